//! What holds for every flow, by the kit.

use deep_ritz::Precision::{F32, F64};
use deep_ritz::check::strategy::{AwkwardPoint, FlowRecipe, flows, points, saturated_flows};
use deep_ritz::check::{self, Violation};
use deep_ritz::ndarray::{Array2, Axis, concatenate};
use deep_ritz::{Flow, FlowShape, Result};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::seeded;

/// The flow, with its awkward points and the kit's probes.
fn case(recipe: &FlowRecipe, awkward: &[AwkwardPoint]) -> Result<(Flow, Array2<f64>)> {
    let flow = recipe.build()?;
    let mut points = check::probes(&flow, 32, recipe.seed)?;
    for point in awkward {
        points = concatenate![Axis(0), points, point.in_flow(&flow)?];
    }
    Ok((flow, points))
}

fn within(violation: Result<Violation>, tolerance: f64) -> Result<(), TestCaseError> {
    let violation = violation?;
    prop_assert!(violation.is_within(tolerance), "{violation}");
    Ok(())
}

/// `exact` bounds what rounding alone causes, and `differences` the error of finite differences.
fn is_bijection(
    (flow, points): (Flow, Array2<f64>),
    exact: f64,
    differences: f64,
) -> Result<(), TestCaseError> {
    let points = points.view();
    within(check::stays_in_box(&flow, points), 0.0)?;
    within(check::round_trip(&flow, points), exact)?;
    within(check::log_determinant_against(&flow, points, |x| flow.jacobian(x)), 10.0 * exact)?;
    within(check::inverse_log_determinant(&flow, points), 100.0 * exact)?;
    within(check::log_determinant(&flow, points), differences)
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn a_flow_is_a_bijection_in_f64(recipe in flows(7, F64), awkward in vec(points(), 0..8)) {
        is_bijection(case(&recipe, &awkward)?, 1e-11, 1e-4)?;
    }

    #[test]
    fn a_flow_is_a_bijection_in_f32(recipe in flows(7, F32), awkward in vec(points(), 0..8)) {
        is_bijection(case(&recipe, &awkward)?, 5e-5, 0.1)?;
    }

    #[test]
    fn saturated_flows_stay_finite_and_inside(
        recipe in prop_oneof![saturated_flows(5, F32), saturated_flows(5, F64)],
        awkward in vec(points(), 0..12),
    ) {
        let (flow, points) = case(&recipe, &awkward)?;
        within(check::stays_in_box(&flow, points.view()), 0.0)?;
        prop_assert!(flow.log_density(flow.sample(64, 0)?.view())?.iter().all(|p| p.is_finite()));
    }

    #[test]
    fn each_face_maps_onto_itself(recipe in flows(5, F64)) {
        let (flow, x) = case(&recipe, &[])?;
        for images in [flow.forward(x.view())?.0, flow.inverse(x.view())?.0] {
            for ((row, axis), &x) in x.indexed_iter() {
                let (lower, upper) = (flow.lower()[axis], flow.upper()[axis]);
                if x == lower || x == upper {
                    prop_assert!((images[(row, axis)] - x).abs() < 1e-12 * (upper - lower));
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_density_has_mass_one_and_samples_follow_it(
        recipe in prop_oneof![flows(3, F32), flows(3, F64)],
    ) {
        let flow = recipe.build()?;
        for violation in
            [check::unit_mass(&flow, 1 << 14, 1)?, check::samples_follow_density(&flow, 1 << 14, 1)?]
        {
            prop_assert!(violation.is_within(1e-5) && violation.size < 0.03, "{violation}");
        }
    }
}

#[test]
fn every_number_of_cells_gives_a_bijection() -> Result<(), TestCaseError> {
    for (cells, dim) in [1, 2, 3, 5, 17, 64].into_iter().flat_map(|n| [(n, 1), (n, 3)]) {
        let shape = FlowShape::default().layers(2).width(5).cells(cells).precision(F64);
        let mut flow = Flow::with_shape(vec![2.0; dim], vec![7.0; dim], shape, 0)?;
        flow.randomize(0.4, 3)?;
        let points = check::probes(&flow, 64, 0)?;
        prop_assert!(flow.forward(points.view())?.1.iter().any(|log| log.abs() > 0.05));
        is_bijection((flow, points), 1e-11, 1e-4)?;
    }
    Ok(())
}

#[test]
fn the_box_may_be_tiny_huge_or_far_away() -> Result<(), TestCaseError> {
    let boxes = [(0.0, 1e-100), (-1e100, 3e100), (1e6, 1e6 + 1.0), (0.1, 0.3), (-1e-9, 7.0)];
    for (lower, upper) in boxes {
        let flow = crate::random_flow(&[lower; 2], &[upper; 2], 1);
        for violation in check::all(&flow, 0)? {
            within(Ok(violation), 1e-3)?;
        }
        within(check::stays_in_box(&flow, check::probes(&flow, 256, 1)?.view()), 0.0)?;
    }
    Ok(())
}
