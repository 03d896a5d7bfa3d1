//! Messages and progress. All go to standard error.

use std::fmt::Display;
use std::io::Write;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The time between two lines where there is no terminal.
const LINE_INTERVAL: Duration = Duration::from_secs(10);

/// Prints a line. A run goes on even if nobody is listening.
pub fn say(message: impl Display) {
    writeln!(std::io::stderr(), "{message}").ok();
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// A bar on a terminal, and plain lines elsewhere.
pub struct Progress {
    bar: ProgressBar,
    label: String,
    /// The first step seen, and when it ended. It may have fitted a flow, so it sets no pace.
    first: Option<(usize, Instant)>,
    last_line: Instant,
    deadline: Option<Instant>,
}

impl Progress {
    pub fn new(label: &str, deadline: Option<Instant>) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("it is well formed");
        let bar = ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, label: label.into(), first: None, last_line: Instant::now(), deadline }
    }

    pub fn update(&mut self, [step, planned]: [usize; 2], state: impl Display) {
        let (first, start) = *self.first.get_or_insert_with(|| (step, Instant::now()));
        if step == first {
            return;
        }
        let each = start.elapsed().as_secs_f64() / (step - first) as f64;
        let allowed = self.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let left = allowed.map_or(f64::INFINITY, |allowed| allowed.as_secs_f64());
        let left = left.min(each * (planned - step) as f64);
        let text = format!("{}step {step}/{planned}, {state}, {} left", self.label, time(left));
        if !self.bar.is_hidden() {
            self.bar.set_length((step as f64 + left / each).round() as u64);
            self.bar.set_position(step as u64);
            self.bar.set_message(text);
        } else if self.last_line.elapsed() >= LINE_INTERVAL {
            self.last_line = Instant::now();
            say(text);
        }
    }

    /// Prints a line that stays.
    pub fn note(&mut self, text: impl Display) {
        self.last_line = Instant::now();
        self.bar.suspend(|| say(format_args!("{}{text}", self.label)));
    }
}

fn time(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds.div_ceil(60)),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
