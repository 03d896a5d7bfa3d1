//! SOAP: Adam in the eigenbases of each layer's gradient statistics.

use rayon::prelude::*;

use super::Adam;
use crate::linear::Matrix;
use crate::tape::Layer;

/// The weights of the past in the means of the gradient and of its squares. They are short: the
/// gradient shrinks by orders of magnitude during a run, and old squares would hold the steps back.
const MEMORY: [f64; 2] = [0.9, 0.9];
/// The steps between two updates of the bases.
const REFRESH: usize = 10;
/// A side longer than this keeps its own axes: its basis would cost more than it gains.
const LONGEST_SIDE: usize = 400;

#[derive(Clone, Debug)]
pub(crate) struct Soap {
    steps: usize,
    blocks: Vec<Block>,
}

/// One layer, as a matrix G with a row for each input and one for the bias.
#[derive(Clone, Debug)]
struct Block {
    layer: Layer,
    left: Option<Basis>,
    right: Option<Basis>,
    /// Acts on the rotated gradient.
    adam: Adam,
}

/// A running GGᵀ or GᵀG, with its eigenvectors as rows and as columns.
#[derive(Clone, Debug)]
struct Basis {
    statistic: Matrix,
    rows: Matrix,
    columns: Matrix,
}

impl Soap {
    pub(super) fn new(layers: &[Layer]) -> Self {
        let block = |&layer: &Layer| Block {
            layer,
            left: Basis::new(layer.inputs + 1),
            right: Basis::new(layer.outputs),
            adam: Adam::with(layer.range().len(), MEMORY, 1e-18),
        };
        Self { steps: 0, blocks: layers.iter().map(block).collect() }
    }

    pub(super) fn step(&mut self, mut parameters: &mut [f64], gradient: &[f64], rate: f64) {
        // The first bases are far from the eigenvectors, and need every iteration they can get.
        let refresh = self.steps < REFRESH || self.steps.is_multiple_of(REFRESH);
        self.steps += 1;
        let shares = self.blocks.iter().map(|b| parameters.split_off_mut(..b.layer.range().len()));
        let shares: Vec<_> = shares.flatten().collect();
        self.blocks.par_iter_mut().zip(shares).for_each(|(block, parameters)| {
            block.step(parameters, &gradient[block.layer.range()], rate, refresh);
        });
    }

    #[cfg(feature = "io")]
    pub(super) fn visit(&mut self, visit: &mut super::Visitor) {
        let Self { steps, blocks } = self;
        let mut count = [*steps as f64];
        visit("soap.steps", &mut count);
        *steps = count[0] as u32 as usize;
        for (k, Block { layer: _, left, right, adam }) in blocks.iter_mut().enumerate() {
            adam.visit(&format!("soap.{k}"), visit);
            for (side, basis) in [("left", left), ("right", right)] {
                let Some(Basis { statistic, rows, columns }) = basis else { continue };
                for (name, matrix) in [("statistic", statistic), ("basis", &mut *rows)] {
                    let mut entries = matrix.to_rows();
                    visit(&format!("soap.{k}.{side}.{name}"), &mut entries);
                    *matrix = Matrix::from_rows(&entries, matrix.rows());
                }
                *columns = rows.transposed();
            }
        }
    }

    pub(super) fn whiten(&self, gradient: &[f64]) -> Vec<f64> {
        let whiten = |b: &Block| b.adam.whiten(&b.rotate(&gradient[b.layer.range()]));
        self.blocks.iter().flat_map(whiten).collect()
    }
}

impl Block {
    fn step(&mut self, parameters: &mut [f64], gradient: &[f64], rate: f64, refresh: bool) {
        let g = Matrix::from_rows(gradient, self.layer.outputs);
        let transposed = g.transposed();
        if let Some(left) = &mut self.left {
            left.statistic.blend(MEMORY[1], &g.times(&transposed));
        }
        if let Some(right) = &mut self.right {
            right.statistic.blend(MEMORY[1], &transposed.times(&g));
        }
        if refresh {
            self.refresh();
        }
        let (rotated, mut change) = (self.rotate(gradient), vec![0.0; gradient.len()]);
        self.adam.step(&mut change, &rotated, rate);
        // Just after the bases have turned, a mean can far exceed the root mean square beside it.
        change.iter_mut().for_each(|step| *step = step.clamp(-rate, rate));
        parameters.iter_mut().zip(self.rotate_back(&change)).for_each(|(theta, d)| *theta += d);
    }

    /// Turns the bases. The mean turns with them; the squares follow their eigenvectors.
    fn refresh(&mut self) {
        let mean = self.rotate_back(&self.adam.first);
        let order = |basis: &mut Option<Basis>, size| {
            basis.as_mut().map_or_else(|| (0..size).collect(), Basis::iterate)
        };
        let Layer { inputs, outputs, .. } = self.layer;
        let (rows, columns) = (order(&mut self.left, inputs + 1), order(&mut self.right, outputs));
        let places = rows.iter().flat_map(|i| columns.iter().map(move |j| i * outputs + j));
        self.adam.second = places.map(|at| self.adam.second[at]).collect();
        self.adam.first = self.rotate(&mean);
    }

    fn rotate(&self, entries: &[f64]) -> Vec<f64> {
        let (left, right) = (self.left.as_ref(), self.right.as_ref());
        self.sandwich(left.map(|b| &b.rows), entries, right.map(|b| &b.columns))
    }

    fn rotate_back(&self, entries: &[f64]) -> Vec<f64> {
        let (left, right) = (self.left.as_ref(), self.right.as_ref());
        self.sandwich(left.map(|b| &b.columns), entries, right.map(|b| &b.rows))
    }

    fn sandwich(&self, left: Option<&Matrix>, entries: &[f64], right: Option<&Matrix>) -> Vec<f64> {
        let mut matrix = Matrix::from_rows(entries, self.layer.outputs);
        if let Some(left) = left {
            matrix = left.times(&matrix);
        }
        if let Some(right) = right {
            matrix = matrix.times(right);
        }
        matrix.to_rows()
    }
}

impl Basis {
    fn new(size: usize) -> Option<Self> {
        (size <= LONGEST_SIDE).then(|| {
            let (rows, columns) = (Matrix::identity(size), Matrix::identity(size));
            Self { statistic: Matrix::zeros(size, size), rows, columns }
        })
    }

    /// One round of orthogonal iteration, largest eigenvalue first. Returns each new
    /// eigenvector's old position.
    fn iterate(&mut self) -> Vec<usize> {
        let size = self.rows.rows();
        let mut order: Vec<_> = (0..size).collect();
        let trace: f64 = (0..size).map(|i| self.statistic[(i, i)]).sum();
        if !trace.is_normal() {
            return order;
        }
        let images = self.rows.times(&self.statistic);
        let quotient = |i| images.row(i).iter().zip(self.rows.row(i)).map(|(a, b)| a * b).sum();
        let eigenvalues: Vec<f64> = (0..size).map(quotient).collect();
        order.sort_by(|&i, &j| eigenvalues[j].total_cmp(&eigenvalues[i]));
        // The shift keeps the rows independent where the statistic is singular.
        let shifted = |i, j| images[(order[i], j)] / trace + 1e-14 * self.rows[(order[i], j)];
        self.rows = Matrix::from_fn(size, size, shifted);
        self.rows.orthonormalize();
        self.columns = self.rows.transposed();
        order
    }
}
