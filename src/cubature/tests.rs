use std::f64::consts::PI;

use super::*;

/// The volume, the surface, and ∮ x·n, which is d times the volume.
fn measures(domain: &Domain) -> [f64; 3] {
    // The tips of the slit, which are landmarks in a problem.
    let tip = |at: [f64; 2]| Grading { exponent: Some(0.5), ..Grading::about(&at, 1e-6, 3.0) };
    let tips = if domain.dim() == 2 { vec![tip([0.1, 0.1]), tip([0.4, 0.5])] } else { vec![] };
    let rule = Layout::new(domain, &[]).unwrap().rule(&tips, 6);
    assert!(rule.unresolved.is_none());
    let flux = |node: &Node| node.weight * (0..3).map(|i| node.x[i] * node.normal[i]).sum::<f64>();
    [
        rule.interior.iter().map(|node| node.weight).sum(),
        rule.boundary.iter().map(|node| node.weight).sum(),
        rule.boundary.iter().map(flux).sum::<f64>() / domain.dim() as f64,
    ]
}

#[test]
fn volumes_and_surfaces_are_right() -> crate::Result<()> {
    let (square, cube) = (Domain::cube(2, -1.0, 1.0)?, Domain::cube(3, -1.0, 1.0)?);
    let lens = (Domain::ball([0.0, 0.1], 1.0)? & Domain::ball([1.0, 0.1], 1.0)?)?;
    let cases = [
        (Domain::interval(1.0, 3.5)?, 2.5, 2.0, 1e-13),
        (
            (square.clone() - Domain::ball([0.3, 0.2], 1e-3)?)?,
            4.0 - 1e-6 * PI,
            8.0 + 2e-3 * PI,
            1e-7,
        ),
        (square.slit([0.1, 0.1], [0.4, 0.5])?, 4.0, 9.0, 1e-9),
        (Domain::polygon([[0.0, 0.0], [4.0, 3.0], [1.0, 7.0]])?, 12.5, 10.0 + 50f64.sqrt(), 1e-11),
        (lens, 2.0 * PI / 3.0 - 0.75f64.sqrt(), 4.0 * PI / 3.0, 1e-7),
        ((cube.clone() - Domain::cube(3, 0.0, 2.0)?)?, 7.0, 24.0, 1e-12),
        ((cube - Domain::ball([1.0, 0.1, 0.2], 0.5)?)?, 8.0 - PI / 12.0, 24.0 + PI / 4.0, 1e-4),
    ];
    for (domain, volume, surface, tolerance) in cases {
        for (found, expected) in measures(&domain).into_iter().zip([volume, surface, volume]) {
            assert!((found / expected - 1.0).abs() < tolerance, "{domain}: {found} for {expected}");
        }
    }
    Ok(())
}

#[test]
fn the_energy_of_a_strong_singularity_is_right() -> crate::Result<()> {
    let (centre, exponent) = ([0.3, -0.2], 0.1);
    let apex = Grading { exponent: Some(exponent), ..Grading::about(&centre, 1e-3, 3.0) };
    let rule = Layout::new(&Domain::ball(centre, 1.0)?, &[])?.rule(&[apex], 7);
    let power = |node: &Node| {
        node.weight
            * (node.x[0] - centre[0]).hypot(node.x[1] - centre[1]).powf(2.0 * exponent - 2.0)
    };
    let found: f64 = rule.interior.iter().map(power).sum();
    assert!((found * exponent / PI - 1.0).abs() < 1e-4, "{found}");
    Ok(())
}

#[test]
fn adapted_cells_resolve_a_thin_layer() -> crate::Result<()> {
    let (layout, width) = (Layout::new(&Domain::cube(3, 0.0, 1.0)?, &[])?, 0.02);
    let layer = |nodes: &[Node]| -> Vec<f64> {
        let inside = nodes.iter().filter(|node| node.normal == [0.0; 3]);
        let term = |node: &Node| node.weight / ((node.x[1] - 0.41) / width).cosh().powi(2);
        vec![inside.map(term).sum::<f64>() / (2.0 * width)]
    };
    let miss = |gradings: &[Grading]| (layer(&layout.rule(gradings, 3).interior)[0] - 1.0).abs();
    let mut gradings = vec![Grading::about(&[0.5; 3], 0.125, 0.0)];
    assert!(miss(&gradings) > 1e-2);
    gradings.extend(layout.adapted(&gradings, 3, &layer, 1e-5));
    assert!(miss(&gradings) < 1e-3, "{}", miss(&gradings));
    Ok(())
}
