//! The changing state of a run as plain data.

use serde::{Deserialize, Serialize};

use super::Fault;
use super::archive::Tensors;
use super::verdict::StoredVerdict;
use crate::number::Number;
use crate::ritz::{Trained, Unit};
use crate::solver::State;
use crate::tape::store::Graph;
use crate::{Density, Flow, Round};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredState {
    step: usize,
    lengths: Vec<usize>,
    rounds: Vec<(Mixture, StoredVerdict)>,
    between_rounds: bool,
    alpha: Number,
    energy: Number,
    flow: usize,
    density: Mixture,
    #[serde(default)]
    finish: Finish,
}

/// What the Ritz solves have left. The layers of the graph are the tensors `refined.k`.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Finish {
    graph: Option<Graph>,
    is_refined: bool,
    units: Vec<Unit>,
    work: f64,
    is_unbounded: bool,
}

/// The uniform share, and each flow's share and number. Flow k is the tensor `flows.k`.
#[derive(Clone, Serialize, Deserialize)]
struct Mixture {
    uniform: f64,
    flows: Vec<(f64, usize)>,
}

/// The distinct flows of a run. Most occur in the densities of several rounds.
#[derive(Default)]
struct Flows<'a>(Vec<&'a [f64]>);

impl<'a> Flows<'a> {
    fn number(&mut self, flow: &'a Flow) -> usize {
        self.0.iter().position(|&known| known == flow.parameters()).unwrap_or_else(|| {
            self.0.push(flow.parameters());
            self.0.len() - 1
        })
    }

    fn mixture(&mut self, density: &'a Density) -> Mixture {
        let flows = density.flows().map(|(share, flow)| (share, self.number(flow))).collect();
        Mixture { uniform: density.uniform_share(), flows }
    }
}

impl StoredState {
    /// Describes `state`, and adds its arrays to `tensors`.
    pub(super) fn of(state: &State, tensors: &mut Tensors) -> Self {
        tensors.put("state.parameters", &state.parameters);
        let refined = state.refined.as_ref().filter(|own| !own.function.is_opaque());
        refined
            .iter()
            .for_each(|own| tensors.put_layers("refined", &own.function.layers(), &own.parameters));
        tensors.put("state.moments", &state.moments);
        state.descent.clone().visit(&mut |name, values| tensors.put(name, values));
        let mut flows = Flows::default();
        let rounds = state.rounds.iter();
        let stored = Self {
            step: state.step,
            lengths: state.lengths.clone(),
            rounds: rounds
                .map(|round| (flows.mixture(&round.density), StoredVerdict::of(&round.verdict)))
                .collect(),
            between_rounds: state.between_rounds,
            alpha: Number(state.alpha),
            energy: Number(state.energy),
            flow: flows.number(&state.flow),
            density: flows.mixture(&state.density),
            finish: Finish {
                graph: refined.map(|own| Graph::of(&own.function)),
                is_refined: state.is_refined && refined.is_some(),
                units: state.units.clone(),
                work: state.work,
                is_unbounded: state.is_unbounded,
            },
        };
        for (k, parameters) in flows.0.into_iter().enumerate() {
            tensors.put(&format!("flows.{k}"), parameters);
        }
        stored
    }

    /// The state, with the optimiser's layout, the flow's shape and the domain of a `fresh` one.
    pub(super) fn build(&self, tensors: &Tensors, fresh: &State) -> Result<State, Fault> {
        let mut descent = fresh.descent.clone();
        tensors.restore(&mut descent)?;
        let round = |(mixture, verdict): &(Mixture, StoredVerdict)| {
            Ok(Round { density: mixture.build(tensors, fresh)?, verdict: verdict.build()? })
        };
        let refined = |graph: &Graph| -> Result<_, Fault> {
            let (layers, parameters) = tensors.layers("refined")?;
            Ok(Trained {
                function: graph.build(&layers).map_err(|error| error.to_string())?,
                parameters,
            })
        };
        Ok(State {
            refined: self.finish.graph.as_ref().map(refined).transpose()?,
            is_refined: self.finish.is_refined,
            units: self.finish.units.clone(),
            work: self.finish.work,
            correction: None,
            is_unbounded: self.finish.is_unbounded,
            step: self.step,
            lengths: self.lengths.clone(),
            rounds: self.rounds.iter().map(round).collect::<Result<_, Fault>>()?,
            between_rounds: self.between_rounds,
            parameters: tensors.get("state.parameters")?.to_vec(),
            descent,
            alpha: self.alpha.0,
            energy: self.energy.0,
            moments: tensors.get("state.moments")?.to_vec(),
            flow: flow(self.flow, tensors, fresh)?,
            density: self.density.build(tensors, fresh)?,
        })
    }
}

impl Mixture {
    fn build(&self, tensors: &Tensors, fresh: &State) -> Result<Density, Fault> {
        let shares = || self.flows.iter().map(|flow| flow.0).chain([self.uniform]);
        if shares().any(|share| share < 0.0) || (shares().sum::<f64>() - 1.0).abs() > 1e-9 {
            return Err("the shares of a density do not add up to 1".into());
        }
        let flows = self.flows.iter().map(|&(share, k)| Ok((share, flow(k, tensors, fresh)?)));
        let flows = flows.collect::<Result<_, Fault>>()?;
        Ok(Density::from_shares(fresh.density.domain(), self.uniform, flows)
            .focused(fresh.density.foci()))
    }
}

fn flow(number: usize, tensors: &Tensors, fresh: &State) -> Result<Flow, Fault> {
    let mut flow = fresh.flow.clone();
    flow.set_parameters(tensors.get(&format!("flows.{number}"))?).map_err(|e| e.to_string())?;
    Ok(flow)
}
