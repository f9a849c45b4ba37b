//! Games in JSON.

use gapcert_model::{Objective, StateId, Table, advance};

use super::*;

#[test]
fn a_game_holds_what_its_file_says_and_a_shallow_leaf_stands_for_all_beneath_it() {
    let game = game(GAME).unwrap();
    assert_eq!((game.name(), game.player_names(), game.horizon()), ("weather", vec!["row", "column"], Some(2)));
    assert_eq!((game.discount(), game.is_stationary()), (&ratio("1/2"), false));
    let (start, mut joint, mut costs) = (game.state(0, StateId(0)), vec![0, 0], Vec::new());
    while {
        costs.push(format!("{} {}", start.costs[0].get(&joint), start.costs[1].get(&joint)));
        advance(&mut joint, &[2, 3])
    } {}
    assert_eq!(costs, ["1/20 7", "1 7", "2 7", "3 8", "4 8", "5 8"]);
    assert_eq!(start.next.get(&[0, 0]).outcomes(), [(StateId(0), ratio("9/10")), (StateId(1), ratio("1/10"))]);
    assert_eq!(start.next.get(&[0, 2]).outcomes(), []);
    assert_eq!(start.next.get(&[1, 2]).outcomes(), [(StateId(0), ratio("1"))]);
    assert_eq!(game.state(1, StateId(1)).action_counts(), [1, 2]);
    assert!(game.states(2).is_empty());
}

#[test]
fn rewards_are_costs_of_the_opposite_sign() {
    let game = game(&GAME.replace("costs", "rewards")).unwrap();
    assert_eq!(game.objective(), Objective::Rewards);
    assert_eq!(game.state(1, StateId(0)).costs[1], Table::Leaf(ratio("-1/3")));
}

#[test]
fn transitions_and_the_initial_distribution_are_repaired_like_any_row() {
    let text = with(&with(GAME, "0.9", "0.9000002"), r#""initial": "start""#, r#""initial": {"start": 0.9999999}"#);
    let read = game(&text).unwrap();
    assert_eq!(read.clone().with_repairs(Default::default()), game(GAME).unwrap());
    assert_eq!((read.repairs().rows, &read.repairs().largest_change), (2, &ratio("1/5000000")));
}

#[test]
fn a_fingerprint_follows_the_numbers_and_not_their_spelling() {
    let fingerprint = |from, to| game(&GAME.replace(from, to)).unwrap().fingerprint();
    let same =
        [("0.05", "\"2/40\""), ("storm", "gale"), ("[7, 8]", "[[7, 7.0, 7e0], 8]"), ("\n", " "), ("\"left\"", "\"x\"")];
    let zero = ("\"storm\", null", "{\"calm\": 0, \"storm\": 1}, null");
    same.into_iter().chain([zero]).for_each(|(from, to)| assert_eq!(fingerprint(from, to), fingerprint("", "")));
    let other = [
        ("", ""),
        ("0.05", "-0.05"),
        ("0.5,", "0.25,"),
        ("costs", "rewards"),
        ("null", "\"calm\""),
        ("[7, 8]", "[8, 7]"),
    ];
    let distinct: std::collections::HashSet<_> = other.iter().map(|(from, to)| fingerprint(from, to)).collect();
    assert_eq!(distinct.len(), other.len());
}

#[test]
fn a_fault_is_named_with_its_line_its_path_and_its_cure() {
    for (from, to, parts) in [
        ("\"discount\"", "\"discont\"", &["line 3", "did you mean \"discount\"", "\"meta\""][..]),
        ("\"discount\": 0.5", "\"discount\": 0.5, \"discount\": 1", &["line 3", "given twice"]),
        ("0.5,", "[0.9, 0.8],", &["line 3", "differ by player"]),
        ("0.5,", "1.5,", &["line 3", "(0, 1]", "1.5"]),
        ("0.5,", "0,", &["(0, 1]"]),
        ("0.05", "NaN", &["line 4, step 1, state \"start\", costs of \"row\", actions (left, 0)", "NaN"]),
        ("0.05", "true", &["expected a number, found true"]),
        ("0.05", "[1]", &["expected a number, found a list of 1"]),
        ("[7, 8]", "[7, 8, 9]", &["costs of \"column\"", "expected 2 entries", "transposed"]),
        ("\"storm\", null", "\"strom\", null", &["line 5", "unknown state \"strom\"; did you mean \"storm\"?"]),
        ("\"storm\": 0.1", "\"calm\": 0.1", &["line 5", "the state \"calm\" is given twice"]),
        ("0.9", "0.8", &["line 5", "next, actions (left, 0)", "sum of 0.9"]),
        ("{\"calm\": 0.9, \"storm\": 0.1}", "{}", &["sum of 0"]),
        ("\"costs\": [1, 1]", "\"rewards\": [1, 1]", &["line 7", "has both"]),
        ("\"costs\": [1, 1]", "\"costs\": [1]", &["line 7", "2 tables"]),
        ("\"costs\": [1, 1]", "\"costs\": [1, 1], \"next\": \"calm\"", &["line 7", "last layer"]),
        (
            "]}]]}",
            "]},\n{\"name\": \"calm\", \"costs\": [0, 0]}]]}",
            &["line 6, step 2", "two states are named \"calm\""],
        ),
        ("\"name\": \"calm\"", "\"nme\": \"calm\"", &["line 6, step 2, state 1", "did you mean \"name\""]),
        ("\"initial\": \"start\"", "\"initial\": \"calm\"", &["initial", "unknown state"]),
        ("\"initial\": \"start\"", "\"initial\": null", &["an initial state"]),
        ("\"initial\"", "\"horizon\": 2, \"initial\"", &["either \"layers\""]),
        ("\"actions\": 3", "\"actions\": 0", &["line 2, player 2", "from 1"]),
        ("\"actions\": 3", "\"actions\": 2.5", &["found 2.5"]),
        ("\"actions\": 3", "\"actions\": 1000001", &["limit of 1000000 actions"]),
        ("game/1", "game/2", &["gapcert-game/1", "gapcert-game/2"]),
        ("game/1", "certificate/1", &["found a certificate", "swapped"]),
    ] {
        refused(game(&with(GAME, from, to)), parts);
    }
    for text in ["[]", "{\"profiles\": []}", "{\"layers\": []}", "{\"layers\": []}\n{\"layers\": []}"] {
        refused(game(text), &["swapped"]);
    }
}

#[test]
fn one_reading_finds_every_fault() {
    let text = with(&with(&with(&with(GAME, "0.05", "null"), "0.9", "9"), "0.5,", "2,"), "\"start\",", "\"x\",");
    let lines: Vec<_> = game(&text).unwrap_err().all().iter().map(|problem| problem.line.unwrap()).collect();
    assert_eq!(lines, [4, 5, 3, 3]);
}

#[test]
fn meta_holds_anything_in_any_object() {
    let meta = "\"meta\": {\"a\": [NaN, null, {\"name\": 1}]}, \"name\":";
    assert_eq!(game(&GAME.replace("\"name\":", meta)), game(GAME));
}

fn crowd(players: usize, actions: usize, first_costs: &str, horizon: &str) -> Result<Game, Problems> {
    let (all, costs) = (vec![format!("{{\"actions\": {actions}}}"); players].join(","), ",0".repeat(players - 1));
    let states = format!(r#"[{{"name": "s", "costs": [{first_costs}{costs}]}}]"#);
    game(&format!(r#"{{"players": [{all}], "horizon": {horizon}, "states": {states}}}"#))
}

#[test]
fn players_horizon_and_joint_actions_are_read_up_to_their_limits() {
    assert_eq!(crowd(64, 1_000_000, "0", "1000000").unwrap().horizon(), Some(1_000_000));
    refused(crowd(65, 2, "0", "1"), &["limit of 64 players"]);
    refused(crowd(1, 2, "0", "1000001"), &["line 1", "limit of 1000000"]);
    refused(crowd(1, 2, "0", "0"), &["from 1"]);
    assert!(crowd(1, 2, "0", "\"infinite\"").unwrap().is_undiscounted_forever());
    let deep = |depth: usize| format!("{}1{}", "[0,".repeat(depth), "]".repeat(depth));
    assert_eq!(crowd(30, 2, &deep(24), "1").unwrap().states(0)[0].depth(), 24);
    refused(crowd(30, 2, &deep(25), "1"), &["joint actions", "limit"]);
}

#[test]
fn players_whose_rows_differ_count_towards_the_joint_actions() {
    let game = crowd(25, 2, "0", "1").unwrap();
    let read = |differing: usize| {
        let rows = [vec!["[1, 0]"; differing], vec!["[0.5, 0.5]"; 25 - differing]].concat().join(",");
        Profiles::from_json(
            &game,
            &format!(r#"[{{"tail": "uniform"}}, {{"tail": [[{rows}]]}}]"#),
            &ReadOptions::default(),
        )
    };
    assert_eq!(read(24).unwrap().count(), 2);
    refused(read(25), &["step 1, state \"s\"", "joint actions"]);
}
