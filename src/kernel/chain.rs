//! Lane-wise functions one after another, on the rows of one buffer.
//!
//! Most take a few nanoseconds. So the choice of instructions and the check of the bounds, which
//! would take as long, are made once for the whole chain.

use std::ops::Range;
use std::slice;

use fearless_simd::prelude::*;

use super::Real;
use super::lanewise::{Lanewise, map_at};
use super::level::{Level, dispatch};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Chain {
    links: Vec<Link>,
    /// No link reaches past this row.
    rows: usize,
}

/// The first row and the number of rows: of the result, which overlaps none of the arguments.
#[derive(Clone, Debug, PartialEq)]
struct Link {
    function: Lanewise,
    result: [u32; 2],
    arguments: [[u32; 2]; 3],
}

impl Chain {
    /// Adds a `function` of up to three ranges of rows, each as long as the `result` or one row.
    pub(crate) fn push(
        &mut self,
        function: Lanewise,
        result: &Range<usize>,
        arguments: &[Range<usize>],
    ) {
        assert!(arguments.iter().all(|own| own.end <= result.start || result.end <= own.start));
        self.rows = arguments
            .iter()
            .chain([result])
            .map(|own| own.start.max(own.end))
            .fold(self.rows, usize::max);
        assert!(u32::try_from(self.rows).is_ok());
        let short = |own: &Range<usize>| [own.start as u32, own.len() as u32];
        let arguments = std::array::from_fn(|k| arguments.get(k).map_or([0; 2], short));
        self.links.push(Link { function, result: short(result), arguments });
    }

    /// Runs them on a `buffer` whose rows have `points` numbers.
    pub(crate) fn run<T: Real>(&self, level: Level, buffer: &mut [T], points: usize) {
        assert!(self.rows.checked_mul(points).is_some_and(|end| end <= buffer.len()));
        let buffer = buffer.as_mut_ptr();
        dispatch!(level, simd => for link in &self.links {
            let start = |[first, _]: [u32; 2]| buffer.wrapping_add(first as usize * points);
            let ([a, b, c], length) = (link.arguments, |[_, rows]: [u32; 2]| rows as usize * points);
            // SAFETY: all end within `rows`, which the buffer holds, and `push` has checked that the
            // one that is written overlaps none of the others.
            let (out, arguments) = unsafe {
                let read = |rows| slice::from_raw_parts(start(rows).cast_const(), length(rows));
                (slice::from_raw_parts_mut(start(link.result), length(link.result)), [read(a), read(b), read(c)])
            };
            map_at(simd, level, link.function, out, &arguments, points);
        });
    }
}
