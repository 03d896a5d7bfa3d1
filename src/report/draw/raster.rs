//! A grid of numbers as a PNG image.

use base64::prelude::{BASE64_STANDARD, Engine};
use colorous::Gradient;

use super::{Scale, extent};

/// Rows of values from the bottom up. Those that are not finite are left blank.
pub(in crate::report) struct Raster {
    pub columns: usize,
    pub values: Vec<f64>,
}

/// What a colour bar shows. All three gradients are perceptually uniform.
pub(in crate::report) struct Colours {
    pub(super) name: String,
    pub(super) range: [f64; 2],
    pub(super) scale: Scale,
    pub(super) gradient: Gradient,
}

/// A density's colours span at most this factor.
const DENSITY_SPAN: f64 = 1e6;

impl Colours {
    pub(in crate::report) fn solution(name: &str, rasters: &[&Raster]) -> Self {
        let range = extent(rasters.iter().flat_map(|raster| raster.values.iter().copied()));
        Self { name: name.into(), range, scale: Scale::Linear, gradient: colorous::VIRIDIS }
    }

    pub(in crate::report) fn error(name: &str, raster: &Raster) -> Self {
        let colours = Self::solution(name, &[raster]);
        Self { range: [0.0, colours.range[1]], gradient: colorous::MAGMA, ..colours }
    }

    pub(in crate::report) fn density(rasters: &[&Raster]) -> Self {
        let colours = Self::solution("density", rasters);
        let values = rasters.iter().flat_map(|raster| &raster.values);
        let mut values: Vec<f64> = values.copied().filter(|value| value.is_finite()).collect();
        values.sort_unstable_by(f64::total_cmp);
        // The few cells where an integrand changes sign would take up most of the colours.
        let (low, high) =
            (values.get(values.len() / 100).map_or(0.0, |&low| low), colours.range[1]);
        // A density that hardly varies lies in the middle of its bar.
        let range = [low.max(high / DENSITY_SPAN).min(high / 2.0), high.max(1.5 * low)];
        Self { range, scale: Scale::Log, gradient: colorous::INFERNO, ..colours }
    }
}

/// The palette's entry for a blank. The others run through the gradient.
const BLANK: u8 = 0;

impl Raster {
    /// |self − other|.
    pub(in crate::report) fn distance(&self, other: &Self) -> Self {
        let values = self.values.iter().zip(&other.values).map(|(a, b)| (a - b).abs()).collect();
        Self { columns: self.columns, values }
    }

    /// A `data:` address of the image. `share` takes a value to its place in the gradient.
    pub(super) fn image(&self, share: impl Fn(f64) -> f64, gradient: Gradient) -> String {
        let entry = |&value: &f64| match value.is_finite() {
            true => 1 + (254.0 * share(value).clamp(0.0, 1.0)).round() as u8,
            false => BLANK,
        };
        let pixels: Vec<u8> = self.values.chunks(self.columns).rev().flatten().map(entry).collect();
        let colours = (0..255).flat_map(|k| gradient.eval_rational(k, 255).into_array());
        let (mut file, rows) = (Vec::new(), pixels.len() / self.columns);
        let mut encoder = png::Encoder::new(&mut file, self.columns as u32, rows as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette([255; 3].into_iter().chain(colours).collect::<Vec<_>>());
        encoder.set_trns(vec![0]);
        let written = encoder.write_header().and_then(|mut image| image.write_image_data(&pixels));
        written.expect("the image is not empty, and is written to memory");
        format!("data:image/png;base64,{}", BASE64_STANDARD.encode(file))
    }
}
