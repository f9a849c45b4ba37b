//! Correlated draws and prompts, in exact numbers and in words.

use gapcert_model::Rational;
use serde_json::{Value, json};

use crate::case::{Case, number, units, vague};

/// The row pays 1 unless the actions match. There is one step, and one profile that plays so.
fn matching(play: Value, deviations: &str, row: Value) -> Case {
    let game = json!({"players": [{"name": "row", "actions": 2}, {"name": "column", "actions": 2}], "horizon": 1,
        "states": [{"name": "s", "costs": [[[0, 1], [1, 0]], 0]}]});
    let column = vague(json!({"estimate": {"unit": -40}}));
    Case::of_version_2(&game, &json!([{"tail": [play]}]), json!([vague(row), column])).against(deviations)
}

/// The actions match a quarter of the time, as a table and as a mixture.
fn mostly_apart() -> [Value; 2] {
    let parts = [json!({"rows": [[1, 0], [0.25, 0.75]]}), json!({"rows": [[0, 1], [0.75, 0.25]]})];
    [json!({"joint": [["1/8", "3/8"], ["3/8", "1/8"]]}), json!({"mixture": parts})]
}

fn knowing(places: usize) -> Value {
    let nodes: Vec<Value> = (0..places).map(|place| json!({"step": 0, "state": place, "known": 0})).collect();
    json!({"proof": "expand", "plan": {"start": (0..places).collect::<Vec<_>>(), "nodes": nodes}})
}

#[test]
fn only_a_swap_deviator_learns_from_its_prompt() {
    for play in mostly_apart() {
        matching(play.clone(), "history", knowing(1)).proves(&number("1/4"), &number("1/4"));
        matching(play.clone(), "swap", knowing(2)).proves(&number("1/2"), &number("1/2"));
        matching(play.clone(), "history", knowing(2)).rejected("row", "plan node 1", "plan");
        matching(play, "swap", knowing(1)).rejected("row", "plan start", "plan");
    }
}

#[test]
fn each_prompt_has_its_own_roundings() {
    // No mass is lost. A run's R is 5 for each prompt, and 1.
    for play in mostly_apart() {
        for (kind, gap, rounding) in [("history", "1/4", 6 + 6), ("swap", "1/2", 6 + 11)] {
            let (gap, slack) = (number(gap), units(rounding, 40));
            matching(play.clone(), kind, json!({"estimate": {"unit": -40}})).proves(&(&gap - &slack), &(gap + slack));
        }
    }
}

#[test]
fn lost_mass_is_counted_for_the_costs_and_for_the_moves() {
    // Each third loses 1/3 of a unit of mass, so each table loses 1. With T = ⌊2^40 / 3⌋, following costs ⌊2T + 2/3⌋ = 2T,
    // and the best action costs T, with or without prompts.
    let play = json!({"joint": [["1/3", "1/3"], ["1/3", 0]]});
    let third = (1_i128 << 40) / 3;
    for (kind, rounding) in [("history", 8 + 8), ("swap", 8 + 13)] {
        let case = matching(play.clone(), kind, json!({"estimate": {"unit": -40}}));
        case.proves(&units(third - rounding, 40), &units(third + rounding, 40));
    }
}

#[test]
fn a_mixtures_parts_are_added_before_they_are_rounded() {
    // The column's chances are 1 − 2^-62 and 2^-62 in both parts. Halving them would lose mass, and their sum loses none.
    let row = json!([(number("1") - units(1, 62)).to_string(), units(1, 62).to_string()]);
    let play = json!({"mixture": [{"rows": [[1, 0], row]}, {"rows": [[0, 1], row]}]});
    // Following loses 2 of the costs' mass, since its weights are those of both players' actions. It costs 1/2, less a unit.
    let (gap, rounding) = ((1 << 39) - 1, 8 + 6);
    let case = matching(play, "history", json!({"estimate": {"unit": -40}}));
    case.proves(&units(gap - rounding, 40), &units(gap + rounding, 40));
}

#[test]
fn only_a_swap_deviator_can_be_sure_to_do_as_well_as_correlated_play() {
    let play = json!({"joint": [[0.5, 0], [0, 0.5]]});
    let case = |kind| matching(play.clone(), kind, json!({"estimate": {"unit": -40}}));
    case("history").proves(&(number("-1/2") - units(12, 40)), &(number("-1/2") + units(12, 40)));
    case("swap").proves(&Rational::default(), &units(17, 40));
}

#[test]
fn a_markov_deviation_meets_the_others_marginal() {
    // The column plays its first action with chance 3/4, and following costs 1/2.
    let play = json!({"joint": [[0.5, 0.25], [0.25, 0]]});
    let list = json!([{"tail": [play]}, {"tail": [{"joint": [[0.5, 0], [0.5, 0]]}]}]);
    let game = json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "horizon": 1,
        "states": [{"name": "s", "costs": [[[0, 1], [1, 0]], 0]}]});
    let player = |action: u32| vague(json!({"estimate": {"unit": -40, "markov": [[action]]}}));
    for (action, gain) in [(0, "3/8"), (1, "-3/8")] {
        let case = Case::of_version_2(&game, &list, json!([player(action), player(0)]));
        case.proves(&(number(gain) - units(12, 40)), &(number("3/8") + units(12, 40)));
    }
}

#[test]
fn correlated_play_needs_version_2() {
    let [play, _] = mostly_apart();
    let case = matching(play, "history", knowing(1));
    let exact =
        json!({"value": "0", "gap": {"lower": "0", "upper": "0"}, "plan": knowing(1)["plan"], "proof": "expand"});
    let first = case
        .with("/players", json!([exact, exact]))
        .with("/deviations", Value::Null)
        .with("/format", json!("gapcert-certificate/1"))
        .with("/game", json!(case.game.fingerprint()));
    first.rejected("", "header", "header");
}

#[test]
fn a_player_who_changes_nothing_may_still_give_a_correlated_profile_away() {
    // The third player's action costs nothing, and is fair in both profiles. Only beside the second's does it tell them
    // apart. The first player then guesses what the second does next.
    let game = json!({"players": [{"name": "row", "actions": 1}, {"actions": 2}, {"actions": 2}], "layers": [
        [{"name": "s", "costs": [0, 0, 0], "next": "t"}],
        [{"name": "t", "actions": [2, 2, 1], "costs": [[[0, 1], [1, 0]], 0, 0]}]]});
    let profile = |table: Value, row: Value| json!({"layers": [[{"joint": [table]}], [[[0.5, 0.5], row, [1]]]]});
    let list = json!([
        profile(json!([[0.5, 0], [0, 0.5]]), json!([1, 0])),
        profile(json!([[0, 0.5], [0.5, 0]]), json!([0, 1]))
    ]);
    let other = vague(json!({"estimate": {"unit": -40, "markov": [[0], [0]]}}));
    let case = |nodes: Value| {
        let row = vague(json!({"proof": "expand", "plan": {"start": [0], "nodes": nodes}}));
        Case::of_version_2(&game, &list, json!([row, other, other]))
    };
    let watching = json!([{"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1], [1, 0, 2], [2, 0, 2], [3, 0, 1]]},
        {"step": 1, "state": 0, "known": 0}, {"step": 1, "state": 0, "known": 1}]);
    case(watching).proves(&number("1/2"), &number("1/2"));
    let blind =
        case(json!([{"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1]]}, {"step": 1, "state": 0, "action": 0}]));
    blind.rejected("row", "plan node 0", "successor");
    blind.against("states").proves(&number("0"), &number("0"));
}

#[test]
fn without_a_discount_correlated_play_must_end_when_it_is_followed_too() {
    // Play goes on while the actions match. A fixed action ends it within 2 steps on average.
    let state = json!({"name": "s", "costs": [1, 1], "next": [["s", null], [null, "s"]]});
    let game =
        json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "horizon": "infinite", "states": [state]});
    let case = |play: Value, count: u64| {
        let tail = json!({"step": 0, "followed": [[0]], "informed": [[0]], "steps": [[count]]});
        let player = vague(json!({"estimate": {"unit": -20, "tail": tail}}));
        Case::of_version_2(&game, &json!([{"tail": [play]}]), json!([player, player]))
    };
    case(json!({"joint": [[0.5, 0], [0, 0.5]]}), u64::MAX).rejected("row", "steps, class 0, state 0", "ending");
    // To swap keeps it going with chance 3/4.
    for play in mostly_apart() {
        case(play.clone(), 4).accepted();
        case(play, 3).rejected("row", "steps, class 0, state 0", "ending");
    }
}

#[test]
fn a_state_is_at_rest_only_if_no_possible_draw_costs_anything() {
    let state = json!({"name": "s", "costs": [[[0, 0, 1], [0, 0, 1]], 0], "next": "s"});
    let game =
        json!({"players": [{"name": "row", "actions": 2}, {"actions": 3}], "horizon": "infinite", "states": [state]});
    let tail = json!({"step": 0, "followed": [[0]], "informed": [[0]], "steps": [[0]]});
    let player = vague(json!({"estimate": {"unit": -20, "tail": tail}}));
    let case = |play: Value| Case::of_version_2(&game, &json!([{"tail": [play]}]), json!([player, player]));
    let mixture = |row: Value| json!({"mixture": [{"rows": [[0, 1], row]}, {"rows": [[1, 0], [1, 0, 0]]}]});
    case(json!({"joint": [[0.5, 0, 0], [0, 0.5, 0]]})).accepted();
    case(mixture(json!([0, 1, 0]))).accepted();
    for play in [json!({"joint": [[0.5, 0, 1e-30], [0, 0.5, 0]]}), mixture(json!([0, 1, 1e-30]))] {
        case(play).rejected("row", "steps, class 0, state 0", "ending");
    }
}

#[test]
fn under_one_draw_a_player_beyond_the_depth_sends_no_signal() {
    // Only the first player's action costs anything. The list pays 1/2 at each of two steps, and action 0 is free.
    let game = json!({"players": [{"name": "payer", "actions": 2}, {"actions": 2}], "horizon": 2,
        "states": [{"name": "s", "costs": [[0, 1], 0], "next": "s"}]});
    let list = json!([{"tail": [{"joint": [[0.5, 0], [0, 0.5]]}]}]);
    let known = |step| json!({"step": step, "state": 0, "known": 0});
    let nodes = json!([{"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1]]}, known(1)]);
    let player = |gap, nodes| json!({"value": gap, "gap": {"lower": gap, "upper": gap}, "plan": {"start": [0], "nodes": nodes}, "proof": "expand"});
    let case = Case::of_version_2(&game, &list, json!([player("1", nodes), player("0", json!([known(0)]))]));
    case.accepted();
    case.with("/players/0/plan/nodes/0/next/-", json!([1, 0, 1])).rejected("payer", "plan node 0", "plan");
}
