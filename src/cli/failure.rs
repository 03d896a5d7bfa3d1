//! Why a command ended early. The kind decides the exit status.

use std::fmt;
use std::io::ErrorKind;
use std::path::Path;

use deep_ritz::Error;
use deep_ritz::file::FileError;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Something that the user gave is wrong.
    Input(String),
    /// Ctrl-C, after a checkpoint at this step.
    Interrupted(usize),
    /// Whoever read standard output has had enough.
    PipeClosed,
    Diverged(String),
    Other(String),
}

impl Failure {
    pub fn unwritable(path: &Path, cause: &std::io::Error) -> Self {
        Self::Other(format!("cannot write to {}: {cause}", path.display()))
    }

    pub fn of_stdout(cause: std::io::Error) -> Self {
        match cause.kind() {
            ErrorKind::BrokenPipe => Self::PipeClosed,
            _ => Self::unwritable(Path::new("standard output"), &cause),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Io { .. } => Self::Other(error.to_string()),
            Error::Rank { .. } => Self::Other(error.to_string().replacen(": error: ", ": ", 1)),
            Error::Diverged { .. } => Self::Diverged(error.to_string()),
            Error::Resume(_) => Self::Input(format!("{error}; --force starts again")),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::Input(error.to_string())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(text) | Self::Diverged(text) | Self::Other(text) => {
                write!(f, "error: {}", text.trim_start_matches("error: ").trim_end())
            }
            Self::Interrupted(step) => {
                write!(f, "interrupted at step {step}; the same command with --resume goes on")
            }
            Self::PipeClosed => Ok(()),
        }
    }
}
