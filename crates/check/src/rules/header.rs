//! The rule `header`: the certificate is for this game and this list.

use gapcert_model::{Game, Profiles};

use crate::certificate::Certificate;
use crate::rejection::{Checked, Fault, Place, reject, require};

/// The list can be played in the game. Every other rule relies on that.
pub(crate) fn check_fit(game: &Game, profiles: &Profiles) -> Checked {
    profiles.check(game).map_err(|problem| reject(Place::Header, Fault::ListMisfit(Box::new(problem))))
}

pub(crate) fn check(game: &Game, profiles: &Profiles, certificate: &Certificate) -> Checked {
    let fingerprint = if certificate.is_version_2() { game.fingerprint_in_parts() } else { game.fingerprint() };
    require(certificate.game == fingerprint, Place::Header, Fault::OtherGame)?;
    require(certificate.profiles == profiles.fingerprint(), Place::Header, Fault::OtherList)?;
    require(certificate.is_version_2() || !profiles.is_correlated(), Place::Header, Fault::CorrelatedVersion)?;
    require(certificate.players.len() == game.players().len(), Place::Header, Fault::ProofCount)
}
