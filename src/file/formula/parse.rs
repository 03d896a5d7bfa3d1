//! From tokens to a tree, by precedence climbing.

use super::foreign;
use super::names::{Builtin, Names, check_free};
use super::token::{Symbol, Token, tokens};
use super::tree::{Axis, Formula, Link, Node, Term};
use crate::file::error::{FileError, Outcome, Span};
use crate::file::grids::Tabulated;

/// The most brackets, calls, signs and powers inside one another. This bounds all recursion.
const MOST_NESTING: usize = 200;

/// How tightly operators bind, the loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

impl Level {
    fn of(sign: &str) -> Self {
        match sign {
            "or" => Self::Or,
            "and" => Self::And,
            "<" | "<=" | ">" | ">=" | "==" | "!=" => Self::Comparison,
            "+" | "-" => Self::Sum,
            "*" | "/" => Self::Product,
            "^" => Self::Power,
            _ => Self::Any,
        }
    }
}

pub struct Parser<'a> {
    names: &'a Names,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
    /// The indices of the enclosing sums and products.
    indices: Vec<String>,
    lets: Vec<(usize, Span)>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(names: &'a Names, characters: &[(char, Span)], end: Span) -> Outcome<Self> {
        let tokens = tokens(characters, end)?;
        Ok(Self { names, tokens, next: 0, depth: 0, indices: Vec::new(), lets: Vec::new() })
    }

    pub fn peek(&self) -> &Token {
        &self.tokens[self.next]
    }

    pub fn take(&mut self) -> Token {
        let token = self.peek().clone();
        self.next += usize::from(token.symbol != Symbol::End);
        token
    }

    /// Takes the next token if it is `sign`.
    pub fn eat(&mut self, sign: &'static str) -> bool {
        let found = self.peek().symbol == Symbol::Sign(sign);
        self.next += usize::from(found);
        found
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.tokens[self.next.saturating_sub(1)].span.end
    }

    /// A formula that ends with the text.
    pub(super) fn whole(mut self, text: String) -> Outcome<Formula> {
        let formula = self.formula(text)?;
        if self.peek().symbol == Symbol::End { Ok(formula) } else { Err(self.stray(None)) }
    }

    /// The arguments of a shape, after its `(`.
    pub fn arguments(&mut self, open: &Span) -> Outcome<Vec<Formula>> {
        self.list(open, ")", |parser| parser.formula(String::new()))
    }

    fn formula(&mut self, text: String) -> Outcome<Formula> {
        let root = self.expression(Level::Any)?;
        Ok(Formula { root, lets: std::mem::take(&mut self.lets), text })
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn expression(&mut self, floor: Level) -> Outcome<Node> {
        let mut left = self.operand()?;
        while let Some((_, level)) = self.operator().filter(|&(_, level)| level > floor) {
            let mut links = Vec::new();
            while let Some((sign, _)) = self.operator().filter(|&(_, next)| next == level) {
                let span = self.take().span;
                let operand = match level {
                    Level::Power => self.nested(Level::Product)?,
                    _ => self.expression(level)?,
                };
                links.push(Link { sign, span, operand });
            }
            let term = if level == Level::Comparison { Term::Comparison } else { Term::Chain };
            left = Node { span: self.since(left.span.start), term: term(Box::new(left), links) };
        }
        Ok(left)
    }

    fn operator(&self) -> Option<(&'static str, Level)> {
        let Symbol::Sign(sign) = self.peek().symbol else { return None };
        Some((sign, Level::of(sign)))
    }

    fn nested(&mut self, floor: Level) -> Outcome<Node> {
        if self.depth == MOST_NESTING {
            let what = "levels of nesting in a formula";
            return Err(FileError::limit(&self.peek().span, what, MOST_NESTING));
        }
        self.depth += 1;
        let node = self.expression(floor);
        self.depth -= 1;
        node
    }

    fn operand(&mut self) -> Outcome<Node> {
        let Token { symbol, span } = self.take();
        let term = match symbol {
            Symbol::Number(number) => Term::Number(number),
            Symbol::Name(name) => self.named(&name, &span)?,
            Symbol::Sign("-") => Term::Negative(self.nested(Level::Product)?.into()),
            Symbol::Sign("+") => self.nested(Level::Product)?.term,
            Symbol::Sign("not") => Term::Not(self.nested(Level::And)?.into()),
            Symbol::Sign("[") => Term::Vector(self.list(&span, "]", |p| p.nested(Level::Any))?),
            Symbol::Sign("(") => {
                let inner = self.nested(Level::Any)?;
                self.close(&span, ")")?;
                inner.term
            }
            other => return Err(missing_operand(&other, &span)),
        };
        Ok(Node { term, span: self.since(span.start) })
    }

    fn named(&mut self, name: &str, span: &Span) -> Outcome<Term> {
        let (term, open) = (self.names.resolve(name, &self.indices), self.peek().span.clone());
        if let Some((.., table)) = self.names.tables.iter().find(|table| table.0 == name) {
            return self.table(table, name, span, &open);
        }
        if self.eat("(") {
            let function = Builtin::named(name, span).map_err(|error| match term {
                Some(_) => not_a_function(name, span),
                None => error,
            })?;
            return self.call(function, name, span, &open);
        }
        if let Some(Term::Let(k)) = term {
            self.lets.push((k, span.clone()));
        }
        term.ok_or_else(|| self.names.unknown(name, span, &self.indices))
    }

    fn call(&mut self, function: Builtin, name: &str, span: &Span, open: &Span) -> Outcome<Term> {
        let outer = self.indices.len();
        if matches!(function, Builtin::Sum | Builtin::Prod) {
            self.bind_index(name)?;
        }
        let arguments = self.list(open, ")", |parser| parser.nested(Level::Any))?;
        let count = arguments.len() + self.indices.drain(outer..).count();
        let (counts, usage) = function.signature();
        if counts.contains(&count) {
            return Ok(Term::Call(function, arguments));
        }
        let message = format!("wrong number of arguments: found {count}; write {name}{usage}");
        Err(FileError::at(span, message))
    }

    fn table(&mut self, table: &Tabulated, name: &str, span: &Span, open: &Span) -> Outcome<Term> {
        let arguments = match self.eat("(") {
            true => self.list(open, ")", |parser| parser.nested(Level::Any))?,
            false => Vec::new(),
        };
        let axes = table.coordinates.clone().unwrap_or_else(|| (0..table.grid.dim()).collect());
        let axis = |node: &Node| match node.term {
            Term::Coordinate(Axis::Fixed(axis)) => Some(axis),
            _ => None,
        };
        let given: Vec<_> = arguments.iter().filter_map(axis).collect();
        // Columns are taken in their order, so the same coordinates in another are a mistake.
        let is_swapped = table.coordinates.is_some()
            && given != axes
            && axes.iter().all(|axis| given.contains(axis));
        if arguments.len() == axes.len() && !is_swapped {
            return Ok(Term::Table(table.grid.clone(), arguments));
        }
        let spell =
            |&i: &usize| ["x", "y", "z"].get(i).map_or(format!("x{}", i + 1), ToString::to_string);
        let usage = axes.iter().map(spell).collect::<Vec<_>>().join(", ");
        Err(FileError::at(
            span,
            format!(
                "`{name}` is a table, and takes an argument for each column in their order: {name}({usage})"
            ),
        ))
    }

    fn bind_index(&mut self, function: &str) -> Outcome<()> {
        match self.take() {
            Token { symbol: Symbol::Name(index), span } if self.eat(",") => {
                check_free(&index, &span, 3)?;
                self.indices.push(index);
                Ok(())
            }
            Token { span, .. } => {
                let message = format!("expected the name of an index, as in {function}(i, x_i^2)");
                Err(FileError::at(&span, message))
            }
        }
    }

    /// Items with commas between them, up to `close`.
    fn list<T>(
        &mut self,
        open: &Span,
        close: &'static str,
        item: impl Fn(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") {
                self.close(open, close)?;
                break;
            }
        }
        Ok(items)
    }

    fn close(&mut self, open: &Span, close: &'static str) -> Outcome<()> {
        if self.peek().symbol == Symbol::End {
            return Err(FileError::at(open, format!("this bracket is never closed by `{close}`")));
        }
        if self.eat(close) { Ok(()) } else { Err(self.stray(Some(close))) }
    }

    /// The error for a token that cannot follow an operand.
    fn stray(&self, close: Option<&str>) -> FileError {
        const MISSING: &str = "an operator is missing before this; a product needs `*`";
        let Token { symbol, span } = self.peek();
        let message = match (symbol, close) {
            (Symbol::Sign(","), Some(")")) => {
                "round brackets hold one value; write a point or a vector in square ones, as \
                 [0, 1], and a decimal with a point, as 0.5"
                    .into()
            }
            (Symbol::Sign(","), _) => {
                "unexpected comma; write a decimal with a point, as 0.5".into()
            }
            (Symbol::Sign("&"), _) => "`&` joins domains; write `and` in a formula".into(),
            (Symbol::Sign("|"), _) => "`|` joins domains; write `or` in a formula".into(),
            (Symbol::Sign(")" | "]"), Some(close)) => format!("expected `{close}`"),
            (Symbol::Sign(")" | "]"), None) => "this bracket was never opened".into(),
            (Symbol::Sign("["), _) => "a vector has no index; use dot(…) or diff(…, x)".into(),
            (Symbol::Name(word), _) => foreign::operator(word).unwrap_or_else(|| MISSING.into()),
            _ => MISSING.into(),
        };
        FileError::at(span, message)
    }
}

fn missing_operand(found: &Symbol, span: &Span) -> FileError {
    let found = match found {
        Symbol::Sign("|") => "`|`; write abs(…), or norm(…) for a vector".into(),
        Symbol::Sign(sign) => format!("`{sign}`"),
        _ => "the end of the formula".into(),
    };
    FileError::at(span, format!("expected a number, a name or `(`, and found {found}"))
}

fn not_a_function(name: &str, span: &Span) -> FileError {
    let remedy = format!("write `{name}` alone, or `{name}*(…)` for a product");
    FileError::at(span, format!("`{name}` is not a function; {remedy}"))
}
