//! Numbers as people write them: with a true minus sign, and 10⁻³ for 1e-3.

/// `value` with this many `decimals`. Zero has no sign.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let is_negative = value < 0.0 && digits.bytes().any(|digit| !matches!(digit, b'0' | b'.'));
    if is_negative { format!("−{digits}") } else { digits }
}

/// 10 to the `exponent`.
pub(super) fn power(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", exponent.to_string().chars().map(raise).collect::<String>())
}

/// All the digits of `value`, with a power of ten if it is small, or large and round.
pub(super) fn exactly(value: f64) -> String {
    let (plain, short) = ((value + 0.0).to_string().replace('-', "−"), with_power(value));
    let is_moderate = value == 0.0 || (1e-3..1e6).contains(&value.abs());
    let is_shorter = value.abs() > 1.0 && plain.chars().count() <= short.chars().count();
    if is_moderate || is_shorter { plain } else { short }
}

/// All the digits of `value`, times a power of ten.
pub(super) fn with_power(value: f64) -> String {
    typeset(&format!("{value:e}"))
}

/// `value` to the nearest multiple of 10^`exponent`, with no stray digits.
pub(super) fn round_to(value: f64, exponent: i32) -> f64 {
    let multiple = (value / 10f64.powi(exponent)).round();
    format!("{multiple}e{exponent}").parse().unwrap_or(value)
}

/// `value` down to the second digit of `resolution`.
pub(in crate::report) fn rounded(value: f64, resolution: f64) -> String {
    let resolution = resolution.max(1e-12 * value.abs());
    if !resolution.is_normal() {
        return exactly(value);
    }
    exactly(round_to(value, resolution.log10().floor() as i32 - 1))
}

/// Two digits, times a power of ten.
pub(in crate::report) fn scientific(value: f64) -> String {
    if value == 0.0 { "0".into() } else { typeset(&format!("{value:.1e}")) }
}

fn typeset(number: &str) -> String {
    let number = number.split_once('e').map_or((number, 0), |(digits, exponent)| {
        (digits, exponent.parse().expect("Rust writes a whole exponent"))
    });
    match number {
        (digits, 0) => digits.replace('-', "−"),
        ("1", exponent) => power(exponent),
        (digits, exponent) => format!("{}×{}", digits.replace('-', "−"), power(exponent)),
    }
}
