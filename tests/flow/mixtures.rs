//! Every mixture's estimate of a known integral is unbiased.

use std::f64::consts::PI;

use deep_ritz::ndarray::Array1;
use deep_ritz::{Density, Domain, Result, Sequence};

use crate::random_flow;

/// The densities that the strategies uniform, flow, mixture and history lead to.
fn densities(domain: &Domain) -> Result<[Density; 4]> {
    let (uniform, flow) =
        (Density::uniform(domain), |seed| random_flow(domain.lower(), domain.upper(), seed));
    let mixture = uniform.mix(&flow(1), 0.5)?;
    let history = mixture.mix(&flow(2), 0.3)?.mix(&flow(3), 0.1)?;
    Ok([uniform.mix(&flow(1), 1.0)?, uniform, mixture, history])
}

/// The mean of many estimates of ∫ 1 + x², each from a few points, must lie within its noise of
/// the integral. Of 3 and 7 points no share is a whole number, and of 3 one component gets none.
fn assert_unbiased(domain: &Domain, integral: f64) -> Result<()> {
    const SEEDS: u64 = 1500;
    for (index, density) in densities(domain)?.iter().enumerate() {
        for (count, sequence) in
            [(3, Sequence::Random), (7, Sequence::Sobol), (64, Sequence::Sobol)]
        {
            let estimate = |seed| {
                let (x, weights) = density.sample(count, sequence, seed).unwrap();
                weights.dot(&x.column(0).mapv(|x| 1.0 + x * x))
            };
            let estimates: Array1<f64> = (0..SEEDS).map(estimate).collect();
            let bias = estimates.sum() / SEEDS as f64 - integral;
            let noise = estimates.std(1.0) / (SEEDS as f64).sqrt();
            assert!(bias.abs() < 4.0 * noise, "density {index}, {count} points: {bias} ± {noise}");
            assert!(noise < 0.03 * integral, "density {index}, {count} points: ± {noise}");
        }
    }
    Ok(())
}

#[test]
fn on_a_box() -> Result<()> {
    assert_unbiased(&Domain::cuboid([0.0, 1.0, -1.0], [3.0, 2.0, 1.0])?, 24.0)
}

#[test]
fn on_an_annulus() -> Result<()> {
    let annulus = Domain::ball([0.0, 0.0], 2.0)?.difference(&Domain::ball([0.0, 0.0], 1.0)?)?;
    assert_unbiased(&annulus, 3.0 * PI + 15.0 * PI / 4.0)
}

#[test]
fn a_weight_is_one_over_the_count_times_the_density() -> Result<()> {
    // Every share of 200 points is a whole number.
    for density in densities(&Domain::cuboid([0.0, 1.0], [3.0, 2.0])?)? {
        let (x, weights) = density.sample(200, Sequence::Sobol, 0)?;
        let products = weights * density.evaluate(x.view())? * 200.0;
        assert!(products.len() == 200 && products.iter().all(|one| (one - 1.0).abs() < 1e-10));
    }
    Ok(())
}
