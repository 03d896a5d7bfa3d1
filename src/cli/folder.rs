//! The output folder: what run is in it, and whether it may be continued or replaced.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use deep_ritz::io::write_atomically;
use deep_ritz::paper::{Experiment, Variant};
use serde::{Deserialize, Serialize};

use crate::arguments::Output;
use crate::console::say;
use crate::failure::{Failure, Outcome};

/// Written last, so a folder that has it holds a finished run.
pub const SUMMARY: &str = "summary.json";
pub const CHECKPOINT: &str = "checkpoint.safetensors";
pub const SOLUTION: &str = "solution.safetensors";
pub const FLOW: &str = "flow.safetensors";
pub const HISTORY: &str = "history.csv";
pub const ERRORS: &str = "errors.csv";
pub const VTK: &str = "solution.vtk";
pub const REPORT: &str = "report.html";
const OPTIONS: &str = "options.json";
const LOCK: &str = ".lock";

/// What a run was asked for. It is written first, so that `--resume` needs none of it repeated.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Options {
    /// The fingerprint of the problem file, or the name of the experiment.
    pub problem: String,
    pub seed: Option<u64>,
    pub steps: Option<usize>,
    pub rounds: Option<usize>,
    pub sampler: Option<String>,
    /// The name of an experiment's variant. Without one, it is run as stated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    /// The seconds for all sittings together.
    pub time_limit: Option<f64>,
    pub tolerance: Option<f64>,
    /// The solution to begin at, which only a run without a checkpoint needs.
    pub start: Option<PathBuf>,
}

pub struct Folder {
    pub path: PathBuf,
    pub options: Options,
    /// Whether the checkpoints in it are this run's.
    pub resumes: bool,
    held_run: bool,
    /// Held until the process ends, however it does.
    _lock: File,
}

impl Folder {
    /// Claims the folder for a run. There is none if `--resume` finds the run finished.
    pub fn open(output: &Output, mut options: Options) -> Outcome<Option<Self>> {
        let (path, name) = (output.out.clone(), output.out.display());
        let lock = lock(&path)?;
        let summary = read_text(&path.join(SUMMARY));
        let (ended, begun) = (summary.is_some(), path.join(CHECKPOINT).exists());
        let finished = summary.is_some_and(|text| !has_diverged(&text));
        if output.resume {
            if let Some(stored) = stored_options(&path.join(OPTIONS))? {
                options = options.following(stored, finished || begun)?;
            }
            if finished {
                say(format_args!("the run in {name} is finished; there is nothing to resume"));
                return Ok(None);
            }
        } else if finished && !output.force {
            let remedy = "choose another --out, or replace it with --force";
            return Err(Failure::Input(format!("{name} holds a finished run; {remedy}")));
        } else if begun && !output.force {
            let remedy = "go on with --resume, or replace it with --force";
            return Err(Failure::Input(format!("{name} holds an unfinished run; {remedy}")));
        }
        let (resumes, held_run) = (output.resume && begun, ended || begun);
        let folder = Self { path, options, resumes, held_run, _lock: lock };
        if !held_run {
            folder.write_options()?;
        }
        Ok(Some(folder))
    }

    /// Clears away an earlier run. That waits until the new one is known to be valid.
    pub fn begin(&self) -> Outcome {
        if self.held_run && !self.resumes {
            let strategies = Experiment::Peak.strategies();
            let inner = strategies.iter().filter_map(|each| self.inner(each.name()).ok());
            for inner in inner.filter(|inner| inner.is_dir()) {
                clear(&inner)?;
                // It stays if the user keeps something in it.
                fs::remove_dir(inner).ok();
            }
            clear(&self.path)?;
        }
        self.write_options()
    }

    /// The folder of one strategy, unless another command keeps its run there.
    pub fn inner(&self, name: &str) -> Outcome<PathBuf> {
        let path = self.path.join(name);
        if path.join(OPTIONS).exists() {
            let name = path.display();
            return Err(Failure::Input(format!("{name} holds another run; choose another --out")));
        }
        Ok(path)
    }

    fn write_options(&self) -> Outcome {
        write_json(&self.path.join(OPTIONS), &self.options)
    }
}

impl Options {
    /// These, with the `stored` ones where none is given. If those are `binding`, none may differ.
    fn following(self, stored: Self, binding: bool) -> Outcome<Self> {
        let number = |n: Option<usize>| n.map(|n| n as u64);
        let pairs = [
            ("--seed", stored.seed, self.seed),
            ("--steps", number(stored.steps), number(self.steps)),
            ("--rounds", number(stored.rounds), number(self.rounds)),
        ];
        let changed = pairs.into_iter().find_map(|(flag, then, now)| {
            let (then, now) = then.zip(now).filter(|(then, now)| then != now)?;
            Some(format!("the run began with {flag} {then}, not {now}"))
        });
        let then = stored.variant.as_deref().unwrap_or(Variant::Stated.name());
        let now = self.variant.as_deref().filter(|&now| now != then);
        let changed = changed.or(now.map(|now| format!("the run's variant is {then}, not {now}")));
        let problem = "the problem has changed since the run began".to_string();
        let changed = (self.problem != stored.problem).then_some(problem).or(changed);
        if let Some(reason) = changed.filter(|_| binding) {
            return Err(Failure::Input(format!("cannot resume: {reason}; --force starts again")));
        }
        Ok(Self {
            problem: self.problem,
            seed: self.seed.or(stored.seed),
            steps: self.steps.or(stored.steps),
            rounds: self.rounds.or(stored.rounds),
            sampler: self.sampler.or(stored.sampler),
            variant: self.variant.or(stored.variant),
            time_limit: self.time_limit.or(stored.time_limit),
            tolerance: self.tolerance.or(stored.tolerance),
            start: self.start.or(stored.start),
        })
    }
}

/// The fingerprint of the problem that was solved in a folder, or beside a file, if that is known.
pub fn problem_in(run: &Path) -> Outcome<Option<String>> {
    let folder = run.parent().filter(|_| run.is_file()).unwrap_or(run);
    Ok(stored_options(&folder.join(OPTIONS))?.map(|options| options.problem))
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Outcome {
    let json = serde_json::to_string_pretty(value).expect("every key is text");
    Ok(write_atomically(path, json + "\n")?)
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> Outcome {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Failure::unwritable(path, &cause)),
        _ => Ok(()),
    }
}

pub fn create(path: &Path) -> Outcome {
    fs::create_dir_all(path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Failure::unwritable(path, &ErrorKind::NotADirectory.into()),
        _ => Failure::unwritable(path, &cause),
    })
}

/// Removes what a run writes, and nothing else. What marks a folder as holding one goes last.
fn clear(folder: &Path) -> Outcome {
    let names = [SOLUTION, FLOW, HISTORY, ERRORS, VTK, REPORT, CHECKPOINT, SUMMARY];
    names.iter().try_for_each(|name| remove(&folder.join(name)))
}

/// A file's text, even after an editor has given it a byte-order mark or made it UTF-16.
fn read_text(path: &Path) -> Option<String> {
    fs::read(path).ok().map(|bytes| encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

/// The options in a file, if it is there. To pass over a damaged one would resume another run.
fn stored_options(path: &Path) -> Outcome<Option<Options>> {
    read_text(path).map(|json| serde_json::from_str(&json)).transpose().map_err(|cause| {
        let remedy = "mend it, or delete it and repeat the run's options";
        Failure::Input(format!("cannot resume: {} is damaged: {cause}; {remedy}", path.display()))
    })
}

fn has_diverged(summary: &str) -> bool {
    serde_json::from_str::<serde_json::Value>(summary)
        .is_ok_and(|json| json["status"] == "diverged")
}

fn lock(folder: &Path) -> Outcome<File> {
    create(folder)?;
    let file = File::create(folder.join(LOCK)).map_err(|e| Failure::unwritable(folder, &e))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Failure::Other(format!(
            "another run is writing to {}; wait for it, or choose another --out",
            folder.display()
        ))),
        // Some network file systems have no locks, which is no reason to refuse them.
        _ => Ok(file),
    }
}
