//! The names of the coordinates, and which columns have them.

use super::Fault;
use super::cells::split;

/// x, y and z in up to three dimensions, and x1, x2, … in more.
pub fn coordinate_name(axis: usize, dim: usize) -> String {
    if dim <= 3 { ["x", "y", "z"][axis].into() } else { format!("x{}", axis + 1) }
}

/// A line, read as the names of the columns.
pub struct Header {
    pub separator: char,
    /// The axis that each column is named after, if any.
    pub axes: Vec<Option<usize>>,
}

impl Header {
    pub fn new(line: &str, separator: char) -> Self {
        let mut cells = split(line.trim_start_matches(['#', '%']), separator);
        if separator == ' ' {
            cells.retain(|cell| !cell.starts_with(['(', '[']));
        }
        let names: Vec<_> = cells.into_iter().map(plain).collect();
        let first = usize::from(!names.iter().any(|name| name == "x0"));
        let axis = |name: &String| match name.as_str() {
            "x" => Some(0),
            "y" => Some(1),
            "z" => Some(2),
            _ => name.strip_prefix('x')?.parse::<usize>().ok()?.checked_sub(first),
        };
        Self { separator, axes: names.iter().map(axis).collect() }
    }

    /// The first of `dim` axes that no column is named after.
    pub fn missing(&self, dim: usize) -> Option<usize> {
        (0..dim).find(|&axis| !self.axes.contains(&Some(axis)))
    }

    /// The column of each coordinate.
    pub fn columns(&self, dim: usize) -> Result<Vec<usize>, Fault> {
        let column = |axis: usize| {
            let mut found = (0..self.axes.len()).filter(|&k| self.axes[k] == Some(axis));
            let name = coordinate_name(axis, dim);
            match (found.next(), found.next()) {
                (Some(k), None) => Ok(k),
                (Some(j), Some(k)) => {
                    Err(format!("columns {} and {} both name {name}; rename one", j + 1, k + 1))
                }
                _ => Err(format!("no column is named {name}")),
            }
        };
        (0..dim).map(column).collect()
    }
}

/// The name in lower case, without spaces and underscores, and without a unit in brackets.
fn plain(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.chars().filter(|&c| !(c.is_whitespace() || c == '_')).collect::<String>().to_lowercase()
}
