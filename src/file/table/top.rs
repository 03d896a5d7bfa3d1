//! The headings above a table whose columns are taken in order.

use super::by_name::subheading_remark;
use super::cells::{count, numbers_in, split};
use super::comment::is_marked;
use super::heading::{Header, Wanted, is_symbol};
use super::layout::Layout;
use super::lines::Line;
use super::number::is_number;
use super::row_names::{self, RowNames};
use super::{TableError, pandas};

/// The lines above the rows that have a heading for each column.
pub struct Top<'a> {
    pub labels: RowNames,
    /// The likeliest header first. Row labels have an empty heading.
    headers: Vec<(&'a Line, Header)>,
}

impl<'a> Top<'a> {
    /// No headings, and a label on each row.
    pub fn indexed() -> Self {
        Self { labels: RowNames::Present, headers: Vec::new() }
    }

    pub fn find(above: &'a [Line], rows: &[&Line], separator: char) -> Result<Self, TableError> {
        let mut top = Self { labels: RowNames::Absent, headers: Vec::new() };
        // Upwards from the rows. A header outranks a comment, and the units right below it.
        for line in above.iter().rev() {
            let Some((header, labels)) = as_header(line, rows, separator)? else { continue };
            let outranks = |(below, _): &(&Line, Header)| {
                !is_marked(&line.text)
                    && (is_marked(&below.text) || below.number == line.number + 1)
            };
            if top.headers.first().is_none_or(outranks) {
                top.labels = labels;
                top.headers.insert(0, (line, header));
            } else {
                top.headers.push((line, header));
            }
        }
        Ok(top)
    }

    pub fn width(&self) -> usize {
        self.headers.first().map_or(0, |(_, header)| header.headings.len())
    }

    pub fn heading(&self, column: usize) -> String {
        let heading = self.headers.first().and_then(|(_, header)| header.headings.get(column));
        let heading = heading.filter(|heading| !heading.is_empty());
        heading.cloned().unwrap_or_else(|| format!("column {}", column + 1))
    }

    /// Refuses headings that contradict the order, and remarks on those that are not heeded.
    pub fn account(
        &self,
        layout: &mut Layout,
        first_row: usize,
        wanted: Option<&Wanted>,
    ) -> Result<(), TableError> {
        let headers = || self.headers.iter().filter(|(line, _)| line.number < first_row);
        layout.header.extend(headers().map(|(line, _)| line.text.clone()));
        let Some((main, _)) = headers().next() else { return Ok(()) };
        let Some(wanted) = wanted else {
            let is_under = |line: &&Line| line.number > main.number && !is_marked(&line.text);
            layout
                .remarks
                .extend(headers().map(|top| top.0).filter(is_under).map(subheading_remark));
            for k in (self.labels.shift()..self.width()).filter(|k| !layout.columns.contains(k)) {
                layout
                    .remarks
                    .push(format!("`{}` holds no numbers, and is ignored", self.heading(k)));
            }
            return Ok(());
        };
        for (line, header) in headers() {
            let claims = wanted.claims(header);
            let is_misplaced = |(column, claim): (usize, &Option<(_, usize)>)| {
                claim.is_some_and(|(_, k)| layout.columns.get(k) != Some(&column))
            };
            let is_meant = !is_marked(&line.text) || header.headings.iter().all(|h| is_symbol(h));
            if is_meant && claims.iter().enumerate().any(is_misplaced) {
                let name = wanted.missing(&claims).unwrap_or(&wanted.names[0]);
                return Err(line.error(format!("no column is named {name}; {}", wanted.remedy())));
            }
        }
        if self.width() > 1 {
            let (names, line) = (wanted.list(), main.number);
            layout
                .remarks
                .push(format!("the columns are taken as {names}, whatever line {line} says"));
        }
        Ok(())
    }
}

/// The first reading of `line` that has a heading for each column of the `rows`.
fn as_header(
    line: &Line,
    rows: &[&Line],
    separator: char,
) -> Result<Option<(Header, RowNames)>, TableError> {
    if numbers_in(&line.text, separator) > 0 && !is_marked(&line.text) && separator != ' ' {
        return Ok(None);
    }
    let cells = split(&rows[0].text, separator);
    let before_notes = cells.iter().rposition(|cell| is_number(cell)).map_or(0, |k| k + 1);
    for mut header in Header::readings(&line.text) {
        let width = header.headings.len();
        if width == 0 || header.headings.iter().any(|heading| is_number(heading)) {
            continue;
        }
        let has_empty_cells = width > cells.len() && header.separator == separator;
        let is_cut_alike = width > 1 && width == count(&rows[0].text, header.separator);
        if width == cells.len()
            || width == before_notes
            || is_cut_alike
            || has_empty_cells && separator != ' '
        {
            let is_indexed = pandas::is_index(&header.headings[0], rows, separator);
            let labels = if is_indexed { RowNames::Present } else { RowNames::Absent };
            return Ok(Some((header, labels)));
        }
        if is_marked(&line.text) {
            continue;
        }
        let columns: Vec<_> = (0..before_notes.saturating_sub(1).min(width)).collect();
        match row_names::detect(line, rows, separator, width, &columns)? {
            RowNames::Absent => {}
            // One word above two columns is more likely a title.
            RowNames::Likely if width == 1 => {}
            labels => {
                header.headings.insert(0, String::new());
                return Ok(Some((header, labels)));
            }
        }
    }
    Ok(None)
}
