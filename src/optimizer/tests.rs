//! The update rules against steps worked out by hand, and on a quadratic.

use super::{Descent, Optimizer, Schedule};
use crate::tape::Layer;

#[test]
fn adam_takes_the_steps_of_its_formula() {
    let mut adam = Descent::new(Optimizer::Adam, &[Layer { offset: 0, inputs: 2, outputs: 1 }]);
    let mut theta = [1.0, -2.0, 0.5];
    let mut step = |gradient: [f64; 3], expected: [f64; 3]| {
        adam.step(&mut theta, &gradient, 0.1);
        assert!(theta.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{theta:?}");
    };
    // m̂ = g and v̂ = g², so each parameter moves by the rate, against its gradient.
    step([2.0, -3.0, 0.0], [0.9, -1.9, 0.5]);
    // m̂ = (0.09 g₁ + 0.1 g₂)/0.19 and v̂ = (0.000999 g₁² + 0.001 g₂²)/0.001999.
    let first = (0.08 / 0.19) / (0.004996f64 / 0.001999).sqrt();
    let third = (0.4 / 0.19) / (0.016f64 / 0.001999).sqrt();
    step([-1.0, -3.0, 4.0], [0.9 - 0.1 * first, -1.8, 0.5 - 0.1 * third]);
}

/// What is left of ½ Σ |A(W − W*)|² over two layers, as a share of its first value.
///
/// A has singular values from 1 to 0.01, along directions that are far from the axes.
fn remaining(optimizer: Optimizer, steps: usize) -> f64 {
    const SIDE: usize = 8;
    let first = Layer { offset: 0, inputs: SIDE - 1, outputs: 5 };
    let layers = [first, Layer { offset: first.range().end, inputs: SIDE - 1, outputs: 3 }];
    let a = |k: usize, i: usize| {
        let angle = std::f64::consts::PI * (k as f64 + 0.5) * (i as f64 + 0.5) / SIDE as f64;
        0.01f64.powf(k as f64 / (SIDE - 1) as f64) * 0.5 * angle.cos()
    };
    let loss = |theta: &[f64]| {
        let (mut value, mut gradient) = (0.0, vec![0.0; theta.len()]);
        for (layer, k) in layers.iter().flat_map(|layer| (0..SIDE).map(move |k| (layer, k))) {
            for column in 0..layer.outputs {
                let at = |i: usize| layer.offset + i * layer.outputs + column;
                let miss = |i: usize| theta[at(i)] - (at(i).pow(2) as f64).sin();
                let residual: f64 = (0..SIDE).map(|i| a(k, i) * miss(i)).sum();
                value += 0.5 * residual * residual;
                (0..SIDE).for_each(|i| gradient[at(i)] += a(k, i) * residual);
            }
        }
        (value, gradient)
    };
    let mut theta = vec![0.0; layers[1].range().end];
    let (mut descent, start) = (Descent::new(optimizer, &layers), loss(&theta).0);
    for step in 0..steps {
        let gradient = loss(&theta).1;
        descent.step(&mut theta, &gradient, 0.05 * Schedule::WarmupDecay.share(step, steps));
    }
    loss(&theta).0 / start
}

#[test]
fn soap_solves_an_ill_conditioned_quadratic_that_stalls_adam() {
    let [adam, soap] = [Optimizer::Adam, Optimizer::Soap].map(|rule| remaining(rule, 600));
    assert!(adam < 1e-2 && soap < 1e-6 && soap < 0.01 * adam, "Adam {adam:e}, SOAP {soap:e}");
}

#[test]
fn a_zero_gradient_moves_nothing() {
    let layers = [Layer { offset: 0, inputs: 3, outputs: 2 }];
    for optimizer in [Optimizer::Adam, Optimizer::Soap] {
        let (mut descent, mut theta) = (Descent::new(optimizer, &layers), [0.25; 8]);
        (0..25).for_each(|_| descent.step(&mut theta, &[0.0; 8], 0.1));
        assert_eq!(theta, [0.25; 8], "{optimizer:?}");
    }
}

#[test]
fn schedules_stay_positive_reach_the_peak_and_end_as_they_say() {
    let ends = [
        (Schedule::Constant, [1.0, 1.0]),
        (Schedule::Cosine, [1.0, 0.0]),
        (Schedule::WarmupDecay, [0.0, 0.0]),
    ];
    for (schedule, [first, last]) in ends {
        let shares: Vec<_> = (0..2000).map(|step| schedule.share(step, 2000)).collect();
        assert!(shares.iter().all(|&share| share > 0.0 && share <= 1.0), "{schedule:?}");
        assert!(shares.iter().any(|&share| share > 0.99), "{schedule:?}");
        assert!((shares[0] - first).abs() + (shares[1999] - last).abs() < 0.01, "{schedule:?}");
    }
}
