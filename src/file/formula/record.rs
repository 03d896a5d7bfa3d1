//! Writing a formula onto the tape.

use super::definitions::Definitions;
use super::names::Builtin;
use super::tree::{Axis, Formula, Link, Node, Term};
use super::value::Value;
use crate::file::error::{FileError, Outcome, Span};
use crate::problem::equals;
use crate::tape::{Function, Grid, recorded};
use crate::{Domain, Expr};

/// The most operations that one formula records, with its `let`s and derivatives.
const MOST_OPERATIONS: usize = 200_000;
/// The most terms that it expands to. Constant and repeated terms record nothing.
const MOST_TERMS: usize = 2_000_000;
/// The most operations that its derivatives pass over.
const MOST_SWEPT: usize = 20_000_000;

/// Where a formula stands, which decides the inputs of its function.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// x.
    Interior,
    /// (x, n).
    Boundary,
    /// (x, n), and every comparison allows for rounding.
    Predicate,
    /// (x, u, ∇u).
    Energy,
    /// (x, n, u, ∇u): all that a `let` may use.
    Let,
}

/// Which inputs a value depends on, as far as they restrict its derivatives.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub normal: bool,
    pub unknown: bool,
    pub gradient: bool,
    /// The most derivatives that have been taken of one another in it.
    pub order: usize,
}

impl std::ops::BitOrAssign for Uses {
    fn bitor_assign(&mut self, other: Self) {
        self.normal |= other.normal;
        self.unknown |= other.unknown;
        self.gradient |= other.gradient;
        self.order = self.order.max(other.order);
    }
}

/// One recording. An input that its context lacks is empty.
#[derive(Default)]
pub(super) struct Recorder<'a> {
    /// The key whose formula this is.
    key: &'a str,
    domain: Option<&'a Domain>,
    tolerant: bool,
    pub x: &'a [Expr],
    normal: &'a [Expr],
    pub u: &'a [Expr],
    pub du: &'a [Expr],
    lets: Vec<Option<(Value, Uses)>>,
    /// The axis at which each enclosing `sum` or `prod` stands.
    indices: Vec<usize>,
    /// What the terms read so far depend on.
    pub uses: Uses,
    terms: usize,
    swept: usize,
}

/// The value of a formula under `key` that may not depend on the coordinates.
pub fn constant(definitions: &Definitions, key: &str, formula: &Formula) -> Outcome<Value> {
    let mut recorder = Recorder { key, ..Recorder::default() };
    recorder.bind(definitions, definitions.needed_by(&[formula])?)?;
    recorder.value(&formula.root)
}

impl Definitions {
    /// A function with one output for each of the `formulas` under `key`.
    pub fn compile(
        &self,
        domain: &Domain,
        context: Context,
        key: &str,
        formulas: &[Formula],
    ) -> Outcome<Function> {
        let order = self.needed_by(&formulas.iter().collect::<Vec<_>>())?;
        self.record(domain, context, key, order, formulas, false)
    }

    /// A function with one output for each component of a `formula`.
    pub fn compile_vector(
        &self,
        domain: &Domain,
        context: Context,
        key: &str,
        formula: &Formula,
    ) -> Outcome<Function> {
        self.record(
            domain,
            context,
            key,
            self.needed_by(&[formula])?,
            std::slice::from_ref(formula),
            true,
        )
    }

    /// Finds the mistakes of every `let`, used or not.
    pub fn check_lets(&self, domain: &Domain) -> Outcome<()> {
        self.record(domain, Context::Let, "let", self.order(0..self.lets.len())?, &[], false)
            .map(drop)
    }

    fn record(
        &self,
        domain: &Domain,
        context: Context,
        key: &str,
        lets: Vec<usize>,
        formulas: &[Formula],
        is_vector: bool,
    ) -> Outcome<Function> {
        let (dim, count) = (domain.dim(), self.unknowns().len());
        let (normals, unknowns) = match context {
            Context::Interior => (0, 0),
            Context::Boundary | Context::Predicate => (dim, 0),
            Context::Energy => (0, count),
            Context::Let => (dim, count),
        };
        let mut mistake = None;
        let function = Function::new(dim + normals + unknowns * (1 + dim), |inputs| {
            let (x, rest) = inputs.split_at(dim);
            let (normal, rest) = rest.split_at(normals);
            let (u, du) = rest.split_at(unknowns);
            let (domain, tolerant) = (Some(domain), context == Context::Predicate);
            let mut recorder =
                Recorder { key, domain, tolerant, x, normal, u, du, ..Recorder::default() };
            let outputs: Outcome<Vec<_>> =
                recorder.bind(self, lets).and_then(|()| match formulas {
                    [one] if is_vector => Ok(recorder.value(&one.root)?.components().to_vec()),
                    _ => formulas.iter().map(|f| recorder.scalar(&f.root)).collect(),
                });
            outputs.map_err(|error| mistake = Some(error)).unwrap_or_default()
        });
        let span = formulas.first().map(|formula| formula.span().clone());
        mistake.map_or(function.map_err(|error| FileError::new(error).pointing(span)), Err)
    }
}

impl Recorder<'_> {
    /// Works out these `let`s, once each and in this order.
    fn bind(&mut self, definitions: &Definitions, order: Vec<usize>) -> Outcome<()> {
        self.lets.resize(definitions.lets.len(), None);
        for k in order {
            let value = self.value(&definitions.lets[k].root)?;
            self.lets[k] = Some((value, std::mem::take(&mut self.uses)));
        }
        Ok(())
    }

    pub fn scalar(&mut self, node: &Node) -> Outcome<Expr> {
        self.value(node)?.scalar(&node.span)
    }

    pub fn value(&mut self, Node { term, span }: &Node) -> Outcome<Value> {
        let value = match term {
            Term::Number(number) => Ok(Value::Scalar((*number).into())),
            Term::Coordinate(axis) => self.axis(*axis, span).map(|i| Value::Scalar(self.x[i])),
            Term::Normal(axis) => self.normal(*axis, span),
            Term::Unknown(k) => self.unknown(*k, span),
            Term::Let(k) => Ok(self.bound(*k)),
            Term::Index(level) => Ok(Value::Scalar((self.indices[*level] as f64 + 1.0).into())),
            Term::Vector(items) => self.scalars(items).map(Value::Vector),
            Term::Negative(a) => self.value(a).map(|a| a.map(|a| -a)),
            Term::Not(a) => self.scalar(a).map(|a| Value::Scalar(a.select(0.0, 1.0))),
            Term::Chain(first, links) => self.chain(first, links),
            Term::Comparison(first, links) => self.comparison(first, links),
            Term::Table(grid, arguments) => self.look_up(grid, arguments, span),
            Term::Call(function, arguments) => self.call(*function, arguments, span),
        }?;
        self.terms += value.components().len().max(1);
        self.check_size(span).map(|()| value)
    }

    /// Accounts for one pass of differentiation over the tape.
    pub fn sweep(&mut self, span: &Span) -> Outcome<()> {
        self.swept += recorded();
        self.check_size(span)
    }

    fn check_size(&self, span: &Span) -> Outcome<()> {
        let sizes = [
            ("terms in a formula after expansion", self.terms, MOST_TERMS),
            ("operations in a formula after expansion", recorded(), MOST_OPERATIONS),
            ("operations to differentiate in a formula", self.swept, MOST_SWEPT),
        ];
        let excess = sizes.into_iter().find(|(_, size, limit)| size > limit);
        excess.map_or(Ok(()), |(what, _, limit)| Err(FileError::limit(span, what, limit)))
    }

    /// d, for a term that needs the coordinates.
    pub fn dim(&self, span: &Span) -> Outcome<usize> {
        let refusal = || {
            let what =
                if self.key == "domain" { "the domain".into() } else { format!("`{}`", self.key) };
            FileError::at(span, format!("{what} cannot depend on the coordinates"))
        };
        self.domain.map(Domain::dim).ok_or_else(refusal)
    }

    pub fn axis(&self, axis: Axis, span: &Span) -> Outcome<usize> {
        match (axis, self.dim(span)?) {
            (Axis::Running(level), _) => Ok(self.indices[level]),
            (Axis::Fixed(axis), dim) if axis < dim => Ok(axis),
            (Axis::Fixed(axis), dim) => {
                let past = format!("coordinate {} is past the dimension", axis + 1);
                Err(FileError::at(span, format!("{past}: the domain is {dim}-D")))
            }
        }
    }

    fn normal(&mut self, axis: Option<Axis>, span: &Span) -> Outcome<Value> {
        if self.normal.is_empty() {
            let message =
                format!("`{}` cannot use the normal, which only a boundary has", self.key);
            return Err(FileError::at(span, message));
        }
        self.uses.normal = true;
        match axis {
            Some(axis) => Ok(Value::Scalar(self.normal[self.axis(axis, span)?])),
            None => Ok(Value::Vector(self.normal.to_vec())),
        }
    }

    fn unknown(&mut self, k: usize, span: &Span) -> Outcome<Value> {
        self.uses.unknown = true;
        self.u.get(k).map(|&u| Value::Scalar(u)).ok_or_else(|| {
            FileError::at(span, format!("`{}` cannot use an unknown; only `energy` can", self.key))
        })
    }

    fn bound(&mut self, k: usize) -> Value {
        let (value, uses) = self.lets[k].clone().expect("a `let` is bound before its users");
        self.uses |= uses;
        value
    }

    fn scalars(&mut self, nodes: &[Node]) -> Outcome<Vec<Expr>> {
        nodes.iter().map(|node| self.scalar(node)).collect()
    }

    fn chain(&mut self, first: &Node, links: &[Link]) -> Outcome<Value> {
        let mut value = self.value(first)?;
        for Link { sign, span, operand } in links {
            value = value.apply(sign, span, self.value(operand)?)?;
        }
        Ok(value)
    }

    fn comparison(&mut self, first: &Node, links: &[Link]) -> Outcome<Value> {
        let (mut left, mut all) = (self.scalar(first)?, Expr::from(1.0));
        for Link { sign, span, operand } in links {
            let right = self.scalar(operand)?;
            all *= self.compare(left, sign, right, span)?;
            left = right;
        }
        Ok(Value::Scalar(all))
    }

    fn compare(&mut self, a: Expr, sign: &str, b: Expr, span: &Span) -> Outcome<Expr> {
        let needed = self.tolerant || matches!(sign, "==" | "!=");
        let equal = match self.domain {
            _ if !needed => 0.0.into(),
            Some(domain) if (a - b).constant().is_none() => {
                self.sweep(span)?;
                equals(domain, self.x, self.normal, a, b)
            }
            _ => (a - b).abs().le(16.0 * f64::EPSILON * a.abs().min(b.abs())),
        };
        Ok(match sign {
            "<" => equal.select(0.0, a.lt(b)),
            ">" => equal.select(0.0, a.gt(b)),
            "<=" => equal.select(1.0, a.le(b)),
            ">=" => equal.select(1.0, a.ge(b)),
            "==" => equal,
            _ => 1.0 - equal,
        })
    }

    fn call(&mut self, function: Builtin, arguments: &[Node], span: &Span) -> Outcome<Value> {
        let first = &arguments[0];
        match function {
            Builtin::Unary(f) => self.scalar(first).map(|a| Value::Scalar(f(a))),
            Builtin::Atan2 => self.fold(arguments, Expr::atan2),
            Builtin::Pow => self.fold(arguments, Expr::pow),
            Builtin::Min => self.fold(arguments, Expr::min),
            Builtin::Max => self.fold(arguments, Expr::max),
            Builtin::If => self.choose(arguments, span),
            Builtin::Sum => self.over_axes("+", first, span),
            Builtin::Prod => self.over_axes("*", first, span),
            Builtin::Dot => self.dot(first, &arguments[1], span).map(Value::Scalar),
            Builtin::Norm => self.norm(first).map(Value::Scalar),
            Builtin::Derivative(kind) => self.derivative(kind, arguments, span),
        }
    }

    fn look_up(&mut self, grid: &Grid, arguments: &[Node], span: &Span) -> Outcome<Value> {
        let outer = std::mem::take(&mut self.uses);
        let point = self.scalars(arguments)?;
        if self.uses.unknown || self.uses.normal {
            return Err(FileError::at(span, "a table takes formulas of the coordinates only"));
        }
        self.uses |= outer;
        Ok(Value::Scalar(grid.at(&point)))
    }

    fn fold(&mut self, arguments: &[Node], f: fn(Expr, Expr) -> Expr) -> Outcome<Value> {
        let values = self.scalars(arguments)?;
        Ok(Value::Scalar(values[1..].iter().copied().fold(values[0], f)))
    }

    fn choose(&mut self, arguments: &[Node], span: &Span) -> Outcome<Value> {
        let condition = self.scalar(&arguments[0])?;
        let (then, otherwise) = (self.value(&arguments[1])?, self.value(&arguments[2])?);
        then.zip(otherwise, span, |a, b| condition.select(a, b))
    }

    /// The sum or the product of `body` over the axes.
    fn over_axes(&mut self, sign: &str, body: &Node, span: &Span) -> Outcome<Value> {
        let (dim, level) = (self.dim(span)?, self.indices.len());
        self.indices.push(0);
        let mut total = self.value(body)?;
        for axis in 1..dim {
            self.indices[level] = axis;
            total = total.apply(sign, span, self.value(body)?)?;
        }
        self.indices.pop();
        Ok(total)
    }

    fn dot(&mut self, a: &Node, b: &Node, span: &Span) -> Outcome<Expr> {
        let a = Value::Vector(self.value(a)?.vector(&a.span)?);
        Ok(a.zip(self.value(b)?, span, |a, b| a * b)?.components().iter().sum())
    }

    fn norm(&mut self, a: &Node) -> Outcome<Expr> {
        Ok(self.value(a)?.components().iter().map(|a| a * a).sum::<Expr>().sqrt())
    }
}
