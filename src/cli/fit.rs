//! `deep-ritz fit`.

use std::io::Write;

use deep_ritz::family::Parameter;
use deep_ritz::file::{Rows, Table, TableError};
use deep_ritz::ndarray::{Array2, s};

use crate::arguments::Fit;
use crate::console::warn;
use crate::failure::{Failure, Outcome};
use crate::results::Answers;
use crate::saved::Saved;

#[derive(serde::Serialize)]
struct Json<'a> {
    parameters: Answers,
    residual: f64,
    warnings: &'a [String],
}

pub fn run(arguments: &Fit) -> Outcome {
    let saved = Saved::load(&arguments.run)?.fixing(&arguments.fixed)?;
    let Saved::Family(family) = &saved else {
        let run = arguments.run.display();
        return Err(Failure::Input(format!(
            "{run} has no parameters to fit; solve a file with [parameters]"
        )));
    };
    let (name, input) = crate::eval::open(&arguments.data)?;
    let wrong = |fault: String| Failure::Input(format!("{name}: {fault}"));
    let unreadable = |error: TableError| wrong(error.to_string());
    let (axes, unknowns) = (saved.coordinates(), saved.names());
    // One unknown must have its column. Of several, any may.
    let (required, mut optional) = match unknowns {
        [_] => ([&axes, unknowns].concat(), Vec::new()),
        _ => (axes.clone(), unknowns.iter().map(String::as_str).collect()),
    };
    // Unless it is asked for, a column such as `x0` would pass for a coordinate.
    let parameters = family.parameters().iter().map(Parameter::name);
    optional.extend(parameters.clone().chain(arguments.fixed.at.iter().map(|own| own.0.as_str())));
    let mut table = Table::named(input, &required, &optional).map_err(unreadable)?;
    let Rows { lines, values: rows, .. } = table.rows(usize::MAX).map_err(unreadable)?;
    table.remarks().iter().for_each(|remark| warn(format_args!("{name}: {remark}")));
    let column = |name: &str| table.headings().iter().position(|own| own == name);
    for own in parameters.filter(|own| column(own).is_some()) {
        warn(format_args!(
            "{name}: the column `{own}` is ignored; to fix that parameter, use --at"
        ));
    }
    let columns: Vec<_> = unknowns.iter().map(|u| column(u)).collect();
    if columns.iter().all(Option::is_none) {
        return Err(wrong(format!(
            "it has no measured values; head a column {}",
            unknowns.join(" or ")
        )));
    }
    let points = rows.slice(s![.., ..axes.len()]);
    if let Some(row) = points.rows().into_iter().position(|x| !saved.domain().contains(&x.to_vec()))
    {
        return Err(wrong(format!(
            "the point on line {} lies outside the domain; check its units",
            lines[row]
        )));
    }
    let value =
        |(row, k): (usize, usize)| columns[k].map_or(f64::NAN, |column| rows[[row, column]]);
    let values = Array2::from_shape_fn((lines.len(), unknowns.len()), value);
    let mut fitted = family.fit(points, values.view()).map_err(|error| wrong(error.to_string()))?;
    let warnings = std::mem::take(&mut fitted.warnings);
    warnings.iter().for_each(warn);
    let json = Json {
        parameters: Answers(fitted.parameters.clone()),
        residual: fitted.residual,
        warnings: &warnings,
    };
    let text = match arguments.json {
        true => serde_json::to_string_pretty(&json).expect("every key is text"),
        false => fitted.to_string(),
    };
    writeln!(std::io::stdout(), "{text}").map_err(Failure::of_stdout)
}
