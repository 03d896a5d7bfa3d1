//! The problem as it was understood, in words.

use super::error::Outcome;
use super::statement::{Condition, Equation, Field, Part, Statement};
use crate::Problem;

pub(super) fn describe(statement: &Statement, problem: &Problem) -> Outcome<String> {
    let Statement { definitions, domain, periodic, equation, parts, exact } = statement;
    let mut rows = Vec::new();
    let mut row = |label: &str, text: String| rows.push(format!("{label:<11} {text}\n"));
    row("domain", domain.to_string());
    row("dimension", domain.dim().to_string());
    row("volume", figure(domain.volume()));
    row("unknowns", problem.unknowns().join(", "));
    match &equation.energy {
        Some(energy) => row("energy", text(energy)),
        None => {
            let (strong, energy) = linear(equation, &problem.unknowns()[0]);
            row("equation", strong);
            row("energy", energy);
        }
    }
    if let Some(count) = equation.eigenvalues {
        row("eigenvalues", format!("the lowest {count}"));
    }
    if !periodic.is_empty() {
        let name = |&i: &usize| match domain.dim() {
            ..=3 => ["x", "y", "z"][i].into(),
            _ => format!("x{}", i + 1),
        };
        row("periodic", periodic.iter().map(name).collect::<Vec<String>>().join(", "));
    }
    let measures = problem.boundary_measures();
    for (k, (part, &measure)) in parts.iter().zip(&measures).enumerate() {
        let place = match &part.predicate {
            Some(predicate) => format!("where {}", text(predicate)),
            None => if k == 0 { "everywhere" } else { "elsewhere" }.into(),
        };
        let condition = condition(part, problem.unknowns());
        row(
            &format!("boundary {}", k + 1),
            format!("{condition}; {place}; measure {}", figure(measure)),
        );
    }
    match measures[parts.len()] {
        0.0 => row("unmatched", "nothing".into()),
        measure => row("unmatched", format!("zero flux; measure {}", figure(measure))),
    }
    if let Some(exact) = exact {
        row("exact", text(exact));
    }
    let formulas: Vec<_> = fields(statement).flat_map(|field| &field.formulas).collect();
    for (name, formula) in definitions.used_by(&formulas)? {
        row("let", format!("{name} = {formula}"));
    }
    Ok(rows.concat())
}

fn fields(statement: &Statement) -> impl Iterator<Item = &Field> {
    let Equation { diffusion, reaction, source, energy, .. } = &statement.equation;
    let boundary = statement.parts.iter().flat_map(|part| match &part.condition {
        Condition::Dirichlet(g) | Condition::Neumann(g) => [part.predicate.as_ref(), Some(g), None],
        Condition::Robin { alpha, value } => [part.predicate.as_ref(), Some(alpha), Some(value)],
    });
    let interior = [diffusion, reaction, source, energy, &statement.exact].map(Option::as_ref);
    interior.into_iter().chain(boundary).flatten()
}

/// −div(a∇u) + cu = f and its energy, in the formula language.
fn linear(equation: &Equation, u: &str) -> (String, String) {
    let given = |field: &Option<Field>| field.as_ref().map(text).filter(|text| text != "0");
    let (mut left, mut energy) =
        (format!("-laplacian({u})"), format!("dot(grad({u}), grad({u}))/2"));
    if let Some(a) = given(&equation.diffusion).map(factor) {
        (left, energy) = (format!("-div({a}*grad({u}))"), format!("{a}*{energy}"));
    }
    if let Some(c) = given(&equation.reaction).map(factor) {
        (left, energy) = (format!("{left} + {c}*{u}"), format!("{energy} + {c}*{u}^2/2"));
    }
    match (given(&equation.source), equation.eigenvalues) {
        (Some(f), _) => (format!("{left} = {f}"), format!("{energy} - {}*{u}", factor(f))),
        (None, Some(_)) => (format!("{left} = λ*{u}"), energy),
        (None, None) => (format!("{left} = 0"), energy),
    }
}

fn condition(part: &Part, unknowns: &[String]) -> String {
    let u = list(unknowns.to_vec());
    match &part.condition {
        Condition::Dirichlet(g) => format!("Dirichlet, {u} = {}", text(g)),
        Condition::Neumann(g) => format!("Neumann, outward flux = {}", text(g)),
        Condition::Robin { alpha, value } => {
            format!("Robin, outward flux + {}*{u} = {}", factor(text(alpha)), text(value))
        }
    }
}

fn text(field: &Field) -> String {
    list(field.formulas.iter().map(|formula| formula.text.clone()).collect())
}

fn list(items: Vec<String>) -> String {
    if items.len() == 1 { items.concat() } else { format!("[{}]", items.join(", ")) }
}

/// `text`, in brackets if a product would need them.
fn factor(text: String) -> String {
    let mut depth = 0;
    let tight = text.chars().all(|c| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        depth > 0 || c.is_alphanumeric() || "._*^)]".contains(c)
    });
    if tight { text } else { format!("({text})") }
}

/// `x` to six significant digits.
fn figure(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    if (1e-3..1e6).contains(&rounded) { rounded.to_string() } else { format!("{rounded:e}") }
}
