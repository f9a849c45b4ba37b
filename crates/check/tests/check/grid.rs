//! What a proof by a grid shows, and forgeries of one.

use gapcert_check::{Certificate, Failure};
use serde_json::{Value, json};

use crate::case::{Case, number, units, vague};
use crate::grid_model::Guessing;

const GRID: &str = "/players/0/proof/grid";

#[track_caller]
fn assert_read_alike(model: &Guessing) {
    let ([least, most], informed) = (model.excess(), model.informed_gap());
    model.case().proves(&(&informed - most), &(informed - least));
}

fn edited(model: &Guessing, field: &str, value: Value) -> Case {
    model.case().with(&format!("{GRID}/{field}"), value)
}

fn two_leans() -> Guessing {
    Guessing::infinite(&["3/4", "1/5"])
}

#[test]
fn a_finite_horizon_has_the_bounds_of_the_specification() {
    for (lookahead, layers) in [
        (0, vec![(3, 2); 4]),
        (0, vec![(1, 1), (2, 3), (1, 9), (5, 1)]),
        (1, vec![(11, 2), (70, 3), (2, 58)]),
        (3, vec![(4, 2)]),
        (4, vec![]),
    ] {
        assert_read_alike(&Guessing {
            lookahead,
            layers,
            slack: 1_000 * (lookahead as u128 % 2),
            ..Guessing::finite()
        });
    }
}

#[test]
fn an_infinite_horizon_has_the_bounds_of_the_specification() {
    for (leans, lookahead, layers) in [
        (&["3/4", "1/5"][..], 0, vec![(6, 2); 9]),
        (&["3/4", "1/4"], 2, vec![(4, 1); 3]),
        (&["1", "0", "1/2"], 1, vec![(2, 2); 4]),
        (&["9/10", "1/3", "3/5", "1/7"], 3, vec![(2, 2), (1, 1)]),
        (&["3/4", "1/5"], 6, vec![]),
    ] {
        assert_read_alike(&Guessing { lookahead, layers, ceiling: 9 << 39, ..Guessing::infinite(leans) });
    }
}

#[test]
fn every_grid_holds_what_the_whole_tree_gives() {
    let [least, most] = Guessing { lookahead: 4, layers: Vec::new(), ..Guessing::finite() }.excess();
    assert!(&most - &least < units(1, 35) && least > number("1/10"));
    let widths = [1, 3, 30].map(|size| {
        let [lower, upper] = Guessing { layers: vec![(size, 2); 4], ..Guessing::finite() }.excess();
        assert!(lower <= most && least <= upper);
        upper - lower
    });
    assert!(widths[0] > widths[1] && widths[1] > widths[2] && widths[2] < number("1/500"), "{widths:?}");
}

#[test]
fn a_better_plan_than_the_grids_deviation_counts() {
    // With no time at all, the grid knows only its ceiling. The plan claims 5.
    let model = Guessing { layers: Vec::new(), ceiling: 100 << 40, ..two_leans() };
    assert_eq!(model.excess(), [number("0"), number("100/3")]);
    model.case().proves(&(model.informed_gap() - number("5")), &model.informed_gap());
}

#[test]
fn each_listed_end_must_hold_its_number() {
    let model = Guessing::finite();
    for (field, low) in [("advantages/1/2", 0), ("advantages/0/0", 0), ("chances/1/0", 0), ("moves/1/2", 2)] {
        for (end, change) in [(low, 1), (low + 1, -1)] {
            let field = format!("tables/1/1/{field}/{end}");
            let listed = model.case().certificate.pointer(&format!("{GRID}/{field}")).unwrap().as_i64().unwrap();
            edited(&model, &field, json!(listed + change)).rejected("row", "grid, step 1, state 1", "grid");
        }
    }
    // An advantage past the largest word has no high end.
    edited(&model, "unit", json!(-70)).rejected("row", "grid, step 3, state 0", "grid");
}

#[test]
fn a_table_has_the_shape_of_its_state() {
    let (model, table) = (Guessing::finite(), "tables/1/0");
    for part in
        ["advantages/1", "advantages/1/2", "chances/1", "chances/0/2", "moves/1", "moves/0/2", "chances", "moves"]
    {
        edited(&model, &format!("{table}/{part}"), Value::Null).rejected("row", "grid, step 1, state 0", "grid");
    }
    for (part, value) in [
        ("moves/0/2/0", json!(0)),
        ("moves/0/2/1", json!(1)),
        ("moves/1/-", json!([1, 1, 0, 1])),
        ("chances/0/-", json!([0, 1])),
    ] {
        edited(&model, &format!("{table}/{part}"), value).rejected("row", "grid, step 1, state 0", "grid");
    }
    // Nothing is left to learn after step 3.
    edited(&model, "tables/3/0/moves", json!([[], []])).rejected("row", "grid, step 3, state 0", "grid");
    for (field, value) in [("tables/3", Value::Null), ("tables/-", json!([])), ("tables/2/1", Value::Null)] {
        edited(&model, field, value).rejected("row", "grid", "grid");
    }
}

#[test]
fn the_times_cover_the_steps_and_each_layer_exists() {
    let (finite, infinite) = (Guessing::finite(), two_leans());
    for (field, value) in
        [("layers/3", Value::Null), ("layers/-", json!([1, 1])), ("lookahead", json!(1)), ("unit", json!(800_001))]
    {
        edited(&finite, field, value).rejected("row", "grid", "grid");
    }
    for layer in [[0, 1], [1, 0], [2, 59], [1 << 30, 2], [3, u32::MAX]] {
        edited(&infinite, "layers/1", json!(layer)).rejected("row", "grid", "grid");
    }
    edited(&infinite, "layers/1", json!([1, u32::MAX])).accepted();
    edited(&infinite, "lookahead", json!(65)).rejected("row", "grid", "grid");
}

#[test]
fn the_grids_reach_the_tail() {
    // The tail is named at step 2, and the plan starts at step 0.
    let node = |step: usize| json!({"step": step, "state": 0, "action": 1, "next": [[0, 0, (step + 1).min(2)], [1, 0, (step + 1).min(2)]]});
    let (model, plan) = (two_leans(), json!([node(0), node(1), node(2)]));
    let table = model.case().certificate.pointer(&format!("{GRID}/tables/0")).unwrap().clone();
    let late = edited(&model, "tables", json!([table, table, table])).with("/players/0/tail/step", json!(2));
    let late = late
        .with("/players/0/plan/nodes", plan)
        .with("/players/0/plan/nodes/2/excess", json!([5_u64 << 40, 5_u64 << 40]));
    let layers = |count: usize| late.with(&format!("{GRID}/layers"), json!(vec![[3, 2]; count]));
    layers(2).accepted();
    layers(1).rejected("row", "grid", "grid");
    let [least, most] = model.excess();
    late.proves(&(model.informed_gap() - most), &(model.informed_gap() - least));
}

#[test]
fn the_ceiling_bounds_the_excess_of_any_play_in_the_tail() {
    // The greatest advantage is 3/5, whose high end is h. 1 − γ is a little less than 1/4, so 4h is not enough.
    let (model, least) = (two_leans(), 4 * ((3_u64 << 40) / 5 + 1) + 1);
    edited(&model, "ceiling", json!(least)).accepted();
    for ceiling in [json!(least - 1), json!((1_u64 << 62) + 1), Value::Null] {
        edited(&model, "ceiling", ceiling).rejected("row", "grid", "grid");
    }
    edited(&model, "ceiling", json!(1_u64 << 62)).accepted();
    edited(&Guessing::finite(), "ceiling", json!(least)).rejected("row", "grid", "grid");
}

#[test]
fn an_excess_past_the_range_is_refused_and_does_not_wrap() {
    let model = Guessing { lookahead: 1, layers: Vec::new(), ceiling: 1 << 62, ..two_leans() };
    model.case().accepted();
    // The second action is the best at the start.
    for field in ["advantages/1/0/1", "chances/1/0/1", "moves/1/1/3"] {
        edited(&model, &format!("tables/0/0/{field}"), json!(u64::MAX)).rejected("row", "grid", "grid");
    }
}

#[test]
fn a_grid_needs_a_few_classes_and_a_deviator_who_remembers() {
    let leans: Vec<String> = (1..=17).map(|lean| format!("{lean}/20")).collect();
    let with = |count: usize| {
        let leans: Vec<&str> = leans[..count].iter().map(String::as_str).collect();
        Guessing { lookahead: 2, layers: Vec::new(), ..Guessing::infinite(&leans) }
    };
    assert_read_alike(&with(16));
    [1, 17].into_iter().for_each(|count| with(count).case().rejected("row", "grid", "grid"));
    Guessing::finite().case().against("markov").rejected("row", "proof", "question");
}

#[test]
fn a_grid_is_of_version_2() {
    let case = Guessing::finite().case().with("/format", json!("gapcert-certificate/1"));
    let case = case.with("/players/0/value_error", Value::Null).with("/players/1/value_error", Value::Null);
    assert!(Certificate::from_json(&case.certificate.to_string()).unwrap_err().to_string().contains("version 2"));
}

#[test]
fn a_vast_grid_or_lookahead_is_paid_for_before_it_is_begun() {
    let model = Guessing::infinite(&["3/4", "1/5", "1/2"]);
    for (field, value) in [("layers/0", json!([1 << 29, 2])), ("layers/3", json!([3_000, 1])), ("lookahead", json!(64))]
    {
        assert!(matches!(edited(&model, field, value).check(), Err(Failure::TooMuchWork(_))), "{field}");
    }
    // Its work is within the bound, and its memory is not.
    let one_step = Guessing { lookahead: 3, layers: vec![(150_000, 1)], ..Guessing::finite() }.case();
    assert!(matches!(one_step.check_within(700_000_000), Err(Failure::TooMuchWork(_))));
}

/// Play ends at once, so step 1 has three classes and no state. `players` have the entries' other fields.
fn ended(horizon: Value, grid: Value, mut players: [Value; 2]) -> Case {
    let game = json!({"players": [{"name": "row", "actions": 1}, {"actions": 2}], "horizon": horizon, "discount": 0.5,
        "states": [{"name": "s", "costs": [0, 0]}]});
    let list: Value = [0.0, 0.25, 1.0].map(|lean| json!({"tail": [[[1], [lean, 1.0 - lean]]]})).into();
    for (player, proof) in players.iter_mut().zip([json!({"grid": grid}), json!("expand")]) {
        player["plan"] = json!({"start": [0], "nodes": [{"step": 0, "state": 0, "action": 0}]});
        player["proof"] = proof;
    }
    Case::of_version_2(&game, &list, json!(players.map(vague)))
}

#[test]
fn a_step_with_no_state_is_paid_for_and_can_be_the_tail() {
    let sure = [0, u64::MAX];
    let table = json!({"advantages": [[[0, 1], [0, 1], [0, 1]]], "chances": [[sure, sure, sure], [sure, sure, sure]], "moves": [[]]});
    let grid = |layers: Value| json!({"unit": 0, "tables": [[table], []], "lookahead": 1, "layers": layers});
    ended(json!(2), grid(json!([[20, 1]])), [json!({}), json!({})]).accepted();
    let vast = ended(json!(2), grid(json!([[200_000, 1]])), [json!({}), json!({})]);
    assert!(matches!(vast.check(), Err(Failure::TooMuchWork(_))));

    let none = |classes: usize| vec![json!({"denominator": "1", "numerators": []}); classes];
    let tails = [3, 1].map(|classes| json!({"tail": {"step": 1, "followed": none(3), "informed": none(classes)}}));
    let ceiling = |units: u64| {
        ended(json!("infinite"), grid(json!([])), tails.clone()).with(&format!("{GRID}/ceiling"), json!(units))
    };
    ceiling(3).accepted();
    ceiling(2).rejected("row", "grid", "grid");
}
