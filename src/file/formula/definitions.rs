//! The unknowns, the `let`s and the tables of a file.

use super::names::{Names, check_free};
use super::parse::Parser;
use super::tree::{Formula, Node, Term};
use crate::file::document::Entry;
use crate::file::error::{FileError, Outcome, Span};
use crate::file::grids::Tabulated;

/// The most `let`s. They are ordered without recursion, so one chain may hold them all.
const MOST_LETS: usize = 10_000;

#[derive(Default)]
pub struct Definitions {
    names: Names,
    pub(super) lets: Vec<Formula>,
    /// The `let`s that are parameters.
    parameters: std::ops::Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Due,
    Open,
    Done,
}

impl Definitions {
    /// Each of the `parameters` becomes a `let` with its value, after the others.
    pub fn new(
        unknowns: &[(&str, Span)],
        lets: &[Entry],
        parameters: &[(Entry, f64)],
        tables: Vec<(&Entry, Tabulated)>,
    ) -> Outcome<Self> {
        if let Some(extra) = lets.get(MOST_LETS) {
            return Err(FileError::limit(&extra.key_span, "`let`s", MOST_LETS));
        }
        let mut definitions = Self::default();
        definitions.names.unknowns = unknowns.len();
        let keys = lets.iter().chain(parameters.iter().map(|own| &own.0));
        let keys = keys.map(|entry| (entry.key, &entry.key_span));
        for (name, span) in unknowns.iter().map(|(name, span)| (*name, span)).chain(keys) {
            definitions.names.declare(name, span)?;
        }
        for (entry, table) in tables {
            definitions.names.declare_table(entry.key, &entry.key_span, table)?;
        }
        definitions.lets = lets.iter().map(|e| definitions.formula(e)).collect::<Outcome<_>>()?;
        let number = |(entry, value): &(Entry, f64)| Formula {
            root: Node { term: Term::Number(*value), span: entry.span() },
            lets: Vec::new(),
            text: value.to_string(),
        };
        definitions.lets.extend(parameters.iter().map(number));
        definitions.parameters = lets.len()..definitions.lets.len();
        Ok(definitions)
    }

    /// Succeeds if no name hides a coordinate or a component of the normal.
    pub fn check_names(&self, dim: usize) -> Outcome<()> {
        self.names.tables.iter().try_for_each(|(name, span, _)| check_free(name, span, dim))?;
        self.names.declared.iter().try_for_each(|(name, span)| check_free(name, span, dim))
    }

    /// Each table in words.
    pub fn tables(&self) -> impl Iterator<Item = String> {
        self.names.tables.iter().map(|(name, _, table)| format!("{name} = {}", table.words))
    }

    pub fn unknowns(&self) -> Vec<&str> {
        self.names.declared[..self.names.unknowns].iter().map(|name| name.0.as_str()).collect()
    }

    pub fn parser(&self, characters: &[(char, Span)], end: Span) -> Outcome<Parser<'_>> {
        Parser::new(&self.names, characters, end)
    }

    /// Parses a formula, or takes a number for one.
    pub fn formula(&self, entry: &Entry) -> Outcome<Formula> {
        let span = entry.span();
        let Ok(string) = entry.string() else {
            let number = entry.number().map_err(|_| entry.expected("a formula or a finite number"));
            let root = Node { term: Term::Number(number?), span };
            return Ok(Formula { root, lets: Vec::new(), text: entry.raw().into() });
        };
        let text = string.split_whitespace().collect::<Vec<_>>().join(" ");
        self.parser(&entry.characters()?, span.end - 1..span.end)?.whole(text)
    }

    /// The name and the text of each `let` that the `formulas` need.
    pub fn used_by(&self, formulas: &[&Formula]) -> Outcome<Vec<(&str, &str)>> {
        let order = self.needed_by(formulas)?.into_iter().filter(|k| !self.parameters.contains(k));
        Ok(order.map(|k| (self.name(k), self.lets[k].text.as_str())).collect())
    }

    /// The name of a parameter that the `formula` needs, if it needs any.
    pub fn parameter_in(&self, formula: &Formula) -> Outcome<Option<&str>> {
        let needed = self.needed_by(&[formula])?;
        Ok(needed.into_iter().find(|k| self.parameters.contains(k)).map(|k| self.name(k)))
    }

    /// The `let`s that the `formulas` need, each after those that it needs itself.
    pub(super) fn needed_by(&self, formulas: &[&Formula]) -> Outcome<Vec<usize>> {
        self.order(formulas.iter().flat_map(|formula| &formula.lets).map(|named| named.0))
    }

    /// The `roots` and the `let`s that they need, by a depth-first search.
    pub(super) fn order(&self, roots: impl Iterator<Item = usize>) -> Outcome<Vec<usize>> {
        let (mut order, mut visits) = (Vec::new(), vec![Visit::Due; self.lets.len()]);
        for root in roots {
            let mut path = vec![(root, self.lets[root].lets.iter())];
            while let Some((k, needs)) = path.last_mut().filter(|(k, _)| visits[*k] != Visit::Done)
            {
                visits[*k] = Visit::Open;
                match needs.find(|(need, _)| visits[*need] != Visit::Done) {
                    Some((need, span)) if visits[*need] == Visit::Open => {
                        let cycle = path.iter().map(|step| step.0).skip_while(|k| k != need);
                        return Err(self.circular(&cycle.collect::<Vec<_>>(), span));
                    }
                    Some(&(need, _)) => path.push((need, self.lets[need].lets.iter())),
                    None => {
                        visits[*k] = Visit::Done;
                        order.push(*k);
                        path.pop();
                    }
                }
            }
        }
        Ok(order)
    }

    fn circular(&self, cycle: &[usize], span: &Span) -> FileError {
        const SHOWN: usize = 8;
        let mut names: Vec<_> = cycle.iter().take(SHOWN).map(|&k| self.name(k)).collect();
        names.extend((cycle.len() > SHOWN).then_some("…"));
        let (first, path) = (names[0], names.join(" → "));
        FileError::at(span, format!("circular `let`: `{first}` needs itself, by {path} → {first}"))
    }

    fn name(&self, k: usize) -> &str {
        &self.names.declared[self.names.unknowns + k].0
    }
}
