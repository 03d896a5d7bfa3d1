//! The problem as it was understood, in words.

use super::error::Outcome;
use super::parts::Condition;
use super::statement::{Equation, Field, Statement};
use crate::Problem;
use crate::family::{Parameter, parameter};

pub(super) fn describe(
    statement: &Statement,
    problem: &Problem,
    outputs: Vec<String>,
) -> Outcome<String> {
    let Statement { definitions, domain, periodic, equation, parts, loads, exact } = statement;
    let mut rows = Vec::new();
    let mut row = |label: &str, text: String| rows.push(line(label, &text));
    row("domain", domain.to_string());
    row("dimension", domain.dim().to_string());
    row("volume", figure(domain.volume()));
    row("unknowns", problem.unknowns().join(", "));
    match &equation.energy {
        Some(energy) => row("energy", energy.text()),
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
            Some(predicate) => format!("where {}", predicate.text()),
            None => if k == 0 { "everywhere" } else { "elsewhere" }.into(),
        };
        let condition = condition(&part.condition, problem.unknowns());
        row(
            &format!("boundary {}", k + 1),
            format!("{condition}; {place}; measure {}", figure(measure)),
        );
    }
    match measures[parts.len()] {
        0.0 => row("unmatched", "nothing".into()),
        measure => row("unmatched", format!("zero flux; measure {}", figure(measure))),
    }
    for (k, [at, values]) in loads.iter().enumerate() {
        let values = list(values.iter().map(|&value| figure(value)).collect());
        row(&format!("load {}", k + 1), format!("{values} at {at:?}"));
    }
    definitions.tables().for_each(|table| row("table", table));
    outputs.into_iter().for_each(|output| row("output", output));
    if let Some(exact) = exact {
        row("exact", exact.text());
    }
    let formulas: Vec<_> = fields(statement).flat_map(|field| &field.formulas).collect();
    for (name, formula) in definitions.used_by(&formulas)? {
        row("let", format!("{name} = {formula}"));
    }
    Ok(rows.concat())
}

/// The rows that a family adds to the description of its middle member.
pub(super) fn parameters(parameters: &[Parameter]) -> String {
    let middle = crate::family::parameter::middle(parameters);
    let ranges: String = parameters.iter().map(|own| line("parameter", &own.to_string())).collect();
    ranges + &line("shown for", &parameter::in_words(parameters, &middle))
}

fn line(label: &str, text: &str) -> String {
    format!("{label:<11} {text}\n")
}

fn fields(statement: &Statement) -> impl Iterator<Item = &Field> {
    let Equation { diffusion, reaction, source, energy, .. } = &statement.equation;
    let boundary = statement
        .parts
        .iter()
        .flat_map(|part| part.predicate.iter().chain(part.condition.fields()));
    let interior = [diffusion, reaction, source, energy, &statement.exact].map(Option::as_ref);
    interior.into_iter().flatten().chain(boundary)
}

/// −div(a∇u) + cu = f and its energy, in the formula language.
fn linear(equation: &Equation, u: &str) -> (String, String) {
    let given = |field: &Option<Field>| field.as_ref().map(Field::text).filter(|text| text != "0");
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

fn condition(own: &Condition, unknowns: &[String]) -> String {
    let u = list(unknowns.to_vec());
    match own {
        Condition::Normal(g) => format!("normal displacement = {}", g.text()),
        Condition::Each(each) => {
            let one = |(own, name): (&Option<Condition>, &String)| match own {
                Some(own) => format!("{name}: {}", condition(own, std::slice::from_ref(name))),
                None => format!("{name}: zero flux"),
            };
            each.iter().zip(unknowns).map(one).collect::<Vec<_>>().join("; ")
        }
        Condition::Dirichlet(g) => format!("Dirichlet, {u} = {}", g.text()),
        Condition::Neumann(g) => format!("Neumann, outward flux = {}", g.text()),
        Condition::Robin { alpha, value } => {
            format!("Robin, outward flux + {}*{u} = {}", factor(alpha.text()), value.text())
        }
    }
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
