//! A listing as a table.

use std::fmt;

use ndarray::Array2;

use super::{Line, Listing};

/// The entries of an array that are shown.
const SHOWN: usize = 3;
/// A column is not widened for a cell longer than this.
const WIDEST: usize = 44;

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = ["node", "formula", "shape", "value", "adjoint"].map(String::from);
        let rows: Vec<_> = [header].into_iter().chain(self.lines.iter().map(cells)).collect();
        let width = |column: usize| {
            let lengths = rows.iter().map(|row| row[column].chars().count());
            lengths.filter(|&length| length <= WIDEST).max().unwrap_or(0)
        };
        let columns = if self.readings.is_empty() { 3 } else { 5 };
        let widths: Vec<_> = (0..columns).map(width).collect();
        for row in &rows {
            let padded = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
            writeln!(f, "{}", padded.collect::<String>().trim_end())?;
        }
        write!(f, "return {}", self.outputs.join(", "))
    }
}

fn cells(line: &Line) -> [String; 5] {
    let numbers = |array: &Option<_>| array.as_ref().map(array_start).unwrap_or_default();
    let Line { name, formula, value, adjoint, .. } = line;
    [name.clone(), formula.clone(), shape(line), numbers(value), numbers(adjoint)]
}

pub(super) fn shape(line: &Line) -> String {
    match line.shape {
        [rows, 1] => rows.to_string(),
        [rows, columns] => format!("{rows}×{columns}"),
    }
}

/// The one entry, or the first few in brackets.
pub(super) fn array_start(array: &Array2<f64>) -> String {
    let entries: Vec<_> = array.iter().take(SHOWN).map(|&x| number(x)).collect();
    match array.len() {
        1 => entries.concat(),
        0..=SHOWN => format!("[{}]", entries.join(", ")),
        _ => format!("[{}, …]", entries.join(", ")),
    }
}

/// Five significant digits, without trailing zeros.
pub(super) fn number(x: f64) -> String {
    let rounded = format!("{x:.4e}").parse::<f64>().unwrap_or(x) + 0.0;
    match rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        true => rounded.to_string(),
        false => format!("{rounded:e}"),
    }
}
