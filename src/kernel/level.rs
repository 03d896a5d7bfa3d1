//! Which instructions the kernels use.

use std::sync::LazyLock;

use fearless_simd::prelude::*;

use super::{Real, Vector};
use crate::{Error, Result};

/// The environment variable that selects a level below the best one.
const VARIABLE: &str = "DEEP_RITZ_SIMD";

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable(fearless_simd::Fallback),
}

/// Compiles `$body` once for each level, and runs the copy for `$level`.
///
/// Whatever the body calls must be inlined into it, or it loses the level's instructions. After
/// `else` may come other code for the portable level.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        dispatch!(@match $level, $simd => $body, $simd => dispatch!(@at $simd, $body))
    };
    ($level:expr, $simd:ident => $body:expr, else $portable:expr) => {
        dispatch!(@match $level, $simd => $body, _ => $portable)
    };
    (@match $level:expr, $simd:ident => $body:expr, $fallback:pat => $portable:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512($simd) => dispatch!(@at $simd, $body),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2($simd) => dispatch!(@at $simd, $body),
            #[cfg(target_arch = "aarch64")]
            Level::Neon($simd) => dispatch!(@at $simd, $body),
            Level::Portable($fallback) => $portable,
        }
    };
    (@at $simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use dispatch;

/// Runs plain loops with the instructions of the current level. They give the same bits at each.
/// `body` must be marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    dispatch!(Level::current(), simd => body(), else body())
}

impl Level {
    /// The levels of this processor, best first.
    pub(crate) fn available() -> Vec<Self> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::new().as_neon().map(Self::Neon),
            Some(Self::Portable(fearless_simd::Fallback::new())),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The level that the environment asks for, or else the best.
    pub(crate) fn requested() -> Result<Self> {
        let levels = Self::available();
        let Ok(name) = std::env::var(VARIABLE) else { return Ok(levels[0]) };
        levels.iter().copied().find(|level| level.name() == name).ok_or_else(|| {
            let names: Vec<_> = levels.iter().map(|level| level.name()).collect();
            let reason = format!("it is `{name}`; this processor has {}", names.join(", "));
            Error::setting(VARIABLE, reason)
        })
    }

    /// The level in use. It is fixed the first time it is needed.
    #[inline]
    pub(crate) fn current() -> Self {
        static LEVEL: LazyLock<Level> =
            LazyLock::new(|| Level::requested().unwrap_or_else(|_| Level::available()[0]));
        *LEVEL
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable(_) => "portable",
        }
    }

    /// The most bytes that the buffers of one tile should take: most of a small second-level cache.
    ///
    /// Processors with AVX-512 have larger caches, and lose more by rows of a few vectors than by
    /// outgrowing them a little.
    pub(crate) fn tile_bytes(self) -> usize {
        if self.padded::<f32>(1) == 16 { 2 << 20 } else { 384 << 10 }
    }

    /// `length`, rounded up to whole vectors of `T`.
    pub(crate) fn padded<T: Real>(self, length: usize) -> usize {
        fn lanes<T: Real, S: Simd>(_: S) -> usize {
            Vector::<T, S>::LEN
        }
        length.next_multiple_of(dispatch!(self, simd => lanes::<T, _>(simd)))
    }
}
