//! A flow that has found one peak of two, and what mixing in uniform points does to the error.

mod common;

use common::{BLUE, GREEN, GREY, ORANGE, Outcome, Panel, even, linear, log, pairs, save};
use deep_ritz::{Density, Domain, Fit, Flow};

fn found(x: f64) -> f64 {
    (-0.5 * ((x - 0.5) / 0.02).powi(2)).exp()
}

fn missed(x: f64) -> f64 {
    0.05 * found(x + 1.0)
}

/// The relative standard deviation of one term G/p, which is √(∫G²/p / (∫G)² − 1), on a fine grid.
fn deviation(density: &Density, integrand: impl Fn(f64) -> f64) -> Outcome<f64> {
    let grid = even(-1.0, 1.0, 4001);
    let (g, p) = (grid.column(0).mapv(integrand), density.evaluate(grid.view())?);
    let step = 2.0 / 4000.0;
    Ok(((g.pow2() / p).sum() / (step * g.sum().powi(2)) - 1.0).sqrt())
}

fn main() -> Outcome {
    let uniform = Density::uniform(&Domain::interval(-1.0, 1.0)?);
    let mut flow = Flow::new([-1.0], [1.0])?;
    flow.fit_function(|x| found(x[0]), &Fit::default())?;
    let both = |x| found(x) + missed(x);

    let grid = even(-1.0, 1.0, 501);
    let mut densities =
        Panel::new("ε·flow + (1 − ε)·uniform", linear("x", -1.0..1.0), log("density", 1e-5..3e3));
    println!("   ε  deviation of one term");
    for (share, colour) in [(0.5, BLUE), (0.9, GREEN), (1.0, ORANGE)] {
        let density = uniform.mix(&flow, share)?;
        densities.line(
            &format!("ε = {share}"),
            colour,
            pairs(&grid, &density.evaluate(grid.view())?),
        );
        println!("{share:>4}  {:.2}", deviation(&density, both)?);
    }
    println!("{:>4}  {:.2}", 0, deviation(&uniform, both)?);
    let values = grid.mapv(both);
    densities.line("G/∫G", GREY, pairs(&grid, &(&values / (values.sum() * 2.0 / 500.0))));

    let mut errors = Panel::new(
        "The error of one term",
        linear("ε", 0.0..1.0),
        log("relative deviation", 0.1..30.0),
    );
    let (mut two, mut one) = (Vec::new(), Vec::new());
    for share in even(0.0, 1.0, 201) {
        let density = uniform.mix(&flow, share)?;
        two.push((share, deviation(&density, both)?));
        one.push((share, deviation(&density, found)?));
    }
    errors.line("with the missed peak", ORANGE, two);
    errors.line("without it", BLUE, one);
    save("mixtures", &[densities, errors])
}
