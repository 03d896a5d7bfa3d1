//! The line of a file that an error of the library is about.

use super::document::Entry;
use super::error::{FileError, Span};
use crate::Error;

/// `error`, pointed at the value in `file` that is its likeliest cause.
pub(super) fn locate(file: &Entry, error: &Error) -> FileError {
    FileError::new(error).pointing(place(file, error)).because(error.clone())
}

fn place(file: &Entry, error: &Error) -> Option<Span> {
    let equation = |keys: &[&str]| {
        let given = keys.iter().find_map(|key| find(file, &["equation", key]));
        given.or_else(|| find(file, &["equation"]))
    };
    let entry = match error {
        Error::Setting { name, .. } => setting(file, name),
        Error::Limit { what, .. } if what.contains("flow") => find(file, &["solver", "flow"]),
        Error::Member { cause, .. } => {
            return place(file, cause).or_else(|| Some(find(file, &["parameters"])?.span()));
        }
        Error::Domain(_) => find(file, &["domain"]),
        Error::Diffusion { .. } => equation(&["diffusion"]),
        Error::EmptyBoundaryPart { part } => {
            nth_part(file, *part).map(|part| find(&part, &["where"]).unwrap_or(part))
        }
        Error::NotFinite { what, .. } | Error::Problem(what) => {
            let named = ["diffusion", "reaction", "source", "energy"]
                .map(|key| what.contains(key).then(|| find(file, &["equation", key])).flatten());
            let exact = what.contains("exact").then(|| find(file, &["exact"])).flatten();
            declared(file, what)
                .or(condition(file, what))
                .or(exact)
                .or_else(|| named.into_iter().flatten().next())
        }
        Error::Unbalanced { .. } => find(file, &["equation", "source"])
            .or_else(|| find(file, &["equation", "energy"]))
            .or_else(|| nth_part(file, 0)),
        Error::Unbounded(_) => equation(&["energy", "reaction"]).or_else(|| nth_part(file, 0)),
        Error::Diverged { .. } => {
            find(file, &["solver", "learning_rate"]).or_else(|| find(file, &["equation", "energy"]))
        }
        _ => None,
    };
    entry.map(|entry| entry.span())
}

fn find<'a>(table: &Entry<'a>, path: &[&str]) -> Option<Entry<'a>> {
    path.iter().try_fold(table.clone(), |table, key| {
        table.entries().ok()?.into_iter().find(|entry| entry.key == *key)
    })
}

fn nth_part<'a>(file: &Entry<'a>, part: usize) -> Option<Entry<'a>> {
    find(file, &["boundary"])?.items().into_iter().nth(part)
}

/// The table, the output or the load that `message` names.
fn declared<'a>(file: &Entry<'a>, message: &str) -> Option<Entry<'a>> {
    let named = |lead: &str, table: &str| {
        find(file, &[table, message.strip_prefix(lead)?.split('`').next()?])
    };
    let load = || find(file, &["load"])?.items().into_iter().nth(index_after("load ", message)?);
    named("the table `", "tables").or_else(|| named("the output `", "outputs")).or_else(load)
}

/// The index of what `message` numbers after this `word`.
fn index_after(word: &str, message: &str) -> Option<usize> {
    let digits = message.split_once(word)?.1.split(|c: char| !c.is_ascii_digit()).next()?;
    digits.parse::<usize>().ok()?.checked_sub(1)
}

/// The condition of the part that `message` names by its number.
fn condition<'a>(file: &Entry<'a>, message: &str) -> Option<Entry<'a>> {
    let entries = nth_part(file, index_after("boundary part ", message)?)?.entries().ok()?;
    entries.into_iter().find(|entry| entry.key != "where")
}

fn setting<'a>(file: &Entry<'a>, name: &str) -> Option<Entry<'a>> {
    match (name, name.strip_prefix("flow ").map(|key| key.replace(' ', "_"))) {
        (_, Some(key)) => {
            ["flow", "flow_fit"].iter().find_map(|t| find(file, &["solver", t, &key]))
        }
        ("share", _) => find(file, &["solver", "epsilon"]),
        ("steps of a round", _) => find(file, &["solver", "rounds"]),
        _ => find(file, &["solver", name]).or_else(|| find(file, &[name])),
    }
}
