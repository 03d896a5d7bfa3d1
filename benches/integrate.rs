//! This crate's side of the comparison with `vegas`. `integrate.py` runs it and reads its lines:
//! integrand, estimate, standard error, effective share, evaluations, seconds.

use std::error::Error;
use std::time::Instant;

use deep_ritz::{Domain, Integrator};

type Integrand = fn(&[f64]) -> f64;

/// |x − (c, …, c)|².
fn square_from(x: &[f64], c: f64) -> f64 {
    x.iter().map(|x| (x - c) * (x - c)).sum()
}

/// |Δu| for u = exp(−10|x|²) in ten dimensions.
fn source(x: &[f64]) -> f64 {
    let square = square_from(x, 0.0);
    (200.0 - 400.0 * square).abs() * (-10.0 * square).exp()
}

/// |−Δu + 2x·∇u + 4u| for the two peaks u = Σ exp(−1000|x − c|²).
fn two_peaks(x: &[f64]) -> f64 {
    let peak = |c: f64| {
        let (square, drift) = (square_from(x, c), x.iter().map(|x| x * (x - c)).sum::<f64>());
        (4004.0 - 4e6 * square - 4000.0 * drift) * (-1000.0 * square).exp()
    };
    (peak(0.5) + peak(-0.5)).abs()
}

fn ring(x: &[f64]) -> f64 {
    (-0.5 * ((square_from(x, 0.0).sqrt() - 0.5) / 0.01).powi(2)).exp()
}

fn diagonal(x: &[f64]) -> f64 {
    [0.23, 0.39, 0.74].iter().map(|&c| (-100.0 * square_from(x, c)).exp()).sum()
}

fn main() -> Result<(), Box<dyn Error>> {
    let seeds = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let seeds: u64 = seeds.map_or(Ok(1), |seeds| seeds.parse())?;
    let cases: [(&str, Integrand, usize, f64); 5] = [
        ("source-10d", source, 10, -1.0),
        ("two-peaks", two_peaks, 2, -1.0),
        ("ring", ring, 2, -1.0),
        ("diagonal-4d", diagonal, 4, 0.0),
        ("diagonal-8d", diagonal, 8, 0.0),
    ];
    for (name, f, dim, lower) in cases {
        for seed in 0..seeds {
            let (domain, start) = (Domain::cube(dim, lower, 1.0)?, Instant::now());
            let integral = Integrator::default().seed(seed).integrate(f, &domain)?;
            let seconds = start.elapsed().as_secs_f64();
            let share = integral.effective_size / integral.points as f64;
            let (estimate, error) = (integral.estimate, integral.standard_error);
            println!("{name} {estimate:e} {error:e} {share} {} {seconds}", integral.evaluations);
        }
    }
    Ok(())
}
