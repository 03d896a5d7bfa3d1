//! The tiles that a lane-wise function reads and writes, and the loop over them.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::Real;
use super::unchecked::{load, store};

/// A result of `runs` × `length` numbers, and up to three arguments. Each of those is as long, or
/// is one run that stands for all.
pub(super) struct Operands<'a, T> {
    out: *mut T,
    arguments: [*const T; 3],
    /// How far each argument moves from one run to the next: by `length`, or not at all.
    steps: [usize; 3],
    runs: usize,
    length: usize,
    borrows: PhantomData<&'a mut [T]>,
}

impl<'a, T: Real> Operands<'a, T> {
    /// # Safety
    /// For `'a`, the result must be writable and all three arguments readable, and the result must
    /// overlap none of them.
    #[inline(always)]
    pub(super) unsafe fn new(
        out: *mut T,
        arguments: [*const T; 3],
        steps: [usize; 3],
        [runs, length]: [usize; 2],
    ) -> Self {
        Self { out, arguments, steps, runs, length, borrows: PhantomData }
    }

    /// Tiles whose rows have `points` numbers.
    #[cfg(any(test, feature = "bench"))]
    pub(super) fn of(out: &'a mut [T], arguments: &[&'a [T]], points: usize) -> Self {
        let (runs, all) = (out.len() / points, [0, 1, 2].map(|k| arguments[k % arguments.len()]));
        assert!(all.iter().all(|own| own.len() == points || own.len() == out.len()));
        let steps = all.map(|own| if own.len() == points { 0 } else { points });
        // SAFETY: the lengths were checked, and a unique borrow overlaps no other.
        unsafe { Self::new(out.as_mut_ptr(), all.map(<[T]>::as_ptr), steps, [runs, points]) }
    }

    /// Writes `function` of the first N arguments, a line at a time.
    #[inline(always)]
    pub(super) fn each<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        function: impl Fn([T::Line<S>; N]) -> T::Line<S>,
    ) {
        let lanes = T::Line::<S>::LEN;
        for run in 0..self.runs {
            for at in (0..self.length / lanes).map(|line| line * lanes) {
                let mut lines = [T::Line::<S>::splat(simd, T::of(0.0)); N];
                // SAFETY: the line lies within a run, and `new` has the promise for those.
                unsafe {
                    for (k, line) in lines.iter_mut().enumerate() {
                        *line = load(simd, self.arguments[k].add(run * self.steps[k] + at));
                    }
                    store(function(lines), self.out.add(run * self.length + at));
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn result(&mut self) -> &mut [T] {
        // SAFETY: the promise of `new`.
        unsafe { std::slice::from_raw_parts_mut(self.out, self.runs * self.length) }
    }

    /// The number of argument `k` that belongs to this `index` of the result.
    pub(super) fn argument(&self, k: usize, index: usize) -> T {
        assert!(index < self.runs * self.length);
        // SAFETY: the promise of `new`.
        unsafe { *self.arguments[k].add(index / self.length * self.steps[k] + index % self.length) }
    }
}
