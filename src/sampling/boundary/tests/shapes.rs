//! The whole boundary of many shapes.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;

use super::{assert_near, flux, measure, whole};
use crate::{Domain, Result, Shape};

#[test]
fn a_pentagon_has_unit_normals_and_the_right_flux() -> Result<()> {
    for turn in [TAU / 5.0, -TAU / 5.0] {
        let vertices = (0..5).map(|k| f64::from(k) * turn).map(|a| [a.cos(), a.sin()]);
        let rule = whole(&Domain::polygon(vertices)?, 50)?;
        assert_near(flux(&rule, &[0.3, 0.1]), 5.0 * (TAU / 5.0).sin(), 1e-13);
    }
    Ok(())
}

#[test]
fn shared_edges_vanish_and_coincident_ones_count_once() -> Result<()> {
    let strip = |from: f64, to: f64| Domain::cuboid([from, 0.], [to, 1.]);
    let (square, disc) = (strip(0., 1.)?, Domain::ball([0., 0.], 1.)?);
    for (domain, perimeter) in [
        ((&square | strip(1., 2.)?)?, 6.0),
        ((strip(0., 0.3)? | strip(0.1 + 0.2, 2.)?)?, 6.0),
        ((strip(0., 1.5)? | strip(0.5, 2.)?)?, 6.0),
        ((strip(0., 2.)? - strip(1., 2.)?)?, 4.0),
        ((&square | &square)?, 4.0),
        ((&disc | Domain::ball([0., 0.], 1.)?)?, TAU),
        ((&square & &disc)?, 2.0 + PI / 2.0),
        ((Domain::cube(2, -1., 1.)? - &disc)?, 8.0 + TAU),
        ((&square | Domain::polygon([[1., 0.], [2., 0.], [1., 1.]])?)?, 4.0 + 2f64.sqrt()),
    ] {
        let rule = whole(&domain, 4096)?;
        assert_near(measure(&rule), perimeter, 1e-12);
        assert_near(flux(&rule, &[0.2, 0.7]), 2.0 * domain.volume(), 1e-4);
    }
    let bricks = (Domain::cube(3, 0., 1.)? | Domain::cuboid([1., 0., 0.], [2., 1., 1.])?)?;
    assert_near(measure(&whole(&bricks, 100)?), 10.0, 1e-13);
    Ok(())
}

#[test]
fn the_divergence_theorem_holds_in_many_dimensions() -> Result<()> {
    for dim in [1, 2, 3, 4, 7, 20] {
        let (ball, origin) = (Domain::ball(vec![0.; dim], 1.)?, vec![0.05; dim]);
        let mut centre = vec![0.; dim];
        centre[0] = 0.5;
        let other = Domain::ball(centre, 1.)?;
        let hollow = (Domain::cube(dim, -1., 1.)? - Domain::cube(dim, 0., 1.)?)?;
        for domain in [(&ball | &other)?, (&ball & &other)?, (&ball - &other)?, ball, hollow] {
            let found = flux(&whole(&domain, 4096)?, &origin);
            assert_near(found, dim as f64 * domain.volume(), if dim > 3 { 2e-2 } else { 2e-3 });
        }
    }
    Ok(())
}

#[test]
fn an_interval_has_each_end_once() -> Result<()> {
    let rule = whole(&(Domain::interval(0., 3.)? - Domain::interval(1., 2.)?)?, 256)?;
    assert_eq!(rule.points, [0., 3., 1., 2.]);
    assert_eq!(rule.normals, [-1., 1., 1., -1.]);
    assert_eq!(rule.weights, [1.; 4]);
    Ok(())
}

#[test]
fn opposite_faces_mirror_each_other_in_a_hundred_dimensions() -> Result<()> {
    let rule = whole(&Domain::cube(100, 0., 0.9)?, 400)?;
    assert_near(measure(&rule), 200.0 * 0.9f64.powi(99), 1e-12);
    assert_eq!(rule.weights.len(), 400);
    for (axis, pair) in rule.points.chunks(400).enumerate() {
        for (k, (&low, &high)) in pair[..200].iter().zip(&pair[200..]).enumerate() {
            assert_eq!((low, high), if k % 100 == axis { (0.0, 0.9) } else { (low, low) });
        }
    }
    Ok(())
}

struct Ellipse;

impl Shape for Ellipse {
    fn bounds(&self) -> (Vec<f64>, Vec<f64>) {
        (vec![-2., -1.], vec![2., 1.])
    }
    fn contains(&self, x: &[f64]) -> bool {
        (0.5 * x[0]).hypot(x[1]) <= 1.0
    }
    fn boundary(&self, unit: &[f64], x: &mut [f64], n: &mut [f64]) -> f64 {
        let (sin, cos) = (TAU * unit[0]).sin_cos();
        let speed = (2.0 * sin).hypot(cos);
        (x[0], x[1], n[0], n[1]) = (2.0 * cos, sin, cos / speed, 2.0 * sin / speed);
        TAU * speed
    }
}

#[test]
fn a_custom_shape_combines_like_the_others() -> Result<()> {
    let ellipse = Domain::custom(Ellipse)?;
    let bitten = (&ellipse - Domain::cube(2, 0., 3.)?)?;
    let plate = (Domain::cube(2, -3., 3.)? - &ellipse)?;
    for (domain, area) in [(ellipse, TAU), (bitten, 1.5 * PI), (plate, 36.0 - TAU)] {
        assert_near(flux(&whole(&domain, 2048)?, &[0.3, 0.2]), 2.0 * area, 1e-4);
        assert_near(domain.volume(), area, 1e-3);
    }
    Ok(())
}

/// A box, a disc or a triangle on a coarse grid, where edges often coincide and circles touch.
fn on_grid((kind, cells): (u8, [u8; 4]), scale: f64, shift: f64) -> Result<Domain> {
    let [x, y, w, h] = cells.map(f64::from);
    let at = |x: f64, y: f64| [shift + scale * x, shift + scale * y];
    match kind {
        0 => Domain::cuboid(at(x, y), at(x + w + 1.0, y + h + 1.0)),
        1 => Domain::ball(at(x, y), scale * (w + 1.0)),
        _ => Domain::polygon([at(x, y), at(x + w + 1.0, y), at(x, y + h + 1.0)]),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(300)
    })]

    #[test]
    fn area_flux_and_sampler_agree_in_any_units(
        steps in prop::collection::vec((0..3u8, (0..3u8, [0..3u8, 0..3u8, 0..3u8, 0..3u8])), 2..5),
        (scale, shift) in prop::sample::select(vec![(1e-6, 0.), (0.1, 1e6), (1e9, -3e9), (0.3, 0.1)]),
    ) {
        let build = |scale, shift| {
            steps[1..].iter().try_fold(on_grid(steps[0].1, scale, shift)?, |domain, &(how, shape)| {
                [Domain::union, Domain::difference, Domain::intersection][usize::from(how)](
                    &domain,
                    &on_grid(shape, scale, shift)?,
                )
            })
        };
        let (unit, domain) = match (build(1.0, 0.0), build(scale, shift)) {
            (Ok(unit), Ok(domain)) => (unit, domain),
            (Err(_), Err(_)) => return Ok(()),
            differing => panic!("{differing:?}"),
        };
        let rule = whole(&domain, 1024)?;
        assert_near(domain.volume(), scale * scale * unit.volume(), 1e-6);
        assert_near(measure(&rule), scale * measure(&whole(&unit, 1)?), 1e-6);
        assert_near(flux(&rule, domain.lower()), 2.0 * domain.volume(), 2e-2);
        let units = crate::Sequence::Sobol.points(0, 8192, 2);
        let share = units.chunks(2).filter(|u| domain.place(u, &mut [0.; 2])).count() as f64 / 8192.;
        assert!((share - domain.volume() / domain.cover_volume()).abs() < 5e-3);
    }
}
