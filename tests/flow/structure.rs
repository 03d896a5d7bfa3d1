//! The layers and the stages, as a flow shows them.

use deep_ritz::Precision::F64;
use deep_ritz::check::strategy::{flows, points, saturated_flows};
use deep_ritz::ndarray::{Array1, Array2, array};
use deep_ritz::{Flow, FlowLayer, FlowShape, Result, check};
use proptest::prelude::*;

use crate::{random_flow, seeded};

/// The area under row `k` of the layer's density, to the left of `x`.
fn area(layer: &FlowLayer, k: usize, x: f64) -> f64 {
    let (s, w) = (layer.knots.row(k), layer.heights.row(k));
    let cell = |i: usize| {
        let e = (x - s[i]).clamp(0.0, s[i + 1] - s[i]);
        w[i] * e + 0.5 * (w[i + 1] - w[i]) / (s[i + 1] - s[i]) * e * e
    };
    (0..s.len() - 1).map(cell).sum()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn each_layer_is_the_cdf_of_its_knots_and_heights(recipe in flows(6, F64), point in points()) {
        let flow = recipe.build()?;
        let x = point.in_box(&flow)?;
        let (mut input, mut sum) = (x.row(0).to_owned(), 0.0);
        for layer in flow.layers_at(&input.to_vec())? {
            for axis in 0..flow.dim() {
                let (lower, side) = (flow.lower()[axis], flow.upper()[axis] - flow.lower()[axis]);
                let expected = match layer.moved.clone().position(|moved| moved == axis) {
                    Some(k) => lower + side * area(&layer, k, input[axis]),
                    None => input[axis],
                };
                prop_assert!((layer.output[axis] - expected).abs() < 1e-12 * side);
            }
            (input, sum) = (layer.output, sum + layer.log_determinant);
        }
        let (z, log_determinant) = flow.forward(x.view())?;
        prop_assert!((input - z.row(0)).abs().sum() < 1e-10);
        prop_assert!((sum - log_determinant[0]).abs() < 1e-10);
    }

    #[test]
    fn knots_rise_and_heights_are_a_density(recipe in saturated_flows(4, F64), point in points()) {
        let flow = recipe.build()?;
        for layer in flow.layers_at(&point.in_box(&flow)?.row(0).to_vec())? {
            for (k, axis) in layer.moved.clone().enumerate() {
                let (knots, upper) = (layer.knots.row(k).to_vec(), flow.upper()[axis]);
                prop_assert_eq!([knots[0], knots[knots.len() - 1]], [flow.lower()[axis], upper]);
                prop_assert!(knots.is_sorted_by(|a, b| a < b));
                prop_assert!(layer.heights.iter().all(|&w| w > 0.0));
                prop_assert!((area(&layer, k, upper) - 1.0).abs() < 1e-10);
            }
        }
    }

    #[test]
    fn each_cdf_rises(mut recipe in prop_oneof![flows(3, F64), saturated_flows(3, F64)]) {
        recipe.shape = recipe.shape.layers(1).blocks(1);
        let (flow, last) = (recipe.build()?, recipe.lower.len() - 1);
        let along = Array1::linspace(flow.lower()[last], flow.upper()[last], 500);
        let coordinate =
            |(row, i)| if i == last { f64::min(along[row], flow.upper()[i]) } else { flow.lower()[i] };
        let line = Array2::from_shape_fn((500, flow.dim()), coordinate);
        for images in [flow.forward(line.view())?.0, flow.inverse(line.view())?.0] {
            prop_assert!(images.column(last).iter().is_sorted_by(|a, b| a < b));
        }
    }

    #[test]
    fn a_layer_moves_each_coordinate_by_itself_and_the_kept(mut recipe in flows(7, F64)) {
        recipe.shape = recipe.shape.layers(1).blocks(1);
        let flow = recipe.build()?;
        let x = check::probes(&flow, 1, 0)?.row(0).to_vec();
        let FlowLayer { kept, moved, .. } = flow.layers_at(&x)?.remove(0);
        for ((i, j), &entry) in flow.jacobian(&x)?.indexed_iter() {
            prop_assert_eq!(entry != 0.0, i == j || moved.contains(&i) && kept.contains(&j));
            prop_assert!(i != j || entry > 0.0);
        }
    }
}

/// With J₁ the Jacobian of the first stage, J J₁⁻¹ is that of the later ones. It must be the
/// identity in the rows and the columns that the first stage froze, and so on for each stage.
#[test]
fn later_stages_neither_move_nor_read_a_frozen_block() -> Result<()> {
    let shape = FlowShape::default().layers(2).width(6).blocks(3).precision(F64);
    let mut flow = Flow::with_shape([-1.0; 7], [1.0; 7], shape, 0)?;
    flow.randomize(0.4, 2)?;
    let x = check::probes(&flow, 1, 0)?.row(0).to_vec();
    let layers = flow.layers_at(&x)?;
    let active = |layer: &FlowLayer| (layer.stage, layer.kept.end.max(layer.moved.end));
    let stages: Vec<_> = layers.iter().map(active).collect();
    assert_eq!(stages, [(0, 7), (0, 7), (1, 5), (1, 5), (2, 3), (2, 3)]);

    let mut first = Flow::with_shape([-1.0; 7], [1.0; 7], shape.blocks(1), 0)?;
    first.set_parameters(&flow.parameters()[..first.parameters().len()])?;
    let (whole, part) = (flow.jacobian(&x)?, first.jacobian(&x)?);
    for i in 0..7 {
        assert_eq!((&whole.row(i) - &part.row(i)).abs().sum() < 1e-12, i >= 5, "row {i}");
    }
    // A change in the frozen block between the stages reaches no other coordinate.
    let mut between = layers[1].output.clone().insert_axis(deep_ritz::ndarray::Axis(0));
    between[(0, 5)] *= 0.5;
    between[(0, 6)] *= -1.0;
    let z = flow.forward(first.inverse(between.view())?.0.view())?.0;
    assert!((0..5).all(|i| (z[(0, i)] - layers[5].output[i]).abs() < 1e-12));
    assert!((0..7).all(|i| (layers[5].output[i] == layers[3].output[i]) == (i >= 3)));
    Ok(())
}

#[test]
fn the_jacobian_has_a_row_for_each_output() -> Result<()> {
    let (flow, h) = (random_flow(&[0.0, 0.0], &[1.0, 50.0], 4), 1e-6);
    let z = flow.forward(array![[0.3, 20.0 + h], [0.3, 20.0 - h]].view())?.0;
    let (difference, entry) =
        ((z[(0, 0)] - z[(1, 0)]) / (2.0 * h), flow.jacobian(&[0.3, 20.0])?[(0, 1)]);
    assert!((difference / entry - 1.0).abs() < 1e-5, "{difference} {entry}");
    Ok(())
}

#[test]
fn a_new_flow_is_the_identity() -> Result<()> {
    let flow = Flow::new([0.0, 1.0, 2.0], [1.0, 3.0, 6.0])?;
    let x = check::probes(&flow, 64, 0)?;
    assert!((flow.forward(x.view())?.0 - &x).iter().all(|gap| gap.abs() < 1e-5));
    assert!(flow.log_density(x.view())?.iter().all(|log| (log + 8f64.ln()).abs() < 1e-5));
    Ok(())
}

#[test]
fn awkward_points_reach_the_knots_of_both_directions() {
    use proptest::strategy::ValueTree;
    let (flow, mut hits) = (random_flow(&[0.0, 0.0], &[1.0, 2.0], 1), [0, 0]);
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let on_knot =
        |layer: &FlowLayer, x: f64| (1..3).any(|i| (layer.knots[(0, i)] - x).abs() < 1e-12);
    for _ in 0..60 {
        let both = points().new_tree(&mut runner).unwrap().current().in_flow(&flow).unwrap();
        let from = flow.layers_at(&both.row(0).to_vec()).unwrap();
        let to = flow.layers_at(&flow.inverse(both.view()).unwrap().0.row(1).to_vec()).unwrap();
        hits[0] += usize::from(on_knot(&from[0], both[(0, 1)]));
        hits[1] += usize::from(on_knot(&to[1], to[0].output[0]));
    }
    assert!(hits.iter().all(|&count| count >= 10), "{hits:?}");
}
