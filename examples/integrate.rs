//! Integrates a thin ring with a flow as the density, beside uniform points.

use std::f64::consts::TAU;

use deep_ritz::{Density, Domain, Fit, Integrator, Result, Sequence};

const RADIUS: f64 = 0.5;
const WIDTH: f64 = 0.01;

fn ring(x: &[f64]) -> f64 {
    (-0.5 * ((x[0].hypot(x[1]) - RADIUS) / WIDTH).powi(2)).exp()
}

fn main() -> Result<()> {
    let square = Domain::cube(2, -1.0, 1.0)?;
    let integrator = Integrator::default().evaluations(200_000).fit(Fit::default().steps(200));
    let integral = integrator.integrate(ring, &square)?;
    println!("flow     {integral}");

    let uniform = Density::uniform(&square);
    let (points, weights) = uniform.sample(integral.evaluations, Sequence::Random, 0)?;
    let terms = weights * points.map_axis(deep_ritz::ndarray::Axis(1), |x| ring(&[x[0], x[1]]));
    let error = terms.std(1.0) * (terms.len() as f64).sqrt();
    println!("uniform  {:.7e} ± {error:.1e}", terms.sum());
    println!("exact    {:.7e}", TAU * RADIUS * WIDTH * TAU.sqrt());
    Ok(())
}
