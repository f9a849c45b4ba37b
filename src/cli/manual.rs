//! `gapcert manual`: manual pages in roff, generated from the flags.

use std::path::{Path, PathBuf};

use clap::{Args, Command, CommandFactory};
use clap_mangen::Man;

use super::{Arguments, Exit};
use crate::{Error, files};

#[derive(Debug, Args)]
pub struct Manual {
    /// Print this command's page, such as `certify` or `reduce embed` [default: the main page]
    command: Vec<String>,
    /// Write every page into this folder instead
    #[arg(short, long, value_name = "FOLDER", conflicts_with = "command")]
    output: Option<PathBuf>,
}

impl Manual {
    pub fn run(self) -> Result<Exit, Error> {
        let mut root = Arguments::command().disable_help_subcommand(true);
        root.build();
        if let Some(folder) = &self.output {
            files::make_folder(folder)?;
            return write_all(&root, folder).map(|()| Exit::Done);
        }
        let command = self.command.iter().try_fold(&root, |command, name| {
            let unknown = || Error::Usage(format!("{} has no command {name:?}", command.get_name()));
            command.find_subcommand(name).ok_or_else(unknown)
        })?;
        files::write(Path::new("-"), |out| page(command).render(out))?;
        Ok(Exit::Done)
    }
}

fn page(command: &Command) -> Man {
    Man::new(command.clone()).source(concat!("gapcert ", env!("CARGO_PKG_VERSION")))
}

fn write_all(command: &Command, folder: &Path) -> Result<(), Error> {
    let page = page(command);
    files::write(&folder.join(page.get_filename()), |out| page.render(out))?;
    command.get_subcommands().try_for_each(|inner| write_all(inner, folder))
}
