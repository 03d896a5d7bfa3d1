//! Lane-wise functions one after another, on the rows of one buffer.
//!
//! Most take a few nanoseconds. So the choice of instructions and the check of the bounds, which
//! would take as long, are made once for the whole chain.

use std::ops::Range;

use super::Real;
use super::lanewise::{Lanewise, map_at};
use super::level::{Level, dispatch};
use super::operands::Operands;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Chain {
    links: Vec<Link>,
    /// No link reaches past this row.
    rows: usize,
}

#[derive(Clone, Debug, PartialEq)]
struct Link {
    function: Lanewise,
    /// The first row of the result, and of each argument. The result overlaps none of those.
    result: u32,
    arguments: [u32; 3],
    /// The result is so many runs of so many rows: one long run, unless an argument is repeated.
    runs: u32,
    rows: u32,
    /// The rows by which each argument moves from one run to the next.
    steps: [u8; 3],
}

impl Chain {
    /// Adds a `function` of one to three ranges of rows, each as long as the `result` or one row.
    pub(crate) fn push(
        &mut self,
        function: Lanewise,
        result: &Range<usize>,
        arguments: &[Range<usize>],
    ) {
        let (all, rows) = ([0, 1, 2].map(|k| &arguments[k % arguments.len()]), result.len());
        assert!(all.iter().all(|own| own.end <= result.start || result.end <= own.start));
        assert!(all.iter().all(|own| own.len() == 1 || own.len() == rows));
        let ends = all.into_iter().chain([result]).map(|own| own.start.max(own.end));
        self.rows = ends.fold(self.rows, usize::max);
        assert!(u32::try_from(self.rows).is_ok());
        let repeats = all.iter().any(|own| own.len() != rows);
        let [runs, rows] = if repeats { [rows as u32, 1] } else { [1, rows as u32] };
        self.links.push(Link {
            function,
            result: result.start as u32,
            arguments: all.map(|own| own.start as u32),
            runs,
            rows,
            steps: all.map(|own| u8::from(own.len() > 1)),
        });
    }

    /// Runs them on a `buffer` whose rows have `points` numbers.
    pub(crate) fn run<T: Real>(&self, level: Level, buffer: &mut [T], points: usize) {
        assert!(self.rows.checked_mul(points).is_some_and(|end| end <= buffer.len()));
        let buffer = buffer.as_mut_ptr();
        dispatch!(level, simd => for link in &self.links {
            let ([a, b, c], [p, q, r]) = (link.arguments, link.steps);
            let (row, step) = (|at| buffer.wrapping_add(at as usize * points), |by| by as usize * points);
            let shape = [link.runs as usize, link.rows as usize * points];
            // SAFETY: all end within `rows`, which the buffer holds, and `push` has checked that the
            // one that is written overlaps none of the others.
            let operands = unsafe {
                Operands::new(row(link.result), [row(a), row(b), row(c)], [step(p), step(q), step(r)], shape)
            };
            map_at(simd, level, link.function, operands);
        });
    }
}
