//! Replaying a function on a batch: fuse its nodes, plan their buffers, run them tile by tile.

mod fuse;
mod machine;
mod plan;

use std::ops::Range;

use rayon::prelude::*;

use super::{Function, Layer};
use crate::kernel::{self, Aligned, Level, Real};
use crate::team::Team;
use machine::{Gradient, Job};
use plan::Plan;

/// The arithmetic inside the networks. Coordinates, data and energies are always `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Precision {
    /// Twice as fast, and enough for errors down to about 1e-6.
    #[default]
    F32,
    /// For checking derivatives, and for the last digits.
    F64,
}

/// Some consecutive inputs of a function, for a whole batch.
#[derive(Clone, Copy)]
pub(crate) enum Columns<'a> {
    /// This many numbers for each point, one point after another.
    Each(&'a [f64], usize),
    /// The same numbers for every point.
    Shared(&'a [f64]),
}

/// The sums over a batch of each output and of the recorded parameter gradient.
#[derive(Clone, Debug)]
pub(crate) struct Sums {
    pub outputs: Vec<f64>,
    pub gradient: Vec<f64>,
}

/// A function, ready to run.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    plan: Plan,
    precision: Precision,
    level: Level,
    /// The points in a tile.
    tile: usize,
    /// Each layer, and where its gradient starts. There its rows are padded to whole vectors.
    layers: Vec<(Layer, usize)>,
    gradient_length: usize,
}

/// The tile sizes, in order of preference. The smallest is two of the longest vectors.
const TILES: [usize; 3] = [128, 64, 32];
/// What it costs to start a step, in multiplications.
const START: usize = 400;
/// A tile is a multiple of this many points, which is a line of `f32`.
const LINE: usize = 16;
/// The values at up to this many points are not worth a second thread.
const SHORTEST: usize = 256;
/// A batch is cut into at most this many chunks, whatever the number of threads.
const MOST_CHUNKS: usize = 32;

impl Program {
    pub(crate) fn new(function: &Function, precision: Precision) -> Self {
        Self::at_level(function, precision, Level::current())
    }

    pub(crate) fn at_level(function: &Function, precision: Precision, level: Level) -> Self {
        let plan = Plan::new(&fuse::instructions(function, precision), function.output_ids());
        // An output is written once and not read again, so it need not stay in cache.
        let bytes = 4 * plan.single_rows + 8 * plan.double_rows.saturating_sub(plan.outputs.len());
        // Many short steps lose more by starting often than by outgrowing the cache: if in tiles of
        // half the size the starts would add a sixteenth to the work.
        let is_short = |tile: usize| 16 * START * plan.starts > tile / 2 * plan.cost;
        let room = |tile: usize| level.tile_bytes() * if is_short(tile) { 3 } else { 1 };
        let fits = |&tile: &usize| tile * bytes <= room(tile);
        let tile = TILES.into_iter().find(fits).unwrap_or(TILES[2]);
        let mut program =
            Self { plan, precision, level, tile, layers: Vec::new(), gradient_length: 0 };
        for layer in function.layers() {
            program.layers.push((layer, program.gradient_length));
            program.gradient_length += (layer.inputs + 1) * program.stride(layer);
        }
        program
    }

    /// The outputs at each of `count` points, one point after another.
    pub(crate) fn values(&self, count: usize, inputs: &[Columns], parameters: &[f64]) -> Vec<f64> {
        let width = self.plan.outputs.len();
        let mut values = vec![0.0; count * width];
        let (rounded, chunk) = (self.round(parameters), count.div_ceil(MOST_CHUNKS).max(SHORTEST));
        let job = Job::new(self, inputs, parameters, &rounded).fitted_to(chunk.min(count));
        values.par_chunks_mut(chunk * width.max(1)).enumerate().for_each(|(index, values)| {
            job.run(index * chunk..index * chunk + values.len() / width, &mut |live, arena| {
                // A line of each point's outputs at a time, or every write would miss the cache.
                for (group, rows) in self.plan.outputs.chunks(LINE).enumerate() {
                    for (lane, point) in live.clone().enumerate() {
                        let pairs = values[point * width + group * LINE..].iter_mut().zip(rows);
                        pairs.for_each(|(value, row)| *value = arena[row * job.tile + lane]);
                    }
                }
            });
        });
        values
    }

    /// The same on one thread, output by output: `each` is shown an output's number, the first of some
    /// points, and its values there.
    pub(crate) fn rows(
        &self,
        count: usize,
        inputs: &[Columns],
        parameters: &[f64],
        each: &mut dyn FnMut(usize, usize, &[f64]),
    ) {
        let rounded = self.round(parameters);
        let job = Job::new(self, inputs, parameters, &rounded).fitted_to(count);
        job.run(0..count, &mut |live, arena| {
            for (output, row) in self.plan.outputs.iter().enumerate() {
                each(output, live.start, &arena[row * job.tile..][..live.len()]);
            }
        });
    }

    /// The sums over `count` points.
    ///
    /// The chunks and the order of their sum depend on `count` alone, so the result has the same
    /// bits on any number of threads.
    pub(crate) fn sums(&self, count: usize, inputs: &[Columns], parameters: &[f64]) -> Sums {
        self.shared_sums(&Team::default(), count, inputs, parameters)
    }

    /// The same bits, with the branches of the tree of chunks shared out among a `team`.
    pub(crate) fn shared_sums(
        &self,
        team: &Team,
        count: usize,
        inputs: &[Columns],
        parameters: &[f64],
    ) -> Sums {
        let (rounded, chunk) = (self.round(parameters), self.chunk(count));
        let job = Job::new(self, inputs, parameters, &rounded);
        // Unless the ranks take one branch each, more and smaller ones even out their work.
        let depth = team.size().ilog2() + if team.size().is_power_of_two() { 0 } else { 3 };
        let branches =
            fold_tree(0..count, chunk, depth, &mut |points| vec![points], &|a, b| [a, b].concat());
        let mut parts = team
            .share(branches.len(), |k| self.sum_tree(&job, branches[k].clone(), chunk))
            .into_iter();
        let mut next = |_| parts.next().expect("there is one for each branch");
        let (outputs, padded) = fold_tree(0..count, chunk, depth, &mut next, &merge);
        let mut gradient = vec![0.0; parameters.len()];
        self.unpad(&mut gradient, &padded.single);
        self.unpad(&mut gradient, &padded.double);
        Sums { outputs, gradient }
    }

    /// About how many multiplications one point costs.
    pub(crate) fn cost(&self) -> usize {
        self.plan.cost
    }

    fn sum_tree(&self, job: &Job, points: Range<usize>, chunk: usize) -> Partial {
        let Some([first, second]) = halves(&points, chunk) else {
            let mut sums = vec![0.0; self.plan.outputs.len()];
            let gradient = job.run(points, &mut |live, arena| {
                for (sum, row) in sums.iter_mut().zip(&self.plan.outputs) {
                    *sum += arena[row * job.tile..][..live.len()].iter().sum::<f64>();
                }
            });
            return (sums, gradient);
        };
        let (first, second) =
            rayon::join(|| self.sum_tree(job, first, chunk), || self.sum_tree(job, second, chunk));
        merge(first, second)
    }

    fn chunk(&self, count: usize) -> usize {
        count.div_ceil(MOST_CHUNKS).max(128).next_multiple_of(self.tile)
    }

    /// The length of a row of the layer's padded gradient.
    fn stride(&self, layer: Layer) -> usize {
        match self.precision {
            Precision::F32 => self.level.padded::<f32>(layer.outputs),
            Precision::F64 => self.level.padded::<f64>(layer.outputs),
        }
    }

    fn round(&self, parameters: &[f64]) -> Aligned<f32> {
        let length = if self.precision == Precision::F32 { parameters.len() } else { 0 };
        let mut rounded = Aligned::zeros(length);
        kernel::narrow(self.level, &mut rounded, parameters);
        rounded
    }

    fn unpad<T: Real>(&self, gradient: &mut [f64], padded: &[T]) {
        for &(layer, start) in self.layers.iter().filter(|_| !padded.is_empty()) {
            let rows = gradient[layer.range()].chunks_exact_mut(layer.outputs);
            for (row, from) in rows.zip(padded[start..].chunks_exact(self.stride(layer))) {
                row.iter_mut().zip(from).for_each(|(to, from)| *to = from.wide());
            }
        }
    }
}

impl Sums {
    /// Adds another batch's sums to these.
    pub(crate) fn add(&mut self, other: &Self) {
        add(&mut self.outputs, &other.outputs);
        add(&mut self.gradient, &other.gradient);
    }
}

/// The sums of the outputs and of the gradient over some chunks.
type Partial = (Vec<f64>, Gradient);

fn merge((mut sums, mut gradient): Partial, (more, other): Partial) -> Partial {
    add(&mut sums, &more);
    add(&mut gradient.single, &other.single);
    add(&mut gradient.double, &other.double);
    (sums, gradient)
}

/// The two branches of some `points`, unless they are one chunk.
fn halves(points: &Range<usize>, chunk: usize) -> Option<[Range<usize>; 2]> {
    let middle = points.start + points.len().div_ceil(chunk) / 2 * chunk;
    (points.len() > chunk).then_some([points.start..middle, middle..points.end])
}

/// Joins the values of the branches at this `depth`, from left to right, as the tree does.
fn fold_tree<T>(
    points: Range<usize>,
    chunk: usize,
    depth: u32,
    branch: &mut dyn FnMut(Range<usize>) -> T,
    join: &dyn Fn(T, T) -> T,
) -> T {
    let Some(both) = halves(&points, chunk).filter(|_| depth > 0) else { return branch(points) };
    let [first, second] = both.map(|half| fold_tree(half, chunk, depth - 1, branch, join));
    join(first, second)
}

fn add<T: Real>(sum: &mut [T], terms: &[T]) {
    sum.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
}
