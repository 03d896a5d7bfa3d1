//! What can go wrong, and what to change when it does.

use std::fmt;
use std::sync::Arc;

use ndarray::ArrayView2;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request was refused or a run ended early. The message names the cause and the remedy.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument is out of its range.
    #[non_exhaustive]
    Setting {
        /// The name of the setting.
        name: &'static str,
        /// What it is, and what it must be.
        reason: String,
    },
    /// An array or a list has the wrong length.
    #[non_exhaustive]
    Shape {
        /// What was counted.
        what: &'static str,
        /// The count that is needed.
        expected: usize,
        /// The count that was given.
        found: usize,
    },
    /// The domain is empty, inverted or otherwise not a domain.
    Domain(String),
    /// An expression cannot be recorded, differentiated or evaluated.
    Expression(String),
    /// The parts of a problem do not fit together.
    Problem(String),
    /// Something is larger than the crate supports.
    #[non_exhaustive]
    Limit {
        /// What was counted.
        what: &'static str,
        /// The largest count that is supported.
        limit: usize,
    },
    /// Data is NaN or infinite at a point where it is needed.
    #[non_exhaustive]
    NotFinite {
        /// Which data.
        what: String,
        /// One such point.
        point: Vec<f64>,
    },
    /// The diffusion coefficient is zero or negative somewhere in the domain.
    #[non_exhaustive]
    Diffusion {
        /// Its value at `point`.
        value: f64,
        /// One such point.
        point: Vec<f64>,
    },
    /// A boundary part holds no point of the boundary.
    #[non_exhaustive]
    EmptyBoundaryPart {
        /// The position of the part, counting from 0 in the order given.
        part: usize,
    },
    /// Nothing fixes the level of the solution, and the source and the flux do not cancel.
    #[non_exhaustive]
    Unbalanced {
        /// The integral of the source over the domain.
        source: f64,
        /// The integral of the prescribed flux over the boundary.
        flux: f64,
    },
    /// The energy has no minimum; the text says along which functions it falls.
    Unbounded(String),
    /// The energy or its gradient stopped being finite during training.
    #[non_exhaustive]
    Diverged {
        /// The step at which it did, counting from 0.
        step: usize,
        /// The last state whose energy was finite.
        last: Box<crate::Solution>,
    },
    /// A file cannot be read or written.
    #[cfg(feature = "io")]
    #[non_exhaustive]
    Io {
        /// The file.
        path: std::path::PathBuf,
        /// What the system said.
        cause: Arc<std::io::Error>,
    },
    /// A saved file is truncated, altered, of another kind, or from a newer release.
    #[cfg(feature = "io")]
    #[non_exhaustive]
    Format {
        /// The file.
        path: std::path::PathBuf,
        /// Which of these it is.
        reason: String,
    },
    /// A checkpoint belongs to another problem, other settings or another model.
    #[cfg(feature = "io")]
    Resume(String),
    /// One member of a [`Family`](crate::family::Family) cannot be stated or solved.
    #[non_exhaustive]
    Member {
        /// The values of its parameters, in words.
        at: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// Another of the processes that share a run has failed, or is not doing the same.
    #[non_exhaustive]
    Rank {
        /// Its number.
        rank: usize,
        /// Its own message.
        reason: String,
    },
    /// An error of the caller's own code. See [`Error::custom`].
    Custom(Arc<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Wraps an error or a message of your own, to return it from a
    /// [`Bijection`](crate::check::Bijection), say. [`source`](std::error::Error::source) gives it
    /// back.
    pub fn custom(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Custom(error.into().into())
    }

    pub(crate) fn setting(name: &'static str, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Setting { name, reason }
    }

    /// Succeeds if `found` is the `expected` number of `what`.
    pub(crate) fn check_shape(what: &'static str, expected: usize, found: usize) -> Result<()> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Shape { what, expected, found })
    }

    /// Succeeds if each row of `points` has `dim` coordinates, none of them NaN.
    pub(crate) fn check_points(points: ArrayView2<f64>, dim: usize) -> Result<()> {
        Self::check_shape("coordinates", dim, points.ncols())?;
        match points.rows().into_iter().find(|row| row.iter().any(|x| x.is_nan())) {
            Some(row) => Err(Self::NotFinite { what: "a coordinate".into(), point: row.to_vec() }),
            None => Ok(()),
        }
    }

    /// Succeeds if the number called `name` is positive and finite.
    pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<()> {
        if value > 0.0 && value.is_finite() {
            return Ok(());
        }
        Err(Self::setting(name, format!("it is {value}; it must be positive and finite")))
    }

    /// Succeeds if the count called `name` lies in `range`.
    pub(crate) fn check_count(
        name: &'static str,
        value: usize,
        range: std::ops::RangeInclusive<usize>,
    ) -> Result<()> {
        if range.contains(&value) {
            return Ok(());
        }
        let (least, most) = range.into_inner();
        Err(Self::setting(name, format!("it is {value}; choose from {least} to {most}")))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting { name, reason } => write!(f, "invalid `{name}`: {reason}"),
            Self::Shape { what, expected, found } => {
                write!(f, "wrong number of {what}: expected {expected}, found {found}")
            }
            Self::Domain(reason) => write!(f, "invalid domain: {reason}"),
            Self::Expression(reason) => write!(f, "invalid expression: {reason}"),
            Self::Problem(reason) => write!(f, "invalid problem: {reason}"),
            Self::Limit { what, limit } => write!(f, "too many {what}: the limit is {limit}"),
            Self::NotFinite { what, point } => write!(
                f,
                "{what} is NaN or infinite at {}; it must be finite wherever it is used",
                Point(point)
            ),
            Self::Diffusion { value, point } => write!(
                f,
                "the diffusion is {value} at {}; it must be positive throughout the domain",
                Point(point)
            ),
            Self::EmptyBoundaryPart { part } => write!(
                f,
                "boundary part {} matches no point of the boundary; check its predicate, and \
                 that no earlier part takes all its points",
                part + 1
            ),
            Self::Unbalanced { source, flux } => write!(
                f,
                "there is no solution: the source integrates to {source:.6e} and the boundary \
                 flux to {flux:.6e}, but with no Dirichlet or Robin part and no reaction they \
                 must sum to zero; a solid that nothing holds would move rigidly"
            ),
            Self::Diverged { step, .. } => write!(
                f,
                "training diverged at step {step}; lower `learning_rate`, and check that the \
                 energy is defined for every u and ∇u"
            ),
            #[cfg(feature = "io")]
            Self::Io { path, cause } => write!(f, "{}: {cause}", path.display()),
            #[cfg(feature = "io")]
            Self::Format { path, reason } => write!(f, "cannot load {}: {reason}", path.display()),
            #[cfg(feature = "io")]
            Self::Resume(reason) => write!(f, "cannot resume: {reason}"),
            Self::Member { at, cause } => write!(f, "for {at}: {cause}"),
            Self::Rank { rank, reason } => write!(f, "on rank {rank}: {reason}"),
            Self::Custom(error) => fmt::Display::fmt(error, f),
            Self::Unbounded(how) => write!(
                f,
                "the energy is unbounded below: {how}; check the signs of its terms and the \
                 boundary conditions"
            ),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            #[cfg(feature = "io")]
            Self::Io { cause, .. } => Some(&**cause),
            Self::Member { cause, .. } => Some(&**cause),
            Self::Custom(error) => Some(&**error),
            _ => None,
        }
    }
}

/// A point in a message: its first few coordinates.
struct Point<'a>(&'a [f64]);

impl fmt::Display for Point<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 6;
        let shown: Vec<_> = self.0.iter().take(SHOWN).map(|x| format!("{x:?}")).collect();
        let rest = if self.0.len() > SHOWN { ", …" } else { "" };
        write!(f, "({}{rest})", shown.join(", "))
    }
}
