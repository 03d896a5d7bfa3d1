//! The command line and its help.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, value_parser};
use deep_ritz::paper::{Experiment, Variant};

const OVERVIEW: &str = r#"Example:
  cat > plate.toml <<END
  domain = "box([0, 0], [2, 1]) - ball([1, 0.5], 0.2)"
  [equation]
  source = "1"
  [[boundary]]
  dirichlet = "0"
  END
  deep-ritz solve plate.toml --out plate     then open plate/report.html
  echo 0.5,0.5 | deep-ritz eval plate -

Exit status: 0 done, 2 bad input, 1 anything else."#;

const SOLVE: &str = "Examples:
  deep-ritz solve plate.toml --out plate
  deep-ritz solve plate.toml --out plate --resume                 after Ctrl-C or a crash
  deep-ritz solve plate.toml --out plate --force --time-limit 10  again, in ten seconds
  deep-ritz solve plate.toml --out finer --start plate --tolerance 1e-6";

const CHECK: &str = "Example:
  deep-ritz check plate.toml";

const EVAL: &str = "Columns are found by name (x, y, z or x1, x2, ...), or else taken in order.
A family needs a column for each parameter too, or its value in --at.

Examples:
  deep-ritz eval plate points.csv > values.csv
  echo 0.5,0.5 | deep-ritz eval plate - --gradient";

const OUTPUTS: &str = r#"Example:
  printf '[outputs]\ntotal = { integral = "u" }\n' >> plate.toml
  deep-ritz outputs plate plate.toml"#;

const FIT: &str = "The table has the coordinates and a column for each measured unknown.

Examples:
  deep-ritz fit heater measured.csv
  deep-ritz fit heater measured.csv --at b=0.5 --json";

const PAPER: &str = "Examples:
  deep-ritz paper peak --out peak
  deep-ritz paper two-peaks --out two --mended
  deep-ritz paper slit --out slit --sampler mixture --steps 2000 --rounds 2
  deep-ritz paper poisson-10d --out ten --resume";

/// Solves variational PDEs by the Deep Ritz method.
#[derive(Parser)]
#[command(name = "deep-ritz", version, after_help = OVERVIEW)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The number of threads; the result does not depend on it [default: every core]
    #[arg(long, global = true, value_name = "N", display_order = 100)]
    #[arg(value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a problem file; write the solution, a summary and a report
    #[command(after_help = SOLVE, allow_negative_numbers = true)]
    Solve(Solve),
    /// Validate a problem file and print how it was understood, with its landmarks
    #[command(after_help = CHECK)]
    Check(Check),
    /// Evaluate a solution at the points of a table; write CSV to standard output
    #[command(after_help = EVAL)]
    Eval(Eval),
    /// Measure the outputs of a problem file on a saved solution, without solving again
    #[command(after_help = OUTPUTS)]
    Outputs(Outputs),
    /// Find the parameters of a solved family that best explain measured values
    #[command(after_help = FIT)]
    Fit(Fit),
    /// Run an experiment of "Adaptive importance sampling for Deep Ritz", with its settings
    #[command(after_help = PAPER, allow_negative_numbers = true)]
    Paper(Paper),
}

#[derive(Args)]
pub struct Solve {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    pub problem: PathBuf,
    #[command(flatten)]
    pub output: Output,
    /// The seed of every random choice [default: the file's, or 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Take this many steps [default: until the estimated error is small, within a budget]
    #[arg(long, value_name = "N", value_parser = steps())]
    pub steps: Option<usize>,
    /// Fit the whole command into about this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<f64>,
    /// Stop at this estimated relative error, and call nothing worse converged
    #[arg(long, value_name = "ERROR", value_parser = tolerance)]
    pub tolerance: Option<f64>,
    /// Begin at the solution of an earlier run: its folder, or the saved solution
    #[arg(long, value_name = "DIR")]
    pub start: Option<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    pub problem: PathBuf,
}

#[derive(Args)]
pub struct Eval {
    /// The folder of a run, or a saved solution
    #[arg(value_name = "DIR")]
    pub run: PathBuf,
    /// A table with one point a row, or - for standard input
    #[arg(value_name = "POINTS.csv")]
    pub points: PathBuf,
    /// Add a column for each partial derivative
    #[arg(long)]
    pub gradient: bool,
    #[command(flatten)]
    pub fixed: Fixed,
}

#[derive(Args)]
pub struct Outputs {
    /// The folder of a run, or a saved solution
    #[arg(value_name = "DIR")]
    pub run: PathBuf,
    /// The problem that it solved, with any outputs
    #[arg(value_name = "PROBLEM.toml")]
    pub problem: PathBuf,
    /// Write JSON, as under `outputs` in summary.json
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub fixed: Fixed,
}

#[derive(Args)]
pub struct Fit {
    /// The folder of a family's run, or its saved solution
    #[arg(value_name = "DIR")]
    pub run: PathBuf,
    /// A table with one measurement a row, or - for standard input
    #[arg(value_name = "DATA.csv")]
    pub data: PathBuf,
    /// Write JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub fixed: Fixed,
}

#[derive(Args)]
pub struct Fixed {
    /// Give parameters of a family these values, as in --at a=0.3,k=2
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = assignment)]
    pub at: Vec<(String, f64)>,
}

#[derive(Args)]
pub struct Paper {
    /// The experiment
    #[arg(value_parser = experiment())]
    pub experiment: Experiment,
    #[command(flatten)]
    pub output: Output,
    /// What the paper's "epoch" is: one step, or a pass over the training set, with the other
    /// open choices as in its authors' earlier code [default: step]
    #[arg(long, value_parser = ["step", "pass"])]
    pub epoch: Option<String>,
    /// Keep the paper's method, but with rates and sizes at which it works
    #[arg(long, conflicts_with = "epoch")]
    pub mended: bool,
    /// Run this strategy alone [default: all four, from a shared round 0]
    #[arg(long, value_parser = Experiment::Peak.strategies().map(|strategy| strategy.name()))]
    pub sampler: Option<String>,
    /// The number of rounds after round 0 [default: the paper's]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(..1000))]
    pub rounds: Option<usize>,
    /// The steps of round 0 [default: the paper's, or as mended]
    #[arg(long, value_name = "N", value_parser = steps())]
    pub steps: Option<usize>,
    /// The seed of every random choice [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

impl Paper {
    /// The variant that the flags name, if any.
    pub fn variant(&self) -> Option<Variant> {
        match self.epoch.as_deref() {
            Some("pass") => Some(Variant::Pass),
            Some(_) => Some(Variant::Stated),
            None => self.mended.then_some(Variant::Mended),
        }
    }
}

#[derive(Args)]
pub struct Output {
    /// The folder for the results; it is made if it is missing
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Go on with the run in DIR, with the options that it began with
    #[arg(long)]
    pub resume: bool,
    /// Replace the run in DIR
    #[arg(long, conflicts_with = "resume")]
    pub force: bool,
}

fn steps() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=1_000_000_000)
}

fn experiment() -> impl TypedValueParser<Value = Experiment> {
    let names = Experiment::ALL.iter().map(|experiment| experiment.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Experiment>())
}

fn assignment(text: &str) -> Result<(String, f64), &'static str> {
    let read = |(name, value): (&str, &str)| Some((name.trim().into(), value.trim().parse().ok()?));
    text.split_once('=')
        .and_then(read)
        .ok_or("give a name and a number with a decimal point, such as a=0.3")
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let tolerance = text.parse().ok().filter(|&tolerance| tolerance > 0.0 && tolerance < 1.0);
    tolerance.ok_or("give a relative error above 0 and below 1, such as 1e-5")
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e9);
    seconds.ok_or("give a number of seconds above 0 and up to 1e9, such as 30")
}
