//! [`proptest`] strategies for flows and for awkward points.
//!
//! The two are drawn apart and put together afterwards, so each shrinks on its own: a flow towards
//! one layer and one cell on [−1, 1], and a point towards the centre of the box.
//!
//! ```
//! use deep_ritz::Precision;
//! use deep_ritz::check::{stays_in_box, strategy};
//! use proptest::prelude::*;
//!
//! let flows = strategy::saturated_flows(3, Precision::F32);
//! proptest!(ProptestConfig::with_cases(8), |(recipe in flows, point in strategy::points())| {
//!     let flow = recipe.build()?;
//!     let violation = stays_in_box(&flow, point.in_flow(&flow)?.view())?;
//!     prop_assert!(violation.is_within(0.0), "{violation}");
//! });
//! ```

use ndarray::{Array2, ArrayView1, Axis, concatenate};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any, prop_oneof};

use super::{Bijection, Subject};
use crate::{Flow, FlowLayer, FlowShape, Precision, Result};

/// All that is needed to make a random flow again. It prints in a few lines.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowRecipe {
    /// The lowest corner of the box.
    pub lower: Vec<f64>,
    /// The highest corner of the box.
    pub upper: Vec<f64>,
    /// The architecture.
    pub shape: FlowShape,
    /// The size of the parameters, for [`Flow::randomize`].
    pub amplitude: f64,
    /// The seed of the parameters.
    pub seed: u64,
}

impl FlowRecipe {
    /// The flow.
    ///
    /// # Errors
    /// If a field has been changed to something that [`Flow::with_shape`] or [`Flow::randomize`]
    /// refuses.
    pub fn build(&self) -> Result<Flow> {
        let mut flow = Flow::with_shape(&self.lower, &self.upper, self.shape, 0)?;
        flow.randomize(self.amplitude, self.seed)?;
        Ok(flow)
    }
}

/// Flows that are far from the identity but well conditioned, with amplitudes from 0.1 to 0.8.
///
/// They have from 1 to `most_dim` dimensions (at least 1), up to 4 layers a stage, 3 stages and 12
/// cells, and boxes with sides from ⅛ to 32.
pub fn flows(most_dim: usize, precision: Precision) -> impl Strategy<Value = FlowRecipe> {
    recipes(most_dim, precision, 12, (1..=8u8).prop_map(|k| f64::from(k) / 10.0))
}

/// Flows with amplitudes from 1 to 10⁸ and up to 64 cells, whose knots and heights are at their
/// limits. Their results must be finite and in the box, but no round trip through them is accurate.
pub fn saturated_flows(most_dim: usize, precision: Precision) -> impl Strategy<Value = FlowRecipe> {
    recipes(most_dim, precision, 64, (0..=8).prop_map(|power| 10f64.powi(power)))
}

fn recipes(
    most_dim: usize,
    precision: Precision,
    most_cells: usize,
    amplitude: impl Strategy<Value = f64>,
) -> impl Strategy<Value = FlowRecipe> {
    let interval = (-30..=30i32, -4..=4i32).prop_map(|(centre, power)| {
        let (centre, half) = (f64::from(centre) / 10.0, 2f64.powi(power));
        (centre - half, centre + half)
    });
    let cells = prop_oneof![3 => 1..=4usize, 1 => 1..=most_cells];
    let sizes = (1..=4usize, 1..=9usize, cells, 1..=3usize);
    let parts = (vec(interval, 1..=most_dim.max(1)), sizes, amplitude, any::<u16>());
    parts.prop_map(move |(intervals, (layers, width, cells, blocks), amplitude, seed)| {
        let shape = FlowShape::default().layers(layers).width(width).cells(cells);
        let shape = shape.blocks(blocks.min(intervals.len())).precision(precision);
        let (lower, upper) = intervals.into_iter().unzip();
        FlowRecipe { lower, upper, shape, amplitude, seed: seed.into() }
    })
}

/// A point of any box, described by where each coordinate is: inside, on a face or on a knot, and
/// perhaps a rounding error or two to one side. A short description repeats along the axes.
#[derive(Clone, Debug, PartialEq)]
pub struct AwkwardPoint(Vec<Coordinate>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Coordinate {
    /// From −1 at the lower face to 1 at the upper.
    Inside(f64),
    Face {
        upper: bool,
        ulps: i8,
    },
    /// The index wraps round the knots that there are.
    Knot {
        index: usize,
        ulps: i8,
    },
}

/// Points inside, in corners, on faces and on knots, and up to 2 ulps from those.
pub fn points() -> impl Strategy<Value = AwkwardPoint> {
    let ulps = || prop_oneof![0..=0i8, -2..=2i8];
    let coordinate = prop_oneof![
        (-999..=999i32).prop_map(|k| Coordinate::Inside(f64::from(k) / 1000.0)),
        (any::<bool>(), ulps()).prop_map(|(upper, ulps)| Coordinate::Face { upper, ulps }),
        (0..64usize, ulps()).prop_map(|(index, ulps)| Coordinate::Knot { index, ulps }),
    ];
    vec(coordinate, 1..=6).prop_map(AwkwardPoint)
}

impl AwkwardPoint {
    /// 1 × d: the point in the box of any map. The knots are the twelfths of each side, which
    /// include those of 2, 3, 4 and 6 even cells.
    ///
    /// # Errors
    /// If the box is not a box.
    pub fn in_box(&self, map: &dyn Bijection) -> Result<Array2<f64>> {
        Ok(self.place(&Subject::new(map)?, f64::EPSILON, |_| None))
    }

    /// 2 × d: the point with the knots of the flow's first layer, where `forward` changes cell, and
    /// with the images of those of its last, where `inverse` does. An ulp is one of its precision.
    ///
    /// # Errors
    /// If the flow is too large to inspect.
    pub fn in_flow(&self, flow: &Flow) -> Result<Array2<f64>> {
        let single = flow.shape().precision == Precision::F32;
        let (subject, ulp) =
            (Subject::new(flow)?, if single { f32::EPSILON.into() } else { f64::EPSILON });
        // A layer's knots do not depend on the coordinates that are then put on them.
        let rough = self.place(&subject, ulp, |_| None);
        let from = flow.layers_at(&rough.row(0).to_vec())?;
        let to = flow.layers_at(&flow.inverse(rough.view())?.0.row(0).to_vec())?;
        let (first, last) = (&from[0], &to[to.len() - 1]);
        let row = |layer: &FlowLayer, axis| layer.moved.clone().position(|moved| moved == axis);
        let x = self.place(&subject, ulp, |axis| Some(first.knots.row(row(first, axis)?).to_vec()));
        let z = self.place(&subject, ulp, |axis| {
            let k = row(last, axis)?;
            let image = |area| subject.lower[axis] + subject.side(axis) * area;
            Some(areas(last.knots.row(k), last.heights.row(k)).map(image).collect())
        });
        Ok(concatenate![Axis(0), x, z])
    }

    /// `knots` gives those of an axis, with both ends, if it has any.
    fn place(
        &self,
        subject: &Subject,
        epsilon: f64,
        knots: impl Fn(usize) -> Option<Vec<f64>>,
    ) -> Array2<f64> {
        let coordinate = |(_, axis): (usize, usize)| {
            let (lower, side) = (subject.lower[axis], subject.side(axis));
            let (x, ulps) = match self.0[axis % self.0.len()] {
                Coordinate::Inside(s) => (lower + side * 0.5 * (1.0 + s), 0),
                Coordinate::Face { upper: false, ulps } => (lower, ulps.abs()),
                Coordinate::Face { upper: true, ulps } => (subject.upper[axis], -ulps.abs()),
                Coordinate::Knot { index, ulps } => match knots(axis).filter(|k| k.len() > 2) {
                    Some(knots) => (knots[1 + index % (knots.len() - 2)], ulps),
                    None => (lower + side * (1 + index % 11) as f64 / 12.0, ulps),
                },
            };
            // Numbers just inside [−1, 1], where the layers work, are ε/2 apart.
            x + f64::from(ulps) * (0.25 * epsilon * side).max(x.abs().next_up() - x.abs())
        };
        subject.confine(&Array2::from_shape_fn((1, subject.dim()), coordinate))
    }
}

/// The area under a piecewise-linear density up to each of its knots.
fn areas(knots: ArrayView1<f64>, heights: ArrayView1<f64>) -> impl Iterator<Item = f64> {
    let cell = move |i: usize| 0.5 * (heights[i] + heights[i + 1]) * (knots[i + 1] - knots[i]);
    (0..knots.len()).map(move |end| (0..end).map(cell).sum())
}
