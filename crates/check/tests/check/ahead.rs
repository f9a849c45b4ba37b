//! Points with `ahead`, in three guesses at a mover who leans 3 to 1 to one side or the other.
//!
//! A wrong side has the advantage 1/2. The three steps add 1/4, 1/8 and 1/8 to the least excess, and F̄ − Ī is 3/4.

use gapcert_check::Certificate;
use serde_json::{Value, json};

use crate::case::{Case, hair, number, vague};

const POINTS: &str = "/players/0/proof/points";

/// The beliefs of step 1 are (3, 1) and (1, 3), and their mixes are empty.
fn guessing() -> Case {
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "horizon": 3, "states": [state]});
    let list = json!([{"tail": [[[0.5, 0.5], [0.75, 0.25]]]}, {"tail": [[[0.5, 0.5], [0.25, 0.75]]]}]);
    let node =
        |step: usize| json!({"step": step, "state": 0, "action": 0, "next": [[0, 0, step + 1], [1, 0, step + 1]]});
    let plan = json!({"start": [0], "nodes": [node(0), node(1), {"step": 2, "state": 0, "action": 0}]});
    let later = [0, 1].map(|belief| json!({"state": 0, "belief": belief, "mixes": [[0, []], [1, []]]}));
    let points = json!({"unit": -20, "coefficient_bits": 4, "ahead": true, "start": [[[0, 1_u64 << 43]]], "steps": [
        {"beliefs": [[[0, 1], [1, 1]]], "points": [{"state": 0, "belief": 0, "mixes": [[0, [[0, 4]]], [1, [[1, 4]]]]}]},
        {"beliefs": [[[0, 3], [1, 1]], [[0, 1], [1, 3]]], "points": later},
        {"beliefs": [], "points": []}]});
    let idle = json!({"plan": {"start": [0], "nodes": [{"step": 0, "state": 0, "known": 0}]}, "proof": "expand"});
    Case::of_version_2(&game, &list, json!([vague(json!({"plan": plan, "proof": {"points": points}})), vague(idle)]))
}

#[track_caller]
fn shows(edits: &[(&str, Value)], excess: &str) {
    let case =
        edits.iter().fold(guessing(), |case, (field, value)| case.with(&format!("{POINTS}/{field}"), value.clone()));
    let (lower, upper) = (number("-1"), number("3/4") - number(excess));
    case.claiming(0, &lower, &upper).accepted();
    case.claiming(0, &lower, &(upper - hair())).rejected("row", "upper bound", "claim");
}

#[test]
fn an_empty_mix_still_counts_the_following_step() {
    shows(&[], "1/2");
    [Value::Null, json!(false)].into_iter().for_each(|value| shows(&[("ahead", value)], "3/8"));
}

#[test]
fn a_part_of_a_mix_loses_only_what_comes_after_the_following_step() {
    shows(&[("steps/0/points/0/mixes/0/1/0/1", json!(2))], "15/32");
    shows(&[("steps/1/points/1", Value::Null)], "7/16");
}

#[test]
fn the_best_mix_counts_and_a_signal_without_one_counts_nothing() {
    shows(&[("steps/0/points/0/mixes/-", json!([0, []]))], "1/2");
    shows(&[("steps/0/points/0/mixes/1", Value::Null)], "3/8");
    shows(&[("steps/2", Value::Null)], "3/8");
}

#[test]
fn a_mix_must_still_fit_and_the_field_is_of_version_2() {
    guessing().with(&format!("{POINTS}/steps/0/points/0/mixes/0/1/0/1"), json!(5)).rejected(
        "row",
        "step 0, point 0",
        "mix",
    );
    let case = guessing().with("/format", json!("gapcert-certificate/1"));
    let case = case.with("/players/0/value_error", Value::Null).with("/players/1/value_error", Value::Null);
    assert!(Certificate::from_json(&case.certificate.to_string()).unwrap_err().to_string().contains("version 2"));
}

#[test]
fn the_tail_is_not_looked_into() {
    let case = Case::named("forever").in_version_2();
    let [lower, upper] =
        ["lower", "upper"].map(|end| number(case.certificate["players"][0]["gap"][end].as_str().unwrap()));
    case.with(&format!("{POINTS}/ahead"), json!(true)).proves(&lower, &upper);
}
