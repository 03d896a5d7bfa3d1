//! Puts a layer of one's own under the property kit: first as it should be, then with a fault.

use deep_ritz::Result;
use deep_ritz::check::{self, Bijection};
use deep_ritz::ndarray::{Array1, Array2, ArrayView2};

/// Keeps x₀ and sends x₁ to r x₁/(1 + (r − 1) x₁), where r = exp(2x₀ − 1), on the unit square.
struct Tilt {
    /// The slope is r/(1 + (r − 1) x₁)ᵖᵒʷᵉʳ, with the power 2.
    power: i32,
}

impl Tilt {
    /// The inverse is the same map with 1/r.
    fn apply(&self, x: ArrayView2<f64>, sign: f64) -> (Array2<f64>, Array1<f64>) {
        let (mut z, mut log_slopes) = (x.to_owned(), Array1::zeros(x.nrows()));
        for (mut z, log_slope) in z.rows_mut().into_iter().zip(&mut log_slopes) {
            let r = (sign * (2.0 * z[0] - 1.0)).exp();
            let denominator = r * z[1] + (1.0 - z[1]);
            z[1] = r * z[1] / denominator;
            *log_slope = (r / denominator.powi(self.power)).ln();
        }
        (z, log_slopes)
    }
}

impl Bijection for Tilt {
    fn lower(&self) -> &[f64] {
        &[0.0, 0.0]
    }

    fn upper(&self) -> &[f64] {
        &[1.0, 1.0]
    }

    fn forward(&self, x: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        Ok(self.apply(x, 1.0))
    }

    fn inverse(&self, z: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        Ok(self.apply(z, -1.0))
    }
}

fn main() -> Result<()> {
    for (title, power) in [("The layer:", 2), ("With the square forgotten:", 1)] {
        println!("{title}");
        for violation in check::all(&Tilt { power }, 0)? {
            println!(
                "  {} {violation:.3}",
                if violation.is_within(1e-6) { "ok  " } else { "FAIL" }
            );
        }
    }
    Ok(())
}
