//! Runs that the command wrote with the default settings, in each version of the format.

use std::ops::ControlFlow::{Break, Continue};

use deep_ritz::file::ProblemFile;
use deep_ritz::io::Checkpoint;
use deep_ritz::ndarray::{Array2, s};
use deep_ritz::{Solution, Solver};

use crate::{Desk, fixture};

const RUNS: [&str; 8] = [
    "v1/peak",
    "v1/l-shape",
    "v1/two-materials",
    "v1/elasticity",
    "v1/drum",
    "v2/capacitor",
    "v2/pressure-pipe",
    "v2/helium",
];

/// The largest miss of the values that the release gave, over the largest of them.
fn miss(solution: &Solution, table: &str) -> f64 {
    let text = std::fs::read_to_string(fixture(table)).unwrap();
    let cells =
        text.lines().skip(1).flat_map(|line| line.split(',').map(|cell| cell.parse().unwrap()));
    let (cells, dim): (Vec<f64>, _) = (cells.collect(), solution.domain().dim());
    let width = dim + solution.names().len();
    let table = Array2::from_shape_vec((cells.len() / width, width), cells).unwrap();
    let (found, stored) =
        (solution.evaluate(table.slice(s![.., ..dim])).unwrap(), table.slice(s![.., dim..]));
    let largest = |values: Array2<f64>| values.fold(0.0, |most: f64, value| most.max(value.abs()));
    largest(found - stored) / largest(stored.to_owned())
}

#[test]
fn solutions_and_checkpoints_give_the_values_that_they_gave() {
    for (run, kind) in RUNS.iter().flat_map(|run| [(run, "solution"), (run, "checkpoint")]) {
        let solution = Solution::load(fixture(&format!("{run}/{kind}.safetensors"))).unwrap();
        assert!(miss(&solution, &format!("{run}/{kind}.csv")) < 1e-7, "{run}/{kind}");
    }
}

#[test]
fn a_checkpoint_goes_on_from_the_function_that_it_holds() {
    for run in RUNS {
        let file = ProblemFile::read(fixture(&format!("{run}/problem.toml"))).unwrap();
        let checkpoint =
            Checkpoint::load(fixture(&format!("{run}/checkpoint.safetensors"))).unwrap();
        let mut solver = Solver::resume(file.problem(), file.settings(), &checkpoint).unwrap();
        // Eigenfunctions are sorted and scaled again, on other points.
        let allowed = if run.ends_with("drum") || run.ends_with("helium") { 0.2 } else { 1e-6 };
        let found = miss(&solver.solution().unwrap(), &format!("{run}/checkpoint.csv"));
        assert!(found < allowed, "{run}: {found}");
        let rounds = solver.rounds().len();
        let until =
            |solver: &Solver| if solver.rounds().len() > rounds { Break(()) } else { Continue(()) };
        let verdict = solver.run(until).unwrap().verdict().clone();
        assert!(verdict.estimated_error < 1e-2, "{run}: {verdict}");
    }
}

#[test]
fn the_command_resumes_a_folder_of_version_1() {
    let desk = Desk::new("released");
    std::fs::create_dir(desk.path("run")).unwrap();
    for name in ["problem.toml", "options.json", "checkpoint.safetensors"] {
        std::fs::copy(fixture(&format!("v1/two-materials/{name}")), desk.path("run").join(name))
            .unwrap();
    }
    desk.run("solve run/problem.toml --out run --resume").ends(0, "resuming at step 550");
    let solution = Solution::load(desk.path("run/solution.safetensors")).unwrap();
    assert!(miss(&solution, "v1/two-materials/solution.csv") < 1e-5);
}
