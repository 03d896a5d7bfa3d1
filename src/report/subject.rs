//! The pictures of one component of a solution, beside the exact one and the error.

use super::draw::{Colours, Curve, Figure, NARROW, Scale, WIDE, chart};
use super::field::Field;
use super::focus::Focus;
use super::section::{LARGE, Plane, Window};
use crate::sampling::Sample;

/// The even places on a curve. As many again crowd round its peak.
const STATIONS: usize = 400;

pub(super) struct Subject<'a> {
    /// The component's name, for axes.
    pub name: &'a str,
    /// The name with what else tells it apart, such as its eigenvalue.
    pub title: String,
    pub found: Field<'a>,
    pub exact: Option<Field<'a>>,
}

impl Subject<'_> {
    /// Curves in one dimension, and else heat maps. The page shows so many `components`.
    pub(super) fn figures(&self, focus: &Focus, survey: &Sample, components: usize) -> Vec<Figure> {
        if focus.axes.len() == 1 {
            let extra = extra_stations(survey);
            return focus.windows.iter().flat_map(|window| self.curves(window, &extra)).collect();
        }
        let (mut planes, mut side) = (focus.planes(), focus.resolution(components));
        if focus.axes.len() == 2 && components == 1 && self.exact.is_none() {
            planes = planes.into_iter().map(|plane| plane.sized(LARGE)).collect();
            side *= 1.5;
        }
        planes.iter().flat_map(|plane| self.heat_maps(plane, side)).collect()
    }

    /// u; and given u*, that in the same colours, and |u − u*|.
    pub(super) fn heat_maps(&self, plane: &Plane, side: f64) -> Vec<Figure> {
        let (name, found) = (self.name, plane.raster(&self.found, side));
        let Some(exact) = self.exact.as_ref().map(|exact| plane.raster(exact, side)) else {
            return vec![plane.heat_map(&self.title, &found, &Colours::solution(name, &[&found]))];
        };
        let (colours, error) = (Colours::solution(name, &[&found, &exact]), found.distance(&exact));
        vec![
            plane.heat_map(&self.title, &found, &colours),
            plane.heat_map(&format!("Exact {name}*"), &exact, &colours),
            plane.heat_map(
                "Error",
                &error,
                &Colours::error(&format!("|{name} − {name}*|"), &error),
            ),
        ]
    }

    /// u along each axis of the focus, through its point.
    pub(super) fn profiles(&self, focus: &Focus) -> Vec<Figure> {
        let window = focus.windows.last().expect("there is always the whole box");
        let profile = |&axis: &usize| {
            let title = match (window.domain.dim(), axis) {
                (2, _) => format!("at {} = {}", window.name(1 - axis), window.coordinate(1 - axis)),
                _ => format!("along {}", window.name(axis)),
            };
            let stations = window.stations(axis, STATIONS, &[]);
            self.curve(&format!("{} {title}", self.name), window, axis, &stations)
        };
        let mut axes = focus.axes.clone();
        axes.sort_unstable();
        axes.iter().map(profile).collect()
    }

    /// u on a line, and given u*, u − u*.
    fn curves(&self, window: &Window, extra: &[f64]) -> Vec<Figure> {
        let stations = window.stations(0, STATIONS, extra);
        let error = self.exact.as_ref().map(|exact| {
            let [found, exact] =
                [&self.found, exact].map(|field| window.trace(field, 0, &stations));
            let error = found.iter().zip(exact).map(|(&[x, u], [_, exact])| [x, u - exact]);
            let name = format!("{0} − {0}*", self.name);
            let axes = [("x", Scale::Linear), (name.as_str(), Scale::Linear)];
            chart(&window.title("Error"), WIDE, axes, &[Curve::new("", error)])
        });
        [self.curve(&self.title, window, 0, &stations)].into_iter().chain(error).collect()
    }

    fn curve(&self, title: &str, window: &Window, axis: usize, stations: &[f64]) -> Figure {
        let curve = |name, field| Curve::new(name, window.trace(field, axis, stations));
        let curves = match &self.exact {
            Some(exact) => vec![curve("exact", exact).backdrop(), curve("computed", &self.found)],
            None => vec![curve("", &self.found)],
        };
        let across = window.name(axis);
        chart(
            &window.title(title),
            if window.domain.dim() <= 2 { WIDE } else { NARROW },
            [(&across, Scale::Linear), (self.name, Scale::Linear)],
            &curves,
        )
    }
}

/// Some of a survey's points on a line. They crowd at every peak that the flow has found.
pub(super) fn extra_stations(survey: &Sample) -> Vec<f64> {
    let mut points = survey.points.clone();
    points.sort_by(f64::total_cmp);
    points.into_iter().step_by(8).collect()
}
