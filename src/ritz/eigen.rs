//! The lowest eigenpairs of Kc = λMc, by subspace iteration with (K − σM)⁻¹M.

use rayon::prelude::*;

use crate::linear::{Cholesky, Matrix, dot, rayleigh_ritz};

/// The functions of a space are nearly dependent. This share of the diagonal is added to a matrix
/// before it is factorised: the first unless rounding defeats it.
const RIDGES: [f64; 2] = [1e-13, 1e-10];
/// Vectors beyond those wanted, which speed the iteration up.
const SPARE: usize = 5;
const MOST_ITERATIONS: usize = 300;
/// The shift is lowered fourfold at most this many times.
const MOST_SHIFTS: usize = 40;

/// The factors of the symmetric matrix whose lower triangle is made by `matrix`, if it is positive
/// semidefinite.
pub(super) fn factorise(matrix: &dyn Fn() -> Matrix) -> Option<Cholesky> {
    RIDGES.into_iter().find_map(|ridge| with_ridge(matrix(), ridge))
}

fn with_ridge(mut matrix: Matrix, ridge: f64) -> Option<Cholesky> {
    for i in 0..matrix.rows() {
        matrix[(i, i)] = if matrix[(i, i)] == 0.0 { 1.0 } else { matrix[(i, i)] * (1.0 + ridge) };
    }
    Cholesky::new(matrix)
}

pub(super) struct Lowest {
    pub values: Vec<f64>,
    /// M-orthonormal rows.
    pub vectors: Matrix,
    /// Of K − σM, with σ below every eigenvalue.
    pub factors: Cholesky,
}

/// The lowest `count`. σ starts `margin` below the `guess` of the first, and is lowered until
/// K − σM is definite, which proves that no eigenvalue is missed.
pub(super) fn lowest(
    stiffness: &Matrix,
    mass: &Matrix,
    count: usize,
    guess: f64,
    margin: f64,
) -> Option<Lowest> {
    let size = stiffness.rows();
    let shifted = |lowerings: usize| {
        let shift = guess - margin * 4f64.powi(lowerings as i32);
        Some((shift, with_ridge(stiffness.lower_plus(-shift, mass), 1e-12)?))
    };
    let (shift, factors) = (0..MOST_SHIFTS).find_map(shifted)?;
    let width = (count + SPARE).min(size);
    let start = |i: usize, j: usize| {
        ((1 + i * 7919 + j) as f64).powi(2).sin() / mass[(j, j)].max(f64::MIN_POSITIVE).sqrt()
            * f64::from(mass[(j, j)] > 0.0)
    };
    let each = |rows: &Matrix, f: &(dyn Fn(&[f64]) -> Vec<f64> + Sync)| {
        let images: Vec<_> = (0..width).into_par_iter().map(|i| f(rows.row(i))).collect();
        Matrix::from_rows(&images.concat(), size)
    };
    let gram =
        |a: &Matrix, b: &Matrix| Matrix::from_fn(width, width, |i, j| dot(a.row(i), b.row(j)));
    let (mut loads, mut values) = (
        each(&Matrix::from_fn(width, size, start), &|c| mass.symmetric_times(c)),
        vec![f64::INFINITY; width],
    );
    for iteration in 1.. {
        let mut vectors = each(&loads, &|load| factors.solve(load));
        let mut next = each(&vectors, &|c| mass.symmetric_times(c));
        for i in 0..width {
            let scale = dot(vectors.row(i), next.row(i)).sqrt().recip();
            [&mut vectors, &mut next, &mut loads]
                .into_iter()
                .for_each(|rows| rows.row_mut(i).iter_mut().for_each(|x| *x *= scale));
        }
        // The reciprocal problem keeps the directions that have collapsed out of the way.
        let (reciprocals, combination) =
            rayleigh_ritz(&gram(&vectors, &loads), &gram(&vectors, &next));
        let normalised = |i: usize, j| {
            combination[(width - 1 - i, j)]
                / reciprocals[width - 1 - i].abs().max(1e-30 * reciprocals[width - 1]).sqrt()
        };
        let combination = Matrix::from_fn(width, width, normalised);
        let found: Vec<_> = reciprocals.iter().rev().map(|mu| mu.recip()).collect();
        let settled =
            (0..count.min(width)).all(|k| (found[k] - values[k]).abs() <= 1e-11 * found[k]);
        (loads, values) = (combination.times(&next), found);
        if settled || iteration == MOST_ITERATIONS {
            let vectors = combination.times(&vectors);
            let vectors = Matrix::from_fn(count, size, |i, j| vectors[(i.min(width - 1), j)]);
            let values: Vec<_> = (0..count).map(|k| shift + values[k.min(width - 1)]).collect();
            return values.iter().all(|value| value.is_finite()).then_some(Lowest {
                values,
                vectors,
                factors,
            });
        }
    }
    None
}
