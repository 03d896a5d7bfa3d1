//! Where to look: the point at which a function stands out most, and the axes along which it varies.

use super::draw::extent;
use super::field::Field;
use super::section::{Plane, Window};
use crate::sampling::Sample;
use crate::{Density, Domain, Result, Round, Sequence};

/// A close-up reaches this many half-widths from a peak.
const REACH: f64 = 4.0;

/// A quadrature rule that meets whatever the last round's newest flow has found.
pub(super) fn survey(domain: &Domain, rounds: &[Round]) -> Result<Sample> {
    let mut density = Density::uniform(domain);
    if let Some((_, flow)) = rounds.last().and_then(|round| round.density.flows().last()) {
        density = density.mix(flow, 0.5)?;
    }
    Ok(density.draw(8192 / domain.dim().div_ceil(32), Sequence::Sobol, 0))
}

pub(super) struct Focus<'a> {
    /// The whole box, and then a close-up if the function has a narrow peak.
    pub windows: Vec<Window<'a>>,
    /// Up to three axes, from that along which the function varies most.
    pub axes: Vec<usize>,
}

impl<'a> Focus<'a> {
    pub(super) fn find(domain: &'a Domain, field: &Field, survey: &Sample) -> Self {
        let values = field(&survey.points);
        let finite = values.iter().map(|&value| if value.is_finite() { value } else { 0.0 });
        let mean = survey.terms(finite).iter().sum::<f64>() / survey.weights.iter().sum::<f64>();
        let start = survey.points.chunks(domain.dim()).nth(farthest(values.iter().copied(), mean));
        let through = start.unwrap_or(domain.lower()).to_vec();
        let mut search =
            Search { window: Window { domain, through, reach: f64::INFINITY }, field, mean };
        search.climb();
        let close_up = search.close_up();
        if close_up.is_none() {
            search.leave_boundary();
        }
        let axes = search.liveliest_axes();
        Self { windows: [search.window].into_iter().chain(close_up).collect(), axes }
    }

    /// The whole box along the first two axes, and its close-up if there is one.
    pub(super) fn main_planes(&self) -> Vec<Plane<'a>> {
        self.windows.iter().map(|window| Plane::new(window, self.axes[0], self.axes[1])).collect()
    }

    /// The main planes, and then those that the third axis adds.
    pub(super) fn planes(&self) -> Vec<Plane<'a>> {
        let plane = |k: usize, third| Plane::new(&self.windows[0], self.axes[k], third);
        let others = self.axes.get(2).map(|&third| [plane(0, third), plane(1, third)]);
        self.main_planes().into_iter().chain(others.into_iter().flatten()).collect()
    }

    /// About how many cells along a side each of so many `pictures` can afford.
    pub(super) fn resolution(&self, pictures: usize) -> f64 {
        let finest = match self.windows[0].domain.dim() {
            ..=2 => 256.0,
            3 => 192.0,
            4..=32 => 128.0,
            _ => 64.0,
        };
        finest * (6.0 / pictures as f64).sqrt().clamp(0.4, 1.0)
    }

    /// Says where the slices lie, above three dimensions. Below, their titles do.
    pub(super) fn note(&self) -> Option<String> {
        const SHOWN: usize = 12;
        let (window, dim) = (&self.windows[0], self.windows[0].domain.dim());
        let shown: Vec<_> = (0..dim.min(SHOWN)).map(|axis| window.coordinate(axis)).collect();
        let rest = if dim > SHOWN { ", …" } else { "" };
        (dim > 3).then(|| format!("Slices through x = ({}{rest}).", shown.join(", ")))
    }
}

/// The index of the finite value that lies farthest from `level`.
fn farthest(values: impl Iterator<Item = f64>, level: f64) -> usize {
    let distances = values.map(|value| (value - level).abs()).enumerate();
    distances
        .filter(|(_, far)| far.is_finite())
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |at| at.0)
}

/// Moves a window's point along one axis at a time. The point stays in the domain.
struct Search<'a, 'f> {
    window: Window<'a>,
    field: &'f Field<'f>,
    mean: f64,
}

impl<'a> Search<'a, '_> {
    fn dim(&self) -> usize {
        self.window.domain.dim()
    }

    fn line(&self, axis: usize) -> Vec<[f64; 2]> {
        let stations = self.window.stations(axis, (1024 / self.dim()).clamp(8, 256), &[]);
        self.window.trace(self.field, axis, &stations)
    }

    /// The nearest places on each side of the point at which the value no longer `holds`.
    fn stretch(&self, axis: usize, holds: impl Fn(f64) -> bool) -> [f64; 2] {
        let (line, at) = (self.line(axis), self.window.through[axis]);
        let (before, after) = line.split_at(line.partition_point(|&[t, _]| t < at));
        let fails = |station: &&[f64; 2]| !holds(station[1]);
        let [low, high] = self.window.range(axis);
        [
            before.iter().rfind(fails).map_or(low, |s| s[0]),
            after.iter().find(fails).map_or(high, |s| s[0]),
        ]
    }

    fn value(&self) -> f64 {
        (self.field)(&self.window.through)[0]
    }

    /// Goes to where the function is farthest from its mean.
    fn climb(&mut self) {
        let sweeps = if self.dim() <= 32 { 3 } else { 1 };
        for axis in (0..self.dim()).cycle().take(sweeps * self.dim()) {
            let line = self.line(axis);
            let [t, value] = line[farthest(line.iter().map(|station| station[1]), self.mean)];
            if value.is_finite() {
                self.window.through[axis] = t;
            }
        }
    }

    /// A window round the point, if the function falls back to its mean close by on every side.
    fn close_up(&self) -> Option<Window<'a>> {
        let (height, mut reach) = (self.value() - self.mean, 0.0f64);
        let widths = (0..self.dim()).map(|axis| self.window.range(axis)).map(|[a, b]| b - a);
        let most = 0.125 * extent(widths)[1];
        for axis in 0..self.dim() {
            let [low, high] = self.stretch(axis, |value| (value - self.mean) / height > 0.5);
            let at = self.window.through[axis];
            reach = reach.max(REACH * (at - low).max(high - at));
            if reach > most {
                return None;
            }
        }
        let stands_out = height.abs() > 1e-9 * self.mean.abs() && reach > 0.0;
        stands_out.then(|| Window { reach, ..self.window.clone() })
    }

    /// A slice along the boundary shows little: go to the middle of each chord that ends close by.
    fn leave_boundary(&mut self) {
        for axis in 0..self.dim() {
            let ([low, high], at) = (self.stretch(axis, f64::is_finite), self.window.through[axis]);
            if (at - low).min(high - at) < 0.05 * (high - low) {
                self.window.through[axis] = 0.5 * (low + high);
                if !self.window.domain.contains(&self.window.through) {
                    self.window.through[axis] = at;
                }
            }
        }
    }

    /// Axes that vary about as much count as equal, and the earlier is taken.
    fn liveliest_axes(&self) -> Vec<usize> {
        let variation = |axis| extent(self.line(axis).into_iter().map(|station| station[1]));
        let variations: Vec<_> = (0..self.dim()).map(variation).map(|[a, b]| b - a).collect();
        let most = extent(variations.iter().copied())[1];
        let mut axes: Vec<_> = (0..self.dim()).collect();
        axes.sort_by_key(|&axis| (4.0 * (1.0 - variations[axis] / most)) as u8);
        axes.truncate(3);

        axes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn focus(domain: &Domain, f: fn(&[f64]) -> f64) -> Focus<'_> {
        let field: Field = Box::new(|points| points.chunks(domain.dim()).map(f).collect());
        Focus::find(domain, &field, &survey(domain, &[]).unwrap())
    }

    #[test]
    fn slices_go_through_an_off_centre_peak_along_its_axes() {
        let cube = Domain::cube(6, -1.0, 1.0).unwrap();
        let found = focus(&cube, |x| (-30.0 * ((x[3] - 0.6).powi(2) + (x[5] + 0.3).powi(2))).exp());
        let through = &found.windows[0].through;
        assert!((through[3] - 0.6).abs() < 1e-3 && (through[5] + 0.3).abs() < 1e-3, "{through:?}");
        assert_eq!(found.axes, [3, 5, 0]);
    }

    #[test]
    fn only_a_narrow_peak_gets_a_close_up() {
        let square = Domain::cube(2, 0.0, 1.0).unwrap();
        let spike =
            focus(&square, |x| 300.0 - 1.0 / (1.0 + 1e8 * (x[0] - 0.3).hypot(x[1] - 0.8).powi(2)));
        let Window { through, reach, .. } = &spike.windows[1];
        assert!((through[0] - 0.3).hypot(through[1] - 0.8) < 1e-5, "{through:?}");
        assert!((reach / (REACH * 1e-4) - 1.0).abs() < 0.2, "{reach}");
        assert_eq!(focus(&square, |x| x[0] * x[1]).windows.len(), 1);
        assert_eq!(focus(&square, |_| 300.0).windows.len(), 1);
    }

    #[test]
    fn slices_of_a_shell_lie_well_inside_it() {
        let ball = |radius| Domain::ball([0.0; 4], radius).unwrap();
        let shell = (ball(1.0) - ball(0.5)).unwrap();
        let through = &focus(&shell, |x| x[2]).windows[0].through;
        let radius = through.iter().copied().fold(0.0, f64::hypot);
        assert!((0.55..0.95).contains(&radius), "{through:?}");
    }
}
