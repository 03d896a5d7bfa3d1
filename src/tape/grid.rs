//! Values on a grid, and the function that is linear between them along each axis.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::graph::{Kind, Op};
use super::recording::push;
use super::{Expr, Function, Interval};
use crate::{Error, Result};

const MOST_AXES: usize = 3;
/// A coordinate may lie this share of an axis's length beyond it, as rounding in a table's text
/// would explain.
const SLACK: f64 = 1e-6;

/// A table of values on a rectilinear grid of one to three axes, for use in a formula.
///
/// Unlike a plain closure, it can be differentiated and saved, and the solver sees its kinks.
///
/// ```
/// use deep_ritz::tape::{Function, Grid};
///
/// let k = Grid::new("k", &[[0.0, 1.0, 3.0]], &[2.0, 4.0, 0.0])?;
/// assert_eq!(Function::new(1, |x| k.at(x))?.at(&[2.0])?, [2.0]);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone)]
pub struct Grid {
    data: Arc<Data>,
    /// Bit i says that it is differentiated along axis i.
    slopes: u8,
}

struct Data {
    name: String,
    axes: Vec<Vec<f64>>,
    values: Vec<f64>,
    /// Of the numbers alone. It stands for them in a problem's fingerprint.
    digest: u64,
}

impl Grid {
    /// The `values` have the last of the `axes` running fastest. Errors call it by its `name`.
    ///
    /// # Errors
    /// Unless there are one to three axes, each of at least two rising numbers, and a finite value
    /// for every point of the grid.
    pub fn new(name: &str, axes: &[impl AsRef<[f64]>], values: &[f64]) -> Result<Self> {
        let axes: Vec<_> = axes.iter().map(|axis| axis.as_ref().to_vec()).collect();
        let refuse = |fault: &str| Err(Error::Expression(format!("the table {name} {fault}")));
        let rises = |axis: &Vec<f64>| axis.len() > 1 && axis.is_sorted_by(|a, b| a < b);
        let numbers = || axes.iter().flatten().chain(values);
        if !(1..=MOST_AXES).contains(&axes.len()) {
            return refuse("needs one, two or three axes");
        } else if !numbers().all(|number| number.is_finite()) {
            return refuse("holds a number that is not finite");
        } else if !axes.iter().all(rises) {
            return refuse("needs two or more rising coordinates along each axis");
        }
        let points = axes.iter().fold(1, |points: usize, axis| points.saturating_mul(axis.len()));
        Error::check_shape("values of the table", points, values.len())?;
        let words = axes.iter().map(|axis| axis.len() as u64).chain(numbers().map(|x| x.to_bits()));
        // FNV-1a, which unlike the standard hasher never changes.
        let digest = words.flat_map(u64::to_le_bytes).fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        let data = Data { name: name.into(), axes, values: values.to_vec(), digest };
        Ok(Self { data: Arc::new(data), slopes: 0 })
    }

    /// Records the value at a point with one coordinate for each axis. Off the grid it is NaN.
    pub fn at(&self, point: &[Expr]) -> Expr {
        if let Err(error) = Error::check_shape("arguments of the table", self.dim(), point.len()) {
            return Expr::fail(error);
        }
        match point.iter().map(|x| x.constant()).collect::<Option<Vec<_>>>() {
            Some(point) => self.value(&point).into(),
            None => push(Op::Grid(self.clone()), point, 1, Kind::Data),
        }
    }

    pub(crate) fn dim(&self) -> usize {
        self.data.axes.len()
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.slopes == 0
    }

    /// Its derivative along `axis`, unless that is 0 within every cell.
    pub(super) fn slope(&self, axis: usize) -> Option<Self> {
        let slopes = self.slopes | 1 << axis;
        (slopes != self.slopes).then(|| Self { data: self.data.clone(), slopes })
    }

    pub(super) fn value(&self, point: &[f64]) -> f64 {
        if self.missed(point).is_some() {
            return f64::NAN;
        }
        let (mut cells, axes) = ([(0, [0.0; 2]); MOST_AXES], &self.data.axes);
        for (i, (axis, &x)) in axes.iter().zip(point).enumerate() {
            let at = cell(axis, x);
            let width = axis[at + 1] - axis[at];
            let t = ((x - axis[at]) / width).clamp(0.0, 1.0);
            let is_slope = self.slopes >> i & 1 == 1;
            cells[i] = (at, if is_slope { [-1.0 / width, 1.0 / width] } else { [1.0 - t, t] });
        }
        let corner = |bits: usize| {
            let (mut index, mut weight) = (0, 1.0);
            for (i, axis) in axes.iter().enumerate() {
                let side = bits >> i & 1;
                (index, weight) =
                    (index * axis.len() + cells[i].0 + side, weight * cells[i].1[side]);
            }
            weight * self.data.values[index]
        };
        (0..1 << axes.len()).map(corner).sum()
    }

    /// Bounds on its finite values in a box: those at the corners of the cells that the box meets.
    pub(super) fn enclose(&self, sides: &[Interval]) -> Interval {
        if !self.is_continuous() {
            return Interval::ENTIRE;
        }
        if sides.iter().all(|side| side.is_point()) {
            return Interval::point(self.value(&sides.iter().map(|s| s.lo).collect::<Vec<_>>()));
        }
        let mut indices = vec![0];
        for (axis, side) in self.data.axes.iter().zip(sides) {
            let met = cell(axis, side.lo)..cell(axis, side.hi) + 2;
            let spread = |&index: &usize| met.clone().map(move |at| index * axis.len() + at);
            indices = indices.iter().flat_map(spread).collect();
        }
        let values = indices.into_iter().map(|index| Interval::point(self.data.values[index]));
        let Interval { lo, hi } = values.reduce(Interval::hull).unwrap_or(Interval::ENTIRE);
        let rounding = 8.0 * f64::EPSILON * lo.abs().max(hi.abs());
        Interval::new(lo - rounding, hi + rounding)
    }

    /// Up to `most` of the inner coordinates of `axis`: those across which it bends most.
    pub(super) fn kinks(&self, axis: usize, most: usize) -> Vec<f64> {
        let Data { axes, values, .. } = &*self.data;
        let (own, stride) = (&axes[axis], axes[axis + 1..].iter().map(Vec::len).product::<usize>());
        let (inner, mut bends): (Range<usize>, _) = (1..own.len() - 1, vec![0.0f64; own.len()]);
        for (index, value) in values.iter().enumerate() {
            let at = index / stride % own.len();
            if inner.contains(&at) {
                let t = (own[at] - own[at - 1]) / (own[at + 1] - own[at - 1]);
                let straight = (1.0 - t) * values[index - stride] + t * values[index + stride];
                let bend = (value - straight).abs();
                bends[at] = bends[at].max(if bend > 1e-12 * value.abs() { bend } else { 0.0 });
            }
        }
        let mut bent: Vec<_> = inner.filter(|&at| bends[at] > 0.0).collect();
        bent.sort_by(|&a, &b| bends[b].total_cmp(&bends[a]));
        bent.into_iter().take(most).map(|at| own[at]).collect()
    }

    /// The first axis along which `point` is off the grid.
    fn missed(&self, point: &[f64]) -> Option<usize> {
        self.data.axes.iter().zip(point).position(|(axis, x)| {
            let (first, last) = (axis[0], axis[axis.len() - 1]);
            !(first - SLACK * (last - first)..=last + SLACK * (last - first)).contains(x)
        })
    }

    /// The axes, the values and the derivatives taken, for storing.
    #[cfg(feature = "io")]
    pub(super) fn parts(&self) -> (&[Vec<f64>], &[f64], u8) {
        (&self.data.axes, &self.data.values, self.slopes)
    }
}

/// The cell that holds `x`, or the nearest.
fn cell(axis: &[f64], x: f64) -> usize {
    axis[1..axis.len() - 1].partition_point(|&knot| knot <= x)
}

impl Function {
    pub(crate) fn has_grid(&self) -> bool {
        (0..self.nodes().len()).any(|node| self.is_grid(node))
    }

    pub(crate) fn is_grid(&self, node: usize) -> bool {
        matches!(self.nodes()[node].op, Op::Grid(_))
    }

    /// Says which table, if any, is read off its grid at these `inputs`.
    pub(crate) fn off_grid(&self, inputs: &[f64]) -> Option<String> {
        let values = self.nodes_at(inputs);
        self.nodes().iter().find_map(|node| {
            let Op::Grid(grid) = &node.op else { return None };
            let point: Vec<_> = node.arguments.iter().map(|&id| values[id]).collect();
            let i = grid.missed(&point).filter(|&i| point[i].is_finite())?;
            let (axis, name) = (&grid.data.axes[i], &grid.data.name);
            Some(format!(
                "the table {name} does not cover the domain: its coordinate {} runs from {} to {}, \
                 and is needed at {:.6}; add rows that reach there",
                i + 1,
                axis[0],
                axis[axis.len() - 1],
                point[i]
            ))
        })
    }
}

impl PartialEq for Grid {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&self.data, &other.data);
        self.slopes == other.slopes
            && (Arc::ptr_eq(a, b)
                || a.digest == b.digest && a.axes == b.axes && a.values == b.values)
    }
}

impl Eq for Grid {}

impl Hash for Grid {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.data.digest, self.slopes).hash(state);
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Grid({:016x}, {})", self.data.digest, self.slopes)
    }
}
