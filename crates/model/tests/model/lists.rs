//! Profile lists in JSON.

use gapcert_model::{PlayerId, StateId, limits};

use super::*;

const FIRST: &str = r#"{"weight": 2, "layers": [[[[1, 0], [0.5, 0.25, 0.25]]], {"storm": [[1], ["1/3", "2/3"]], "calm": [[0, 1], [0, 1, 0]]}]}"#;
const SECOND: &str = r#"{"layers": [{"start": [[0, 1], [0, 0, 1]]}], "tail": "uniform"}"#;

fn lines() -> String {
    format!("{FIRST}\n{SECOND}\n")
}

#[test]
fn an_object_a_bare_list_and_json_lines_are_one_list() {
    let read = list(&lines()).unwrap();
    assert_eq!(list(&format!("[{FIRST}, {SECOND}]")), Ok(read.clone()));
    assert_eq!(
        list(&format!(r#"{{"format": "gapcert-profiles/1", "meta": 1, "profiles": [{FIRST}, {SECOND}]}}"#)),
        Ok(read.clone())
    );
    let game = game(GAME).unwrap();
    let chance = |profile: usize, step, state, action| {
        read.all()[profile].row(&game, step, StateId(state), PlayerId(1)).probability(action)
    };
    let found = [chance(0, 0, 0, 1), chance(0, 1, 0, 1), chance(0, 1, 1, 1), chance(1, 1, 0, 2), chance(1, 1, 1, 0)];
    assert_eq!(found, ["1/4", "1", "2/3", "1/3", "1/2"].map(ratio));
    assert_eq!([&read.all()[0].weight, &read.all()[1].weight], [&ratio("2"), &ratio("1")]);
}

#[test]
fn a_fingerprint_follows_weights_and_rows_and_not_their_spelling() {
    let fingerprint = |from, to| list(&with(&lines(), from, to)).unwrap().fingerprint();
    assert_eq!(fingerprint("0.5, 0.25", "\"3/6\", 25e-2"), fingerprint("", ""));
    assert_ne!(fingerprint("0.5, 0.25", "0.25, 0.5"), fingerprint("", ""));
    assert_ne!(fingerprint("2,", "3,"), fingerprint("", ""));
}

#[test]
fn a_fault_is_named_with_its_line_its_path_and_its_cure() {
    for (from, to, parts) in [
        ("\"2/3\"", "NaN", &["line 1, profile 1, step 2, state \"storm\", player \"column\"", "NaN"][..]),
        ("[0, 0, 1]", "[0, 1]", &["line 2, profile 2", "expected 3 probabilities", "found 2", "axes"]),
        ("[0, 0, 1]", "[0, 0, 0]", &["all zeros", "--fill-missing"]),
        ("[0, 0, 1]", "null", &["missing", "--fill-missing"]),
        ("[[0, 1], [0, 0, 1]]", "[[0, 0, 1]]", &["2 rows", "transposed"]),
        ("[[[1, 0], [0.5, 0.25, 0.25]]]", "[[[1, 0]], [[0.5, 0.25, 0.25]]]", &["one per state", "transposed"]),
        ("\"start\"", "\"strat\"", &["line 2", "did you mean \"start\""]),
        ("\"calm\"", "\"storm\"", &["\"storm\" is given twice"]),
        ("\"weight\": 2", "\"weight\": -2", &["line 1, profile 1", "at least 0"]),
        ("\"weight\"", "\"weights\"", &["did you mean \"weight\""]),
        (", \"tail\": \"uniform\"", "", &["line 2", "2 steps", "needs a \"tail\""]),
        ("\"uniform\"", "[]", &["needs a stationary game"]),
        ("]]}]}", "]]}, {}]}", &["at most 2 layers"]),
    ] {
        refused(list(&with(&lines(), from, to)), parts);
    }
    refused(list("[]"), &["found 0"]);
    refused(list(r#"{"weight": 0, "tail": "uniform"}"#), &["every weight is 0"]);
    refused(list(GAME), &["found a game", "swapped"]);
    refused(list(&format!("[{FIRST}]\n[{SECOND}]")), &["line 2", "each line is one profile"]);
}

#[test]
fn a_run_cut_anywhere_in_its_last_line_is_refused() {
    let whole = lines();
    for end in FIRST.len() + 2..whole.len() - 1 {
        refused(list(&whole[..end]), &["line 2", "cut off"]);
    }
}

#[test]
fn filled_rows_are_uniform_and_counted() {
    let (game, mut options) = (game(GAME).unwrap(), ReadOptions::default());
    options.fill_missing = true;
    let read = Profiles::from_json(&game, r#"{"layers": [[[[0, 0], null]], {"calm": null}]}"#, &options).unwrap();
    assert_eq!(read.repairs().filled_rows, 6);
    let uniform = list(r#"{"tail": "uniform"}"#).unwrap();
    for (step, state, player) in [(0, 0, 0), (0, 0, 1), (1, 0, 0), (1, 0, 1), (1, 1, 0), (1, 1, 1)] {
        let [filled, expected] =
            [&read, &uniform].map(|list| list.all()[0].row(&game, step, StateId(state), PlayerId(player)));
        assert_eq!(filled, expected);
    }
}

#[test]
fn reading_stops_at_the_limit_of_problems() {
    assert_eq!(list(&"{\"layers\": [{}, {}]}\n".repeat(500)).unwrap_err().all().len(), limits::PROBLEMS);
}

#[test]
fn a_prefix_needs_enough_profiles_and_some_weight() {
    let read = list(&with(&lines(), "\"weight\": 2", "\"weight\": 0")).unwrap();
    assert_eq!(read.prefix(2), Ok(read.clone()));
    refused(read.prefix(1), &["every weight is 0"]);
    refused(read.prefix(3), &["at least 3", "found 2"]);
}

#[test]
fn a_list_does_not_pass_for_a_game_of_other_actions() {
    let other = game(&with(GAME, "[1, 2], \"costs\"", "[2, 1], \"costs\"")).unwrap();
    refused(list(&lines()).unwrap().check(&other), &["profile 1", "step 2"]);
}
