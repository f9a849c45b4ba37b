//! `gapcert completions`: a shell's completion script, generated from the flags.

use std::path::Path;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Arguments, Exit};
use crate::{Error, files};

#[derive(Debug, Args)]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Exit, Error> {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "gapcert", &mut script);
        files::write(Path::new("-"), |out| out.write_all(&script))?;
        Ok(Exit::Done)
    }
}
