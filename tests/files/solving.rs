//! Every example is solved, in a short run with a small network.

use std::ops::ControlFlow;

use deep_ritz::file::ProblemFile;
use deep_ritz::{Reference, Settings, Solution, Solver, Status, Verdict};

fn solve(name: &str, steps: usize) -> (ProblemFile, Solution) {
    let path = format!("{}/examples/problems/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let file = ProblemFile::read(path).unwrap();
    let settings =
        Settings::default().width(16).blocks(2).batch(256).boundary_batch(256).steps(steps);
    let solution =
        Solver::new(file.problem(), &settings).unwrap().run(|_| ControlFlow::Continue(()));
    (file, solution.unwrap())
}

macro_rules! within {
    ($($name:ident $bound:literal,)*) => {$(
        #[test]
        fn $name() {
            let (file, solution) = solve(&stringify!($name).replace('_', "-"), 800);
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

#[test]
fn eigenvalues() {
    let square = std::f64::consts::PI.powi(2);
    for (name, multiples, bound) in
        [("drum", &[2.0, 5.0, 5.0][..], 5e-3), ("well-10d", &[10.0], 1e-2)]
    {
        let Verdict { eigenvalues: found, status, .. } = solve(name, 2600).1.verdict().clone();
        assert_eq!(status, Status::Converged, "{name}");
        assert_eq!(found.len(), multiples.len());
        for (found, multiple) in found.iter().zip(multiples) {
            assert!((found / (multiple * square) - 1.0).abs() < bound, "{name}: {found}");
        }
    }
}
