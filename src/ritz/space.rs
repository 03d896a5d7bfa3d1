//! The functions that the Ritz solve combines: some that reach everywhere, and then local units.

use super::extents::Extents;
use super::global::{global, shapes};
use super::unit::{self, Unit, periods};
use super::{Ritz, Trained};
use crate::landmark::{Landmark, Landmarks};
use crate::linear::Matrix;
use crate::tape::{Expr, Function, Layer, Precision, Program};
use crate::{Problem, Result};

/// The local units in one layer of the solution, so that a tile of them stays in cache.
const GROUP: usize = 96;

/// Every unknown has the same functions. The first are 1 and the coordinates.
#[derive(Clone)]
pub(super) struct Space<'a> {
    pub problem: &'a Problem,
    pub network: &'a Trained,
    ritz: &'a Ritz,
    /// The landmark that each shape belongs to.
    pub owners: Vec<&'a Landmark>,
    /// x ↦ the jet of each global function in turn, as far as its first `orders` entries.
    pub jets: Program,
    pub orders: usize,
    /// The number of affine functions, and the places of the network's first output and of the
    /// first shape. The shapes are the last of the global functions.
    pub affine: usize,
    pub first_output: usize,
    pub first_shape: usize,
    pub landmarks: &'a Landmarks,
    pub units: Vec<Unit>,
    pub extents: Extents,
    pub periods: Vec<f64>,
}

impl<'a> Space<'a> {
    pub(super) fn new(
        ritz: &'a Ritz,
        landmarks: &'a Landmarks,
        network: &'a Trained,
        units: &[Unit],
    ) -> Result<Self> {
        let problem = ritz.form.problem();
        let (dim, periods) = (problem.dim(), periods(problem));
        let count = |landmark: &Landmark| landmark.shapes.as_ref().map_or(0, Function::outputs);
        let owners: Vec<_> =
            landmarks.list.iter().flat_map(|landmark| vec![landmark; count(landmark)]).collect();
        let jets = Function::new(dim, |x| global(ritz, landmarks, network, x).jets(x))?;
        let (affine, first_shape) =
            (1 + dim - problem.periodic().len(), jets.outputs() / (1 + dim) - owners.len());
        let jets = Program::new(&jets, Precision::F64);
        let mut space = Self {
            problem,
            network,
            ritz,
            owners,
            jets,
            orders: 1 + dim,
            affine,
            first_output: affine,
            first_shape,
            landmarks,
            units: Vec::new(),
            extents: Extents::of([].iter(), &periods),
            periods,
        };
        let is_known = |unit: &&Unit| {
            unit.fits(dim) && unit.shape.is_none_or(|shape| shape < space.owners.len())
        };
        let known: Vec<_> = units.iter().filter(is_known).cloned().collect();
        let seeds = space.seeds().into_iter().filter(|seed| !known.contains(seed)).collect();
        space.add([seeds, known].concat());
        Ok(space)
    }

    pub(super) fn add(&mut self, units: Vec<Unit>) {
        self.units.extend(units);
        self.extents = Extents::of(self.units.iter(), &self.periods);
    }

    /// The same functions, with tables that hold no derivatives.
    pub(super) fn values_only(&self) -> Result<Self> {
        let values = Function::new(self.problem.dim(), |x| -> Vec<Expr> {
            let all = global(self.ritz, self.landmarks, self.network, x);
            all.blocks.into_iter().flat_map(Expr::split).collect()
        })?;
        Ok(Self { jets: Program::new(&values, Precision::F64), orders: 1, ..self.clone() })
    }

    fn seeds(&self) -> Vec<Unit> {
        let mut seeds = Vec::new();
        for landmark in &self.landmarks.list {
            let own =
                (0..self.owners.len()).filter(|&shape| std::ptr::eq(self.owners[shape], landmark));
            for (reach, shaped) in &landmark.seeds {
                let sharpness: Vec<_> = reach.iter().map(|reach| reach.recip()).collect();
                let shapes: Vec<_> =
                    if *shaped { own.clone().map(Some).collect() } else { vec![None] };
                seeds.extend(shapes.into_iter().map(|shape| Unit {
                    centre: landmark.point().to_vec(),
                    sharpness: sharpness.clone(),
                    shape,
                }));
            }
        }
        seeds.retain(|seed| self.is_periodic(seed));
        seeds
    }

    /// Whether a unit is periodic where the problem is. A shape need not be, so it has to stay
    /// clear of the seam.
    pub(super) fn is_periodic(&self, unit: &Unit) -> bool {
        let (lower, upper) = (self.problem.domain().lower(), self.problem.domain().upper());
        self.problem.periodic().iter().all(|&i| {
            match unit.shape.filter(|&shape| !self.owners[shape].is_periodic) {
                Some(_) => {
                    (unit.centre[i] - lower[i]).min(upper[i] - unit.centre[i]) * unit.sharpness[i]
                        >= 1.0
                }
                None => {
                    unit.sharpness[i] == 0.0 || unit.sharpness[i] * self.periods[i] >= 2.0 - 1e-12
                }
            }
        })
    }

    pub(super) fn globals(&self) -> usize {
        self.first_shape + self.owners.len()
    }

    pub(super) fn len(&self) -> usize {
        self.globals() + self.units.len()
    }

    /// The coefficients of the network itself, with a row for each free function.
    pub(super) fn network(&self) -> Matrix {
        Matrix::from_fn(self.ritz.offsets.len(), self.len(), |k, j| {
            f64::from(j == self.first_output + k)
        })
    }

    /// Whether a global function may stand alone, which a shape that is not periodic may not.
    pub(super) fn stands_alone(&self, j: usize) -> bool {
        j < self.first_shape
            || self.problem.periodic().is_empty()
            || self.owners[j - self.first_shape].is_periodic
    }

    /// The functions with these `coefficients`, one for each row, on the tape. They may leave out
    /// the last units. With `shifted`, the offsets are added.
    pub(super) fn record(&self, coefficients: &Matrix, shifted: bool) -> Result<Trained> {
        let (count, globals, mut parameters) =
            (coefficients.rows(), self.globals(), self.network.parameters.clone());
        let mut images: Vec<(Unit, usize)> = Vec::new();
        for (j, unit) in (globals..coefficients.columns()).zip(&self.units) {
            images.extend(unit.images(self.problem).into_iter().map(|image| (image, j)));
        }
        images.sort_by_key(|(unit, _)| unit.shape);
        let function = Function::new(self.problem.dim(), |x| -> Vec<Expr> {
            let combine = |rows: Expr, columns: &[usize], parameters: &mut Vec<f64>| {
                let layer =
                    Layer { offset: parameters.len(), inputs: columns.len(), outputs: count };
                parameters.extend(
                    columns.iter().flat_map(|&j| (0..count).map(move |k| coefficients[(k, j)])),
                );
                parameters.extend(vec![0.0; count]);
                layer.of(rows)
            };
            let all = Expr::stack(&global(self.ritz, self.landmarks, self.network, x).blocks);
            let (shapes, mut sum) = (
                shapes(self.ritz, self.landmarks, x),
                combine(all, &(0..globals).collect::<Vec<_>>(), &mut parameters),
            );
            for group in
                images.chunk_by(|a, b| a.0.shape == b.0.shape).flat_map(|alike| alike.chunks(GROUP))
            {
                let (units, columns): (Vec<_>, Vec<_>) =
                    group.iter().map(|(unit, j)| (unit, *j)).unzip();
                let profiles = unit::record(&units, x, &mut parameters);
                sum += combine(profiles, &columns, &mut parameters)
                    * units[0].shape.map_or(1.0.into(), |shape| shapes[shape]);
            }
            sum.split()
                .iter()
                .zip(&self.ritz.offsets)
                .map(|(sum, &offset)| sum + if shifted { offset } else { 0.0 })
                .collect()
        })?;
        Ok(Trained { function, parameters })
    }
}
