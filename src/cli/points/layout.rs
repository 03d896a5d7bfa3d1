//! Where a table's points begin, what separates its cells, and which columns are the coordinates.

use super::Fault;
use super::cells::{SEPARATORS, is_blank, pieces, split};
use super::header::{Header, coordinate_name};
use super::lines::Line;
use super::number::{self, Decimals};

pub struct Layout {
    pub separator: char,
    /// The column of each coordinate.
    columns: Vec<usize>,
    /// The most cells of a row.
    width: usize,
    /// The header's text. It comes again where tables were joined.
    header: Option<String>,
    decimals: Decimals,
    pub remarks: Vec<String>,
}

impl Layout {
    /// The layout of a table that begins with these lines, and the position of its first point.
    pub fn detect(lines: &[Line], dim: usize) -> Result<(Self, usize), Fault> {
        let is_numeric = |line: &Line| pieces(&line.text).all(|x| number::parse(x).is_some());
        let numeric = lines.iter().position(is_numeric);
        let (mut layout, first) =
            match (named(&lines[..numeric.unwrap_or(lines.len())], dim), numeric) {
                (Some((at, header)), _) => (Self::by_name(&header, &lines[at..], dim)?, at + 1),
                (None, Some(at)) => (Self::by_order(&lines[..at], &lines[at], dim)?, at),
                (None, None) => return Err(nothing_found(lines, dim)),
            };
        for line in lines[first..].iter().filter(|line| !is_comment(&line.text)) {
            let cells = split(&line.text, layout.separator);
            let coordinates = layout.columns.iter().filter_map(|&k| cells.get(k));
            coordinates.for_each(|cell| layout.decimals.learn(cell));
        }
        Ok((layout, first))
    }

    /// Whether a line among the points is not meant as one.
    pub fn skips(&self, line: &str) -> bool {
        is_blank(line) || is_comment(line) || self.header.as_deref() == Some(line)
    }

    /// Appends the coordinates in `line` to `points`.
    pub fn read(&mut self, line: &str, points: &mut Vec<f64>) -> Result<(), Fault> {
        let (cells, width, dim) = (split(line, self.separator), self.width, self.columns.len());
        // Among spaces an empty cell cannot be seen, and would shift the others.
        if cells.len() > width || self.separator == ' ' && cells.len() < width {
            let hint = match self.separator {
                ',' => "; with decimal commas, separate the columns by semicolons",
                _ => "",
            };
            return Err(format!(
                "the table has {}, and this row {}{hint}",
                count(width),
                cells.len()
            ));
        }
        for (axis, &column) in self.columns.iter().enumerate() {
            let x = self.decimals.read(cells.get(column).unwrap_or(&""), self.separator);
            points.push(x.map_err(|why| format!("{} {why}", coordinate_name(axis, dim)))?);
        }
        Ok(())
    }

    fn new(separator: char, columns: Vec<usize>, width: usize) -> Self {
        let decimals = Decimals::default();
        Self { separator, columns, width, header: None, decimals, remarks: Vec::new() }
    }

    /// The layout of `lines`, the first of which is this header.
    fn by_name(header: &Header, lines: &[Line], dim: usize) -> Result<Self, Fault> {
        let (Line { number, text }, width) = (&lines[0], header.axes.len());
        let columns = header.columns(dim).map_err(|why| format!("line {number}: {why}"))?;
        // A header that was typed by hand need not have the separator of the rows.
        let row = lines[1..].iter().find(|line| !is_comment(&line.text));
        let fits = |&separator: &char| {
            let cells = row.map(|row| split(&row.text, separator)).unwrap_or_default();
            cells.len() == width && columns.iter().all(|&k| number::parse(cells[k]).is_some())
        };
        let is_foreign = row.is_some_and(|row| split(&row.text, header.separator).len() == 1);
        let other = SEPARATORS.into_iter().find(fits).filter(|_| is_foreign && width > 1);
        let mut layout = Self::new(other.unwrap_or(header.separator), columns, width);
        layout.header = Some(text.clone());
        if let Some(k) = header.axes.iter().position(|axis| axis.is_some_and(|axis| axis >= dim)) {
            layout.remarks.push(format!("column {} is ignored: the solution is {dim}-D", k + 1));
        }
        Ok(layout)
    }

    /// The layout of a table whose `first` point is all that its row holds.
    fn by_order(above: &[Line], first: &Line, dim: usize) -> Result<Self, Fault> {
        let separator = separator_of(&first.text, dim);
        let cells = split(&first.text, separator);
        let margin = cells.iter().take_while(|cell| cell.is_empty()).count();
        let mut layout = Self::new(separator, (margin..margin + dim).collect(), margin + dim);
        for line in above {
            layout.pass_over(line, cells.len())?;
        }
        match cells.len() - margin {
            found if found == dim => Ok(layout),
            2 if dim == 1 && separator == ',' => Err(format!(
                "line {}: `{}` is two columns, or one with a decimal comma; add a header that \
                 names the column x",
                first.number, first.text
            )),
            found => Err(format!(
                "line {}: this row has {}, and a point has {dim}; {}",
                first.number,
                count(found),
                remedy(dim)
            )),
        }
    }

    /// Succeeds if nothing is lost by taking a line above the first point, of `width` cells, as a title.
    fn pass_over(&mut self, Line { number, text }: &Line, width: usize) -> Result<(), Fault> {
        let (header, dim) = (Header::new(text, self.separator), self.columns.len());
        let cells = split(text, self.separator);
        if !is_comment(text) && cells.len() >= width && cells.iter().any(|x| number::resembles(x)) {
            let why = self.read(text, &mut Vec::new()).err().unwrap_or_default();
            return Err(format!("line {number}: {why}; if this is a title, begin it with #"));
        }
        if header.axes.len() != width {
            return Ok(());
        }
        let misplaced = |(k, axis): (usize, &Option<usize>)| {
            axis.is_some_and(|axis| self.columns.get(axis) != Some(&k))
        };
        if header.axes.iter().enumerate().any(misplaced) || width != self.width {
            let name = coordinate_name(header.missing(dim).unwrap_or(0), dim);
            return Err(format!("line {number}: no column is named {name}; {}", remedy(dim)));
        }
        if dim > 1 && !is_comment(text) {
            let names = names(dim);
            self.remarks =
                vec![format!("the columns are taken as {names}, whatever line {number} says")];
        }
        Ok(())
    }
}

/// The line that names every coordinate, read with the first separator for which it does.
///
/// A title or a comment may mention them too, so the last such line counts, and a comment only if
/// there is no other.
fn named(lines: &[Line], dim: usize) -> Option<(usize, Header)> {
    let holds_number = |line: &Line| pieces(&line.text).any(|x| number::parse(x).is_some());
    let header = |(at, line): (usize, &Line)| {
        let mut headers =
            SEPARATORS.into_iter().map(|separator| Header::new(&line.text, separator));
        headers.find(|header| header.missing(dim).is_none()).map(|header| (at, header))
    };
    let mut found: Option<(usize, Header)> = None;
    for (at, line) in lines.iter().enumerate() {
        let is_weaker = |(known, _): &(usize, Header)| {
            is_comment(&line.text) && !is_comment(&lines[*known].text)
        };
        match header((at, line)) {
            Some(next) if !found.as_ref().is_some_and(is_weaker) => found = Some(next),
            // Rows with labels have begun, and none of them may be passed over.
            None if found.is_some() && !is_comment(&line.text) && holds_number(line) => break,
            _ => {}
        }
    }
    found
}

/// The separator of a row of numbers. Without a header, tabs count as spaces.
fn separator_of(row: &str, dim: usize) -> char {
    let words = split(row, ' ');
    let are_numbers = words.iter().all(|x| number::parse(x).is_some() && !x.ends_with(','));
    let has_decimal_commas = are_numbers && (words.len() > 1 || dim == 1 && row.contains('"'));
    let is_used = |&separator: &char| row.contains(separator) && !has_decimal_commas;
    [';', '|', ','].into_iter().find(is_used).unwrap_or(' ')
}

fn is_comment(line: &str) -> bool {
    // A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
    const ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"];
    let line = line.trim_start();
    line.starts_with(['#', '%']) && !ERRORS.iter().any(|error| line.starts_with(error))
}

fn nothing_found(lines: &[Line], dim: usize) -> Fault {
    match lines.iter().find(|line| !is_comment(&line.text)) {
        None => "it holds no points".into(),
        Some(Line { number, .. }) => {
            format!("line {number}: this is no point, and no row below it is; {}", remedy(dim))
        }
    }
}

fn remedy(dim: usize) -> String {
    format!("give {} alone, or name the columns {} in a header", count(dim), names(dim))
}

fn names(dim: usize) -> String {
    match dim {
        ..=3 => ["x", "y", "z"][..dim].join(", "),
        _ => format!("x1 to x{dim}"),
    }
}

fn count(columns: usize) -> String {
    format!("{columns} column{}", if columns == 1 { "" } else { "s" })
}
