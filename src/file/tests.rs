//! Each example's exact solution meets the conditions for a stationary energy, without training.

use super::ProblemFile;
use crate::tape::{Columns, Function, diff, grad};
use crate::{Density, Expr, Sequence};

/// u*, with ∂G/∂u and the flux ∂G/∂∇u along it.
fn state(file: &ProblemFile, x: &[Expr]) -> [Vec<Expr>; 3] {
    let (energy, u) = (file.problem().energy(), file.exact().unwrap().call(x).to_vec());
    let partials =
        Function::new(energy.inputs(), |z| grad(energy.call(z)[0], &z.as_slice()[x.len()..]));
    let du: Vec<_> = u.iter().flat_map(|&u| grad(u, x).to_vec()).collect();
    let partials = partials.unwrap().call(&[x, &u, &du].concat());
    let (by_u, flux) = partials.split_at(u.len());
    [u, by_u.to_vec(), flux.to_vec()]
}

/// The largest residual of the Euler–Lagrange equation div(∂G/∂∇u) = ∂G/∂u.
fn interior_residual(file: &ProblemFile) -> f64 {
    let dim = file.problem().dim();
    let residual = Function::new(dim, |x| {
        let [_, by_u, flux] = state(file, x);
        let divergence = |flux: &[Expr]| (0..dim).map(|i| diff(flux[i], x[i])).sum::<Expr>();
        flux.chunks(dim).zip(by_u).map(|(flux, by_u)| divergence(flux) - by_u).collect::<Vec<_>>()
    });
    let points = Density::uniform(file.problem().domain()).draw(2048, Sequence::Sobol, 1).points;
    largest(residual.unwrap().values(points.len() / dim, &[Columns::Each(&points, dim)]))
}

/// The largest residual of u = g or flux·n + αu = g, the unmatched rest included.
fn boundary_residual(file: &ProblemFile) -> f64 {
    let (problem, dim) = (file.problem(), file.problem().dim());
    let rules =
        problem.boundary_points(512, Sequence::Sobol, 1, &vec![true; problem.conditions().len()]);
    assert!(rules.iter().any(|rule| !rule.points.is_empty()));
    let residuals = rules.iter().enumerate().flat_map(|(part, rule)| {
        let residual = Function::new(2 * dim, |inputs| {
            let (x, n) = inputs.split_at(dim);
            let ([u, _, flux], data) = (state(file, x), problem.boundary_data(part, x, n));
            let outward = |k: usize| (0..dim).map(|i| flux[k * dim + i] * n[i]).sum::<Expr>();
            let left = |k: usize| match problem.conditions()[part].is_open(k) {
                true => outward(k) + data[k][0] * u[k],
                false => u[k],
            };
            (0..u.len()).map(|k| left(k) - data[k][1]).collect::<Vec<_>>()
        });
        let columns = [Columns::Each(&rule.points, dim), Columns::Each(&rule.normals, dim)];
        residual.unwrap().values(rule.points.len() / dim, &columns)
    });
    largest(residuals.collect())
}

/// The largest size, or NaN if there is one.
fn largest(values: Vec<f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

#[test]
fn each_example_is_solved_by_its_exact_solution() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/problems");
    let mut checked = 0;
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_none_or(|extension| extension != "toml") {
            continue;
        }
        let file = ProblemFile::read(&path).unwrap_or_else(|error| panic!("{error}"));
        assert!(file.text().starts_with("# target: "), "{path:?}");
        // Under a point load the equation holds only in its weak form.
        if file.exact().is_some() && file.problem().loads().is_empty() {
            let residuals = [interior_residual(&file), boundary_residual(&file)];
            // Stresses in pascals are of this size.
            let unit = if path.ends_with("pressure-pipe.toml") { 5e7 } else { 1.0 };
            assert!(residuals.iter().all(|&r| r < 1e-7 * unit), "{path:?}: {residuals:?}");
            checked += 1;
        }
    }
    assert!(checked >= 14);
}

const SYSTEM: &str = r#"
    domain = "box([0, 0], [2, 1]) - ball([1, 0.5], 0.2)"
    unknowns = ["u", "v"]
    exact = ["p", "q"]
    [let]
    p = "x*y"
    q = "exp(x)*sin(y)"
    dp = "dot(grad(p), normal)"
    dq = "sum(i, diff(q, x_i)*n_i)"
    [equation]
    energy = "(norm(grad(u))^2 + norm(grad(v))^2)/2"
    [[boundary]]
    where = "(x - 1)^2 + (y - 0.5)^2 <= 0.2^2"
    neumann = ["y*nx + x*n2", "dq"]
    [[boundary]]
    where = "nx == 1"
    robin = { alpha = "1 + y", value = ["dp + (1 + y)*p", "dq + (1 + y)*q"] }
    [[boundary]]
    robin = { alpha = [2, 3], value = ["dp + 2*p", "dq + 3*q"] }
"#;

#[test]
fn normals_and_robin_data_reach_the_right_unknown() {
    let file = ProblemFile::parse(SYSTEM).unwrap();
    assert!(interior_residual(&file) < 1e-12 && boundary_residual(&file) < 1e-12);
    let swapped = ProblemFile::parse(&SYSTEM.replace("[2, 3]", "[3, 2]")).unwrap();
    assert!(boundary_residual(&swapped) > 1.0);
    let wrong = ProblemFile::parse(&SYSTEM.replace("\"x*y\"", "\"x*y^2\"")).unwrap();
    assert!(interior_residual(&wrong) > 1.0);
}
