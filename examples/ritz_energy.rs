//! The energy of −u″ = π² sin πx along three families of functions, and that of a trained network.

mod common;

use std::f64::consts::PI;
use std::ops::ControlFlow;

use common::{BLUE, GREEN, GREY, ORANGE, Outcome, Panel, even, linear, pairs, save};
use deep_ritz::tape::{Function, diff};
use deep_ritz::{Density, Domain, Expr, Problem, Sequence, Settings, Solver};

type Shape = fn(Expr) -> Expr;

/// J(c·w) = ∫ G(x, c·w, c·w′) dx, by quadrature.
fn energy(problem: &Problem, w: Shape, c: f64) -> Outcome<f64> {
    let integrand = Function::new(1, |x| {
        let u = c * w(x[0]);
        problem.energy().call(&[x[0], u, diff(u, x[0])])
    })?;
    let (points, weights) = Density::uniform(problem.domain()).sample(4096, Sequence::Sobol, 0)?;
    Ok(integrand.evaluate(points.view())?.column(0).dot(&weights))
}

fn main() -> Outcome {
    let problem = Problem::on(Domain::interval(0.0, 1.0)?)
        .energy(|x, u, du| 0.5 * du.dot(du) - PI * PI * (PI * x[0]).sin() * u)
        .dirichlet(|_| 0.0)
        .build()?;
    let families: [(&str, _, Shape); 3] = [
        ("tent", GREEN, |x| 2.0 * x.min(1.0 - x)),
        ("lopsided", ORANGE, |x| 6.75 * x * x * (1.0 - x)),
        ("sine", BLUE, |x| (PI * x).sin()),
    ];
    let mut energies =
        Panel::new("The energy of c·w", linear("c", 0.0..2.0), linear("J", -2.7..0.9));
    let mut shapes = Panel::new("The best of each", linear("x", 0.0..1.0), linear("u", 0.0..1.6));
    let (grid, least) = (even(0.0, 1.0, 101), -PI * PI / 4.0);
    energies.line("", GREY, vec![(0.0, least), (2.0, least)]);
    for (name, colour, w) in families {
        let along = even(0.0, 2.0, 201).into_iter().map(|c| Ok((c, energy(&problem, w, c)?)));
        let mut along = along.collect::<Outcome<Vec<_>>>()?;
        let &(c, lowest) = along.iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("not empty");
        println!("{name:>8}: J = {lowest:.5} at c = {c:.2}");
        along.retain(|&(_, energy)| energy <= 0.0);
        energies.line(name, colour, along);
        let best = Function::new(1, |x| c * w(x[0]))?.evaluate(grid.view())?;
        shapes.line(name, colour, pairs(&grid, &best));
    }

    let mut solver = Solver::new(&problem, &Settings::default().steps(500))?;
    let solution = solver.run(|_| ControlFlow::Continue(()))?;
    println!(" network: J = {:.5}\n   exact: J = {least:.5}", solution.verdict().energy);
    let marks = even(0.0, 1.0, 15);
    shapes.dots("network", GREY, pairs(&marks, &solution.evaluate(marks.view())?));
    save("ritz_energy", &[energies, shapes])
}
