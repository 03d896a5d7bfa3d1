//! The `[solver]` table: each method of [`Settings`] under its own name.

use std::time::Duration;

use super::document::Entry;
use super::error::Outcome;
use crate::{Fit, FlowShape, Guide, Optimizer, Precision, Schedule, Sequence, Settings, Strategy};

/// Calls on `$value`, for each key of the table `$entry`, the method of that name with what the
/// reader makes of the key's value. The keys in brackets are known too, and left to the caller.
macro_rules! apply {
    ($entry:expr, $value:expr, [$($other:literal)*], $($key:ident: $read:expr,)*) => {{
        let table = $entry.table(&[$(stringify!($key),)* $($other)*])?;
        let mut value = $value;
        $(if let Some(entry) = table.get(stringify!($key)) {
            value = value.$key($read(entry)?);
        })*
        (value, table)
    }};
}

pub(super) fn read(entry: &Entry) -> Outcome<Settings> {
    let (settings, table) = apply! {
        entry, Settings::default(), ["epsilon"],
        seed: Entry::count,
        steps: Entry::count,
        tolerance: Entry::number,
        time_limit: seconds,
        rounds: counts,
        width: Entry::count,
        blocks: Entry::count,
        gain: Entry::number,
        glorot: Entry::boolean,
        precision: precision,
        scaling: Entry::boolean,
        features: Entry::boolean,
        optimizer: optimizer,
        learning_rate: Entry::number,
        schedule: schedule,
        rate_factor: Entry::number,
        batch: Entry::count,
        boundary_batch: Entry::count,
        sequence: sequence,
        training_set: Entry::count,
        set_factor: Entry::number,
        penalty: Entry::number,
        plain_mean: Entry::boolean,
        control_variate: Entry::boolean,
        ritz_solve: Entry::boolean,
        trust_closures: Entry::boolean,
        strategy: strategy,
        prefit: Entry::boolean,
        guide: guide,
        flow: flow,
        flow_fit: flow_fit,
    };
    let Some(epsilon) = table.get("epsilon") else { return Ok(settings) };
    let strategy = match settings.strategy {
        Strategy::Mixture(_) => Strategy::Mixture(epsilon.number()?),
        Strategy::History(_) => Strategy::History(epsilon.number()?),
        _ => return Err(epsilon.error("only the strategies mixture and history have an `epsilon`")),
    };
    Ok(settings.strategy(strategy))
}

fn flow(entry: &Entry) -> Outcome<FlowShape> {
    let (shape, _) = apply! {
        entry, FlowShape::default(), [],
        layers: Entry::count,
        width: Entry::count,
        cells: Entry::count,
        blocks: Entry::count,
        precision: precision,
    };
    Ok(shape)
}

/// A fit has no seed of its own here, since the solver derives it.
fn flow_fit(entry: &Entry) -> Outcome<Fit> {
    let (fit, _) = apply! {
        entry, Settings::default().flow_fit, [],
        steps: Entry::count,
        batch: Entry::count,
        learning_rate: Entry::number,
        optimizer: optimizer,
        schedule: schedule,
        resample: Entry::boolean,
    };
    Ok(fit)
}

fn counts(entry: &Entry) -> Outcome<Vec<usize>> {
    if !entry.raw().starts_with('[') {
        return Err(entry.expected("a list with the steps of each round, as [1000, 3000]"));
    }
    entry.items().iter().map(Entry::count).collect()
}

fn seconds(entry: &Entry) -> Outcome<Duration> {
    let seconds = entry.number().ok().and_then(|x| Duration::try_from_secs_f64(x).ok());
    seconds.ok_or_else(|| entry.expected("a positive number of seconds"))
}

fn precision(entry: &Entry) -> Outcome<Precision> {
    entry.choice(&[("f32", Precision::F32), ("f64", Precision::F64)])
}

fn optimizer(entry: &Entry) -> Outcome<Optimizer> {
    entry.choice(&[("soap", Optimizer::Soap), ("adam", Optimizer::Adam)])
}

fn schedule(entry: &Entry) -> Outcome<Schedule> {
    use Schedule::{Constant, Cosine, WarmupDecay};
    entry.choice(&[("warmup_decay", WarmupDecay), ("cosine", Cosine), ("constant", Constant)])
}

fn sequence(entry: &Entry) -> Outcome<Sequence> {
    entry.choice(&[("sobol", Sequence::Sobol), ("random", Sequence::Random)])
}

fn guide(entry: &Entry) -> Outcome<Guide> {
    entry.choice(&[("gradient", Guide::Gradient), ("energy", Guide::Energy)])
}

fn strategy(entry: &Entry) -> Outcome<Strategy> {
    use Strategy::{Flow, Growing, History, Mixture, Uniform};
    let strategies = [Uniform, Flow, Mixture(0.5), History(0.5), Growing];
    entry.choice(&strategies.map(|strategy| (strategy.name(), strategy)))
}
