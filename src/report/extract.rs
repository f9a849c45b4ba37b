//! The report of `extract`.

use num_traits::Zero;
use serde_json::{Value, json};

use super::reduction::exact;
use super::table::columns;
use super::{gap, remarks, repairs};
use crate::numbers::{Rounding, decimal, fraction};
use crate::reduce::{Candidate, Extraction, ExtractionBound};
use crate::text::counted;
use crate::{Certified, Game, Profiles};

/// Everything that the report tells.
#[derive(Debug, Clone, Copy)]
pub struct Extracted<'a> {
    pub bimatrix: &'a Game,
    pub profiles: &'a Profiles,
    pub extraction: &'a Extraction,
    /// How many candidates to list.
    pub ranked: Option<usize>,
    pub certified: Option<&'a (Certified, ExtractionBound)>,
}

pub fn json(Extracted { bimatrix, profiles, extraction, ranked, certified }: Extracted<'_>) -> Value {
    let mut report = candidate_json(extraction.best());
    let strategies = extraction.strategies.iter();
    report["strategies"] = strategies.map(|row| row.iter().map(fraction).collect::<Value>()).collect();
    report["candidates"] = json!(extraction.ranking.len());
    if let Some(count) = ranked {
        report["ranking"] = extraction.ranking.iter().take(count).map(candidate_json).collect();
    }
    if let Some((certified, promised)) = certified {
        report["list"] = gap::json(&certified.report, certified.limit);
        report["bound"] = json!({
            "nash_gap": fraction(&promised.bound),
            "gaps": promised.gaps.each_ref().map(fraction),
            "profiles": promised.profiles,
        });
    }
    report["repairs"] = repairs::inputs_json(bimatrix, Some(profiles));
    remarks::with_warnings(report, bimatrix, Some(profiles))
}

fn candidate_json(candidate: &Candidate) -> Value {
    json!({
        "profile": candidate.profile,
        "layer": candidate.layer,
        "nash_gap": fraction(candidate.nash_gap()),
        "gaps": candidate.gaps.each_ref().map(fraction),
    })
}

pub fn text(Extracted { bimatrix, profiles, extraction, ranked, certified }: Extracted<'_>) -> String {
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
    // The list's own report has the list's warnings.
    text += &remarks::text(
        &bimatrix.remarks().notes,
        &remarks::warnings(bimatrix, certified.is_none().then_some(profiles)),
    );
    let Some((certified, promised)) = certified else { return text + &repairs::inputs_text(bimatrix, Some(profiles)) };
    let [first, second] = promised.gaps.each_ref().map(|gap| exact(gap, Rounding::Up));
    format!(
        "{text}\nThe list: {}\nWith T = {} and gaps of at most {first} and {second} in F_H(M), some candidate has a Nash gap\n\
         of at most {}. The best has {}.\n",
        gap::text(&certified.report, certified.limit, false),
        promised.profiles,
        decimal(&promised.bound, 6, Rounding::Up),
        exact(best.nash_gap(), Rounding::Up)
    )
}
