//! Numbered lines from bytes in UTF-8, UTF-16 or UTF-32, with any kind of line end.
//!
//! Numbers are ASCII in every legacy code page, so a byte that is not UTF-8 can only spoil a title
//! or a label, and is let through as U+FFFD.

use std::io::{BufReader, Bytes, Chain, Cursor, Read};

use super::TableError;

/// The longest line, in code units. This bounds the memory.
const LONGEST: usize = 1 << 20;
const CR: u32 = 13;
const LF: u32 = 10;

#[derive(Debug)]
pub struct Line {
    /// Counting from 1.
    pub number: usize,
    pub text: String,
}

impl Line {
    pub fn error(&self, why: impl Into<String>) -> TableError {
        TableError::at(self.number, why)
    }
}

#[derive(Debug)]
pub struct Lines<R> {
    bytes: Bytes<BufReader<Chain<Cursor<Vec<u8>>, R>>>,
    /// The bytes of a code unit, and whether the highest comes first.
    width: usize,
    big_endian: bool,
    number: usize,
    after_cr: bool,
    units: Vec<u32>,
}

impl<R: Read> Lines<R> {
    pub fn new(mut input: R) -> Result<Self, TableError> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        // Without a byte-order mark, the zeros of the first character tell.
        let (width, big_endian) = match start[..] {
            [b'P', b'K', 3, 4] | [0xD0, 0xCF, 0x11, 0xE0] => {
                return Err(TableError::new(
                    "it is a workbook or an archive; save the table as CSV",
                ));
            }
            [0x1F, 0x8B, ..] => return Err(TableError::new("it is compressed; unpack it first")),
            [0xFF, 0xFE, 0, 0] | [_, 0, 0, 0] => (4, false),
            [0, 0, _, _] => (4, true),
            [0xFF, 0xFE, ..] | [_, 0, ..] => (2, false),
            [0xFE, 0xFF, ..] | [0, _, ..] => (2, true),
            _ => (1, false),
        };
        let bytes = BufReader::new(Cursor::new(start).chain(input)).bytes();
        Ok(Self { bytes, width, big_endian, number: 0, after_cr: false, units: Vec::new() })
    }

    pub fn next(&mut self) -> Result<Option<Line>, TableError> {
        self.number += 1;
        self.units.clear();
        loop {
            let unit = self.unit()?;
            let after_cr = std::mem::replace(&mut self.after_cr, unit == Some(CR));
            match unit {
                None if self.units.is_empty() => return Ok(None),
                Some(LF) if after_cr => {}
                None | Some(CR | LF) => break,
                Some(0) => return Err(self.fault("this is binary data; save the table as CSV")),
                Some(_) if self.units.len() == LONGEST => {
                    return Err(self.fault("it is over a million characters; give each row a line"));
                }
                Some(unit) => self.units.push(unit),
            }
        }
        Ok(Some(Line { number: self.number, text: self.text() }))
    }

    fn unit(&mut self) -> Result<Option<u32>, TableError> {
        let mut unit = 0;
        for k in 0..self.width {
            let byte = match self.bytes.next() {
                Some(byte) => u32::from(byte?),
                None if k == 0 => return Ok(None),
                None => return Err(self.fault("the file ends in the middle of a character")),
            };
            unit = if self.big_endian { unit << 8 | byte } else { unit | byte << (8 * k) };
        }
        Ok(Some(unit))
    }

    fn text(&self) -> String {
        let units = self.units.iter();
        let mut text = match self.width {
            1 => String::from_utf8(units.map(|&unit| unit as u8).collect())
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
            2 => String::from_utf16_lossy(&units.map(|&unit| unit as u16).collect::<Vec<_>>()),
            _ => units.map(|&unit| char::from_u32(unit).unwrap_or('\u{FFFD}')).collect(),
        };
        // Byte-order marks (files get joined), zero-width spaces and DOS's end of file are not seen.
        if !text.is_ascii() || text.ends_with('\x1A') {
            text.retain(|c| !matches!(c, '\u{FEFF}' | '\u{200B}' | '\x1A'));
        }
        text
    }

    fn fault(&self, why: &str) -> TableError {
        TableError::at(self.number, why)
    }
}
