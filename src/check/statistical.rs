//! The checks of the density as a whole. They sample, so each reports its noise.

use ndarray::{Array1, Array2, ArrayView1};

use super::subject::Direction::{Forward, Inverse};
use super::{Bijection, Subject, Violation};
use crate::sampling::substream;
use crate::{Error, Result};

/// The fewest points whose mean has a noise that can be relied on.
const FEWEST: usize = 256;
/// The points at which regions are anchored.
const ANCHORS: usize = 48;

/// |∫ p − 1|, from `count` Sobol points of the box. The point is that of the largest density.
///
/// The noise is that of independent points, which Sobol points seldom reach. A density so narrow
/// that the points miss part of it needs more of them.
///
/// # Errors
/// If `count` is less than 256 or there would be more than 2²⁶ coordinates, the box is not a box,
/// or the map returns an error or arrays of the wrong shape.
pub fn unit_mass(map: &dyn Bijection, count: usize, seed: u64) -> Result<Violation> {
    let subject = subject(map, count)?;
    let points = subject.uniform(count, seed)?;
    let ratios = subject.apply(Forward, points.view())?.1.exp();
    let (mass, variance) = mean_and_variance(&ratios);
    let densest = Violation::worst("", points.view(), ratios).point;
    Ok(Violation::new("the density has mass 1", (mass - 1.0).abs(), variance.sqrt(), densest))
}

/// The largest gap between the share of `count` samples x = f⁻¹(z) in a region and ∫ p over it.
///
/// The regions are {xᵢ ≤ aᵢ} for one axis, for two, and for all, at 48 anchors a, of which half are
/// samples and half are uniform. The point is the anchor of the worst region.
///
/// # Errors
/// As for [`unit_mass`].
pub fn samples_follow_density(map: &dyn Bijection, count: usize, seed: u64) -> Result<Violation> {
    const PROPERTY: &str = "samples follow the density";
    let subject = subject(map, count)?;
    let (even, prior) =
        (subject.uniform(count, seed)?, subject.uniform(count, substream(seed, 0))?);
    let ratios = subject.apply(Forward, even.view())?.1.exp();
    let samples = subject.apply(Inverse, prior.view())?.0;
    if let Some(row) = samples.rows().into_iter().position(|x| x.iter().any(|x| !x.is_finite())) {
        return Ok(Violation::new(PROPERTY, f64::INFINITY, 0.0, prior.row(row).to_vec()));
    }
    let compare = |(anchor, axes): (ArrayView1<f64>, Vec<usize>)| {
        let region = |points: &Array2<f64>| {
            let mut inside = Array1::ones(count);
            for &i in &axes {
                inside.zip_mut_with(&points.column(i), |one, &x| *one *= f64::from(x <= anchor[i]));
            }
            inside
        };
        let (share, scatter) = mean_and_variance(&region(&samples));
        let (mass, variance) = mean_and_variance(&(region(&even) * &ratios));
        // A region too small to have caught a point shows no scatter.
        let noise = (scatter + variance).sqrt() + 1.0 / count as f64;
        Violation::new(PROPERTY, (share - mass).abs(), noise, anchor.to_vec())
    };
    let dim = subject.dim();
    let regions = (0..ANCHORS).flat_map(|k| {
        let (anchor, turn) = ([&samples, &even][k % 2].row(k), k / 2);
        let (i, j) = (turn % dim, (turn + 1 + turn / dim) % dim);
        [vec![i], vec![i, j], (0..dim).collect()].map(|axes| (anchor, axes))
    });
    Ok(regions.map(compare).reduce(Violation::or).expect("there are regions"))
}

fn subject(map: &dyn Bijection, count: usize) -> Result<Subject<'_>> {
    let subject = Subject::new(map)?;
    Error::check_count("count", count, FEWEST..=(1 << 26) / subject.dim())?;
    Ok(subject)
}

/// The mean of the values, and its variance if they were independent.
fn mean_and_variance(values: &Array1<f64>) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.sum() / n;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n * (n - 1.0)))
}
