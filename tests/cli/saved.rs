//! Saving and loading from the library. The fixtures are version 1, and must load for good.

use std::ops::ControlFlow::{Break, Continue};

use deep_ritz::io::Checkpoint;
use deep_ritz::ndarray::array;
use deep_ritz::{
    Domain, Error, Expr, Fit, Flow, FlowShape, Optimizer, Problem, ProblemBuilder, Settings, Shape,
    Solution, Solver, Strategy,
};

use crate::{Desk, fixture};

fn rod() -> ProblemBuilder {
    Problem::on(Domain::interval(0.0, 1.0).unwrap()).dirichlet(|_| 0.0)
}

fn tiny() -> Settings {
    Settings::default().width(3).blocks(1).flow(FlowShape::default().layers(1).width(2))
}

fn finish(mut solver: Solver) -> Solution {
    solver.run(|_| Continue(())).unwrap()
}

fn solve(problem: ProblemBuilder) -> Solution {
    finish(Solver::new(&problem.build().unwrap(), &tiny().steps(5)).unwrap())
}

#[test]
fn a_loaded_solution_has_the_same_bits() {
    let path = Desk::new("round-trip").path("u");
    let cut = Domain::cube(2, -1.0, 1.0).unwrap().slit([0.0, 0.0], [1.0, 0.0]).unwrap();
    let layered =
        Problem::on(cut).diffusion(|x| x[0].lt(-0.3).select(1.0, 9.0)).dirichlet(|x| x[1]);
    for saved in [solve(layered), solve(rod().eigenvalues(2))] {
        saved.save(&path).unwrap();
        let loaded = Solution::load(&path).unwrap();
        assert_eq!((loaded.names(), loaded.verdict()), (saved.names(), saved.verdict()));
        assert_eq!(loaded.domain().to_string(), saved.domain().to_string());
        let x = array![[0.3, 0.1], [0.7, -0.2]];
        let x = x.slice(deep_ritz::ndarray::s![.., ..saved.domain().dim()]);
        assert_eq!(loaded.evaluate(x).unwrap(), saved.evaluate(x).unwrap());
        assert_eq!(loaded.gradient(x).unwrap(), saved.gradient(x).unwrap());
    }
}

#[test]
fn a_solution_that_calls_a_closure_is_refused() {
    let path = Desk::new("closure").path("u");
    let level = |x: &deep_ritz::Vector| Expr::from_fn(x, |x| x[0]);
    let problem = rod().source(|_| 1.0).transform(|x, u| u[0] * level(x).lt(2.0));
    assert!(matches!(solve(problem).save(&path), Err(Error::Expression(_))) && !path.exists());
}

#[test]
fn later_unknowns_go_into_a_vtk_field_since_only_one_block_of_scalars_is_loaded() {
    let desk = Desk::new("vtk");
    let solution = Solution::load(fixture("v1/elasticity/solution.safetensors")).unwrap();
    solution.save_vtk(desk.path("u.vtk")).unwrap();
    let (bytes, names) = (desk.bytes("u.vtk"), solution.names());
    let text = String::from_utf8_lossy(&bytes);
    assert_eq!(text.matches("\nSCALARS ").count(), 1);
    assert!(text.contains(&format!("\nFIELD unknowns 1\n{} 1 ", names[1])));
}

#[test]
fn a_custom_domain_is_saved_as_its_bounding_box() {
    struct Segment;
    impl Shape for Segment {
        fn bounds(&self) -> (Vec<f64>, Vec<f64>) {
            (vec![-2.0], vec![2.0])
        }
        fn contains(&self, x: &[f64]) -> bool {
            x[0].abs() <= 1.0
        }
        fn boundary(&self, unit: &[f64], point: &mut [f64], normal: &mut [f64]) -> f64 {
            point[0] = (unit[0] - 0.5).signum();
            normal[0] = point[0];
            2.0
        }
    }
    let path = Desk::new("custom").path("u");
    let saved = solve(Problem::on(Domain::custom(Segment).unwrap()).dirichlet(|x| x[0]));
    saved.save(&path).unwrap();
    let loaded = Solution::load(&path).unwrap();
    assert_eq!(loaded.domain().to_string(), "box([-2], [2])");
    assert_eq!(loaded.at([0.3]).unwrap(), saved.at([0.3]).unwrap());
}

#[test]
fn every_truncated_or_altered_file_is_refused() {
    let (desk, bytes) =
        (Desk::new("damaged"), std::fs::read(fixture("flow-v1.safetensors")).unwrap());
    let reason = |bytes: &[u8]| {
        desk.write("flow", bytes);
        let Err(Error::Format { reason, .. }) = Flow::load(desk.path("flow")) else {
            panic!("a damaged file was not refused as such")
        };
        reason
    };
    for at in 0..bytes.len() {
        assert!(reason(&bytes[..at]).contains("truncated"));
        let mut altered = bytes.clone();
        altered[at] ^= 1;
        let reason = reason(&altered);
        assert!(at + 8 < bytes.len() || reason.contains("altered"));
    }
    let mut newer = bytes.clone();
    newer[bytes.windows(10).position(|text| text == br#"version\":"#).unwrap() + 10] = b'9';
    assert!(reason(&newer).contains("version 9"));
    let solution = std::fs::read(fixture("solution-v1.safetensors")).unwrap();
    assert_eq!(reason(&solution), "it holds a solution, not a flow");
}

#[test]
fn a_run_resumed_at_any_call_of_the_observer_ends_with_the_same_bits() {
    let path = Desk::new("checkpoints").path("run");
    let adaptive = tiny().rounds(vec![60, 5, 5]).flow_fit(Fit::default().steps(3));
    let paper = adaptive.clone().optimizer(Optimizer::Adam).training_set(500);
    let table = |x: &deep_ritz::Vector| Expr::from_fn(x, |x| x[0].exp());
    for (problem, settings) in [
        (rod().eigenvalues(2), adaptive.strategy(Strategy::History(0.3))),
        (rod().source(table), paper.clone().strategy(Strategy::Growing)),
        (rod().source(|_| 1.0), paper),
    ] {
        let (problem, mut checkpoints) = (problem.build().unwrap(), Vec::new());
        let whole = Solver::new(&problem, &settings).unwrap().run(|solver| {
            checkpoints.push(solver.checkpoint());
            Continue(())
        });
        let (whole, x) = (whole.unwrap(), array![[0.3]]);
        assert!(checkpoints.len() >= 4);
        for (index, checkpoint) in checkpoints.into_iter().enumerate() {
            checkpoint.save(&path).unwrap();
            let checkpoint = Checkpoint::load(&path).unwrap();
            let resumed = finish(Solver::resume(&problem, &settings, &checkpoint).unwrap());
            assert_eq!(resumed.verdict(), whole.verdict(), "from checkpoint {index}");
            assert_eq!(resumed.evaluate(x.view()).unwrap(), whole.evaluate(x.view()).unwrap());
        }
    }
}

#[test]
fn a_changed_problem_or_setting_is_refused() {
    let heated = |source: f64, end: f64| {
        rod().only(move |x| x.equals(x[0], end)).source(move |_| source).build().unwrap()
    };
    let settings = tiny().steps(100);
    let mut solver = Solver::new(&heated(1.0, 0.0), &settings).unwrap();
    solver.run(|_| Break(())).unwrap();
    let resume = |problem, settings| Solver::resume(&problem, &settings, &solver.checkpoint());
    for (problem, settings, words) in [
        (heated(1.0 + 1e-15, 0.0), settings.clone(), "the problem has changed"),
        (heated(1.0, 1.0), settings.clone(), "the problem has changed"),
        (heated(1.0, 0.0), settings.clone().seed(4), "`seed` was 0 in the checkpoint, and is 4"),
        (heated(1.0, 0.0), tiny(), "`steps` was 100 in the checkpoint, and is not set"),
    ] {
        assert!(resume(problem, settings).unwrap_err().to_string().contains(words), "{words}");
    }
    let hurried = settings.time_limit(std::time::Duration::from_secs(9));
    assert_eq!(resume(heated(1.0, 0.0), hurried).unwrap().steps(), solver.steps());
}

#[test]
fn version_1_files_still_load() {
    let close = |found: f64, expected: f64| assert!((found - expected).abs() < 1e-6, "{found}");
    let solution = Solution::load(fixture("solution-v1.safetensors")).unwrap();
    close(solution.at([0.3, 0.4]).unwrap(), 0.42284084022213037);
    let flow = Flow::load(fixture("flow-v1.safetensors")).unwrap();
    close(flow.log_density(array![[0.3, 0.4]].view()).unwrap()[0], -1.102656541350198);
    let path = fixture("checkpoint-v1.safetensors");
    close(Solution::load(&path).unwrap().at([0.3]).unwrap(), 0.005449802074326521);

    let (problem, checkpoint) =
        (rod().source(|_| 2.0).build().unwrap(), Checkpoint::load(path).unwrap());
    let settings = tiny().scaling(false).features(false).steps(100);
    let solver = Solver::resume(&problem, &settings, &checkpoint).unwrap();
    assert_eq!((solver.steps(), checkpoint.note()), (50, "half way"));
    assert_eq!(finish(solver).verdict().steps, 100);
}

#[test]
#[ignore = "writes the fixtures of the present format into target/tmp/cli/fixtures"]
fn write_fixtures() {
    let desk = Desk::new("fixtures");
    let corner = (Domain::cube(2, 0.0, 1.0).unwrap() - Domain::cube(2, 0.5, 1.0).unwrap()).unwrap();
    let solution = solve(Problem::on(corner).source(|_| 100.0).dirichlet(|x| x[0]));
    solution.save(desk.path("solution")).unwrap();

    let shape = FlowShape::default().layers(2).width(2);
    let mut flow = Flow::with_shape([0.0, 0.0], [1.0, 2.0], shape, 0).unwrap();
    let parameters: Vec<_> = (0..flow.parameters().len()).map(|k| (k as f64).sin()).collect();
    flow.set_parameters(&parameters).unwrap();
    flow.save(desk.path("flow")).unwrap();

    let settings = tiny().scaling(false).features(false).steps(100);
    let mut solver = Solver::new(&rod().source(|_| 2.0).build().unwrap(), &settings).unwrap();
    let half = solver.run(|_| Break(())).unwrap();
    solver.checkpoint().with_note("half way").save(desk.path("checkpoint")).unwrap();
    let density = flow.log_density(array![[0.3, 0.4]].view());
    println!("{:?} {density:?} {:?}", solution.at([0.3, 0.4]), half.at([0.3]));
}
