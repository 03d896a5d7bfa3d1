//! Boundaries divided into parts.

use std::f64::consts::PI;

use super::{BoundaryRule, assert_near, draw, measure, whole};
use crate::{Domain, Error, Result, Sequence};

#[test]
fn a_thin_rectangle_keeps_points_on_its_short_sides() -> Result<()> {
    let strip = Domain::cuboid([0., 0.], [1., 0.001])?;
    let rule = whole(&strip, 16)?;
    assert_eq!(rule.weights.len(), 16);
    assert_near(measure(&rule), 2.002, 1e-14);
    let parts = draw(&strip, 16, 3, |x, _| if x[0] == 1.0 { 0 } else { 2 })?;
    assert_eq!(parts[0].weights, [0.001]);
    assert!(parts[1].weights.is_empty());
    Ok(())
}

#[test]
fn tiny_parts_are_found_and_measured() -> Result<()> {
    let square = Domain::cube(2, 0., 1.)?;
    let parts = draw(&square, 64, 4, |x, n| match x[0] {
        0.3..0.301 if n[1] < 0.0 => 0,
        ..1e-5 if n[1] > 0.0 => 1,
        // A single point between two parts is not a part.
        x if (x - 0.301).abs() < 1e-13 => 2,
        _ => 3,
    })?;
    assert_near(measure(&parts[0]), 1e-3, 1e-9);
    assert_near(measure(&parts[1]), 1e-5, 1e-9);
    assert_eq!(measure(&parts[2]), 0.0);

    let parts = draw(&Domain::cube(3, 0., 1.)?, 256, 3, |x, _| match *x {
        [x, y, 1.0] if (x - 0.3).hypot(y - 0.6) < 0.01 => 0,
        [0.5..0.501, _, 0.0] => 1,
        _ => 2,
    })?;
    assert_near(measure(&parts[0]), PI * 1e-4, 2e-3);
    assert_near(measure(&parts[1]), 1e-3, 2e-3);
    Ok(())
}

#[test]
fn few_points_give_an_unbiased_mean() -> Result<()> {
    for (dim, sequence) in
        [(2, Sequence::Sobol), (2, Sequence::Random), (3, Sequence::Sobol), (8, Sequence::Sobol)]
    {
        let in_part = |x: &[f64]| x[0] == 1.0 && (x[1] < 0.1 || x[1] > 0.5);
        let classify =
            |x: &[f64], _: &[f64]| x.chunks(dim).map(|x| usize::from(!in_part(x))).collect();
        let rule = BoundaryRule::survey(&Domain::cube(dim, 0., 1.)?, &[], 2, &classify)?;
        let estimate = |seed| {
            let parts = rule.draw(2, sequence, seed, &[true, false], &classify);
            assert!(parts[0].weights.len() == 2 && parts[1].weights.is_empty());
            parts[0].points.chunks(dim).zip(&parts[0].weights).map(|(x, w)| w * x[1]).sum::<f64>()
        };
        assert_near((0..8000).map(estimate).sum::<f64>() / 8000.0, 0.38, 1e-2);
    }
    Ok(())
}

#[test]
fn a_part_too_sparse_for_rejection_still_gets_its_points() -> Result<()> {
    let part_of = |x: &[f64]| usize::from(x[0] != 0.0 || (x[1] - x[2]).abs() > 0.002);
    let classify = |x: &[f64], _: &[f64]| x.chunks(3).map(part_of).collect();
    let rule = BoundaryRule::survey(&Domain::cube(3, 0., 1.)?, &[], 2, &classify)?;
    let band = rule.draw(500, Sequence::Sobol, 4, &[true, false], &classify).remove(0);
    assert_eq!(classify(&band.points, &band.normals), [0; 500]);
    assert_near(measure(&band), 1.0 - 0.998 * 0.998, 2e-2);
    assert_near(band.points.chunks(3).map(|x| x[1]).sum::<f64>() / 500.0, 0.5, 5e-2);
    Ok(())
}

#[test]
fn each_face_of_a_slit_lies_on_its_own_side() -> Result<()> {
    for shift in [0.0, 1e6] {
        let square = Domain::cube(2, shift - 1., shift + 1.)?;
        let once = square.slit([shift, shift], [shift + 5., shift])?;
        let domain = once.slit([shift + 0.5, shift], [shift - 0.5, shift])?;
        let on_slit = |x: &[f64], _: &[f64]| usize::from((x[1] - shift).abs() > domain.tolerance());
        let parts = draw(&domain, 200, 2, on_slit)?;
        assert_near(measure(&parts[0]), 3.0, 1e-8);
        assert_near(measure(&parts[1]), 8.0, 1e-8);
        for (x, n) in parts[0].points.chunks(2).zip(parts[0].normals.chunks(2)) {
            assert!((x[1] - shift) * n[1] < 0.0);
        }
        let healed = (once | Domain::cube(2, shift - 0.25, shift + 0.25)?)?;
        assert_near(measure(&whole(&healed, 50)?), 9.5, 1e-8);
    }
    Ok(())
}

#[test]
fn periodic_faces_are_not_boundary() -> Result<()> {
    for dim in [1, 2, 3] {
        let (cube, axes) = (Domain::cube(dim, 0., 1.)?, [0, 1, 2, 3]);
        let one_part = |x: &[f64], _: &[f64]| vec![0; x.len() / dim];
        for periodic in 0..=dim {
            let rule = BoundaryRule::survey(&cube, &axes[..periodic], 1, &one_part)?;
            let drawn = rule.draw(10, Sequence::Sobol, 0, &[true], &one_part);
            assert_near(measure(&drawn[0]), 2.0 * (dim - periodic) as f64, 1e-14);
            assert!(drawn[0].normals.chunks(dim).all(|n| n[..periodic].iter().all(|&n| n == 0.0)));
        }
        let past = BoundaryRule::survey(&cube, &[dim], 1, &one_part);
        assert!(matches!(past, Err(Error::Setting { .. })));
        assert!(matches!(BoundaryRule::survey(&cube, &[], 0, &one_part), Err(Error::Problem(_))));
    }
    Ok(())
}
