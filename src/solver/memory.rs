//! Refusing settings that cannot fit in memory, before the allocator would end the process.

use std::fs::read_to_string;

use super::Settings;
use super::settings::Sizes;
use crate::{Error, Result, Strategy};

/// The `f64`s that a run holds for each weight: copies of the parameters, gradients, the
/// optimiser's moments, and all of these again while a checkpoint is written.
const PER_WEIGHT: f64 = 15.0;
/// A need below this many bytes is taken to fit, without asking the system.
const SURELY_FITS: f64 = 256e6;

/// Succeeds unless the run would need more memory than this process can have.
pub(super) fn check(settings: &Settings, dim: usize) -> Result<()> {
    check_within(settings, dim, shortage)
}

/// `shortage` says why a number of bytes cannot be had, if it cannot.
fn check_within(
    settings: &Settings,
    dim: usize,
    shortage: impl FnOnce(f64) -> Option<String>,
) -> Result<()> {
    let needs = needs(settings, dim);
    let total: f64 = needs.iter().map(|need| need.bytes).sum();
    let Some(why) = (total > SURELY_FITS).then(|| shortage(total)).flatten() else { return Ok(()) };
    let largest = needs.into_iter().max_by(|a, b| a.bytes.total_cmp(&b.bytes));
    let Need { setting, what, .. } = largest.expect("there are several");
    let size = gigabytes(total);
    let reason = format!("with {what} the run needs about {size} of memory, {why}; lower it");
    Err(Error::setting(setting, reason))
}

/// The memory that grows with one setting.
struct Need {
    setting: &'static str,
    what: String,
    bytes: f64,
}

fn needs(settings: &Settings, dim: usize) -> [Need; 4] {
    let Sizes { width, blocks, batch, boundary_batch, .. } = Sizes::new(settings, dim, 1);
    let weights = width * (dim + 2 + 2 * blocks * (width + 1));
    let network = Need {
        setting: "width",
        what: format!("{weights} weights in {blocks} blocks"),
        bytes: 8.0 * PER_WEIGHT * weights as f64,
    };
    let points = |setting, count: usize, numbers: usize| Need {
        setting,
        what: format!("{count} points"),
        bytes: 8.0 * count as f64 * numbers as f64,
    };
    let rounds = settings.rounds.as_ref().filter(|_| settings.strategy == Strategy::Growing);
    let set = settings.training_set.unwrap_or(0).saturating_mul(rounds.map_or(1, Vec::len));
    // A point has its coordinates and a weight, on the boundary a normal too. Drawing or
    // evaluating them takes about as much again.
    [
        network,
        points("batch", batch, 2 * (dim + 1)),
        points("boundary_batch", boundary_batch, 4 * dim + 1),
        points("training_set", set, 2 * dim + 1),
    ]
}

fn shortage(bytes: f64) -> Option<String> {
    if let Some(limit) = limit().filter(|&limit| limit < bytes) {
        return Some(format!("and there are {}", gigabytes(limit)));
    }
    // The pages are never touched, so this costs nothing. It meets `ulimit -v`, the commit limit
    // of Windows and the address space of a 32-bit system.
    let mut trial = Vec::<u8>::new();
    let is_refused = trial.try_reserve_exact(bytes as usize).is_err();
    std::hint::black_box(&trial);
    is_refused.then(|| "which the system does not grant".into())
}

/// On Linux, which grants more than it has: the machine's memory and swap, or the limit of the
/// container or batch job if that is lower.
fn limit() -> Option<f64> {
    let info = read_to_string("/proc/meminfo").ok()?;
    let bytes = |key: &str| {
        let value = info.lines().find_map(|line| line.strip_prefix(key))?;
        Some(1024.0 * value.split_whitespace().next()?.parse::<f64>().ok()?)
    };
    let machine = bytes("MemTotal:")? + bytes("SwapTotal:").unwrap_or(0.0);
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let root = std::path::Path::new("/sys/fs/cgroup");
    let files = std::path::Path::new(own).ancestors().map(|group| group.join("memory.max"));
    let files = files.chain(["memory/memory.limit_in_bytes".into()]);
    let limits = files.filter_map(|file| read_to_string(root.join(file)).ok()?.trim().parse().ok());
    Some(limits.fold(machine, f64::min))
}

fn gigabytes(bytes: f64) -> String {
    format!("{:.1} GB", bytes / 1e9)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_two_gigabytes(settings: Settings) -> Result<()> {
        check_within(&settings, 2, |bytes| (bytes > 2e9).then(|| "and there are 2".into()))
    }

    #[test]
    fn the_largest_need_is_named_with_the_size() {
        let default = Settings::default;
        let growing = default().strategy(Strategy::Growing).rounds(vec![1; 10]);
        for (settings, name, size) in [
            (default().width(1024).blocks(32), "`width`", "8.1 GB"),
            (default().batch(60_000_000), "`batch`", "2.9 GB"),
            (default().boundary_batch(60_000_000), "`boundary_batch`", "4.3 GB"),
            (growing.training_set(10_000_000), "`training_set`", "4.0 GB"),
        ] {
            let message = on_two_gigabytes(settings).unwrap_err().to_string();
            assert!(message.contains(name) && message.contains(size), "{message}");
        }
        assert!(on_two_gigabytes(default().width(512).blocks(8).batch(1_000_000)).is_ok());
    }

    #[test]
    fn the_system_is_asked() {
        assert!(shortage(1e18).is_some() && shortage(1e6).is_none());
    }
}
