//! From bytes as people save them to plain text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::error::{FileError, Outcome};

/// The most bytes in a file.
pub(super) const MOST_BYTES: usize = 1 << 20;

pub(super) fn check_size(bytes: usize) -> Outcome<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    Err(FileError::new(crate::Error::Limit { what: "bytes in a problem file", limit: MOST_BYTES }))
}

/// The text of a file in UTF-8 or UTF-16, with or without a byte-order mark.
///
/// Other bytes are refused, since a legacy code page cannot be told from them. After a `#`, in a
/// comment, they do no harm and become U+FFFD.
pub(super) fn decode(bytes: &[u8]) -> Outcome<String> {
    if let [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] = bytes {
        return Err(FileError::new("the file is in UTF-32; save it as UTF-8"));
    }
    // Without a mark, UTF-16 shows by the zero byte of its first character.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if malformed {
        check_replacements(&normalise(&text), encoding)?;
    }
    Ok(text.into_owned())
}

/// Succeeds if all that could not be decoded is in comments.
fn check_replacements(text: &str, encoding: &'static Encoding) -> Outcome<()> {
    let mut in_comment = false;
    for (at, c) in text.char_indices() {
        in_comment = c == '#' || (in_comment && c != '\n');
        if c == char::REPLACEMENT_CHARACTER && !in_comment {
            let message = format!(
                "this is not valid {}, and the file does not name its encoding; save it as UTF-8",
                encoding.name()
            );
            return Err(FileError::at(&(at..at + c.len_utf8()), message).in_text(text));
        }
    }
    Ok(())
}

/// Undoes what editors and word processors do to line ends, spaces, quotes and minus signs.
/// Each visible character stays in its line and column.
pub(super) fn normalise(text: &str) -> String {
    let plain = |c| match c {
        '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{AD}' => None,
        '\r' | '\n' => Some('\n'),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' | '‚' => Some('\''),
        '−' | '–' | '‐' | '‑' => Some('-'),
        // The full-width forms of East Asian keyboards.
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0),
        c if c.is_whitespace() && c != '\t' => Some(' '),
        c => Some(c),
    };
    // DOS ends a file with Ctrl-Z.
    text.trim_end_matches('\u{1A}').replace("\r\n", "\n").chars().filter_map(plain).collect()
}
