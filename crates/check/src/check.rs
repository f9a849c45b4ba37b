//! The check as a whole: the header, and then each player's proof, which stands alone.

use gapcert_model::{Game, PlayerId, Profile, Profiles};
use num_traits::Zero;

use crate::certificate::Certificate;
use crate::index::{By, ProfileId, Step};
use crate::meter::{Meter, threads};
use crate::problem::Seat;
use crate::proof;
use crate::rejection::{Checked, Failure};
use crate::rules::claim::Proved;
use crate::rules::header;

/// Verifies a certificate on all cores, and returns its claims, one per player. Each player's proof may take
/// `max_work` units of work. The certificate says which kind of deviation the claims are about, and from where.
pub fn check(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    max_work: u64,
) -> Result<Vec<Proved>, Failure> {
    check_on_threads(game, profiles, certificate, max_work, threads::cores())
}

/// [`check`], as if the machine had this many cores. The result is the same for any number.
pub fn check_on_threads(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    max_work: u64,
    cores: usize,
) -> Result<Vec<Proved>, Failure> {
    header::check_fit(game, profiles).map_err(|stop| stop.into_failure(None, max_work))?;
    let played: By<ProfileId, &Profile> = profiles.all().iter().filter(|profile| !profile.weight.is_zero()).collect();
    let players = game.players().len().min(certificate.players.len());
    let meters: Vec<Meter> = (0..players).map(|_| Meter::new(max_work, cores)).collect();

    // Task 0 is the header, whose fingerprints take long in a large game. Task 1 is the first player, and so on.
    let outcomes: Vec<Checked<Option<Proved>>> = threads::map(cores, 1 + players, |task| {
        let outcome = match task.checked_sub(1) {
            None => header::check(game, profiles, certificate).map(|()| None),
            Some(player) => {
                let own = &certificate.players[player];
                let seat =
                    Seat::new(game, &played, PlayerId(player), certificate.question(), own.tail_step().map(Step));
                proof::check(seat, own, &meters[player]).map(Some)
            }
        };
        if outcome.is_err() {
            // Only the first failure is reported, so the later players need not finish.
            meters[task..].iter().for_each(Meter::exhaust);
        }
        outcome
    });

    let mut proved = Vec::new();
    for (task, outcome) in outcomes.into_iter().enumerate() {
        let name = task.checked_sub(1).map(|player| game.players()[player].name.as_str());
        proved.extend(outcome.map_err(|stop| stop.into_failure(name, max_work))?);
    }
    Ok(proved)
}
