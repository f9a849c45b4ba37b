//! Reading and writing whole files. `-` is standard input or output.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use flate2::Compression;
use flate2::write::GzEncoder;
use gapcert_model::{Problem, limits};

use crate::Error;
use crate::text::printable;

impl Error {
    /// Names the game's file in a fault of the game that solving found.
    pub(crate) fn of_file(self, game: &Path) -> Self {
        match self {
            Self::Input { problems, .. } => Self::input(input_name(game), problems),
            other => other,
        }
    }

    #[doc(hidden)]
    pub fn io(action: &'static str, path: &Path, source: io::Error) -> Self {
        Self::Io { action, name: shown(path), source }
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// A path for a message. A file's name may hold characters that steer a terminal.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// What messages call an input.
pub fn input_name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { shown(path) }
}

/// What messages call an output.
pub fn output_name(path: &Path) -> String {
    if is_standard(path) { "standard output".into() } else { shown(path) }
}

pub fn is_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The bytes of a file, up to the size limit.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let most = limits::BYTES as u64;
    let mut bytes = Vec::new();
    let length = if is_standard(path) {
        io::stdin().lock().take(most + 1).read_to_end(&mut bytes).map(|length| length as u64)
    } else {
        File::open(path).and_then(|file| match file.metadata()?.len() {
            length if length > most => Ok(length),
            length => {
                bytes.try_reserve_exact(length as usize + 1)?;
                file.take(most + 1).read_to_end(&mut bytes).map(|length| length as u64)
            }
        })
    };
    match length {
        Ok(length) if length <= most => Ok(bytes),
        Ok(_) => Err(Error::input(
            input_name(path),
            Problem::new(format!("the file is larger than the limit of {most} bytes")),
        )),
        Err(source) => Err(Error::Io { action: "read", name: input_name(path), source }),
    }
}

/// Writes a file whole or not at all: `fill` writes a temporary file, which then takes the name.
/// A name that ends in `.gz` gets gzip.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let pack = |out: &mut dyn Write| {
        if !is_gzip(path) {
            return fill(out);
        }
        let mut packer = GzEncoder::new(out, Compression::default());
        buffered(&mut packer, fill)?;
        packer.try_finish()
    };
    replace(path, pack).map_err(|source| Error::Io { action: "write", name: output_name(path), source })
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    if is_standard(path) {
        return buffered(io::stdout().lock(), fill);
    }
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        // A device or a pipe cannot be replaced, only written.
        return buffered(File::options().write(true).open(path)?, fill);
    }
    // A link keeps pointing at the file.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let temporary = tempfile::Builder::new().prefix(".gapcert-").make_in(folder_of(&path), create)?;
    buffered(temporary.as_file(), fill)?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.persist(&path).map(drop).map_err(|failure| failure.error)
}

fn buffered(sink: impl Write, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut sink = BufWriter::with_capacity(1 << 16, sink);
    fill(&mut sink)?;
    sink.flush()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, an output that would destroy an input or has no folder.
pub fn check_output(output: &Path, inputs: &[&Path]) -> Result<(), Error> {
    if is_standard(output) {
        return Ok(());
    }
    let name = shown(output);
    // Standard input may have been redirected from the output. A terminal or a pipe holds nothing to destroy.
    let real = |path: &Path| fs::canonicalize(if is_standard(path) { Path::new("/dev/stdin") } else { path }).ok();
    if output.is_file()
        && real(output).is_some_and(|output| inputs.iter().any(|input| real(input).as_ref() == Some(&output)))
    {
        return Err(Error::Usage(format!("the output {name} is also an input; choose another name")));
    }
    if output.is_dir() {
        return Err(Error::Usage(format!("cannot write {name}: it is a folder")));
    }
    if !folder_of(output).is_dir() {
        return Err(Error::Usage(format!("cannot write {name}: there is no folder {}", shown(folder_of(output)))));
    }
    Ok(())
}

/// Refuses, before any work is done, a folder for outputs that is a file or lies in one.
pub fn check_folder(folder: &Path) -> Result<(), Error> {
    match folder.ancestors().find(|part| part.exists()) {
        _ if is_standard(folder) => Err(Error::Usage("expected a folder, found `-`".into())),
        Some(file) if !file.is_dir() => {
            Err(Error::Usage(format!("cannot write into {}: {} is not a folder", shown(folder), shown(file))))
        }
        _ => Ok(()),
    }
}

/// Makes a folder for outputs, unless it is there.
pub fn make_folder(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(|source| Error::Io { action: "write", name: shown(folder), source })
}

/// The files that are being read, by the names that messages give them.
static BEING_READ: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Runs `read`, during which [`with_file_being_read`] knows of `path`.
pub fn while_reading<T>(path: &Path, read: impl FnOnce() -> T) -> T {
    let (name, lock) = (input_name(path), || BEING_READ.lock().unwrap_or_else(PoisonError::into_inner));
    lock().push(name.clone());
    let outcome = read();
    let mut names = lock();
    if let Some(own) = names.iter().position(|other| *other == name) {
        names.swap_remove(own);
    }
    outcome
}

/// Shows the name of a file that is being read, if there is one. It neither waits nor allocates, so an allocator that
/// has failed may call it.
pub fn with_file_being_read(show: impl FnOnce(Option<&str>)) {
    show(BEING_READ.try_lock().ok().as_ref().and_then(|names| names.last()).map(String::as_str));
}
