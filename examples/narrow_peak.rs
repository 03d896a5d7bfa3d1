//! The paper's peak, solved with uniform points and with points from a flow. Nothing else differs.

mod common;

use std::ops::ControlFlow;

use common::{BLUE, ORANGE, Outcome, Panel, even, linear, log, pairs, save};
use deep_ritz::ndarray::Array2;
use deep_ritz::paper::Experiment;
use deep_ritz::{Sequence, Settings, Solver, Strategy};

const BATCH: usize = 512;

fn main() -> Outcome {
    let (problem, reference) = (Experiment::Peak.problem(), Experiment::Peak.reference());
    let across = even(0.2, 0.8, 181);
    let line = Array2::from_shape_fn((across.len(), 2), |(k, axis)| [across[[k, 0]], 0.5][axis]);
    let exact = reference.exact().evaluate(line.view())?;
    let mut section =
        Panel::new("The error at y = ½", linear("x", 0.2..0.8), log("|u − u*|", 1e-8..10.0));

    let mut panels = Vec::new();
    for (strategy, colour) in [(Strategy::Uniform, ORANGE), (Strategy::Mixture(0.5), BLUE)] {
        let settings = Settings::default().steps(600).batch(BATCH);
        let mut solver = Solver::new(&problem, &settings.strategy(strategy))?;
        let solution = solver.run(|_| ControlFlow::Continue(()))?;
        let errors = (solution.evaluate(line.view())? - &exact).abs();
        section.line(strategy.name(), colour, pairs(&across, &errors));

        let (points, _) = solver.density().sample(BATCH, Sequence::Sobol, 0)?;
        let near = points.rows().into_iter().filter(|x| (x[0] - 0.5).hypot(x[1] - 0.5) < 0.067);
        let (name, near, error) =
            (strategy.name(), near.count(), reference.relative_error(&solution)?);
        println!(
            "{name}: {near} of {BATCH} points within 3σ of the peak; relative L² error {error:.1e}"
        );
        let title = format!("A batch: {name}");
        let mut panel = Panel::new(&title, linear("x", -1.0..1.0), linear("y", -1.0..1.0));
        panel.dots("", colour, pairs(points.column(0), points.column(1)));
        panels.push(panel);
    }
    panels.push(section);
    save("narrow_peak", &panels)
}
