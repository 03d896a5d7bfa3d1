//! Processes that run the same solve in step, and share out its sums.
//!
//! Each has the whole state. A sum is cut into the same pieces as in one process, each piece is
//! worked out by one of them, and all add the pieces up in the same order. So the bits are the same.
//!
//! Every message goes to all. One who leaves says so in place of its next message; the others then
//! work alone until their run next looks, and ends with [`Error::Rank`].

#[cfg(any(test, feature = "mpi"))]
mod serve;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use rayon::prelude::*;

use crate::Result;
#[cfg(feature = "mpi")]
pub(crate) use serve::serve;
pub(crate) use wire::Wire;

/// One process's hold on the ranks that it works with. By default it is alone.
#[derive(Clone, Default)]
pub struct Team(Option<Arc<dyn Link>>);

trait Link: Send + Sync {
    /// This rank, and how many there are.
    fn place(&self) -> [usize; 2];
    /// Every rank's message, unless one has left.
    fn gather(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>>;
    /// Succeeds unless a rank is known to have left.
    fn check(&self) -> Result<()>;
}

impl Team {
    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.place()[0])
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |link| link.place()[1])
    }

    /// Sends a `message` to all, and returns that of each rank. All must call it.
    ///
    /// # Errors
    /// [`Error::Rank`](crate::Error::Rank) if one has failed or finished.
    pub fn gather(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        match &self.0 {
            Some(link) => link.gather(message),
            None => Ok(vec![message]),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |link| link.check())
    }

    /// The least of every rank's `number`, for a decision that rests on a clock or on the caller.
    pub(crate) fn least(&self, number: usize) -> usize {
        let all = self.gather(number.encode()).unwrap_or_default();
        all.iter().filter_map(|own| usize::take(&mut &own[..])).fold(number, usize::min)
    }

    pub(crate) fn any(&self, holds: bool) -> bool {
        self.least(usize::from(!holds)) == 0
    }

    /// `work` on each of 0 to `count`, done by one rank's threads and known to all.
    pub(crate) fn share<T: Wire + Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let (rank, size) = (self.rank(), self.size());
        let of = |rank: usize| -> Vec<T> {
            (rank..count).into_par_iter().step_by(size).map(&work).collect()
        };
        let mut own = of(rank);
        if size == 1 {
            return own;
        }
        let messages = self.gather(own.encode()).unwrap_or_default();
        let list = |from: usize| match from == rank {
            true => std::mem::take(&mut own),
            false => messages
                .get(from)
                .and_then(|own| Wire::take(&mut &own[..]))
                .unwrap_or_else(|| of(from)),
        };
        let mut lists: Vec<_> = (0..size).map(list).map(Vec::into_iter).collect();
        (0..count).map(|k| lists[k % size].next().unwrap_or_else(|| work(k))).collect()
    }
}

impl std::fmt::Debug for Team {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Team(rank {} of {})", self.rank(), self.size())
    }
}
