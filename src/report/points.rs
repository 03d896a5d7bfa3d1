//! The density and the points, round by round.

use super::draw::{Canvas, Colours, Curve, Figure, NARROW, Raster, Scale, chart};
use super::field;
use super::focus::Focus;
use super::section::{Plane, Window};
use crate::{Density, Round, Sequence};

/// The most densities that are shown.
const MOST_STAGES: usize = 12;
/// The points in a picture.
const DOTS: usize = 1500;

/// Rounds in a row that drew from the same density.
pub(super) struct Stage<'a> {
    pub name: String,
    pub density: &'a Density,
}

/// The stages of a run. Of very many, it takes some evenly, with the first and the last.
pub(super) fn stages(rounds: &[Round]) -> Vec<Stage<'_>> {
    fn flows(round: &Round) -> impl Iterator<Item = (f64, &[f64])> {
        round.density.flows().map(|(share, flow)| (share, flow.parameters()))
    }
    let (mut stages, mut first) = (Vec::new(), 0);
    for alike in rounds.chunk_by(|a, b| flows(a).eq(flows(b))) {
        let name = match alike.len() {
            1 => format!("round {first}"),
            count => format!("rounds {first}–{}", first + count - 1),
        };
        stages.push(Stage { name, density: &alike[0].density });
        first += alike.len();
    }
    let (last, mut index) = (stages.len().saturating_sub(1), 0..);
    let is_shown = |at: usize| (0..MOST_STAGES).any(|k| k * last / (MOST_STAGES - 1) == at);
    stages.retain(|_| index.next().is_some_and(is_shown));
    stages
}

/// A draw from each stage's density, seen on `plane`.
pub(super) fn scatters(stages: &[Stage], plane: &Plane, sequence: Sequence) -> Vec<Figure> {
    let scatter = |(seed, Stage { name, density }): (u64, &Stage)| {
        let points = density.draw(DOTS, sequence, seed).points;
        plane.scatter(&format!("Points in {name}"), &points)
    };
    (0..).zip(stages).map(scatter).collect()
}

/// Each stage's density on the whole box, and the last one's close up, all in the same colours.
pub(super) fn densities(stages: &[Stage], focus: &Focus) -> Vec<Figure> {
    let (planes, side) = (focus.main_planes(), 0.75 * focus.resolution(stages.len()));
    let whole = stages.iter().map(|stage| (stage, &planes[0]));
    let views: Vec<_> = whole.chain(stages.last().zip(planes.get(1))).collect();
    let raster =
        |(stage, plane): &(&Stage, &Plane)| plane.raster(&field::density(stage.density), side);
    let rasters: Vec<Raster> = views.iter().map(raster).collect();
    let colours = Colours::density(&rasters.iter().collect::<Vec<_>>());
    let figure = |((stage, plane), raster): (&(&Stage, &Plane), _)| {
        plane.heat_map(&format!("Density in {}", stage.name), raster, &colours)
    };
    views.iter().zip(&rasters).map(figure).collect()
}

/// In one dimension: the densities as curves.
pub(super) fn curves(stages: &[Stage], window: &Window, extra: &[f64]) -> Figure {
    let stations = window.stations(0, 200, extra);
    let curve = |Stage { name, density }: &Stage| {
        Curve::new(name, window.trace(&field::density(density), 0, &stations))
    };
    let axes = [("x", Scale::Linear), ("density", Scale::Log)];
    chart(&window.title("Density"), NARROW, axes, &stages.iter().map(curve).collect::<Vec<_>>())
}

/// In one dimension: a band of points for each round.
pub(super) fn bands(rounds: &[Round], window: &Window) -> Figure {
    let heights = [-0.5, rounds.len() as f64 - 0.5];
    let axes = [("x", window.range(0), Scale::Linear), ("round", heights, Scale::Whole)];
    let (mut canvas, count) = (Canvas::new(NARROW, axes), (2 * DOTS / rounds.len()).clamp(32, 400));
    for (seed, round) in (0..).zip(rounds) {
        let points = round.density.draw(count, Sequence::Sobol, seed).points;
        let heights = Sequence::Random.points(seed, count, 1);
        canvas
            .dots(points.into_iter().zip(heights).map(|(x, y)| [x, seed as f64 + 0.7 * (y - 0.5)]));
    }
    canvas.finish("Points by round")
}
