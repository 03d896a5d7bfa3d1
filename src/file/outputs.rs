//! The `[outputs]` of a file.

use super::document::Entry;
use super::error::Outcome;
use super::formula::Context;
use super::statement::{Field, Reader, exclude};
use crate::{BoundaryPoint, Expr, Outputs, Problem, Vector};

const KINDS: [&str; 3] = ["value", "integral", "flux"];
const MOST: usize = 256;

/// The outputs, and each in words.
pub(super) fn read(
    entry: &Entry,
    reader: &Reader,
    problem: &Problem,
) -> Outcome<(Outputs, Vec<String>)> {
    let (entries, mut outputs, mut words) = (entry.entries()?, Outputs::of(problem), Vec::new());
    if let Some(extra) = entries.get(MOST) {
        return Err(super::FileError::limit(&extra.key_span, "outputs", MOST));
    }
    for entry in &entries {
        let malformed =
            || entry.expected("{ value = …, at = … }, { integral = … } or { flux = …, on = … }");
        entry.entries().map_err(|_| malformed())?;
        let table = entry.table(&[&KINDS[..], &["at", "on"]].concat())?;
        for (kind, others) in [("value", &["integral", "flux"][..]), ("integral", &["flux"])] {
            exclude(&table, kind, others, "an output is one number; name another")?;
        }
        exclude(&table, "value", &["on"], "a value is `at` a point")?;
        exclude(&table, "at", &["integral", "flux"], "only a `value` is at a point")?;
        let own =
            table.entries().iter().find(|own| KINDS.contains(&own.key)).ok_or_else(malformed)?;
        let (name, on) =
            (entry.key, table.get("on").map(|on| reader.one(on, Context::Predicate)).transpose()?);
        let (more, text) = match (own.key, &on) {
            ("flux", _) => (
                outputs.flux(name, own.string()?),
                format!("the outward flux of {}", own.string()?),
            ),
            ("integral", Some(_)) => {
                let f = reader.one(own, Context::Let)?;
                let formula = |x: &BoundaryPoint, u: &Vector, du: &[Vector]| {
                    call(&f, &[x, x.normal(), u], du)
                };
                (
                    outputs.boundary_integral(name, formula),
                    format!("the integral of {} over the boundary", f.text()),
                )
            }
            ("integral", None) => {
                let f = reader.one(own, Context::Energy)?;
                (
                    outputs.integral(name, |x, u, du| call(&f, &[x, u], du)),
                    format!("the integral of {}", f.text()),
                )
            }
            _ => {
                let at = table
                    .get("at")
                    .ok_or_else(|| entry.error("a `value` needs a point, as at = [0.5, 0.5]"))?;
                let (f, at) = (reader.one(own, Context::Energy)?, reader.numbers(at)?);
                (
                    outputs.value(name, &at, |x, u, du| call(&f, &[x, u], du)),
                    format!("{} at {at:?}", f.text()),
                )
            }
        };
        outputs = on.iter().fold(more, |outputs, on| outputs.on(|x| on.at(x)[0]));
        outputs.check().map_err(|error| entry.error(&error).because(error))?;
        words.push(format!(
            "{name} = {text}{}",
            on.map(|on| format!(" where {}", on.text())).unwrap_or_default()
        ));
    }
    Ok((outputs, words))
}

fn call(field: &Field, first: &[&Vector], du: &[Vector]) -> Expr {
    let inputs = first.iter().copied().chain(du).flat_map(|vector| vector.to_vec());
    field.function.call(&inputs.collect::<Vec<_>>())[0]
}
