//! Point loads, as spots whose shapes are the singular functions.

use super::{Landmark, Spot, place};
use crate::cubature::Grading;
use crate::sampling::{Focus, Profile};
use crate::tape::{Expr, Function, Interval};
use crate::{Problem, Result};

/// Within this many radii lies nearly all of a load, and cells there are this many radii long.
const CORE: f64 = 1.0;
const CELL: f64 = 0.7;

pub(super) fn find(problem: &Problem) -> Result<Vec<Landmark>> {
    let (dim, mut found) = (problem.dim(), Vec::new());
    for load in problem.loads() {
        let spot = Spot { axes: (0..dim).map(|i| (i, load.at[i], load.radius)).collect() };
        let focus = Focus { axes: spot.axes.clone(), profile: Profile::Round };
        let mut landmark = spot.clone().landmark(problem, &load.at, focus)?;
        (landmark.kind, landmark.words) =
            ("load", format!("at {}", place(problem.domain(), &load.at)));
        // Kelvin's solution for a solid has the products of the direction's components too.
        if let Some(green) = landmark.shapes.take_if(|_| dim > 1 && problem.unknowns().len() == dim)
        {
            landmark.shapes = Some(Function::new(dim, |x| -> Vec<Expr> {
                let (y, square) = spot.offsets(problem, 1.0, x);
                let factor = (1.0 + square).sqrt().powi(-(dim as i32));
                let pairs = (0..dim).flat_map(|i| (0..=i).map(move |j| (i, j)));
                green
                    .call(x)
                    .iter()
                    .copied()
                    .chain(pairs.map(|(i, j)| y[i] * y[j] * factor))
                    .collect()
            })?);
        }
        let side = |&at: &f64| Interval::new(at - CORE * load.radius, at + CORE * load.radius);
        let (region, size) = (load.at.iter().map(side).collect(), vec![CELL * load.radius; dim]);
        landmark.gradings.push(Grading { region, size, slope: 1.0, exponent: None });
        found.push(landmark);
    }
    Ok(found)
}
