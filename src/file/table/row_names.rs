//! Rows with one cell more than the header has headings. R writes its row names so; but the extra
//! cell may as well be a note at the end.

use super::cells::{count, split};
use super::lines::Line;
use super::number::{is_number, whole};
use super::{TableError, pandas};

/// How sure it is that the first cell of each row is its name.
#[derive(Clone, Copy, PartialEq)]
pub enum RowNames {
    Absent,
    Present,
    /// The first cells count the rows, which a coordinate could do too.
    Likely,
}

/// Looks at the `rows` under a `header` of `width` headings, which has numbers in these `columns`.
pub fn detect(
    header: &Line,
    rows: &[&Line],
    separator: char,
    width: usize,
    columns: &[usize],
) -> Result<RowNames, TableError> {
    // Among spaces, a row whose last cell is empty looks short.
    let is_long = |row: &Line| count(&row.text, separator) > width;
    let first = rows.iter().find(|row| separator != ' ' || is_long(row));
    let Some(first) = first else { return Ok(RowNames::Absent) };
    let cells = split(&first.text, separator);
    let fits = |shift: usize| columns.iter().all(|&k| is_number(cells[k + shift]));
    if cells.len() != width + 1 || !fits(1) {
        return Ok(RowNames::Absent);
    }
    let is_quoted = |cell: &str| first.text.contains(&format!("\"{cell}\""));
    let is_r_number = whole(cells[0]).is_some()
        && first.text.trim_start().starts_with('"')
        && columns.iter().any(|&k| !is_quoted(cells[k + 1]) || cells[k + 1] == cells[0]);
    // That is how pandas shows the empty heading of its index.
    let is_indented = separator == ' '
        && header.text.starts_with(' ')
        && rows.iter().all(|row| row.text.starts_with(|c: char| c.is_ascii_digit()))
        && pandas::is_index("", rows, separator);
    if is_r_number || is_indented || !is_number(cells[0]) && !fits(0) {
        return Ok(RowNames::Present);
    }
    let label = |row: &&Line| {
        let cells = split(&row.text, separator);
        whole(cells.first()?).filter(|_| separator == ' ' || cells.len() == width + 1)
    };
    let Some(labels) = rows.iter().map(label).collect::<Option<Vec<_>>>() else {
        return Ok(RowNames::Absent);
    };
    if !is_number(cells[width]) {
        return Err(first.error(
            "the rows have one column more than the header, so the first may be row names or the \
             last may be notes; give that column a heading",
        ));
    }
    // Without a decimal point in sight, `0,5` may be one number.
    let is_clear = separator != ',' || rows.iter().any(|row| row.text.contains('.'));
    let counts = labels[0] <= 1 && labels.windows(2).all(|pair| pair[0] + 1 == pair[1]);
    Ok(if counts && is_clear && labels.len() > 1 { RowNames::Likely } else { RowNames::Absent })
}

impl RowNames {
    /// The cells that they put before the first heading.
    pub fn shift(self) -> usize {
        usize::from(self != Self::Absent)
    }

    pub fn remark(self) -> Option<String> {
        let remark = "column 1 has no heading and counts the rows, so it is ignored";
        (self == Self::Likely).then(|| remark.into())
    }
}
