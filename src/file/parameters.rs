//! The `[parameters]` of a file. To its formulas each is a `let` with a number.

use super::document::Entry;
use super::error::Outcome;
use crate::family::{Parameter, parameter};

pub(super) fn read(entry: &Entry) -> Outcome<Vec<Parameter>> {
    let parameters: Vec<_> = entry.entries()?.iter().map(one).collect::<Outcome<_>>()?;
    parameter::check_all(&parameters).map_err(|error| entry.error(&error).because(error))?;
    Ok(parameters)
}

fn one(entry: &Entry) -> Outcome<Parameter> {
    let malformed =
        || entry.expected("a range, as { from = 0, to = 1 }; a single value goes under [let]");
    entry.entries().map_err(|_| malformed())?;
    let table = entry.table(&["from", "to", "scale"])?;
    let (from, to) = table.get("from").zip(table.get("to")).ok_or_else(malformed)?;
    let scales = [("linear", false), ("log", true)];
    let is_logarithmic = table.get("scale").map_or(Ok(false), |scale| scale.choice(&scales))?;
    let range = if is_logarithmic { Parameter::logarithmic } else { Parameter::linear };
    let parameter = range(
        entry.key,
        super::statement::plain_number(from)?,
        super::statement::plain_number(to)?,
    );
    parameter.check().map_err(|error| entry.error(&error).because(error))?;
    Ok(parameter)
}
