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

    pub(crate) fn copied(numbers: &[T]) -> Self {
        let mut storage = Vec::<T>::with_capacity(numbers.len() + LINE / size_of::<T>());
        let start = storage.as_ptr().align_offset(LINE).min(LINE / size_of::<T>());
        storage.resize(start, T::of(0.0));
        storage.extend_from_slice(numbers);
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

impl<T: Real> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::copied(self)
    }
}

impl<T: PartialEq> PartialEq for Aligned<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
