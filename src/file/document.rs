//! The tables and values of a TOML file, each with its place in the text.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::{FileError, Outcome, Span};

/// The keys that come before the first table.
const LEADING: [&str; 4] = ["domain", "unknowns", "periodic", "exact"];

/// A parsed file.
pub(super) struct Document<'a> {
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Outcome<Self> {
        let table = DeTable::parse(text).map_err(|error| invalid(text, &error))?;
        Ok(Self { text, root: Spanned::new(0..0, DeValue::Table(table.into_inner())) })
    }

    pub fn root(&self) -> Entry<'_> {
        Entry { key: "", key_span: 0..0, value: &self.root, text: self.text }
    }
}

fn invalid(text: &str, error: &toml::de::Error) -> FileError {
    let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
    let line = before.rsplit('\n').next().unwrap_or_default();
    let bare = line.split_once('=').is_some_and(|(_, value)| !value.contains(['"', '\'', '{']));
    let at_fault = error.span().and_then(|span| text.get(span)).unwrap_or_default();
    let is_table_again =
        error.message().contains("duplicate") && line.trim_start().starts_with('[');
    let hint = match at_fault.trim_matches(['[', ']', ' ']) {
        "boundary" if is_table_again => "; begin each part with [[boundary]], in double brackets",
        _ if is_table_again => "; write this table once, with all its keys",
        _ if bare => {
            "; a formula needs quotes, and a number has a decimal point, not a comma, and no \
             thousands separators"
        }
        _ => "",
    };
    FileError::new(format!("invalid TOML: {}{hint}", error.message())).pointing(error.span())
}

/// A value, and the key that it stands under.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub key: &'a str,
    pub key_span: Span,
    value: &'a Spanned<DeValue<'a>>,
    text: &'a str,
}

/// A table whose keys are all known.
pub(super) struct Table<'a>(Vec<Entry<'a>>);

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.0.iter().find(|entry| entry.key == key)
    }

    /// The entries, in the order of the file.
    pub fn entries(&self) -> &[Entry<'a>] {
        &self.0
    }
}

impl<'a> Entry<'a> {
    pub fn span(&self) -> Span {
        self.value.span()
    }

    /// The value as it is written.
    pub fn raw(&self) -> &'a str {
        &self.text[self.span()]
    }

    pub fn error(&self, message: impl ToString) -> FileError {
        FileError::at(&self.span(), message)
    }

    pub fn expected(&self, what: &str) -> FileError {
        let is_quoted_number =
            self.value.get_ref().as_str().is_some_and(|text| text.parse::<f64>().is_ok());
        let hint =
            if is_quoted_number && what.contains("number") { ", without quotes" } else { "" };
        self.error(format!("`{}` must be {what}{hint}", self.key))
    }

    /// The entries of a table, in the order of the file.
    pub fn entries(&self) -> Outcome<Vec<Self>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let entries = table.iter().map(|(key, value)| Self {
            key: key.get_ref(),
            key_span: key.span(),
            value,
            text: self.text,
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.key_span.start);
        Ok(entries)
    }

    /// A table with no keys but the `known` ones.
    pub fn table(&self, known: &[&str]) -> Outcome<Table<'a>> {
        let entries = self.entries()?;
        let Some(Self { key, key_span, .. }) = entries.iter().find(|e| !known.contains(&e.key))
        else {
            return Ok(Table(entries));
        };
        let place = if self.key.is_empty() { String::new() } else { format!(" in `{}`", self.key) };
        if LEADING.contains(key) {
            let message = format!("`{key}` is not a key{place}; move it above the first table");
            return Err(FileError::at(key_span, message));
        }
        let message = format!("unknown key `{key}`{place}; the keys are {}", known.join(", "));
        Err(FileError::at(key_span, message).suggesting(key, known))
    }

    /// The items of a list. Any other value is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.value.get_ref() {
            DeValue::Array(items) => {
                items.iter().map(|value| Self { value, ..self.clone() }).collect()
            }
            _ => vec![self.clone()],
        }
    }

    pub fn string(&self) -> Outcome<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn boolean(&self) -> Outcome<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(&self) -> Outcome<f64> {
        let number = match self.value.get_ref() {
            DeValue::Float(number) => number.as_str().parse().ok(),
            _ => self.integer().map(|number| number as f64),
        };
        number.filter(|x: &f64| x.is_finite()).ok_or_else(|| self.expected("a finite number"))
    }

    /// A whole number that is not negative. It may be written `1e4`.
    pub fn count<T: TryFrom<i128>>(&self) -> Outcome<T> {
        let is_grouped = |(_, rest): (&str, &str)| rest.len() == 3 && rest.parse::<u16>().is_ok();
        if self.raw().split_once('.').is_some_and(is_grouped) {
            let (raw, joined) = (self.raw(), self.raw().replace('.', ""));
            let what = format!("a whole number, and the point in {raw} marks decimals");
            return Err(self.expected(&format!("{what}; for thousands, write {joined}")));
        }
        let whole = || self.number().ok().filter(|x| x.fract() == 0.0).map(|x| x as i128);
        let count = self.integer().or_else(whole).and_then(|count| count.try_into().ok());
        count.ok_or_else(|| self.expected("a whole number, from 0 to below 2^64"))
    }

    fn integer(&self) -> Option<i128> {
        let integer = self.value.get_ref().as_integer()?;
        i128::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    /// The option that this string names, in any case.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Outcome<T> {
        let given = self.string()?;
        let chosen = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(given));
        chosen.map(|option| option.1).ok_or_else(|| {
            let names: Vec<_> = options.iter().map(|option| option.0).collect();
            self.expected(&format!("one of {}", names.join(", "))).suggesting(given, names)
        })
    }

    /// The characters of a string, each with the bytes of the file that spell it.
    pub fn characters(&self) -> Outcome<Vec<(char, Span)>> {
        let (string, raw) = (self.string()?, self.raw());
        let escapes = raw.starts_with('"');
        let mut rest = match raw.strip_prefix("\"\"\"").or_else(|| raw.strip_prefix("'''")) {
            Some(rest) => rest.strip_prefix('\n').unwrap_or(rest),
            None => &raw[1..],
        };
        let place = |c: char| {
            // A backslash at the end of a line swallows the white space after it.
            while escapes && rest.starts_with('\\') && rest[1..].starts_with([' ', '\t', '\n']) {
                rest = rest[1..].trim_start();
            }
            let length = match rest.as_bytes() {
                [b'\\', b'U', ..] if escapes => 10,
                [b'\\', b'u', ..] if escapes => 6,
                [b'\\', b'x', ..] if escapes => 4,
                [b'\\', ..] if escapes => 2,
                _ => c.len_utf8(),
            };
            let start = self.span().end - rest.len();
            rest = rest.get(length..).unwrap_or_default();
            (c, start..start + length)
        };
        Ok(string.chars().map(place).collect())
    }
}
