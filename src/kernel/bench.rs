//! The kernels on one tile, and the most that this processor can multiply and add.

use std::hint::black_box;

use fearless_simd::prelude::*;

use super::level::{Level, dispatch};
use super::{Aligned, Lanewise, Real, Start, Strided, Vector};

/// The points of the tile.
const POINTS: usize = 64;

/// One call of a kernel, with its operands.
pub struct Kernel {
    /// The kernel, the precision and the rows.
    pub name: String,
    /// The operations of a product, or the numbers that another kernel reads.
    pub work: usize,
    /// Runs it once.
    pub run: Box<dyn FnMut()>,
}

/// The name of the SIMD level in use.
pub fn simd() -> &'static str {
    Level::current().name()
}

/// Every kernel of a training step, in both precisions.
pub fn kernels() -> Vec<Kernel> {
    kernels_in::<f32>().into_iter().chain(kernels_in::<f64>()).collect()
}

fn kernels_in<T: Real>() -> Vec<Kernel> {
    let level = Level::current();
    let product = |rows: usize| {
        kernel("product", rows, 2 * rows, move |out: &mut [T], tile| {
            let a = Strided { data: tile, down: 1, across: rows };
            super::product(level, out, Start::Bias(tile), a, tile, [rows, rows, POINTS]);
        })
    };
    let map = |function: Lanewise| {
        kernel(&format!("{function:?}").to_lowercase(), 32, 1, move |out: &mut [T], tile| {
            super::map(level, function, &mut out[..tile.len()], &[tile; 3], POINTS);
        })
    };
    let others = [
        kernel("sin3", 32, 1, move |out: &mut [T], z| super::sin3(level, out, z)),
        kernel("transpose", 32, 1, move |out: &mut [T], x| {
            super::transpose(level, (out, 32), (x, POINTS), [32, POINTS])
        }),
        kernel("dot", 32, 2, move |out: &mut [T], x| {
            super::dot(level, &mut out[..POINTS], &[x, x])
        }),
    ];
    use Lanewise::{Atan2, Exp, Ln, MulAdd, Pow, Sin, Tanh};
    let maps = [MulAdd, Sin, Exp, Ln, Tanh, Pow, Atan2];
    [10, 32, 64].map(product).into_iter().chain(others).chain(maps.map(map)).collect()
}

/// `call` gets room for three tiles, and one tile of `rows`. It does `each` for every number.
fn kernel<T: Real>(
    name: &str,
    rows: usize,
    each: usize,
    call: impl Fn(&mut [T], &[T]) + 'static,
) -> Kernel {
    let (mut out, mut tile) = (Aligned::zeros(3 * rows * POINTS), Aligned::zeros(rows * POINTS));
    tile.iter_mut().enumerate().for_each(|(at, x)| *x = T::of(1.5 + (at as f64).sin()));
    Kernel {
        name: format!("{name}/{}/{rows}", std::any::type_name::<T>()),
        work: each * rows * POINTS,
        run: Box::new(move || call(black_box(&mut out), black_box(&tile))),
    }
}

/// Multiplies and adds `f32` in registers, on every thread of the pool, for some milliseconds.
/// Returns the number of operations.
pub fn fma_burst() -> usize {
    rayon::broadcast(|_| dispatch!(Level::current(), simd => fma_chains(simd))).into_iter().sum()
}

#[inline(always)]
fn fma_chains<S: Simd>(simd: S) -> usize {
    /// Enough independent sums to hide the latency, and few enough for sixteen registers.
    const CHAINS: usize = 12;
    const ROUNDS: usize = 5_000_000;
    let splat = |x: f32| Vector::<f32, S>::splat(simd, x);
    let (factor, term, mut sums) = black_box((splat(0.5), splat(1.0), [splat(1.0); CHAINS]));
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, term);
        }
    }
    let mut total = term;
    for sum in sums {
        total += sum;
    }
    black_box(total);
    2 * Vector::<f32, S>::LEN * CHAINS * ROUNDS
}
