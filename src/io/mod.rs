//! Saved solutions and flows, checkpoints, and VTK files. Needs the feature `io`.
//!
//! See [`Solution::save`](crate::Solution::save), [`Flow::save`](crate::Flow::save),
//! [`Solution::save_vtk`](crate::Solution::save_vtk) and [`Checkpoint`]. `docs/formats.md`
//! describes the files.

mod archive;
mod checkpoint;
mod flow;
mod mesh;
mod origin;
mod solution;
mod state;
#[cfg(test)]
mod tests;
mod verdict;
mod vtk;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use crate::{Error, Result};
pub use checkpoint::Checkpoint;

/// What is wrong with the contents of a file.
type Fault = String;

/// Replaces the file at `path`, so that at any moment it holds either its old bytes or all the new.
///
/// They go to `<path>.partial` first. A path that is a link or a device is written through.
///
/// # Errors
/// [`Error::Io`] if the file cannot be written.
pub fn write_atomically(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    let (path, bytes) = (path.as_ref(), bytes.as_ref());
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if target.exists() && !target.is_file() {
        return fs::write(path, bytes).map_err(|cause| failure(path, cause));
    }
    let mut partial = target.clone().into_os_string();
    partial.push(".partial");
    let write = || {
        let mut file = File::create(&partial)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&partial, &target)
    };
    write().map_err(|cause| {
        // The first failure is the one to report.
        fs::remove_file(&partial).ok();
        failure(path, cause)
    })
}

fn failure(path: &Path, cause: std::io::Error) -> Error {
    Error::Io { path: path.into(), cause: Arc::new(cause) }
}

/// The 64-bit FNV-1a hash of `parts`, one after another, as 16 hexadecimal digits.
///
/// Each step is one-to-one, so a change to any single byte changes the hash.
fn digest(parts: &[&[u8]]) -> String {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", parts.iter().copied().flatten().fold(0xcbf2_9ce4_8422_2325, step))
}
