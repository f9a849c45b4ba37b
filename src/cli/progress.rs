//! The progress line, which is drawn only on a terminal.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};

use super::terminal;
use crate::text::printable;
use crate::{CertifyOptions, Progress, files};

/// A line on standard error that is cleared when this is dropped.
pub struct Line(ProgressBar);

impl Line {
    fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}").expect("the template is valid");
        Self(ProgressBar::new_spinner().with_style(style))
    }

    /// Says that a file is being read, if it is large enough for that to take a while.
    pub fn reading(path: &Path) -> Option<Self> {
        let bytes = path.metadata().ok().map(|file| file.len()).filter(|&bytes| bytes > 1 << 20)?;
        let line = Self::new();
        line.say(&format!("reading {} ({})", printable(&files::input_name(path)), DecimalBytes(bytes)));
        Some(line)
    }

    /// Shows the progress of a job with these options.
    pub fn follow(options: &mut CertifyOptions) -> Self {
        let line = Self::new();
        let goal = match options.effective_time_limit() {
            Some(limit) => format!("for up to {} s", limit.as_secs_f64()),
            None => "until it meets the tolerance".into(),
        };
        let bar = line.0.clone();
        options.progress = Some(Arc::new(move |progress| match progress {
            Progress::Bounding { done, all } => show(&bar, format!("bounding the values: {done} of {all} sets done")),
            Progress::Computing { lower, upper } => show(
                &bar,
                format!(
                    "the gap is in [{lower:.9}, {upper:.9}]; computing it exactly (--fast stops here, as does Ctrl-C)"
                ),
            ),
            Progress::TooLong { limit } => bar.suspend(|| {
                terminal::note(format!(
                    "Exact values would not fit {limit}, so the result is bounds; --fast asks for no more."
                ))
            }),
            Progress::Searching { visited, at_most } => {
                show(&bar, format!("searching: {visited} beliefs of at most {at_most:.1e}"))
            }
            Progress::Enclosed { lower, upper } => {
                show(&bar, format!("the gap is in [{lower:.9}, {upper:.9}], width {:.1e}", upper - lower))
            }
            Progress::OutOfReach { digits } => {
                let size = if digits.is_finite() {
                    format!("has up to {:.1}e{} nodes", 10_f64.powf(digits.fract()), digits as u64)
                } else {
                    "has no end".into()
                };
                let advice = "Ctrl-C reports the best so far";
                bar.suspend(|| terminal::note(format!("The exact gap is out of reach: the tree of beliefs {size}. Narrowing an enclosure {goal}; {advice}.")));
            }
        }));
        line
    }

    pub fn say(&self, message: &str) {
        show(&self.0, message.into());
    }
}

/// A bar that counts `what` up to `length`, and is cleared when it is dropped.
pub fn counter(what: &'static str, length: usize) -> ProgressBar {
    let template = "{elapsed:>3} {wide_bar} {human_pos} of {human_len} {msg}, {eta} left";
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new(length as u64).with_style(style).with_message(what)
}

fn show(bar: &ProgressBar, message: String) {
    if !bar.is_hidden() {
        bar.set_message(message);
        bar.enable_steady_tick(Duration::from_millis(200));
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
