//! This crate's side of `benches/compare.py`. It prints one JSON line for each task.
//!
//! `cargo bench --features bench --bench timing -- ritz/peak --seconds 10` suits a profiler.

mod workloads;

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;

use deep_ritz::paper::Experiment;
use deep_ritz::{Fit, Optimizer, Precision, Solver, bench};
use workloads::{NAMES, Options, Workload, workload};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: timing [--seconds S] [--batch N] [--f64] [TASK...]
  WORKLOAD         the median seconds of a step (default: every workload)
  memory:WORKLOAD  the bytes that its steps need beyond what stays between them
  check:FILE       how far this crate is from a peer's values
  fma              the seconds of one operation at the processor's peak
  run              the peak resident bytes of a short poisson-10d run
RAYON_NUM_THREADS and DEEP_RITZ_SIMD choose the threads and the instructions.";

fn main() -> ExitCode {
    let Err(error) = run_tasks() else { return ExitCode::SUCCESS };
    eprintln!("error: {error}\n\n{USAGE}\nworkloads: {}", NAMES.join(" "));
    ExitCode::FAILURE
}

fn run_tasks() -> Result<()> {
    let (mut options, mut seconds, mut tasks) = (Options::default(), 2.0, Vec::new());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
        match argument.as_str() {
            "--seconds" => seconds = value()?.parse()?,
            "--batch" => options.batch = Some(value()?.parse()?),
            "--f64" => options.precision = Precision::F64,
            "--bench" => {}
            _ => tasks.push(argument),
        }
    }
    if tasks.is_empty() {
        tasks.extend(NAMES.map(String::from));
    }
    for task in tasks {
        let figures = perform(&task, options, seconds)?;
        let json = |x: f64| if x.is_finite() { format!("{x:e}") } else { "null".into() };
        let fields: Vec<_> = figures.iter().map(|&(k, x)| format!("{k:?}: {}", json(x))).collect();
        println!(r#"{{"task": {task:?}, "simd": {:?}, {}}}"#, bench::simd(), fields.join(", "));
    }
    Ok(())
}

fn perform(task: &str, options: Options, seconds: f64) -> Result<Vec<(&'static str, f64)>> {
    let known = |name: &str| -> Result<Workload> {
        match NAMES.contains(&name) {
            true => Ok(workload(name, options)?),
            false => Err(format!("there is no workload `{name}`").into()),
        }
    };
    let figure = match task.split_once(':') {
        Some(("check", file)) => {
            return Ok(bench::discrepancies(&std::fs::read_to_string(file)?, options.precision)?);
        }
        Some(("memory", name)) => ("bytes", working_memory(known(name)?)?),
        _ if task == "run" => ("bytes", short_run()?),
        _ if task == "fma" => ("seconds", median(Box::new(|| Ok(bench::fma_burst())), seconds)?),
        _ => ("seconds", median(known(task)?, seconds)?),
    };
    Ok(vec![figure])
}

/// The median time of a unit, over at least three calls and `seconds`, after one call to warm up.
fn median(mut work: Workload, seconds: f64) -> Result<f64> {
    work()?;
    let (begin, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || begin.elapsed().as_secs_f64() < seconds {
        let (start, units) = (Instant::now(), work()?);
        times.push(start.elapsed().as_secs_f64() / units as f64);
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2])
}

/// The rise of the resident set during some steps. It is NaN except on Linux, and too low unless
/// the allocator returns freed memory at once, as `compare.py` makes it do.
fn working_memory(mut work: Workload) -> Result<f64> {
    work()?;
    // This sets the process's high-water mark back to its present size.
    if std::fs::write("/proc/self/clear_refs", "5").is_err() {
        return Ok(f64::NAN);
    }
    let before = resident("VmRSS:");
    (0..3).try_for_each(|_| work().map(drop))?;
    Ok(resident("VmHWM:") - before)
}

/// The paper's poisson-10d run, with the whole training set but a few steps of everything.
fn short_run() -> Result<f64> {
    let fit = Fit::default().steps(3).batch(20_000).optimizer(Optimizer::Adam).resample(false);
    let settings = Experiment::Poisson10d.settings().rounds(vec![3; 3]).flow_fit(fit);
    Solver::new(&Experiment::Poisson10d.problem(), &settings)?
        .run(|_| ControlFlow::Continue(()))?;
    Ok(resident("VmHWM:"))
}

/// The bytes on one line of Linux's account of this process, or NaN on another system.
fn resident(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    let kibibytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse::<f64>().ok());
    kibibytes.map_or(f64::NAN, |kibibytes| 1024.0 * kibibytes)
}
