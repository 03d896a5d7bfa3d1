//! The parts of a report that are words and numbers.

use super::page::Page;
use crate::{Problem, Status, Verdict};

pub(super) fn verdict(page: &mut Page, verdict: &Verdict, _error: Option<f64>) {
    let class = if verdict.status == Status::Converged { "good" } else { "bad" };
    page.styled(class, &verdict.to_string());
}

pub(super) fn problem(page: &mut Page, problem: &Problem, text: Option<&str>) {
    page.text("h2", "Problem");
    page.text("p", &problem.domain().to_string());
    if let Some(text) = text {
        page.text("pre", text);
    }
}
