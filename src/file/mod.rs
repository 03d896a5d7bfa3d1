//! Problems from TOML files, with formulas that compile onto the tape. Needs the feature `files`.
//!
//! `docs/problem-files.md` describes the format. [`Table`] reads columns of numbers.
//!
//! ```
//! use deep_ritz::file::ProblemFile;
//!
//! let file = ProblemFile::parse(r#"
//!     domain = "box([0, 0], [2, 1])"
//!     equation.source = "sin(pi*x)"
//!
//!     [[boundary]]
//!     where = "x == 0"
//!     dirichlet = 0
//! "#)?;
//! assert!(file.describe().contains("-laplacian(u) = sin(pi*x)"));
//! # Ok::<(), deep_ritz::file::FileError>(())
//! ```

mod describe;
mod document;
mod domain;
mod error;
mod fingerprint;
mod formula;
mod grids;
mod locate;
mod outputs;
mod parameters;
mod parts;
mod settings;
mod spelling;
mod statement;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::family::{Family, Parameter, parameter};
use crate::problem::finite_values;
use crate::tape::Function;
use crate::{Density, Domain, Error, Outputs, Problem, Sequence, Settings};
use document::Document;
pub use domain::parse_domain;
pub use error::FileError;
use error::Outcome;
use statement::{Common, Statement};
pub use table::{Rows, Table, TableError};

const KEYS: [&str; 12] = [
    "domain",
    "unknowns",
    "periodic",
    "exact",
    "let",
    "parameters",
    "tables",
    "equation",
    "load",
    "boundary",
    "outputs",
    "solver",
];

/// A problem file that has been read and checked.
#[derive(Clone, Debug)]
pub struct ProblemFile {
    problem: Problem,
    settings: Settings,
    outputs: Outputs,
    exact: Option<Function>,
    text: String,
    description: String,
    fingerprint: String,
    path: Option<PathBuf>,
    family: Option<Family>,
    common: Common,
}

impl ProblemFile {
    /// Reads the file at `path`, and the tables that it names from the same folder.
    ///
    /// # Errors
    /// If it cannot be read, and as for [`from_bytes`](Self::from_bytes).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        let folder = path.parent().unwrap_or(path);
        let file = bytes(path).and_then(|bytes| Self::parse_in(&text::decode(&bytes)?, folder));
        Ok(Self { path: Some(path.into()), ..file.map_err(|error| error.in_file(Some(path)))? })
    }

    /// Reads the bytes of a file in UTF-8 or UTF-16, with or without a byte-order mark.
    ///
    /// # Errors
    /// If there are other bytes outside comments, and as for [`parse`](Self::parse).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FileError> {
        Self::parse(&text::decode(bytes)?)
    }

    /// Reads the text of a file. Its tables are looked for in the working folder.
    ///
    /// # Errors
    /// If it is not a problem file, or [`ProblemBuilder::build`](crate::ProblemBuilder::build)
    /// refuses its problem, or a setting is out of range.
    pub fn parse(text: &str) -> Result<Self, FileError> {
        Self::parse_in(text, Path::new(""))
    }

    fn parse_in(text: &str, folder: &Path) -> Outcome<Self> {
        text::check_size(text.len())?;
        let text = text::normalise(text);
        Self::understand(&text, folder).map_err(|error| error.in_text(&text))
    }

    fn understand(text: &str, folder: &Path) -> Outcome<Self> {
        let document = Document::parse(text)?;
        let table = document.root().table(&KEYS)?;
        let common = Common::read(&table, folder)?;
        let Some(entry) = table.get("parameters") else {
            return Self::with_values(text, &common, &[]);
        };
        let parameters = parameters::read(entry)?;
        let middle = crate::family::parameter::middle(&parameters);
        let mut file = Self::with_values(text, &common, &middle)?;
        let (own, common) = (text.to_string(), file.common.clone());
        let member = move |values: &[f64]| {
            let statement = Document::parse(&own).and_then(|document| {
                Statement::read(&document.root().table(&KEYS)?, &common, values)
            });
            statement.map_err(|error| Error::Problem(error.message().into()))?.problem()
        };
        let family = Family::new(parameters.clone(), member);
        file.family = Some(family.map_err(|error| locate::locate(&document.root(), &error))?);
        let other = file.member(parameter::unremarkable(&parameters))?;
        file.fingerprint =
            fingerprint::of_family(&parameters, [&file.fingerprint, &other.fingerprint]);
        file.description += &describe::parameters(&parameters);
        Ok(file)
    }

    /// The one problem that has these `values` for any parameters.
    fn with_values(text: &str, common: &Common, values: &[f64]) -> Outcome<Self> {
        let document = Document::parse(text)?;
        let table = document.root().table(&KEYS)?;
        let locate = |error| locate::locate(&document.root(), &error);
        let statement = Statement::read(&table, common, values)?;
        let mut common = common.clone();
        common.domain = Some(statement.domain.clone());
        let settings = table.get("solver").map_or(Ok(Settings::default()), settings::read)?;
        settings.check(statement.domain.dim()).map_err(locate)?;
        let problem = statement.problem().map_err(locate)?;
        let exact = statement.exact.as_ref().map(|exact| exact.function.clone());
        exact.iter().try_for_each(|exact| check_exact(exact, problem.domain())).map_err(locate)?;
        let (outputs, words) = match table.get("outputs") {
            Some(entry) => outputs::read(entry, &statement.reader(), &problem)?,
            None => (Outputs::of(&problem), Vec::new()),
        };
        Ok(Self {
            outputs,
            description: describe::describe(&statement, &problem, words)?,
            fingerprint: fingerprint::fingerprint(&statement, &problem),
            text: text.into(),
            path: None,
            family: None,
            common,
            problem,
            settings,
            exact,
        })
    }

    /// The family that a file with `[parameters]` states. Its other parts, the
    /// [`problem`](Self::problem) among them, are then those of the middle of every range.
    pub fn family(&self) -> Option<&Family> {
        self.family.as_ref()
    }

    /// The file as if each of its parameters were a constant with one of these `values`.
    ///
    /// # Errors
    /// If there is not one finite value for each, or that problem is refused.
    pub fn member(&self, values: impl AsRef<[f64]>) -> Result<Self, FileError> {
        let parameters: &[Parameter] = self.family.as_ref().map_or(&[], Family::parameters);
        parameter::check_values(parameters, values.as_ref()).map_err(|error| self.locate(error))?;
        if parameters.is_empty() {
            return Ok(self.clone());
        }
        let member = Self::with_values(&self.text, &self.common, values.as_ref());
        let member =
            member.map_err(|error| error.in_text(&self.text).in_file(self.path.as_deref()))?;
        Ok(Self { path: self.path.clone(), ..member })
    }

    /// What to solve. It holds nothing of [`exact`](Self::exact).
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// How to solve it: the defaults, changed by the `[solver]` table.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What it asks of the solution, under `[outputs]`.
    pub fn outputs(&self) -> &Outputs {
        &self.outputs
    }

    /// The exact solution if the file gives one: x ↦ one value for each unknown or eigenfunction.
    pub fn exact(&self) -> Option<&Function> {
        self.exact.as_ref()
    }

    /// The file's text, with plain line ends, spaces, quotes and minus signs.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The problem as it was understood, one fact a line: the domain and its volume, the energy,
    /// and each part of the boundary with its measure.
    pub fn describe(&self) -> String {
        self.description.clone()
    }

    /// 32 hexadecimal digits that change with the problem. Comments, spacing, the encoding, the
    /// names and order of `let`s, `exact`, `[outputs]` and `[solver]` do not change them.
    pub fn fingerprint(&self) -> String {
        self.fingerprint.clone()
    }

    /// Points an error from solving this problem at the line that is its likeliest cause.
    pub fn locate(&self, error: Error) -> FileError {
        let located = match Document::parse(&self.text) {
            Ok(document) => locate::locate(&document.root(), &error),
            Err(_) => FileError::new(error),
        };
        located.in_text(&self.text).in_file(self.path.as_deref())
    }
}

/// The file's bytes. Reading stops just past the limit.
fn bytes(path: &Path) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = |file: File| file.take(text::MOST_BYTES as u64 + 1).read_to_end(&mut bytes);
    text::check_size(File::open(path).and_then(read).map_err(FileError::unreadable)?)?;
    Ok(bytes)
}

fn check_exact(exact: &Function, domain: &Domain) -> crate::Result<()> {
    let points = Density::uniform(domain).draw(1 << 12, Sequence::Sobol, 0).points;
    finite_values(exact, &points, domain.dim(), &[], |_| "the exact solution".into()).map(drop)
}
