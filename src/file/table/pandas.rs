//! What pandas adds to a table unasked: an index before the rows, and numbers for headings.

use super::cells::{is_numeric, separator_of, split};
use super::comment::is_marked;
use super::lines::Line;
use super::number::{is_number, whole};

/// Whether a first column with this heading is the index of pandas, or R's row names.
pub fn is_index(heading: &str, rows: &[&Line], separator: char) -> bool {
    let is_label = |row: &&Line| {
        let cells = split(&row.text, separator);
        cells.first().is_none_or(|cell| whole(cell).is_some() || !is_number(cell))
    };
    matches!(heading, "" | "Unnamed: 0") && rows.iter().all(is_label)
}

/// The position of `,0,1`, which pandas writes above an index and columns that have no names.
pub fn header(lines: &[Line]) -> Option<usize> {
    let at = lines.iter().position(|line| !is_marked(&line.text) && is_numeric(&line.text))?;
    let row = lines[at + 1..].iter().find(|line| !is_marked(&line.text))?;
    let separator = separator_of(&row.text, false);
    let (header, cells) = (split(&lines[at].text, separator), split(&row.text, separator));
    // Among spaces, the empty heading of the index cannot be seen.
    let is_indented = lines[at].text.starts_with(char::is_whitespace) && separator == ' ';
    let numbers = if is_indented { &header[..] } else { header.strip_prefix(&[""])? };
    let is_indexed = cells.len() == numbers.len() + 1 && is_index("", &[row], separator);
    (counts_from_zero(numbers) && is_indexed && !cells[0].is_empty()).then_some(at)
}

/// Whether the first of the `rows` is 0, 1, … and no other has a number without a decimal mark.
pub fn may_be_header(rows: &[Line], separator: char) -> bool {
    let has_whole =
        |row: &Line| split(&row.text, separator).into_iter().any(|x| whole(x).is_some());
    counts_from_zero(&split(&rows[0].text, separator))
        && rows.len() > 1
        && !rows[1..].iter().any(has_whole)
}

fn counts_from_zero(cells: &[&str]) -> bool {
    cells.iter().zip(0..).all(|(cell, k)| whole(cell) == Some(k))
}
