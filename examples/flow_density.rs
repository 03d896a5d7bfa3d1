//! Fits a flow to a ring, and shows one of its CDF layers, the map that they make, and its points.

mod common;

use common::{BLUE, GREEN, GREY, ORANGE, Outcome, Panel, even, linear, pairs, save};
use deep_ritz::ndarray::{Array2, Axis};
use deep_ritz::{Fit, Flow};

fn ring(x: f64, y: f64) -> f64 {
    (-0.5 * ((x.hypot(y) - 0.6) / 0.06).powi(2)).exp()
}

/// (ΣW)²/(N ΣW²) for W = f/p at N points from the flow. It is 1 if p is f/∫f.
fn effective_share(flow: &Flow) -> Outcome<f64> {
    let points = flow.sample(20_000, 0)?;
    let values = points.map_axis(Axis(1), |x| ring(x[0], x[1]));
    let weights = values / flow.log_density(points.view())?.exp();
    Ok(weights.sum().powi(2) / (weights.len() as f64 * weights.pow2().sum()))
}

fn main() -> Outcome {
    let mut flow = Flow::new([-1.0; 2], [1.0; 2])?;
    println!("effective share before fitting: {:.2}", effective_share(&flow)?);
    flow.fit_function(|x| ring(x[0], x[1]), &Fit::default().steps(600))?;
    println!("effective share after fitting:  {:.2}", effective_share(&flow)?);

    // The first layer keeps x, and moves y by the CDF of a density that x decides.
    let mut layer =
        Panel::new("The first layer", linear("y", -1.0..1.0), linear("density", 0.0..1.8));
    for (x, colour) in [(0.0, BLUE), (0.4, GREEN), (0.65, ORANGE)] {
        let first = &flow.layers_at(&[x, 0.0])?[0];
        layer.line(&format!("x = {x}"), colour, pairs(&first.knots, &first.heights));
        layer.dots("", colour, pairs(&first.knots, &first.heights));
    }

    let square = |title| Panel::new(title, linear("x", -1.0..1.0), linear("y", -1.0..1.0));
    let (mut grid, along) = (square("Cells of equal probability"), even(-1.0, 1.0, 250));
    for (level, axis) in even(-1.0, 1.0, 9).into_iter().flat_map(|level| [(level, 0), (level, 1)]) {
        let z =
            Array2::from_shape_fn(
                (along.len(), 2),
                |(k, i)| if i == axis { level } else { along[[k, 0]] },
            );
        let (x, _) = flow.inverse(z.view())?;
        grid.line("", GREY, pairs(x.column(0), x.column(1)));
    }

    let (mut drawn, samples) = (square("Points from the flow"), flow.sample(1500, 1)?);
    drawn.dots("", BLUE, pairs(samples.column(0), samples.column(1)));
    save("flow_density", &[layer, grid, drawn])
}
