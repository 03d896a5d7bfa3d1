//! Reading a table of points as people and their programs save it, a batch at a time.
//!
//! The first lines decide the layout. From there on every row must fit it or be named as bad.

mod cells;
mod header;
mod layout;
mod lines;
mod number;
#[cfg(test)]
mod tests;

use std::io::Read;

use deep_ritz::ndarray::Array2;

pub use header::coordinate_name;
use layout::Layout;
use lines::{Line, Lines};

/// What is wrong with a table, and what to change.
type Fault = String;

/// The lines that decide the layout, blank ones apart.
const SAMPLE: usize = 200;

pub struct Points<R> {
    lines: Lines<R>,
    /// The rows that were read to find the layout.
    sample: std::vec::IntoIter<Line>,
    layout: Layout,
    dim: usize,
}

impl<R: Read> Points<R> {
    pub fn new(input: R, dim: usize) -> Result<Self, Fault> {
        let mut lines = Lines::new(input)?;
        let mut sample = Vec::new();
        while sample.len() < SAMPLE
            && let Some(line) = lines.next()?
        {
            sample.extend((!cells::is_blank(&line.text)).then_some(line));
        }
        let (layout, first) = Layout::detect(&sample, dim)?;
        Ok(Self { lines, sample: sample.split_off(first).into_iter(), layout, dim })
    }

    /// What was assumed about the table that its author may not have meant.
    pub fn remarks(&self) -> &[String] {
        &self.layout.remarks
    }

    /// Up to `count` more points, with the line of each. There are none at the end.
    pub fn batch(&mut self, count: usize) -> Result<(Vec<usize>, Array2<f64>), Fault> {
        let (mut numbers, mut points) = (Vec::new(), Vec::new());
        while numbers.len() < count
            && let Some(Line { number, text }) = self.row()?
        {
            self.layout.read(&text, &mut points).map_err(|why| format!("line {number}: {why}"))?;
            numbers.push(number);
        }
        let points = Array2::from_shape_vec((numbers.len(), self.dim), points);
        Ok((numbers, points.expect("a row gives d coordinates")))
    }

    /// The next line that should hold a point. A quoted cell may run over several.
    fn row(&mut self) -> Result<Option<Line>, Fault> {
        const MOST_LINES: usize = 100;
        let mut row = loop {
            match self.line()? {
                Some(line) if self.layout.skips(&line.text) => {}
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
        Err(format!("line {}: a quotation mark is not closed", row.number))
    }

    fn line(&mut self) -> Result<Option<Line>, Fault> {
        self.sample.next().map_or_else(|| self.lines.next(), |line| Ok(Some(line)))
    }
}
