//! The functions that the Ritz solve combines: some that reach everywhere, and then local units.

use super::rule::Chunk;
use super::unit::{self, Extent, Unit, periods, profile, wrapped};
use super::{Ritz, Trained};
use crate::cubature::MOST_DIMENSIONS;
use crate::kernel::vectorised;
use crate::landmark::{Landmark, Landmarks};
use crate::linear::{Matrix, dot};
use crate::tape::{Columns, Expr, Function, Layer, Precision, Program, forward};
use crate::{Problem, Result};

/// The most hidden units, times the unknowns. The last layers' are taken first. In three
/// dimensions there are none: a rule that resolved them would cost more than they give.
const MOST_HIDDEN: usize = 800;
/// The degree of the polynomials in each dimension.
const DEGREES: [usize; MOST_DIMENSIONS] = [8, 8, 6];
/// The local units in one layer of the solution, so that a tile of them stays in cache.
const GROUP: usize = 96;

/// Every unknown has the same functions. The first are 1 and the coordinates.
pub(super) struct Space<'a> {
    pub problem: &'a Problem,
    network: &'a Trained,
    ritz: &'a Ritz,
    /// The landmark that each shape belongs to.
    pub owners: Vec<&'a Landmark>,
    /// x ↦ the global functions, then their derivatives by each coordinate in turn.
    jets: Program,
    /// The number of affine functions, and the places of the network's first output and of the
    /// first shape. The shapes are the last of the global functions.
    pub affine: usize,
    pub first_output: usize,
    pub first_shape: usize,
    pub landmarks: &'a Landmarks,
    pub units: Vec<Unit>,
    pub periods: Vec<f64>,
}

/// The functions that do not vanish on a chunk, with a row for each point's value and each of its
/// derivatives.
pub(super) struct Table {
    pub columns: Vec<usize>,
    pub entries: Matrix,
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
        let jets = Function::new(dim, |x| -> Vec<Expr> {
            let all = global(ritz, landmarks, network, x);
            let slopes =
                x.iter().map(|&x| forward(&[(x, 1.0.into())], &[all])[0].slice(0..all.rows()));
            std::iter::once(all).chain(slopes).flat_map(Expr::split).collect()
        })?;
        let (affine, first_shape) =
            (1 + dim - problem.periodic().len(), jets.outputs() / (1 + dim) - owners.len());
        let jets = Program::new(&jets, Precision::F64);
        let mut space = Self {
            problem,
            network,
            ritz,
            owners,
            jets,
            affine,
            first_output: affine,
            first_shape,
            landmarks,
            units: Vec::new(),
            periods,
        };
        let is_known = |unit: &&Unit| {
            unit.fits(dim) && unit.shape.is_none_or(|shape| shape < space.owners.len())
        };
        let known: Vec<_> = units.iter().filter(is_known).cloned().collect();
        let seeds = space.seeds().into_iter().filter(|seed| !known.contains(seed)).collect();
        space.units = [seeds, known].concat();
        Ok(space)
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

    /// The global functions' jets at the chunk's points, laid out as in a [`Table`].
    pub(super) fn global_jets(&self, chunk: &Chunk) -> Vec<f64> {
        let points = self.problem.domain().just_inside(&chunk.points, &chunk.normals);
        let columns = [Columns::Each(&points, self.problem.dim())];
        self.jets.values(chunk.len(), &columns, &self.network.parameters)
    }

    /// Whether a global function may stand alone, which a shape that is not periodic may not.
    fn stands_alone(&self, j: usize) -> bool {
        j < self.first_shape
            || self.problem.periodic().is_empty()
            || self.owners[j - self.first_shape].is_periodic
    }

    pub(super) fn tabulate(&self, chunk: &Chunk) -> Table {
        self.tabulate_from(chunk, &self.global_jets(chunk))
    }

    pub(super) fn tabulate_from(&self, chunk: &Chunk, jets: &[f64]) -> Table {
        let (dim, globals) = (self.problem.dim(), self.globals());
        let near =
            Extent::meeting(self.units.iter().map(Unit::extent), &chunk.bounds, &self.periods);
        let along = |of: fn(&Unit) -> &Vec<f64>| {
            Matrix::from_fn(dim, near.len(), |i, u| of(&self.units[near[u]])[i])
        };
        let (centres, sharpness) = (along(|unit| &unit.centre), along(|unit| &unit.sharpness));
        let shaped: Vec<_> = near
            .iter()
            .enumerate()
            .filter_map(|(at, &u)| Some((globals + at, self.first_shape + self.units[u].shape?)))
            .collect();
        let hidden: Vec<_> = (0..globals).filter(|&j| !self.stands_alone(j)).collect();
        let mut entries = Matrix::zeros(chunk.len() * (1 + dim), globals + near.len());
        let (stride, mut slopes) = (entries.stride(), vec![0.0; near.len()]);
        let rows = entries.data_mut().chunks_exact_mut((1 + dim) * stride);
        vectorised(
            #[inline(always)]
            || {
                for ((rows, x), jets) in rows
                    .zip(chunk.points.chunks_exact(dim))
                    .zip(jets.chunks_exact((1 + dim) * globals))
                {
                    rows.chunks_exact_mut(stride)
                        .zip(jets.chunks_exact(globals))
                        .for_each(|(row, jet)| row[..globals].copy_from_slice(jet));
                    let (values, gradients) = rows.split_at_mut(stride);
                    let values = &mut values[globals..][..near.len()];
                    for (i, row) in gradients.chunks_exact_mut(stride).enumerate() {
                        let (x, period, units) =
                            (x[i], self.periods[i], centres.row(i).iter().zip(sharpness.row(i)));
                        for ((square, out), (centre, sharpness)) in
                            values.iter_mut().zip(&mut row[globals..]).zip(units)
                        {
                            let y = wrapped(x - centre, period) * sharpness;
                            (*square, *out) = (*square + y * y, 2.0 * y * sharpness);
                        }
                    }
                    values
                        .iter_mut()
                        .zip(&mut slopes)
                        .for_each(|(value, slope)| [*value, *slope] = profile(*value));
                    for row in gradients.chunks_exact_mut(stride) {
                        row[globals..]
                            .iter_mut()
                            .zip(&slopes)
                            .for_each(|(out, slope)| *out *= slope);
                    }
                    for &(at, shape) in &shaped {
                        for row in (1..=dim).map(|i| i * stride) {
                            rows[row + at] =
                                rows[row + at] * rows[shape] + rows[at] * rows[row + shape];
                        }
                        rows[at] *= rows[shape];
                    }
                    hidden.iter().for_each(|&j| {
                        rows.iter_mut().skip(j).step_by(stride).for_each(|entry| *entry = 0.0)
                    });
                }
            },
        );
        Table { columns: (0..globals).chain(near.iter().map(|u| globals + u)).collect(), entries }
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
            let all = global(self.ritz, self.landmarks, self.network, x);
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

fn wall(ritz: &Ritz, x: &[Expr]) -> Expr {
    ritz.wall.as_ref().map_or(1.0.into(), |wall| wall.call(x)[0])
}

fn shapes(ritz: &Ritz, landmarks: &Landmarks, x: &[Expr]) -> Vec<Expr> {
    let all = landmarks.list.iter().filter_map(|landmark| landmark.shapes.as_ref());
    all.flat_map(|shapes| shapes.call(x).to_vec()).map(|shape| shape * wall(ritz, x)).collect()
}

/// The global functions, one a row: 1, the coordinates, the network's outputs, polynomials, the
/// hidden units, and the shapes.
fn global(ritz: &Ritz, landmarks: &Landmarks, network: &Trained, x: &[Expr]) -> Expr {
    let (problem, opened) = (ritz.form.problem(), network.function.call_network(x));
    let domain = problem.domain();
    let scaled = |i: usize| (x[i] - domain.lower()[i]) * (2.0 / domain.width(i)) - 1.0;
    let y: Vec<_> = (0..x.len()).filter(|i| !problem.periodic().contains(i)).map(scaled).collect();
    let mut rows = [&[1.0.into()], &y[..]].concat();
    rows.extend(opened.outputs.iter().zip(&ritz.offsets).map(|(output, &offset)| output - offset));
    let mut room = if x.len() == 3 { 0 } else { MOST_HIDDEN / problem.unknowns().len() };
    let hidden = opened.hidden.iter().rev().map_while(|&layer| {
        room = room.checked_sub(layer.rows())?;
        Some(layer)
    });
    // A hidden unit is of use with the factor that the head has.
    let first = (0..opened.head.rows()).map(|row| Expr::from(f64::from(row == 0)).narrow());
    let first = Expr::stack(&first.collect::<Vec<_>>());
    let factor = match opened.hidden[..] {
        [] => 0.0.into(),
        _ => forward(&[(opened.head, first)], &opened.outputs)[0],
    };
    if let Some(&degree) = DEGREES.get(x.len() - 1) {
        let all = polynomials(&y, degree).into_iter();
        let new = all.filter(|own| own.0 >= 2 || ritz.wall.is_some());
        rows.extend(new.map(|own| own.1 * wall(ritz, x)));
    } else {
        rows.push(opened.inputs * factor);
    }
    rows.extend(hidden.map(|layer| layer * factor));
    Expr::stack(&[rows, shapes(ritz, landmarks, x)].concat())
}

/// The products of Chebyshev's polynomials in each of `y`, each with its total degree, up to `most`.
fn polynomials(y: &[Expr], most: usize) -> Vec<(usize, Expr)> {
    let mut products = vec![(0, Expr::from(1.0))];
    for &y in y {
        let pairs = std::iter::successors(Some([1.0.into(), y]), |&[a, b]: &[Expr; 2]| {
            Some([b, 2.0 * y * b - a])
        });
        let own: Vec<_> = pairs.take(most + 1).map(|pair| pair[0]).collect();
        let times = |&(degree, product): &(usize, Expr)| {
            own[..=most - degree]
                .iter()
                .enumerate()
                .map(move |(k, own)| (degree + k, product * own))
        };
        products = products.iter().flat_map(times).collect();
    }
    products
}

impl Table {
    /// For each point, the jet of the function of each row of `coefficients`.
    pub(super) fn jets(&self, coefficients: &Matrix, dim: usize) -> Vec<f64> {
        let own =
            |k: usize, j: usize| coefficients.row(k).get(self.columns[j]).copied().unwrap_or(0.0);
        let own = Matrix::from_fn(coefficients.rows(), self.columns.len(), own);
        let mut jets = vec![0.0; self.entries.rows() * own.rows()];
        vectorised(
            #[inline(always)]
            || {
                for (at, jet) in jets.chunks_exact_mut(1 + dim).enumerate() {
                    let (first, own) = (at / own.rows() * (1 + dim), own.row(at % own.rows()));
                    for (a, entry) in jet.iter_mut().enumerate() {
                        *entry = dot(self.entries.row(first + a), own);
                    }
                }
            },
        );
        jets
    }
}
