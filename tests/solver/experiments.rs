//! The paper's problems are stated correctly, and each variant keeps its method.

use deep_ritz::paper::{Experiment, Variant};
use deep_ritz::tape::{Function, diff, grad};
use deep_ritz::{Density, Error, Schedule, Sequence};

use super::*;

/// The energy is stationary where ∂G/∂u − div ∂G/∂∇u vanishes.
#[test]
fn each_exact_solution_makes_its_energy_stationary() {
    for &experiment in Experiment::ALL {
        let problem = experiment.problem();
        let (energy, dim) = (problem.energy(), problem.domain().dim());
        let slopes =
            Function::new(2 * dim + 1, |inputs| grad(energy.call(inputs)[0], inputs)).unwrap();
        let residual = |disturbance: f64| {
            let residual = Function::new(dim, |x| {
                let u = experiment.exact(x) + disturbance * x.dot(x);
                let slopes = slopes.call(&[x.as_slice(), &[u], &grad(u, x)].concat());
                slopes[dim] - (0..dim).map(|i| diff(slopes[dim + 1 + i], x[i])).sum::<Expr>()
            });
            let points =
                Density::uniform(problem.domain()).sample(1 << 14, Sequence::Sobol, 0).unwrap().0;
            residual
                .unwrap()
                .evaluate(points.view())
                .unwrap()
                .abs()
                .fold(0.0, |a: f64, &b| a.max(b))
        };
        assert!(residual(0.0) < 1e-9, "{experiment}: {}", residual(0.0));
        assert!(residual(1e-3) > 1e-3, "{experiment}");
    }
}

#[test]
fn the_paper_settings_train() {
    let settings = Experiment::Slit.settings().rounds(vec![1500]).batch(256).boundary_batch(256);
    let solution = run(&Experiment::Slit.problem(), &settings).unwrap();
    let on_grid = Experiment::Slit.test_error(&solution).unwrap();
    let in_l2 = Experiment::Slit.reference().relative_error(&solution).unwrap();
    assert!(on_grid < 0.4 && (on_grid / in_l2 - 1.0).abs() < 0.2, "{on_grid}, {in_l2}");
}

#[test]
fn mending_changes_only_rates_and_sizes() {
    for &experiment in Experiment::ALL {
        let levelled = |variant: Variant| {
            let fit = variant.flow_fit(experiment).learning_rate(1.0).schedule(Schedule::Constant);
            let settings = variant.settings(experiment).flow_fit(fit.steps(1).batch(1));
            let settings = settings.learning_rate(1.0).rate_factor(1.0).rounds(vec![1]);
            let settings = settings.schedule(Schedule::Constant).batch(1).boundary_batch(1);
            let settings = settings.training_set(1).set_factor(1.0);
            if experiment == Experiment::Slit { settings.penalty(1.0) } else { settings }
        };
        assert_eq!(levelled(Variant::Mended), levelled(Variant::Stated), "{experiment}");
        assert_eq!(Variant::Stated.settings(experiment), experiment.settings());
    }
}

/// Two peaks has 20,000 points in batches of 2000, so a pass is ten steps.
#[test]
fn a_pass_lengthens_the_rounds_and_the_fit() {
    let experiment = Experiment::TwoPeaks;
    assert_eq!(Variant::Pass.rounds(experiment), [vec![30_000], vec![1000; 7]].concat());
    let fit = experiment.flow().1.steps(10_000).learning_rate(1e-4);
    assert_eq!(Variant::Pass.flow_fit(experiment), fit);
}

#[test]
fn variants_are_read_by_name() {
    for variant in [Variant::Stated, Variant::Pass, Variant::Mended] {
        assert_eq!(variant.to_string().parse::<Variant>().unwrap(), variant);
    }
    assert!(matches!("fixed".parse::<Variant>(), Err(Error::Setting { .. })));
}

/// The values at the centre of the square after each of two rounds.
fn centre_by_round(settings: Settings) -> [f64; 2] {
    [vec![20], vec![20, 20]].map(|rounds| {
        let settings = settings.clone().rounds(rounds).strategy(deep_ritz::Strategy::Uniform);
        run(&hill_problem(), &settings).unwrap().at([0.5, 0.5]).unwrap()
    })
}

#[test]
fn the_factors_act_after_round_0() {
    let base = || Experiment::Slit.settings().batch(64).boundary_batch(64).training_set(100);
    let plain = centre_by_round(base());
    let frozen = centre_by_round(base().rate_factor(1e-12));
    assert!(frozen[0] == plain[0] && (frozen[1] - frozen[0]).abs() < 1e-9, "{frozen:?}");
    assert!((plain[1] - plain[0]).abs() > 1e-4, "{plain:?}");
    let grown = centre_by_round(base().set_factor(2.0));
    assert!(grown[0] == plain[0] && grown[1] != plain[1], "{grown:?}");
}

/// On an interval of length 4, −u″ = 1 with the penalty β has u = 2/β at the ends.
#[test]
fn the_plain_mean_makes_the_penalty_count_the_volume_times_as_much() {
    let problem = Problem::on(Domain::interval(0.0, 4.0).unwrap()).source(|_| 1.0);
    let problem = problem.dirichlet(|_| 0.0).build().unwrap();
    for (plain_mean, expected) in [(false, 2.0), (true, 0.5)] {
        let settings = quick(600).penalty(1.0).control_variate(false).plain_mean(plain_mean);
        let end = run(&problem, &settings).unwrap().at([0.0]).unwrap();
        assert!((end - expected).abs() < 0.05, "{end}, not {expected}");
    }
}

/// With zero biases and an odd activation, the network is odd about the centre of the domain.
#[test]
fn glorot_weights_start_from_an_odd_function() {
    let settings = Experiment::Slit.settings().glorot(true).rounds(vec![1]).learning_rate(1e-12);
    let start = run(&hill_problem(), &settings).unwrap();
    let [here, opposite] = [[0.1, 0.3], [0.9, 0.7]].map(|x| start.at(x).unwrap());
    assert!((here + opposite).abs() < 1e-4 * here.abs(), "{here}, {opposite}");
}
