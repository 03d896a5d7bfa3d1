//! Domains from text. The operators bind as in Rust: `-` most tightly, then `&`, then `|`.
//!
//! A stack stands in for recursion, since a domain may nest as deeply as it has shapes.

use super::error::{FileError, Outcome, Span};
use super::formula::{Definitions, Formula, Parser, Symbol, Token, constant};
use super::spelling::mistyped;
use crate::Domain;

const SHAPES: [&str; 5] = ["box", "cube", "ball", "polygon", "slit"];
/// An open bracket and the operators, the loosest first.
const PRECEDENCE: [&str; 4] = ["(", "|", "&", "-"];

/// Reads a domain as a problem file writes it, and as [`Domain`] prints it.
///
/// ```
/// let plate = deep_ritz::file::parse_domain("box([0, 0], [2, 1]) - ball([1, 1/2], 0.2)")?;
/// assert_eq!(plate.to_string(), "box([0, 0], [2, 1]) - ball([1, 0.5], 0.2)");
/// # Ok::<(), deep_ritz::file::FileError>(())
/// ```
///
/// # Errors
/// If the text is not a domain, or the domain is empty.
pub fn parse_domain(text: &str) -> Result<Domain, FileError> {
    let characters: Vec<_> =
        text.char_indices().map(|(at, c)| (c, at..at + c.len_utf8())).collect();
    let domain = read(&Definitions::default(), &characters, text.len()..text.len());
    domain.map_err(|error| error.in_text(text))
}

enum Operand {
    Region(Domain),
    Slit([Vec<f64>; 2], Span),
}

impl Operand {
    fn region(self) -> Outcome<Domain> {
        match self {
            Self::Region(domain) => Ok(domain),
            Self::Slit(_, span) => Err(FileError::at(
                &span,
                "a slit can only be taken from a domain, by `- slit(p, q)`",
            )),
        }
    }
}

/// An operator that waits for its right operand, or a bracket that waits to be closed.
struct Pending {
    left: Option<Operand>,
    sign: &'static str,
    span: Span,
}

pub(super) fn read(definitions: &Definitions, text: &[(char, Span)], end: Span) -> Outcome<Domain> {
    let (mut parser, mut stack) = (definitions.parser(text, end)?, Vec::new());
    loop {
        while parser.peek().symbol == Symbol::Sign("(") {
            stack.push(Pending { left: None, sign: "(", span: parser.take().span });
        }
        let mut right = shape(definitions, &mut parser)?;
        while parser.peek().symbol == Symbol::Sign(")") {
            let span = parser.take().span;
            right = reduce(&mut stack, "|", right)?;
            stack.pop().ok_or_else(|| FileError::at(&span, "this bracket was never opened"))?;
        }
        match parser.take() {
            Token { symbol: Symbol::Sign(sign @ ("|" | "&" | "-")), span } => {
                let left = Some(reduce(&mut stack, sign, right)?);
                stack.push(Pending { left, sign, span });
            }
            Token { symbol: Symbol::End, .. } => {
                let domain = reduce(&mut stack, "|", right)?.region()?;
                let Some(open) = stack.pop() else { return Ok(domain) };
                return Err(FileError::at(&open.span, "this bracket is never closed by `)`"));
            }
            Token { span, .. } => {
                let message = "expected `|` for a union, `&` for an intersection or `-`";
                return Err(FileError::at(&span, message));
            }
        }
    }
}

/// Applies the waiting operators that bind at least as tightly as `floor`.
fn reduce(stack: &mut Vec<Pending>, floor: &str, mut right: Operand) -> Outcome<Operand> {
    let rank = |sign: &str| PRECEDENCE.iter().position(|&known| known == sign);
    while let Some(Pending { left: Some(left), sign, span }) =
        stack.pop_if(|pending| rank(pending.sign) >= rank(floor))
    {
        let left = left.region()?;
        let joined = match (sign, right) {
            ("-", Operand::Slit([p, q], _)) => left.slit(p, q),
            ("-", right) => left - right.region()?,
            ("&", right) => left & right.region()?,
            (_, right) => left | right.region()?,
        };
        right = Operand::Region(joined.map_err(|error| FileError::at(&span, error))?);
    }
    Ok(right)
}

fn shape(definitions: &Definitions, parser: &mut Parser) -> Outcome<Operand> {
    let Token { symbol, span } = parser.take();
    let name = if let Symbol::Name(name) = &symbol { name.as_str() } else { "" };
    let open = parser.peek().span.clone();
    if !SHAPES.contains(&name) {
        let error = FileError::at(&span, format!("expected a shape: {}", SHAPES.join(", ")));
        return Err(error.meaning(match name.to_lowercase().as_str() {
            "circle" | "disc" | "disk" | "sphere" => Some("ball"),
            "interval" | "rectangle" | "square" | "cuboid" => Some("box"),
            "triangle" => Some("polygon"),
            _ => mistyped(name, &SHAPES),
        }));
    }
    let arguments = if parser.eat("(") { parser.arguments(&open)? } else { Vec::new() };
    build(definitions, name, &arguments, parser.since(span.start))
}

fn build(
    definitions: &Definitions,
    name: &str,
    arguments: &[Formula],
    span: Span,
) -> Outcome<Operand> {
    for formula in arguments {
        if let Some(name) = definitions.parameter_in(formula)? {
            let message = format!(
                "the domain cannot depend on the parameter `{name}`; move a coefficient or a source instead"
            );
            return Err(FileError::at(formula.span(), message));
        }
    }
    let known = |x: crate::Expr| x.constant().unwrap_or(f64::NAN);
    let number = |f: &Formula| constant(definitions, "domain", f)?.scalar(f.span()).map(known);
    let point = |f: &Formula| -> Outcome<Vec<f64>> {
        Ok(constant(definitions, "domain", f)?.vector(f.span())?.into_iter().map(known).collect())
    };
    let domain = match (name, arguments) {
        ("box", [lower, upper]) => Domain::cuboid(point(lower)?, point(upper)?),
        ("ball", [centre, radius]) => Domain::ball(point(centre)?, number(radius)?),
        ("cube", [dim, lo, hi]) => match number(dim)? {
            d if d >= 1.0 && d.fract() == 0.0 => Domain::cube(d as usize, number(lo)?, number(hi)?),
            _ => return Err(FileError::at(dim.span(), "the dimension must be 1, 2, 3, …")),
        },
        ("polygon", [_, _, _, ..]) => {
            Domain::polygon(arguments.iter().map(point).collect::<Outcome<Vec<_>>>()?)
        }
        ("slit", [p, q]) => return Ok(Operand::Slit([point(p)?, point(q)?], span)),
        _ => {
            let usage = match name {
                "box" => "(lower, upper), as in box([0, 0], [2, 1])",
                "ball" => "(centre, radius), as in ball([0, 0], 1)",
                "cube" => "(d, lo, hi), as in cube(10, 0, 1)",
                "polygon" => "(p1, p2, p3, …), as in polygon([0, 0], [1, 0], [0, 1])",
                _ => "(p, q), as in slit([0, 0], [1, 0])",
            };
            let count = arguments.len();
            let message = format!("wrong number of arguments: found {count}; write {name}{usage}");
            return Err(FileError::at(&span, message));
        }
    };
    domain.map(Operand::Region).map_err(|error| FileError::at(&span, error))
}
