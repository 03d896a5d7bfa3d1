//! Small symmetric eigenvalue problems, Kc = λMc.

use super::Matrix;

/// The eigenvalues in rising order, and as rows the combinations that are M-orthonormal.
pub(crate) fn rayleigh_ritz(mass: &Matrix, stiffness: &Matrix) -> (Vec<f64>, Matrix) {
    let root = inverse_root(mass);
    let (values, vectors) = symmetric(&root.times(stiffness).times(&root));
    (values, vectors.times(&root))
}

/// M^(−1/2), kept finite where the functions are nearly dependent.
pub(crate) fn inverse_root(mass: &Matrix) -> Matrix {
    let (values, vectors) = symmetric(mass);
    let floor = 1e-10 * values[values.len() - 1] + f64::MIN_POSITIVE;
    let scaled = |i: usize, j| vectors[(i, j)] / values[i].max(floor).sqrt();
    vectors.transposed().times(&Matrix::from_fn(values.len(), values.len(), scaled))
}

/// The rising eigenvalues of a matrix's symmetric part and its eigenvectors as rows, by Jacobi's
/// rotations.
pub(crate) fn symmetric(matrix: &Matrix) -> (Vec<f64>, Matrix) {
    const SWEEPS: usize = 12;
    let size = matrix.rows();
    let mut a = Matrix::from_fn(size, size, |i, j| matrix[(i, j)].midpoint(matrix[(j, i)]));
    let mut vectors = Matrix::identity(size);
    for (p, q) in (0..SWEEPS).flat_map(|_| (0..size).flat_map(|q| (0..q).map(move |p| (p, q)))) {
        if a[(p, q)].abs() <= 1e-17 * (a[(p, p)].abs() + a[(q, q)].abs()) {
            continue;
        }
        let (sin, cos) = (0.5 * (2.0 * a[(p, q)] / (a[(q, q)] - a[(p, p)])).atan()).sin_cos();
        let turn = |x: f64, y: f64| (cos * x - sin * y, sin * x + cos * y);
        for k in 0..size {
            (a[(p, k)], a[(q, k)]) = turn(a[(p, k)], a[(q, k)]);
            (vectors[(p, k)], vectors[(q, k)]) = turn(vectors[(p, k)], vectors[(q, k)]);
        }
        (0..size).for_each(|k| (a[(k, p)], a[(k, q)]) = turn(a[(k, p)], a[(k, q)]));
    }
    let mut order: Vec<_> = (0..size).collect();
    order.sort_by(|&i, &j| a[(i, i)].total_cmp(&a[(j, j)]));
    let values = order.iter().map(|&i| a[(i, i)]).collect();
    (values, Matrix::from_fn(size, size, |i, j| vectors[(order[i], j)]))
}
