//! Units do not matter.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// The error, relative to the variation of u, of one problem restated in other units.
fn error_in_units(size: f64, origin: f64, height: f64, level: f64, diffusion: f64) -> f64 {
    let (origin, level) = (origin * size, level * height);
    let unit = |x: &Vector| -> Vector { x.iter().map(|x| (x - origin) / size).collect() };
    let problem = Problem::on(Domain::cube(2, origin, origin + size).unwrap())
        .diffusion(|_| diffusion)
        .source(|x| diffusion * height * 2.0 * (PI / size).powi(2) * hill(&unit(x)))
        .neumann(|x| -diffusion * height * PI / size * (PI * unit(x)[1]).sin())
        .only(|x| x.equals(x[0], origin))
        .dirichlet(|_| level);
    let solution = run(&problem.build().unwrap(), &quick(600)).unwrap();
    let squares = (0..400).map(|i| {
        let [x, y] = [i / 20, i % 20].map(|k| (f64::from(k) + 0.5) / 20.0);
        let found = (solution.at([origin + size * x, origin + size * y]).unwrap() - level) / height;
        (found - (PI * x).sin() * (PI * y).sin()).powi(2)
    });
    2.0 * (squares.sum::<f64>() / 400.0).sqrt()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_units_give_the_same_accuracy(
        powers in [-12..12, -20..20, -20..20],
        origin in -1e6..1e6,
        level in -1e6..1e6,
    ) {
        let [size, height, diffusion] = powers.map(|power| 10f64.powi(power));
        let found = error_in_units(size, origin, height, level, diffusion);
        prop_assert!(found < 5e-3, "{found}");
    }
}
