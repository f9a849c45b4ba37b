//! `certify` gives the exact gap of a finite horizon, and `check` confirms it.

use gapcert::{Certificate, Certified, CertifyOptions, CheckOptions, Rational, certify, check};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use crate::cases::{Case, Horizon};
use crate::naive;
use crate::sandbox::number;

/// The result of `certify`, after `check` has read its certificate back and reported the same.
#[track_caller]
pub fn certified(case: &Case, options: &CertifyOptions) -> Certified {
    let (game, list) = case.read();
    let result = certify(&game, &list, options).unwrap();
    let mut text = Vec::new();
    result.certificate.write_json(&mut text).unwrap();
    let certificate = Certificate::from_json(std::str::from_utf8(&text).unwrap()).unwrap();
    let checked = check(&game, &list, &certificate, &CheckOptions::default())
        .unwrap_or_else(|error| panic!("{error} in {case:?}"));
    assert!(checked.players == result.report.players);
    result
}

/// Each player's value and exact gap.
#[track_caller]
pub fn solved(case: &Case) -> Vec<(Rational, Rational)> {
    let result = certified(case, &CertifyOptions::default());
    assert!(result.report.exact && result.limit.is_none(), "{case:?}");
    result.report.players.into_iter().map(|player| (player.value, player.gap.lower)).collect()
}

#[track_caller]
fn assert_naive(case: &Case) {
    let (game, list) = case.read();
    assert_eq!(solved(case), naive::gaps(&game, &list, game.horizon().unwrap()), "{case:?}");
}

fn rename(json: &Value) -> Value {
    let name = |text: &str| text.replace("s0", "zénith").replace("s1", "a \"b\"");
    match json {
        Value::String(text) => name(text).into(),
        Value::Array(items) => items.iter().map(rename).collect(),
        Value::Object(entries) => {
            Value::Object(entries.iter().map(|(key, value)| (name(key), rename(value))).collect())
        }
        other => other.clone(),
    }
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_gap_is_that_of_the_best_answer_to_every_history(seed: u64) {
        assert_naive(&Case::random(seed, Horizon::Finite(3)));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn splitting_a_profile_in_two_changes_nothing(seed: u64) {
        let case = Case::random(seed, Horizon::Finite(6));
        let mut split = case.clone();
        let list = split.list.as_array_mut().unwrap();
        let weight = number(list[0]["weight"].as_str().unwrap());
        list[0]["weight"] = (&weight * number("2/5")).to_string().into();
        list.push(list[0].clone());
        list[0]["weight"] = (&weight * number("3/5")).to_string().into();
        prop_assert_eq!(solved(&split), solved(&case));
    }

    #[test]
    fn reordering_the_list_changes_nothing(seed: u64) {
        let case = Case::random(seed, Horizon::Finite(6));
        let mut reversed = case.clone();
        reversed.list.as_array_mut().unwrap().reverse();
        prop_assert_eq!(solved(&reversed), solved(&case));
    }

    #[test]
    fn renaming_changes_neither_the_gap_nor_the_certificate(seed: u64) {
        let case = Case::random(seed, Horizon::Finite(5));
        let renamed = Case { game: rename(&case.game), list: rename(&case.list) };
        let options = CertifyOptions::default();
        prop_assert_eq!(certified(&renamed, &options).certificate, certified(&case, &options).certificate);
    }
}

/// The deviator guesses the other's action at each step, and pays `costs[own][other]`.
fn guessing(steps: usize, costs: Value, profiles: Value) -> Case {
    let state = json!({"name": "s", "costs": [costs, 0], "next": "s"});
    Case {
        game: json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": steps, "states": [state]}),
        list: profiles,
    }
}

/// A stationary profile in which the second player takes the first action with this chance.
fn leaning(chance: &str) -> Value {
    json!({"tail": [[["1/2", "1/2"], [chance, (number("1") - number(chance)).to_string()]]]})
}

#[test]
fn exact_ties_between_actions_are_settled() {
    assert_naive(&guessing(5, json!([[0, 1], [1, 0]]), json!([leaning("1/3"), leaning("2/3")])));
    assert_naive(&guessing(4, json!([[0, 1], [1, 0]]), json!([leaning("0.1"), leaning("0.5"), leaning("0.9")])));
}

#[test]
fn actions_that_are_1e_minus_40_apart_are_told_apart() {
    for nudge in ["1e-40", "-1e-40"] {
        assert_naive(&guessing(4, json!([[nudge, 1], [1, 0]]), json!([leaning("1/3"), leaning("2/3")])));
    }
}

#[test]
fn probabilities_of_1e_minus_200_still_count() {
    assert_naive(&guessing(5, json!([[0, 1], [1, 0]]), json!([leaning("1e-200"), leaning("3e-200"), leaning("1")])));
    assert_naive(&guessing(4, json!([[0, 1], ["1e200", 0]]), json!([leaning("0.5e-200"), leaning("3e-200")])));
    let mut faint = leaning("0.9");
    faint["weight"] = "1e-700".into();
    assert_naive(&guessing(4, json!([[0, 1], [1, 0]]), json!([leaning("0"), faint, leaning("1e-400")])));
}

#[test]
fn costs_of_1e400_do_not_hide_small_ones() {
    let list = json!([leaning("0.2"), leaning("0.7")]);
    assert_naive(&guessing(4, json!([["-1e400", "2e400"], ["1e400", 1]]), list.clone()));
    let above = |extra: &str| (number("1e400") + number(extra)).to_string();
    assert_naive(&guessing(4, json!([[above("0"), above("1")], [above("1"), above("0")]]), list));
}

#[test]
fn unrelated_denominators_work() {
    let list: Value = (0..150).map(|index| leaning(&format!("{}/{}", 1 + 7 * index, 1_009 + 8 * index))).collect();
    assert_naive(&guessing(2, json!([[0, 1], [1, 0]]), list));
}

#[test]
fn proportional_beliefs_merge_so_that_a_tree_of_2_to_the_60_is_solved() {
    // The best guess is the majority so far. After n steps it is wrong with the chance computed here.
    let (p, q) = (number("1/3"), number("2/3"));
    let mut best = number("0");
    let mut binomials = vec![number("1")];
    for n in 0..60 {
        for (k, ways) in (0..).zip(&binomials) {
            let (left, right) = (p.pow(k) * q.pow(n - k), q.pow(k) * p.pow(n - k));
            best += ways * (&left * &p + &right * &q).min(&left * &q + &right * &p) / number("2");
        }
        binomials =
            (0..=binomials.len()).map(|k| binomials.iter().take(k + 1).skip(k.saturating_sub(1)).sum()).collect();
    }
    let case = guessing(60, json!([[0, 1], [1, 0]]), json!([leaning("1/3"), leaning("2/3")]));
    assert_eq!(solved(&case)[0], (number("30"), number("30") - best));
}

#[test]
fn a_horizon_of_10000_does_not_overflow_the_stack() {
    let costs = json!([[0, 1], [1, 0]]);
    assert_eq!(solved(&guessing(10_000, costs.clone(), json!([leaning("1/4")])))[0], (number("5000"), number("2500")));
    // The profiles differ at the last step alone, so nothing is learnt in time, and no subtree closes.
    let profile = |last: &str| {
        let mut layers = vec![leaning("1")["tail"].clone(); 9_999];
        layers.push(leaning(last)["tail"].clone());
        json!({"layers": layers})
    };
    assert_eq!(
        solved(&guessing(10_000, costs, json!([profile("0"), profile("1")])))[0],
        (number("5000"), number("4999.5"))
    );
}

#[test]
fn the_certificate_is_the_same_at_any_thread_count() {
    let rule = |t: usize, step: usize| {
        leaning(&format!("{}/17", 1 + (t * t * 5 + step * step * 3 + t * step) % 16))["tail"].clone()
    };
    let list: Value = (0..5).map(|t| json!({"layers": (0..14).map(|step| rule(t, step)).collect::<Value>()})).collect();
    let case = guessing(14, json!([[0, 1], [1, 0]]), list);
    let with = |threads| {
        let mut options = CertifyOptions::default();
        options.threads = Some(threads);
        certified(&case, &options)
    };
    let alone = with(1);
    assert!(alone.report.exact);
    assert_eq!([with(2).certificate, with(7).certificate], [alone.certificate.clone(), alone.certificate]);
}

#[test]
fn a_list_for_another_game_is_refused() {
    let (_, list) = guessing(2, json!(0), json!([leaning("1")])).read();
    let (other, _) = Case::parse(
        r#"{"players": [{"actions": 3}], "horizon": 2, "states": [{"name": "s", "costs": [0]}]}"#,
        r#"[{"tail": "uniform"}]"#,
    )
    .read();
    assert!(certify(&other, &list, &CertifyOptions::default()).unwrap_err().to_string().contains("profile 1"));
}
