//! The names that a formula may use.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::foreign::{self, Advice};
use super::token::is_name;
use super::tree::{Axis, Term};
use crate::Expr;
use crate::file::error::{FileError, Outcome, Span};
use crate::file::grids::Tabulated;
use crate::file::spelling::mistyped;

#[derive(Clone, Copy, Debug)]
pub(super) enum Builtin {
    Unary(fn(Expr) -> Expr),
    Atan2,
    Pow,
    Min,
    Max,
    If,
    Sum,
    Prod,
    Dot,
    Norm,
    Derivative(Derivative),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Derivative {
    Diff,
    Grad,
    Div,
    Laplacian,
}

const FUNCTIONS: [(&str, Builtin); 30] = [
    ("sin", Builtin::Unary(Expr::sin)),
    ("cos", Builtin::Unary(Expr::cos)),
    ("tan", Builtin::Unary(Expr::tan)),
    ("asin", Builtin::Unary(Expr::asin)),
    ("acos", Builtin::Unary(Expr::acos)),
    ("atan", Builtin::Unary(Expr::atan)),
    ("sinh", Builtin::Unary(Expr::sinh)),
    ("cosh", Builtin::Unary(Expr::cosh)),
    ("tanh", Builtin::Unary(Expr::tanh)),
    ("exp", Builtin::Unary(Expr::exp)),
    ("log", Builtin::Unary(Expr::ln)),
    ("log10", Builtin::Unary(Expr::log10)),
    ("sqrt", Builtin::Unary(Expr::sqrt)),
    ("abs", Builtin::Unary(Expr::abs)),
    ("erf", Builtin::Unary(Expr::erf)),
    ("sign", Builtin::Unary(Expr::sign)),
    ("floor", Builtin::Unary(Expr::floor)),
    ("pow", Builtin::Pow),
    ("atan2", Builtin::Atan2),
    ("min", Builtin::Min),
    ("max", Builtin::Max),
    ("if", Builtin::If),
    ("sum", Builtin::Sum),
    ("prod", Builtin::Prod),
    ("dot", Builtin::Dot),
    ("norm", Builtin::Norm),
    ("diff", Builtin::Derivative(Derivative::Diff)),
    ("grad", Builtin::Derivative(Derivative::Grad)),
    ("div", Builtin::Derivative(Derivative::Div)),
    ("laplacian", Builtin::Derivative(Derivative::Laplacian)),
];

/// Built-in names that are also common words for data, and so are left to whoever wants them.
/// A call still means the function.
const YIELDING: [&str; 8] = ["normal", "norm", "div", "log10", "erf", "sign", "floor", "pow"];

impl Builtin {
    pub fn named(name: &str, span: &Span) -> Outcome<Self> {
        function(name).ok_or_else(|| unknown_function(name, span))
    }

    /// How many arguments it takes, and what they are.
    pub fn signature(self) -> (RangeInclusive<usize>, &'static str) {
        match self {
            Self::Atan2 => (2..=2, "(y, x)"),
            Self::Pow => (2..=2, "(base, exponent)"),
            Self::Min | Self::Max => (2..=usize::MAX, "(a, b, …)"),
            Self::If => (3..=3, "(condition, then, otherwise)"),
            Self::Sum | Self::Prod => (2..=2, "(i, f)"),
            Self::Dot => (2..=2, "(a, b)"),
            Self::Derivative(Derivative::Diff) => (2..=2, "(f, x)"),
            _ => (1..=1, "(a)"),
        }
    }
}

fn function(name: &str) -> Option<Builtin> {
    FUNCTIONS.iter().find(|function| function.0 == name).map(|function| function.1)
}

/// It suggests only a name that means the same function.
fn unknown_function(name: &str, span: &Span) -> FileError {
    let refuse = |hint: &str| FileError::at(span, format!("unknown function `{name}`{hint}"));
    let known = FUNCTIONS.map(|function| function.0);
    match foreign::function(name).or_else(|| mistyped(name, &known).map(Advice::Rename)) {
        Some(Advice::Rename(ours)) => refuse("").meaning(Some(ours)),
        Some(Advice::Write(formula)) => refuse(&format!("; write {formula}")),
        None => refuse(&format!("; the functions are {}", known.join(", "))),
    }
}

/// The axis, counting from 0, of `x`, `y`, `z` or `x1`, `x2`, ….
pub fn coordinate(name: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|&letter| letter == name).or_else(|| numbered(name, 'x'))
}

fn normal(name: &str) -> Option<usize> {
    ["nx", "ny", "nz"].iter().position(|&letter| letter == name).or_else(|| numbered(name, 'n'))
}

fn numbered(name: &str, letter: char) -> Option<usize> {
    let digits = name.strip_prefix(letter).filter(|digits| !digits.starts_with(['0', '+']))?;
    digits.parse::<usize>().ok().map(|number| number - 1)
}

/// Succeeds if a file may give `name` a meaning of its own, in `dim` dimensions.
pub(super) fn check_free(name: &str, span: &Span, dim: usize) -> Outcome<()> {
    let taken = match name {
        "exact" => "a key that belongs above the first table",
        "pi" | "π" => "a built-in constant",
        _ if !is_name(name) => "not a name, which is a letter and then letters, digits or `_`",
        _ if YIELDING.contains(&name) => return Ok(()),
        _ if function(name).is_some() => "a built-in function",
        _ if coordinate(name).is_some_and(|axis| axis < dim) => "a coordinate",
        _ if normal(name).is_some_and(|axis| axis < dim) => "a component of the normal",
        _ => return Ok(()),
    };
    Err(FileError::at(span, format!("`{name}` is {taken}; choose another name")))
}

/// The names that a file declares: its unknowns and then its `let`s, and its tables.
#[derive(Default)]
pub(super) struct Names {
    pub declared: Vec<(String, Span)>,
    pub unknowns: usize,
    pub tables: Vec<(String, Span, Tabulated)>,
    positions: HashMap<String, usize>,
}

impl Names {
    pub fn declare(&mut self, name: &str, span: &Span) -> Outcome<()> {
        check_free(name, span, 1)?;
        if let Some(first) = self.positions.insert(name.into(), self.declared.len()) {
            let what = if first < self.unknowns { "an unknown" } else { "a `let`" };
            let message = format!("`{name}` is already {what}; choose another name");
            return Err(FileError::at(span, message));
        }
        self.declared.push((name.into(), span.clone()));
        Ok(())
    }

    /// Comes after the unknowns and the `let`s.
    pub fn declare_table(&mut self, name: &str, span: &Span, table: Tabulated) -> Outcome<()> {
        if self.positions.contains_key(name) || function(name).is_some() {
            return Err(FileError::at(
                span,
                format!("`{name}` has a meaning already; choose another name"),
            ));
        }
        self.tables.push((name.into(), span.clone(), table));
        Ok(())
    }

    /// What `name` means inside sums and products over these `indices`.
    pub fn resolve(&self, name: &str, indices: &[String]) -> Option<Term> {
        let index = |name: &str| indices.iter().rposition(|index| index == name);
        let running = |prefix| name.strip_prefix(prefix).and_then(index).map(Axis::Running);
        let declared =
            |&at: &usize| at.checked_sub(self.unknowns).map_or(Term::Unknown(at), Term::Let);
        (index(name).map(Term::Index))
            .or_else(|| running("x_").map(Term::Coordinate))
            .or_else(|| running("n_").map(|axis| Term::Normal(Some(axis))))
            .or_else(|| self.positions.get(name).map(declared))
            .or_else(|| coordinate(name).map(|axis| Term::Coordinate(Axis::Fixed(axis))))
            .or_else(|| normal(name).map(|axis| Term::Normal(Some(Axis::Fixed(axis)))))
            .or_else(|| (name == "normal").then_some(Term::Normal(None)))
            .or_else(|| (name == "pi").then_some(Term::Number(std::f64::consts::PI)))
    }

    /// The error for a `name` that has no meaning.
    pub fn unknown(&self, name: &str, span: &Span, indices: &[String]) -> FileError {
        let refuse = |message: String| FileError::at(span, message);
        if let Some(function) = function(name) {
            return refuse(format!(
                "`{name}` is a function; write {name}{}",
                function.signature().1
            ));
        }
        if let Some(advice) = foreign::operator(name) {
            return refuse(advice);
        }
        let hint = match (name, name.strip_prefix("x_")) {
            ("exact", _) => {
                let remedy = "to share its formula, give that a name under [let]";
                return refuse(format!("`exact` only serves to report the error; {remedy}"));
            }
            ("e", _) => return refuse("unknown name `e`; write exp(1), or exp(…) for e^…".into()),
            ("n", _) => return refuse("unknown name `n`".into()).meaning(Some("normal")),
            (_, Some(number)) if number.parse::<usize>().is_ok() => {
                return refuse(format!("unknown name `{name}`"))
                    .meaning(Some(format!("x{number}")));
            }
            (_, Some(i)) => format!("; it is a coordinate only inside sum({i}, …) or prod({i}, …)"),
            _ => String::new(),
        };
        let declared = self.declared.iter().map(|declared| declared.0.clone());
        let running = indices.iter().flat_map(|index| [format!("x_{index}"), index.clone()]);
        let built_in = ["x", "y", "z", "pi", "nx", "ny", "nz", "normal"].map(String::from);
        let known = declared.chain(running).chain(built_in);
        refuse(format!("unknown name `{name}`{hint}")).suggesting(name, known)
    }
}
