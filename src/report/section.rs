//! Lines and planes through a point of the domain, parallel to the axes.

use rayon::prelude::*;

use super::draw::{Canvas, Colours, Figure, Raster, Scale, rounded};
use super::field::Field;
use crate::domain::{Domain, Patch};

/// The longest side of a picture is at most this many times its shortest.
const MOST_ASPECT: f64 = 10.0;
/// The pixels along a square picture, for four, three or two across the page.
pub(super) const SMALL: f64 = 218.0;
const MEDIUM: f64 = 268.0;
pub(super) const LARGE: f64 = 440.0;
/// The most pixels across and up.
const MOST_PIXELS: [f64; 2] = [1100.0, 640.0];
const OUTLINE: [u8; 3] = [31, 41, 51];

/// The part of the domain's box that is shown, and the point that lines and planes go through.
#[derive(Clone)]
pub(super) struct Window<'a> {
    pub domain: &'a Domain,
    pub through: Vec<f64>,
    /// How far it reaches from that point. Infinite for the whole box.
    pub reach: f64,
}

impl Window<'_> {
    pub(super) fn is_close_up(&self) -> bool {
        self.reach.is_finite()
    }

    pub(super) fn range(&self, axis: usize) -> [f64; 2] {
        let (at, domain) = (self.through[axis], self.domain);
        [domain.lower()[axis].max(at - self.reach), domain.upper()[axis].min(at + self.reach)]
    }

    /// The name of a coordinate, as in a problem file.
    pub(super) fn name(&self, axis: usize) -> String {
        if self.domain.dim() <= 3 { ["x", "y", "z"][axis].into() } else { format!("x{}", axis + 1) }
    }

    /// A coordinate of the point, to the precision of a picture.
    pub(super) fn coordinate(&self, axis: usize) -> String {
        let [low, high] = self.range(axis);
        rounded(self.through[axis], 0.02 * (high - low))
    }

    /// `name`, and what sets this window apart.
    pub(super) fn title(&self, name: &str) -> String {
        if self.is_close_up() { format!("{name}, close up") } else { name.into() }
    }

    /// Places along `axis` in rising order: `count` even ones, about as many that crowd towards the
    /// point so that a peak of any width shows, and the `extra` ones.
    pub(super) fn stations(&self, axis: usize, count: usize, extra: &[f64]) -> Vec<f64> {
        let ([low, high], at) = (self.range(axis), self.through[axis]);
        let even = (0..=count).map(|k| low + (high - low) * (k as f64 / count as f64));
        let steps =
            (0..count / 2).map(|k| (high - low) * 1e-7f64.powf(2.0 * k as f64 / count as f64));
        let near = steps.flat_map(|step| [at - step, at + step]).chain([at]);
        let others = near.chain(extra.iter().copied()).filter(|t| (low..=high).contains(t));
        let mut stations: Vec<_> = even.chain(others).collect();
        stations.sort_by(f64::total_cmp);
        stations
    }

    /// (t, the field where coordinate `axis` is t) at each of the `stations`.
    pub(super) fn trace(&self, field: &Field, axis: usize, stations: &[f64]) -> Vec<[f64; 2]> {
        let (mut x, mut points, mut inside) = (self.through.clone(), Vec::new(), Vec::new());
        let mut trace: Vec<_> = stations.iter().map(|&t| [t, f64::NAN]).collect();
        for (index, &t) in stations.iter().enumerate() {
            x[axis] = t;
            if self.domain.contains(&x) {
                points.extend_from_slice(&x);
                inside.push(index);
            }
        }
        if !inside.is_empty() {
            inside
                .into_iter()
                .zip(field(&points))
                .for_each(|(index, value)| trace[index][1] = value);
        }
        trace
    }
}

/// A window seen along two of its axes.
pub(super) struct Plane<'a> {
    window: Window<'a>,
    axes: [usize; 2],
    /// The side of a square as large as its pictures.
    pixels: f64,
}

impl<'a> Plane<'a> {
    /// The earlier axis runs across.
    pub(super) fn new(window: &Window<'a>, a: usize, b: usize) -> Self {
        Self { window: window.clone(), axes: [a.min(b), a.max(b)], pixels: MEDIUM }
    }

    pub(super) fn sized(self, pixels: f64) -> Self {
        Self { pixels, ..self }
    }

    /// The field on a grid of about `side`² cells, and NaN outside the domain.
    pub(super) fn raster(&self, field: &Field, side: f64) -> Raster {
        let counts = self.size(side).map(|pixels| pixels as usize);
        let [columns, rows] = [0, 1].map(|k| self.centres(self.axes[k], counts[k]));
        let row = |&height: &f64| {
            let mut window = self.window.clone();
            window.through[self.axes[1]] = height;
            window.trace(field, self.axes[0], &columns).into_iter().map(|[_, value]| value)
        };
        Raster { columns: columns.len(), values: rows.par_iter().flat_map_iter(row).collect() }
    }

    pub(super) fn heat_map(&self, title: &str, raster: &Raster, colours: &Colours) -> Figure {
        let mut canvas = self.canvas();
        canvas.heat(raster, colours);
        let fixed = (0..3).find(|axis| self.window.domain.dim() == 3 && !self.axes.contains(axis));
        let place =
            |axis| format!(" at {} = {}", self.window.name(axis), self.window.coordinate(axis));
        canvas
            .finish(self.window.title(&format!("{title}{}", fixed.map(place).unwrap_or_default())))
    }

    /// The shadows of `points` on this plane.
    pub(super) fn scatter(&self, title: &str, points: &[f64]) -> Figure {
        let mut canvas = self.canvas();
        canvas.dots(points.chunks(self.window.domain.dim()).map(|x| self.axes.map(|axis| x[axis])));
        canvas.finish(title)
    }

    /// The shadows of `points` on this plane, numbered from 1.
    pub(super) fn marks<'p>(&self, title: &str, points: impl Iterator<Item = &'p [f64]>) -> Figure {
        let mut canvas = self.canvas();
        (1..).zip(points).for_each(|(k, x)| canvas.mark(self.axes.map(|axis| x[axis]), k));
        canvas.finish(title)
    }

    /// Width over height.
    fn aspect(&self) -> f64 {
        let [width, height] = self.axes.map(|axis| self.window.range(axis)).map(|[a, b]| b - a);
        width / height
    }

    /// A rectangle of the plane's shape, with the area of a square of this `side` if that fits.
    fn size(&self, side: f64) -> [f64; 2] {
        let stretch = self.aspect().clamp(MOST_ASPECT.recip(), MOST_ASPECT).sqrt();
        let side = side.min(MOST_PIXELS[0] / stretch).min(MOST_PIXELS[1] * stretch);
        [(side * stretch).round(), (side / stretch).round()]
    }

    /// The centres of `count` cells. The cell that holds the window's point is read at that point.
    fn centres(&self, axis: usize, count: usize) -> Vec<f64> {
        let ([low, high], at) = (self.window.range(axis), self.window.through[axis]);
        let cell = (high - low) / count as f64;
        let centres = (0..count).map(|k| low + (k as f64 + 0.5) * cell);
        centres.map(|centre| if (centre - at).abs() <= 0.5 * cell { at } else { centre }).collect()
    }

    /// The axes, and in two dimensions the boundary with its slits.
    fn canvas(&self) -> Canvas {
        let mut names = self.axes.map(|axis| self.window.name(axis));
        if self.aspect().ln().abs() > 1.001 * MOST_ASPECT.ln() {
            names[usize::from(self.aspect() < 1.0)] += " (not to scale)";
        }
        let ranges = self.axes.map(|axis| self.window.range(axis));
        let axes = [0, 1].map(|k| (names[k].as_str(), ranges[k], Scale::Linear));
        let mut canvas = Canvas::new(self.size(self.pixels), axes);
        for stretch in self.window.domain.outline().iter().filter(|_| !self.window.is_close_up()) {
            let pieces = if matches!(stretch.sheet.patch, Patch::Edge { .. }) { 1 } else { 128 };
            let (start, end) = (stretch.range.start, stretch.range.end);
            let at = |k| {
                stretch
                    .sheet
                    .patch
                    .along(start + (end - start) * f64::from(k) / f64::from(pieces))
                    .0
            };
            canvas.line(&(0..=pieces).map(at).collect::<Vec<_>>(), OUTLINE, 1.0);
        }
        canvas
    }
}
