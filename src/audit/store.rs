//! Finished checkpoints on disk, so that an interrupted audit resumes.
//!
//! Each checkpoint is one file, written whole or not at all, so a crash loses only the checkpoint in
//! hand, and any number of processes can share a folder. Files are filed under the content of the
//! game and the run, and under the goal; a file that does not fit is ignored and made again. The
//! store is a cache of this program's own results. It is trusted, and is no proof.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use gapcert_model::{Game, Profiles};
use rustc_hash::FxBuildHasher;
use serde_json::{Value, json};

use super::{AuditOptions, Checkpoint};
use crate::numbers::fraction;
use crate::{Error, Limit, files};

/// The checkpoints of one run, for one goal.
#[derive(Debug)]
pub struct Store {
    folder: PathBuf,
    job: Value,
    /// A checkpoint that stopped at a limit serves only under the same limits.
    limits: Value,
}

impl Store {
    /// Makes the folder if there is none.
    pub fn open(folder: &Path, game: &Game, profiles: &Profiles, audit: &AuditOptions) -> Result<Self, Error> {
        let options = &audit.certify;
        let mut job = json!({
            "gapcert": env!("CARGO_PKG_VERSION"),
            "game": game.fingerprint(),
            "players": game.player_names(),
            "profiles": profiles.fingerprint(),
            "repairs": format!("{:?}", [game.repairs(), profiles.repairs()]),
            "epsilon": options.epsilon.as_ref().map(fraction),
            "tolerance": options.tolerance.as_ref().map(fraction),
        });
        // A default has no key, so that it names the same folder in every version.
        for (key, _) in [("fast", options.fast), ("redraw", audit.redraw)].into_iter().filter(|(_, is_set)| *is_set) {
            job[key] = true.into();
        }
        if options.question() != Default::default() {
            job["question"] = options.question().to_string().into();
        }
        let limits =
            json!({"time": options.time_limit.map(|time| time.as_nanos().to_string()), "memory": options.memory_limit});
        let folder = folder.join(digest(job.to_string().as_bytes()));
        files::make_folder(&folder)?;
        Ok(Self { folder, job, limits })
    }

    fn path(&self, length: usize) -> PathBuf {
        self.folder.join(format!("{length}.json"))
    }

    /// The checkpoint of this length. If a certificate is wanted, it must still be at that path.
    pub fn get(&self, length: usize, certificate: Option<&Path>) -> Option<Checkpoint> {
        let kept: Value = serde_json::from_slice(&files::read(&self.path(length)).ok()?).ok()?;
        let checkpoint = Checkpoint::from_json(&kept["checkpoint"]).ok()?;
        let fits = kept["job"] == self.job
            && kept["digest"] == digest(kept["checkpoint"].to_string().as_bytes())
            && checkpoint.profiles == length
            && (checkpoint.limit.is_none() || kept["limits"] == self.limits)
            && certificate.is_none_or(|path| file_digest(path).is_some_and(|digest| kept["certificate"] == digest));
        fits.then(|| Checkpoint { certificate: certificate.map(Path::to_owned), ..checkpoint })
    }

    /// Keeps a checkpoint, unless an interrupt cut it short.
    pub fn put(&self, checkpoint: &Checkpoint) -> Result<(), Error> {
        if checkpoint.limit == Some(Limit::Interrupt) {
            return Ok(());
        }
        let record = checkpoint.to_json();
        let kept = json!({
            "job": self.job,
            "limits": self.limits,
            "certificate": checkpoint.certificate.as_deref().and_then(file_digest),
            "digest": digest(record.to_string().as_bytes()),
            "checkpoint": record,
        });
        files::write(&self.path(checkpoint.profiles), |out| writeln!(out, "{kept}"))
    }
}

/// Notices accidents, such as a damaged or replaced file.
fn digest(bytes: &[u8]) -> String {
    format!("{:016x}", FxBuildHasher.hash_one(bytes))
}

fn file_digest(path: &Path) -> Option<String> {
    files::read(path).ok().map(|bytes| digest(&bytes))
}
