//! The layout of a table whose header names the wanted columns.

use super::TableError;
use super::cells::{SEPARATORS, holds_number, is_numeric, pieces, split};
use super::comment::{Kind, is_marked};
use super::heading::{Claims, Header, Likeness, Wanted, coordinates};
use super::layout::Layout;
use super::lines::Line;
use super::number::{is_number, is_word, resembles};
use super::row_names;

/// The most lines of units and descriptions under a header.
const MOST_SUBHEADINGS: usize = 2;

/// The layout and the position of the first row, if some line names every required column.
///
/// A title or a comment may mention them too, so the last such line counts, and a comment only if
/// there is no other.
pub fn detect(lines: &[Line], wanted: &Wanted) -> Result<Option<(Layout, usize)>, TableError> {
    let mut found: Option<(usize, Result<Layout, TableError>)> = None;
    for (at, line) in lines.iter().enumerate().take_while(|(_, line)| !is_numeric(&line.text)) {
        let is_comment = is_marked(&line.text);
        let has_header = found.as_ref().is_some_and(|(known, _)| !is_marked(&lines[*known].text));
        // Rows with labels have begun, and none of them may be passed over.
        if has_header && !is_comment && is_row(&found, line) {
            break;
        }
        match under(line, &lines[at + 1..], wanted) {
            Some(layout) if !(is_comment && has_header) => found = Some((at, layout)),
            None if found.is_some() && !is_comment && holds_number(&line.text) => break,
            _ => {}
        }
    }
    let Some((at, layout)) = found else { return Ok(None) };
    let (mut layout, mut first) = (layout?, at + 1);
    layout.header.push(lines[at].text.clone());
    for line in lines[first..].iter().take(MOST_SUBHEADINGS) {
        if !is_subheading(&layout, line) {
            break;
        }
        layout.remarks.push(subheading_remark(line));
        layout.header.push(line.text.clone());
        first += 1;
    }
    Ok(Some((layout, first)))
}

pub fn subheading_remark(line: &Line) -> String {
    format!("line {} is taken as units or descriptions; no number is converted", line.number)
}

fn is_row(found: &Option<(usize, Result<Layout, TableError>)>, line: &Line) -> bool {
    matches!(found, Some((_, Ok(layout))) if layout.fits(&line.text))
}

/// Whether `line` has words where the numbers belong, and they do not stand for missing numbers.
fn is_subheading(layout: &Layout, line: &Line) -> bool {
    let cells = layout.cells(&line.text);
    layout.kind(&line.text) == Kind::Row
        && cells.iter().all(|cell| is_word(cell))
        && cells.iter().any(|cell| !cell.is_empty())
        && !pieces(&line.text).any(|piece| resembles(piece) && !piece.starts_with('1'))
}

/// The layout if `line` is the header of the lines `below` it.
///
/// A comment is one only if the first row fits it. Any other line that has the names is, and a row
/// that does not fit it is then refused.
fn under(line: &Line, below: &[Line], wanted: &Wanted) -> Option<Result<Layout, TableError>> {
    let begins_as_row = pieces(&line.text).next().is_some_and(is_number);
    let claimed = |header: Header| {
        let claims = wanted.claims(&header);
        let is_vague = claims.iter().flatten().any(|claim| claim.0 == Likeness::Mentioned);
        let is_remark = is_marked(&line.text) && header.headings.len() == 1;
        let is_prose = is_vague && (is_remark || header.headings.iter().any(|h| is_number(h)));
        let is_note = begins_as_row && header.separator == ' ';
        (wanted.missing(&claims).is_none() && !is_prose && !is_note).then_some((header, claims))
    };
    let readings: Vec<_> = Header::readings(&line.text).into_iter().filter_map(claimed).collect();
    let (likeliest, likeliest_claims) = readings.first()?;

    let with_numbers = || below.iter().filter(|line| holds_number(&line.text));
    let mut rows: Vec<_> = with_numbers().filter(|line| !is_marked(&line.text)).collect();
    if rows.is_empty() {
        rows.extend(with_numbers().next());
    }
    for (header, claims) in &readings {
        // A header that was typed by hand need not have the separator of the rows.
        let is_foreign =
            rows.first().is_some_and(|row| split(&row.text, header.separator).len() == 1);
        let others = SEPARATORS.into_iter().filter(|_| is_foreign);
        for separator in [header.separator].into_iter().chain(others) {
            match arrange(line, header, claims, separator, &rows, wanted) {
                Ok(layout) if rows.first().is_some_and(|row| !layout.fits(&row.text)) => {}
                outcome => return Some(outcome),
            }
        }
    }
    let layout = || arrange(line, likeliest, likeliest_claims, likeliest.separator, &rows, wanted);
    (!is_marked(&line.text)).then(layout)
}

fn arrange(
    line: &Line,
    header: &Header,
    claims: &Claims,
    separator: char,
    rows: &[&Line],
    wanted: &Wanted,
) -> Result<Layout, TableError> {
    let (mut columns, mut names, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
    for (k, name) in wanted.names.iter().enumerate() {
        let claim = |(column, claim): (usize, &Option<(Likeness, usize)>)| {
            claim.filter(|claim| claim.1 == k).map(|claim| (claim.0, column))
        };
        let mut rivals: Vec<_> = claims.iter().enumerate().filter_map(claim).collect();
        rivals.sort_unstable();
        let (likeness, column) = match rivals[..] {
            [] => continue,
            [(Likeness::Mentioned, _), ..] if k >= wanted.required => continue,
            [(best, a), (next, b), ..] if best == next => {
                let (a, b) = (a + 1, b + 1);
                return Err(line.error(format!("columns {a} and {b} both name {name}; rename one")));
            }
            [best, ..] => best,
        };
        if likeness == Likeness::Mentioned {
            remarks.push(format!("the column `{}` is taken as {name}", header.headings[column]));
        }
        columns.push(column);
        names.push(name.clone());
    }
    let width = header.headings.len();
    if is_marked(&line.text) && columns.iter().any(|&column| column >= columns.len()) {
        remarks.push(format!("the comment on line {} is taken as the header", line.number));
    }
    for k in coordinates(header).filter(|&k| claims[k].is_none()) {
        let (heading, names) = (&header.headings[k], wanted.list());
        remarks.push(format!("the column `{heading}` is ignored: it is none of {names}"));
    }
    let row_names = row_names::detect(line, rows, separator, width, &columns)?;
    let shift = row_names.shift();
    columns.iter_mut().for_each(|column| *column += shift);
    let mut layout = Layout::new(separator, columns, names, width + shift);
    layout.is_rigid |= shift > 0;
    layout.remarks = remarks.into_iter().chain(row_names.remark()).collect();
    Ok(layout)
}
