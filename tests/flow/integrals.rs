//! Integrals, and the honesty of their error bars.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use deep_ritz::{Domain, Fit, Integral, Integrator, Result};

use crate::{assert_refused, small};

fn quick() -> Integrator {
    let fit = Fit::default().steps(16).batch(64).learning_rate(0.03);
    Integrator::default().evaluations(8192).shape(small()).fit(fit)
}

fn square() -> Domain {
    Domain::cube(2, -1.0, 1.0).unwrap()
}

/// Its integral is π/60, to rounding.
fn peak(x: &[f64]) -> f64 {
    (-60.0 * ((x[0] - 0.2).powi(2) + x[1] * x[1])).exp()
}

#[track_caller]
fn assert_covers(integral: &Integral, exact: f64, error: f64) {
    assert!((integral.estimate - exact).abs() <= 4.0 * integral.standard_error, "{integral}");
    assert!(integral.standard_error <= error, "{integral}");
}

/// Of 200 runs, 133 ± 7 should lie within one standard error and 187 ± 3 within two. The bounds
/// fail a bar that is half again too short or too long.
#[test]
fn the_error_bar_covers_as_often_as_it_should() -> Result<()> {
    let signed = |x: &[f64]| peak(x) * (1.0 + 20.0 * x[1]);
    let even = |x: &[f64]| 1.0 + f64::from(x[0] * x[0] + x[1] * x[1] < 0.5);
    let cases = [(signed as fn(&[f64]) -> f64, PI / 60.0), (even, 4.0 + PI / 2.0)];
    for (f, exact) in cases {
        let mut covered = [0, 0];
        for seed in 0..200 {
            let integral = quick().evaluations(4096).seed(seed).integrate(f, &square())?;
            let score = (integral.estimate - exact).abs() / integral.standard_error;
            covered = [covered[0] + i32::from(score < 1.0), covered[1] + i32::from(score < 2.0)];
        }
        assert!((115..=155).contains(&covered[0]) && covered[1] >= 179, "{covered:?}");
    }
    Ok(())
}

#[test]
fn a_flow_makes_most_points_effective_within_the_budget() -> Result<()> {
    let calls = AtomicUsize::new(0);
    let counted = |x: &[f64]| {
        calls.fetch_add(1, Ordering::Relaxed);
        peak(x)
    };
    let integrator = quick().evaluations(30_000).shape(small().layers(4).cells(8));
    let integral = integrator
        .fit(Fit::default().steps(100).batch(128).learning_rate(0.04))
        .integrate(counted, &square())?;
    assert_covers(&integral, PI / 60.0, 1e-4);
    // Of uniform points, 2.6% are effective.
    assert!(integral.effective_size > 0.85 * integral.points as f64, "{integral}");
    assert_eq!(integral.evaluations, calls.into_inner());
    assert!((29_900..=30_000).contains(&integral.evaluations));
    Ok(())
}

/// A flow that has learned the pattern of its Sobol points leaves ten times the error of random ones.
#[test]
fn in_twenty_dimensions_the_error_is_that_of_the_effective_points() -> Result<()> {
    let peak = |x: &[f64]| (-25.0 * x.iter().map(|x| (x - 0.1) * (x - 0.1)).sum::<f64>()).exp();
    let integral = Integrator::default()
        .evaluations(400_000)
        .integrate(peak, &Domain::cube(20, -1.0, 1.0)?)?;
    let exact = (PI / 25.0).powi(10);
    assert_covers(&integral, exact, 2e-3 * exact);
    Ok(())
}

#[test]
fn zero_constant_and_cancelling_integrands() -> Result<()> {
    let zero = quick().integrate(|_| 0.0, &square())?;
    assert_eq!((zero.estimate, zero.standard_error, zero.effective_size), (0.0, 0.0, 0.0));
    let constant = quick().integrate(|_| -0.1, &square())?;
    assert_covers(&constant, -0.4, 1e-13);
    assert_eq!(constant.density.flows().len(), 0);
    assert_covers(&quick().integrate(|x| x[1] * peak(x), &square())?, 0.0, 1e-3);
    Ok(())
}

#[test]
fn the_scale_of_the_integrand_does_not_matter() -> Result<()> {
    for scale in [1e-280, 1e280] {
        let integral = quick().integrate(|x| scale * peak(x), &square())?;
        assert_covers(&integral, scale * PI / 60.0, scale * 2e-3);
        assert!(integral.effective_size > 0.1 * integral.points as f64, "{integral}");
    }
    Ok(())
}

#[test]
fn a_ball_and_a_singular_end() -> Result<()> {
    let inside = |x: &[f64]| if x[0].hypot(x[1]) <= 1.0 { peak(x) } else { f64::NAN };
    assert_covers(&quick().integrate(inside, &Domain::ball([0.0, 0.0], 1.0)?)?, PI / 60.0, 2e-3);
    assert_covers(&quick().integrate(|x| x[0].ln(), &Domain::interval(0.0, 1.0)?)?, -1.0, 2e-3);
    Ok(())
}

#[test]
fn threads_do_not_change_the_bits() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| quick().integrate(peak, &square())).unwrap().estimate
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn bad_integrands_and_settings_are_refused() {
    assert_refused(
        quick().integrate(|x| x[0].sqrt(), &square()),
        "the function is NaN or infinite at (-",
    );
    assert_refused(quick().integrate(|_| f64::INFINITY, &square()), "infinite");
    assert_refused(quick().integrate(|_| f64::MAX, &square()), "overflows");
    assert_refused(quick().evaluations(10).integrate(peak, &square()), "evaluations");
    assert_refused(quick().shape(small().blocks(3)).integrate(|_| 1.0, &square()), "blocks");
    assert_refused(quick().fit(Fit::default().batch(0)).integrate(|_| 1.0, &square()), "batch");
}
