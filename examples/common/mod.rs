//! Draws the pictures of the course: panels of lines and dots, side by side in one SVG file.
#![allow(dead_code, reason = "each example uses a part")]

use std::error::Error;
use std::ops::Range;
use std::path::PathBuf;

use deep_ritz::ndarray::{Array1, Array2, Axis};
use plotters::coord::Shift;
use plotters::prelude::*;

pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Plotters rounds to whole units, so a pixel is this many.
const PIXEL: u32 = 4;
/// The pixels of one panel. Its plot is square.
const PANEL: (u32, u32) = (350, 350);
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
/// Lines in these two are thin.
pub const BLACK: RGBColor = RGBColor(0, 0, 0);
pub const GREY: RGBColor = RGBColor(150, 158, 168);

/// `count` evenly spaced points from `low` to `high`, as `count` × 1.
pub fn even(low: f64, high: f64, count: usize) -> Array2<f64> {
    Array1::linspace(low, high, count).insert_axis(Axis(1))
}

/// The pairs of two sequences.
pub fn pairs<'a>(
    x: impl IntoIterator<Item = &'a f64>,
    y: impl IntoIterator<Item = &'a f64>,
) -> Vec<(f64, f64)> {
    x.into_iter().copied().zip(y.into_iter().copied()).collect()
}

/// An axis: its name, its ends and whether it is logarithmic.
pub struct Scale(&'static str, Range<f64>, bool);

pub fn linear(name: &'static str, range: Range<f64>) -> Scale {
    Scale(name, range, false)
}

pub fn log(name: &'static str, range: Range<f64>) -> Scale {
    Scale(name, range.start.log10()..range.end.log10(), true)
}

impl Scale {
    fn place(&self, value: f64) -> f64 {
        if self.2 { value.log10() } else { value }
    }

    fn ticks(&self) -> usize {
        if self.2 { (self.1.end - self.1.start) as usize + 2 } else { 6 }
    }

    fn label(&self, at: f64) -> String {
        if self.2 { format!("1e{at:.0}") } else { ((at * 1e6).round() / 1e6 + 0.0).to_string() }
    }
}

struct Series {
    /// Its entry in the legend, if not empty.
    name: String,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
    is_line: bool,
}

pub struct Panel {
    title: String,
    axes: [Scale; 2],
    series: Vec<Series>,
}

impl Panel {
    pub fn new(title: &str, x: Scale, y: Scale) -> Self {
        Self { title: title.into(), axes: [x, y], series: Vec::new() }
    }

    pub fn line(&mut self, name: &str, colour: RGBColor, points: Vec<(f64, f64)>) {
        self.series.push(Series { name: name.into(), colour, points, is_line: true });
    }

    pub fn dots(&mut self, name: &str, colour: RGBColor, points: Vec<(f64, f64)>) {
        self.series.push(Series { name: name.into(), colour, points, is_line: false });
    }

    /// Returns the dots as SVG paths, which are a tenth of the size of plotters' circles.
    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Outcome<String> {
        let ([x, y], font) = (&self.axes, |size| ("sans-serif", size * PIXEL));
        let mut chart = ChartBuilder::on(area)
            .margin(12 * PIXEL)
            .margin_top(40 * PIXEL)
            .x_label_area_size(36 * PIXEL)
            .y_label_area_size(52 * PIXEL)
            .build_cartesian_2d(x.1.clone(), y.1.clone())?;
        (chart.configure_mesh().x_desc(x.0).y_desc(y.0).x_labels(x.ticks()).y_labels(y.ticks()))
            .x_label_formatter(&|&at| x.label(at))
            .y_label_formatter(&|&at| y.label(at))
            .label_style(font(15))
            .max_light_lines(0)
            .set_all_tick_mark_size(3 * PIXEL)
            .axis_style(BLACK.stroke_width(PIXEL * 3 / 4))
            .bold_line_style(BLACK.mix(0.08).stroke_width(PIXEL))
            .draw()?;
        let (mut dots, mut row) = (String::new(), 0);
        let (left, top) = chart.backend_coord(&(x.1.start, y.1.end));
        let (origin, unit) = (area.get_base_pixel(), PIXEL as i32);
        area.draw_text(&self.title, &font(18).into(), (left - origin.0, 16 * unit))?;
        for Series { name, colour, points, is_line } in &self.series {
            let placed = points.iter().map(|&(a, b)| (x.place(a), y.place(b)));
            if *is_line {
                let width = if [GREY, BLACK].contains(colour) { PIXEL } else { 2 * PIXEL };
                chart.draw_series([PathElement::new(
                    Vec::from_iter(placed),
                    colour.stroke_width(width),
                )])?;
            } else {
                let dot = |(a, b)| format!("M{a} {b}h0");
                let path: String = placed.map(|at| dot(chart.backend_coord(&at))).collect();
                let (RGBColor(r, g, b), width) =
                    (colour, PIXEL * if points.len() > 50 { 2 } else { 7 });
                dots += &format!(
                    r#"<path stroke="rgb({r},{g},{b})" stroke-width="{width}" d="{path}"/>"#
                );
            }
            if !name.is_empty() {
                let at = (left - origin.0 + 8 * unit, top - origin.1 + (5 + 16 * row) * unit);
                let entry = format!("{} {name}", if *is_line { '—' } else { '●' });
                area.draw_text(&entry, &font(15).into_font().color(colour), at)?;
                row += 1;
            }
        }
        Ok(dots)
    }
}

/// Writes the panels to the path that the command line gives, or else to `target/NAME.svg`.
pub fn save(name: &str, panels: &[Panel]) -> Outcome {
    let (width, height, mut drawn) = (PANEL.0 * panels.len() as u32, PANEL.1, String::new());
    let root =
        SVGBackend::with_string(&mut drawn, (PIXEL * width, PIXEL * height)).into_drawing_area();
    root.fill(&WHITE)?;
    let areas = panels.iter().zip(root.split_evenly((1, panels.len())));
    let dots = areas.map(|(panel, area)| panel.draw(&area)).collect::<Outcome<String>>()?;
    root.present()?;
    drop(root);
    let size = |scale| format!(r#"width="{}" height="{}""#, scale * width, scale * height);
    let rounded = r#" stroke-linecap="round" stroke-linejoin="round""#;
    let svg =
        drawn.replacen(&size(PIXEL), &(size(1) + rounded), 1).replace("</svg>", &(dots + "</svg>"));

    let path = PathBuf::from(std::env::args().nth(1).unwrap_or(format!("target/{name}.svg")));
    let written =
        path.parent().map_or(Ok(()), std::fs::create_dir_all).and(std::fs::write(&path, svg));
    written.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    println!("the picture is in {}", path.display());
    Ok(())
}
