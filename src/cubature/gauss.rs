//! Gauss–Legendre rules.

/// The nodes and weights on (0, 1) that are exact up to the degree 2·`order` − 1.
pub(crate) fn gauss(order: usize) -> Vec<(f64, f64)> {
    let n = order as f64;
    let node = |k: usize| {
        // Newton's method on Pₙ, from the asymptotic place of its root.
        let (mut x, mut slope) =
            (-(std::f64::consts::PI * (k as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
        for _ in 0..8 {
            let (mut before, mut value) = (1.0, x);
            for j in (1..order).map(|j| j as f64) {
                (before, value) = (value, ((2.0 * j + 1.0) * x * value - j * before) / (j + 1.0));
            }
            slope = n * (before - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        (0.5 + 0.5 * x, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..order).map(node).collect()
}
