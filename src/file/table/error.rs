//! What is wrong with a table, and where.

use std::sync::Arc;
use std::{fmt, io};

/// Why a [`Table`](super::Table) was refused. It prints as ``line 3: y is `oops`, not a number``.
#[derive(Clone, Debug)]
pub struct TableError {
    line: Option<usize>,
    message: String,
    io: Option<Arc<io::Error>>,
}

impl TableError {
    /// The line at fault, counting from 1, if one is.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(super) fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into(), io: None }
    }

    pub(super) fn at(line: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(message) }
    }
}

impl From<io::Error> for TableError {
    fn from(cause: io::Error) -> Self {
        let error = Self::new(format!("it cannot be read: {cause}"));
        Self { io: Some(Arc::new(cause)), ..error }
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.map_or(Ok(()), |line| write!(f, "line {line}: "))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for TableError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.io.as_deref()?)
    }
}
