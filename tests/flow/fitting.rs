//! Fitting a flow to samples, weights and functions, and drawing from it.

use deep_ritz::ndarray::{Array1, Array2, Axis, array};
use deep_ritz::rand::{Rng, SeedableRng, rngs::StdRng};
use deep_ritz::{Density, Domain, Fit, Flow, Optimizer, Result, Schedule, Sequence};

use crate::{random_flow, small};

const LOWER: [f64; 2] = [0.0, -3.0];
const UPPER: [f64; 2] = [2.0, 1.0];

fn identity() -> Flow {
    Flow::with_shape(LOWER, UPPER, small(), 0).unwrap()
}

/// Narrow networks need a higher rate.
fn quick() -> Fit {
    Fit::default().steps(150).batch(256).learning_rate(0.04)
}

/// ∫ q log(q/p), where q is the `target`'s density and p the `flow`'s.
fn divergence(target: &Flow, flow: &Flow) -> Result<f64> {
    let x = target.sample(4000, 99)?;
    Ok((target.log_density(x.view())? - flow.log_density(x.view())?).sum() / 4000.0)
}

#[test]
fn samples_and_weights_both_lead_to_their_density() -> Result<()> {
    let target = random_flow(&LOWER, &UPPER, 5);
    let assert_learned = |flow: &Flow| -> Result<()> {
        let (before, after) = (divergence(&target, &identity())?, divergence(&target, flow)?);
        assert!(after < 0.2 * before, "from {before} to {after}");
        Ok(())
    };
    let mut flow = identity();
    flow.fit(target.sample(20_000, 1)?.view(), &quick())?;
    assert_learned(&flow)?;

    let points = identity().sample(20_000, 2)?;
    let weights = target.log_density(points.view())?.exp() * 1e300;
    for resample in [true, false] {
        let mut flow = identity();
        flow.fit_weighted(points.view(), weights.view(), &quick().resample(resample))?;
        assert_learned(&flow)?;
    }
    Ok(())
}

/// Adam's first step is the rate times the sign of each component of the gradient.
#[test]
fn a_step_follows_the_finite_differences_of_the_log_density() -> Result<()> {
    let (start, x) = (random_flow(&LOWER, &UPPER, 2), array![[0.7, 0.4]]);
    let (mut stepped, mut moved, mut compared) = (start.clone(), start.clone(), 0);
    stepped
        .fit(x.view(), &quick().steps(1).optimizer(Optimizer::Adam).schedule(Schedule::Constant))?;
    for (k, &before) in start.parameters().iter().enumerate() {
        let mut parameters = start.parameters().to_vec();
        parameters[k] += 1e-6;
        moved.set_parameters(&parameters)?;
        let slope = (moved.log_density(x.view())?[0] - start.log_density(x.view())?[0]) / 1e-6;
        if slope.abs() > 1e-4 {
            assert!((stepped.parameters()[k] - before) * slope > 0.0, "parameter {k}");
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
    Ok(())
}

#[test]
fn a_narrow_negative_peak_is_found() -> Result<()> {
    let mut flow = Flow::with_shape(LOWER, UPPER, small().layers(6).cells(8), 0)?;
    let peak = |x: &[f64]| -(-0.5 * ((x[0] - 0.5).powi(2) + x[1] * x[1]) / 1e-4).exp();
    flow.fit_function(peak, &quick())?;
    let offsets = flow.sample(1000, 0)? - Array1::from(vec![0.5, 0.0]);
    // A normal density in the plane has 1 − e⁻² = 86% of its mass within 2σ.
    let near = offsets.rows().into_iter().filter(|x| x.dot(x) < 4e-4).count();
    assert!((810..910).contains(&near), "{near}");
    Ok(())
}

#[test]
fn zeros_leave_the_density_uniform() -> Result<()> {
    let (mut flow, points) = (identity(), identity().sample(50, 0)?);
    flow.fit_weighted(points.view(), Array1::zeros(50).view(), &quick())?;
    flow.fit_function(|_| 0.0, &quick())?;
    assert_eq!(flow.parameters(), identity().parameters());
    assert!(flow.log_density(points.view())?.iter().all(|log| (log + 8f64.ln()).abs() < 1e-5));
    Ok(())
}

#[test]
fn one_point_in_a_corner_can_be_fitted() -> Result<()> {
    let (mut flow, corner) = (identity(), Array1::from(UPPER.to_vec()).insert_axis(Axis(0)));
    flow.fit(corner.view(), &quick().batch(1))?;
    let log_density = flow.log_density(corner.view())?[0];
    assert!((2.0..50.0).contains(&log_density), "{log_density}");
    Ok(())
}

#[test]
fn both_samplers_have_the_mean_of_the_density() -> Result<()> {
    let flow = random_flow(&LOWER, &UPPER, 3);
    let uniform = Density::uniform(&Domain::cuboid(LOWER, UPPER)?);
    let (x, weights) = uniform.sample(1 << 14, Sequence::Sobol, 0)?;
    let mean = (weights * flow.log_density(x.view())?.exp()).dot(&x);
    let singly = StdRng::seed_from_u64(0).sample_iter(&flow).take(4000).flatten().collect();
    for samples in [flow.sample(4000, 7)?, Array2::from_shape_vec((4000, 2), singly).unwrap()] {
        let errors = samples.std_axis(Axis(0), 1.0) / 4000f64.sqrt();
        let score = |of: &Array1<f64>| ((samples.mean_axis(Axis(0)).unwrap() - of) / &errors).abs();
        assert!(score(&mean).iter().all(|&z| z < 4.0));
        assert!(score(&vec![1.0, -1.0].into()).iter().any(|&z| z > 8.0), "too near uniform");
    }
    assert_eq!(flow.sample(9, 1)?, flow.sample(9, 1)?);
    assert_ne!(flow.sample(9, 1)?, flow.sample(9, 2)?);
    Ok(())
}
