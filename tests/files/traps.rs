//! Problems whose small or steep features a solver may miss and still call its answer converged.

use std::ops::ControlFlow::Continue;

use deep_ritz::file::ProblemFile;
use deep_ritz::{Reference, Solution, Solver, Status};

fn numbers(list: &str) -> impl Iterator<Item = Option<f64>> {
    list.split(',').map(|number| number.trim().parse().ok())
}

/// The error in the measure that the file's first line names.
fn error(file: &ProblemFile, solution: &Solution) -> f64 {
    let first = file.text().lines().next().unwrap();
    if let Some(exact) = file.exact() {
        let reference = Reference::new(solution.domain(), |x| exact.call(x)).unwrap();
        return reference.relative_error(solution).unwrap();
    }
    if let Some(list) = first.strip_prefix("# target: eigenvalues =") {
        let pairs =
            numbers(list.split("within").next().unwrap()).zip(&solution.verdict().eigenvalues);
        return pairs
            .map(|(exact, found)| (found / exact.unwrap() - 1.0).abs())
            .fold(0.0, f64::max);
    }
    let (mut miss, mut largest) = (0.0f64, 0.0f64);
    for line in file.text().lines().filter_map(|line| line.strip_prefix("# at:")) {
        let (at, values) = line.split_once('=').unwrap();
        let at = deep_ritz::ndarray::Array1::from_iter(numbers(at).flatten());
        let found = solution.evaluate(at.insert_axis(deep_ritz::ndarray::Axis(0)).view()).unwrap();
        for (exact, found) in numbers(values).zip(found).filter_map(|(a, b)| Some((a?, b))) {
            (miss, largest) = (miss.max((found - exact).abs()), largest.max(exact.abs()));
        }
    }
    miss / largest
}

/// A run of at most so many `steps` has the right value and says so.
fn check(name: &str, steps: usize, tolerance: f64) {
    check_within(1.0, name, steps, tolerance);
}

/// The value may miss by so many `times` the file's target.
fn check_within(times: f64, name: &str, steps: usize, tolerance: f64) {
    let path = format!("{}/benches/problems/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let file = ProblemFile::read(path).unwrap();
    let first = file.text().lines().next().unwrap();
    let target: f64 = first.rsplit(' ').next().unwrap().parse().unwrap();
    let settings = file.settings().clone().steps(steps).tolerance(tolerance);
    let solution = Solver::new(file.problem(), &settings).unwrap().run(|_| Continue(())).unwrap();
    let (error, verdict) = (error(&file, &solution), solution.verdict());
    assert!(error <= times * target, "{name}: {error:e}, {verdict}");
    assert_eq!(verdict.status, Status::Converged, "{name}: {verdict}");
}

#[test]
fn traps_on_a_line() {
    for name in [
        "traps/small-unknown",
        "traps/steep-rod",
        "traps/thin-wall",
        "variations/narrow-well",
        "variations/bratu",
    ] {
        check(name, 800, 1e-4);
    }
}

#[test]
fn traps_in_the_plane() {
    for name in ["traps/abs-jump", "traps/deep-well", "traps/ignition", "variations/wire"] {
        check(name, 800, 1e-4);
    }
    check("traps/lid", 800, 2e-3);
    check("traps/resting-membrane", 800, 3e-3);
}

#[test]
fn traps_in_space() {
    check("traps/small-heater", 100, 3e-3);
    // The target takes twenty times the steps.
    check_within(20.0, "traps/hot-spot", 1000, 3e-2);
}

#[test]
fn a_trap_in_ten_dimensions() {
    check("traps/core-10d", 800, 1e-2);
}
