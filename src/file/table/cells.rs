//! Cutting a line into cells.

use super::number::is_number;

/// The separators, in order of preference. The space stands for any run of white space.
pub const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];

/// The cells, without their quotes and the space around them, and without empty ones at the end.
pub fn split(line: &str, separator: char) -> Vec<&str> {
    let mut cells = cut(line, separator).0;
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    cells
}

/// The number of cells, with the empty ones at the end.
pub fn count(line: &str, separator: char) -> usize {
    cut(if separator == ' ' { line.trim_end() } else { line }, separator).0.len()
}

/// Whether the line ends inside a quoted cell.
pub fn is_open(line: &str, separator: char) -> bool {
    line.contains('"') && cut(line, separator).1
}

/// Whether the line has only empty cells, as a spreadsheet writes an empty row, or is the fence
/// around a table that was pasted from Markdown.
pub fn is_blank(line: &str) -> bool {
    pieces(line).next().is_none() || line.starts_with("```")
}

/// Whether the line has nothing but numbers, whatever its separator.
pub fn is_numeric(line: &str) -> bool {
    pieces(line).all(is_number)
}

pub fn holds_number(line: &str) -> bool {
    pieces(line).any(is_number)
}

pub fn numbers_in(row: &str, separator: char) -> usize {
    split(row, separator).into_iter().filter(|cell| is_number(cell)).count()
}

/// The separator of a row. Between numbers alone, tabs count as spaces.
pub fn separator_of(row: &str, is_one_column: bool) -> char {
    if !is_numeric(row) {
        let most = SEPARATORS.into_iter().rev().max_by_key(|&separator| numbers_in(row, separator));
        let labelled = ['\t', ';', '|'].into_iter().find(|&other| is_labelled(row, other));
        return most.filter(|&most| most != ' ').or(labelled).unwrap_or(' ');
    }
    let words = split(row, ' ');
    let are_numbers = words.iter().all(|x| is_number(x) && !x.ends_with(','));
    let has_decimal_commas = are_numbers && (words.len() > 1 || is_one_column && row.contains('"'));
    let is_used = |&separator: &char| row.contains(separator) && !has_decimal_commas;
    [';', '|', ','].into_iter().find(is_used).unwrap_or(' ')
}

/// Whether `separator` cuts `row` into numbers and labels. A label may end in a number, as
/// `probe 1` does, which would pass for a column if spaces were the separator.
fn is_labelled(row: &str, separator: char) -> bool {
    let is_label = |cell: &str| !cell.split_whitespace().next().is_some_and(is_number);
    numbers_in(row, separator) > 0
        && split(row, separator).into_iter().all(|cell| is_number(cell) || is_label(cell))
}

/// What lies between all separators and quotes.
pub fn pieces(line: &str) -> impl Iterator<Item = &str> {
    let parts = line.split(|c: char| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c));
    parts.filter(|piece| !piece.is_empty())
}

fn cut(line: &str, separator: char) -> (Vec<&str>, bool) {
    let separates = |c: char| c == separator || separator == ' ' && c.is_whitespace();
    let (mut cells, mut start) = (Vec::new(), 0);
    // Only a mark at the start of a cell makes it quoted. Inside one, two marks stand for one.
    let (mut quoted, mut open) = (false, false);
    for (at, c) in line.char_indices() {
        if c == '"' && (quoted || line[start..at].trim().is_empty()) {
            (quoted, open) = (true, !open);
        } else if separates(c) && !open {
            if separator != ' ' || at > start {
                cells.push(bare(&line[start..at]));
            }
            (start, quoted) = (at + c.len_utf8(), false);
        }
    }
    cells.push(bare(&line[start..]));
    (cells, open)
}

fn bare(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim)
}
