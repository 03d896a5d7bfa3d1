//! Small complex systems, for the exponents of a corner.

pub(crate) type Complex = num_complex::Complex64;

/// A⁻¹b, by Gauss's elimination with row pivoting. A is given by its rows.
pub(crate) fn solve_complex(mut a: Vec<Vec<Complex>>, mut b: Vec<Complex>) -> Vec<Complex> {
    let size = b.len();
    for k in 0..size {
        let larger = |&i: &usize, &j: &usize| a[i][k].norm_sqr().total_cmp(&a[j][k].norm_sqr());
        let best = (k..size).max_by(larger).unwrap_or(k);
        a.swap(k, best);
        b.swap(k, best);
        let (above, below) = a.split_at_mut(k + 1);
        for (i, row) in below.iter_mut().enumerate().filter(|(_, row)| row[k].norm_sqr() > 0.0) {
            let (factor, known) = (row[k] / above[k][k], b[k]);
            row[k..].iter_mut().zip(&above[k][k..]).for_each(|(x, y)| *x -= factor * y);
            b[k + 1 + i] -= factor * known;
        }
    }
    for k in (0..size).rev() {
        let known: Complex = a[k][k + 1..].iter().zip(&b[k + 1..]).map(|(a, x)| a * x).sum();
        b[k] = (b[k] - known) / a[k][k];
    }
    b
}
