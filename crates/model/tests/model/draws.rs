//! Joint tables, mixtures, and lists that are redrawn.

use gapcert_model::StateId;
use num_bigint::{BigInt, BigUint};

use super::*;

/// One profile that plays so at the first step.
fn profile(play: &str) -> String {
    format!(r#"{{"layers": [[{play}]], "tail": "uniform"}}"#)
}

/// The chance of each joint action at a step's first state, in the first profile.
fn chances(list: &Profiles, step: usize) -> Vec<Rational> {
    let table = list.all()[0].play(&game(GAME).unwrap(), step, StateId(0)).table().unwrap();
    let total = BigInt::from(table.iter().sum::<BigUint>());
    table.into_iter().map(|entry| Rational::new(entry.into(), total.clone())).collect()
}

const JOINT: &str = r#"{"joint": [[0.5, 0, 0.125], "1/8"]}"#;
const MIXTURE: &str = r#"{"mixture": [{"weight": 3, "rows": [[1, 0], [0, 1, 0]]}, {"rows": [[0.5, 0.5], [0, 0, 1]]}]}"#;

#[test]
fn a_joint_table_is_read_as_a_table_of_costs_is_and_repaired_as_one_row() {
    assert_eq!(chances(&list(&profile(JOINT)).unwrap(), 0), ["1/2", "0", "1/8", "1/8", "1/8", "1/8"].map(ratio));
    let repaired = list(&profile(&with(JOINT, "0, 0.125", "-1e-12, 0.1250001"))).unwrap();
    assert_eq!(chances(&repaired, 0)[..3], ["4999999/10000000", "0", "1250001/10000000"].map(ratio));
    assert_eq!(repaired.repairs().rows, 1);
}

#[test]
fn a_mixtures_weights_default_to_1_and_are_divided_by_their_sum() {
    assert_eq!(chances(&list(&profile(MIXTURE)).unwrap(), 0), ["0", "3/4", "1/8", "0", "0", "1/8"].map(ratio));
}

#[test]
fn a_mixture_of_one_set_of_rows_is_independent_play() {
    let rows = "[[1, 0], [0, 1, 0]]";
    let parts = format!(r#"{{"rows": {rows}}}, {{"weight": 0, "rows": [[0, 1], [1, 0, 0]]}}, {{"rows": {rows}}}"#);
    assert_eq!(list(&profile(&format!(r#"{{"mixture": [{parts}]}}"#))), list(&profile(rows)));
}

#[test]
fn a_fingerprint_follows_the_draws() {
    let fingerprint = |play: &str| list(&profile(play)).unwrap().fingerprint();
    assert_eq!(fingerprint(&with(JOINT, "0.5", "\"2/4\"")), fingerprint(JOINT));
    assert_ne!(fingerprint(&with(JOINT, "0.5, 0", "0, 0.5")), fingerprint(JOINT));
    assert_ne!(fingerprint(&with(MIXTURE, "3", "4")), fingerprint(MIXTURE));
    assert_ne!(fingerprint(&with(MIXTURE, "0, 0, 1", "1, 0, 0")), fingerprint(MIXTURE));
}

#[test]
fn a_fault_in_a_draw_is_named_with_its_place() {
    for (play, parts) in [
        (with(JOINT, "0.5", "0.6"), &["step 1, state \"start\", joint", "sum"][..]),
        (with(JOINT, "0, ", ""), &["joint", "\"column\""]),
        (with(JOINT, "0.125", "null"), &["joint", "number"]),
        (with(MIXTURE, "3", "-3"), &["mixture", "at least 0"]),
        (with(MIXTURE, "0, 0, 1", "0, 1"), &["mixture, part 2, player \"column\""]),
        (with(MIXTURE, "weight", "wieght"), &["part 1", "did you mean \"weight\""]),
        (r#"{"mixture": []}"#.into(), &["a part of positive weight"]),
        (with(JOINT, "{", "{\"mixture\": [], "), &["found both"]),
    ] {
        refused(list(&profile(&play)), parts);
    }
}

#[test]
fn a_list_with_draws_is_read_under_either_versions_name() {
    let listed = |version: u32| {
        list(&format!(r#"{{"format": "gapcert-profiles/{version}", "profiles": [{}]}}"#, profile(JOINT)))
    };
    assert_eq!(listed(2), list(&profile(JOINT)));
    assert_eq!(listed(1), listed(2));
    refused(listed(3), &["gapcert-profiles/2"]);
}

#[test]
fn a_redrawn_list_plays_the_weighted_mean_at_every_step() {
    let redrawn = |first: &str| {
        let second = with(&profile(MIXTURE), "{", "{\"weight\": 2, ");
        list(&format!("{}\n{second}", profile(first))).unwrap().redrawn(&game(GAME).unwrap()).unwrap()
    };
    let (of_table, of_rows) = (redrawn(JOINT), redrawn("[[0, 1], [1, 0, 0]]"));
    assert_eq!(chances(&of_table, 0), ["1/6", "1/2", "1/8", "1/24", "1/24", "1/8"].map(ratio));
    assert_eq!(chances(&of_rows, 0), ["0", "1/2", "1/12", "1/3", "0", "1/12"].map(ratio));
    assert_eq!((of_rows.count(), chances(&of_rows, 1)), (1, vec![ratio("1/6"); 6]));
    assert_eq!(of_rows.all()[0].draw(0, StateId(0)).unwrap().parts().len(), 3);
}

#[test]
fn a_short_list_cannot_be_redrawn_into_a_vast_one() {
    // The table is written as one number, and would be made anew for each listed step.
    let redrawn = |steps: usize| {
        let (players, costs) = ([r#"{"actions": 2}"#; 12].join(","), ["0"; 12].join(","));
        let states = format!(r#"[{{"name": "s", "costs": [{costs}], "next": "s"}}]"#);
        let game = game(&format!(r#"{{"players": [{players}], "horizon": 9000, "states": {states}}}"#)).unwrap();
        let layers = vec![format!("[[{}]]", ["[1,0]"; 12].join(",")); steps].join(",");
        let text = format!(r#"[{{"layers": [{layers}], "tail": "uniform"}}, {{"tail": [{{"joint": "1/4096"}}]}}]"#);
        Profiles::from_json(&game, &text, &ReadOptions::default()).unwrap().redrawn(&game)
    };
    assert_eq!(redrawn(2).unwrap().count(), 1);
    refused(redrawn(8000), &["redrawn", "limit"]);
}
