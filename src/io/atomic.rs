//! Replacing a file so that it is always whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use super::failure;
use crate::Result;

/// How long to wait for a program that holds the old file open.
const PATIENCE: Duration = Duration::from_secs(2);

/// Replaces the file at `path`, so that at any moment it holds either its old bytes or all the new.
///
/// They go to `<path>.partial` first. A path that is a link or a device is written through.
///
/// # Errors
/// [`Error::Io`](crate::Error::Io) if the file cannot be written. If another program keeps the old
/// file from being replaced, as one can on Windows, the new bytes stay in `<path>.partial`.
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
        where_supported(file.sync_all())
    };
    if let Err(cause) = write() {
        // The first failure is the one to report.
        fs::remove_file(&partial).ok();
        return Err(failure(path, cause));
    }
    patiently(PATIENCE, || fs::rename(&partial, &target)).map_err(|cause| {
        let remedy = format!(
            "close any program that has it open; the new contents are in {}",
            partial.display()
        );
        failure(path, io::Error::new(cause.kind(), format!("{cause}; {remedy}")))
    })
}

/// Some network shares cannot flush on demand, which is no reason to refuse them. A full disk or a
/// failed write still is.
fn where_supported(flushed: io::Result<()>) -> io::Result<()> {
    /// ENOTTY and ENOTSUP, with which macOS refuses a full flush. They have no `ErrorKind`.
    const MACOS: [i32; 2] = [25, 45];
    flushed.or_else(|cause| {
        let is_unsupported =
            matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
                || cfg!(target_vendor = "apple") && MACOS.map(Some).contains(&cause.raw_os_error());
        if is_unsupported { Ok(()) } else { Err(cause) }
    })
}

/// Repeats `rename` while the file is held. A viewer or a virus scanner mostly lets go at once.
fn patiently(patience: Duration, mut rename: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const TRIES: u32 = 20;
    /// ERROR_SHARING_VIOLATION, which has no `ErrorKind`.
    const WINDOWS: i32 = 32;
    let is_held = |cause: &io::Error| {
        matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::ResourceBusy)
            || cfg!(windows) && cause.raw_os_error() == Some(WINDOWS)
    };
    for _ in 0..TRIES {
        match rename() {
            Err(cause) if is_held(&cause) => std::thread::sleep(patience / TRIES),
            outcome => return outcome,
        }
    }
    rename()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_flush_that_is_not_supported_is_forgiven() {
        assert!(where_supported(Err(ErrorKind::Unsupported.into())).is_ok());
        assert!(where_supported(Err(ErrorKind::StorageFull.into())).is_err());
    }

    #[test]
    fn a_rename_is_repeated_only_while_the_file_is_held() {
        let tries = |kind: ErrorKind, failures: usize| {
            let mut count = 0;
            let outcome = patiently(Duration::ZERO, || {
                count += 1;
                if count <= failures { Err(kind.into()) } else { Ok(()) }
            });
            (outcome.is_ok(), count)
        };
        assert_eq!(tries(ErrorKind::PermissionDenied, 3), (true, 4));
        assert_eq!(tries(ErrorKind::PermissionDenied, 99), (false, 21));
        assert_eq!(tries(ErrorKind::NotFound, 3), (false, 1));
    }
}
