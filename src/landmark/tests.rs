//! What is found from a geometry or a formula, however it is written.

use std::f64::consts::PI;

use super::{Landmark, Landmarks};
use crate::{Domain, Expr, Problem, ProblemBuilder, Result, Vector};

fn of(problem: ProblemBuilder, kind: &str) -> Vec<Landmark> {
    let found = Landmarks::find(&problem.build().unwrap()).unwrap();
    assert_eq!(found.doubts, [""; 0]);
    found.list.into_iter().filter(|landmark| landmark.kind == kind).collect()
}

fn held(domain: Domain) -> ProblemBuilder {
    Problem::on(domain).dirichlet(|_| 0.0)
}

fn exponent(landmark: &Landmark) -> f64 {
    landmark.gradings[0].exponent.unwrap()
}

#[test]
fn an_l_has_one_singular_corner_however_it_is_built() -> Result<()> {
    let vertices = [[0., 0.], [1., 0.], [1., 1.], [-1., 1.], [-1., -1.], [0., -1.]];
    let square = Domain::cube(2, -1., 1.)?;
    for domain in [
        Domain::polygon(vertices)?,
        Domain::polygon(vertices.iter().rev())?,
        (&square - Domain::cuboid([0., -1.], [1., 0.])?)?,
        (&square - Domain::cuboid([0., -1e30], [1e30, 0.])?)?,
        (Domain::cuboid([-1., 0.], [1., 1.])? | Domain::cuboid([-1., -1.], [0., 1.])?)?,
        (Domain::cuboid([-1., 0.], [1., 1.])? | Domain::cuboid([-1., -1.], [0., 0.])?)?,
    ] {
        let [corner] = &of(held(domain.clone()), "corner")[..] else { panic!("{domain}") };
        assert!(corner.point[0].hypot(corner.point[1]) < 1e-12, "{domain}");
        assert!((exponent(corner) - 2.0 / 3.0).abs() < 1e-6, "{domain}");
    }
    Ok(())
}

#[test]
fn crossing_circles_make_corners_and_a_round_hole_does_not() -> Result<()> {
    let disc = |x: f64, radius: f64| Domain::ball([x, 0.0], radius);
    let corners = of(held((disc(0.0, 1.0)? | disc(1.0, 1.0)?)?), "corner");
    assert_eq!(corners.len(), 2);
    assert!(corners.iter().all(|corner| (exponent(corner) - 0.75).abs() < 1e-6));
    let plate = (Domain::cube(2, -1., 1.)? - disc(0.2, 0.5)?)?;
    assert_eq!(["corner", "hole"].map(|kind| of(held(plate.clone()), kind).len()), [0, 1]);
    Ok(())
}

#[test]
fn a_chequerboard_has_kelloggs_exponent() -> Result<()> {
    let board =
        held(Domain::cube(2, -1., 1.)?).diffusion(|x| (x[0] * x[1]).lt(0.0).select(1.0, 100.0));
    let [junction] = &of(board, "junction")[..] else { panic!("there is one junction") };
    assert!((exponent(junction) - 4.0 / PI * 0.1f64.atan()).abs() < 1e-5);
    Ok(())
}

#[test]
fn a_small_ball_is_found_in_any_spelling_place_and_dimension() -> Result<()> {
    let spellings: [fn(Expr, f64) -> Expr; 4] = [
        |square, radius| square.lt(radius * radius),
        |square, radius| square.sqrt().le(radius).select(3.0, 0.0),
        |square, radius| (1.0 - square / (radius * radius)).max(0.0),
        |square, radius| (-square / (radius * radius)).exp(),
    ];
    for (case, dim) in [2, 3, 7, 20].into_iter().cycle().take(16).enumerate() {
        let centre: Vec<_> = (0..dim).map(|i| 0.7 * ((case * 31 + i) as f64).sin()).collect();
        let radius = 0.1f64.powi(1 + (case % 5) as i32);
        let square = |x: &Vector| x.iter().zip(&centre).map(|(x, &c)| (x - c).powi(2)).sum();
        let problem =
            held(Domain::cube(dim, -1., 1.)?).source(|x| spellings[case / 4](square(x), radius));
        let [spot] = &of(problem, "spot")[..] else { panic!("case {case}") };
        assert!(
            spot.point.iter().zip(&centre).all(|(a, b)| (a - b).abs() < 1e-3 * radius),
            "case {case}"
        );
    }
    Ok(())
}

#[test]
fn naming_a_face_makes_no_landmark() -> Result<()> {
    let strip = || Problem::on(Domain::cuboid([0., 0.], [1., 0.1]).unwrap()).dirichlet(|_| 0.0);
    for problem in [strip().only(|x| x.equals(x[0], 0.0)), strip().only(|x| x[0].lt(1e-9))] {
        let found = Landmarks::find(&problem.build()?)?;
        assert_eq!((found.list.len(), found.doubts.len()), (0, 0));
        assert_eq!(found.layout.unwrap().cells(&[]).len(), 1);
    }
    Ok(())
}
