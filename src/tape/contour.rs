//! The level sets at which a formula switches, has a pole, or changes steeply.
//!
//! Each such operation has critical values of its argument: 0 for `abs`, −9 … 9 for `tanh`. They
//! are carried back through the operations that can be inverted, down to a *core* that cannot. So
//! `abs(x − 0.5) < 1e-4` becomes the two levels 0.4999 and 0.5001 of the core x, and
//! `exp(−r²/w²)` becomes three levels of r². A core is broad even where the feature is narrow.

use super::elementwise::{Binary, Unary};
use super::graph::{Id, Op};
use super::{Expr, Function, Interval};
use crate::{Error, Result};

/// What happens at a contour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// The value or the slope may jump.
    Switch,
    /// A kink that only a Gauss rule need respect: of a table, or of a comparison's argument.
    Crease,
    /// A smooth function passes through the range in which it changes.
    Change,
    /// A divisor, or the argument of a root or a logarithm, is 0.
    Pole,
}

/// Some level sets of one function of x, which all come from one node of a formula.
#[derive(Clone, Debug)]
pub(crate) struct Contour {
    pub event: Event,
    /// The node whose argument is critical there.
    pub origin: Id,
    pub core: Function,
    pub levels: Vec<f64>,
}

/// The arguments between which tanh and its like change. Beyond 9, tanh is within 3e-8 of ±1.
const STEP: [f64; 7] = [-9.0, -3.0, -1.0, 0.0, 1.0, 3.0, 9.0];
/// How far below its largest value the argument of exp is followed.
const DECAY: [f64; 3] = [1.0, 5.0, 20.0];
/// Above this argument exp is taken to stand in a divisor, as in 1/(1 + exp(t)).
const SATURATED: f64 = 30.0;
/// A divisor that comes close to 0 is followed through these multiples of its least value.
const DIP: [f64; 4] = [2.0, 8.0, 64.0, 1024.0];
/// A power above this falls off like an exponential.
const HIGH_POWER: f64 = 16.0;
/// The most steps of one `floor` that are followed.
const MOST_STEPS: usize = 256;
/// The most kinks along each axis of a table, by the dimensions of the domain and of the table.
/// Each adds a row of cells to a Gauss rule.
const MOST_KINKS: [[usize; 3]; 3] = [[2000, 500, 500], [200, 50, 50], [40, 16, 10]];
/// Each contour costs a copy of the formula. This many nodes are copied in about a second.
const MOST_EXAMINED: usize = 5_000_000;

/// Gives the least and the largest value that a function of x takes.
pub(crate) type Extremes<'a> = dyn Fn(&Function) -> Interval + 'a;

impl Function {
    /// The contours of what depends on the first inputs alone, which lie in the box `x`.
    pub(crate) fn contours(&self, x: &[Interval], extremes: &Extremes) -> Result<Vec<Contour>> {
        let (nodes, enclosure) = (self.nodes(), self.enclose(x));
        let (spatial, shown, live) = (self.spatial(x.len()), self.shown(), enclosure.live());
        let (mut contours, mut examined) = (Vec::new(), 0);
        let stepped = self.stepped();
        for origin in (0..nodes.len()).filter(|&id| live[id]) {
            let (op, arguments) = (&nodes[origin].op, &nodes[origin].arguments[..]);
            // It changes only where its arguments do, and their contours are found already.
            if arguments.iter().all(|&argument| stepped[argument]) {
                continue;
            }
            let range = |k: usize| -> Result<Interval> {
                Ok(extremes(&self.part(x.len(), Core(arguments[k], None))?))
            };
            let last = arguments.len().saturating_sub(1);
            let of = |k: usize| Core(arguments[k], None);
            let fixed = |k: usize| spatial[arguments[k]];
            let kink = if shown[origin] { Event::Switch } else { Event::Crease };
            let (event, core, levels) = match *op {
                Op::Grid(ref grid) if spatial[origin] => {
                    let most = MOST_KINKS[x.len().min(3) - 1][grid.dim() - 1];
                    for k in 0..grid.dim() {
                        let (core, levels) = (self.part(x.len(), of(k))?, grid.kinks(k, most));
                        contours.push(Contour { event: Event::Crease, origin, core, levels });
                    }
                    continue;
                }
                Op::Binary(Binary::LessEqual)
                    if spatial[origin] && self.is_equality(origin, x)? =>
                {
                    continue;
                }
                Op::Binary(f @ (Binary::Less | Binary::LessEqual | Binary::Min | Binary::Max))
                    if spatial[origin] =>
                {
                    let event =
                        if matches!(f, Binary::Min | Binary::Max) { kink } else { Event::Switch };
                    (event, Core(arguments[0], Some(arguments[1])), vec![0.0])
                }
                Op::Unary(Unary::Abs) if fixed(0) => (kink, of(0), vec![0.0]),
                Op::Unary(Unary::Floor) if fixed(0) => {
                    let Interval { lo, hi } = range(0)?;
                    let steps = (1..=MOST_STEPS).map(|k| lo.floor() + k as f64);
                    if lo + (MOST_STEPS as f64) < hi {
                        return Err(Error::Limit { what: "steps of `floor`", limit: MOST_STEPS });
                    }
                    (Event::Switch, of(0), steps.take_while(|&level| level < hi).collect())
                }
                _ if !shown[origin] => continue,
                Op::Binary(Binary::Atan2) if spatial[origin] => (kink, of(0), vec![0.0]),
                Op::Unary(Unary::Tanh | Unary::Erf | Unary::Atan | Unary::Cosh | Unary::Sinh)
                    if fixed(0) =>
                {
                    (Event::Change, of(0), STEP.to_vec())
                }
                Op::Unary(Unary::Exp) if fixed(0) => match range(0)?.hi {
                    top if top > SATURATED => (Event::Change, of(0), STEP.to_vec()),
                    top => (Event::Change, of(0), DECAY.map(|fall| top - fall).to_vec()),
                },
                Op::Binary(Binary::Pow)
                    if fixed(0) && enclosure.node(arguments[1]).lo > HIGH_POWER =>
                {
                    let (top, power) = (range(0)?.abs().hi, enclosure.node(arguments[1]).lo);
                    let levels = DECAY.map(|fall| top * (-fall / power).exp());
                    (Event::Change, of(0), [levels, levels.map(|level| -level)].concat())
                }
                Op::Unary(Unary::Sqrt | Unary::Ln) | Op::Binary(Binary::Div | Binary::Pow) => {
                    let k = if *op == Op::Binary(Binary::Div) { last } else { 0 };
                    if !fixed(k) || enclosure.node(arguments[k]).is_point() {
                        continue;
                    }
                    let mut vanishes = false;
                    for (core, level) in self.peel(of(k), 0.0) {
                        let range = extremes(&self.part(x.len(), core)?);
                        let slack = 1e-15 * range.width();
                        vanishes |= range.lo - slack <= level && level <= range.hi + slack;
                    }
                    if vanishes {
                        (Event::Pole, of(k), vec![0.0])
                    } else {
                        let range = range(k)?;
                        let levels = DIP.map(|times| (times * range.abs().lo).copysign(range.hi));
                        (Event::Change, of(k), levels.to_vec())
                    }
                }
                _ => continue,
            };
            examined += nodes.len();
            if examined > MOST_EXAMINED {
                return Err(Error::Limit {
                    what: "switches and poles in a formula",
                    limit: contours.len(),
                });
            }
            let mut found: Vec<(Core, Vec<f64>)> = Vec::new();
            for (core, level) in levels.into_iter().flat_map(|level| self.peel(core, level)) {
                match found.iter_mut().find(|known| known.0 == core) {
                    Some((_, levels)) if levels.contains(&level) => {}
                    Some((_, levels)) => levels.push(level),
                    None => found.push((core, vec![level])),
                }
            }
            for (core, levels) in found {
                contours.push(Contour { event, origin, core: self.part(x.len(), core)?, levels });
            }
        }
        Ok(contours)
    }

    /// Each comparison of x and each conjunction of such that may hold in one part of the box `x`
    /// and fail in another.
    pub(crate) fn conditions(&self, x: &[Interval]) -> Result<Self> {
        let (spatial, live, mut truth) =
            (self.spatial(x.len()), self.enclose(x).live(), Vec::new());
        for (id, node) in self.nodes().iter().enumerate() {
            truth.push(match node.op {
                Op::Binary(Binary::Less | Binary::LessEqual) => {
                    spatial[id] && !self.is_equality(id, x)?
                }
                Op::Binary(Binary::Mul | Binary::Min) => node.arguments.iter().all(|&a| truth[a]),
                _ => false,
            });
        }
        Self::new(x.len(), |x| -> Vec<Expr> {
            let values = self.copy_on(x);
            (0..values.len()).filter(|&id| truth[id] && live[id]).map(|id| values[id]).collect()
        })
    }

    /// Whether a comparison is |a − b| ≤ an allowance for rounding, which holds on no volume.
    fn is_equality(&self, id: Id, x: &[Interval]) -> Result<bool> {
        let (nodes, sides) = (self.nodes(), &self.nodes()[id].arguments);
        let is_constant = matches!(nodes[sides[1]].op, Op::Constant(_));
        if nodes[sides[0]].op != Op::Unary(Unary::Abs) || is_constant {
            return Ok(false);
        }
        let anywhere = |(i, side): (usize, &Interval)| side.lo + side.width() / (1.37 + i as f64);
        let point: Vec<_> = x.iter().enumerate().map(anywhere).collect();
        let side = |k: usize| -> Result<f64> {
            Ok(self.part(x.len(), Core(sides[k], None))?.first_at(&point))
        };
        Ok(side(1)? <= 1e-6 * side(0)?)
    }

    /// Records every node, with 0 for the inputs after `x`.
    fn copy_on(&self, x: &[Expr]) -> Vec<Expr> {
        let rest = std::iter::repeat(Expr::from(0.0));
        self.copy(&x.iter().copied().chain(rest).take(self.inputs()).collect::<Vec<_>>())
    }

    /// For each node, whether it is a formula of the first `dim` inputs alone.
    fn spatial(&self, dim: usize) -> Vec<bool> {
        let mut spatial: Vec<bool> = Vec::new();
        for node in self.nodes() {
            spatial.push(match node.op {
                Op::Input(i) => i < dim,
                Op::Closure(_) => false,
                _ => node.arguments.iter().all(|&argument| spatial[argument]),
            });
        }
        spatial
    }

    /// For each node, whether it is constant between its jumps.
    fn stepped(&self) -> Vec<bool> {
        let mut stepped: Vec<bool> = Vec::new();
        for node in self.nodes() {
            stepped.push(match node.op {
                Op::Input(_) | Op::Closure(_) => false,
                Op::Binary(Binary::Less | Binary::LessEqual) | Op::Unary(Unary::Floor) => true,
                _ => node.arguments.iter().all(|&argument| stepped[argument]),
            });
        }
        stepped
    }

    /// For each node, whether it reaches an output other than through a comparison.
    fn shown(&self) -> Vec<bool> {
        let mut shown = vec![false; self.nodes().len()];
        self.output_ids().iter().for_each(|&id| shown[id] = true);
        for (id, node) in self.nodes().iter().enumerate().rev() {
            if shown[id] && !matches!(node.op, Op::Binary(Binary::Less | Binary::LessEqual)) {
                node.arguments.iter().for_each(|&argument| shown[argument] = true);
            }
        }
        shown
    }

    /// The `core` as a function of the first `dim` inputs.
    fn part(&self, dim: usize, Core(first, second): Core) -> Result<Self> {
        Self::new(dim, |x| {
            let values = self.copy_on(x);
            values[first] - second.map_or(0.0.into(), |id| values[id])
        })
    }

    /// Level sets of inner nodes, whose union holds the set on which `core` equals `level`.
    fn peel(&self, core: Core, level: f64) -> Vec<(Core, f64)> {
        /// Minima and maxima fork, and a shared node would be visited along every path.
        const MOST_VISITS: usize = 4096;
        let (mut pending, mut found) = (vec![(core, level)], Vec::new());
        for _ in 0..MOST_VISITS {
            let Some((core, level)) = pending.pop() else { break };
            match self.invert(core, level) {
                Some(inner) => pending.extend(inner.into_iter().filter(|(_, l)| l.is_finite())),
                None => found.push((core, level)),
            }
        }
        [found, pending].concat()
    }

    /// One step of [`peel`](Self::peel), or none if the outermost operation has no inverse.
    fn invert(&self, core: Core, level: f64) -> Option<Vec<(Core, f64)>> {
        let nodes = self.nodes();
        let constant = |id: Id| match nodes[id].op {
            Op::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        };
        let at =
            |id: Id, levels: &[f64]| Some(levels.iter().map(|&l| (Core(id, None), l)).collect());
        let node = match core {
            Core(id, None) => &nodes[id],
            Core(a, Some(b)) => {
                return match (constant(a), constant(b)) {
                    (_, Some(c)) => at(a, &[level + c]),
                    (Some(c), _) => at(b, &[c - level]),
                    _ => None,
                };
            }
        };
        match (&node.op, &node.arguments[..]) {
            (Op::Constant(_), _) => Some(Vec::new()),
            (Op::Variable(_) | Op::Cast, &[a]) => at(a, &[level]),
            (Op::Unary(f), &[a]) => match f {
                Unary::Neg => at(a, &[-level]),
                Unary::Abs | Unary::Sqrt if level < 0.0 => Some(Vec::new()),
                Unary::Abs => at(a, &[-level, level]),
                Unary::Sqrt => at(a, &[level * level]),
                Unary::Exp => at(a, &[level.ln()]),
                Unary::Ln => at(a, &[level.exp()]),
                Unary::Tanh => at(a, &[level.atanh()]),
                Unary::Cosh => at(a, &[-level.acosh(), level.acosh()]),
                _ => None,
            },
            (Op::Binary(f), &[a, b]) => match (f, constant(a), constant(b)) {
                (Binary::Min | Binary::Max, ..) => {
                    Some([at(a, &[level])?, at(b, &[level])?].concat())
                }
                (Binary::Sub, ..) => Some(vec![(Core(a, Some(b)), level)]),
                (Binary::Add, Some(c), _) => at(b, &[level - c]),
                (Binary::Add, _, Some(c)) => at(a, &[level - c]),
                (Binary::Mul, Some(c), _) => at(b, &[level / c]),
                (Binary::Mul, _, Some(c)) => at(a, &[level / c]),
                (Binary::Mul, ..) if a == b => at(a, &[-level.sqrt(), level.sqrt()]),
                (Binary::Mul, ..) if level == 0.0 => {
                    Some([at(a, &[0.0])?, at(b, &[0.0])?].concat())
                }
                (Binary::Div, _, Some(c)) => at(a, &[level * c]),
                (Binary::Div, Some(c), _) => at(b, &[c / level]),
                (Binary::Pow, _, Some(c)) if c.fract() != 0.0 => at(a, &[level.powf(c.recip())]),
                _ => None,
            },
            _ => None,
        }
    }
}

/// A node, less another if there is one.
#[derive(Clone, Copy, PartialEq)]
struct Core(Id, Option<Id>);
