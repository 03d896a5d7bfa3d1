//! What a file says about its problem, with each formula compiled.

use super::document::{Entry, Table};
use super::domain;
use super::error::{FileError, Outcome};
use super::formula::{Context, Definitions, Formula, coordinate};
use crate::problem::check_unknowns;
use crate::tape::Function;
use crate::{BoundaryPoint, Domain, Problem, ProblemBuilder};

const EQUATION: [&str; 5] = ["diffusion", "reaction", "source", "eigenvalues", "energy"];
const BOUNDARY: [&str; 4] = ["where", "dirichlet", "neumann", "robin"];
const MOST_PARTS: usize = 256;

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

pub(super) enum Condition {
    Dirichlet(Field),
    Neumann(Field),
    Robin { alpha: Field, value: Field },
}

pub(super) struct Part {
    pub predicate: Option<Field>,
    pub condition: Condition,
}

pub(super) struct Statement {
    pub definitions: Definitions,
    pub domain: Domain,
    pub periodic: Vec<usize>,
    pub equation: Equation,
    pub parts: Vec<Part>,
    pub exact: Option<Field>,
}

impl Statement {
    pub fn read(file: &Table) -> Outcome<Self> {
        let definitions = definitions(file)?;
        let Some(entry) = file.get("domain") else {
            let example = "domain = \"box([0, 0], [1, 1])\"";
            let message = format!("`domain` is missing; put {example} above the first table");
            return Err(FileError::at(&(0..0), message));
        };
        let end = entry.span().end;
        let domain = domain::read(&definitions, &entry.characters()?, end - 1..end)?;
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
        Ok(Self { definitions, domain, periodic, equation, parts, exact })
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
        self.parts.iter().fold(builder, |builder, part| part.add_to(builder)).build()
    }
}

impl Part {
    fn add_to(&self, builder: ProblemBuilder) -> ProblemBuilder {
        let at = |field: &Field, x: &BoundaryPoint| {
            field.function.call(&[x.as_slice(), x.normal().as_slice()].concat())
        };
        let builder = match &self.condition {
            Condition::Dirichlet(g) => builder.dirichlet(|x| at(g, x)),
            Condition::Neumann(g) => builder.neumann(|x| at(g, x)),
            Condition::Robin { alpha, value } => builder.robin(|x| at(alpha, x), |x| at(value, x)),
        };
        match &self.predicate {
            Some(predicate) => builder.only(|x| at(predicate, x)[0]),
            None => builder,
        }
    }
}

fn definitions(file: &Table) -> Outcome<Definitions> {
    let lets = file.get("let").map_or(Ok(Vec::new()), Entry::entries)?;
    let Some(entry) = file.get("unknowns") else { return Definitions::new(&[("u", 0..0)], &lets) };
    let items = entry.items();
    check_unknowns("unknowns", items.len()).map_err(|error| entry.error(error))?;
    let names = items.iter().map(|item| Ok((item.string()?, item.span())));
    Definitions::new(&names.collect::<Outcome<Vec<_>>>()?, &lets)
}

/// Refuses the later of two keys that exclude each other.
fn exclude(table: &Table, key: &str, others: &[&str], reason: &str) -> Outcome<()> {
    let other = table.entries().iter().find(|entry| others.contains(&entry.key));
    let (Some(a), Some(b)) = (table.get(key), other) else { return Ok(()) };
    let later = if a.key_span.start > b.key_span.start { a } else { b };
    let message = format!("`{}` and `{}` cannot both be given: {reason}", a.key, b.key);
    Err(FileError::at(&later.key_span, message))
}

struct Reader<'a> {
    definitions: &'a Definitions,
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

    fn parts(&self, entry: &Entry) -> Outcome<Vec<Part>> {
        let items = entry.items();
        if let Some(extra) = items.get(MOST_PARTS) {
            return Err(FileError::limit(&extra.span(), "boundary parts", MOST_PARTS));
        }
        items.iter().map(|item| self.part(item)).collect()
    }

    fn part(&self, entry: &Entry) -> Outcome<Part> {
        let table = entry.table(&BOUNDARY)?;
        let reason = "a part has one condition; start another [[boundary]]";
        exclude(&table, "dirichlet", &["neumann", "robin"], reason)?;
        exclude(&table, "neumann", &["robin"], reason)?;
        let predicate = table.get("where").map(|e| self.one(e, Context::Predicate)).transpose()?;
        let condition = match table.entries().iter().find(|entry| entry.key != "where") {
            Some(g) if g.key == "dirichlet" => Condition::Dirichlet(self.data(g)?),
            Some(g) if g.key == "neumann" => Condition::Neumann(self.data(g)?),
            Some(robin) => self.robin(robin)?,
            None => return Err(entry.error("this part needs `dirichlet`, `neumann` or `robin`")),
        };
        Ok(Part { predicate, condition })
    }

    fn robin(&self, entry: &Entry) -> Outcome<Condition> {
        let malformed = || entry.expected("{ alpha = …, value = … }, for flux + alpha u = value");
        entry.entries().map_err(|_| malformed())?;
        let table = entry.table(&["alpha", "value"])?;
        let (alpha, value) = table.get("alpha").zip(table.get("value")).ok_or_else(malformed)?;
        let shared = !alpha.raw().starts_with('[');
        let alpha = if shared { self.one(alpha, Context::Boundary) } else { self.data(alpha) }?;
        Ok(Condition::Robin { alpha, value: self.data(value)? })
    }

    fn data(&self, entry: &Entry) -> Outcome<Field> {
        self.list(entry, Context::Boundary, self.definitions.unknowns().len(), "unknown")
    }

    fn one(&self, entry: &Entry, context: Context) -> Outcome<Field> {
        self.field(entry.key, std::slice::from_ref(entry), context)
    }

    /// `count` formulas: one for `each` unknown or eigenvalue.
    fn list(&self, entry: &Entry, context: Context, count: usize, each: &str) -> Outcome<Field> {
        let items = entry.items();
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
