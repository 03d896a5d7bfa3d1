use std::f64::consts::PI;

use super::{Mesh, signed_volume};
use crate::file::parse_domain;

/// The volume of the mesh from its points alone, if every cell has a positive one.
fn volume(domain: &str) -> f64 {
    let domain = parse_domain(domain).unwrap();
    let (Mesh { points, boxes, simplices, .. }, dim) = (Mesh::new(&domain).unwrap(), domain.dim());
    assert!(points.chunks(dim).all(|x| domain.contains(x)));
    let of = |numbers: &[usize]| {
        let points: Vec<_> = numbers.iter().map(|&n| points[n * dim..][..dim].to_vec()).collect();
        signed_volume(&points)
    };
    // A box is d! times the simplex of its first corner and that corner's neighbours.
    let whole = boxes.chunks(1 << dim).map(|cell| {
        let corner: Vec<_> = [0, 1, 3, 4][..=dim].iter().map(|&k| cell[k]).collect();
        of(&corner) * [1.0, 2.0, 6.0][dim - 1]
    });
    let volumes: Vec<_> = whole.chain(simplices.chunks(dim + 1).map(of)).collect();
    assert!(volumes.iter().all(|&volume| volume > 0.0), "{domain}");
    volumes.iter().sum()
}

#[test]
fn a_mesh_has_the_volume_of_its_domain_and_no_inverted_cell() {
    for (domain, exact, tolerance) in [
        ("box([0], [1]) | box([2], [2.0001])", 1.0001, 2e-4),
        ("box([0, 0], [1, 1e-6]) - box([0.5, 0.5e-6], [2, 2])", 0.75e-6, 1e-9),
        ("ball([0, 0], 1) - ball([0, 0], 0.995)", PI * (1.0 - 0.995 * 0.995), 0.02),
        ("polygon([0, 0], [1, 0.7], [1, 0.701], [0, 0.001])", 1e-3, 0.02),
        ("ball([0, 0, 0], 1) - ball([0, 0, 0], 0.9)", 4.0 / 3.0 * PI * (1.0 - 0.729), 0.005),
    ] {
        let found = volume(domain);
        assert!((found / exact - 1.0).abs() <= tolerance, "{domain}: {found}, not {exact}");
    }
}
