//! The headings in a line, and which of the wanted columns they name.

use super::TableError;
use super::cells::{SEPARATORS, split};
use super::comment::{is_marked, unmarked};
use super::layout::counted;
use crate::file::formula::coordinate;

/// A line, cut into headings in one of the possible ways.
pub struct Header {
    pub separator: char,
    pub headings: Vec<String>,
}

impl Header {
    /// Every way to cut `line`, the likeliest first. A sentence has none.
    pub fn readings(line: &str) -> Vec<Self> {
        let text = unmarked(line);
        let by = |separator: char| {
            let cells = split(text, separator);
            let headings = match separator {
                ' ' => with_units_attached(&cells),
                _ => cells.into_iter().map(String::from).collect(),
            };
            Self { separator, headings }
        };
        // In aligned columns, a single space lies within a heading.
        let aligned = text.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        let aligned = Self { separator: ' ', headings: aligned.map(String::from).collect() };
        let mut readings: Vec<_> = SEPARATORS.into_iter().map(by).chain([aligned]).collect();
        readings.retain(|header| {
            let may_be_prose = is_marked(line) || header.separator == ' ';
            !(may_be_prose && header.headings.iter().any(|heading| is_prose(heading)))
        });
        readings.sort_by_key(|header| header.headings.len() < 2);
        readings
    }
}

/// Joins each word to its unit, `V (V)`, and to COMSOL's parameters, `@ t=0`.
fn with_units_attached(words: &[&str]) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for &word in words {
        let continues = |last: &&mut String| {
            let is_open = last.matches(['(', '[']).count() > last.matches([')', ']']).count();
            let is_parameter = last.contains('@') && word.contains('=');
            let is_unit = word.starts_with(['(', '[', '@']) && !last.starts_with(['(', '[']);
            is_open || is_parameter || is_unit || last.ends_with(['@', '='])
        };
        match headings.last_mut().filter(continues) {
            Some(last) => *last = format!("{last} {word}"),
            None => headings.push(word.into()),
        }
    }
    headings
}

fn is_prose(heading: &str) -> bool {
    const JOINING: [&str; 12] =
        ["and", "or", "then", "is", "are", "the", "vs", "versus", "before", "after", "with", "not"];
    heading.split_whitespace().any(|word| JOINING.contains(&word))
}

/// The heading without its unit: `x (m)`, `x [m]`, `x in m`.
fn stem(heading: &str) -> &str {
    let name = heading.split(['(', '[', '@']).next().unwrap_or(heading);
    name.split(" in ").next().unwrap_or(name).trim()
}

/// Whether it is as short as a symbol, which a word of a sentence seldom is.
pub fn is_symbol(heading: &str) -> bool {
    stem(heading).chars().count() <= 2
}

/// What is left to compare when case, spaces and ParaView's punctuation do not count.
fn plain(name: &str) -> String {
    let counts = |c: &char| !(c.is_whitespace() || matches!(c, '_' | ':'));
    name.chars().filter(counts).collect::<String>().to_lowercase()
}

/// The axis of `x`, `x1` or `points0`. In a header that has `x0`, the numbers count from there.
fn axis(plain: &str, from_zero: bool) -> Option<usize> {
    let numbered = |prefix| plain.strip_prefix(prefix)?.parse().ok();
    let shifted = numbered("x").filter(|_| from_zero);
    numbered("points").or(shifted).or_else(|| coordinate(plain))
}

/// How well a heading names a column, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// Letter for letter, or any spelling of a coordinate.
    Same,
    /// But for case, spaces and underscores.
    Respelled,
    /// One of its words is the name, as in `x position`.
    Mentioned,
}

/// The names of the columns that are asked for. The required ones come first.
pub struct Wanted {
    pub names: Vec<String>,
    pub required: usize,
}

/// For each column, the position of its name among the wanted ones.
pub type Claims = Vec<Option<(Likeness, usize)>>;

impl Wanted {
    pub fn new<'a>(
        required: impl ExactSizeIterator<Item = &'a str>,
        optional: &[&'a str],
    ) -> Result<Self, TableError> {
        match required.len() {
            0 => Err(TableError::new("no column was asked for; require at least one")),
            count => {
                let names = required.chain(optional.iter().copied()).map(String::from).collect();
                Ok(Self { names, required: count })
            }
        }
    }

    pub fn claims(&self, header: &Header) -> Claims {
        let from_zero = counts_from_zero(header);
        let claim = |heading: &String| {
            let whole = self.named(heading, from_zero).into_iter();
            let named = whole.chain(self.named(stem(heading), from_zero)).min();
            named.or_else(|| Some((Likeness::Mentioned, self.mentioned(heading, from_zero)?)))
        };
        header.headings.iter().map(claim).collect()
    }

    /// The first required name that no column has.
    pub fn missing(&self, claims: &Claims) -> Option<&str> {
        let is_missing = |&k: &usize| !claims.iter().flatten().any(|claim| claim.1 == k);
        (0..self.required).find(is_missing).map(|k| self.names[k].as_str())
    }

    /// The required names, for a message.
    pub fn list(&self) -> String {
        match &self.names[..self.required] {
            [first, .., last] if self.required > 8 => format!("{first} to {last}"),
            names => names.join(", "),
        }
    }

    /// How to write a table that has the required columns.
    pub fn remedy(&self) -> String {
        let (count, names) = (counted(self.required), self.list());
        format!("give {count} alone, or name the columns {names} in a header")
    }

    fn named(&self, text: &str, from_zero: bool) -> Option<(Likeness, usize)> {
        let (key, names) = (plain(text), || self.names.iter());
        let axis = axis(&key, from_zero);
        let same = names().position(|name| name == text && coordinate(name).is_none());
        let same = same.or_else(|| axis.and_then(|_| names().position(|n| coordinate(n) == axis)));
        let respelled = || names().position(|n| coordinate(n).is_none() && plain(n) == key);
        same.map(|k| (Likeness::Same, k)).or_else(|| Some((Likeness::Respelled, respelled()?)))
    }

    /// The one name among the words of `heading`. `u_x` and `du/dx` are other quantities than x.
    fn mentioned(&self, heading: &str, from_zero: bool) -> Option<usize> {
        // A unit follows a slash or, once R has tidied the name, a point.
        let is_gap = |c: char| c.is_whitespace() || "_-:./".contains(c);
        let words: Vec<_> = stem(heading).split(is_gap).filter(|word| !word.is_empty()).collect();
        let named = |(at, word): (usize, &&str)| Some((at, self.named(word, from_zero)?.1));
        let [(at, k)] = words.iter().enumerate().filter_map(named).collect::<Vec<_>>()[..] else {
            return None;
        };
        (at == 0 || !is_symbol(words[0])).then_some(k)
    }
}

fn counts_from_zero(header: &Header) -> bool {
    header.headings.iter().any(|heading| plain(stem(heading)) == "x0")
}

/// The columns that are named as coordinates.
pub fn coordinates(header: &Header) -> impl Iterator<Item = usize> {
    let from_zero = counts_from_zero(header);
    let is_named = move |&k: &usize| axis(&plain(stem(&header.headings[k])), from_zero).is_some();
    (0..header.headings.len()).filter(is_named)
}
