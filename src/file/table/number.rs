//! Numbers with a decimal point or a decimal comma, but not both in one table.

/// The number in `cell` whichever its decimal mark, with a Unicode minus, full-width digits or
/// Fortran's exponent.
fn parse(cell: &str) -> Option<f64> {
    let plain = |c| match c {
        ',' => '.',
        '−' | '–' | '‐' | '‑' | '－' => '-',
        'D' | 'd' => 'e',
        '０'..='９' | '．' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        c => c,
    };
    cell.parse().or_else(|_| cell.chars().map(plain).collect::<String>().parse()).ok()
}

pub fn is_number(cell: &str) -> bool {
    parse(cell).is_some()
}

/// The number in `cell` if it has digits alone, as the label of a row has.
pub fn whole(cell: &str) -> Option<u64> {
    cell.parse::<u32>().ok().map(u64::from)
}

/// Whether `cell` is how some program says that a number is missing.
fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 6] = ["NA", "N/A", "<NA>", "null", "None", "missing"];
    cell.starts_with('#') || WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether `cell` can be a name or a unit: it is no number, not even a mistyped or missing one.
pub fn is_word(cell: &str) -> bool {
    !is_missing(cell) && (!resembles(cell) || cell.starts_with("1/"))
}

/// Whether `cell` begins as a number does, so that it is more likely a typo than a name.
pub fn resembles(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '−', '.', '(', '[']);
    digits.starts_with(|c: char| c.is_ascii_digit()) || parse(cell).is_some()
}

/// Whether its mark could as well separate thousands, as in 1,250.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['+', '-', '−']).split_once(mark).is_some_and(|(whole, rest)| {
        let leads = (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        leads && rest.len() == 3 && digits(whole) && digits(rest)
    })
}

/// The decimal mark of a table, once a number has shown it.
#[derive(Debug, Default)]
pub struct Decimals(Option<char>);

impl Decimals {
    /// Takes the mark from `cell` if it is the first to leave no doubt.
    pub fn learn(&mut self, cell: &str) {
        if self.0.is_none() && parse(cell).is_some() {
            self.0 = mark(cell).filter(|&mark| !may_be_grouped(cell, mark));
        }
    }

    pub fn is_point(&self) -> bool {
        self.0 == Some('.')
    }

    /// The finite number in `cell`, in a table with this `separator`.
    pub fn read(&mut self, cell: &str, separator: char) -> Result<f64, String> {
        let shown = || cell.chars().take(40).collect::<String>();
        let x = parse(cell).ok_or_else(|| match cell.matches(['.', ',']).count() {
            _ if cell.is_empty() => "is empty".into(),
            2.. => format!("is `{}`, not a number; leave out thousands separators", shown()),
            _ => format!("is `{}`, not a number", shown()),
        })?;
        if !x.is_finite() {
            return Err(format!("is `{}`, not a finite number", shown()));
        }
        self.learn(cell);
        // Semicolons are used where the comma is the decimal mark, and nowhere else.
        let usual = if separator == ';' { ',' } else { '.' };
        match (mark(cell), self.0) {
            (Some(found), Some(known)) if found != known => Err(format!(
                "is `{cell}`, but other numbers have `{known}` as their decimal mark; \
                 use one mark, and no thousands separators"
            )),
            (Some(found), None) if found != usual => Err(format!(
                "is `{cell}`, where `{found}` may mark decimals or thousands; write it with \
                 `{usual}` as the decimal mark, and no thousands separators"
            )),
            (Some(found), _) => {
                self.0 = Some(found);
                Ok(x)
            }
            (None, _) => Ok(x),
        }
    }
}

fn mark(cell: &str) -> Option<char> {
    cell.chars().find(|c| matches!(c, '.' | '．' | ',')).map(|c| if c == ',' { ',' } else { '.' })
}
