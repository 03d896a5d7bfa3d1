//! Forward and reverse differentiation. Both write the derivative onto the same tape.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::graph::{Id, Kind, Op, ancestors};
use super::recording::{cast, id, push, unpack, with_nodes};
use super::{Expr, Vector};
use crate::Error;

/// ∂y/∂x, by one forward sweep.
///
/// `x` must be one of the closure's inputs, or the recording ends with an error. To differentiate
/// by something computed, record the derivative as a [`Function`](super::Function) and call that.
pub fn diff(y: Expr, x: Expr) -> Expr {
    require_inputs(&[x]);
    forward(&[(x, 1.0.into())], &[y])[0]
}

/// ∇ₓy, by one reverse sweep. `x` holds some of the closure's inputs, as for [`diff`].
pub fn grad(y: Expr, x: &[Expr]) -> Vector {
    require_inputs(x);
    reverse(&[(y, 1.0.into())], x).into()
}

/// Δy = Σᵢ ∂²y/∂xᵢ². `x` holds some of the closure's inputs, as for [`diff`].
pub fn laplacian(y: Expr, x: &[Expr]) -> Expr {
    x.iter().map(|&x| diff(diff(y, x), x)).sum()
}

/// Equal subexpressions share a node, so a derivative by one would count uses that were not meant.
fn require_inputs(x: &[Expr]) {
    let is_free = |at: Id| matches!(unpack(at).1, Op::Input(_) | Op::Variable(_));
    if !x.iter().filter_map(|&x| id(x)).all(is_free) {
        let reason = "a derivative by a computed value was asked for; differentiate by the \
                      closure's inputs, or record the derivative as a `Function` and call that";
        Expr::fail(Error::Expression(reason.into()));
    }
}

/// The tangents of `outputs`, given a `(variable, tangent)` for each variable that moves.
pub(crate) fn forward(seeds: &[(Expr, Expr)], outputs: &[Expr]) -> Vec<Expr> {
    let mut tangents = HashMap::new();
    for &(variable, tangent) in seeds {
        *tangents.entry(variable_id(variable)).or_insert(0.0.into()) += tangent;
    }
    let variables = tangents.keys().flatten().copied().collect();
    for at in between(&variables, outputs).into_iter().filter(|at| !variables.contains(at)) {
        let (y, op, arguments) = unpack(at);
        let moves: Vec<_> = arguments.iter().map(|&a| look_up(&tangents, a)).collect();
        if !moves.iter().all(|t| t.is_zero()) {
            tangents.insert(Some(at), cast(tangent(&op, y, &arguments, &moves), y.kind()));
        }
    }
    outputs.iter().map(|&y| look_up(&tangents, y)).collect()
}

/// The adjoints of `variables`, given an `(output, adjoint)` for each output that counts.
pub(crate) fn reverse(seeds: &[(Expr, Expr)], variables: &[Expr]) -> Vec<Expr> {
    let adjoints = sweep_to(seeds, variables);
    variables.iter().map(|&x| look_up(&adjoints, x)).collect()
}

/// The adjoints of `nodes`, by a sweep that passes through these alone.
pub(super) fn adjoints(seeds: &[(Expr, Expr)], nodes: &[Expr]) -> Vec<Expr> {
    let active = nodes.iter().filter_map(|&x| id(x)).collect();
    let adjoints = sweep(seeds, &active, &HashSet::new(), &|_, _, _| {});
    nodes.iter().map(|&x| look_up(&adjoints, x)).collect()
}

/// Records the gradient of Σ adjoint·output, with the adjoints held fixed, by every dense layer's
/// parameters. A program collects it as it runs.
pub(crate) fn backpropagate(seeds: &[(Expr, Expr)]) {
    backpropagate_times(seeds, 1.0.into());
}

/// The same for adjoint·y alone, where the adjoint was computed from [`gradient_in_units`] of y in
/// this `unit`. At each point the two sweeps differ by one factor, so that sweep serves again.
pub(crate) fn backpropagate_after_gradient(y: Expr, adjoint: Expr, unit: f64) {
    backpropagate_times(&[(y, unit.recip().into())], (adjoint * unit).narrow());
}

/// Whether `y` was computed from a reverse sweep through a dense layer.
pub(crate) fn follows_sweep(y: Expr) -> bool {
    let roots: Vec<_> = id(y).into_iter().collect();
    with_nodes(|nodes| {
        let all = ancestors(nodes, &roots, |_| false);
        all.into_iter().any(|at| matches!(nodes[at].op, Op::Transposed(_)))
    })
}

fn backpropagate_times(seeds: &[(Expr, Expr)], factor: Expr) {
    let outputs: Vec<_> = seeds.iter().filter_map(|&(y, _)| id(y)).collect();
    let trained = with_nodes(|nodes| {
        let mut trained = HashSet::new();
        for at in ancestors(nodes, &outputs, |_| false) {
            let layer = matches!(nodes[at].op, Op::Dense { .. } | Op::Transposed(_));
            if layer || nodes[at].arguments.iter().any(|a| trained.contains(a)) {
                trained.insert(at);
            }
        }
        trained
    });
    sweep(seeds, &trained, &HashSet::new(), &|op, arguments, adjoint| match *op {
        Op::Dense { layer, bias } => layer.accumulate(arguments[0], adjoint * factor, bias),
        Op::Transposed(layer) => layer.accumulate(adjoint * factor, arguments[0], false),
        _ => {}
    });
}

/// ∇ₓy, swept in the `unit` of y, so that the adjoints inside a network are of order one and fit
/// its precision whatever y measures.
pub(crate) fn gradient_in_units(y: Expr, x: &[Expr], unit: f64) -> Vec<Expr> {
    reverse(&[(y, unit.recip().into())], x).iter().map(|slope| slope * unit).collect()
}

/// ∂²y/∂xᵢ∂xⱼ, as the sum over the nodes f(a, …) of  ȳ_f · ∂ⱼ(∂f/∂a) · ∂ᵢa.
///
/// Linear nodes drop out, and the adjoints ȳ_f are those of ∇y. So the whole Hessian of a network
/// costs one tangent sweep for each coordinate, half of what differentiating ∇y again would.
/// `units` are the sizes of y and of x, as for [`gradient_in_units`].
pub(crate) fn second_derivative(y: Expr, x: &[Expr], [i, j]: [usize; 2], units: [f64; 2]) -> Expr {
    let adjoints: BTreeMap<_, _> =
        sweep_to(&[(y, units[0].recip().into())], x).into_iter().collect();
    let variables: Vec<_> = x.iter().map(|&x| id(x)).collect();
    let mut terms = Vec::new();
    for (&at, &adjoint) in adjoints.iter().filter(|(at, _)| !variables.contains(at)) {
        let Some((f, op, arguments)) = at.map(unpack) else { continue };
        for (partial, argument) in partials(&op, f, &arguments).into_iter().zip(arguments) {
            if partial.constant().is_none() {
                terms.push((f, adjoint, partial, argument));
            }
        }
    }
    let along = |k: usize, of: Vec<Expr>| forward(&[(x[k], units[1].into())], &of);
    let moves = along(i, terms.iter().map(|term| term.3).collect());
    let bends = along(j, terms.iter().map(|term| term.2).collect());
    let products = terms.iter().zip(moves).zip(bends).map(|((&(f, adjoint, ..), moved), bent)| {
        let product = times(f, adjoint, times(f, bent, moved));
        if product.is_zero() { product } else { product.repeat(f.rows()).sum_rows() }
    });
    cast(products.sum(), Kind::Data) * (units[0] / units[1] / units[1])
}

/// ẏ for y = `op`(`arguments`), from the arguments' tangents.
fn tangent(op: &Op, y: Expr, arguments: &[Expr], moves: &[Expr]) -> Expr {
    let full = |k: usize| moves[k].repeat(arguments[k].rows());
    match *op {
        Op::Select => arguments[0].select(moves[1], moves[2]),
        Op::Variable(_) | Op::Cast | Op::Repeat => moves[0],
        Op::Rows(start) => moves[0].slice(start..start + y.rows()),
        Op::Stack => Expr::stack(&(0..moves.len()).map(full).collect::<Vec<_>>()),
        Op::Sum => full(0).sum_rows(),
        Op::Dense { layer, .. } => layer.dense(moves[0], false),
        Op::Transposed(layer) => layer.transposed(moves[0]),
        _ => partials(op, y, arguments).iter().zip(moves).map(|(&p, &t)| times(y, t, p)).sum(),
    }
}

/// What the adjoint of y = `op`(`arguments`) adds to that of argument `k`.
fn adjoint(op: &Op, y: Expr, arguments: &[Expr], k: usize, adjoint: Expr) -> Expr {
    // An argument that was repeated collects from every row.
    let gather = |share: Expr| match arguments[k].rows() == y.rows() || share.is_zero() {
        true => share,
        false => share.repeat(y.rows()).sum_rows(),
    };
    match *op {
        Op::Select if k == 0 => 0.0.into(),
        Op::Select if k == 1 => gather(arguments[0].select(adjoint, 0.0)),
        Op::Select => gather(arguments[0].select(0.0, adjoint)),
        Op::Variable(_) | Op::Cast | Op::Sum | Op::Rows(_) => adjoint,
        Op::Repeat => gather(adjoint),
        Op::Stack => {
            let start = arguments[..k].iter().map(|a| a.rows()).sum();
            adjoint.slice(start..start + arguments[k].rows())
        }
        Op::Dense { layer, .. } => layer.transposed(adjoint),
        Op::Transposed(layer) => layer.dense(adjoint, false),
        _ => gather(times(y, adjoint, partials(op, y, arguments)[k])),
    }
}

/// ∂y/∂argument for the operations on single numbers, and nothing for the linear ones.
fn partials(op: &Op, y: Expr, arguments: &[Expr]) -> Vec<Expr> {
    match op {
        Op::Unary(f) => f.partials(arguments[0], y).to_vec(),
        Op::Binary(f) => f.partials(arguments[0], arguments[1], y).to_vec(),
        Op::Grid(grid) => {
            let along = |axis| grid.slope(axis).map_or(0.0.into(), |slope| slope.at(arguments));
            (0..arguments.len()).map(along).collect()
        }
        Op::Closure(_) | Op::Unknown => {
            vec![push(Op::Unknown, &[y], 1, Kind::Data); arguments.len()]
        }
        _ => Vec::new(),
    }
}

/// One link of the chain rule at the node `y`. Networks are smooth, and need no guard on 0·∞.
fn times(y: Expr, a: Expr, b: Expr) -> Expr {
    if y.kind() == Kind::Network { a * b } else { a.chain(b) }
}

/// A value for some nodes; every other has 0.
type ByNode = HashMap<Option<Id>, Expr>;

fn look_up(values: &ByNode, x: Expr) -> Expr {
    id(x).and_then(|at| values.get(&Some(at))).copied().unwrap_or(0.0.into())
}

fn variable_id(x: Expr) -> Option<Id> {
    if x.constant().is_some() {
        Expr::fail(Error::Expression("a derivative by a constant was asked for".into()));
    }
    id(x)
}

/// The nodes on a path from `variables` to `outputs`, in tape order.
fn between(variables: &HashSet<Id>, outputs: &[Expr]) -> Vec<Id> {
    let outputs: Vec<_> = outputs.iter().filter_map(|&y| id(y)).collect();
    let first = variables.iter().copied().min().unwrap_or(Id::MAX);
    with_nodes(|nodes| {
        let mut path = ancestors(nodes, &outputs, |at| at < first || variables.contains(&at));
        let mut moves = vec![false; nodes.len()];
        path.retain(|&at| {
            moves[at] = variables.contains(&at) || nodes[at].arguments.iter().any(|&a| moves[a]);
            moves[at]
        });
        path
    })
}

fn sweep_to(seeds: &[(Expr, Expr)], variables: &[Expr]) -> ByNode {
    let variables = variables.iter().filter_map(|&x| variable_id(x)).collect();
    let outputs: Vec<_> = seeds.iter().map(|&(y, _)| y).collect();
    sweep(seeds, &between(&variables, &outputs).into_iter().collect(), &variables, &|_, _, _| {})
}

/// Carries adjoints back through the `active` nodes as far as the `ends`, and shows each
/// operation with its arguments and its adjoint to `visit`.
fn sweep(
    seeds: &[(Expr, Expr)],
    active: &HashSet<Id>,
    ends: &HashSet<Id>,
    visit: &dyn Fn(&Op, &[Expr], Expr),
) -> ByNode {
    let active_id = |x: Expr| id(x).filter(|at| active.contains(at));
    let mut pending = BTreeMap::<Id, Shares>::new();
    for &(y, seed) in seeds {
        if let Some(at) = active_id(y) {
            pending.entry(at).or_default().add(0, y.rows(), cast(seed, y.kind()));
        }
    }
    let mut adjoints = ByNode::new();
    while let Some((at, shares)) = pending.pop_last() {
        let (y, op, arguments) = unpack(at);
        let total = shares.total(y);
        adjoints.insert(Some(at), total);
        if total.is_zero() || ends.contains(&at) {
            continue;
        }
        visit(&op, &arguments, total);
        for (k, &argument) in arguments.iter().enumerate() {
            let Some(to) = active_id(argument) else { continue };
            let share = cast(adjoint(&op, y, &arguments, k, total), argument.kind());
            let (start, rows) = match op {
                Op::Rows(start) => (start, y.rows()),
                _ => (0, argument.rows()),
            };
            pending.entry(to).or_default().add(start, rows, share);
        }
    }
    adjoints
}

/// The contributions to one adjoint, by their first row and number of rows.
#[derive(Default)]
struct Shares(BTreeMap<(usize, usize), Expr>);

impl Shares {
    fn add(&mut self, start: usize, rows: usize, share: Expr) {
        *self.0.entry((start, rows)).or_insert(0.0.into()) += share;
    }

    /// Stacks the shares that do not overlap, with zeros between, and adds up the stacks.
    fn total(mut self, y: Expr) -> Expr {
        let rows = y.rows();
        let zeros = |rows| (rows > 0).then(|| push(Op::Repeat, &[0.0.into()], rows, y.kind()));
        let mut total = self.0.remove(&(0, rows)).unwrap_or(0.0.into());
        self.0.retain(|_, share| !share.is_zero());
        while !self.0.is_empty() {
            let (mut parts, mut filled) = (Vec::new(), 0);
            self.0.retain(|&(start, length), share| {
                let overlaps = start < filled;
                if !overlaps {
                    parts.extend(zeros(start - filled));
                    parts.push(share.repeat(length));
                    filled = start + length;
                }
                overlaps
            });
            parts.extend(zeros(rows - filled));
            total += push(Op::Stack, &parts, rows, y.kind());
        }
        total
    }
}
