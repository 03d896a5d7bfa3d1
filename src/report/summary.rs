//! The parts of a report that are words and numbers.

use super::draw::{rounded, scientific};
use super::page::Page;
use crate::{Problem, Quantity, Round, Status, Verdict};

/// The status, the headline numbers and the warnings.
pub(super) fn verdict(
    page: &mut Page,
    verdict: &Verdict,
    error: Option<f64>,
    seconds: Option<f64>,
) {
    let time = seconds.map(|seconds| format!(" and {seconds:.1} s")).unwrap_or_default();
    status(page, verdict.status, &format!("{} steps{time}", verdict.steps));
    let measured = error.map(|error| ("Relative L² error", scientific(error)));
    let others = [
        ("Estimated error (not a bound)", scientific(verdict.estimated_error)),
        ("Energy", energy(verdict)),
        ("Boundary misfit", scientific(verdict.boundary_misfit)),
        ("Effective sample size", percent(verdict.effective_share)),
    ];
    page.tiles(&measured.into_iter().chain(others).collect::<Vec<_>>());
    verdict.warnings.iter().for_each(|warning| page.styled("warning", warning));
}

/// How a `run` ended.
pub(super) fn status(page: &mut Page, status: Status, run: &str) {
    let class = if status == Status::Converged { "good" } else { "bad" };
    page.styled(class, &format!("{status} after {run}"));
}

/// Each output, to the digits that its error leaves, with any derivatives.
pub(super) fn outputs(page: &mut Page, outputs: &[Quantity]) {
    let row = |Quantity { name, value, error, derivatives }: &Quantity| {
        let (resolution, error) = match error.is_finite() {
            true => (error.max(1e-9 * value.abs()), scientific(*error)),
            false => (1e-3 * value.abs(), "unknown".into()),
        };
        let slopes = derivatives.iter().map(|(_, slope)| rounded(*slope, 0.1 * slope.abs()));
        [name.clone(), rounded(*value, resolution), error].into_iter().chain(slopes).collect()
    };
    let Some(first) = outputs.first() else { return };
    let slopes: Vec<_> = first.derivatives.iter().map(|(name, _)| format!("d/d{name}")).collect();
    let head =
        ["Output", "Value", "Estimated error"].into_iter().chain(slopes.iter().map(String::as_str));
    page.text("h2", "Outputs");
    page.table(&head.collect::<Vec<_>>(), outputs.iter().map(row));
}

/// The verdict at the end of each round.
pub(super) fn rounds(page: &mut Page, rounds: &[Round]) {
    let head = ["Round", "Ends at step", "Energy", "Estimated error", "Effective sample size"];
    let row = |(index, Round { verdict, .. }): (usize, &Round)| {
        let (error, share) =
            (scientific(verdict.estimated_error), percent(verdict.effective_share));
        vec![index.to_string(), verdict.steps.to_string(), energy(verdict), error, share]
    };
    page.table(&head, rounds.iter().enumerate().map(row));
}

pub(super) fn problem(page: &mut Page, problem: &Problem, text: Option<&str>) {
    const LONGEST: usize = 300;
    page.text("h2", "Problem");
    let (dim, unknowns) = (problem.dim(), problem.unknowns().join(", "));
    let mut domain = problem.domain().to_string();
    if let Some((cut, _)) = domain.char_indices().nth(LONGEST) {
        domain.replace_range(cut.., "…");
    }
    let aim = match problem.eigenvalues() {
        Some(1) => "The lowest eigenpair".into(),
        Some(count) => format!("The lowest {count} eigenpairs"),
        None => format!("The {unknowns} of least energy"),
    };
    page.text("p", &format!("{aim} on the {dim}-D domain {domain}."));
    let parts = problem.conditions().iter().zip(problem.boundary_measures()).enumerate();
    let rows =
        parts.filter(|(_, (_, measure))| *measure > 0.0).map(|(part, (condition, measure))| {
            let measure = rounded(measure, 0.01 * measure);
            if part + 1 == problem.conditions().len() {
                return vec!["the rest".into(), "zero flux".into(), measure];
            }
            vec![(part + 1).to_string(), condition.name().into(), measure]
        });
    let periodic =
        |&axis: &usize| vec![format!("ends of x{}", axis + 1), "periodic".into(), "".into()];
    let rows = rows.chain(problem.periodic().iter().map(periodic));
    page.table(&["Boundary part", "Condition", "Measure"], rows);
    if let Some(text) = text {
        page.text("pre", text);
    }
}

/// J ± its standard error, to the digits that the error leaves.
fn energy(&Verdict { energy, energy_stderr, .. }: &Verdict) -> String {
    let value = rounded(energy, energy_stderr.max(1e-7 * energy.abs()));
    format!(
        "{value} ± {}",
        if energy_stderr < 1e-3 {
            scientific(energy_stderr)
        } else {
            rounded(energy_stderr, energy_stderr)
        }
    )
}

fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, (100.0 * share).min(10.0)))
}
