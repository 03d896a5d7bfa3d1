//! The layout of a table whose numeric columns are taken as they come, whatever their headings.

use super::cells::{holds_number, is_numeric, numbers_in, separator_of, split};
use super::comment::{Kind, is_marked};
use super::heading::Wanted;
use super::layout::{Layout, counted};
use super::lines::Line;
use super::number::{is_number, is_word};
use super::top::Top;
use super::{TableError, pandas};

/// The layout and the position of the first row. The numeric columns must be the required ones of
/// `wanted`, if that is given.
pub fn detect(lines: &[Line], wanted: Option<&Wanted>) -> Result<(Layout, usize), TableError> {
    let numbered = pandas::header(lines);
    let start = numbered.map_or(0, |at| at + 1);
    let model = start + model_row(&lines[start..]).ok_or_else(|| nothing_found(lines, wanted))?;
    let (row, single) = (&lines[model], wanted.is_some_and(|wanted| wanted.required == 1));
    let separator = separator_of(&row.text, single);
    let cells = split(&row.text, separator);
    let is_alike = |line: &&Line| !is_marked(&line.text) && holds_number(&line.text);
    let rows: Vec<_> =
        [row].into_iter().chain(lines[model + 1..].iter().filter(is_alike)).collect();

    let top = match numbered {
        Some(_) => Top::indexed(),
        None => Top::find(&lines[..model], &rows, separator)?,
    };
    let shift = top.labels.shift();
    let columns = match wanted {
        Some(wanted) => required_columns(row, &cells, shift, separator, wanted)?,
        None => numeric_columns(&rows, separator, shift..top.width().max(cells.len())),
    };
    let width = columns.last().ok_or_else(|| nothing_found(lines, wanted))? + 1;
    let names = match wanted {
        Some(wanted) => wanted.names[..wanted.required].to_vec(),
        None => columns.iter().map(|&k| top.heading(k)).collect(),
    };
    let mut layout = Layout::new(separator, columns, names, width);
    layout.vacant = (shift..width).filter(|k| !layout.columns.contains(k)).collect();
    layout.remarks.extend(top.labels.remark());
    layout.header.extend(numbered.map(|at| lines[at].text.clone()));

    let is_row = |line: &Line| layout.kind(&line.text) == Kind::Row && layout.fits(&line.text);
    let first = start + lines[start..model].iter().position(is_row).unwrap_or(model - start);
    for line in &lines[..first] {
        pass_over(&mut layout, line)?;
    }
    top.account(&mut layout, lines[first].number, wanted)?;
    if numbered.is_none() && pandas::may_be_header(&lines[first..], separator) {
        layout.remarks.push(format!(
            "line {} is read as a row; if it is the column numbers that pandas writes, delete it",
            lines[first].number
        ));
    }
    Ok((layout, first))
}

/// The position of a line that is surely a row: the first with nothing but numbers or, where all
/// rows have labels or notes, the first with as many numbers as the last has.
fn model_row(lines: &[Line]) -> Option<usize> {
    let numbers = |line: &Line| numbers_in(&line.text, separator_of(&line.text, false));
    let is_plain = |line: &Line| !is_marked(&line.text);
    // A label such as `#1` makes a row look like a comment.
    let is_labelled =
        |line: &Line| !line.text.trim_start().chars().nth(1).is_some_and(char::is_whitespace);
    let like_last = |counts: &dyn Fn(&Line) -> bool| {
        let last = lines.iter().rfind(|line| counts(line) && numbers(line) > 0)?;
        lines.iter().position(|line| counts(line) && numbers(line) == numbers(last))
    };
    let numeric = lines.iter().position(|line| is_numeric(&line.text));
    numeric.or_else(|| like_last(&is_plain)).or_else(|| like_last(&is_labelled))
}

/// The columns from the first number of a `row` to its last, if they are as many as are required.
fn required_columns(
    row: &Line,
    cells: &[&str],
    shift: usize,
    separator: char,
    wanted: &Wanted,
) -> Result<Vec<usize>, TableError> {
    let numeric: Vec<_> = (shift..cells.len()).filter(|&k| is_number(cells[k])).collect();
    let columns = numeric.first().zip(numeric.last()).map_or(0..0, |(&a, &b)| a..b + 1);
    match (columns.len(), wanted.required) {
        (found, required) if found == required => Ok(columns.collect()),
        // A cell is at fault, and reading the row will say which.
        (found, required) if found < required && cells.len() == shift + required => {
            Ok((shift..cells.len()).collect())
        }
        (2, 1) if separator == ',' && !row.text.contains('.') => Err(row.error(format!(
            "`{}` is two columns, or one with a decimal comma; add a header that names the column {}",
            row.text.trim(),
            wanted.list()
        ))),
        (found, required) => Err(row.error(format!(
            "this row has {} of numbers, not {required}; {}",
            counted(found),
            wanted.remedy()
        ))),
    }
}

/// Those of the `columns` that have a number in any of the `rows`.
fn numeric_columns(rows: &[&Line], separator: char, columns: std::ops::Range<usize>) -> Vec<usize> {
    let rows: Vec<_> = rows.iter().map(|row| split(&row.text, separator)).collect();
    let has_number = |&k: &usize| rows.iter().any(|row| row.get(k).is_some_and(|x| is_number(x)));
    columns.filter(has_number).collect()
}

/// Succeeds if nothing is lost by taking a line above the first row as a title.
fn pass_over(layout: &mut Layout, line: &Line) -> Result<(), TableError> {
    if is_marked(&line.text) && layout.skips(line) || layout.header.contains(&line.text) {
        return Ok(());
    }
    let cells = split(&line.text, layout.separator);
    let is_full = cells.len() >= layout.columns.len();
    if is_full && !cells.into_iter().all(is_word) || is_numeric(&line.text) {
        let why = layout.read(&line.text, &mut Vec::new()).err();
        let why = why.unwrap_or_else(|| "this row lies above the header".into());
        return Err(line.error(format!("{why}; if this is a title, begin it with # and a space")));
    }
    Ok(())
}

fn nothing_found(lines: &[Line], wanted: Option<&Wanted>) -> TableError {
    let Some(line) = lines.iter().find(|line| !is_marked(&line.text)) else {
        return TableError::new("it holds no rows");
    };
    let remedy = wanted.map(|wanted| format!("; {}", wanted.remedy())).unwrap_or_default();
    line.error(format!("this is no row of numbers, and no line below it is{remedy}"))
}
