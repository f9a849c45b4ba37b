//! The rules `question` and `markov`, and what each kind of deviator may see.

use serde_json::{Value, json};

use crate::case::{Case, number, vague};

/// The mover goes left three times, or right three times. The guesser first skips, or pays 1/8 for a state that shows
/// that move. It then pays 1 for each of two wrong guesses. The list has it act at random, which costs 17/16.
pub fn guessing(deviations: &str, guesser: Value) -> Case {
    let wrong = json!([[[0, 1], [1, 0]], 0]);
    let guess = |name: &str| json!({"name": name, "costs": wrong, "next": "last"});
    let game = json!({"players": [{"name": "guesser", "actions": 2}, {"name": "mover", "actions": 2}], "layers": [
        [{"name": "start", "costs": [[0, "1/8"], 0], "next": ["left", ["left", "right"]]}],
        [guess("left"), guess("right")],
        [{"name": "last", "costs": wrong}]]});
    let profile = |row: Value| {
        let rows = json!([[0.5, 0.5], row]);
        json!({"layers": [[rows], [rows, rows], [rows]]})
    };
    let mover = vague(json!({"estimate": {"unit": -40, "markov": [[0], [0, 0], [0]]}}));
    let list = json!([profile(json!([1, 0])), profile(json!([0, 1]))]);
    Case::of_version_2(&game, &list, json!([vague(guesser), mover])).against(deviations)
}

/// Skips, and sees the move all the same.
fn watching() -> Value {
    json!({"proof": "expand", "plan": {"start": [0], "nodes": [
        {"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1], [1, 0, 2]]},
        {"step": 1, "state": 0, "known": 0},
        {"step": 1, "state": 0, "known": 1}]}})
}

/// Pays, and remembers the state. The last two nodes show that skipping costs 1.
fn remembering() -> Value {
    json!({"proof": "expand", "plan": {"start": [0], "nodes": [
        {"step": 0, "state": 0, "action": 1, "next": [[0, 0, 3], [1, 0, 1], [2, 1, 2]]},
        {"step": 1, "state": 0, "known": 0},
        {"step": 1, "state": 1, "known": 1},
        {"step": 1, "state": 0, "action": 0, "next": [[0, 0, 4], [1, 0, 4]]},
        {"step": 2, "state": 0, "action": 0}]}})
}

/// Pays, guesses right once, and has then forgotten. That costs 5/8.
pub fn forgetting() -> Value {
    json!({"proof": {"branches": {"unit": -10, "tree": [3, 2, 2, 0, 2, 2, 0]}}, "plan": {"start": [0], "nodes": [
        {"step": 0, "state": 0, "action": 1, "next": [[1, 0, 1], [2, 1, 2]]},
        {"step": 1, "state": 0, "action": 0, "next": [[0, 0, 3]]},
        {"step": 1, "state": 1, "action": 1, "next": [[1, 0, 3]]},
        {"step": 2, "state": 0, "action": 0}]}})
}

#[test]
fn each_kind_has_its_own_gap() {
    for (kind, proof, gap) in
        [("markov", forgetting(), "7/16"), ("states", remembering(), "15/16"), ("history", watching(), "17/16")]
    {
        guessing(kind, proof).proves(&number(gap), &number(gap));
    }
    guessing("history", watching()).with("/deviations", Value::Null).proves(&number("17/16"), &number("17/16"));
}

#[test]
fn a_deviation_may_not_use_what_its_kind_does_not_see() {
    for kind in ["markov", "states"] {
        let rule = if kind == "markov" { "markov" } else { "known" };
        guessing(kind, watching()).rejected("guesser", "plan node 1", rule);
    }
    guessing("markov", remembering()).rejected("guesser", "plan node 1", "markov");

    // A second node at the last step would remember the state before it.
    let twice = guessing("markov", forgetting())
        .with("/players/0/plan/nodes/-", json!({"step": 2, "state": 0, "action": 1}))
        .with("/players/0/plan/nodes/2/next/0/2", json!(4));
    twice.rejected("guesser", "plan node 4", "markov");
}

#[test]
fn a_blind_plan_needs_an_edge_for_each_state_that_its_action_can_reach() {
    let case = guessing("markov", forgetting()).with("/players/0/plan/nodes/0/next/1", Value::Null);
    case.rejected("guesser", "plan node 0", "successor");
}

#[test]
fn one_kinds_proof_does_not_hold_under_another_name() {
    for kind in ["states", "history", "swap"] {
        guessing(kind, forgetting()).rejected("guesser", "proof", "question");
    }
    guessing("history", remembering()).rejected("guesser", "plan node 0", "plan");
    guessing("swap", watching()).rejected("guesser", "plan start", "plan");
}

#[test]
fn branches_need_a_finite_horizon() {
    let branches = json!({"branches": {"unit": 0, "tree": [0]}});
    let case = Case::named("forever").in_version_2().against("markov").with("/players/0/proof", branches);
    case.rejected(&case.game.players()[0].name, "proof", "question");
}

#[test]
fn pairs_do_not_bound_a_deviator_who_sees_its_prompts() {
    let case = guessing("swap", json!({"estimate": {"unit": -40, "pairs": {"shift": 0, "list": []}}}));
    case.rejected("guesser", "pairs", "question");
    case.against("states").rejected("guesser", "pairs", "pairs");
    case.with("/players/0/estimate/pairs", Value::Null).accepted();
}

#[test]
fn version_1_has_no_field_of_another_question() {
    let parses = |case: Case| gapcert_check::Certificate::from_json(&case.certificate.to_string()).is_ok();
    for (pointer, value) in [
        ("/deviations", json!("history")),
        ("/perfect", json!(false)),
        ("/players/0/worst", json!({"step": 0, "state": 0})),
        ("/players/0/proof", json!({"branches": {"unit": 0, "tree": [0]}})),
    ] {
        assert!(!parses(Case::named("match").with(pointer, value.clone())), "{pointer}");
        assert!(parses(Case::named("match").in_version_2().with(pointer, value)), "{pointer}");
    }
    assert!(!parses(Case::named("match").in_version_2().against("nash")));
}
