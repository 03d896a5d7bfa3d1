//! What a file says about its problem, with each formula compiled.

use std::path::Path;

use super::document::{Entry, Table};
use super::error::{FileError, Outcome};
use super::formula::{Context, Definitions, Formula, constant, coordinate};
use super::grids::Tabulated;
use super::parts::Part;
use super::{domain, grids};
use crate::problem::check_unknowns;
use crate::tape::Function;
use crate::{BoundaryPoint, Domain, Problem, ProblemBuilder, Vector};

const EQUATION: [&str; 5] = ["diffusion", "reaction", "source", "eigenvalues", "energy"];
const MOST_LOADS: usize = 64;

/// The formulas under one key, and the function that has them as its outputs.
pub(super) struct Field {
    pub formulas: Vec<Formula>,
    pub function: Function,
}

#[derive(Default)]
pub(super) struct Equation {
    pub diffusion: Option<Field>,
    pub reaction: Option<Field>,
    pub source: Option<Field>,
    pub eigenvalues: Option<usize>,
    pub energy: Option<Field>,
}

impl Field {
    pub fn at(&self, x: &BoundaryPoint) -> Vector {
        self.function.call(&[x.as_slice(), x.normal().as_slice()].concat())
    }

    /// As it was written.
    pub fn text(&self) -> String {
        let items: Vec<_> = self.formulas.iter().map(|formula| formula.text.as_str()).collect();
        if items.len() == 1 { items.concat() } else { format!("[{}]", items.join(", ")) }
    }
}

pub(super) struct Statement {
    pub definitions: Definitions,
    pub domain: Domain,
    pub periodic: Vec<usize>,
    pub equation: Equation,
    pub parts: Vec<Part>,
    /// The place of each load, and its values.
    pub loads: Vec<[Vec<f64>; 2]>,
    pub exact: Option<Field>,
}

/// What is dear to read, and the same for all values of the parameters.
#[derive(Clone, Debug)]
pub(super) struct Common {
    tables: Vec<Tabulated>,
    /// Once it is known.
    pub domain: Option<Domain>,
}

impl Common {
    /// The files of tables are looked for in `folder`.
    pub fn read(file: &Table, folder: &Path) -> Outcome<Self> {
        let entries = file.get("tables").map_or(Ok(Vec::new()), Entry::entries)?;
        let tables = entries.iter().map(|entry| grids::read(entry, folder));
        Ok(Self { tables: tables.collect::<Outcome<_>>()?, domain: None })
    }
}

impl Statement {
    /// For these `values` of the parameters.
    pub fn read(file: &Table, common: &Common, values: &[f64]) -> Outcome<Self> {
        let definitions = definitions(file, common, values)?;
        let Some(entry) = file.get("domain") else {
            let example = "domain = \"box([0, 0], [1, 1])\"";
            let message = format!("`domain` is missing; put {example} above the first table");
            return Err(FileError::at(&(0..0), message));
        };
        let end = entry.span().end;
        let read = || domain::read(&definitions, &entry.characters()?, end - 1..end);
        let domain = common.domain.clone().map_or_else(read, Ok)?;
        definitions.check_names(domain.dim())?;
        definitions.check_lets(&domain)?;

        let reader = Reader { definitions: &definitions, domain: &domain };
        let periodic =
            file.get("periodic").map_or(Ok(Vec::new()), |entry| reader.periodic(entry))?;
        let equation =
            file.get("equation").map_or(Ok(Equation::default()), |e| reader.equation(e))?;
        let unknowns = definitions.unknowns().len();
        if let Some(entry) =
            file.get("unknowns").filter(|_| unknowns > 1 && equation.energy.is_none())
        {
            return Err(entry.error("several unknowns need an `energy` under [equation]"));
        }
        let parts = file.get("boundary").map_or(Ok(Vec::new()), |entry| reader.parts(entry))?;
        let exact = file.get("exact").map(|entry| match equation.eigenvalues {
            Some(count) => reader.list(entry, Context::Interior, count, "eigenvalue"),
            None => reader.list(entry, Context::Interior, unknowns, "unknown"),
        });
        let exact = exact.transpose()?;
        let loads = file.get("load").map_or(Ok(Vec::new()), |entry| reader.loads(entry))?;
        Ok(Self { definitions, domain, periodic, equation, parts, loads, exact })
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader { definitions: &self.definitions, domain: &self.domain }
    }

    /// The problem, which does not know `exact`.
    pub fn problem(&self) -> crate::Result<Problem> {
        let Equation { diffusion, reaction, source, eigenvalues, energy } = &self.equation;
        let unknowns = self.definitions.unknowns();
        let mut builder = Problem::on(self.domain.clone()).unknown(unknowns[0]);
        if let Some(a) = diffusion {
            builder = builder.diffusion(|x| a.function.call(x)[0]);
        }
        if let Some(c) = reaction {
            builder = builder.reaction(|x| c.function.call(x)[0]);
        }
        if let Some(f) = source {
            builder = builder.source(|x| f.function.call(x)[0]);
        }
        if let Some(g) = energy {
            builder = builder.system(&unknowns, |x, u, du| {
                let inputs = [x, u].into_iter().chain(du).flat_map(|vector| vector.to_vec());
                g.function.call(&inputs.collect::<Vec<_>>())[0]
            });
        }
        builder = eigenvalues.iter().copied().fold(builder, ProblemBuilder::eigenvalues);
        builder = self.periodic.iter().copied().fold(builder, ProblemBuilder::periodic);
        builder = self.loads.iter().fold(builder, |builder, [at, values]| builder.load(at, values));
        self.parts.iter().fold(builder, |builder, part| part.add_to(builder, &unknowns)).build()
    }
}

fn definitions(file: &Table, common: &Common, values: &[f64]) -> Outcome<Definitions> {
    let entries = |key| file.get(key).map_or(Ok(Vec::new()), Entry::entries);
    let (lets, tables) = (entries("let")?, entries("tables")?);
    let tables = tables.iter().zip(common.tables.clone()).collect();
    let parameters: Vec<_> =
        entries("parameters")?.into_iter().zip(values.iter().copied()).collect();
    let Some(entry) = file.get("unknowns") else {
        return Definitions::new(&[("u", 0..0)], &lets, &parameters, tables);
    };
    let items = entry.items();
    check_unknowns("unknowns", items.len()).map_err(|error| entry.error(error))?;
    let names = items.iter().map(|item| Ok((item.string()?, item.span())));
    Definitions::new(&names.collect::<Outcome<Vec<_>>>()?, &lets, &parameters, tables)
}

/// A number, or a formula of numbers alone.
pub(super) fn plain_number(entry: &Entry) -> Outcome<f64> {
    let none = Definitions::default();
    let value = constant(&none, entry.key, &none.formula(entry)?)?.scalar(&entry.span())?;
    value.constant().filter(|x| x.is_finite()).ok_or_else(|| entry.expected("a finite number"))
}

/// Refuses the later of two keys that exclude each other.
pub(super) fn exclude(table: &Table, key: &str, others: &[&str], reason: &str) -> Outcome<()> {
    let other = table.entries().iter().find(|entry| others.contains(&entry.key));
    let (Some(a), Some(b)) = (table.get(key), other) else { return Ok(()) };
    let later = if a.key_span.start > b.key_span.start { a } else { b };
    let message = format!("`{}` and `{}` cannot both be given: {reason}", a.key, b.key);
    Err(FileError::at(&later.key_span, message))
}

pub(super) struct Reader<'a> {
    pub definitions: &'a Definitions,
    domain: &'a Domain,
}

impl Reader<'_> {
    fn periodic(&self, entry: &Entry) -> Outcome<Vec<usize>> {
        let dim = self.domain.dim();
        let axis =
            |item: &Entry| match coordinate(item.string()?) {
                Some(_) if !self.domain.is_box() => Err(item.error("only a box can be periodic")),
                Some(axis) if axis < dim => Ok(axis),
                _ => Err(item
                    .expected(&format!("a list of coordinates of the {dim}-D domain, as [\"x\"]"))),
            };
        let mut axes = entry.items().iter().map(axis).collect::<Outcome<Vec<_>>>()?;
        axes.sort_unstable();
        axes.dedup();
        Ok(axes)
    }

    fn equation(&self, entry: &Entry) -> Outcome<Equation> {
        let table = entry.table(&EQUATION)?;
        exclude(&table, "energy", &EQUATION[..4], "an energy states the whole equation")?;
        exclude(&table, "eigenvalues", &["source"], "an eigenvalue problem has no source")?;
        let field = |key, context| table.get(key).map(|entry| self.one(entry, context)).transpose();
        let count = |entry: &Entry| {
            let count = entry.count()?;
            check_unknowns("eigenvalues", count).map(|()| count).map_err(|error| entry.error(error))
        };
        Ok(Equation {
            diffusion: field("diffusion", Context::Interior)?,
            reaction: field("reaction", Context::Interior)?,
            source: field("source", Context::Interior)?,
            eigenvalues: table.get("eigenvalues").map(count).transpose()?,
            energy: field("energy", Context::Energy)?,
        })
    }

    fn loads(&self, entry: &Entry) -> Outcome<Vec<[Vec<f64>; 2]>> {
        let items = entry.items();
        if let Some(extra) = items.get(MOST_LOADS) {
            return Err(FileError::limit(&extra.span(), "loads", MOST_LOADS));
        }
        let load = |item: &Entry| {
            let table = item.table(&["at", "value"])?;
            let both = table.get("at").zip(table.get("value"));
            let (at, value) = both.ok_or_else(|| item.error("a load needs `at` and `value`"))?;
            Ok([self.numbers(at)?, self.numbers(value)?])
        };
        items.iter().map(load).collect()
    }

    /// A number or a list of them, each of which may be a constant formula.
    pub fn numbers(&self, entry: &Entry) -> Outcome<Vec<f64>> {
        let mut numbers = Vec::new();
        for item in entry.items() {
            let value = constant(self.definitions, entry.key, &self.definitions.formula(&item)?)?;
            let known =
                value.components().iter().map(|own| own.constant().filter(|x| x.is_finite()));
            numbers
                .extend(known.collect::<Option<Vec<_>>>().ok_or_else(|| item.expected("finite"))?);
        }
        Ok(numbers)
    }

    pub fn one(&self, entry: &Entry, context: Context) -> Outcome<Field> {
        self.field(entry.key, std::slice::from_ref(entry), context)
    }

    /// `count` formulas, one for `each` unknown or eigenvalue; or one vector of that length.
    pub fn list(
        &self,
        entry: &Entry,
        context: Context,
        count: usize,
        each: &str,
    ) -> Outcome<Field> {
        let items = entry.items();
        if count > 1 && entry.string().is_ok() {
            let formula = self.definitions.formula(entry)?;
            let function =
                self.definitions.compile_vector(self.domain, context, entry.key, &formula)?;
            if function.outputs() == count {
                return Ok(Field { formulas: vec![formula], function });
            }
        }
        if items.len() != count {
            let (key, found) = (entry.key, items.len());
            let needed = format!("`{key}` needs a list with one formula for each {each}");
            return Err(entry.error(format!("{needed}: expected {count}, found {found}")));
        }
        self.field(entry.key, &items, context)
    }

    fn field(&self, key: &str, items: &[Entry], context: Context) -> Outcome<Field> {
        let formulas = items.iter().map(|item| self.definitions.formula(item));
        let formulas = formulas.collect::<Outcome<Vec<_>>>()?;
        let function = self.definitions.compile(self.domain, context, key, &formulas)?;
        Ok(Field { formulas, function })
    }
}
