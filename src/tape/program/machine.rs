//! Runs a plan on the tiles of one chunk of a batch.

use std::cell::Cell;
use std::ops::Range;

use super::fuse::Action;
use super::plan::Step;
use super::{Columns, LINE, Precision, Program};
use crate::kernel::{self, Aligned, Real, Start, Strided};
use crate::tape::Layer;
use crate::team::Wire;

/// A program with its inputs: what all the chunks share.
pub(super) struct Job<'a> {
    program: &'a Program,
    /// For each input, the numbers from its first one on, and the distance between points.
    inputs: Vec<(&'a [f64], usize)>,
    parameters: &'a [f64],
    rounded: &'a [f32],
    /// The points in a tile.
    pub tile: usize,
}

/// A chunk's padded parameter gradient, in whichever precision the networks have.
pub(super) struct Gradient {
    pub single: Aligned<f32>,
    pub double: Aligned<f64>,
}

impl Wire for Gradient {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.single.to_vec(), self.double.to_vec()).put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let (single, double): (Vec<_>, Vec<_>) = Wire::take(bytes)?;
        Some(Self { single: Aligned::copied(&single), double: Aligned::copied(&double) })
    }
}

/// A thread's buffers in one precision.
#[derive(Default)]
struct Memory<T> {
    arena: Aligned<T>,
    transposed: Aligned<T>,
}

thread_local! {
    static MEMORY: Cell<(Memory<f32>, Memory<f64>)> = Cell::default();
}

impl<'a> Job<'a> {
    pub(super) fn new(
        program: &'a Program,
        columns: &[Columns<'a>],
        parameters: &'a [f64],
        rounded: &'a [f32],
    ) -> Self {
        let inputs = columns.iter().flat_map(|columns| {
            let (data, width, stride) = match *columns {
                Columns::Each(data, width) => (data, width, width),
                Columns::Shared(data) => (data, data.len(), 0),
            };
            (0..width).map(move |i| (data.get(i..).unwrap_or_default(), stride))
        });
        Self { program, inputs: inputs.collect(), parameters, rounded, tile: program.tile }
    }

    /// The same with tiles that leave few lanes idle on so many `points`. A value does not depend on
    /// its tile, though a sum does.
    pub(super) fn fitted_to(self, points: usize) -> Self {
        let tile = points.max(1).div_ceil(points.max(1).div_ceil(self.tile));
        Self { tile: tile.next_multiple_of(LINE), ..self }
    }

    /// Shows `emit` each tile: the places of its points in the chunk, and the `f64` arena.
    pub(super) fn run(
        &self,
        points: Range<usize>,
        emit: &mut dyn FnMut(Range<usize>, &[f64]),
    ) -> Gradient {
        let (Program { plan, precision, level, .. }, tile) = (self.program, &self.tile);
        let trains = plan.steps.iter().any(|step| matches!(step.action, Action::Accumulate { .. }));
        let length = |of| if trains && *precision == of { self.program.gradient_length } else { 0 };
        let mut gradient = Gradient {
            single: Aligned::zeros(length(Precision::F32)),
            double: Aligned::zeros(length(Precision::F64)),
        };
        let (mut single, mut double) = MEMORY.take();
        single.arena.scratch(plan.single_rows * tile);
        double.arena.scratch(plan.double_rows * tile);
        for first in points.clone().step_by(*tile) {
            let live = first..points.end.min(first + tile);
            let constants = if first == points.start { &plan.constants[..] } else { &[] };
            for step in constants.iter().chain(&plan.steps) {
                match (&step.action, step.single) {
                    (Action::Cast, true) => {
                        let out = &mut single.arena[self.span(&step.result)];
                        kernel::narrow(*level, out, &double.arena[self.span(&step.arguments[0])]);
                    }
                    (Action::Cast, false) => {
                        let out = &mut double.arena[self.span(&step.result)];
                        kernel::widen(*level, out, &single.arena[self.span(&step.arguments[0])]);
                    }
                    (Action::Chain(chain), true) => chain.run(*level, &mut single.arena, *tile),
                    (Action::Chain(chain), false) => chain.run(*level, &mut double.arena, *tile),
                    (_, true) => {
                        self.step(step, &live, &mut single, self.rounded, &mut gradient.single);
                    }
                    (_, false) => {
                        self.step(step, &live, &mut double, self.parameters, &mut gradient.double);
                    }
                }
            }
            emit(live.start - points.start..live.end - points.start, &double.arena);
        }
        MEMORY.set((single, double));
        gradient
    }

    fn span(&self, rows: &Range<usize>) -> Range<usize> {
        rows.start * self.tile..rows.end * self.tile
    }

    /// Runs any other step on the `live` points. The last of them also fills the rest of the tile.
    fn step<T: Real>(
        &self,
        step: &Step,
        live: &Range<usize>,
        memory: &mut Memory<T>,
        parameters: &[T],
        gradient: &mut [T],
    ) {
        let (level, tile) = (self.program.level, self.tile);
        let (out, others) = Others::split(&mut memory.arena, &step.result, tile);
        let argument = |k: usize| others.rows(&step.arguments[k]);
        let (count, mut few) = (step.arguments.len(), [&[][..]; 4]);
        for (slot, rows) in few.iter_mut().zip(&step.arguments) {
            *slot = others.rows(rows);
        }
        match step.action {
            Action::Dot => kernel::dot(level, out, &few[..count]),
            Action::Sin3 => kernel::sin3(level, out, few[0]),
            Action::Dense { layer, inputs: [first, every], bias, transposed } => {
                let start = match bias {
                    true => Start::Bias(&parameters[layer.bias()]),
                    false if count == 2 => Start::Matrix(few[1]),
                    false => Start::Zero,
                };
                let (data, Layer { inputs, outputs, .. }) = (&parameters[layer.range()], layer);
                let (weights, shape) = match transposed {
                    true => (Strided { data, down: outputs, across: 1 }, [inputs, outputs, tile]),
                    false => (
                        Strided {
                            data: &data[first * outputs..],
                            down: 1,
                            across: every * outputs,
                        },
                        [outputs, step.arguments[0].len(), tile],
                    ),
                };
                kernel::product(level, out, start, weights, few[0], shape);
            }
            Action::Accumulate { layer, bias } => {
                let (k, n) = (live.len(), self.program.stride(layer));
                let z = memory.transposed.scratch(tile * n);
                kernel::transpose(level, (z, n), (few[1], tile), [layer.outputs, k]);
                let layers = &self.program.layers;
                let start = layers[layers.partition_point(|other| other.0 < layer)].1;
                let (weights, biases) = gradient[start..].split_at_mut(layer.inputs * n);
                let x = Strided { data: few[0], down: tile, across: 1 };
                kernel::product(level, weights, Start::Output, x, z, [layer.inputs, k, n]);
                if bias {
                    let ones = Strided { data: &[T::of(1.0)], down: 0, across: 0 };
                    kernel::product(level, biases, Start::Output, ones, z, [1, k, n]);
                }
            }
            Action::Stack => {
                let mut rest = out;
                for part in (0..count).map(argument) {
                    let (filled, more) = rest.split_at_mut(part.len());
                    filled.copy_from_slice(part);
                    rest = more;
                }
            }
            Action::Constant(value) => out.fill(T::of(value)),
            Action::Input(index) => {
                let (data, stride) = self.inputs[index];
                fill(out, live.len(), |point| data[(live.start + point) * stride]);
            }
            Action::Unary(f) => {
                out.iter_mut().zip(few[0]).for_each(|(y, x)| *y = T::of(f.value(x.wide())));
            }
            Action::Binary(f) => {
                let pairs = few[0].iter().cycle().zip(few[1].iter().cycle());
                for (y, (a, b)) in out.iter_mut().zip(pairs) {
                    *y = T::of(f.value(a.wide(), b.wide()));
                }
            }
            Action::Closure(ref closure) => {
                let mut x = vec![0.0; count];
                fill(out, live.len(), |point| {
                    x.iter_mut().enumerate().for_each(|(k, x)| *x = argument(k)[point].wide());
                    closure.0(&x)
                });
            }
            Action::Merged
            | Action::View(_)
            | Action::Cast
            | Action::Lanewise(_)
            | Action::Chain(_) => {
                unreachable!("not a step here")
            }
        }
    }
}

/// An arena without the rows that a step writes.
struct Others<'a, T> {
    before: &'a [T],
    after: &'a [T],
    tile: usize,
    skipped: usize,
}

impl<'a, T> Others<'a, T> {
    /// The rows of the `result`, and the others.
    #[inline(always)]
    fn split(arena: &'a mut [T], result: &Range<usize>, tile: usize) -> (&'a mut [T], Self) {
        let skipped = result.len() * tile;
        let (before, rest) = arena.split_at_mut(if skipped == 0 { 0 } else { result.start * tile });
        let (out, after) = rest.split_at_mut(skipped);
        (out, Self { before, after, tile, skipped })
    }

    #[inline(always)]
    fn rows(&self, rows: &Range<usize>) -> &'a [T] {
        let (start, length) = (rows.start * self.tile, rows.len() * self.tile);
        match start.checked_sub(self.before.len() + self.skipped) {
            _ if length == 0 => &[],
            Some(start) => &self.after[start..start + length],
            None => &self.before[start..start + length],
        }
    }
}

/// Fills a row with `value` at its `live` points, and with the last of those after them.
fn fill<T: Real>(row: &mut [T], live: usize, mut value: impl FnMut(usize) -> f64) {
    let (points, rest) = row.split_at_mut(live);
    points.iter_mut().enumerate().for_each(|(point, out)| *out = T::of(value(point)));
    rest.fill(points[live - 1]);
}
