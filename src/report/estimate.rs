//! Where the solver expected trouble, and where it estimates the error to be.

use super::draw::{Colours, Curve, Scale, WIDE, chart};
use super::field;
use super::focus::Focus;
use super::page::Page;
use super::subject::extra_stations;
use crate::sampling::Sample;
use crate::{Result, Solver};

/// The most landmarks that are listed, and the most components whose error is drawn.
const MOST_LISTED: usize = 40;
const MOST_DRAWN: usize = 4;

pub(super) fn show(
    page: &mut Page,
    solver: &Solver,
    names: &[String],
    focus: &Focus,
    survey: &Sample,
) -> Result<()> {
    let (landmarks, window) = (solver.landmarks(), &focus.windows[0]);
    let plane = (focus.axes.len() > 1).then(|| focus.main_planes().swap_remove(0));
    if let Some(step) = solver.correction() {
        page.text("h2", "Estimated error");
        page.text("p", "This is how far the solution moves in a larger space, on other points.");
        let mut figures = Vec::new();
        for (k, name) in names.iter().enumerate().take(MOST_DRAWN) {
            let (size, label) =
                (field::trained(&step, k, |step| step.abs())?, format!("|δ{name}|"));
            let title = format!("Estimated error of {name}");
            figures.push(if let Some(plane) = &plane {
                let raster = plane.raster(&size, focus.resolution(MOST_DRAWN));
                plane.heat_map(&title, &raster, &Colours::error(&label, &raster))
            } else {
                let trace =
                    window.trace(&size, 0, &window.stations(0, 400, &extra_stations(survey)));
                chart(
                    &title,
                    WIDE,
                    [("x", Scale::Linear), (&label, Scale::Linear)],
                    &[Curve::new("", trace)],
                )
            });
        }
        page.figures(figures);
    }
    if landmarks.is_empty() {
        return Ok(());
    }
    page.text("h2", "Landmarks");
    let listed = &landmarks[..landmarks.len().min(MOST_LISTED)];
    page.figures(plane.map(|plane| plane.marks("Landmarks", listed.iter().map(|own| own.point()))));
    let mut lines: Vec<_> = (1..).zip(listed).map(|(k, own)| format!("{k}. {own}")).collect();
    lines.extend(
        (listed.len() < landmarks.len())
            .then(|| format!("and {} more", landmarks.len() - listed.len())),
    );
    page.text("pre", &lines.join("\n"));
    Ok(())
}
