//! Lines that begin with `#` or `%`. Most are comments, but a label or a bad value may begin so too.

use super::cells::split;
use super::number::is_number;

const MARKS: [char; 2] = ['#', '%'];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Row,
    Comment,
    /// A comment that would be a row without its mark.
    DisabledRow,
}

pub fn is_marked(line: &str) -> bool {
    line.trim_start().starts_with(MARKS)
}

pub fn unmarked(line: &str) -> &str {
    if is_marked(line) { line.trim_start().trim_start_matches(MARKS) } else { line }
}

/// What `line` is, in a table that has its numbers in these `columns`.
pub fn kind(line: &str, separator: char, columns: &[usize]) -> Kind {
    if !is_marked(line) {
        return Kind::Row;
    }
    let (cells, bare) = (split(line, separator), split(unmarked(line), separator));
    let read = |cells: &[&str]| {
        columns.iter().filter(|&&k| cells.get(k).is_some_and(|cell| is_number(cell))).count()
    };
    let is_bad_value = |k: usize| cells.get(k).is_some_and(|cell| is_spreadsheet_error(cell));
    let bad = columns.iter().filter(|&&k| is_bad_value(k)).count();
    let is_spaced = unmarked(line).starts_with(' ') || separator == ' ' && cells[0].len() == 1;
    let is_row = if columns.contains(&0) {
        let is_ruler = cells.len() == 1 && unmarked(line).is_empty();
        let is_full = read(&cells) + bad == columns.len();
        is_surely_an_error(cells[0]) || is_bad_value(0) && !is_ruler && is_full
    } else {
        !is_spaced && read(&cells) + bad > 0
    };
    match is_row {
        true => Kind::Row,
        false if read(&bare).max(read(&cells)) == columns.len() => Kind::DisabledRow,
        false if !is_spaced && read(&cells) > 0 => Kind::DisabledRow,
        false => Kind::Comment,
    }
}

/// Whether `cell` is a spreadsheet's error that no comment resembles.
pub fn is_surely_an_error(cell: &str) -> bool {
    is_spreadsheet_error(cell) && cell.contains(['/', '!', '?'])
}

/// `#N/A`, `#DIV/0!`, `#NV`, `#WERT!` and their like in any language, or the `####` of a narrow
/// column.
fn is_spreadsheet_error(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|rest| {
        let is_shouted = !rest.contains(|c: char| c.is_lowercase() || c.is_whitespace());
        let is_word = rest.starts_with(|c: char| c.is_alphabetic() || matches!(c, '¡' | '¿'));
        is_shouted && is_word || rest.len() > 1 && rest.chars().all(|c| c == '#')
    })
}
