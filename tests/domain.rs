//! Domains, through the public interface.

use std::f64::consts::PI;

use deep_ritz::{Domain, Error, Result, Shape};

#[track_caller]
fn assert_refused(domain: Result<Domain>, cause: &str) {
    let message = domain.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn a_point_level_with_a_vertex_is_outside() -> Result<()> {
    let triangle = Domain::polygon([[0., 0.], [2., 2.], [2., -2.]])?;
    for x in [[-1., 0.], [3., 2.], [1., 2.], [0., 1.], [2.001, 0.], [f64::NAN, 0.]] {
        assert!(!triangle.contains(&x), "{x:?}");
    }
    for x in [[1., 0.], [0., 0.], [2., 2.], [2., 0.], [0.3, 0.1 + 0.2]] {
        assert!(triangle.contains(&x), "{x:?}");
    }
    assert!(!triangle.contains(&[1.]) && !triangle.contains(&[1., 0., 0.]));
    Ok(())
}

#[test]
fn edges_that_were_cut_away_are_outside() -> Result<()> {
    let l = (Domain::cube(2, -1., 1.)? - Domain::cuboid([0., -1.], [1., 0.])?)?;
    assert!([[0., 0.], [1., 0.], [0., -1.], [0.5, 0.], [-1., 1.]].iter().all(|x| l.contains(x)));
    assert!([[0.5, -1.], [1., -1.], [0.5, -0.5]].iter().all(|x| !l.contains(x)));
    let joined = (Domain::cube(2, 0., 1.)? | Domain::cuboid([1., 0.], [2., 1.])?)?;
    assert!(joined.contains(&[1., 0.5]));
    assert!((Domain::cube(2, -1., 1.)? - Domain::ball([0., 0.], 1.)?)?.contains(&[1., 0.]));
    assert!(!(Domain::cube(2, -1., 3.)? - joined)?.contains(&[1., 0.5]));
    Ok(())
}

#[test]
fn volumes_are_right_in_any_units() -> Result<()> {
    for (unit, origin) in [(1., 0.), (1e-6, 0.), (1e12, 0.), (1., 1e6)] {
        let at = |x: f64, y: f64| [origin + unit * x, origin + unit * y];
        let (disc, square) =
            (Domain::ball(at(0., 0.), unit)?, Domain::cuboid(at(0., 0.), at(2., 2.))?);
        for (domain, area) in [
            ((&disc | &square)?, 4.0 + 0.75 * PI),
            ((&disc - &square)?, 0.75 * PI),
            ((&disc & Domain::ball(at(1., 0.), unit)?)?, 2.0 * PI / 3.0 - 0.75f64.sqrt()),
            (Domain::polygon([at(0., 0.), at(1., 3.), at(2., 0.), at(1., 1.), at(0., 0.)])?, 2.0),
            (square.slit(at(0., 0.), at(1., 1.))?, 4.0),
        ] {
            assert!((domain.volume() / (unit * unit * area) - 1.0).abs() < 1e-9, "{domain}");
        }
        assert!(disc.contains(&at(0.6, 0.8)) && !disc.contains(&at(0.6, 0.800001)));
    }
    let ball = Domain::ball([0.; 20], 1.)?;
    assert!((ball.volume() * 3_628_800.0 / PI.powi(10) - 1.0).abs() < 1e-14);
    let drilled = (Domain::cube(3, 0., 2.)? - Domain::ball([0.; 3], 1.)?)?;
    assert!((drilled.volume() - (8.0 - PI / 6.0)).abs() < 1e-3);
    assert_eq!((Domain::interval(0., 2.)? | Domain::interval(1., 3.)?)?.volume(), 3.0);
    Ok(())
}

#[test]
fn the_text_is_that_of_a_problem_file() -> Result<()> {
    let (a, b) = (Domain::cuboid([0., -1e-7], [0.1 + 0.2, 1e20])?, Domain::ball([0., 0.], 0.1)?);
    assert_eq!(a.to_string(), "box([0, -1e-7], [0.30000000000000004, 1e20])");
    assert_eq!(Domain::cube(100, -1., 1.)?.to_string(), "cube(100, -1, 1)");
    let c = Domain::polygon([[0., 0.], [1., 0.], [0., 1.]])?;
    assert_eq!(c.to_string(), "polygon([0, 0], [1, 0], [0, 1])");
    let nested = ((&b | &c)? - (&b & &c)?)?.slit([0.2, 0.2], [1., 1.])?;
    assert_eq!(nested.to_string(), format!("({b} | {c}) - ({b} & {c}) - slit([0.2, 0.2], [1, 1])"));
    Ok(())
}

#[test]
fn bad_shapes_are_refused_with_their_cause() {
    assert_refused(Domain::interval(1., 0.), "lower corner first");
    assert_refused(Domain::cuboid([0., 1.], [1., 1.]), "along x2");
    assert_refused(Domain::cuboid([0., 0.], [1.]), "expected 2, found 1");
    assert_refused(Domain::cuboid([0.], [f64::INFINITY]), "inf");
    assert_refused(Domain::cube(0, 0., 1.), "no dimensions");
    assert_refused(Domain::cube(100, 0., 1e-6), "choose units");
    assert_refused(Domain::ball([f64::NAN], 1.), "NaN");
    assert_refused(Domain::ball([0.], -1.), "radius");
    assert_refused(Domain::ball([1e9, 0.], 1e-9), "rounding");
    assert_refused(Domain::polygon([[0., 0.], [1., 1.]]), "3 or more");
    assert_refused(Domain::polygon([[0., 0., 0.]]), "2 coordinates");
    assert_refused(Domain::polygon([[0., 0.], [1., 0.], [1., 0.], [0., 1.]]), "2 and 3");
    assert_refused(Domain::polygon([[0., 0.], [1., 1.], [1., 0.], [0., 1.]]), "edges 1 and 3");
    assert_refused(Domain::polygon([[0., 0.], [2., 0.], [2., 1.], [1., 0.], [0., 1.]]), "touch");
    for line in [[0., 1., 2.], [1., 0., 2.], [0., 2., 1.]] {
        assert_refused(Domain::polygon(line.map(|x| [x, x])), "touch");
    }
}

#[test]
fn empty_and_mismatched_combinations_are_refused() -> Result<()> {
    let (square, disc) = (Domain::cube(2, 0., 1.)?, Domain::ball([0.5, 0.5], 1.)?);
    assert_refused(&square - &square, "empty");
    assert_refused(&disc - &disc, "empty");
    assert_refused(&square - &disc, "empty");
    assert_refused(&square & Domain::cuboid([1., 0.], [2., 1.])?, "empty");
    assert_refused(&disc & Domain::ball([2., 2.], 1.)?, "empty");
    assert_refused(&square | Domain::interval(0., 1.)?, "2-D shape");
    assert_refused(Domain::cube(3, 0., 1.)?.slit([0., 0.], [1., 1.]), "2-D domain");
    for (p, q) in [([2., 2.], [3., 3.]), ([0., 0.], [1., 0.]), ([0.5, 0.5], [0.5, 0.5])] {
        assert_refused(square.slit(p, q), "cuts nothing");
    }
    Ok(())
}

#[test]
fn limits_hold_and_what_is_within_them_works() -> Result<()> {
    let is_limit = |domain: Result<Domain>| matches!(domain, Err(Error::Limit { .. }));
    assert!(is_limit(Domain::cube(usize::MAX, 0., 1.)));
    assert!(is_limit(Domain::polygon(std::iter::repeat([0., 0.]))));
    assert!(is_limit((0..64).try_fold(Domain::interval(0., 1.)?, |d, _| &d | &d)));
    assert_eq!(Domain::cube(1000, 0., 1.)?.volume(), 1.0);
    let round = (0..5000).map(|k| f64::from(k) * PI / 2500.).map(|a| [a.cos(), a.sin()]);
    assert!((Domain::polygon(round)?.volume() - PI).abs() < 1e-5);
    let hole = |k: u32| Domain::ball([f64::from(k) + 0.5, 0.5], 0.25);
    let plate = (0..999).try_fold(Domain::cuboid([0., 0.], [1000., 1.])?, |d, k| d - hole(k)?)?;
    assert!((plate.volume() - (1000.0 - 999.0 * PI / 16.0)).abs() < 1e-8);
    assert_eq!(plate.to_string().matches("ball").count(), 999);
    assert!(is_limit(plate - hole(999)?));
    Ok(())
}

/// The interval [−1, 1], whose normals are multiplied by a factor.
struct Rod(f64);

impl Shape for Rod {
    fn bounds(&self) -> (Vec<f64>, Vec<f64>) {
        (vec![-2.], vec![2.])
    }
    fn contains(&self, x: &[f64]) -> bool {
        x[0].abs() < 1.0
    }
    fn boundary(&self, unit: &[f64], point: &mut [f64], normal: &mut [f64]) -> f64 {
        point[0] = (unit[0] - 0.5).signum();
        normal[0] = self.0 * point[0];
        2.0
    }
}

#[test]
fn a_custom_shape_is_checked() -> Result<()> {
    let rod = Domain::custom(Rod(1.))?;
    assert_eq!((rod.volume(), rod.to_string().as_str()), (2.0, "custom"));
    assert!(rod.contains(&[1.]) && !rod.contains(&[1.001]));
    assert_refused(Domain::custom(Rod(2.)), "length is not 1");
    assert_refused(Domain::custom(Rod(-1.)), "do not lead");
    Ok(())
}
