//! Saved solutions and flows, checkpoints, and VTK files. Needs the feature `io`.
//!
//! See [`Solution::save`](crate::Solution::save), [`Flow::save`](crate::Flow::save),
//! [`Solution::save_vtk`](crate::Solution::save_vtk) and [`Checkpoint`]. `docs/formats.md`
//! describes the files.

mod archive;
mod atomic;
mod checkpoint;
mod family;
mod flow;
mod mesh;
mod origin;
mod solution;
mod state;
#[cfg(test)]
mod tests;
mod verdict;
mod vtk;

use std::path::Path;
use std::sync::Arc;

use crate::Error;
pub use atomic::write_atomically;
pub use checkpoint::Checkpoint;

/// What is wrong with the contents of a file.
type Fault = String;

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
