//! Reading a table of numbers as people and their programs save it, a batch at a time.
//!
//! The first lines decide the layout: by the names in a header if there is one, and else by the
//! order of the columns. From there on every row must fit it or be named as bad.

mod by_name;
mod by_order;
mod cells;
mod comment;
mod error;
mod heading;
mod layout;
mod lines;
mod number;
mod pandas;
mod row_names;
mod top;

use std::io::Read;

use ndarray::Array2;

pub use error::TableError;
use heading::Wanted;
use layout::Layout;
use lines::{Line, Lines};

/// The layout is decided by this many lines, apart from blank ones and comments.
const SAMPLE_LINES: usize = 200;
/// Or by fewer, if they and the comments between them are longer than this.
const SAMPLE_BYTES: usize = 1 << 22;

/// A table of numbers in a text file, as a spreadsheet, pandas, R, COMSOL or ParaView writes it.
/// `docs/command.md` lists what is read.
///
/// ```
/// use deep_ritz::file::Table;
///
/// let text = "probe;Y (m);X (m)\nA;0,5;0,25\nB;1;2\n";
/// let rows = Table::named(text.as_bytes(), &["x", "y"], &[])?.rows(usize::MAX)?;
/// assert_eq!(rows.values, deep_ritz::ndarray::array![[0.25, 0.5], [2.0, 1.0]]);
/// assert_eq!(rows.lines, [2, 3]);
/// # Ok::<(), deep_ritz::file::TableError>(())
/// ```
#[derive(Debug)]
pub struct Table<R> {
    lines: Lines<R>,
    /// The rows that were read to find the layout.
    sample: std::vec::IntoIter<Line>,
    layout: Layout,
}

/// Consecutive rows of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rows {
    /// The line on which each row begins, counting from 1.
    pub lines: Vec<usize>,
    /// Rows × [`headings`](Table::headings). All are finite.
    pub values: Array2<f64>,
}

impl<R: Read> Table<R> {
    /// Reads the columns with the `required` names, and then those of the `optional` ones that the
    /// header has. If no header names the required ones, they must be all the numeric columns, in
    /// this order.
    ///
    /// A coordinate answers to each of its spellings: `x`, `x1`, `Points:0`.
    ///
    /// # Errors
    /// If the input is not text, holds no rows, or leaves doubt about which columns are meant.
    pub fn named(
        input: R,
        required: &[impl AsRef<str>],
        optional: &[&str],
    ) -> Result<Self, TableError> {
        let wanted = Wanted::new(required.iter().map(AsRef::as_ref), optional)?;
        Self::new(input, |lines| {
            by_name::detect(lines, &wanted)?
                .map_or_else(|| by_order::detect(lines, Some(&wanted)), Ok)
        })
    }

    /// Reads every column that holds numbers, in order, apart from the row labels of pandas and R.
    ///
    /// # Errors
    /// If the input is not text or holds no rows.
    pub fn numeric(input: R) -> Result<Self, TableError> {
        Self::new(input, |lines| by_order::detect(lines, None))
    }

    /// A name for each column that is read: the one that was asked for or, after
    /// [`numeric`](Self::numeric), its heading as written, or `column 2` if it has none.
    pub fn headings(&self) -> &[String] {
        &self.layout.names
    }

    /// What was assumed that the table's author may not have meant. Show it to them once the last
    /// row has been read.
    pub fn remarks(&self) -> Vec<String> {
        self.layout.all_remarks()
    }

    /// The next rows, up to `most` of them. There are none at the end.
    ///
    /// # Errors
    /// If a row does not fit the table, or a cell that is read is not one finite number.
    pub fn rows(&mut self, most: usize) -> Result<Rows, TableError> {
        let (mut lines, mut values) = (Vec::new(), Vec::new());
        while lines.len() < most
            && let Some(row) = self.row()?
        {
            self.layout.read(&row.text, &mut values).map_err(|why| row.error(why))?;
            lines.push(row.number);
        }
        let values = Array2::from_shape_vec((lines.len(), self.headings().len()), values);
        Ok(Rows { lines, values: values.expect("a row gives a number for each heading") })
    }

    /// `detect` finds the layout of the first lines, and how many of them come before the rows.
    fn new(
        input: R,
        detect: impl FnOnce(&[Line]) -> Result<(Layout, usize), TableError>,
    ) -> Result<Self, TableError> {
        let mut lines = Lines::new(input)?;
        let (mut sample, mut count, mut bytes) = (Vec::new(), 0, 0);
        while count < SAMPLE_LINES
            && bytes < SAMPLE_BYTES
            && let Some(line) = lines.next()?
        {
            if !cells::is_blank(&line.text) {
                count += usize::from(!comment::is_marked(&line.text));
                bytes += line.text.len();
                sample.push(line);
            }
        }
        let (mut layout, first) = detect(&sample)?;
        let rows = sample.split_off(first);
        layout.learn_decimals(&rows);
        Ok(Self { lines, sample: rows.into_iter(), layout })
    }

    /// The next line that should hold a row. A quoted cell may run over several.
    fn row(&mut self) -> Result<Option<Line>, TableError> {
        const MOST_LINES: usize = 100;
        let mut row = loop {
            match self.line()? {
                Some(line) if self.layout.skips(&line) => {}
                Some(line) => break line,
                None => return Ok(None),
            }
        };
        for _ in 0..MOST_LINES {
            if !cells::is_open(&row.text, self.layout.separator) {
                return Ok(Some(row));
            }
            let Some(more) = self.line()? else { break };
            row.text = format!("{} {}", row.text, more.text);
        }
        Err(row.error("a quotation mark is not closed"))
    }

    fn line(&mut self) -> Result<Option<Line>, TableError> {
        self.sample.next().map_or_else(|| self.lines.next(), |line| Ok(Some(line)))
    }
}
