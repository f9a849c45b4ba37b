//! The report of `extract`.

use num_traits::Zero;
use serde_json::{Value, json};

use super::reduction::exact;
use super::table::{columns, counted};
use crate::Game;
use crate::arithmetic::{Rounding, fraction};
use crate::reduce::{Candidate, Extraction};

/// `ranked` is how many candidates to list.
pub fn json(extraction: &Extraction, ranked: Option<usize>) -> Value {
    let mut report = candidate_json(extraction.best());
    let strategies = extraction.strategies.iter();
    report["strategies"] = strategies.map(|row| row.iter().map(fraction).collect::<Value>()).collect();
    report["candidates"] = json!(extraction.ranking.len());
    if let Some(count) = ranked {
        report["ranking"] = extraction.ranking.iter().take(count).map(candidate_json).collect();
    }
    report
}

fn candidate_json(candidate: &Candidate) -> Value {
    json!({
        "profile": candidate.profile,
        "layer": candidate.layer,
        "nash_gap": fraction(candidate.nash_gap()),
        "gaps": candidate.gaps.each_ref().map(fraction),
    })
}

pub fn text(bimatrix: &Game, extraction: &Extraction, ranked: Option<usize>) -> String {
    let best = extraction.best();
    let mut text = format!(
        "Nash gap {}, at profile {}, layer {}: the best of {}.\n\n",
        exact(best.nash_gap(), Rounding::Up),
        best.profile,
        best.layer,
        counted(extraction.ranking.len(), "candidate")
    );
    let mut rows = vec![["player", "gain", "strategy"].map(String::from).to_vec()];
    for (player, name) in bimatrix.player_names().into_iter().enumerate() {
        let actions = &bimatrix.states(0)[0].actions[player];
        let played = extraction.strategies[player].iter().enumerate().filter(|(_, chance)| !chance.is_zero());
        let played =
            played.map(|(action, chance)| format!("{}: {}", actions.name(action), exact(chance, Rounding::Nearest)));
        rows.push(vec![name.into(), exact(&best.gaps[player], Rounding::Up), played.collect::<Vec<_>>().join(", ")]);
    }
    text += &columns(&rows);
    if let Some(count) = ranked {
        let mut rows = vec![["rank", "profile", "layer", "Nash gap"].map(String::from).to_vec()];
        for (index, own) in extraction.ranking.iter().take(count).enumerate() {
            let place = [index + 1, own.profile, own.layer].map(|number| number.to_string());
            rows.push(place.into_iter().chain([exact(own.nash_gap(), Rounding::Up)]).collect());
        }
        text += &format!("\n{}", columns(&rows));
    }
    text
}
