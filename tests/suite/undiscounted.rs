//! Infinite horizons with no discount.

use gapcert::{CertifyOptions, Error, Rational, certify};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::cases::{Case, Horizon};
use crate::estimates::{assert_holds, estimating};
use crate::exact::{certified, seeded, solved};
use crate::sandbox::{Sandbox, number};

/// The game in which a discount is instead a chance of going on. Play otherwise goes to a new state, where nothing is
/// paid and nothing can be learnt, and then ends or stays. Every value and gap is the same.
pub fn with_chance_of_ending(case: &Case, stays: bool) -> Case {
    fn change(next: &mut Value, discount: &Rational) {
        let chances: Vec<(String, Rational)> = match next {
            Value::Array(parts) => return parts.iter_mut().for_each(|part| change(part, discount)),
            Value::String(name) => vec![(name.clone(), number("1"))],
            Value::Object(chances) => {
                // The repair of a row of floats moves its largest entry.
                let read = |chance: &Value| number(&chance.as_str().map_or(chance.to_string(), String::from));
                let mut read: Vec<_> = chances.iter().map(|(name, chance)| (name.clone(), read(chance))).collect();
                let (missing, largest) = (number("1") - &read[0].1 - &read[1].1, usize::from(read[1].1 > read[0].1));
                read[largest].1 += missing;
                read
            }
            _ => return,
        };
        let going_on = chances.into_iter().map(|(name, chance)| (name, chance * discount));
        *next = going_on
            .chain([("over".into(), number("1") - discount)])
            .map(|(name, own)| (name, own.to_string()))
            .collect();
    }
    fn extend(rule: &mut Value, rows: &Value) {
        match rule {
            Value::Array(states) => states.push(rows.clone()),
            Value::Object(states) => drop(states.insert("over".into(), rows.clone())),
            _ => {}
        }
    }
    let (mut case, players) = (case.clone(), case.game["players"].as_array().unwrap().len());
    let discount = number(std::mem::replace(&mut case.game["discount"], json!(1)).as_str().unwrap());
    let states = case.game["states"].as_array_mut().unwrap();
    states.iter_mut().for_each(|state| change(&mut state["next"], &discount));
    let word = if states[0]["costs"].is_null() { "rewards" } else { "costs" };
    states.push(
        json!({"name": "over", "actions": vec![1; players], word: vec![0; players], "next": stays.then_some("over")}),
    );
    for profile in case.list.as_array_mut().unwrap() {
        let rows = json!(vec![[1]; players]);
        profile["layers"].as_array_mut().unwrap().iter_mut().for_each(|rule| extend(rule, &rows));
        extend(&mut profile["tail"], &rows);
    }
    case
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_chance_of_ending_is_the_same_as_a_discount(seed: u64) {
        let discounted = Case::random(seed, Horizon::SharedTails);
        let (truth, case) = (solved(&discounted), with_chance_of_ending(&discounted, seed % 2 == 0));
        assert_eq!(solved(&case), truth, "{case:?}");
        let result = certified(&case, &estimating(Some("1e-6")));
        assert_holds(&result, &truth, &case);
        assert_eq!(result.limit, None, "{case:?}");
    }

    #[test]
    fn stationary_tails_that_differ_get_bounds_that_overlap_those_of_a_discount(seed: u64) {
        let mut discounted = Case::random(seed, Horizon::DifferentTails);
        discounted.list.as_array_mut().unwrap().iter_mut().for_each(|profile| profile["layers"] = json!([]));
        let mut options = CertifyOptions::default();
        (options.tolerance, options.threads) = (Some(number("0.01")), Some(1));
        let theirs = certified(&discounted, &options);
        options.tolerance = None;
        let ours = certified(&with_chance_of_ending(&discounted, true), &options);
        for (ours, theirs) in ours.report.players.iter().zip(&theirs.report.players) {
            assert!(ours.gap.lower <= theirs.gap.upper && theirs.gap.lower <= ours.gap.upper, "{discounted:?}");
        }
    }
}

/// The first player can wait at a cost of 1, or leave for 3. The second ends a wait if it takes its second action.
fn waiting(second: Value) -> Case {
    let game = json!({"players": [{"name": "guest", "actions": 2}, {"name": "host", "actions": 2}], "horizon": "infinite",
        "states": [{"name": "door", "costs": [[1, 3], 0], "next": [["door", null], null]}]});
    Case { game, list: json!([{"tail": [[[0, 1], second]]}]) }
}

#[test]
fn play_must_end_only_against_what_the_others_play() {
    // Waiting takes two steps on average. The host cannot make play go on, as the guest leaves.
    assert_eq!(solved(&waiting(json!([0.5, 0.5]))), [(number("3"), number("1")), (number("0"), number("0"))]);
    let (game, list) = waiting(json!([1, 0])).read();
    assert!(matches!(certify(&game, &list, &Default::default()), Err(Error::Input { .. })));
}

#[test]
fn play_that_can_go_on_for_ever_is_refused_with_the_player_and_the_state() {
    let (case, sandbox) = (waiting(json!([1, 0])), Sandbox::new());
    sandbox.write("game.json", case.game.to_string()).write("list", case.list.to_string());
    for flags in ["", "--fast"] {
        let run = sandbox.run(&format!("certify game.json list -o cert {flags}"));
        run.refuses(&["game.json", "state \"door\"", "\"guest\" can make it go on for ever"]);
    }
    assert!(!sandbox.path("cert").exists());
    sandbox.run("validate game.json list").exits(0);
}

#[test]
fn an_endless_state_that_play_cannot_reach_does_no_harm() {
    let mut case = waiting(json!([0.5, 0.5]));
    case.game["states"].as_array_mut().unwrap().push(json!({"name": "pit", "costs": [1, 1], "next": "pit"}));
    case.list[0]["tail"].as_array_mut().unwrap().push(json!([[1, 0], [1, 0]]));
    assert_holds(&certified(&case, &estimating(None)), &solved(&waiting(json!([0.5, 0.5]))), &case);
}

#[test]
fn explain_follows_play_to_its_end_and_truncation_is_refused() {
    let (case, sandbox) = (waiting(json!([0.5, 0.5])), Sandbox::new());
    sandbox.write("game", case.game.to_string()).write("list", case.list.to_string());
    for flags in ["", "--fast"] {
        sandbox.run(&format!("certify game list -o cert {flags}")).exits(0);
        let gain = sandbox.run("explain game list cert --json").exits(0).json()["deviation"]["gain"].as_f64().unwrap();
        assert!((gain - 1.0).abs() < 1e-9, "{gain}");
    }
    for command in [
        "reduce truncate game --steps 3 -o out",
        "learn game --steps 3 --episodes 2 --eta0 0.5 -o out",
        "plan game --epsilon 0.1 --eta0 0.5",
    ] {
        sandbox.run(command).refuses(&["discount below 1"]);
    }
}
