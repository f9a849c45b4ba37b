//! Everything that the command line prints, and Ctrl-C.

use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use clap::Args;

use crate::text::{printable, printable_json};
use crate::{Error, Interrupt, files};

/// The choice between a report for people and one for programs.
#[derive(Debug, Clone, Copy, Args)]
pub struct Style {
    /// Print one JSON object on standard output, and nothing else there
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

impl Style {
    /// Where the report goes, given the command's output files. If one of them is `-`, a report for
    /// people moves to standard error, and `--json` is refused.
    pub fn printer(self, outputs: &[Option<&Path>]) -> Result<Printer, Error> {
        let taken = outputs.iter().flatten().any(|path| files::is_standard(path));
        if taken && self.json {
            return Err(Error::Usage("--json needs standard output, so no file can be written to `-`".into()));
        }
        Ok(Printer { json: self.json, aside: taken })
    }
}

/// Prints a command's report.
#[derive(Debug, Clone, Copy)]
pub struct Printer {
    json: bool,
    aside: bool,
}

impl Printer {
    /// Prints one of the two forms. `text` ends with a line break. A failed write is an error.
    pub fn print(self, json: impl FnOnce() -> serde_json::Value, text: impl FnOnce() -> String) -> Result<(), Error> {
        if self.aside {
            note(text().trim_end());
            return Ok(());
        }
        let report = if self.json { printable_json(format!("{:#}\n", json())) } else { text() };
        files::write(Path::new("-"), |out| out.write_all(report.as_bytes()))
    }
}

/// Prints a line on standard error. There is nowhere to report its failure.
pub fn note(line: impl std::fmt::Display) {
    let lines: Vec<String> = line.to_string().split('\n').map(printable).collect();
    let _ = writeln!(std::io::stderr(), "{}", lines.join("\n"));
}

/// Prints warnings on standard error.
pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format!("warning: {warning}")));
}

/// The interrupt that Ctrl-C raises from now on. A second Ctrl-C ends the program at once.
pub fn interrupt() -> Interrupt {
    static INTERRUPT: LazyLock<Interrupt> = LazyLock::new(|| {
        let interrupt = Interrupt::default();
        let raised = interrupt.clone();
        // If no handler can be set, Ctrl-C keeps its usual meaning.
        let _ = ctrlc::set_handler(move || if raised.is_raised() { std::process::exit(130) } else { raised.raise() });
        interrupt
    });
    INTERRUPT.clone()
}
