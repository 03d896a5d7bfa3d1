//! Turns nodes into instructions, merging those that one kernel can do in one pass.

use std::collections::HashMap;

use super::Precision;
use crate::kernel::{Chain, Lanewise};
use crate::tape::elementwise::{Binary, Unary};
use crate::tape::graph::{Closure, Id, Kind, Node, Op};
use crate::tape::{Function, Layer};

/// What to compute for the node at the same position.
#[derive(Clone, Debug)]
pub(super) struct Instruction {
    pub action: Action,
    pub arguments: Vec<Id>,
    pub rows: usize,
    /// Whether the result is `f32`.
    pub single: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    /// Nothing: a later instruction does this one's work.
    Merged,
    /// Nothing: the value is in the argument's buffer, from this row on.
    View(usize),
    Input(usize),
    Constant(f64),
    Cast,
    Stack,
    Lanewise(Lanewise),
    /// Several of those in a row. Only a plan has these.
    Chain(Chain),
    Unary(Unary),
    Binary(Binary),
    Closure(Closure),
    /// The sum over the rows of the arguments' product.
    Dot,
    /// sin³ and as many of its derivatives as there are rows for.
    Sin3,
    /// A second argument, if any, is added to the product.
    Dense {
        layer: Layer,
        /// The first argument has the layer's inputs from this one on, and every so many. The
        /// others are 0.
        inputs: [usize; 2],
        bias: bool,
        transposed: bool,
    },
    Accumulate {
        layer: Layer,
        bias: bool,
    },
}

pub(super) fn instructions(function: &Function, precision: Precision) -> Vec<Instruction> {
    let nodes = function.nodes();
    let mut uses = vec![0; nodes.len()];
    for &id in nodes.iter().flat_map(|node| &node.arguments).chain(function.output_ids()) {
        uses[id] += 1;
    }
    let code = nodes.iter().map(|node| translate(node, precision)).collect();
    let mut fusion = Fusion { code, uses };
    for (id, node) in nodes.iter().enumerate() {
        match node.op {
            Op::Binary(Binary::Add) => fusion.add(id),
            Op::Sum => fusion.dot(id),
            Op::Dense { .. } => fusion.skip_zeros(id),
            _ => {}
        }
    }
    (0..nodes.len()).for_each(|id| fusion.through_tanh(id));
    fusion.share_sin_cos();
    fusion.code
}

fn translate(node: &Node, precision: Precision) -> Instruction {
    let action = match node.op.clone() {
        Op::Unary(f) => f.kernel().map_or(Action::Unary(f), Action::Lanewise),
        Op::Binary(f) => f.kernel().map_or(Action::Binary(f), Action::Lanewise),
        Op::Select => Action::Lanewise(Lanewise::Select),
        Op::Input(index) => Action::Input(index),
        Op::Constant(bits) => Action::Constant(f64::from_bits(bits)),
        Op::Cast if precision == Precision::F32 => Action::Cast,
        Op::Variable(_) | Op::Cast => Action::View(0),
        Op::Repeat => Action::Lanewise(Lanewise::Copy),
        Op::Rows(start) => Action::View(start),
        Op::Stack => Action::Stack,
        Op::Sum => Action::Dot,
        Op::Dense { layer, bias } => {
            Action::Dense { layer, inputs: [0, 1], bias, transposed: false }
        }
        Op::Transposed(layer) => {
            Action::Dense { layer, inputs: [0, 1], bias: false, transposed: true }
        }
        Op::Accumulate { layer, bias } => Action::Accumulate { layer, bias },
        Op::Grid(grid) => Action::Closure(Closure(std::sync::Arc::new(move |x| grid.value(x)))),
        Op::Closure(closure) => Action::Closure(closure),
        Op::Unknown => unreachable!("a function with an unknown derivative is refused"),
    };
    let single = node.kind == Kind::Network && precision == Precision::F32;
    Instruction { action, arguments: node.arguments.clone(), rows: node.rows, single }
}

struct Fusion {
    code: Vec<Instruction>,
    uses: Vec<usize>,
}

impl Fusion {
    /// ab + c and Wx + c need no buffer for the product.
    fn add(&mut self, id: Id) {
        let (rows, terms) = (self.code[id].rows, self.code[id].arguments.clone());
        for (product, other) in [(terms[1], terms[0]), (terms[0], terms[1])] {
            let Instruction { action, arguments, .. } = &self.code[product];
            let action = match action {
                _ if self.uses[product] > 1 || self.code[product].rows != rows => continue,
                Action::Lanewise(Lanewise::Mul) => Action::Lanewise(Lanewise::MulAdd),
                Action::Lanewise(Lanewise::Chain) => Action::Lanewise(Lanewise::ChainAdd),
                Action::Dense { bias: false, .. }
                    if arguments.len() == 1 && self.code[other].rows == rows =>
                {
                    action.clone()
                }
                _ => continue,
            };
            self.code[id].arguments = [self.absorb(product), vec![other]].concat();
            self.code[id].action = action;
            return;
        }
    }

    /// A tangent moves few of a network's inputs, and the first layer need not read the rest.
    fn skip_zeros(&mut self, id: Id) {
        let cast = self.code[id].arguments[0];
        let (Action::Cast | Action::View(0)) = self.code[cast].action else { return };
        let stack = self.code[cast].arguments[0];
        let Instruction { action: Action::Stack, arguments: parts, rows, .. } = &self.code[stack]
        else {
            return;
        };
        if [self.uses[cast], self.uses[stack], *rows, self.code[cast].rows]
            != [1, 1, parts.len(), parts.len()]
        {
            return;
        }
        let moved: Vec<_> =
            (0..*rows).filter(|&k| self.code[parts[k]].action != Action::Constant(0.0)).collect();
        let (Some(&first), Some(&last)) = (moved.first(), moved.last()) else { return };
        let divides = |step: &usize| moved.iter().all(|k| (k - first).is_multiple_of(*step));
        let step = (1..=last - first).rev().find(divides).unwrap_or(1);
        let kept: Vec<_> = parts[first..=last].iter().step_by(step).copied().collect();
        (self.code[cast].rows, self.code[stack].rows) = (kept.len(), kept.len());
        self.code[stack].arguments = kept;
        if let Action::Dense { inputs, .. } = &mut self.code[id].action {
            *inputs = [first, step];
        }
    }

    /// a(1 − b²) needs no buffer for its second factor.
    fn through_tanh(&mut self, id: Id) {
        if let (Action::Lanewise(Lanewise::Mul), &[a, slope]) =
            (&self.code[id].action, &self.code[id].arguments[..])
            && self.code[slope].action == Action::Lanewise(Lanewise::OneMinusSquare)
            && self.uses[slope] == 1
        {
            self.code[id].arguments = [vec![a], self.absorb(slope)].concat();
            self.code[id].action = Action::Lanewise(Lanewise::MulOneMinusSquare);
        }
    }

    /// A sum over rows takes in up to four factors.
    fn dot(&mut self, id: Id) {
        let mut factors = self.code[id].arguments.clone();
        while let Some(k) = factors.iter().position(|&f| factors.len() < 4 && self.is_product(f)) {
            let product = factors.remove(k);
            factors.extend(self.absorb(product));
        }
        self.code[id].arguments = factors;
    }

    fn is_product(&self, id: Id) -> bool {
        let Instruction { action, arguments, rows, .. } = &self.code[id];
        *action == Action::Lanewise(Lanewise::Mul)
            && self.uses[id] == 1
            && arguments.iter().all(|&a| self.code[a].rows == *rows)
    }

    /// Cancels an instruction, and hands over its arguments.
    fn absorb(&mut self, id: Id) -> Vec<Id> {
        self.code[id].action = Action::Merged;
        std::mem::take(&mut self.code[id].arguments)
    }

    /// Where sin³ z is computed, so are those of its derivatives that are needed later.
    fn share_sin_cos(&mut self) {
        let mut values = HashMap::new();
        for id in 0..self.code.len() {
            let order = match self.code[id].action {
                Action::Unary(Unary::Sin3) => 0,
                Action::Unary(Unary::Sin3Slope) => 1,
                Action::Unary(Unary::Sin3Curve) => 2,
                _ => continue,
            };
            let (z, rows) = (self.code[id].arguments[0], self.code[id].rows);
            // The shared instruction goes at the end; the plan runs it when it is first viewed.
            let shared = *values.entry(z).or_insert_with(|| {
                self.code.push(Instruction { action: Action::Sin3, ..self.code[id].clone() });
                self.code.len() - 1
            });
            self.code[shared].rows = self.code[shared].rows.max((order + 1) * rows);
            self.code[id].action = Action::View(order * rows);
            self.code[id].arguments = vec![shared];
        }
    }
}
