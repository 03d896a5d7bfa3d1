//! The words and signs of a formula or a domain.

use super::foreign;
use crate::file::error::{FileError, Outcome, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum Symbol {
    Number(f64),
    Name(String),
    /// An operator or a bracket, in its plain spelling.
    Sign(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub symbol: Symbol,
    pub span: Span,
}

type Characters<'a> = &'a [(char, Span)];

const KEYWORDS: [&str; 3] = ["and", "or", "not"];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Each spelling of a sign, with the plain one. None comes after a prefix of itself.
#[rustfmt::skip]
const SIGNS: [(&str, &str); 29] = [
    ("**", "^"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="), ("<", "<"), (">", ">"),
    ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("|", "|"), ("&", "&"),
    ("(", "("), (")", ")"), ("[", "["), ("]", "]"), (",", ","),
    ("−", "-"), ("×", "*"), ("·", "*"), ("⋅", "*"), ("∗", "*"), ("÷", "/"), ("∕", "/"),
    ("≤", "<="), ("≥", ">="), ("≠", "!="),
];

/// Splits the characters into tokens. The last is [`Symbol::End`], at `end`.
pub(super) fn tokens(mut rest: Characters, end: Span) -> Outcome<Vec<Token>> {
    let mut tokens = Vec::new();
    while let Some(&(c, _)) = rest.first() {
        let (symbol, length) = match c {
            c if c.is_whitespace() => {
                rest = &rest[1..];
                continue;
            }
            '.' if matches!(rest, [_, ('*' | '/' | '^', _), ..]) => {
                let message = format!("write `{}` without the point before it", rest[1].0);
                return Err(FileError::at(&span(&rest[..2]), message));
            }
            c if c.is_ascii_digit() || c == '.' => number(rest)?,
            'π' => (Symbol::Name("pi".into()), 1),
            c if starts_name(c) => word(rest)?,
            c if c == '⁻' || SUPERSCRIPTS.contains(&c) => {
                tokens.push(Token { symbol: Symbol::Sign("^"), span: rest[0].1.clone() });
                exponent(rest)?
            }
            _ => sign(rest)?,
        };
        tokens.push(Token { symbol, span: span(&rest[..length]) });
        rest = &rest[length..];
    }
    tokens.push(Token { symbol: Symbol::End, span: end });
    Ok(tokens)
}

/// Whether a formula would read `text` as one name.
pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name) && !KEYWORDS.contains(&text)
}

fn starts_name(c: char) -> bool {
    (c.is_alphabetic() && c != 'π') || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

fn span(characters: Characters) -> Span {
    characters[0].1.start..characters[characters.len() - 1].1.end
}

fn spelling(characters: Characters) -> String {
    characters.iter().map(|c| c.0).collect()
}

fn run(characters: Characters, belongs: impl Fn(char) -> bool) -> usize {
    characters.iter().take_while(|c| belongs(c.0)).count()
}

fn word(rest: Characters) -> Outcome<(Symbol, usize)> {
    let length = run(rest, continues_name);
    let word = spelling(&rest[..length]);
    if let [('.', _), after @ ..] = &rest[length..]
        && after.first().is_some_and(|c| starts_name(c.0))
    {
        let after = spelling(&after[..run(after, continues_name)]);
        return Err(FileError::at(&span(&rest[..=length]), foreign::dotted(&word, &after)));
    }
    let keyword = KEYWORDS.into_iter().find(|&keyword| keyword == word);
    Ok((keyword.map_or(Symbol::Name(word), Symbol::Sign), length))
}

fn number(rest: Characters) -> Outcome<(Symbol, usize)> {
    let mut length = run(rest, |c| c.is_ascii_digit() || c == '.');
    if let [('e' | 'E', _), after @ ..] = &rest[length..] {
        let sign = usize::from(matches!(after, [('+' | '-', _), ..]));
        let digits = run(&after[sign..], |c| c.is_ascii_digit());
        length += if digits > 0 { 1 + sign + digits } else { 0 };
    }
    match spelling(&rest[..length]).parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((Symbol::Number(number), length)),
        Ok(_) => Err(FileError::at(&span(&rest[..length]), "this number is beyond 1.8e308")),
        Err(_) => Err(FileError::at(&span(&rest[..length]), "this is not a number")),
    }
}

/// A whole exponent in raised digits, as in 10⁻³.
fn exponent(rest: Characters) -> Outcome<(Symbol, usize)> {
    let sign = usize::from(rest[0].0 == '⁻');
    let digits = rest[sign..].iter().map_while(|c| SUPERSCRIPTS.iter().position(|&s| s == c.0));
    let (size, count) = digits.fold((0.0, 0), |(x, count), d| (10.0 * x + d as f64, count + 1));
    if count == 0 {
        return Err(FileError::at(&rest[0].1, "a raised minus needs raised digits; or write `^`"));
    }
    Ok((Symbol::Number(if sign == 1 { -size } else { size }), sign + count))
}

fn sign(rest: Characters) -> Outcome<(Symbol, usize)> {
    let start = spelling(&rest[..rest.len().min(2)]);
    if let Some((given, plain)) = SIGNS.into_iter().find(|sign| start.starts_with(sign.0)) {
        return Ok((Symbol::Sign(plain), given.chars().count()));
    }
    let (c, span) = &rest[0];
    let hint = match c {
        '=' => "; write `==` to compare",
        '!' | '~' => "; write `not`, or `!=`",
        '√' => "; write `sqrt(…)`",
        '∇' | '∂' | '∆' => "; write `grad(…)`, `diff(…, x)` or `laplacian(…)`",
        '?' | ':' => "; a choice is written if(condition, then, otherwise)",
        '%' => "; for a remainder, write a - b*floor(a/b)",
        '°' => "; angles are in radians",
        ';' => "; separate arguments by commas",
        '{' | '}' => "; group with `(` and `)`",
        '#' => "; put a comment outside the quotes",
        '—' => "; write `-` for a minus",
        _ => "",
    };
    let (shown, code) = (c.escape_debug(), u32::from(*c));
    Err(FileError::at(span, format!("unexpected character `{shown}` (U+{code:04X}){hint}")))
}
