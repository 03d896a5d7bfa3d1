//! How a run went. It travels in the checkpoint's note, so a resumed run has all of it.

use deep_ritz::io::Checkpoint;
use deep_ritz::report::Record;
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Outcome};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct History {
    pub rows: Vec<Row>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    pub step: usize,
    pub round: usize,
    /// The solver's own time so far: measuring errors and writing checkpoints do not count.
    pub seconds: f64,
    pub energy: f64,
    pub errors: Errors,
    /// These two are known at the end of a round.
    pub effective_share: Option<f64>,
    pub estimated_error: Option<f64>,
    pub ends_round: bool,
}

/// The distance to an exact solution, where that was measured.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Errors {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative_l2: Option<f64>,
    /// The paper's own measure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_error: Option<f64>,
}

impl History {
    /// The history in a checkpoint. One that a program of the user's wrote has none.
    pub fn of(checkpoint: &Checkpoint) -> Outcome<Self> {
        serde_json::from_str(checkpoint.note()).map_err(|_| {
            Failure::Input("cannot resume: this command did not write the checkpoint".into())
        })
    }

    pub fn note(&self) -> String {
        serde_json::to_string(self).expect("every key is text")
    }

    pub fn seconds(&self) -> f64 {
        self.rows.last().map_or(0.0, |row| row.seconds)
    }

    pub fn errors(&self) -> Errors {
        self.rows.last().map(|row| row.errors).unwrap_or_default()
    }

    pub fn round_ends(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.ends_round)
    }

    pub fn records(&self) -> Vec<Record> {
        let record = |row: &Row| {
            let mut record = Record::new(row.step, row.seconds, row.energy);
            (record.error, record.effective_share) = (row.errors.relative_l2, row.effective_share);
            record
        };
        self.rows.iter().map(record).collect()
    }

    pub fn csv(&self) -> String {
        let line = |row: &Row| {
            let Row { step, round, seconds, energy, .. } = row;
            let rest = [row.errors.relative_l2, row.estimated_error, row.effective_share].map(cell);
            format!("{step},{round},{seconds:.3},{energy:?},{}\n", rest.join(","))
        };
        let header = "step,round,seconds,energy,relative_l2,estimated_error,effective_share\n";
        std::iter::once(header.into()).chain(self.rows.iter().map(line)).collect()
    }
}

/// A number at full precision, or nothing.
pub fn cell(number: Option<f64>) -> String {
    number.map(|x| format!("{x:?}")).unwrap_or_default()
}
