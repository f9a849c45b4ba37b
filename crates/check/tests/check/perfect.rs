//! The rule `perfect`.

use serde_json::{Value, json};

use crate::case::{Case, number, units, vague};

/// Play stays at `home`, where nothing costs anything. At `away` the list pays 1 at every step, and need not.
fn staying(horizon: Value, list: Value, fields: Value) -> Case {
    let states =
        json!([{"name": "home", "costs": [0], "next": "home"}, {"name": "away", "costs": [[1, 0]], "next": "away"}]);
    let game =
        json!({"players": [{"name": "solo", "actions": 2}], "horizon": horizon, "discount": 0.5, "states": states});
    let case = Case::of_version_2(&game, &list, json!([vague(fields)]));
    case.with("/perfect", json!(true))
}

fn paying() -> Value {
    json!([[[1, 0]], [[1, 0]]])
}

fn at(case: &Case, step: usize, state: usize) -> Case {
    case.with("/players/0/worst", json!({"step": step, "state": state}))
}

fn finite(fields: Value) -> Case {
    at(&staying(json!(3), json!([{"tail": paying()}]), fields), 0, 1)
}

#[test]
fn the_lower_bound_is_at_the_worst_place_and_the_upper_bound_everywhere() {
    for kind in ["markov", "states", "history", "swap"] {
        let case = finite(json!({})).against(kind);
        for (step, state, gain) in [(0, 1, "7/4"), (1, 1, "3/2"), (2, 1, "1"), (0, 0, "0")] {
            at(&case, step, state).proves(&number(gain), &number("7/4"));
        }
        assert_eq!(at(&case, 2, 1).check().unwrap()[0].worst, Some((2, 1)));
    }
}

#[test]
fn a_late_step_may_be_the_worst() {
    let free = json!([[[0, 1]], [[0, 1]]]);
    let case = staying(json!(3), json!([{"layers": [free, free], "tail": paying()}]), json!({}));
    at(&case, 0, 1).proves(&number("1/4"), &number("1"));
}

#[test]
fn the_worst_place_must_exist() {
    for case in [finite(json!({})), finite(json!({"estimate": {"unit": -40}}))] {
        at(&case, 3, 0).rejected("solo", "worst", "perfect");
        at(&case, 0, 2).rejected("solo", "worst", "perfect");
    }
}

#[test]
fn an_exact_tail_covers_the_states_that_play_never_reaches() {
    let values = |numerators: Value| json!([{"denominator": "1", "numerators": numerators}]);
    let case = |followed: Value| {
        let tail = json!({"step": 0, "followed": values(followed), "informed": values(json!(["0", "0"]))});
        at(&staying(json!("infinite"), json!([{"tail": paying()}]), json!({"tail": tail})), 0, 1)
    };
    case(json!(["0", "2"])).proves(&number("2"), &number("2"));
    case(json!(["0"])).rejected("solo", "followed tail", "tail");
    case(json!(["0", "0"])).rejected("solo", "followed tail, class 0, state 1", "tail");
}

#[test]
fn a_proof_from_the_start_does_not_pass_for_a_perfect_one() {
    let plan = json!({"start": [0], "nodes": [{"step": 0, "state": 0, "known": 0}]});
    let case = finite(json!({"plan": plan, "proof": "expand"}));
    let plain = case.with("/perfect", json!(false));
    plain.with("/players/0/worst", Value::Null).proves(&number("0"), &number("0"));
    plain.rejected("solo", "worst", "question");
    case.with("/players/0/worst", Value::Null).rejected("solo", "worst", "question");
    for fields in [
        json!({"plan": plan}),
        json!({"proof": "expand"}),
        json!({"estimate": {"unit": -40, "markov": [[0, 0]]}}),
        json!({"estimate": {"unit": -40, "pairs": {"shift": 0, "list": []}}}),
    ] {
        finite(fields).rejected("solo", "proof", "question");
    }
}

#[test]
fn it_needs_one_profile_of_positive_weight() {
    let case = |weight: u32| {
        at(&staying(json!(3), json!([{"tail": paying()}, {"weight": weight, "tail": "uniform"}]), json!({})), 0, 1)
    };
    case(0).proves(&number("7/4"), &number("7/4"));
    case(1).rejected("solo", "header", "question");
}

#[test]
fn an_estimate_allows_for_both_runs_roundings() {
    // Each run has three steps of ε = 5, and 1 for its start.
    let (case, slack) = (finite(json!({"estimate": {"unit": -40}})), units(2 * 16, 40));
    at(&case, 1, 1).proves(&(number("3/2") - &slack), &(number("7/4") + &slack));
    at(&case, 1, 0).proves(&number("0"), &(number("7/4") + slack));
}

#[test]
fn few_sweeps_leave_a_stretch_that_the_residuals_bound() {
    let swept = |followed: u32, informed: u32| {
        finite(json!({"estimate": {"unit": -40, "sweeps": {"followed": followed, "informed": informed}}}))
    };
    // One sweep gives v = (0, 1), with the residuals 0 and 1/2. The stretch of two steps weighs 3/2.
    let (case, slack) = (swept(1, 1), units(1, 30));
    let upper = number("7/4") + &slack;
    case.claiming(0, &(number("1") - &slack), &upper).accepted();
    case.claiming(0, &number("1"), &upper).rejected("solo", "lower bound", "claim");
    case.claiming(0, &number("0"), &number("7/4")).rejected("solo", "upper bound", "claim");
    at(&case, 2, 1).claiming(0, &(number("1") - units(12, 40)), &upper).accepted();
    at(&case, 1, 1).rejected("solo", "worst", "perfect");
    swept(1, 2).rejected("solo", "estimate", "perfect");
}

#[test]
fn a_step_before_the_tail_sees_its_residuals_discounted() {
    // The claims are all 0, so the followed residuals are 0 and 1 and the tail weighs 2. The step before it pays 1 too.
    let tail = json!({"step": 1, "followed": [[0, 0]], "informed": [[0, 0]]});
    let case =
        staying(json!("infinite"), json!([{"tail": paying()}]), json!({"estimate": {"unit": -40, "tail": tail}}));
    let (case, slack) = (at(&case, 0, 1), units(1, 30));
    case.claiming(0, &(number("1") - &slack), &(number("2") + &slack)).accepted();
    case.claiming(0, &number("0"), &number("2")).rejected("solo", "upper bound", "claim");
    // With claims of 4 the residuals are −2 and −1. The step before the tail has 3, less half of 2 · 2.
    let high = case.with("/players/0/estimate/tail/followed", json!([[4_i64 << 40, 4_i64 << 40]]));
    high.claiming(0, &(number("1") - &slack), &(number("2") + &slack)).accepted();
    high.claiming(0, &number("1"), &number("9")).rejected("solo", "lower bound", "claim");
}

#[test]
fn the_last_steps_of_a_stretch_see_little_of_it() {
    // The actions always match, and a deviator pays 1/2 at each step. The gap is −1/2, at the last step.
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "horizon": 9, "states": [state]});
    let estimate = json!({"unit": -40, "sweeps": {"followed": 0, "informed": 0}});
    let player = vague(json!({"worst": {"step": 0, "state": 0}, "estimate": estimate}));
    let list = json!([{"tail": [{"joint": [[0.5, 0], [0, 0.5]]}]}]);
    let case = Case::of_version_2(&game, &list, json!([player, player])).with("/perfect", json!(true));
    case.proves(&(number("-9/2") - units(2 + 9 * 10, 40)), &units(2, 40));
}

#[test]
fn without_a_discount_a_state_that_play_never_reaches_must_end_too() {
    let states = json!([{"name": "home", "costs": [0]}, {"name": "away", "costs": [[1, 0]], "next": "away"}]);
    let game = json!({"players": [{"name": "solo", "actions": 2}], "horizon": "infinite", "states": states});
    let tail = json!({"step": 0, "followed": [[0, 0]], "informed": [[0, 0]], "steps": [[0, 0]]});
    let player = vague(json!({"estimate": {"unit": -40, "tail": tail}}));
    let case = Case::of_version_2(&game, &json!([{"tail": paying()}]), json!([player]));
    case.accepted();
    at(&case.with("/perfect", json!(true)), 0, 0).rejected("solo", "steps, class 0, state 1", "ending");
}
