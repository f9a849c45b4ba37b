//! Sparse transitions and shared payoffs.

use gapcert::internal::formats::arrays::{Precision, game_from_arrays, game_to_arrays};

use super::arrays::{game_of, list_of, solo};
use super::*;
use crate::cases::{Case, Horizon};

type Given = (&'static str, &'static [usize], &'static str);

const COSTS: Given = ("costs", &[1, 2, 2], "1 2 3 4");
const TWO: Given = ("horizon", &[], "2");
const DENSE: Given = ("transitions", &[2, 2, 2], "0.25 0.75 0 1 0 0 1/3 2/3");
const STATES: Given = ("next_states", &[2, 2, 3], "1 0 1 1 1 -1 7 7 7 1 0 0");
const CHANCES: Given = ("next_chances", &[2, 2, 3], "0.5 0.25 0.25 0.1 0.9 0 0 0 0 2/3 1/6 1/6");

#[test]
fn entries_for_one_state_add_up_and_a_row_of_zeros_ends_play() {
    let dense = game_of(&[COSTS, TWO, DENSE]).unwrap();
    assert_eq!(game_of(&[COSTS, TWO, STATES, CHANCES]).unwrap(), dense);
    let flat = [("next_states", &[6][..], "1 0 1 0 1 0"), ("next_chances", &[6], "0.75 0.25 1 1/6 2/3 1/6")];
    assert_eq!(game_of(&[COSTS, TWO, flat[0], flat[1], ("next_starts", &[5], "0 2 3 3 6")]).unwrap(), dense);
}

#[test]
fn without_chances_moves_are_certain_and_a_step_axis_makes_layers() {
    let states =
        r#"[{"name": "0", "costs": [[1, 2]], "next": ["1", "0"]}, {"name": "1", "costs": [[3, 4]], "next": "1"}]"#;
    assert_eq!(
        game_of(&[COSTS, TWO, ("next_states", &[2, 2], "1 0 1 1")]).unwrap(),
        solo(&format!(r#""horizon": 2, "states": {states}"#))
    );
    let last = r#"[{"name": "0", "costs": [[1, 2]]}, {"name": "1", "costs": [[3, 4]]}]"#;
    assert_eq!(
        game_of(&[COSTS, TWO, ("next_states", &[1, 2, 2], "1 0 1 1")]).unwrap(),
        solo(&format!(r#""layers": [{states}, {last}]"#))
    );
}

#[test]
fn a_state_axis_of_length_1_stands_for_every_state() {
    let (shared, spelt_out) = (("costs", &[1, 1, 2][..], "1 2"), ("costs", &[1, 2, 2][..], "1 2 1 2"));
    let starts = [("next_starts", &[5][..], "0 1 1 2 2"), ("next_states", &[2], "1 0"), ("next_chances", &[2], "1 1")];
    for moves in [&[DENSE][..], &[STATES, CHANCES], &[("next_states", &[2, 2], "1 0 1 1")], &starts] {
        let [shared, spelt_out] = [shared, spelt_out].map(|costs| game_of(&[&[costs, TWO], moves].concat()).unwrap());
        assert_eq!((&shared, shared.fingerprint()), (&spelt_out, spelt_out.fingerprint()));
        assert_eq!(shared.fingerprint_in_parts(), spelt_out.fingerprint_in_parts());
    }
    let by_step = game_of(&[("costs", &[2, 1, 1, 2], "1 2 3 4"), DENSE]).unwrap();
    assert_eq!(by_step, game_of(&[("costs", &[2, 1, 2, 2], "1 2 1 2 3 4 3 4"), DENSE]).unwrap());
}

#[test]
fn rows_of_short_decimals_are_repaired_as_in_json() {
    for row in [
        "0.3333333 0.3333333 0.3333333",
        "0.2 0.4000001 0.4000001",
        "0.5 0.5 1e-30",
        "-1e-10 0.25 0.75",
        "0.4 0.6 0",
        "0.125 0.25 0.625",
    ] {
        let (numbers, chances) = (row.split(' ').collect::<Vec<_>>(), [row; 9].join(" "));
        let arrays = [
            ("costs", &[1, 1, 3][..], "0 0 0"),
            TWO,
            ("next_states", &[3, 3, 3], &["0 1 2"; 9].join(" ")),
            ("next_chances", &[3, 3, 3], &chances),
        ];
        let next = format!(r#"{{"0": {}, "1": {}, "2": {}}}"#, numbers[0], numbers[1], numbers[2]);
        let states = [0, 1, 2]
            .map(|name| format!(r#"{{"name": "{name}", "costs": [0], "next": [{next}, {next}, {next}]}}"#))
            .join(", ");
        let twin = game(format!(r#"{{"players": [{{"actions": 3}}], "horizon": 2, "states": [{states}]}}"#)).unwrap();
        assert_eq!(game_of(&arrays).unwrap(), twin, "{row}");
        let rule = vec![format!("[[{}]]", numbers.join(", ")); 3].join(", ");
        assert_eq!(
            list_of(&twin, &[("policy_0", &[1, 3, 3], &[row; 3].join(" "))]),
            list(&twin, format!(r#"[{{"tail": [{rule}]}}]"#)),
            "{row}"
        );
    }
}

#[test]
fn faulty_sparse_arrays_are_refused_with_their_place() {
    let states = |words| ("next_states", &[2, 2, 3][..], words);
    refused(
        game_of(&[COSTS, TWO, states("1 0 2 1 1 0 0 0 0 1 0 0"), CHANCES]),
        &["state \"0\"", "actions (0)", "entry 2", "from 0 to 1, found 2"],
    );
    refused(
        game_of(&[COSTS, TWO, states("1 0 1 1 1 0 0 0 0 0.5 0 0"), CHANCES]),
        &["state \"1\"", "actions (1)", "found 0.5"],
    );
    refused(game_of(&[COSTS, TWO, ("next_states", &[2, 2], "1 0 -1 1")]), &["found -1", "all zeros"]);
    refused(game_of(&[COSTS, TWO, STATES, ("next_chances", &[2, 2, 3], "0.5 0 0 1 0 0 0 0 0 1 0 0")]), &["sum of 0.5"]);
    refused(
        game_of(&[COSTS, TWO, STATES, ("next_chances", &[2, 2, 3], "1 nan 0 1 0 0 0 0 0 1 0 0")]),
        &["next_chances", "NaN"],
    );
    refused(game_of(&[COSTS, TWO, STATES, ("next_chances", &[2, 2], "1 1 1 1")]), &["the shape of next_states"]);
    refused(game_of(&[COSTS, TWO, STATES]), &["needs next_chances"]);
    refused(game_of(&[COSTS, TWO, CHANCES]), &["need the array next_states"]);
    refused(game_of(&[COSTS, TWO, DENSE, STATES]), &["found both"]);
    let flat = [("next_states", &[2][..], "1 0"), ("next_chances", &[2], "1 1")];
    refused(
        game_of(&[COSTS, TWO, flat[0], flat[1], ("next_starts", &[5], "0 2 1 2 2")]),
        &["next_starts", "rise from 0 to 2"],
    );
    refused(
        game_of(&[COSTS, TWO, flat[0], flat[1], ("next_starts", &[3], "0 1 2")]),
        &["next_starts", "4 states and joint"],
    );
}

#[test]
fn every_game_keeps_its_fingerprint_through_dense_and_sparse_arrays() {
    for seed in 0..200 {
        let (game, _) = Case::random(seed, [Horizon::Finite(3), Horizon::DifferentTails][seed as usize % 2]).read();
        for sparse in [false, true] {
            let arrays = game_to_arrays(&game, Precision::Exact, sparse).unwrap().arrays;
            assert!(arrays.iter().all(|(name, _)| name != if sparse { "transitions" } else { "next_states" }));
            let again = game_from_arrays(&arrays, &Default::default()).unwrap();
            assert_eq!(again.fingerprint(), game.fingerprint(), "seed {seed}");
            assert_eq!(again.fingerprint_in_parts(), game.fingerprint_in_parts(), "seed {seed}");
            // From here on the fingerprint is taken of the trees.
            assert_eq!((again.layers().len(), again.fingerprint()), (game.layers().len(), game.fingerprint()));
        }
    }
}
