//! The log-determinant that a map claims, against that of its whole Jacobian.

use ndarray::{Array2, Array3, ArrayView2, Axis, s};

use super::subject::Direction::Forward;
use super::{Bijection, Subject, Violation};
use crate::{Error, Result};

/// The steps of the finite differences, in sides of the box.
const STEPS: [f64; 7] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];
/// The most entries of Jacobians that are held at once.
const MOST_ENTRIES: usize = 1 << 20;

/// The gap between f's log-determinant and log |det J|, with J from central differences, at the
/// N × d `points`.
///
/// The right step depends on the map's precision and on how near a knot is. So seven are tried,
/// from 10⁻² to 10⁻⁸ sides, and a point is judged by its best. At a face they are one-sided.
/// At the worst of many points, a sound map may be off by 1e-4 in `f64`, and 0.1 in `f32`.
///
/// # Errors
/// As for [`stays_in_box`](super::stays_in_box).
pub fn log_determinant(map: &dyn Bijection, points: ArrayView2<f64>) -> Result<Violation> {
    let (subject, mut gaps) = (Subject::at(map, points)?, Vec::new());
    for chunk in points.axis_chunks_iter(Axis(0), MOST_ENTRIES.div_ceil(subject.dim().pow(2))) {
        let claimed = subject.apply(Forward, chunk)?.1;
        let mut best = vec![f64::INFINITY; chunk.nrows()];
        for step in STEPS {
            for (row, jacobian) in differences(&subject, chunk, step)?.outer_iter().enumerate() {
                let gap = claimed[row] - log_abs_determinant(jacobian.to_owned());
                best[row] = best[row].min(gap.abs());
            }
        }
        gaps.extend(best);
    }
    Ok(Violation::worst("log-determinant against finite differences", points, gaps))
}

/// The same gap, with the d × d matrix that `jacobian` gives at each point, such as
/// [`Flow::jacobian`](crate::Flow::jacobian).
///
/// # Errors
/// As for [`stays_in_box`](super::stays_in_box), and if `jacobian` fails or is not d × d.
pub fn log_determinant_against(
    map: &dyn Bijection,
    points: ArrayView2<f64>,
    mut jacobian: impl FnMut(&[f64]) -> Result<Array2<f64>>,
) -> Result<Violation> {
    let (subject, mut gaps) = (Subject::at(map, points)?, Vec::new());
    for (x, claimed) in points.rows().into_iter().zip(subject.apply(Forward, points)?.1) {
        let matrix = jacobian(&x.to_vec())?;
        Error::check_shape("rows of the Jacobian", subject.dim(), matrix.nrows())?;
        Error::check_shape("columns of the Jacobian", subject.dim(), matrix.ncols())?;
        gaps.push((claimed - log_abs_determinant(matrix)).abs());
    }
    Ok(Violation::worst("log-determinant against the Jacobian", points, gaps))
}

/// N × d × d: the Jacobians, from points that are `step` sides away or on a face.
fn differences(subject: &Subject, points: ArrayView2<f64>, step: f64) -> Result<Array3<f64>> {
    let mut jacobians = Array3::zeros((points.nrows(), subject.dim(), subject.dim()));
    for axis in 0..subject.dim() {
        let [below, above] = [-step, step].map(|step| {
            let mut moved = points.to_owned();
            moved.column_mut(axis).mapv_inplace(|x| x + step * subject.side(axis));
            subject.confine(&moved)
        });
        let rise =
            subject.apply(Forward, above.view())?.0 - subject.apply(Forward, below.view())?.0;
        let run = (&above.column(axis) - &below.column(axis)).insert_axis(Axis(1));
        jacobians.slice_mut(s![.., .., axis]).assign(&(rise / run));
    }
    Ok(jacobians)
}

/// log |det A|, by Gaussian elimination with the largest pivot of each column.
fn log_abs_determinant(mut a: Array2<f64>) -> f64 {
    let (n, mut sum) = (a.nrows(), 0.0);
    for k in 0..n {
        let pivot =
            (k..n).fold(k, |best, i| if a[(i, k)].abs() > a[(best, k)].abs() { i } else { best });
        (k..n).for_each(|j| a.swap((k, j), (pivot, j)));
        sum += a[(k, k)].abs().ln();
        for i in k + 1..n {
            let factor = a[(i, k)] / a[(k, k)];
            (k..n).for_each(|j| a[(i, j)] -= factor * a[(k, j)]);
        }
    }
    sum
}
