use std::f64::consts::PI;

use super::Domain;
use super::volume::for_unit_points;
use crate::Result;

/// ∫ f by the uniform sampler, and the share of points that counted.
fn integrate(domain: &Domain, f: impl Fn(&[f64]) -> f64) -> (f64, f64) {
    const COUNT: usize = 1 << 14;
    let (mut x, mut sum, mut counted) = (vec![0.0; domain.dim()], 0.0, 0.0);
    for_unit_points(COUNT, domain.cover_dim(), |unit| {
        if domain.place(unit, &mut x) {
            assert!(domain.contains(&x), "{x:?} is not in {domain}");
            (sum, counted) = (sum + f(&x), counted + 1.0);
        }
        true
    });
    (sum * domain.cover_volume() / COUNT as f64, counted / COUNT as f64)
}

fn square_norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn ball_at(dim: usize, first: f64) -> Result<Domain> {
    Domain::ball((0..dim).map(|i| if i == 0 { first } else { 0.0 }).collect::<Vec<_>>(), 1.0)
}

#[test]
fn every_point_of_a_ball_counts_and_is_uniform() -> Result<()> {
    for dim in [1, 2, 3, 4, 5, 20, 101] {
        let ball = ball_at(dim, 0.0)?;
        let (moment, counted) = integrate(&ball, square_norm);
        let (last, _) = integrate(&ball, |x| x[dim - 1].powi(2));
        let unit = ball.volume() / (dim + 2) as f64;
        assert_eq!(counted, 1.0);
        assert!((moment / (dim as f64 * unit) - 1.0).abs() < 1e-4, "{dim}");
        assert!((last / unit - 1.0).abs() < 2e-2, "{dim}");
    }
    Ok(())
}

#[test]
fn polygons_shells_and_frames_waste_no_points() -> Result<()> {
    let notched = Domain::polygon([[0., 0.], [3., 0.], [1., 1.], [3., 2.], [0., 2.]])?;
    let shell = (ball_at(2, 0.0)? - Domain::ball([0., 0.], 0.999)?)?;
    let frame = (Domain::cube(2, -1., 1.)? - Domain::cube(2, -0.999, 0.999)?)?;
    // ∫ x² is that of the outer shape less that of the hole.
    let thinned = 1.0 - 0.999f64.powi(4);
    for (domain, exact) in
        [(notched, 20.0 / 3.0), (shell, PI / 4.0 * thinned), (frame, 4.0 / 3.0 * thinned)]
    {
        let (moment, counted) = integrate(&domain, |x| x[0] * x[0]);
        assert_eq!(counted, 1.0);
        assert!((moment / exact - 1.0).abs() < 2e-4, "{domain}: {moment}");
    }
    Ok(())
}

#[test]
fn balls_combine_in_twenty_dimensions() -> Result<()> {
    let (a, b) = (ball_at(20, 0.0)?, ball_at(20, 0.5)?);
    // The sections of a ball across x₁ have volume ∝ (1 − x₁²)^(19/2).
    let cap = |from: f64| {
        let section =
            |i: u32| (1.0 - (from + (1.0 - from) * (f64::from(i) + 0.5) / 1e4).powi(2)).powf(9.5);
        (1.0 - from) * (0..10_000).map(section).sum::<f64>()
    };
    let lens = 2.0 * cap(0.25) / cap(-1.0);
    for (domain, share) in [((&a & &b)?, lens), ((&a - &b)?, 1.0 - lens), ((&a | &b)?, 2.0 - lens)]
    {
        let (volume, counted) = integrate(&domain, |_| 1.0);
        assert!(counted > 0.3);
        assert!((volume / a.volume() / share - 1.0).abs() < 2e-2, "{share}");
        assert!((domain.volume() / a.volume() / share - 1.0).abs() < 5e-3, "{share}");
    }
    Ok(())
}

#[test]
fn the_corners_of_the_unit_cube_are_placed_too() -> Result<()> {
    let triangle = Domain::polygon([[0., 0.], [2., 2.], [2., -2.]])?;
    for domain in [triangle, ball_at(3, 0.0)?, ball_at(7, 0.0)?] {
        for u in [0.0, 1.0 - f64::EPSILON / 2.0] {
            let mut x = vec![0.0; domain.dim()];
            assert!(domain.place(&vec![u; domain.cover_dim()], &mut x) && domain.contains(&x));
        }
    }
    Ok(())
}

#[test]
fn a_slit_is_cut_off_at_the_boundary() -> Result<()> {
    let square = Domain::cube(2, -1., 1.)?;
    let cut = square.slit([0., 0.], [2., 0.])?;
    assert_eq!(cut.slits(), [([0., 0.], [1., 0.])]);
    assert!(square.is_box() && !cut.is_box());
    Ok(())
}
