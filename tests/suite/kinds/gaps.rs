//! Every kind of gap equals its definition, and every enclosure and estimate holds it.

use std::time::Duration;

use gapcert::Deviations::{self, History, Markov, States, Swap};
use gapcert::{CertifyOptions, Rational, Report};
use num_traits::{Signed, Zero};
use serde_json::{Value, json};

use super::{asking, case, definition};
use crate::cases::{Case, Horizon};
use crate::exact::certified;
use crate::sandbox::number;

#[track_caller]
fn exact(case: &Case, kind: Deviations, perfect: bool) -> Report {
    let result = certified(case, &asking(kind, perfect));
    assert!(result.report.exact && result.limit.is_none(), "{kind:?} in {case:?}");
    assert_eq!((result.certificate.deviations(), result.certificate.perfect()), (kind, perfect));
    result.report
}

fn numbers(report: &Report) -> Vec<(Rational, Rational)> {
    report.players.iter().map(|player| (player.value.clone(), player.gap.lower.clone())).collect()
}

#[track_caller]
fn assert_near(found: &Rational, expected: &Rational, case: &Case) {
    assert!((found - expected).abs() < number("1e-10"), "{found} is not {expected} in {case:?}");
}

/// The options of each way to bounds: enclosures on exact values, and estimates.
fn bounding(kind: Deviations, perfect: bool, tolerance: &str) -> [CertifyOptions; 2] {
    let mut ways = [asking(kind, perfect), asking(kind, perfect)];
    ways.iter_mut()
        .for_each(|options| (options.tolerance, options.skip_exact_search) = (Some(number(tolerance)), true));
    ways[1].skip_exact_values = true;
    ways
}

#[track_caller]
fn assert_bounded(case: &Case, truth: &Report, tolerances: &[&str]) {
    for options in tolerances.iter().flat_map(|tolerance| bounding(truth.deviations, truth.perfect, tolerance)) {
        let report = certified(case, &options).report;
        assert!(Some(report.gap.width()) <= options.tolerance, "{:?} with {options:?} in {case:?}", report.gap);
        for (found, truth) in report.players.iter().zip(&truth.players) {
            assert!(
                found.gap.lower <= truth.gap.lower && truth.gap.upper <= found.gap.upper,
                "{options:?} in {case:?}"
            );
            assert!((&found.value - &truth.value).abs() <= found.value_error, "{options:?} in {case:?}");
        }
    }
}

#[test]
fn each_kind_has_the_gap_of_its_definition_and_the_kinds_are_in_order() {
    let mut strict = [0; 3];
    for case in (0..300).map(|seed| case(seed, Horizon::Finite(3))) {
        let (game, list) = case.read();
        let found = Deviations::ALL.map(|kind| numbers(&exact(&case, kind, false)));
        for (kind, found) in Deviations::ALL.into_iter().zip(&found) {
            assert_eq!(*found, definition::gaps(&game, &list, kind), "{kind:?} in {case:?}");
        }
        for (pair, strict) in found.windows(2).zip(&mut strict) {
            assert!(pair[0].iter().zip(&pair[1]).all(|(weaker, stronger)| weaker.1 <= stronger.1), "{case:?}");
            *strict += usize::from(pair[0] != pair[1]);
        }
    }
    assert!(strict.iter().all(|&count| count >= 5), "the cases tell too few kinds apart: {strict:?}");
}

#[test]
fn so_has_each_kind_over_an_infinite_horizon() {
    for case in (0..40).map(|seed| case(seed, Horizon::SharedTails)) {
        for (case, kind) in [(&case, States), (&case, History), (&case, Swap), (&case.clone().single(), Markov)] {
            let ((game, list), report) = (case.read(), exact(case, kind, false));
            for (found, expected) in numbers(&report).iter().zip(definition::gaps(&game, &list, kind)) {
                assert_near(&found.0, &expected.0, case);
                assert_near(&found.1, &expected.1, case);
            }
            assert_bounded(case, &report, &["1e-5"]);
        }
    }
}

#[test]
fn enclosures_and_estimates_hold_each_kind_of_gap() {
    for case in (0..100).map(|seed| case(seed, Horizon::Finite(5))) {
        Deviations::ALL
            .into_iter()
            .for_each(|kind| assert_bounded(&case, &exact(&case, kind, false), &["100", "1e-5"]));
    }
}

#[test]
fn with_different_tails_the_bounds_are_checked_and_keep_the_order_of_the_kinds() {
    for case in (0..40).map(|seed| case(seed, Horizon::DifferentTails)) {
        let mut weaker = Vec::new();
        for kind in [States, History, Swap] {
            let reports = bounding(kind, false, "0.02").map(|mut options| {
                options.time_limit = Some(Duration::from_millis(300));
                certified(&case, &options).report
            });
            weaker.extend(reports.clone());
            for (weak, strong) in weaker.iter().flat_map(|weak| reports.iter().map(move |strong| (weak, strong))) {
                assert!(weak.players.iter().zip(&strong.players).all(|(a, b)| a.gap.lower <= b.gap.upper), "{case:?}");
            }
        }
    }
}

#[test]
fn the_perfect_gap_is_the_most_from_any_step_and_state_and_says_where() {
    for seed in 0..160 {
        let case = case(seed, if seed % 8 < 6 { Horizon::Finite(6) } else { Horizon::SharedTails }).single();
        let (game, list) = case.read();
        for kind in [Deviations::ALL[seed as usize % 3], Swap] {
            let (report, gains) = (exact(&case, kind, true), definition::gains_from_anywhere(&game, &list, kind));
            let estimated = certified(&case, &bounding(kind, true, "1e-8")[1]).report;
            for (position, gains) in gains.iter().enumerate() {
                let gap = &report.players[position].gap.lower;
                assert_near(gap, gains.iter().flatten().max().unwrap(), &case);
                assert!(game.horizon().is_none() || Some(gap) == gains.iter().flatten().max());
                for player in [&report.players[position], &estimated.players[position]] {
                    let worst = player.worst.as_ref().unwrap();
                    let state = game.states(worst.step - 1).iter().position(|state| state.name == worst.state).unwrap();
                    assert!(&gains[worst.step - 1][state] + number("1e-10") >= player.gap.lower, "{case:?}");
                }
            }
            assert_eq!(numbers(&report)[0].0, numbers(&exact(&case, kind, false))[0].0);
            assert_bounded(&case, &report, &["1e-8"]);
        }
    }
}

#[test]
fn a_long_horizon_is_estimated_from_anywhere_with_few_sweeps() {
    for mut case in (0..30).map(|seed| case(seed, Horizon::SharedTails).single()) {
        case.game["horizon"] = json!(150);
        [History, Swap]
            .into_iter()
            .for_each(|kind| assert_bounded(&case, &exact(&case, kind, true), &["1e-3", "1e-7"]));
        assert_bounded(&case, &exact(&case, Swap, false), &["1e-9"]);
    }
}

#[test]
fn a_chance_of_ending_in_place_of_the_discount_changes_no_kind_of_gap() {
    for case in (0..40).map(|seed| case(seed, Horizon::SharedTails)) {
        let ending = crate::undiscounted::with_chance_of_ending(&case, case.list[1].is_null());
        let single = (case.clone().single(), ending.clone().single());
        for (cases, kind, perfect) in
            [((&case, &ending), States, false), ((&case, &ending), Swap, false), ((&single.0, &single.1), Swap, true)]
        {
            let report = exact(cases.1, kind, perfect);
            assert_eq!(numbers(&report), numbers(&exact(cases.0, kind, perfect)), "{case:?}");
            assert_bounded(cases.1, &report, &[if perfect { "1e-6" } else { "100" }]);
        }
    }
}

#[test]
fn to_follow_correlated_play_must_end_too() {
    // Play goes on while the two actions match, which a fixed action cannot keep up.
    let state = json!({"name": "s", "costs": [1, 1], "next": [["s", null], [null, "s"]]});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": "infinite", "states": [state]});
    let (game, list) = Case { game, list: json!([{"tail": [{"joint": [[0.5, 0], [0, 0.5]]}]}]) }.read();
    assert!(gapcert::certify(&game, &list, &asking(History, false)).unwrap_err().to_string().contains("for ever"));
}

#[test]
fn markov_ties_and_tiny_differences_are_settled_exactly() {
    // The player guesses the other's action, and its own action chooses the next state.
    for nudge in ["0", "1e-40", "-1e-40"] {
        let state =
            |name: &str| json!({"name": name, "costs": [[[nudge, 1], [1, 0]], 0], "next": [["a", "b"], ["b", "a"]]});
        let game =
            json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 5, "states": [state("a"), state("b")]});
        let leaning = |row: Value| json!({"tail": [[[0.5, 0.5], row], [[0.5, 0.5], row]]});
        let case = Case { game, list: json!([leaning(json!(["1/3", "2/3"])), leaning(json!(["2/3", "1/3"]))]) };
        let (game, list) = case.read();
        assert_eq!(numbers(&exact(&case, Markov, false)), definition::gaps(&game, &list, Markov));
    }
}

#[test]
fn a_mixture_for_many_players_needs_no_table() {
    // Of 30 players only the first two matter. They match in every part, so neither gains, though a table has 2^30 entries.
    let parts = [[1, 0], [0, 1]].map(|row| json!({"rows": vec![row; 30]}));
    let state = json!({"name": "s", "costs": vec![json!([[0, 1], [1, 0]]); 30], "next": "s"});
    let game =
        json!({"players": vec![json!({"actions": 2}); 30], "horizon": "infinite", "discount": 0.5, "states": [state]});
    let case = Case { game, list: json!([{"tail": [{"mixture": parts}]}]) };
    let [history, swap] = [History, Swap].map(|kind| exact(&case, kind, false));
    assert_eq!((&history.players[0].gap.upper, &swap.gap.upper), (&number("-1"), &Rational::zero()));
    assert_bounded(&case, &swap, &["1e-9"]);
}
