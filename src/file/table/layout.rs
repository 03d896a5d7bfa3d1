//! What separates a table's cells and which of them are read, and reading a row by that.

use super::cells::{count, is_blank, pieces, split};
use super::comment::{self, Kind, is_marked, is_surely_an_error};
use super::lines::Line;
use super::number::{Decimals, is_number};

#[derive(Debug)]
pub struct Layout {
    pub separator: char,
    /// The columns that are read, and a name for each.
    pub columns: Vec<usize>,
    pub names: Vec<String>,
    /// The cells of a row, without any unnamed notes after them.
    width: usize,
    /// Whether a row must have all its cells, since one that is left out would shift the others.
    pub is_rigid: bool,
    /// The columns that are passed over only because they hold no numbers.
    pub vacant: Vec<usize>,
    /// The lines of the header. They come again where tables were joined.
    pub header: Vec<String>,
    pub remarks: Vec<String>,
    decimals: Decimals,
    /// The first row that was commented out, and how many were.
    disabled: Option<(usize, usize)>,
    /// The first row whose label says that it sums up the others.
    total: Option<usize>,
}

impl Layout {
    pub fn new(separator: char, columns: Vec<usize>, names: Vec<String>, width: usize) -> Self {
        Self {
            separator,
            columns,
            names,
            width,
            // Among spaces an empty cell cannot be seen.
            is_rigid: separator == ' ',
            vacant: Vec::new(),
            header: Vec::new(),
            remarks: Vec::new(),
            decimals: Decimals::default(),
            disabled: None,
            total: None,
        }
    }

    pub fn kind(&self, line: &str) -> Kind {
        comment::kind(line, self.separator, &self.columns)
    }

    /// The cell of `line` in each column that is read.
    pub fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let cells = split(line, self.separator);
        self.columns.iter().map(|&k| cells.get(k).copied().unwrap_or_default()).collect()
    }

    /// Whether `line` has the cells of a row, with a number in each that is read.
    pub fn fits(&self, line: &str) -> bool {
        self.check_shape(line, &split(line, self.separator), line.contains('.')).is_ok()
            && self.cells(line).into_iter().all(is_number)
    }

    /// Lets any of these `rows` show the decimal mark, so that the first need not.
    pub fn learn_decimals(&mut self, rows: &[Line]) {
        for Line { text, .. } in rows {
            if self.kind(text) == Kind::Row {
                self.cells(text).into_iter().for_each(|cell| self.decimals.learn(cell));
            }
        }
    }

    /// Whether a line among the rows is not meant as one.
    pub fn skips(&mut self, Line { number, text }: &Line) -> bool {
        if is_blank(text) || self.header.contains(text) {
            return true;
        }
        let kind = self.kind(text);
        if kind == Kind::DisabledRow {
            self.disabled.get_or_insert((*number, 0)).1 += 1;
        }
        if kind == Kind::Row && self.total.is_none() && is_total(text) {
            self.total = Some(*number);
        }
        kind != Kind::Row
    }

    /// Appends the numbers in `line` to `values`, or says what is wrong with it.
    pub fn read(&mut self, line: &str, values: &mut Vec<f64>) -> Result<(), String> {
        let cells = split(line, self.separator);
        self.check_shape(line, &cells, self.decimals.is_point())?;
        for (name, &column) in self.names.iter().zip(&self.columns) {
            let x = self.decimals.read(cells.get(column).unwrap_or(&""), self.separator);
            let may_be_comment = is_marked(line) && !is_surely_an_error(cells[0]);
            let hint = if may_be_comment { "; a comment needs a space after its #" } else { "" };
            values.push(x.map_err(|why| format!("{name} {why}{hint}"))?);
        }
        Ok(())
    }

    pub fn all_remarks(&self) -> Vec<String> {
        let disabled = self.disabled.map(|(line, count)| match count {
            1 => format!("line {line} is skipped as a comment, though it looks like a row"),
            _ => format!(
                "{count} lines are skipped as comments, though they look like rows; the first is \
                 line {line}"
            ),
        });
        let total = self
            .total
            .map(|line| format!("line {line} is read as a row, though it looks like a total"));
        self.remarks.iter().cloned().chain(disabled).chain(total).collect()
    }

    fn check_shape(&self, line: &str, cells: &[&str], has_points: bool) -> Result<(), String> {
        let is_long = cells.len() > self.width && !self.ends_in_notes(cells, has_points);
        if is_long || self.is_rigid && count(line, self.separator) < self.width {
            let hint = match self.separator {
                ',' if is_long && !has_points => {
                    "; with decimal commas, separate the columns by semicolons"
                }
                _ if is_long => "; name every column, and quote a cell that holds the separator",
                _ => "",
            };
            let (width, found) = (counted(self.width), cells.len());
            return Err(format!("the table has {width}, and this row {found}{hint}"));
        }
        match self.vacant.iter().find(|&&k| cells.get(k).is_some_and(|cell| is_number(cell))) {
            None => Ok(()),
            Some(k) => Err(format!(
                "column {} holds a number here, but none in the first rows; give each row the \
                 same columns",
                k + 1
            )),
        }
    }

    /// Whether the `cells` past the width are notes. They are not if a stray separator, in a label
    /// or as a decimal comma, may have pushed the numbers to the right.
    fn ends_in_notes(&self, cells: &[&str], has_points: bool) -> bool {
        let after = self.columns.iter().max().map_or(0, |last| last + 1);
        let (named, extra) = cells.split_at(self.width);
        let is_all_in_place = named.iter().all(|cell| is_number(cell))
            && !extra.iter().any(|cell| is_number(cell))
            && (self.separator != ',' || has_points);
        !is_number(cells[after]) || is_all_in_place
    }
}

fn is_total(line: &str) -> bool {
    const LABELS: [&str; 5] = ["total", "sum", "summe", "mean", "average"];
    let label = pieces(line).next().unwrap_or_default().trim_end_matches(':');
    LABELS.iter().any(|known| known.eq_ignore_ascii_case(label))
}

pub fn counted(columns: usize) -> String {
    format!("{columns} column{}", if columns == 1 { "" } else { "s" })
}
