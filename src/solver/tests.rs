//! The gradient that trains: against finite differences, with the control variate, and its cost.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Batch, Solver};
use crate::tape::{Columns, Function, Program, grad};
use crate::{Domain, Expr, Precision, Problem, ProblemBuilder, Settings, Vector};

const PENALTY: f64 = 3.0;

fn rectangle() -> ProblemBuilder {
    Problem::on(Domain::cuboid([0.0, -1.0], [1.5, 1.0]).unwrap())
}

/// Variable coefficients, with Dirichlet, Robin and Neumann sides and one left free.
fn linear() -> Problem {
    let problem = rectangle()
        .diffusion(|x| 2.0 + (x[0] * x[1]).sin())
        .reaction(|x| x[0])
        .source(|x| x[1].cos())
        .dirichlet(|x| 1.0 + x[1])
        .only(|x| x.equals(x[0], 0.0))
        .robin(|x| 2.0 + x[1], |x| x[1].exp())
        .only(|x| x.equals(x[0], 1.5))
        .neumann(|x| x[0])
        .only(|x| x.equals(x[1], 1.0));
    problem.build().unwrap()
}

/// Two unknowns whose fluxes depend on x, on both values and on both gradients.
fn nonlinear() -> Problem {
    let problem = rectangle()
        .system(&["p", "q"], |x, u, du| {
            let (p, q) = (&du[0], &du[1]);
            (1.0 + x[0] + u[1] * u[1]) * p.dot(p)
                + (1.0 + q.dot(q)).pow(1.5)
                + 0.3 * (p[0] + q[1]).powi(2)
                + (u[0] - u[1]).powi(4)
                - x[1] * u[0]
        })
        .dirichlet(|x| [x[1], 0.5 * x[1].cos()])
        .only(|x| x.equals(x[0], 0.0))
        .robin(|_| [1.0, 2.0], |x| [x[0], x[1]]);
    problem.build().unwrap()
}

fn small() -> Settings {
    Settings::default().width(6).blocks(2).precision(Precision::F64).prefit(false)
}

/// A solver with random parameters, since the initial u is a constant, and a batch for any α.
fn randomized(problem: &Problem, settings: &Settings) -> (Solver, Batch) {
    let mut solver = Solver::new(problem, settings).unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    solver.state.parameters.fill_with(|| rng.random_range(-0.6..0.6));
    let batch = solver.batch(0, 2, &vec![true; problem.conditions().len()]);
    (solver, batch)
}

/// θ ↦ ∫ G + ∫ (½αu − g)u + β·mean (u − g)² on a batch, written from the definition.
fn definition(solver: &Solver, batch: &Batch) -> impl Fn(&[f64]) -> f64 {
    let (problem, model) = (&solver.engine.setup.problem, &solver.engine.setup.model);
    let compile = |f: crate::Result<Function>| Program::new(&f.unwrap(), Precision::F64);
    let inside = compile(Function::new(2, |x| {
        let u = model.call(x);
        let du: Vec<_> = u.iter().flat_map(|&u| grad(u, x).to_vec()).collect();
        problem.integrand(x, &u, &du)
    }));
    let edge = |part: usize| {
        compile(Function::new(4, |inputs| {
            let (x, normal) = inputs.split_at(2);
            let term = |(&u, [alpha, g]): (&Expr, [Expr; 2])| {
                if problem.conditions()[part].is_dirichlet() {
                    PENALTY / problem.dirichlet_measure() * (u - g).powi(2)
                } else {
                    (0.5 * alpha * u - g) * u
                }
            };
            model.call(x).iter().zip(problem.boundary_data(part, x, normal)).map(term).sum::<Expr>()
        }))
    };
    let edges: Vec<_> = (0..batch.boundary.len()).map(edge).collect();
    move |theta| {
        let integral = |program: &Program, columns: &[Columns], weights: &[f64]| {
            dot(&program.values(weights.len(), columns, theta), weights)
        };
        let surface = edges.iter().zip(&batch.boundary).map(|(edge, rule)| {
            let columns = [Columns::Each(&rule.points, 2), Columns::Each(&rule.normals, 2)];
            integral(edge, &columns, &rule.weights)
        });
        let sample = &batch.interior;
        integral(&inside, &[Columns::Each(&sample.points, 2)], &sample.weights)
            + surface.sum::<f64>()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

#[test]
fn the_gradient_is_that_of_the_penalised_energy() {
    const STEP: f64 = 1e-5;
    for problem in [linear(), nonlinear()] {
        let settings = small().penalty(PENALTY).batch(37).boundary_batch(21);
        let (solver, batch) = randomized(&problem, &settings);
        let (loss, gradient) = (definition(&solver, &batch), solver.gradient(&batch, 0.0).gradient);
        let difference = |at: usize| {
            let [ahead, behind] = [STEP, -STEP].map(|step| {
                let mut theta = solver.state.parameters.clone();
                theta[at] += step;
                loss(&theta)
            });
            (ahead - behind) / (2.0 * STEP * solver.engine.setup.ansatz.constants.energy_units[0])
        };
        let expected: Vec<_> = (0..gradient.len()).map(difference).collect();
        let error = distance(&gradient, &expected) / dot(&expected, &expected).sqrt();
        assert!(error < 1e-7, "{problem:?}: {error:e}");
    }
}

#[test]
fn the_control_variate_leaves_the_mean_gradient_unchanged() {
    let large = small().batch(1 << 14).boundary_batch(1 << 12);
    for problem in [linear(), nonlinear()] {
        for settings in [large.clone(), large.clone().penalty(PENALTY)] {
            let (solver, mut batch) = randomized(&problem, &settings);
            assert!(solver.engine.losses.has_control());
            let gradients =
                |batch: &Batch| [0.0, 0.4, 1.0].map(|alpha| solver.gradient(batch, alpha).gradient);
            let whole = gradients(&batch);
            // The yardstick is the flux that α moves from the inside to the boundary.
            batch.boundary.clear();
            let inside = gradients(&batch);
            for k in [1, 2] {
                let gap = distance(&whole[k], &whole[0]) / distance(&inside[k], &inside[0]);
                assert!(gap < 2e-3, "{problem:?}: {gap:e}");
            }
        }
    }
}

#[test]
fn the_control_variate_is_off_where_the_flux_may_jump() {
    let is_on = |diffusion: fn(&Vector) -> Expr| {
        let problem = rectangle().diffusion(diffusion).dirichlet(|_| 0.0);
        let problem = problem.source(|x| Expr::from_fn(x, |x| 1.0 + x[0].floor())).build().unwrap();
        Solver::new(&problem, &small()).unwrap().engine.losses.has_control()
    };
    assert!(is_on(|x| 1.0 + x[0]), "a closure in the source is never differentiated");
    assert!(!is_on(|x| x[0].lt(0.5).select(1.0, 10.0)));
    assert!(!is_on(|x| 1.0 + x[0].lt(0.5)));
    assert!(!is_on(|x| Expr::from_fn(x, |x| 1.0 + x[0])));
}

#[test]
fn the_cost_of_a_plain_step_grows_with_the_dimension_in_the_first_layer_only() {
    let costs = |dim: usize| {
        let problem = Problem::on(Domain::cube(dim, -1.0, 1.0).unwrap());
        let problem = problem.source(|_| 1.0).dirichlet(|_| 0.0).build().unwrap();
        let plain = small().width(64).features(false).scaling(false).control_variate(false);
        [1, 4].map(|blocks| {
            let solver = Solver::new(&problem, &plain.clone().blocks(blocks)).unwrap();
            solver.engine.losses.at(0.0).cost(1, 1)
        })
    };
    let [low, middle, high] = [4, 8, 16].map(costs);
    assert_eq!(high[1] - high[0], low[1] - low[0], "a block costs the same in any dimension");
    assert_eq!(high[0] - middle[0], 2 * (middle[0] - low[0]), "the rest is linear in it");
}
