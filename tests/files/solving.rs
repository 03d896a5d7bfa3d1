//! Every example is solved, in a short run with a small network.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use deep_ritz::file::ProblemFile;
use deep_ritz::{Reference, Settings, Solution, Solver, Status, Verdict};

fn small() -> Settings {
    Settings::default().width(16).blocks(2).batch(256).boundary_batch(256)
}

fn solve(name: &str, settings: &Settings) -> (ProblemFile, Solution) {
    let path = format!("{}/examples/problems/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let file = ProblemFile::read(path).unwrap();
    let solution =
        Solver::new(file.problem(), settings).unwrap().run(|_| ControlFlow::Continue(()));
    (file, solution.unwrap())
}

macro_rules! within {
    ($($name:ident $bound:literal,)*) => {$(
        #[test]
        fn $name() {
            let (file, solution) = solve(&stringify!($name).replace('_', "-"), &small().steps(800));
            let reference = Reference::new(solution.domain(), |x| file.exact().unwrap().call(x));
            let error = reference.unwrap().relative_error(&solution).unwrap();
            assert!(error < $bound, "{error}");
        }
    )*};
}

within! {
    annulus 2e-2,
    cooled_plate 1e-3,
    elasticity 1e-2,
    l_shape 2e-3,
    long_rod 1e-4,
    neumann_10d 3e-2,
    peak 2e-2,
    periodic_strip 5e-3,
    poisson_10d 1e-1,
    poisson_100d 5e-3,
    quartic 1e-3,
    slit 2e-3,
    two_materials 1e-3,
    two_peaks 3e-2,
}

/// The run converges, to these multiples of π².
fn assert_spectrum(name: &str, settings: Settings, multiples: &[f64], bound: f64) {
    let (_, solution) = solve(name, &settings.steps(2600));
    let Verdict { eigenvalues, status, .. } = solution.verdict();
    assert_eq!((*status, eigenvalues.len()), (Status::Converged, multiples.len()));
    for (found, multiple) in eigenvalues.iter().zip(multiples) {
        assert!((found / (multiple * PI * PI) - 1.0).abs() < bound, "{found}");
    }
}

#[test]
fn drum() {
    assert_spectrum("drum", small(), &[2.0, 5.0, 5.0], 5e-3);
}

#[test]
fn well_10d() {
    // A product of ten sines is beyond the small network.
    assert_spectrum("well-10d", small().width(32).batch(1024).boundary_batch(512), &[10.0], 1e-2);
}

/// The plane of the heater's lower side passes 0.005 from the wall of the notch.
#[test]
fn a_plane_that_grazes_a_wall_leaves_no_false_mode() {
    let text = r#"
        domain = "box([0, 0], [2, 1]) - box([1.5, 0.5], [2, 1])"
        equation.source = "if(abs(x - 0.9121) < 0.05 and abs(y - 0.5451) < 0.05, 100, 0)"
        [[boundary]]
        robin = { alpha = 2, value = 0 }
    "#;
    let file = ProblemFile::parse(text).unwrap();
    let mut solver = Solver::new(file.problem(), &small().steps(30)).unwrap();
    let verdict = solver.run(|_| ControlFlow::Continue(())).unwrap().verdict().clone();
    assert!(verdict.estimated_error < 5e-3, "{verdict}");
}
