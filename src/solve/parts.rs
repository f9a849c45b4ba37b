//! One job in parts that can run on different machines. Each player's proof stands alone, so each is a part.

use gapcert_check::Certificate;
use gapcert_check::certificate::{Exact, PlayerProof};
use gapcert_model::{Game, PlayerId, Profiles, Rational};
use serde::{Deserialize, Serialize};

use super::course::Course;
use super::list::List;
use super::{Certified, CertifyOptions, pool, room};
use crate::numbers::{exceeds, parse_fraction};
use crate::outcome::Finding;
use crate::{Enclosure, Error, Limit, Report, Verdict};

#[derive(Serialize, Deserialize)]
struct Part {
    job: Job,
    limit: Option<String>,
    proof: PlayerProof,
}

/// What a part is about, so that one from other data or another version is noticed.
#[derive(PartialEq, Serialize, Deserialize)]
struct Job {
    version: String,
    fingerprints: [String; 2],
    question: String,
    player: usize,
}

impl Job {
    fn new(fingerprints: [String; 2], options: &CertifyOptions, player: usize) -> Self {
        let (version, question) = (env!("CARGO_PKG_VERSION").into(), options.question().to_string());
        Self { version, fingerprints, question, player }
    }
}

/// Refuses, before any part is sent away, what every part would refuse.
pub fn check_job(game: &Game, profiles: &Profiles, options: &CertifyOptions) -> Result<(), Error> {
    options.check_question(game, profiles)?;
    profiles.check(game)?;
    options.check()
}

/// One player's claims and their proof, as text. The options' goals and limits are for this player alone.
pub fn certify_part(
    game: &Game,
    profiles: &Profiles,
    player: usize,
    options: &CertifyOptions,
) -> Result<String, Error> {
    check_job(game, profiles, options)?;
    if player >= game.players().len() {
        return Err(Error::Usage(format!("the game has no player {}", player + 1)));
    }
    let budget = room::budget(options);
    let (_, mut proofs, limit) = pool(game, profiles, options)?.install(|| {
        let list = List { players: vec![PlayerId(player)], ..List::new(game, profiles, options.question()) };
        Course::new(&list, options, budget)?.run()
    })?;
    let job = Job::new([game.fingerprint_in_parts(), profiles.fingerprint()], options, player);
    let part = Part { job, limit: limit.map(|limit| limit.word().into()), proof: proofs.remove(0) };
    Ok(serde_json::to_string(&part).expect("a part has only strings and integers"))
}

/// The report and the certificate of all players' parts, in order.
pub fn merge_parts(
    game: &Game,
    profiles: &Profiles,
    parts: &[String],
    options: &CertifyOptions,
) -> Result<Certified, Error> {
    let [in_parts, of_list] = [game.fingerprint_in_parts(), profiles.fingerprint()];
    let (mut proofs, mut limit) = (Vec::new(), None);
    for (player, name) in game.player_names().into_iter().enumerate() {
        let job = Job::new([in_parts.clone(), of_list.clone()], options, player);
        let part = parts.get(player).and_then(|text| serde_json::from_str::<Part>(text).ok());
        let part = part.filter(|part| part.job == job).ok_or_else(|| {
            Error::Usage(format!(
                "the part of {name:?} is for another job; do all workers have this version of gapcert?"
            ))
        })?;
        limit = limit.or(part.limit.as_deref().and_then(Limit::from_word));
        proofs.push(part.proof);
    }

    let asked = (options.question(), options.epsilon.as_ref());
    let report = Report::new(game, profiles, profiles.count(), proofs.iter().map(finding).collect(), asked);
    // A player who cannot have the largest gap may have missed a goal that the whole job meets.
    let is_narrow = options.tolerance.as_ref().map(|tolerance| !exceeds(&report.gap.width(), tolerance));
    let goals = [is_narrow, report.verdict.map(|verdict| verdict != Verdict::Undecided)];
    let is_done = goals.contains(&Some(true)) && !goals.contains(&Some(false));
    let game_print = |is_version_2| if is_version_2 { in_parts } else { game.fingerprint() };
    let certificate = Certificate::new(game_print, (of_list, profiles.is_correlated()), options.question(), proofs);
    Ok(Certified { report, certificate, limit: limit.filter(|_| !is_done) })
}

fn finding(proof: &PlayerProof) -> Finding {
    let number = |exact: &Exact| -> Rational {
        let text = serde_json::to_value(exact).expect("it is a string");
        text.as_str().and_then(parse_fraction).expect("an exact is a fraction")
    };
    Finding {
        value: number(&proof.value),
        value_error: proof.value_error.as_ref().map(number).unwrap_or_default(),
        gap: Enclosure { lower: number(&proof.gap.lower), upper: number(&proof.gap.upper) },
        worst: proof.worst,
    }
}
