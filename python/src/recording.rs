//! A JSON Lines file that grows by one whole profile at a time.
//!
//! A line goes out in one write, and a write that fails is taken back. Only a crash inside that write
//! can leave part of a line, and opening the file again removes it.

use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gapcert::internal::files;
use gapcert::internal::formats::{self, json};
use gapcert::{Error, Format, ReadOptions};
use gapcert_model::Profile;
use pyo3::prelude::*;
use serde::de::IgnoredAny;

use crate::jobs;
use crate::model::{Game, Profiles, Reading, read_options};
use crate::numbers::{Pair, check_length, rational};

/// How the lines that `append` writes can begin.
const OPENINGS: [&[u8]; 3] = [b"{\"weight\":", b"{\"layers\":", b"{\"tail\":"];
/// A line that suits every game, and that only JSON Lines can be followed by.
const PROBE: &[u8] = b"{\"tail\":\"uniform\"}\n";

#[pyclass(frozen, module = "gapcert._native")]
pub struct Recording {
    game: Arc<gapcert::Game>,
    path: PathBuf,
    sync: bool,
    /// The file while it is open, and its number of profiles.
    state: Mutex<(Option<File>, usize)>,
}

#[pymethods]
impl Recording {
    #[new]
    fn open(py: Python<'_>, game: &Game, path: PathBuf, resume: bool, sync: bool, reading: Reading) -> PyResult<Self> {
        let (file, count) = jobs::finish(py, || open(&game.0, &path, resume, &read_options(reading)))?;
        Ok(Self { game: game.0.clone(), path, sync, state: Mutex::new((Some(file), count)) })
    }

    /// Appends the first of `profiles`, with this weight.
    fn append(&self, py: Python<'_>, profiles: &Profiles, weight: Pair) -> PyResult<()> {
        jobs::finish(py, || {
            let profile = Profile { weight: rational(weight), ..profiles.0.all()[0].clone() };
            check_length(&profile.weight)?;
            profile.check(&self.game)?;
            let (Some(file), count) = &mut *self.state() else {
                return Err(Error::Usage(format!("the recorder of {} is closed", files::shown(&self.path))));
            };
            let mut line = Vec::new();
            json::write_profile(&mut line, &self.game, &profile)
                .and_then(|()| writeln!(line))
                .and_then(|()| append(file, &line, self.sync))
                .map_err(|source| Error::io("write", &self.path, source))?;
            *count += 1;
            Ok(())
        })
    }

    fn count(&self, py: Python<'_>) -> usize {
        py.detach(|| self.state().1)
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        jobs::finish(py, || {
            let Some(file) = self.state().0.take() else { return Ok(()) };
            // A forked child shares the lock, and would keep it after the file is closed here.
            let _ = file.unlock();
            file.sync_data().map_err(|source| Error::io("write", &self.path, source))
        })
    }
}

impl Recording {
    fn state(&self) -> MutexGuard<'_, (Option<File>, usize)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn append(file: &mut File, line: &[u8], sync: bool) -> io::Result<()> {
    let length = file.seek(SeekFrom::End(0))?;
    let written = file.write_all(line).and_then(|()| if sync { file.sync_data() } else { Ok(()) });
    written.or_else(|error| file.set_len(length).and(Err(error)))
}

fn open(game: &gapcert::Game, path: &Path, resume: bool, reading: &ReadOptions) -> Result<(File, usize), Error> {
    let (name, failed) = (files::shown(path), |source| Error::io("write", path, source));
    if files::is_gzip(path) || Format::of_path(path).ok() != Some(Format::Jsonl) {
        return Err(Error::Usage(format!("a recorder writes JSON Lines, so expected a .jsonl name, found {name}")));
    }
    let mut file = File::options().write(true).create(true).truncate(false).open(path).map_err(failed)?;
    // Some cluster file systems have no locks, and recording must work there too.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(Error::Usage(format!("another recorder is writing {name}")));
    }
    if file.metadata().map_err(failed)?.len() == 0 {
        // The name must survive a power cut too. Not every system can open a folder, or needs to.
        let _ = path.canonicalize().and_then(|own| File::open(own.with_file_name("."))?.sync_all());
        return Ok((file, 0));
    }
    if !resume {
        return Err(Error::Usage(format!("{name} holds a run already; pass resume=True to go on with it")));
    }

    let mut bytes = files::read(path)?;
    bytes.truncate(whole_length(&bytes));
    let length = bytes.len() as u64;
    let ending: &[u8] = if bytes.last().is_none_or(|&last| last == b'\n') { b"" } else { b"\n" };
    bytes.extend(ending.iter().chain(PROBE));
    // Nothing is cut off a file until the rest is known to be a run of this game.
    let run = formats::parse_profiles(game, bytes, reading).map_err(|found| Error::input(name.to_string(), found))?;
    file.set_len(length).and_then(|()| append(&mut file, ending, true)).map_err(failed)?;
    Ok((file, run.count() - 1))
}

/// The length without a last line that a crash cut short. A power cut can also leave zeros at the end.
fn whole_length(bytes: &[u8]) -> usize {
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let start = bytes[..end].iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    let line = &bytes[start..end];
    let is_ours = OPENINGS.iter().any(|opening| line.starts_with(opening) || opening.starts_with(line));
    let is_cut = serde_json::from_slice::<IgnoredAny>(line).is_err();
    if is_ours && is_cut { start } else { end }
}
