//! The files that a run leaves, and its closing words.

use std::path::Path;

use deep_ritz::io::write_atomically;
use deep_ritz::{Error, Quantity, Solution, Solver};
use serde::{Serialize, Serializer};

use crate::console::{say, warn};
use crate::failure::Outcome;
use crate::folder::{FLOW, HISTORY, REPORT, SOLUTION, SUMMARY, VTK, write_json};
use crate::history::{Errors, History};

/// The contents of `summary.json`. A number that is not finite is written as `null`.
#[derive(Clone, Serialize)]
pub struct Summary {
    status: String,
    warnings: Vec<String>,
    steps: usize,
    seconds: f64,
    energy: f64,
    energy_stderr: f64,
    #[serde(flatten)]
    errors: Errors,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    eigenvalues: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    eigenvalue_stderr: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outputs: Option<Answers>,
    estimated_error: f64,
    boundary_misfit: f64,
    effective_share: f64,
    control_variate: f64,
    version: &'static str,
}

/// The value and the error of each output, by name and in order.
#[derive(Clone)]
pub struct Answers(pub Vec<Quantity>);

impl Serialize for Answers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let answer = |own: &Quantity| {
            let mut answer = serde_json::json!({ "value": own.value, "error": own.error });
            if !own.derivatives.is_empty() {
                answer["derivatives"] = serde_json::json!(ByName(own.derivatives.clone()));
            }
            (own.name.clone(), answer)
        };
        ByName(self.0.iter().map(answer).collect()).serialize(serializer)
    }
}

/// An object whose keys keep their order.
pub struct ByName<T>(pub Vec<(String, T)>);

impl<T: Serialize> Serialize for ByName<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl Summary {
    pub fn with_outputs(self, outputs: Vec<Quantity>) -> Self {
        Self { outputs: (!outputs.is_empty()).then_some(Answers(outputs)), ..self }
    }

    pub fn new(solution: &Solution, history: &History) -> Self {
        let verdict = solution.verdict();
        Self {
            status: verdict.status.to_string(),
            warnings: verdict.warnings.clone(),
            steps: verdict.steps,
            seconds: history.seconds(),
            energy: verdict.energy,
            energy_stderr: verdict.energy_stderr,
            errors: history.errors(),
            eigenvalues: verdict.eigenvalues.clone(),
            eigenvalue_stderr: verdict.eigenvalue_stderr.clone(),
            outputs: None,
            estimated_error: verdict.estimated_error,
            boundary_misfit: verdict.boundary_misfit,
            effective_share: verdict.effective_share,
            control_variate: verdict.control_variate,
            version: env!("CARGO_PKG_VERSION"),
        }
    }
}

/// Writes the solution, the history, the newest flow in use and, for d ≤ 3, the VTK file.
pub fn write_run(
    folder: &Path,
    solver: &Solver,
    solution: &Solution,
    history: &History,
) -> Outcome {
    solution.save(folder.join(SOLUTION))?;
    write_atomically(folder.join(HISTORY), history.csv())?;
    if let Some((_, flow)) = solver.density().flows().last() {
        flow.save(folder.join(FLOW))?;
    }
    if solution.domain().dim() <= 3 {
        tolerate(VTK, solution.save_vtk(folder.join(VTK)))?;
    }
    Ok(())
}

/// Writes the report and then the summary, which marks the run as finished.
pub fn finish(folder: &Path, html: deep_ritz::Result<String>, summary: &impl Serialize) -> Outcome {
    let report = folder.join(REPORT);
    let written = tolerate(REPORT, html.and_then(|html| write_atomically(&report, html)))?;
    write_json(&folder.join(SUMMARY), summary)?;
    if written {
        say(format_args!("report: {}", report.display()));
    }
    Ok(())
}

/// Keeps the `last` finite state of a run that diverged.
pub fn write_diverged(folder: &Path, last: &Solution, history: &History, error: &Error) -> Outcome {
    let mut summary = Summary { errors: Errors::default(), ..Summary::new(last, history) };
    summary.warnings.push(error.to_string());
    last.save(folder.join(SOLUTION))?;
    write_atomically(folder.join(HISTORY), history.csv())?;
    write_json(&folder.join(SUMMARY), &summary)
}

/// A picture that cannot be drawn does not fail the run; a file that cannot be written does.
pub fn tolerate(name: &str, result: deep_ritz::Result<()>) -> Outcome<bool> {
    match result {
        Ok(()) => Ok(true),
        Err(error @ Error::Io { .. }) => Err(error.into()),
        Err(error) => {
            warn(format_args!("there is no {name}: {error}"));
            Ok(false)
        }
    }
}
