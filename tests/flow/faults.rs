//! The kit must catch faults that are planted in a map, and say where they are.

use deep_ritz::check::strategy::{flows, points};
use deep_ritz::check::{self, Bijection};
use deep_ritz::ndarray::{Array1, Array2, ArrayView2, array, s};
use deep_ritz::{FlowShape, Precision, Result};
use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};

use crate::{assert_refused, seeded};

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    WrongSign,
    MissingTwo,
    OffByOneCell,
    Overshoot,
    NanOnFace,
    LostRow,
}

/// y₁ ↦ 2F(y₁) − 1 on [−1, 1]², where F is the CDF of a histogram with four even cells.
struct Histogram(Fault);

const MASSES: [f64; 4] = [0.1, 0.4, 0.2, 0.3];
const BEFORE: [f64; 4] = [0.0, 0.1, 0.5, 0.7];

impl Histogram {
    /// log dz/dy, where dz/dy = 2F′ and F′ is the mass over the width ½.
    fn log_slope(&self, cell: usize) -> f64 {
        match self.0 {
            Fault::WrongSign => -(4.0 * MASSES[cell]).ln(),
            Fault::MissingTwo => (2.0 * MASSES[cell]).ln(),
            _ => (4.0 * MASSES[cell]).ln(),
        }
    }
}

fn move_second(
    points: ArrayView2<f64>,
    map: impl Fn(f64) -> (f64, f64),
) -> Result<(Array2<f64>, Array1<f64>)> {
    let mut images = points.to_owned();
    images.column_mut(1).mapv_inplace(|y| map(y).0);
    Ok((images, points.column(1).mapv(|y| map(y).1)))
}

impl Bijection for Histogram {
    fn lower(&self) -> &[f64] {
        &[-1.0; 2]
    }

    fn upper(&self) -> &[f64] {
        &[1.0; 2]
    }

    fn forward(&self, x: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        let x = if self.0 == Fault::LostRow { x.slice_move(s![1.., ..]) } else { x };
        move_second(x, |y| {
            let cell = ((2.0 * (y + 1.0)) as usize).min(3);
            let z = 2.0 * (BEFORE[cell] + MASSES[cell] * (2.0 * (y + 1.0) - cell as f64)) - 1.0;
            let z = match self.0 {
                Fault::Overshoot if y == 1.0 => 1f64.next_up(),
                Fault::NanOnFace if y == -1.0 => f64::NAN,
                _ => z.min(1.0),
            };
            (z, self.log_slope(cell))
        })
    }

    fn inverse(&self, z: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        move_second(z, |z| {
            let area = 0.5 * (z + 1.0);
            let cell = BEFORE.partition_point(|&before| before <= area) - 1;
            let cell = cell.saturating_sub(usize::from(self.0 == Fault::OffByOneCell));
            let y = 0.5 * (cell as f64 + (area - BEFORE[cell]) / MASSES[cell]) - 1.0;
            (y.min(1.0), -self.log_slope(cell))
        })
    }
}

/// Which checks fail, in the order of [`check::all`].
fn failures(fault: Fault) -> Vec<usize> {
    let violations = check::all(&Histogram(fault), 0).unwrap();
    (0..violations.len()).filter(|&k| !violations[k].is_within(1e-6)).collect()
}

#[test]
fn the_sound_map_passes() {
    assert_eq!(failures(Fault::None), [0; 0]);
}

#[test]
fn a_wrong_sign_is_caught_where_the_slope_is_farthest_from_one() {
    assert_eq!(failures(Fault::WrongSign), [2, 4, 5]);
    let worst = check::all(&Histogram(Fault::WrongSign), 0).unwrap().remove(2);
    assert!((worst.size + 2.0 * 0.4f64.ln()).abs() < 1e-6 && worst.point[1] < -0.5, "{worst}");
}

#[test]
fn a_missing_factor_of_two_is_caught_and_measured() {
    assert_eq!(failures(Fault::MissingTwo), [2, 4, 5]);
    let violations = check::all(&Histogram(Fault::MissingTwo), 0).unwrap();
    assert!((violations[2].size - 2f64.ln()).abs() < 1e-6);
    assert!((violations[4].size - 0.5).abs() < 1e-6);
}

#[test]
fn an_inverse_off_by_one_cell_is_caught_past_the_first() {
    assert_eq!(failures(Fault::OffByOneCell), [1, 3, 5]);
    let (map, points) = (Histogram(Fault::OffByOneCell), array![[0.0, -0.9], [0.0, -0.25]]);
    assert!(check::round_trip(&map, points.slice(s![..1, ..])).unwrap().is_within(1e-15));
    assert_eq!(check::round_trip(&map, points.view()).unwrap().point, [0.0, -0.25]);
}

#[test]
fn one_ulp_outside_and_nan_on_a_face_are_caught() {
    let worst = |fault| check::all(&Histogram(fault), 0).unwrap().remove(0);
    let (outside, nan) = (worst(Fault::Overshoot), worst(Fault::NanOnFace));
    assert_eq!((outside.size, outside.point[1]), (f64::EPSILON / 2.0, 1.0));
    assert_eq!((nan.size, nan.point[1]), (f64::INFINITY, -1.0));
    assert_eq!(failures(Fault::NanOnFace), [0, 1, 2]);
}

#[test]
fn bad_input_to_a_check_is_refused() {
    let map = Histogram(Fault::None);
    assert_refused(check::all(&Histogram(Fault::LostRow), 0), "points from the map");
    assert_refused(check::round_trip(&map, array![[0.0, 2.0]].view()), "not in the map's box");
    assert_refused(check::round_trip(&map, array![[0.0, f64::NAN]].view()), "NaN");
    assert_refused(check::stays_in_box(&map, array![[0.0]].view()), "coordinates");
    assert_refused(check::log_determinant(&map, Array2::zeros((0, 2)).view()), "none");
    assert_refused(check::unit_mass(&map, 3, 0), "count");
    let wrong = |_: &[f64]| Ok(Array2::eye(3));
    assert_refused(check::log_determinant_against(&map, array![[0.0, 0.0]].view(), wrong), "rows");
}

#[test]
fn a_failure_shrinks_to_the_smallest_flow_and_the_plainest_point() {
    let cases = (flows(6, Precision::F64), points());
    let outcome = TestRunner::new(seeded(64)).run(&cases, |(recipe, _)| {
        prop_assert!(recipe.lower.len() < 2);
        Ok(())
    });
    let Err(TestError::Fail(_, (recipe, point))) = outcome else { panic!("it must fail") };
    let least = FlowShape::default().layers(1).width(1).cells(1).precision(Precision::F64);
    assert_eq!((recipe.shape, recipe.amplitude, recipe.seed), (least, 0.1, 0));
    assert_eq!(point.in_box(&recipe.build().unwrap()).unwrap(), array![[0.0, 0.0]]);
    assert_eq!((recipe.lower, recipe.upper), (vec![-1.0; 2], vec![1.0; 2]));
}
