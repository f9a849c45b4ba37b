//! `gapcert experiments`.

use std::path::PathBuf;

use clap::Args;

use super::flags::LimitFlags;
use super::terminal::{self, Style};
use super::{Exit, progress};
use crate::experiments::{self, ExperimentOptions};
use crate::{Error, files, report};

#[derive(Debug, Args)]
#[command(
    after_help = "The goal and the limits are for the gap of the linear-quadratic run, which by default is enclosed to a width of \
                        0.0001. The other gaps are exact."
)]
pub struct Experiments {
    /// A folder for the figures, the tables and a page of both
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Runs of each game under partial feedback
    #[arg(long, value_name = "N", default_value_t = 20)]
    runs: usize,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Experiments {
    pub fn run(self) -> Result<Exit, Error> {
        self.output.iter().try_for_each(|folder| files::check_folder(folder))?;
        let printer = self.style.printer(&[])?;
        let options = ExperimentOptions { runs: self.runs, certify: self.limits.options() };
        let bar = progress::counter("runs", options.jobs());
        let results = experiments::run(&options, &|| bar.inc(1));
        bar.finish_and_clear();
        let Some(results) = results? else {
            terminal::note("Interrupted, so nothing is written.");
            return Ok(Exit::Limit);
        };
        if let Some(folder) = &self.output {
            files::make_folder(folder)?;
            for (name, content) in report::experiments::files(&results) {
                files::write(&folder.join(name), |out| out.write_all(content.as_bytes()))?;
            }
        }
        printer.print(|| report::experiments::json(&results), || report::experiments::text(&results))?;
        Ok(results.linear_quadratic.outcome().into())
    }
}
