//! `deep-ritz eval`. It holds one batch of points at a time.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use deep_ritz::Error;
use deep_ritz::file::{Rows, Table, TableError};
use deep_ritz::ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::arguments::Eval;
use crate::console::warn;
use crate::failure::{Failure, Outcome};
use crate::saved::Saved;

/// About how many numbers are written for one batch, and how many rows one thread formats at a time.
const BATCH: usize = 1 << 16;
const PIECE: usize = 256;

pub fn run(arguments: &Eval) -> Outcome {
    let solution = Saved::load(&arguments.run)?.fixing(&arguments.fixed)?;
    let (name, input) = open(&arguments.points)?;
    let wrong = |fault: String| Failure::Input(format!("{name}: {fault}"));
    let unreadable = |error: TableError| wrong(error.to_string());
    let (dim, parameters, mut axes) =
        (solution.domain().dim(), solution.parameters(), solution.coordinates());
    axes.extend(parameters.iter().map(|own| own.name().into()));
    let columns = columns(&axes, solution.names(), arguments.gradient);
    let mut table = Table::named(input, &axes, &[]).map_err(unreadable)?;
    let remark = |remark: &String| warn(format_args!("{name}: {remark}"));
    let early_remarks = table.remarks();
    early_remarks.iter().for_each(remark);

    let (mut outside, mut singular) = (Tally::default(), Tally::default());
    let mut beyond = vec![Tally::default(); parameters.len()];
    let (mut header, mut stdout) = (columns.join(",") + "\n", std::io::stdout().lock());
    loop {
        let Rows { lines, values: x, .. } =
            table.rows(BATCH.div_ceil(columns.len())).map_err(unreadable)?;
        let values = solution.evaluate(x.view()).map_err(|e| wrong(locate(e, &lines, x.view())))?;
        let slopes = gradients(&solution, x.view(), arguments.gradient)?;
        for (k, &line) in lines.iter().enumerate() {
            outside.count(line, !solution.domain().contains(&x.row(k).to_vec()[..dim]));
            for (j, tally) in beyond.iter_mut().enumerate() {
                tally.count(line, !parameters[j].contains(x[[k, dim + j]]));
            }
            singular.count(line, slopes.row(k).iter().any(|slope| slope.is_nan()));
        }
        for text in [std::mem::take(&mut header)].into_iter().chain(rows([&x, &values, &slopes])) {
            stdout.write_all(text.as_bytes()).map_err(Failure::of_stdout)?;
        }
        if lines.is_empty() {
            break;
        }
    }
    table.remarks().iter().filter(|late| !early_remarks.contains(late)).for_each(remark);
    outside.report(&name, "outside the domain, where the solution means nothing");
    for (tally, own) in beyond.iter().zip(parameters) {
        tally.report(&name, &format!("outside the range that was solved, {own}"));
    }
    singular.report(&name, "where the gradient is not finite, and is written as NaN");
    stdout.flush().map_err(Failure::of_stdout)
}

pub fn open(path: &Path) -> Outcome<(String, Box<dyn Read>)> {
    if path == Path::new("-") {
        return Ok(("standard input".into(), Box::new(std::io::stdin())));
    }
    let name = path.display().to_string();
    let file = File::open(path).map_err(|e| Failure::Input(format!("cannot read {name}: {e}")))?;
    Ok((name, Box::new(file)))
}

/// The coordinates and any parameters, the unknowns, and then the derivatives of each unknown.
fn columns(axes: &[String], names: &[String], gradient: bool) -> Vec<String> {
    let derivatives = names.iter().flat_map(|u| axes.iter().map(move |x| format!("d{u}/d{x}")));
    let all = axes.iter().chain(names).cloned().chain(derivatives.filter(|_| gradient));
    let quote = |name: String| match name.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name,
    };
    all.map(quote).collect()
}

/// N × md derivatives, if they are `wanted`. A point on a re-entrant corner has none, and gets NaN.
fn gradients(solution: &Saved, x: ArrayView2<f64>, wanted: bool) -> Outcome<Array2<f64>> {
    let shape = (x.nrows(), if wanted { solution.names().len() * x.ncols() } else { 0 });
    let mut slopes = Array2::from_elem(shape, f64::NAN);
    let mut pending = Vec::from_iter(wanted.then_some(0..x.nrows()));
    while let Some(part) = pending.pop() {
        let range = deep_ritz::ndarray::s![part.clone(), ..];
        match solution.gradient(x.slice(range)) {
            Ok(found) => slopes.slice_mut(range).iter_mut().zip(found).for_each(|(to, x)| *to = x),
            Err(Error::NotFinite { .. }) if part.len() == 1 => {}
            Err(Error::NotFinite { .. }) => {
                let middle = part.start.midpoint(part.end);
                pending.extend([part.start..middle, middle..part.end]);
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(slopes)
}

/// The arrays side by side as CSV, in pieces. Each number is the shortest that reads back the same.
fn rows(arrays: [&Array2<f64>; 3]) -> Vec<String> {
    let count = arrays[0].nrows();
    let piece = |first: usize| {
        let mut text = String::new();
        for row in first..count.min(first + PIECE) {
            for x in arrays.iter().flat_map(|array| array.row(row)) {
                write!(text, "{x:?},").expect("a string takes any text");
            }
            text.pop();
            text.push('\n');
        }
        text
    };
    (0..count).into_par_iter().step_by(PIECE).map(piece).collect()
}

/// The error, with the line of the point that it is about.
fn locate(error: Error, lines: &[usize], x: ArrayView2<f64>) -> String {
    let Error::NotFinite { point, .. } = &error else { return error.to_string() };
    let row = x.rows().into_iter().position(|row| row.iter().eq(point));
    row.map_or_else(|| error.to_string(), |row| format!("line {}: {error}", lines[row]))
}

/// How many points share a trait, and the line of the first.
#[derive(Clone, Default)]
struct Tally {
    count: usize,
    first: Option<usize>,
}

impl Tally {
    fn count(&mut self, line: usize, applies: bool) {
        if applies {
            self.count += 1;
            self.first.get_or_insert(line);
        }
    }

    fn report(&self, name: &str, place: &str) {
        match (self.first, self.count) {
            (None, _) => {}
            (Some(line), 1) => warn(format_args!("{name}: the point on line {line} lies {place}")),
            (Some(line), count) => {
                warn(format_args!(
                    "{name}: {count} points lie {place}; the first is on line {line}"
                ));
            }
        }
    }
}
