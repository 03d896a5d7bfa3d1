//! Gives every instruction a buffer, and reuses each as soon as nothing will read it again.

use std::collections::HashMap;
use std::ops::Range;

use super::fuse::{Action, Instruction};
use crate::kernel::Chain;
use crate::tape::graph::Id;

/// An instruction with its buffers, as rows of the `f32` or the `f64` arena.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub action: Action,
    pub arguments: Vec<Range<usize>>,
    pub result: Range<usize>,
    pub single: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Plan {
    /// Run once, before the first tile.
    pub constants: Vec<Step>,
    pub steps: Vec<Step>,
    /// The row of each output in the `f64` arena.
    pub outputs: Vec<usize>,
    pub single_rows: usize,
    pub double_rows: usize,
    /// About how many multiplications one point costs.
    pub cost: usize,
    /// The steps, with each link of a chain as one.
    pub starts: usize,
}

impl Plan {
    pub(super) fn new(code: &[Instruction], outputs: &[Id]) -> Self {
        let (order, homes) = schedule(code);
        let mut last_use = vec![0; code.len()];
        for (time, &id) in order.iter().enumerate() {
            code[id].arguments.iter().for_each(|&a| last_use[homes[a].0] = time);
        }
        outputs.iter().for_each(|&id| last_use[homes[id].0] = usize::MAX);

        let mut plan = Self::default();
        let mut starts = vec![0; code.len()];
        // Spare buffers by arena and size. The last one freed is the likeliest to be in cache.
        let mut spare = HashMap::<(bool, usize), Vec<usize>>::new();
        let rows_of = |id: Id, starts: &[usize]| {
            let start = starts[homes[id].0] + homes[id].1;
            start..start + code[id].rows
        };
        for (time, &id) in order.iter().enumerate() {
            let Instruction { action, arguments, rows, single } = code[id].clone();
            let constant = matches!(action, Action::Constant(_));
            let reused =
                if constant { None } else { spare.entry((single, rows)).or_default().pop() };
            starts[id] = reused.unwrap_or_else(|| plan.grow(single, rows));
            for home in arguments.iter().map(|&a| homes[a].0) {
                if last_use[home] == time && !matches!(code[home].action, Action::Constant(_)) {
                    last_use[home] = usize::MAX;
                    spare
                        .entry((code[home].single, code[home].rows))
                        .or_default()
                        .push(starts[home]);
                }
            }
            let arguments = arguments.iter().map(|&a| rows_of(a, &starts)).collect();
            let step = Step { action, arguments, result: rows_of(id, &starts), single };
            if constant { plan.constants.push(step) } else { plan.steps.push(step) }
        }
        plan.outputs = outputs.iter().map(|&id| rows_of(id, &starts).start).collect();
        plan.cost = plan.steps.iter().map(Step::cost).sum();
        plan.starts = plan.steps.len();
        plan.steps = chained(plan.steps);
        plan
    }

    fn grow(&mut self, single: bool, rows: usize) -> usize {
        let end = if single { &mut self.single_rows } else { &mut self.double_rows };
        *end += rows;
        *end - rows
    }
}

impl Step {
    /// A pass over a row counts as several multiplications, and a function without a vector kernel
    /// as hundreds.
    fn cost(&self) -> usize {
        match self.action {
            Action::Dense { layer, .. } | Action::Accumulate { layer, .. } => layer.range().len(),
            Action::Unary(_) | Action::Binary(_) | Action::Closure(_) => 600 * self.result.len(),
            _ => self.result.len() * if self.single { 6 } else { 16 },
        }
    }
}

/// The `steps`, with each run of lane-wise ones in one arena as a single step.
fn chained(steps: Vec<Step>) -> Vec<Step> {
    let mut joined: Vec<Step> = Vec::new();
    for step in steps {
        let Action::Lanewise(function) = step.action else {
            joined.push(step);
            continue;
        };
        let goes_on =
            |last: &mut Step| last.single == step.single && matches!(last.action, Action::Chain(_));
        let mut chain = match joined.pop_if(goes_on) {
            Some(Step { action: Action::Chain(chain), .. }) => chain,
            _ => Chain::default(),
        };
        chain.push(function, &step.result, &step.arguments);
        joined.push(Step {
            action: Action::Chain(chain),
            arguments: Vec::new(),
            result: 0..0,
            ..step
        });
    }
    joined
}

/// The instructions that do work, in order, and for each value the instruction whose buffer
/// holds it, with its first row there.
fn schedule(code: &[Instruction]) -> (Vec<Id>, Vec<(Id, usize)>) {
    let mut homes: Vec<_> = (0..code.len()).map(|id| (id, 0)).collect();
    let (mut order, mut placed) = (Vec::new(), vec![false; code.len()]);
    for (id, instruction) in code.iter().enumerate() {
        if let Action::View(row) = instruction.action {
            let (home, start) = homes[instruction.arguments[0]];
            homes[id] = (home, start + row);
        }
        let home = homes[id].0;
        if instruction.action != Action::Merged && !std::mem::replace(&mut placed[home], true) {
            order.push(home);
        }
    }
    (order, homes)
}
