//! The rule `ending`, for games with no discount.

use serde_json::{Value, json};

use crate::case::Case;

/// At `a` the player pays 1 to toss a coin, which leads on to `rest` half the time, or takes its `other` action for
/// 3. Nothing is paid at `rest`, and nothing leads to `pit`.
fn game(other: &str) -> Value {
    json!({"players": [{"name": "solo", "actions": 2}], "horizon": "infinite", "states": [
        {"name": "a", "costs": [[1, 3]], "next": [{"a": 0.5, "rest": 0.5}, other]},
        {"name": "rest", "costs": [0], "next": "rest"}, {"name": "pit", "costs": [1], "next": "pit"}]})
}

fn list() -> Value {
    json!([{"tail": [[[0, 1]], [[1, 0]], [[1, 0]]]}])
}

/// The list pays 3 and tossing costs 2, after an expected two steps.
fn estimated(other: &str) -> Case {
    let tail = json!({"step": 0, "followed": [[3, 0, 0]], "informed": [[2, 0, 0]], "steps": [[2, 0, 0]]});
    let player = json!({"value": "3", "value_error": "1/1000", "gap": {"lower": "999/1000", "upper": "1001/1000"},
        "estimate": {"unit": -50, "shift": 50, "tail": tail}});
    Case::of_version_2(&game(other), &list(), json!([player]))
}

fn exact(other: &str) -> Case {
    let values = |first: &str| json!([{"denominator": "1", "numerators": [first, "0"]}]);
    let player = json!({"value": "3", "gap": {"lower": "1", "upper": "1"},
        "tail": {"step": 0, "followed": values("3"), "informed": values("2"), "steps": [[2, 0, 0]]},
        "plan": {"start": [0], "nodes": [{"step": 0, "state": 0, "known": 0}]}, "proof": "expand"});
    Case::of_version_2(&game(other), &list(), json!([player]))
}

type Form = fn(&str) -> Case;

const FORMS: [(Form, &str); 2] = [(estimated, "/players/0/estimate/tail/steps"), (exact, "/players/0/tail/steps")];

#[test]
fn a_false_bound_on_the_steps_is_rejected() {
    for (case, steps) in FORMS {
        case("rest").accepted();
        case("rest").with(steps, json!([[3, 0, 0]])).accepted();
        case("rest").with(steps, json!([[1, 0, 0]])).rejected("solo", "steps, class 0, state 0", "ending");
        case("rest").with(steps, json!([[0, 0, 0]])).rejected("solo", "steps, class 0, state 0", "ending");
        case("rest").with(steps, json!([[9, 1, 0]])).rejected("solo", "steps, class 0, state 1", "ending");
        case("rest").with(steps, json!([[2, 0]])).rejected("solo", "steps", "ending");
        case("rest").with(steps, Value::Null).rejected("solo", "steps", "ending");
    }
}

#[test]
fn a_chance_that_was_rounded_away_counts_toward_the_steps() {
    // Play stays with chance 2/3, so it lasts 3 steps. Rounded down, the chances alone would allow exactly that.
    let game = json!({"players": [{"name": "solo", "actions": 1}], "horizon": "infinite", "states": [
        {"name": "a", "costs": [1], "next": {"a": "2/3", "rest": "1/3"}}, {"name": "rest", "costs": [0]}]});
    let case = |count: u64| {
        let tail = json!({"step": 0, "followed": [[3, 0]], "informed": [[3, 0]], "steps": [[count, 0]]});
        let player = json!({"value": "3", "value_error": "1/1000", "gap": {"lower": "0", "upper": "1/1000"},
            "estimate": {"unit": -50, "shift": 50, "tail": tail}});
        Case::of_version_2(&game, &json!([{"tail": "uniform"}]), json!([player]))
    };
    case(4).accepted();
    case(3).rejected("solo", "steps, class 0, state 0", "ending");
}

#[test]
fn no_counts_hide_a_cycle_without_end() {
    for (case, steps) in FORMS {
        for most in [2, 1 << 40, u64::MAX] {
            case("a").with(steps, json!([[most, 0, 0]])).rejected("solo", "steps, class 0, state 0", "ending");
            case("pit").with(steps, json!([[most, 0, 0]])).rejected("solo", "steps, class 0, state 2", "ending");
            case("pit").with(steps, json!([[most, 0, most - 1]])).rejected("solo", "steps, class 0, state 2", "ending");
        }
    }
}

#[test]
fn a_state_at_rest_leads_to_no_counted_one_and_is_worth_nothing() {
    // A free state that leads back would let play start afresh for ever.
    let mut back = game("rest");
    back["states"][1]["next"] = json!("a");
    let case = Case::of_version_2(&back, &list(), estimated("rest").certificate["players"].clone());
    case.rejected("solo", "steps, class 0, state 1", "ending");
    // Adding 1 to every value keeps the Bellman equation.
    let raised = estimated("rest").with("/players/0/estimate/tail/followed", json!([[4, 1, 0]]));
    raised.with("/players/0/value", json!("4")).rejected("solo", "followed tail, class 0, state 1", "ending");
    let raised = exact("rest").with("/players/0/tail/followed/0/numerators", json!(["4", "1"]));
    raised.with("/players/0/value", json!("4")).rejected("solo", "followed tail, class 0, state 1", "ending");
}

#[test]
fn a_residual_counts_once_for_each_expected_step() {
    // The guess 1 for the informed value has the residual 1/2, and two steps of it reach the true 2.
    let case = estimated("rest").with("/players/0/estimate/tail/informed/0/0", json!(1));
    let case = case.with("/players/0/gap/upper", json!("2001/1000"));
    case.accepted();
    case.with("/players/0/gap/lower", json!("1001/1000")).rejected("solo", "lower bound", "claim");
    case.with("/players/0/gap/upper", json!("1999/1000")).rejected("solo", "upper bound", "claim");
}

#[test]
fn only_what_the_others_can_play_is_reached_and_a_first_step_can_lead_elsewhere() {
    let game = json!({"players": [{"name": "solo", "actions": 1}, {"actions": 2}], "horizon": "infinite", "states": [
        {"name": "a", "costs": [[[0, 1]], 0], "next": [[null, "pit"]]}, {"name": "pit", "costs": [1, 0], "next": "pit"}]});
    let (safe, risky) = (json!([[[1], [1, 0]], [[1], [1, 0]]]), json!([[[1], [1, "1e-200"]], [[1], [1, 0]]]));
    let tail = json!({"step": 1, "followed": [[0, 0]], "informed": [[0, 0]], "steps": [[0, 0]]});
    let player = json!({"value": "0", "value_error": "1", "gap": {"lower": "0", "upper": "1"}, "estimate": {"unit": -50, "tail": tail}});
    let case =
        |first: &Value| Case::of_version_2(&game, &json!([{"layers": [first], "tail": safe}]), json!([player, player]));
    case(&safe).accepted();
    case(&risky).rejected("solo", "steps, class 0, state 1", "ending");
}

#[test]
fn version_1_and_discounted_games_have_no_counts_and_an_undiscounted_tail_has_no_points() {
    let old = exact("rest").with("/players/0/tail/steps", Value::Null).with("/format", json!("gapcert-certificate/1"));
    old.with("/game", json!(old.game.fingerprint())).rejected("solo", "steps", "ending");
    let discounted = Case::named("forever").in_version_2();
    discounted.accepted();
    let name = discounted.game.player_names()[0].to_owned();
    discounted.with("/players/0/tail/steps", json!([[1, 1]])).rejected(&name, "steps", "ending");
    // At rest this point would be its own proof of any excess.
    let points = json!({"points": {"unit": 0, "coefficient_bits": 0, "start": [], "steps": [
        {"beliefs": [[[0, 1]]], "points": [{"state": 1, "belief": 0, "mixes": [[0, [[0, 1]]]], "excess": 5}]}]}});
    exact("rest").with("/players/0/proof", points).rejected("solo", "points", "points");
}
