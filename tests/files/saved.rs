//! Files as people save them.

use deep_ritz::file::ProblemFile;

use crate::meaning::PLATE;
use crate::{assert_close, parse, value};

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = PLATE.replace("pi", "π");
    for (mark, end) in [("", "\r\n"), ("\u{FEFF}", "\n"), ("\u{FEFF}", "\r")] {
        let saved = format!("{mark}{}", text.replace('\n', end));
        let utf16 = |order: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(order).collect();
        for bytes in [saved.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
        {
            assert_eq!(ProblemFile::from_bytes(&bytes).unwrap().text(), text);
        }
    }
}

#[test]
fn pasted_characters_change_nothing() {
    let original = parse(PLATE).fingerprint();
    for (old, new) in [
        ("-", "−"),
        ("-", "–"),
        ("pi", "π"),
        ("*", "×"),
        ("*", "·"),
        ("<=", "≤"),
        ("^2", "²"),
        (" ", "\u{A0}"),
        (" ", "\u{202F}\u{200B}"),
        ("\"k\"", "“k”"),
        ("\"k\"", "‘k’"),
        ("(", "（"),
    ] {
        assert_eq!(parse(&PLATE.replace(old, new)).fingerprint(), original, "{new}");
    }
    assert_close(
        value("2×10⁻³ ÷ x¹⁰ + (y ≥ x ≠ θ)", "'θ' = 1"),
        2e-3 / 0.3f64.powi(10) + 1.0,
        "pasted",
    );
}

#[test]
fn a_legacy_code_page_matters_only_outside_comments() {
    let commented = [b"# 20 \xB0C\n", PLATE.as_bytes()].concat();
    assert_eq!(
        ProblemFile::from_bytes(&commented).unwrap().fingerprint(),
        parse(PLATE).fingerprint()
    );
    let error = ProblemFile::from_bytes(b"# \xB0\r\nexact = \"x\xB2\"").unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(2), Some(11)));
    assert!(error.message().contains("save it as UTF-8"));
    assert!(
        ProblemFile::from_bytes(b"\xFF\xFE\0\0d\0\0\0").unwrap_err().message().contains("UTF-32")
    );
}

#[test]
fn an_error_names_the_file() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("marked.toml");
    std::fs::write(&path, "\u{FEFF}domian = 1\r\n").unwrap();
    let error = ProblemFile::read(&path).unwrap_err().to_string();
    assert!(
        error.contains("marked.toml:1:1") && error.contains("did you mean `domain`?"),
        "{error}"
    );
}
