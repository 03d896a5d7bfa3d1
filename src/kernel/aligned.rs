//! Buffers that start on a cache line, so that no vector straddles two.

use std::ops::{Deref, DerefMut};

use super::Real;

const LINE: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Real> Aligned<T> {
    pub(crate) fn zeros(length: usize) -> Self {
        let slack = LINE / size_of::<T>();
        let mut storage = vec![T::of(0.0); length + slack];
        let start = storage.as_ptr().align_offset(LINE).min(slack);
        storage.truncate(start + length);
        Self { storage, start }
    }

    /// The first `length` numbers, whatever they hold. A buffer that is too short is replaced.
    pub(crate) fn scratch(&mut self, length: usize) -> &mut [T] {
        if self.len() < length {
            *self = Self::zeros(length);
        }
        &mut self[..length]
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
