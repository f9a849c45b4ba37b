//! A best response gains the gap, and `explain` adds up to it.

use gapcert::Deviations::{History, Markov, States, Swap};
use gapcert::internal::{ExplainOptions, explain};
use gapcert::{CheckOptions, Deviations, Rational, best_response, certify};
use num_traits::{Signed, ToPrimitive};

use super::{asking, case, definition};
use crate::cases::{Case, Horizon};
use crate::exact::certified;
use crate::sandbox::number;

/// Cases and kinds whose best deviation is Markov.
fn markov_cases() -> impl Iterator<Item = (Case, Deviations)> {
    let finite = (0..60).map(|seed| (case(seed, Horizon::Finite(3)), Markov));
    let single = (0..90).map(|seed| {
        let horizon = if seed < 70 { Horizon::Finite(3) } else { Horizon::SharedTails };
        (case(seed, horizon).single(), [History, Swap, States][seed as usize % 3])
    });
    finite.chain(single)
}

#[test]
fn the_deviator_gains_its_gap_in_the_list_with_its_best_response() {
    for (case, kind) in markov_cases() {
        let ((game, list), mut estimating) = (case.read(), asking(kind, false));
        (estimating.skip_exact_values, estimating.tolerance) = (true, Some(number("1e-7")));
        let ways = [asking(kind, false), estimating].map(|options| certify(&game, &list, &options).unwrap());
        for (result, slack) in ways.iter().zip(["0", "1e-6"]) {
            let slack = number(if game.horizon().is_none() { "1e-6" } else { slack });
            let player =
                ways[0].report.players.iter().position(|own| own.gap.lower == ways[0].report.gap.lower).unwrap();
            let (before, name) = (&ways[0].report.players[player], (player + 1).to_string());
            let response = best_response(&game, &list, &result.certificate, Some(&name)).unwrap();
            let after = &definition::gaps(&game, &response.profiles, History)[player].0;
            let gain: Rational = game.objective().signed(&before.value - after);
            assert!((gain - &before.gap.lower).abs() <= slack, "{kind:?} in {case:?}");
        }
    }
}

#[test]
fn a_response_that_needs_the_history_is_refused() {
    let case = Case::parse(
        include_str!("../../../instances/clue.game.json"),
        include_str!("../../../instances/clue.profiles.json"),
    );
    let ((game, list), result) = (case.read(), certified(&case, &asking(States, false)));
    assert!(
        best_response(&game, &list, &result.certificate, None).unwrap_err().to_string().contains("--deviations markov")
    );
}

#[test]
fn the_explained_gain_is_the_gap_of_each_kind() {
    for seed in 0..60 {
        let case = case(seed, if seed % 6 < 4 { Horizon::Finite(4) } else { Horizon::SharedTails });
        let kinds = Deviations::ALL.into_iter().skip(usize::from(seed % 6 >= 4));
        let lists = kinds.map(|kind| (case.clone(), kind, false, false));
        let others = [(History, true, false), (Swap, true, false), (Swap, false, true), (History, false, true)];
        for (case, kind, perfect, is_estimated) in
            lists.chain(others.map(|own| (case.clone().single(), own.0, own.1, own.2)))
        {
            let ((game, list), mut options) = (case.read(), asking(kind, perfect));
            (options.skip_exact_values, options.fast) = (is_estimated, is_estimated);
            let certificate = certify(&game, &list, &options).unwrap().certificate;
            let options = ExplainOptions { player: None, histories: 5_000, check: CheckOptions::default() };
            let found = explain(&game, &list, &certificate, &options).unwrap();
            let gap = found.report.gap.lower.to_f64().unwrap();
            assert!(
                (found.gain - gap).abs() < 1e-6,
                "{} is not {gap} for {kind:?}, {perfect}, in {case:?}",
                found.gain
            );
            // Histories of the first step have all the chance, and all histories all the gain.
            let first = found.histories.iter().filter(|history| history.after.is_none()).map(|history| history.chance);
            let all = found.histories.iter().map(|history| history.gain).sum::<f64>();
            assert!(
                found.has_more_histories || ((first.sum::<f64>() - 1.0).abs() < 1e-9 && (all - gap).abs() < 1e-6),
                "{kind:?} in {case:?}"
            );
            assert!(found.histories.is_sorted_by(|a, b| a.chance >= b.chance - 1e-12));
        }
    }
}
