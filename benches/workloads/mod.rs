//! The steps that are timed, at the paper's sizes.

use deep_ritz::ndarray::Array1;
use deep_ritz::paper::Experiment;
use deep_ritz::{Domain, Fit, Flow, FlowShape, Optimizer, Precision, Problem, Result, Schedule};
use deep_ritz::{Settings, Solver, bench};

/// Does some units of work, and says how many.
pub type Workload = Box<dyn FnMut() -> Result<usize>>;

/// A unit is one step of the solver, one step of a flow's fit, or one batch of samples.
pub const NAMES: [&str; 9] = [
    "ritz/peak",
    "ritz/slit",
    "ritz/poisson-10d",
    "ritz/cube-10",
    "ritz/cube-100",
    "fit/2d",
    "fit/10d",
    "sample/2d",
    "sample/10d",
];

/// Departures from the paper's settings.
#[derive(Clone, Copy, Default)]
pub struct Options {
    pub precision: Precision,
    /// The points of a step: inside, and as many on the boundary.
    pub batch: Option<usize>,
}

/// The workload with one of the [`NAMES`].
pub fn workload(name: &str, options: Options) -> Result<Workload> {
    let like_10d = || Experiment::Poisson10d.settings();
    match name {
        "ritz/cube-10" => ritz(&cube(10)?, like_10d(), options),
        "ritz/cube-100" => ritz(&cube(100)?, like_10d(), options),
        "fit/2d" | "fit/10d" => fit(flow(name, options)?),
        "sample/2d" | "sample/10d" => {
            let (flow, batch) = flow(name, options)?;
            Ok(Box::new(move || flow.sample(batch, 0).map(std::hint::black_box).map(|_| 1)))
        }
        _ => {
            let experiment: Experiment = name.trim_start_matches("ritz/").parse()?;
            ritz(&experiment.problem(), experiment.settings(), options)
        }
    }
}

/// The solver's own steps, with the drawing of interior and boundary points, in an endless round.
fn ritz(problem: &Problem, settings: Settings, options: Options) -> Result<Workload> {
    let mut settings = settings.rounds(vec![1_000_000_000]).precision(options.precision);
    if let Some(batch) = options.batch {
        settings = settings.batch(batch).boundary_batch(batch);
    }
    let mut solver = Solver::new(problem, &settings)?;
    Ok(Box::new(move || bench::advance(&mut solver)))
}

/// −Δu = 2 − 4|x|²/d² in any dimension, with u = 0 on the boundary of [−1, 1]ᵈ.
fn cube(dim: usize) -> Result<Problem> {
    let problem = Problem::on(Domain::cube(dim, -1.0, 1.0)?).dirichlet(|_| 0.0);
    problem.source(|x| 2.0 - 4.0 / (dim * dim) as f64 * x.dot(x)).build()
}

/// The paper's flow in two or ten dimensions, away from the identity, and its batch.
fn flow(name: &str, options: Options) -> Result<(Flow, usize)> {
    let (dim, layers, width, batch) =
        if name.ends_with("/2d") { (2, 6, 24, 5000) } else { (10, 8, 32, 20_000) };
    let shape = FlowShape::default().layers(layers).width(width).precision(options.precision);
    let mut flow = Flow::with_shape(vec![-1.0; dim], vec![1.0; dim], shape, 0)?;
    flow.randomize(0.3, 0)?;
    Ok((flow, options.batch.unwrap_or(batch)))
}

/// Whole fits by Adam to the paper's 200,000 weighted points, with their checks and batches.
fn fit((mut flow, batch): (Flow, usize)) -> Result<Workload> {
    let points = flow.sample(200_000, 1)?;
    let weights: Array1<f64> = points.rows().into_iter().map(|x| (-x.dot(&x)).exp()).collect();
    let steps = (1_000_000 / batch).max(1);
    let fit = Fit::default().steps(steps).batch(batch).learning_rate(1e-3).resample(false);
    let fit = fit.optimizer(Optimizer::Adam).schedule(Schedule::Constant);
    Ok(Box::new(move || flow.fit_weighted(points.view(), weights.view(), &fit).map(|()| steps)))
}
