//! The paper's Gaussian G = exp(−x²/2σ²)/√(2π) on [−1, 1], whose integral is σ: the measured error
//! of uniform points beside the predicted C (σN)^(−1/2), and the error of points from a flow.

mod common;

use std::f64::consts::{PI, TAU};

use common::{BLACK, BLUE, GREEN, ORANGE, Outcome, Panel, even, linear, log, pairs, save};
use deep_ritz::{Density, Domain, Fit, Flow, Sequence};

const COUNTS: [usize; 5] = [30, 100, 300, 1000, 3000];
const TRIALS: u64 = 400;

fn gaussian(x: f64, sigma: f64) -> f64 {
    (-0.5 * (x / sigma).powi(2)).exp() / TAU.sqrt()
}

/// The root mean square of the relative error of (1/N) Σ G(xᵢ)/p(xᵢ), over independent trials.
fn measured(density: &Density, sigma: f64, count: usize) -> Outcome<f64> {
    let mut squares = 0.0;
    for trial in 0..TRIALS {
        let (points, weights) =
            density.sample(count, Sequence::Random, trial + TRIALS * count as u64)?;
        let estimate = points.column(0).mapv(|x| gaussian(x, sigma)).dot(&weights);
        squares += (estimate / sigma - 1.0).powi(2);
    }
    Ok((squares / TRIALS as f64).sqrt())
}

/// The variance of 2G is σ/√π − σ², so C² = 1/√π − σ.
fn predicted(sigma: f64, count: usize) -> f64 {
    ((PI.sqrt().recip() - sigma) / (sigma * count as f64)).sqrt()
}

fn main() -> Outcome {
    let (uniform, narrow) = (Density::uniform(&Domain::interval(-1.0, 1.0)?), 0.01);
    let mut flow = Flow::new([-1.0], [1.0])?;
    flow.fit_function(|x| gaussian(x[0], narrow), &Fit::default().steps(1000))?;
    let learned = uniform.mix(&flow, 1.0)?;

    let mut errors = Panel::new(
        "Measured (dots) and C/√(σN) (lines)",
        log("N", 20.0..5e3),
        log("relative error", 3e-4..30.0),
    );
    println!("  points      σ      N  measured  predicted");
    for (name, density, sigma, colour) in [
        ("uniform", &uniform, narrow, ORANGE),
        ("uniform", &uniform, 0.1, GREEN),
        ("flow", &learned, narrow, BLUE),
    ] {
        let (mut dots, mut law) = (Vec::new(), Vec::new());
        for count in COUNTS {
            let (error, expected) = (measured(density, sigma, count)?, predicted(sigma, count));
            dots.push((count as f64, error));
            print!("{name:>8} {sigma:>6} {count:>6} {error:>9.4}");
            if name == "uniform" {
                law.push((count as f64, expected));
                print!(" {expected:>10.4}");
            }
            println!();
        }
        errors.line("", colour, law);
        errors.dots(&format!("{name}, σ = {sigma}"), colour, dots);
    }

    let grid = even(-0.05, 0.05, 201);
    let mut densities =
        Panel::new("σ = 0.01", linear("x", -0.05..0.05), linear("density", 0.0..55.0));
    densities.line("uniform", ORANGE, pairs(&grid, &uniform.evaluate(grid.view())?));
    densities.line("flow", BLUE, pairs(&grid, &learned.evaluate(grid.view())?));
    densities.line("best, G/∫G", BLACK, pairs(&grid, &grid.mapv(|x| gaussian(x, narrow) / narrow)));
    save("importance_sampling", &[densities, errors])
}
