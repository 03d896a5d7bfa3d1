//! Charts of named curves.

use super::{Canvas, Figure, Scale, extent};

/// The pixels of a chart's plot, for three or for two across the page.
pub(in crate::report) const NARROW: [f64; 2] = [330.0, 230.0];
pub(in crate::report) const WIDE: [f64; 2] = [540.0, 270.0];
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const PALETTE: [[u8; 3]; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
];
const BACKDROP: [u8; 3] = [200, 206, 213];
/// A curve with no more points than this has each marked.
const MOST_MARKS: usize = 30;

pub(in crate::report) struct Curve {
    name: String,
    points: Vec<[f64; 2]>,
    is_backdrop: bool,
}

impl Curve {
    pub(in crate::report) fn new(name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), is_backdrop: false }
    }

    /// Draws it broad and pale, so that it shows behind a curve that follows it closely.
    pub(in crate::report) fn backdrop(self) -> Self {
        Self { is_backdrop: true, ..self }
    }

    pub(in crate::report) fn is_empty(&self) -> bool {
        self.points.is_empty()
    }
}

/// Draws the `curves` in order, and lists those with a name. Each axis has a name and a scale: a
/// logarithmic one spans at least a factor of ten, and a count starts at 0.
pub(in crate::report) fn chart(
    title: &str,
    size: [f64; 2],
    axes: [(&str, Scale); 2],
    curves: &[Curve],
) -> Figure {
    let [(across, x_scale), (up, y_scale)] = axes;
    let values =
        |k: usize| curves.iter().flat_map(move |curve| curve.points.iter().map(move |p| p[k]));
    let heights = match (y_scale, extent(values(1).filter(|&y| y > 0.0)).map(f64::log10)) {
        (Scale::Log, [low, high]) if low.is_finite() => {
            let short = 0.5 * (1.0 - (high - low)).max(0.0);
            padded([low - short, high + short]).map(|exponent| 10f64.powf(exponent))
        }
        (Scale::Percent, _) => [0.0, 100.0],
        _ => padded(extent(values(1))),
    };
    let widths = match x_scale {
        Scale::Whole => padded(extent(values(0).chain([0.0, 1.0]))),
        _ => extent(values(0)),
    };
    let mut canvas = Canvas::new(size, [(across, widths, x_scale), (up, heights, y_scale)]);
    let (mut legend, mut palette) = (Vec::new(), PALETTE.into_iter().cycle());
    for Curve { name, points, is_backdrop } in curves {
        let (colour, width) = match is_backdrop {
            true => (BACKDROP, 6.0),
            false => (palette.next().expect("it cycles"), 1.8),
        };
        canvas.line(points, colour, width);
        if points.len() <= MOST_MARKS {
            canvas.marks(points.clone(), colour);
        }
        if !name.is_empty() && !points.is_empty() {
            legend.push((name.clone(), colour));
        }
    }
    Figure { legend, ..canvas.finish(title) }
}

fn padded([low, high]: [f64; 2]) -> [f64; 2] {
    [low - 0.04 * (high - low), high + 0.04 * (high - low)]
}
