//! The `[[boundary]]` parts of a file.

use super::document::{Entry, Table};
use super::error::{FileError, Outcome};
use super::formula::Context;
use super::statement::{Field, Reader, exclude};
use crate::{BoundaryPoint, Expr, ProblemBuilder};

const KEYS: [&str; 4] = ["where", "dirichlet", "neumann", "robin"];
const MOST_PARTS: usize = 256;

pub(super) enum Condition {
    Dirichlet(Field),
    Neumann(Field),
    Robin {
        alpha: Field,
        value: Field,
    },
    /// The displacement along the normal.
    Normal(Field),
    /// One of the first three for each unknown that has any.
    Each(Vec<Option<Condition>>),
}

pub(super) struct Part {
    pub predicate: Option<Field>,
    pub condition: Condition,
}

impl Part {
    pub(super) fn add_to(&self, builder: ProblemBuilder, unknowns: &[&str]) -> ProblemBuilder {
        let builder = match &self.condition {
            Condition::Dirichlet(g) => builder.dirichlet(|x| g.at(x)),
            Condition::Neumann(g) => builder.neumann(|x| g.at(x)),
            Condition::Robin { alpha, value } => builder.robin(|x| alpha.at(x), |x| value.at(x)),
            Condition::Normal(g) => builder.normal_displacement(|x| g.at(x)[0]),
            Condition::Each(each) => {
                let is_held = |k: &usize| matches!(each[*k], Some(Condition::Dirichlet(_)));
                let held: Vec<_> = (0..each.len()).filter(is_held).map(|k| unknowns[k]).collect();
                let data = |x: &BoundaryPoint, which: usize| -> Vec<Expr> {
                    let of = |own: &Option<Condition>| match (own, which) {
                        (Some(Condition::Robin { alpha, .. }), 0) => alpha.at(x)[0],
                        (
                            Some(
                                Condition::Dirichlet(g)
                                | Condition::Neumann(g)
                                | Condition::Robin { value: g, .. },
                            ),
                            1,
                        ) => g.at(x)[0],
                        _ => 0.0.into(),
                    };
                    each.iter().map(of).collect()
                };
                builder.robin(|x| data(x, 0), |x| data(x, 1)).holding(&held)
            }
        };
        self.predicate.iter().fold(builder, |builder, own| builder.only(|x| own.at(x)[0]))
    }
}

impl Condition {
    pub(super) fn fields(&self) -> Vec<&Field> {
        match self {
            Self::Dirichlet(g) | Self::Neumann(g) | Self::Normal(g) => vec![g],
            Self::Robin { alpha, value } => vec![alpha, value],
            Self::Each(each) => each.iter().flatten().flat_map(Self::fields).collect(),
        }
    }
}

impl Reader<'_> {
    pub(super) fn parts(&self, entry: &Entry) -> Outcome<Vec<Part>> {
        let items = entry.items();
        if let Some(extra) = items.get(MOST_PARTS) {
            return Err(FileError::limit(&extra.span(), "boundary parts", MOST_PARTS));
        }
        items.iter().map(|item| self.part(item)).collect()
    }

    fn part(&self, entry: &Entry) -> Outcome<Part> {
        let table = entry.table(&KEYS)?;
        let given: Vec<_> = table.entries().iter().filter(|entry| entry.key != "where").collect();
        let predicate = table.get("where").map(|e| self.one(e, Context::Predicate)).transpose()?;
        if given.is_empty() {
            return Err(entry.error("this part needs `dirichlet`, `neumann` or `robin`"));
        } else if given.iter().all(|entry| is_by_unknown(entry)) {
            return Ok(Part { predicate, condition: self.by_unknown(&table, &given)? });
        }
        let reason = "a part has one condition; start another [[boundary]]";
        exclude(&table, "dirichlet", &["neumann", "robin"], reason)?;
        exclude(&table, "neumann", &["robin"], reason)?;
        Ok(Part {
            predicate,
            condition: self.condition(given[0].key, given[0], self.definitions.unknowns().len())?,
        })
    }

    /// The condition of this `kind` on `count` unknowns.
    fn condition(&self, kind: &str, entry: &Entry, count: usize) -> Outcome<Condition> {
        let data = |entry| self.list(entry, Context::Boundary, count, "unknown");
        match kind {
            "dirichlet" => return data(entry).map(Condition::Dirichlet),
            "neumann" => return data(entry).map(Condition::Neumann),
            _ => {}
        }
        let malformed = || entry.expected("{ alpha = …, value = … }, for flux + alpha u = value");
        entry.entries().map_err(|_| malformed())?;
        let table = entry.table(&["alpha", "value"])?;
        let (alpha, value) = table.get("alpha").zip(table.get("value")).ok_or_else(malformed)?;
        let list = |entry| self.list(entry, Context::Boundary, count, "unknown");
        let shared = !alpha.raw().starts_with('[');
        let alpha = if shared { self.one(alpha, Context::Boundary) } else { list(alpha) }?;
        Ok(Condition::Robin { alpha, value: list(value)? })
    }

    /// Conditions that name their unknowns, as `dirichlet = { u = 0 }`.
    fn by_unknown(&self, table: &Table, given: &[&Entry]) -> Outcome<Condition> {
        let unknowns = self.definitions.unknowns();
        let mut each: Vec<Option<Condition>> = unknowns.iter().map(|_| None).collect();
        for entry in given {
            let normal =
                (entry.key == "dirichlet" && !unknowns.contains(&"normal")).then_some("normal");
            let named = entry.table(&unknowns.iter().copied().chain(normal).collect::<Vec<_>>())?;
            for own in named.entries() {
                let Some(k) = unknowns.iter().position(|&name| name == own.key) else {
                    let reason = "a side with a normal displacement slides freely";
                    exclude(&named, "normal", &unknowns, reason)?;
                    exclude(table, "dirichlet", &["neumann", "robin"], reason)?;
                    return self.one(own, Context::Boundary).map(Condition::Normal);
                };
                if each[k].replace(self.condition(entry.key, own, 1)?).is_some() {
                    let message =
                        format!("`{}` has a condition in this part already; keep one", own.key);
                    return Err(FileError::at(&own.key_span, message));
                }
            }
        }
        Ok(Condition::Each(each))
    }
}

/// Whether a condition is a table with an entry for each unknown that it is on.
fn is_by_unknown(entry: &Entry) -> bool {
    let is_nested = |entries: &[Entry]| entries.iter().all(|own| own.entries().is_ok());
    entry
        .entries()
        .is_ok_and(|entries| !entries.is_empty() && (entry.key != "robin" || is_nested(&entries)))
}
