//! The rule `residual`, on games whose values are worked out by hand.

use gapcert_check::{Certificate, Failure};
use serde_json::{Value, json};

use crate::case::Case;

/// One player at discount 1/2. At `a` it stays for 2 or moves on for 1, and `b` costs 3 and leads back. The list
/// stays, so F = (4, 5). Moving on gives I = (10/3, 14/3), and the gap is 2/3.
fn loop_game(horizon: Value) -> Value {
    json!({"players": [{"name": "solo", "actions": 2}], "horizon": horizon, "discount": "1/2", "states": [
        {"name": "a", "costs": [[2, 1]], "next": ["a", "b"]}, {"name": "b", "costs": [3], "next": "a"}]})
}

fn stays() -> Value {
    json!([{"tail": [[[1, 0]], [[1, 0]]]}])
}

/// Values are written in 1,024ths. The informed ones are (3413, 4779), whose residuals are 1/2 and −1/2 of those. So
/// I(a) is within one of 3413, and the gap is from 682 to 684. The rest of each margin is for the checker's rounding.
fn forever() -> Case {
    let estimate = json!({"unit": -50, "shift": 40,
        "tail": {"step": 0, "followed": [[4096, 5120]], "informed": [[3413, 4779]]}});
    let gap = json!({"lower": "6819/10240", "upper": "6841/10240"});
    let player = json!({"value": "4", "value_error": "1/1000000", "gap": gap, "estimate": estimate});
    Case::of_version_2(&loop_game(json!("infinite")), &stays(), json!([player]))
}

const TAIL: &str = "/players/0/estimate/tail";

#[test]
fn residuals_bound_the_values_and_the_gap() {
    let case = forever();
    assert_eq!(case.check().unwrap()[0].value_error.to_string(), "1/1000000");
    case.with("/players/0/gap/lower", json!("6821/10240")).rejected("solo", "lower bound", "claim");
    case.with("/players/0/gap/upper", json!("6839/10240")).rejected("solo", "upper bound", "claim");
    case.with("/players/0/value", json!("4000002/1000000")).rejected("solo", "value", "claim");
    case.with("/players/0/value", json!("3999998/1000000")).rejected("solo", "value", "claim");
    case.with("/players/0/value_error", Value::Null).rejected("solo", "value", "claim");
    case.with("/players/0/value_error", json!("-1")).rejected("solo", "value", "claim");
}

#[test]
fn any_entry_that_is_off_by_a_unit_is_rejected() {
    for (kind, values) in [("followed", [4096, 5120]), ("informed", [3413, 4779])] {
        for (state, change) in [(0, 1), (0, -1), (1, 1), (1, -1)] {
            let outcome = forever().with(&format!("{TAIL}/{kind}/0/{state}"), json!(values[state] + change)).check();
            // (3414, 4779) has the residuals −1/2 and 0, and (3413, 4778) has 0 and 1/2. Both put I(a) between 3413
            // and 3414, which proves the claims too.
            let is_as_good = kind == "informed" && [(0, 1), (1, -1)].contains(&(state, change));
            assert_eq!(outcome.is_ok(), is_as_good, "{kind} {state} {change}");
        }
    }
}

#[test]
fn only_one_profile_gives_the_bound_0_for_nothing() {
    // The player has one action, so its gap is 0, and the rounding leaves F↓ − I↑ just below that.
    let game = json!({"players": [{"name": "solo", "actions": 1}], "layers": [[{"name": "a", "costs": [1]}]]});
    let gap = json!({"lower": "0", "upper": "1"});
    let players = json!([{"value": "1", "value_error": "1", "gap": gap, "estimate": {"unit": -50}}]);
    let copies = |count| Case::of_version_2(&game, &json!(vec![json!({"tail": "uniform"}); count]), players.clone());
    copies(1).accepted();
    copies(2).rejected("solo", "lower bound", "claim");
    copies(2).with("/players/0/gap/lower", json!("-1/1000000")).accepted();
}

#[test]
fn a_constant_may_be_left_out_only_where_play_cannot_end() {
    let shifted = forever().with(&format!("{TAIL}/followed/0"), json!([0, 1024]));
    shifted.accepted();
    // The player pays 1 once, and play ends. The vector 0 has the residual 1, which must not count for ever.
    let game = json!({"players": [{"name": "solo", "actions": 1}], "horizon": "infinite", "discount": "1/2",
        "states": [{"name": "a", "costs": [1]}]});
    let estimate = json!({"unit": -50, "tail": {"step": 0, "followed": [[0]], "informed": [[0]]}});
    let player =
        json!({"value": "1", "value_error": "101/100", "gap": {"lower": "0", "upper": "3"}, "estimate": estimate});
    let case = Case::of_version_2(&game, &json!([{"tail": "uniform"}]), json!([player]));
    case.accepted();
    case.with("/players/0/value", json!("2")).rejected("solo", "value", "claim");
}

#[test]
fn a_state_or_a_class_left_out_is_rejected() {
    for kind in ["followed", "informed"] {
        let node = format!("{kind} tail");
        forever().with(&format!("{TAIL}/{kind}/0/1"), Value::Null).rejected("solo", &node, "residual");
        forever().with(&format!("{TAIL}/{kind}/0/-"), json!(0)).rejected("solo", &node, "residual");
        forever().with(&format!("{TAIL}/{kind}/0"), Value::Null).rejected("solo", &node, "residual");
        forever().with(&format!("{TAIL}/{kind}/-"), json!([0, 0])).rejected("solo", &node, "residual");
    }
    forever().with(TAIL, Value::Null).rejected("solo", "tail", "tail");
}

#[test]
fn numbers_that_would_not_fit_a_word_are_rejected() {
    let estimate = "/players/0/estimate";
    forever().with(&format!("{estimate}/shift"), json!(49)).rejected(
        "solo",
        "followed tail, class 0, state 1",
        "range",
    );
    forever().with(&format!("{TAIL}/followed/0/0"), json!(i64::MIN)).rejected(
        "solo",
        "followed tail, class 0, state 0",
        "range",
    );
    forever().with(&format!("{estimate}/shift"), json!(62)).rejected("solo", "estimate", "residual");
    forever().with(&format!("{estimate}/unit"), json!(-59)).rejected("solo", "followed values", "range");
    forever().with(&format!("{estimate}/unit"), json!(800_001)).rejected("solo", "estimate", "residual");
    // Costs of 1 fit in units of 2^-59, but five of them do not.
    let game = json!({"players": [{"name": "solo", "actions": 1}], "horizon": 5, "states": [{"name": "a", "costs": [1], "next": "a"}]});
    let player =
        json!({"value": "5", "value_error": "1", "gap": {"lower": "0", "upper": "1"}, "estimate": {"unit": -58}});
    let case = Case::of_version_2(&game, &json!([{"tail": "uniform"}]), json!([player]));
    case.accepted();
    case.with(&format!("{estimate}/unit"), json!(-59)).rejected("solo", "followed values", "range");
}

#[test]
fn no_cost_wraps_round_in_a_fine_unit() {
    // Each cost is 2^60 units or more from its coarsest unit on.
    for (cost, coarsest) in [("2", -59), ("1024", -50), ("0.2", -63), ("1/3", -62)] {
        let game = json!({"players": [{"name": "solo", "actions": 1}], "layers": [[{"name": "a", "costs": [cost]}]]});
        for unit in (-140..=coarsest).chain([-800_000]) {
            let player = json!({"value": "0", "value_error": "2000", "gap": {"lower": "0", "upper": "1"}, "estimate": {"unit": unit}});
            let case = Case::of_version_2(&game, &json!([{"layers": [[[[1]]]]}]), json!([player]));
            case.rejected("solo", "followed values", "range");
        }
    }
}

/// One step, in which the player pays 0 or 3 with the chances of `row`.
fn one_step(row: [&str; 2], unit: i32, value: &str, error: &str) -> Case {
    let game = json!({"players": [{"name": "solo", "actions": 2}], "layers": [[{"name": "a", "costs": [[0, 3]]}]]});
    let player =
        json!({"value": value, "value_error": error, "gap": {"lower": "0", "upper": "99"}, "estimate": {"unit": unit}});
    Case::of_version_2(&game, &json!([{"layers": [[[row]]]}]), json!([player]))
}

#[test]
fn lost_mass_widens_the_bounds_by_a_unit_each() {
    // Thirds lose a mass of 1, so the mean of 2 is rounded to 1, ε is 6, and R is 7.
    one_step(["1/3", "2/3"], 0, "1", "7").accepted();
    one_step(["1/3", "2/3"], 0, "1", "13/2").rejected("solo", "value", "claim");
}

#[test]
fn a_row_of_any_length_is_rounded_truly() {
    for digits in [18, 19, 20, 21, 30, 38, 39, 60] {
        let row = ["3".repeat(digits), "6".repeat(digits - 1) + "7"].map(|digits| format!("0.{digits}"));
        one_step([&row[0], &row[1]], -50, "2", "1/1000000000000").accepted();
    }
}

#[test]
fn a_coarse_unit_proves_only_wide_bounds() {
    // In units of 8 every cost is rounded to 0, and the true value of 4 must still be covered.
    let zeros = json!({"unit": 3, "tail": {"step": 0, "followed": [[0, 0]], "informed": [[0, 0]]}});
    let case =
        forever().with("/players/0/estimate", zeros).with("/players/0/gap", json!({"lower": "0", "upper": "999"}));
    let case = case.with("/players/0/value", json!("0"));
    case.with("/players/0/value_error", json!("88")).accepted();
    case.with("/players/0/value_error", json!("87")).rejected("solo", "value", "claim");
}

#[test]
fn a_later_tail_is_reached_by_rounded_steps() {
    // The first step moves on, so F = 1 + 5/2. The informed value is as before, and its error is halved.
    let list = json!([{"layers": [[[[0, 1]], [[1, 0]]]], "tail": [[[1, 0]], [[1, 0]]]}]);
    let mut players = forever().certificate["players"].clone();
    (players[0]["value"], players[0]["gap"]) = (json!("7/2"), json!({"lower": "1699/10240", "upper": "1711/10240"}));
    let case = Case::of_version_2(&loop_game(json!("infinite")), &list, players);
    case.rejected("solo", "tail", "tail");
    let case = case.with(&format!("{TAIL}/step"), json!(1));
    case.accepted();
    case.with("/players/0/gap/lower", json!("1701/10240")).rejected("solo", "lower bound", "claim");
    case.with("/players/0/gap/upper", json!("1709/10240")).rejected("solo", "upper bound", "claim");
}

#[test]
fn a_finite_horizon_needs_no_vector_and_may_stop_its_sweeps_short() {
    // Over three steps staying costs 7/2. The best is 1 + 3/2 + 1/4.
    let gap = json!({"lower": "7499/10000", "upper": "7501/10000"});
    let player = json!({"value": "7/2", "value_error": "1/1000000", "gap": gap, "estimate": {"unit": -50}});
    let case = Case::of_version_2(&loop_game(json!(3)), &stays(), json!([player]));
    case.accepted();
    case.with("/players/0/gap/lower", json!("7501/10000")).rejected("solo", "lower bound", "claim");
    case.with("/players/0/gap/upper", json!("7499/10000")).rejected("solo", "upper bound", "claim");

    // One sweep gives (1, 3) and the residuals 3/2 and 1/2. The other two steps weigh 3/2, so I is from 7/4 to 13/4.
    let short = case.with("/players/0/estimate/sweeps", json!({"informed": 1}));
    short.rejected("solo", "lower bound", "claim");
    let short = short.with("/players/0/gap", json!({"lower": "2499/10000", "upper": "17501/10000"}));
    short.accepted();
    short.with("/players/0/gap/lower", json!("2501/10000")).rejected("solo", "lower bound", "claim");
    short.with("/players/0/gap/upper", json!("17499/10000")).rejected("solo", "upper bound", "claim");
    case.with("/players/0/estimate/sweeps", json!({"followed": 3})).rejected("solo", "followed sweeps", "residual");
    forever().with("/players/0/estimate/sweeps", json!({"followed": 0})).rejected(
        "solo",
        "followed sweeps",
        "residual",
    );
}

/// A hider keeps to the left with chance 3/4, and the listed guesser is uniform. Over two steps, F = 1 and I = 0.
/// Always guessing left costs 1/2, and the true gap is 3/4.
fn hiding() -> Case {
    let game = json!({"horizon": 2, "players": [{"name": "guesser", "actions": 2}, {"actions": 2}],
        "states": [{"name": "hall", "costs": [[[0, 1], [1, 0]], 0], "next": "hall"}]});
    let list = json!([{"weight": 3, "tail": [[[0.5, 0.5], [1, 0]]]}, {"tail": [[[0.5, 0.5], [0, 1]]]}]);
    let claim = |value: &str, lower: &str, upper: &str, estimate: Value| json!({"value": value, "value_error": "1/1000", "gap": {"lower": lower, "upper": upper}, "estimate": estimate});
    let guesser = claim("1", "499/1000", "1001/1000", json!({"unit": -50, "markov": [[0]]}));
    Case::of_version_2(&game, &list, json!([guesser, claim("0", "-1/1000", "1/1000", json!({"unit": -50}))]))
}

#[test]
fn several_classes_need_a_real_deviation() {
    let (case, markov) = (hiding(), "/players/0/estimate/markov");
    case.accepted();
    case.with("/players/0/gap/lower", json!("501/1000")).rejected("guesser", "lower bound", "claim");
    case.with("/players/0/gap/upper", json!("999/1000")).rejected("guesser", "upper bound", "claim");
    case.with(markov, Value::Null).rejected("guesser", "lower bound", "residual");
    case.with(markov, json!([[0], [1]])).rejected("guesser", "lower bound", "claim");
    // Guessing right loses 1/2, and a gap of several classes may be below 0.
    let losing = case.with(markov, json!([[1]]));
    losing.with("/players/0/gap/lower", json!("0")).rejected("guesser", "lower bound", "claim");
    losing.with("/players/0/gap/lower", json!("-501/1000")).accepted();
    case.with(markov, json!([[2]])).rejected("guesser", "markov, step 0", "residual");
    case.with(markov, json!([[0], []])).rejected("guesser", "markov, step 1", "residual");
    case.with(markov, json!([[0], [0], [0]])).rejected("guesser", "markov", "residual");
    case.with("/players/1/estimate/sweeps", json!({"markov": 0})).rejected("player 2", "markov", "residual");
}

#[test]
fn a_plan_and_points_work_on_the_rounded_advantages() {
    // Guess left, and then what was seen: the excess is 1/4. The one belief (3, 1) shows that none is less.
    let plan = json!({"start": [0], "nodes": [{"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1], [1, 0, 2]]},
        {"step": 1, "state": 0, "known": 0}, {"step": 1, "state": 0, "known": 1}]});
    let points = json!({"points": {"unit": -30, "coefficient_bits": 0, "start": [[[0, 1_u64 << 38]]],
        "steps": [{"beliefs": [[[0, 3], [1, 1]]], "points": [{"state": 0, "belief": 0}]}]}});
    let case = hiding().with("/players/0/plan", plan).with("/players/0/proof", points);
    let case = case.with("/players/0/gap", json!({"lower": "749/1000", "upper": "751/1000"}));
    case.accepted();
    case.with("/players/0/estimate/markov", Value::Null).accepted();
    case.with("/players/0/gap/lower", json!("751/1000")).rejected("guesser", "lower bound", "claim");
    case.with("/players/0/gap/upper", json!("749/1000")).rejected("guesser", "upper bound", "claim");
    case.with("/players/0/plan", Value::Null).rejected("guesser", "lower bound", "claim");
    case.with("/players/0/proof", json!("expand")).rejected("guesser", "proof", "residual");
    case.with("/players/0/estimate/sweeps", json!({"informed": 1})).rejected("guesser", "informed sweeps", "residual");
}

#[test]
fn version_1_has_none_of_the_new_fields() {
    let refusal = |case: Case| Certificate::from_json(&case.certificate.to_string()).unwrap_err().cause;
    assert!(refusal(forever().with("/format", json!("gapcert-certificate/1"))).contains("version 2"));
    assert!(refusal(Case::named("forever").with("/players/0/value_error", json!("1"))).contains("version 2"));
    assert!(refusal(Case::named("forever").with("/players/0/tail/steps", json!([]))).contains("version 2"));
    assert!(refusal(forever().with("/players/0/estimate", Value::Null)).contains("missing field `plan`"));
    assert!(
        refusal(forever().with("/players/0/plan", json!({"start": [], "nodes": []}))).contains("missing field `proof`")
    );
    let both = forever().with("/players/0/tail", json!({"step": 0, "followed": [], "informed": []}));
    both.rejected("solo", "tail", "tail");
}

#[test]
fn a_late_tail_or_a_long_horizon_meets_the_bound_on_work() {
    let late = forever().with(&format!("{TAIL}/step"), json!(2_000_000));
    assert!(matches!(late.check_within(100_000_000), Err(Failure::TooMuchWork(_))));
    let player =
        json!({"value": "4", "value_error": "1", "gap": {"lower": "0", "upper": "1"}, "estimate": {"unit": -50}});
    let long = Case::of_version_2(&loop_game(json!(1_000_000)), &stays(), json!([player]));
    assert!(matches!(long.check_within(10_000_000), Err(Failure::TooMuchWork(_))));
}

#[test]
fn long_rows_count_toward_the_bound_on_work_at_each_step() {
    let case = |digits: usize, listed: usize, tail: usize| {
        let row = json!([format!("0.{}", "9".repeat(digits)), format!("0.{}1", "0".repeat(digits - 1))]);
        let rule = json!([[row], [[1, 0]]]);
        let list =
            json!([{"layers": vec![&rule; listed], "tail": if listed > 0 { json!("uniform") } else { rule.clone() }}]);
        let case = Case::of_version_2(&loop_game(json!("infinite")), &list, forever().certificate["players"].clone());
        matches!(case.with(&format!("{TAIL}/step"), json!(tail)).check_within(2_000_000), Err(Failure::TooMuchWork(_)))
    };
    assert_eq!([case(20, 0, 200), case(6_000, 0, 0), case(6_000, 0, 200)], [false, false, true]);
    assert_eq!([case(20, 200, 200), case(6_000, 200, 200)], [false, true]);
}

#[test]
fn each_rounded_step_widens_a_value_both_ways() {
    // In units of 8 every cost is rounded to 0, and the true value is 7/2 for costs, and −7/2 for their opposites.
    for sign in [1, -1] {
        let mut game = loop_game(json!(3));
        game["states"][0]["costs"] = json!([[2 * sign, sign]]);
        let gap = json!({"lower": "-999", "upper": "999"});
        let player = json!({"value": "0", "value_error": "999", "gap": gap, "estimate": {"unit": 3}});
        let case = Case::of_version_2(&game, &stays(), json!([player]));
        case.accepted();
        // This claim holds every number on the other side of 3·sign.
        case.with("/players/0/value", json!((-996 * sign).to_string())).rejected("solo", "value", "claim");
    }
}

#[test]
fn a_layered_game_needs_a_markov_rule_for_each_step() {
    let layer = |next: Value| json!([{"name": "s", "costs": [[0, 1]], "next": next}]);
    let game = json!({"players": [{"name": "solo", "actions": 2}], "layers": [layer(json!("s")), layer(Value::Null)]});
    let gap = json!({"lower": "999/1000", "upper": "1001/1000"});
    let player = json!({"value": "1", "value_error": "1/1000", "gap": gap, "estimate": {"unit": -50}});
    let (case, markov) =
        (Case::of_version_2(&game, &json!([{"tail": "uniform"}]), json!([player])), "/players/0/estimate/markov");
    case.accepted();
    case.with(markov, json!([[0], [0]])).accepted();
    case.with(markov, json!([[0]])).rejected("solo", "markov", "residual");
}

#[test]
fn a_cost_far_above_the_unit_is_refused_and_never_wraps_around() {
    let game =
        json!({"players": [{"name": "solo", "actions": 1}], "horizon": 1, "states": [{"name": "a", "costs": [1.6]}]});
    let player =
        json!({"value": "0", "value_error": "1", "gap": {"lower": "0", "upper": "1"}, "estimate": {"unit": 0}});
    let case = Case::of_version_2(&game, &json!([{"tail": "uniform"}]), json!([player]));
    for unit in -135..-60 {
        case.with("/players/0/estimate/unit", json!(unit)).rejected("solo", "followed values", "range");
    }
}

#[test]
fn sweeps_are_written_only_if_there_are_some() {
    for sweeps in [json!({}), json!({"informed": 1})] {
        let case = hiding().with("/players/0/estimate/sweeps", sweeps.clone());
        let mut text = Vec::new();
        Certificate::from_json(&case.certificate.to_string()).unwrap().write_json(&mut text).unwrap();
        let written: Value = serde_json::from_slice(&text).unwrap();
        assert_eq!(written["players"][0]["estimate"].get("sweeps"), Some(&sweeps).filter(|own| **own != json!({})));
    }
}

#[test]
fn version_2_takes_the_games_fingerprint_in_parts() {
    // From the specification's words, in Python.
    let case = forever();
    case.with("/game", json!("94320eec0620d60c")).accepted();
    case.with("/game", json!(case.game.fingerprint())).rejected("", "header", "header");
}
