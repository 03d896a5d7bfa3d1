//! Helium in six dimensions and a committor in ten, and where the solver puts its points for them.

mod common;

use std::ops::ControlFlow;

use common::{BLUE, GREEN, GREY, ORANGE, Outcome, Panel, even, linear, pairs, save};
use deep_ritz::ndarray::{Array1, Array2, Axis, s};
use deep_ritz::{Density, Domain, Expr, Problem, Sequence, Settings, Solution, Solver};

const DOTS: usize = 700;

/// The solution, and points from the density of its last round.
fn solve(problem: &Problem) -> Outcome<(Solution, Array2<f64>)> {
    let mut solver = Solver::new(problem, &Settings::default().steps(800))?;
    let solution = solver.run(|_| ControlFlow::Continue(()))?;
    println!("{}", solution.verdict());
    let density = &solver.rounds().last().ok_or("no round has ended")?.density;
    Ok((solution, density.sample(DOTS, Sequence::Sobol, 0)?.0))
}

/// u along the first axis, with the other coordinates as in `through`.
fn slice(solution: &Solution, through: &[f64], reach: f64) -> Outcome<Vec<(f64, f64)>> {
    let along = even(-reach, reach, 401);
    let points = Array2::from_shape_fn((along.len(), through.len()), |(row, axis)| {
        if axis == 0 { along[[row, 0]] } else { through[axis] }
    });
    Ok(pairs(&along, &solution.evaluate(points.view())?))
}

/// The distance of each electron from the nucleus.
fn radii(points: &Array2<f64>) -> Vec<(f64, f64)> {
    let radius = |first: usize| -> Array1<f64> {
        points.slice(s![.., first..first + 3]).pow2().sum_axis(Axis(1)).sqrt()
    };
    pairs(&radius(0), &radius(3))
}

fn helium() -> Outcome<[Panel; 2]> {
    let length =
        |part: &dyn Fn(usize) -> Expr| (part(0).powi(2) + part(1).powi(2) + part(2).powi(2)).sqrt();
    let problem = Problem::on(Domain::cube(6, -8.0, 8.0)?)
        .diffusion(|_| 0.5)
        .reaction(|x| {
            1.0 / length(&|i| x[i] - x[i + 3])
                - 2.0 / length(&|i| x[i])
                - 2.0 / length(&|i| x[i + 3])
        })
        .eigenvalues(1)
        .dirichlet(|_| 0.0)
        .build()?;
    let (solution, points) = solve(&problem)?;

    let mut state =
        Panel::new("Helium's ground state", linear("x₁", -2.0..2.0), linear("u", 0.0..0.8));
    for (other, colour) in [(0.5, BLUE), (1.0, ORANGE)] {
        let line = slice(&solution, &[0.0, 0.0, 0.0, other, 0.0, 0.0], 2.0)?;
        let line = line.into_iter().map(|(x, u)| (x, u.abs())).collect();
        state.line(&format!("second electron at {other}"), colour, line);
    }
    let mut cloud = Panel::new("Its points", linear("r₁", 0.0..14.0), linear("r₂", 0.0..14.0));
    let uniform = Density::uniform(problem.domain()).sample(DOTS, Sequence::Sobol, 1)?.0;
    cloud.dots("uniform", GREY, radii(&uniform));
    cloud.dots("the solver's", BLUE, radii(&points));
    Ok([state, cloud])
}

fn committor() -> Outcome<Panel> {
    let upper: Vec<f64> = (0..10).map(|axis| if axis == 0 { 1.0 } else { 3.0 }).collect();
    let lower: Vec<f64> = upper.iter().map(|end| -end).collect();
    let problem = Problem::on(Domain::cuboid(lower, upper)?)
        .diffusion(|x| {
            let square = x[0].powi(2);
            (-5.0 * ((square - 1.0).powi(2) + 0.3 * (x.dot(x) - square))).exp()
        })
        .dirichlet(|_| 0.0)
        .only(|x| x.equals(x[0], -1.0))
        .dirichlet(|_| 1.0)
        .only(|x| x.equals(x[0], 1.0))
        .build()?;
    let (solution, points) = solve(&problem)?;

    let mut panel = Panel::new("A committor", linear("x₁", -1.0..1.0), linear("u", -0.1..1.1));
    panel.line("on the axis", ORANGE, slice(&solution, &[0.0; 10], 1.0)?);
    panel.dots("at its points", GREEN, pairs(points.column(0), &solution.evaluate(points.view())?));
    Ok(panel)
}

fn main() -> Outcome {
    let [state, cloud] = helium()?;
    save("many_dimensions", &[state, cloud, committor()?])
}
