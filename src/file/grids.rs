//! The `[tables]` of a file: rows of numbers that must fill a grid.

use std::fs::File;
use std::path::Path;

use super::document::Entry;
use super::error::Outcome;
use super::formula::coordinate;
use super::{Rows, Table};
use crate::tape::Grid;

const MOST_ROWS: usize = 1_000_000;
/// Coordinates that differ by less than this share of their column's range are the same.
const SAME: f64 = 1e-9;

/// A table that formulas may call.
#[derive(Clone, Debug)]
pub struct Tabulated {
    pub grid: Grid,
    /// The coordinate that each axis is headed by, if all are.
    pub coordinates: Option<Vec<usize>>,
    /// Its file and size, and what was assumed in reading it.
    pub words: String,
}

/// Reads the file that `entry` names, relative to `folder`.
pub(super) fn read(entry: &Entry, folder: &Path) -> Outcome<Tabulated> {
    let name = entry.string().map_err(|_| entry.expected("the name of a file, as \"k.csv\""))?;
    let wrong = |fault: String| entry.error(format!("{name}: {fault}"));
    let file = File::open(folder.join(name)).map_err(|cause| {
        wrong(format!("it cannot be read: {cause}; put it beside the problem file")).because(cause)
    })?;
    let unreadable = |error: super::TableError| wrong(error.to_string()).because(error);
    let mut table = Table::numeric(file).map_err(unreadable)?;
    let (rows, headings) = (table.rows(MOST_ROWS + 1).map_err(unreadable)?, table.headings());
    if !(2..=4).contains(&headings.len()) {
        let (count, found) = (headings.len(), headings.join(", "));
        return Err(wrong(format!(
            "it needs one to three columns of coordinates and then the value, and has {count}: {found}"
        )));
    } else if rows.lines.len() > MOST_ROWS {
        return Err(wrong(format!("it has more than {MOST_ROWS} rows; thin it out")));
    }
    let (axes, values) = arrange(&rows, headings).map_err(wrong)?;
    let label = format!(
        "`{}` ({name}, lines {} to {})",
        entry.key,
        rows.lines[0],
        rows.lines[rows.lines.len() - 1]
    );
    let range = |(axis, heading): (&Vec<f64>, &String)| {
        format!(
            "{heading} in {} steps from {} to {}",
            axis.len() - 1,
            axis[0],
            axis[axis.len() - 1]
        )
    };
    let words =
        axes.iter().zip(headings).map(range).chain(table.remarks()).collect::<Vec<_>>().join("; ");
    let named =
        |heading: &String| coordinate(heading.to_lowercase().split([' ', '(', '[']).next()?);
    Ok(Tabulated {
        grid: Grid::new(&label, &axes, &values).map_err(|error| entry.error(error))?,
        coordinates: headings[..axes.len()].iter().map(named).collect(),
        words: format!("{name}; {words}"),
    })
}

/// The axes, and the values with the last axis running fastest. The rows may be in any order.
fn arrange(
    Rows { lines, values }: &Rows,
    headings: &[String],
) -> Result<(Vec<Vec<f64>>, Vec<f64>), String> {
    let (dim, mut axes) = (headings.len() - 1, Vec::new());
    for (column, heading) in values.columns().into_iter().zip(&headings[..dim]) {
        let mut axis = column.to_vec();
        axis.sort_by(f64::total_cmp);
        let range = axis.last().zip(axis.first()).map_or(0.0, |(last, first)| last - first);
        axis.dedup_by(|next, kept| *next - *kept <= SAME * range);
        if axis.len() < 2 {
            return Err(format!(
                "{heading} does not vary; give it two values at least, or drop the column"
            ));
        }
        axes.push(axis);
    }
    let place = |row: usize| -> Vec<usize> {
        (0..dim).map(|i| axes[i].partition_point(|&knot| knot <= values[[row, i]]) - 1).collect()
    };
    let words = |place: &[usize]| {
        (0..dim)
            .map(|i| format!("{} = {}", headings[i], axes[i][place[i]]))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut order: Vec<_> = (0..lines.len()).map(|row| (place(row), row)).collect();
    order.sort();
    if let Some([(place, first), (_, second)]) =
        order.windows(2).find(|pair| pair[0].0 == pair[1].0)
    {
        let (first, second, place) = (lines[*first], lines[*second], words(place));
        return Err(format!(
            "line {second}: {place} was given on line {first} already; keep one of them"
        ));
    }
    let points = axes.iter().map(Vec::len).product::<usize>();
    let nth = |index: usize| -> Vec<usize> {
        (0..dim)
            .map(|i| index / axes[i + 1..].iter().map(Vec::len).product::<usize>() % axes[i].len())
            .collect()
    };
    if let Some(hole) =
        (0..points).find(|&index| order.get(index).is_none_or(|row| row.0 != nth(index)))
    {
        let (beside, missing) = (lines[order[hole.saturating_sub(1)].1], words(&nth(hole)));
        return Err(format!(
            "line {beside}: beside this row there is none for {missing}; the rows must fill a grid"
        ));
    }
    Ok((axes, order.iter().map(|&(_, row)| values[[row, dim]]).collect()))
}
