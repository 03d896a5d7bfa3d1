//! Observers, repeatability, stopping and the verdict.

use deep_ritz::ndarray::array;
use deep_ritz::paper::Experiment;
use deep_ritz::{Error, Fit, Status, Strategy};

use super::*;

fn bits(solution: &Solution) -> Vec<u64> {
    let values = solution.evaluate(array![[0.5, 0.5], [0.49, 0.52], [0.1, 0.9]].view()).unwrap();
    values.iter().chain([&solution.verdict().energy]).map(|x| x.to_bits()).collect()
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let settings = Settings::default().width(8).blocks(1).batch(700).rounds(vec![30, 30]);
    let settings = settings.flow_fit(Fit::default().steps(10));
    let on = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        bits(
            &pool
                .install(|| run(&Experiment::Peak.problem(), &settings.clone().seed(seed)))
                .unwrap(),
        )
    };
    let one = on(1, 3);
    assert_eq!(one, on(2, 3));
    assert_eq!(one, on(5, 3));
    assert_ne!(one, on(2, 4));
}

#[test]
fn a_stopped_run_goes_on_as_if_it_had_not_stopped() {
    let mut solver = Solver::new(&hill_problem(), &quick(200)).unwrap();
    let early = solver.run(|_| ControlFlow::Break(())).unwrap();
    assert_eq!(early.verdict().status, Status::Stopped);
    assert!(0 < solver.steps() && solver.steps() < 200);
    let late = solver.run(|_| ControlFlow::Continue(())).unwrap();
    assert_eq!(late.verdict().steps, 200);
    assert_eq!(bits(&late), bits(&run(&hill_problem(), &quick(200)).unwrap()));
}

#[test]
fn a_branch_matches_a_run_that_had_its_strategy_all_along() {
    let settings = Settings::default().width(8).blocks(1).rounds(vec![20, 20]).training_set(1000);
    let settings = settings.flow_fit(Fit::default().steps(5));
    let mut trunk = Solver::new(&hill_problem(), &settings).unwrap();
    trunk
        .run(
            |s| {
                if s.rounds().is_empty() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        )
        .unwrap();
    let branch = trunk.branch(Strategy::Flow).unwrap().run(|_| ControlFlow::Continue(())).unwrap();
    assert_eq!(
        bits(&branch),
        bits(&run(&hill_problem(), &settings.strategy(Strategy::Flow)).unwrap())
    );
}

#[test]
fn an_easy_problem_stops_early() {
    let problem = Problem::on(unit_interval()).source(|_| 2.0).dirichlet(|_| 0.0).build().unwrap();
    let mut solver = Solver::new(&problem, &Settings::default()).unwrap();
    let budget = solver.planned_steps();
    let solution = solver.run(|_| ControlFlow::Continue(())).unwrap();
    assert!(3 * solver.steps() < budget, "{} of {budget}", solver.steps());
    assert!(error(&solution, |x| x[0] * (1.0 - x[0])) < 1e-4);
}

#[test]
fn a_time_limit_shortens_the_plan_to_a_finished_run() {
    let settings = quick(100_000_000).time_limit(std::time::Duration::from_millis(1));
    let solution = run(&hill_problem(), &settings).unwrap();
    assert!(solution.verdict().steps < 200);
    assert_ne!(solution.verdict().status, Status::Stopped);
}

#[test]
fn the_verdict_tells_a_run_cut_short_from_a_good_one() {
    let (problem, reference) = (Experiment::Peak.problem(), Experiment::Peak.reference());
    let judge = |settings: Settings| {
        let solution = run(&problem, &settings).unwrap();
        (reference.relative_error(&solution).unwrap(), solution.verdict().clone())
    };
    for poor in [quick(5), quick(700).strategy(Strategy::Uniform).features(false)] {
        let (error, verdict) = judge(poor.ritz_solve(false));
        assert!(error > 0.3 && verdict.estimated_error > 0.1, "{error}, {verdict}");
        assert_eq!(verdict.status, Status::NotConverged);
        assert!(verdict.warnings[0].contains("`steps`"));
    }
    let (error, verdict) = judge(quick(2600));
    assert!(error < 2e-3 && verdict.estimated_error < 5e-3, "{error}, {verdict}");
    assert_eq!((verdict.status, verdict.warnings.len()), (Status::Converged, 0));
}

#[test]
fn divergence_returns_the_step_and_the_last_finite_state() {
    let Err(Error::Diverged { step, last, .. }) =
        run(&hill_problem(), &quick(100).learning_rate(1e38))
    else {
        panic!("the run should diverge");
    };
    assert!(step < 100);
    assert_eq!(last.verdict().status, Status::Diverged);
    assert!(last.at([0.5, 0.5]).unwrap().is_finite());
}
