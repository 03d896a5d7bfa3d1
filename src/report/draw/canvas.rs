//! A pair of axes, and the lines, dots and colours between them.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Axis, Colours, Figure, Raster, Scale};

/// Plotters rounds to whole units, so a pixel is this many.
const FINE: f64 = 5.0;
/// The pixels round the plot, and those that a colour bar adds on its right.
const LEFT: f64 = 62.0;
const TOP: f64 = 22.0;
const RIGHT: f64 = 18.0;
const BOTTOM: f64 = 42.0;
const BAR: f64 = 12.0;
const BAR_LABELS: f64 = 50.0;
/// The length of a tick, and the line heights of its label and of a title.
const TICK: f64 = 3.5;
const LABEL: f64 = 14.5;
const TITLE: f64 = 16.0;
const INK: RGBColor = RGBColor(62, 76, 89);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(in crate::report) struct Canvas {
    /// The width and the height of the plot, in pixels.
    size: [f64; 2],
    axes: [Axis; 2],
    /// SVG that lies beneath the axes and the lines, and above them.
    ground: String,
    top: String,
    lines: Vec<(Vec<(f64, f64)>, ShapeStyle)>,
    marks: Vec<((f64, f64), ShapeStyle)>,
    bar: Option<Axis>,
}

fn fine(pixels: f64) -> i32 {
    (FINE * pixels).round() as i32
}

impl Canvas {
    /// Each axis has a name, a range and a scale.
    pub(in crate::report) fn new(size: [f64; 2], axes: [(&str, [f64; 2], Scale); 2]) -> Self {
        let room = [size[0] / 44.0, size[1] / 36.0];
        let axes = [0, 1].map(|k| Axis::new(axes[k].0, axes[k].1, axes[k].2, room[k]));
        Self {
            size,
            axes,
            ground: String::new(),
            top: String::new(),
            lines: Vec::new(),
            marks: Vec::new(),
            bar: None,
        }
    }

    /// A line through `points`, broken where one cannot be placed.
    pub(in crate::report) fn line(&mut self, points: &[[f64; 2]], [r, g, b]: [u8; 3], width: f64) {
        let style = RGBColor(r, g, b).stroke_width(fine(width) as u32);
        let pieces: Vec<_> = points.split(|&point| !self.can_place(point)).collect();
        for piece in pieces.into_iter().filter(|piece| piece.len() > 1) {
            self.lines.push((piece.iter().map(|&point| point.into()).collect(), style));
        }
    }

    /// A disc at each of a few `points`.
    pub(super) fn marks(&mut self, mut points: Vec<[f64; 2]>, [r, g, b]: [u8; 3]) {
        points.retain(|&point| self.can_place(point));
        self.marks.extend(points.into_iter().map(|at| (at.into(), RGBColor(r, g, b).filled())));
    }

    /// A dot at each of many `points`, all in one path: a tenth of the size of as many circles.
    pub(in crate::report) fn dots(&mut self, points: impl IntoIterator<Item = [f64; 2]>) {
        let dot = |[x, y]: [f64; 2]| {
            let (across, down) = (self.axes[0].share(x), 1.0 - self.axes[1].share(y));
            let (x, y) = (LEFT + across * self.size[0], TOP + down * self.size[1]);
            format!("M{} {}h0", fine(x), fine(y))
        };
        let (path, width) = (points.into_iter().map(dot).collect::<String>(), fine(1.8));
        self.ground += &format!(
            "<path stroke=\"#0072b2\" stroke-width=\"{width}\" stroke-linecap=\"round\" d=\"{path}\"/>\n"
        );
    }

    /// A disc with a `number` in it, above all else.
    pub(in crate::report) fn mark(&mut self, [x, y]: [f64; 2], number: usize) {
        let (across, down) = (self.axes[0].share(x), 1.0 - self.axes[1].share(y));
        let [x, y] = [LEFT + across * self.size[0], TOP + down * self.size[1]].map(fine);
        self.top += &format!(
            "<circle cx=\"{x}\" cy=\"{y}\" r=\"{}\" fill=\"#d55e00\"/><text x=\"{x}\" y=\"{}\" \
             fill=\"#fff\" font-family=\"sans-serif\" font-size=\"{}\" text-anchor=\"middle\">{number}</text>\n",
            fine(7.0),
            y + fine(3.3),
            fine(9.5)
        );
    }

    /// Fills the plot with `raster`, and adds a colour bar.
    pub(in crate::report) fn heat(&mut self, raster: &Raster, colours: &Colours) {
        let [width, height] = self.size;
        let bar = Axis::new(&colours.name, colours.range, colours.scale, height / 36.0);
        self.image([LEFT, width], &raster.image(|value| bar.share(value), colours.gradient));
        let ramp = Raster { columns: 1, values: (0..=128).map(|k| f64::from(k) / 128.0).collect() };
        self.image([LEFT + width + RIGHT, BAR], &ramp.image(|share| share, colours.gradient));
        self.bar = Some(bar);
    }

    pub(in crate::report) fn finish(self, title: impl Into<String>) -> Figure {
        let bar = if self.bar.is_some() { BAR + BAR_LABELS } else { 0.0 };
        let (width, height) = (LEFT + self.size[0] + RIGHT + bar, TOP + self.size[1] + BOTTOM);
        let (mut drawn, units) = (String::new(), (fine(width) as u32, fine(height) as u32));
        let area = SVGBackend::with_string(&mut drawn, units).into_drawing_area();
        let done = self.draw_plot(&area).and(self.draw_bar(&area)).and(area.present());
        done.expect("writing to a string cannot fail");
        drop(area);
        // Plotters' own opening tag gives the size in its fine units, and has no room for a ground.
        let body = drawn.split_once('>').expect("SVG begins with a tag").1;
        let body = body.replace("</svg>", &format!("{}</svg>", self.top));
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {} {}\" stroke-linejoin=\"round\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}{body}",
            units.0, units.1, self.ground
        );
        Figure { title: title.into(), legend: Vec::new(), svg }
    }

    fn can_place(&self, [x, y]: [f64; 2]) -> bool {
        x.is_finite() && y.is_finite() && (y > 0.0 || !self.axes[1].is_log())
    }

    fn image(&mut self, [left, width]: [f64; 2], address: &str) {
        let [x, y, width, height] = [left, TOP, width, self.size[1]].map(fine);
        self.ground += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
             preserveAspectRatio=\"none\" href=\"{address}\"/>\n"
        );
    }

    fn draw_plot(&self, area: &Area) -> Drawn {
        let [x, y] = &self.axes;
        let size = (fine(LEFT + self.size[0]), fine(self.size[1] + BOTTOM));
        let area = area.clone().shrink((0, fine(TOP)), size);
        let mut chart = ChartBuilder::on(&area)
            .y_label_area_size(fine(LEFT))
            .x_label_area_size(fine(BOTTOM))
            .build_cartesian_2d(x.clone(), y.clone())?;
        let grid = INK.mix(if self.ground.is_empty() { 0.12 } else { 0.0 });
        chart
            .configure_mesh()
            .x_desc(&x.title)
            .y_desc(&y.title)
            .x_labels(x.ticks.len())
            .y_labels(y.ticks.len())
            .max_light_lines(0)
            .bold_line_style(grid.stroke_width(fine(1.0) as u32))
            .set_all_tick_mark_size(fine(TICK))
            .axis_style(hairline())
            .label_style(font(LABEL))
            .axis_desc_style(font(TITLE))
            .draw()?;
        chart.draw_series(
            self.lines.iter().map(|(line, style)| PathElement::new(&line[..], *style)),
        )?;
        chart
            .draw_series(self.marks.iter().map(|&(at, style)| Circle::new(at, fine(3.0), style)))?;
        Ok(())
    }

    /// The colour bar's ticks, and its title above it.
    fn draw_bar(&self, area: &Area) -> Drawn {
        let Some(bar) = &self.bar else { return Ok(()) };
        let left = LEFT + self.size[0] + RIGHT;
        for (value, label) in &bar.ticks {
            let height = TOP + (1.0 - bar.share(*value)) * self.size[1];
            let at = |beyond: f64| (fine(left + BAR + beyond), fine(height));
            area.draw(&PathElement::new([at(0.0), at(TICK)], hairline()))?;
            let style = font(LABEL).pos(Pos::new(HPos::Left, VPos::Center));
            area.draw_text(label, &style, at(TICK + 2.0))?;
        }
        let (x, anchor) = match bar.title.chars().count() {
            ..=8 => (left, HPos::Left),
            _ => (left + BAR + BAR_LABELS - 4.0, HPos::Right),
        };
        let style = font(TITLE).pos(Pos::new(anchor, VPos::Center));
        area.draw_text(&bar.title, &style, (fine(x), fine(8.0)))
    }
}

fn font(pixels: f64) -> TextStyle<'static> {
    ("sans-serif", FINE * pixels).into_font().color(&INK)
}

fn hairline() -> ShapeStyle {
    INK.stroke_width(fine(0.8) as u32)
}
