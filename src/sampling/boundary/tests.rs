mod parts;
mod shapes;

use super::{BoundaryPoints, BoundaryRule};
use crate::{Domain, Result, Sequence};

/// Surveys `parts` parts and draws from them all, checking what must hold of every rule.
fn draw(
    domain: &Domain,
    count: usize,
    parts: usize,
    part_of: impl Fn(&[f64], &[f64]) -> usize + Sync,
) -> Result<Vec<BoundaryPoints>> {
    let dim = domain.dim();
    let classify = |x: &[f64], n: &[f64]| -> Vec<usize> {
        x.chunks(dim).zip(n.chunks(dim)).map(|(x, n)| part_of(x, n)).collect()
    };
    let rule = BoundaryRule::survey(domain, &[], parts, &classify)?;
    let drawn = rule.draw(count, Sequence::Sobol, 1, &vec![true; parts], &classify);
    for (part, points) in drawn.iter().enumerate() {
        assert_near(measure(points), rule.measure(part), 1e-11);
        for (x, n) in points.points.chunks(dim).zip(points.normals.chunks(dim)) {
            assert_eq!(part_of(x, n), part);
            assert!(domain.contains(x), "{x:?} is not in {domain}");
            assert_near(n.iter().map(|n| n * n).sum(), 1.0, 1e-14);
        }
    }
    Ok(drawn)
}

/// A rule for the whole boundary.
fn whole(domain: &Domain, count: usize) -> Result<BoundaryPoints> {
    Ok(draw(domain, count, 1, |_, _| 0)?.remove(0))
}

fn measure(rule: &BoundaryPoints) -> f64 {
    rule.weights.iter().sum()
}

/// ∮ (x − origin) · n ds, which is d times the volume.
fn flux(rule: &BoundaryPoints, origin: &[f64]) -> f64 {
    let rows = rule.points.chunks(origin.len()).zip(rule.normals.chunks(origin.len()));
    let along = |x: &[f64], n: &[f64]| (0..x.len()).map(|i| (x[i] - origin[i]) * n[i]).sum::<f64>();
    rows.zip(&rule.weights).map(|((x, n), weight)| weight * along(x, n)).sum()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}
