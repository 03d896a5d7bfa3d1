//! The thread that passes a rank's messages, so that only the caller's thread need use MPI.

use std::fmt::Display;
use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Link, Team};
use crate::{Error, Result};

/// The last byte of a message: whether its rank works on, has finished, or has failed.
const WORKS: u8 = 0;
const FINISHED: u8 = 1;
const FAILED: u8 = 2;

/// What a rank says next, or `None` once its work is over.
type Request = Option<Vec<u8>>;
type Reply = Result<Vec<Vec<u8>>>;

struct Channel {
    place: [usize; 2],
    ends: Mutex<(Sender<Request>, Receiver<Reply>)>,
    departure: OnceLock<Error>,
}

impl Link for Channel {
    fn place(&self) -> [usize; 2] {
        self.place
    }

    fn gather(&self, message: Vec<u8>) -> Reply {
        self.check()?;
        let ends = self.ends.lock().unwrap_or_else(PoisonError::into_inner);
        let over =
            || Error::Rank { rank: self.place[0], reason: "its team has been dissolved".into() };
        let reply = ends.0.send(Some(message)).ok().and_then(|()| ends.1.recv().ok());
        reply
            .unwrap_or_else(|| Err(over()))
            .map_err(|error| self.departure.get_or_init(|| error).clone())
    }

    fn check(&self) -> Result<()> {
        self.departure.get().map_or(Ok(()), |error| Err(error.clone()))
    }
}

/// Runs `work` on another thread, and passes its messages through `exchange`, which gives every
/// rank's bytes to all. At the end the ranks tell one another how they have fared.
pub(crate) fn serve<T: Send, E: Display + From<Error> + Send>(
    place: [usize; 2],
    mut exchange: impl FnMut(&[u8]) -> Vec<Vec<u8>>,
    work: impl FnOnce(&Team) -> Result<T, E> + Send,
) -> Result<T, E> {
    /// Ends the loop below, even if `work` panics.
    struct Over(Sender<Request>);
    impl Drop for Over {
        fn drop(&mut self) {
            self.0.send(None).ok();
        }
    }
    let ((ask, requests), (answer, replies)) = (channel(), channel());
    let (over, ends) = (Over(ask.clone()), Mutex::new((ask, replies)));
    let team = Team(Some(Arc::new(Channel { place, ends, departure: OnceLock::new() })));
    let mut say = |mut message: Vec<u8>, mark: u8| {
        message.push(mark);
        let mut all = exchange(&message);
        let marks: Vec<_> = all.iter_mut().map(|own| own.pop().unwrap_or(FAILED)).collect();
        let first = |mark: u8| marks.iter().position(|&own| own == mark);
        match first(FAILED).or(first(FINISHED).filter(|_| mark == WORKS)) {
            Some(rank) => {
                Err(Error::Rank { rank, reason: String::from_utf8_lossy(&all[rank]).into() })
            }
            None => Ok(all),
        }
    };
    std::thread::scope(|scope| {
        let worker =
            std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || {
                let _over = over;
                work(&team)
            });
        let mut is_whole = true;
        while let Ok(Some(message)) = requests.recv() {
            let reply = say(message, WORKS);
            is_whole = reply.is_ok();
            answer.send(reply).ok();
        }
        drop((requests, answer));
        let outcome =
            worker.map_or_else(|cause| Ok(Err(Error::custom(cause).into())), |own| own.join());
        let (text, mark) = match &outcome {
            Ok(Ok(_)) => {
                ("it has finished, so the ranks were not given the same work".into(), FINISHED)
            }
            Ok(Err(error)) => (error.to_string(), FAILED),
            Err(_) => ("it has panicked".into(), FAILED),
        };
        let others = if is_whole { say(text.into_bytes(), mark).map(drop) } else { Ok(()) };
        let value = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
        others.map(|()| value).map_err(E::from)
    })
}
