//! Axes whose ticks are short in any units: an offset and a power of ten go into the title.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::number::{exactly, fixed, power, round_to, with_power};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::report) enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    /// Linear, and in a chart from 0 to 100.
    Percent,
    /// Logarithmic, if the range spans a factor of ten.
    Log,
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) title: String,
    range: [f64; 2],
    is_log: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

/// The least and the greatest of the finite `values`; zeros if there are none.
pub(in crate::report) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite()).map(|value| [value; 2]);
    finite.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

impl Axis {
    /// An axis over `range` with no more than about `room` ticks.
    pub(super) fn new(name: &str, range: [f64; 2], scale: Scale, room: f64) -> Self {
        let range @ [low, high] = widen(range);
        if scale == Scale::Log && low > 0.0 && high >= 10.0 * low {
            return Self { title: name.into(), range, is_log: true, ticks: log_ticks(range, room) };
        }
        let is_far = scale != Scale::Whole && low.abs() > 1000.0 * (high - low);
        let offset = if is_far { round_to(low, decade(high - low) + 2) } else { 0.0 };
        let exponent = match decade((low - offset).abs().max((high - offset).abs())) {
            -2..=4 => 0,
            exponent => 3 * exponent.div_euclid(3),
        };
        let unit = 10f64.powi(exponent);
        let least_step = if scale == Scale::Whole { unit.recip() } else { 0.0 };
        let ticks = linear_ticks(range.map(|end| (end - offset) / unit), room, least_step);
        let ticks = ticks.into_iter().map(|(at, label)| (offset + at * unit, label)).collect();
        Self { title: title(name, offset, exponent), range, is_log: false, ticks }
    }

    /// Where `value` lies: 0 at the lower end and 1 at the upper.
    pub(super) fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        if self.is_log {
            (value.ln() - low.ln()) / (high.ln() - low.ln())
        } else {
            (value - low) / (high - low)
        }
    }

    pub(super) fn is_log(&self) -> bool {
        self.is_log
    }
}

fn decade(value: f64) -> i32 {
    value.log10().floor() as i32
}

/// Gives a range that rounding alone has opened some width.
fn widen([low, high]: [f64; 2]) -> [f64; 2] {
    let size = low.abs().max(high.abs());
    match size {
        ..1e-290 => [0.0, 1.0],
        _ if high - low <= 1e-13 * size => [low - 0.1 * size, high + 0.1 * size],
        _ => [low.max(-1e300), high.min(1e300)],
    }
}

/// What the ticks stand for: (name − offset) / 10^exponent.
fn title(name: &str, offset: f64, exponent: i32) -> String {
    let shifted =
        || format!("{name} {} {}", ['−', '+'][usize::from(offset < 0.0)], exactly(offset.abs()));
    match (offset == 0.0, exponent) {
        (true, 0) => name.into(),
        (true, _) if name.contains('−') && !name.ends_with('|') => {
            format!("({name}) / {}", power(exponent))
        }
        (true, _) => format!("{name} / {}", power(exponent)),
        (false, 0) => shifted(),
        (false, _) => format!("({}) / {}", shifted(), power(exponent)),
    }
}

/// Multiples of 1, 2 or 5 times a power of ten: as many as there is `room` for, and at least two.
fn linear_ticks([low, high]: [f64; 2], room: f64, least_step: f64) -> Vec<(f64, String)> {
    let multiples =
        |step: f64| (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
    let top = decade(high - low) + 1;
    let steps = (top - 3..=top).rev().flat_map(|e| [5.0, 2.0, 1.0].map(|m| (m * 10f64.powi(e), e)));
    let mut chosen = (10f64.powi(top + 1), top + 1);
    for step in steps.filter(|step| step.0 >= least_step) {
        if multiples(step.0).count() as f64 > room && multiples(chosen.0).count() >= 2 {
            break;
        }
        chosen = step;
    }
    let (step, decimals) = (chosen.0, (-chosen.1).max(0) as usize);
    multiples(step).map(|k| (k as f64 * step, fixed(k as f64 * step, decimals))).collect()
}

/// Powers of ten, with 3 times each between them where there is `room`.
fn log_ticks([low, high]: [f64; 2], room: f64) -> Vec<(f64, String)> {
    let decades = high.log10() - low.log10();
    let stride = (decades / room).ceil().max(1.0) as i32;
    let leads: &[u8] = if decades < 2.0 { &[1, 3] } else { &[1] };
    let label = if low > 1e-3 && high < 1e4 { exactly } else { with_power };
    let exponents = (decade(low)..=decade(high)).filter(|exponent| exponent % stride == 0);
    let values = exponents
        .flat_map(|e| leads.iter().map(move |&m| round_to(f64::from(m) * 10f64.powi(e), e)));
    values.filter(|value| (low..=high).contains(value)).map(|value| (value, label(value))).collect()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value).clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).take(hint.max_num_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range[0]..self.range[1]
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == *value);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(range: [f64; 2], scale: Scale) -> String {
        let axis = Axis::new("x", range, scale, 6.0);
        let labels: Vec<_> = axis.ticks.iter().map(|tick| tick.1.as_str()).collect();
        format!("{}: {}", axis.title, labels.join(" "))
    }

    #[test]
    fn ticks_are_short_in_any_units() {
        assert_eq!(read([-1.0, 1.0], Scale::Linear), "x: −1.0 −0.5 0.0 0.5 1.0");
        assert_eq!(read([0.0, 5e-5], Scale::Linear), "x / 10⁻⁶: 0 10 20 30 40 50");
        assert_eq!(read([1e6, 1e6 + 2.0], Scale::Linear), "x − 10⁶: 0.0 0.5 1.0 1.5 2.0");
        assert_eq!(read([300.0, 300.004], Scale::Linear), "(x − 300) / 10⁻³: 0 1 2 3 4");
        assert_eq!(
            read([-5001.0, -5000.0], Scale::Linear),
            "x + 5000: −1.0 −0.8 −0.6 −0.4 −0.2 0.0"
        );
        assert_eq!(read([300.0, 300.0], Scale::Linear), "x: 280 300 320");
        assert_eq!(read([-0.1, 2.1], Scale::Whole), "x: 0 1 2");
        assert_eq!(read([2e-6, 0.5], Scale::Log), "x: 10⁻⁵ 10⁻⁴ 10⁻³ 10⁻² 10⁻¹");
    }

    #[test]
    fn every_range_has_two_distinct_ticks_inside_it() {
        for size in [1e-200, 1e-9, 0.07, 1.0, 3e4, 1e200] {
            for [low, high] in
                [[0.0, 0.0], [1.0, 1.0], [-7.0, 1.3], [1.0, 1.0 + 3e-12], [1.1, 47.0]]
            {
                for scale in [Scale::Linear, Scale::Log] {
                    let axis = Axis::new("x", [low * size, high * size], scale, 2.0);
                    assert!(
                        axis.ticks.len() >= 2 && axis.ticks[0].1 != axis.ticks[1].1,
                        "{axis:?}"
                    );
                    let is_inside = |tick: &(f64, _)| (axis.share(tick.0) - 0.5).abs() < 0.501;
                    assert!(axis.ticks.iter().all(is_inside), "{axis:?}");
                }
            }
        }
    }
}
