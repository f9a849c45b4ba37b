//! A file that can be read in two ways keeps its reading and gets a warning, and a flag is obeyed or refused.

use serde_json::json;

use super::*;
use crate::sandbox::Sandbox;

/// One step in which the action labelled 0 pays 0, and that labelled 1, which comes first, pays 5.
const DISORDERED: &str = "state,a_p,u_p,to_state\ndelta,,0,\ns,1,5,\ns,0,0,\n";
const TWINS: &str = "state,a_p,u_p,to_state\ndelta,,0,\nwet,x,1,\nWet,y,6,\n";

fn labelled() -> String {
    MEET.replace("{ 3 3 }", r#"{ { "1" "2" "3" } { "1" "2" "3" } }"#)
}

fn counted(game: &Game, table: &str, first: usize) -> Result<Profiles, Problems> {
    let mut options = ReadOptions::default();
    options.counts_from_one = Some(first == 1);
    parse_profiles(game, table.into(), &options)
}

#[test]
fn count_from_decides_between_labels_and_positions() {
    // As labels ann gains 2 by joining bob at the second place. As positions from 0 she gains 3 at the third.
    let sandbox = Sandbox::new();
    sandbox.write("meet.nfg", labelled()).write("run.csv", "player,action,p\nann,1,1\nbob,2,1\n");
    for (flag, gap, warnings) in [("", "2", 1), ("--count-from 0", "3", 0), ("--count-from 1", "2", 0)] {
        let report = sandbox.run(&format!("certify meet.nfg run.csv --json {flag}")).exits(0).json();
        assert_eq!((&report["gap"]["upper"], report["warnings"].as_array().unwrap().len()), (&json!(gap), warnings));
    }
    let states = r#"{"players": [{"actions": 1}], "horizon": 1, "states": [{"name": "1", "costs": [0]}, {"name": "2", "costs": [0]}]}"#;
    warned(
        list(&game(states).unwrap(), "state,action,p\n1,0,1\n").unwrap().warnings(),
        &["the state \"1\"", "--count-from 0"],
    );
    is_same_list(
        &game(labelled()).unwrap(),
        "player,action,p\nann,1,1\nbob,3,1\n",
        r#"{"layers": [[[[1,0,0],[0,0,1]]]]}"#,
    );
}

#[test]
fn a_table_that_contradicts_count_from_is_refused_unless_it_mixes_both_ways() {
    let table = "player,action,p\n0,1,1\n1,3,1\n";
    for game in [meet(), game(labelled()).unwrap()] {
        refused(counted(&game, table, 0), &["line 3", "action column cannot count from 0"]);
    }
    refused(counted(&meet(), "player,action,p\n1,0,1\n2,1,1\n", 1), &["line 2", "action column cannot count from 1"]);
    refused(counted(&meet(), "player,action,p\n1,ann,1\n", 0), &["unknown action"]);
    let mixed = counted(&meet(), "step,player,action,p\n1,0,1,1\n1,1,2,1\n", 0).unwrap();
    assert_eq!(mixed.all(), list(&meet(), r#"{"layers": [[[[0,1,0],[0,0,1]]]]}"#).unwrap().all());
    warned(mixed.warnings(), &["step column cannot count from 0", "read from 1"]);
}

#[test]
fn a_number_among_words_is_a_name() {
    let game =
        game(r#"{"players": [{"actions": ["none", "1", "2"]}], "layers": [[{"name": "s", "costs": [0]}]]}"#).unwrap();
    is_same_list(&game, "action,p\nnone,0.5\n1,0.5\n", r#"{"layers": [[[[0.5, 0.5, 0]]]]}"#);
}

#[test]
fn a_policy_whose_first_axis_could_be_the_step_is_warned_of() {
    let game =
        game(r#"{"players": [{"actions": 2}], "horizon": 3, "states": [{"name": "s", "costs": [0], "next": "s"}]}"#)
            .unwrap();
    let rows = [1.0, 0.0, 0.0, 1.0, 1.0, 0.0];
    let doubtful = list(&game, npz(&[("policy_0", &[3, 1, 2], &rows)])).unwrap();
    assert_eq!(doubtful.count(), 3);
    warned(doubtful.warnings(), &["3 stationary profiles", "policy[None]", "weights"]);
    let clean = [
        npz(&[("policy_0", &[1, 3, 1, 2], &rows)]),
        npz(&[("policy_0", &[2, 1, 2], &rows[..4])]),
        npz(&[("policy_0", &[3, 1, 2], &rows), ("weights", &[3], &[1.0; 3])]),
    ];
    clean.into_iter().for_each(|file| assert!(list(&game, file).unwrap().warnings().is_empty()));
    let sandbox = Sandbox::new();
    gapcert::save_profiles(&game, &doubtful, sandbox.path("saved.npz")).unwrap();
    assert!(
        gapcert::load_profiles(&game, sandbox.path("saved.npz"), &Default::default()).unwrap().warnings().is_empty()
    );
}

#[test]
fn a_list_by_position_is_warned_of_where_numbered_names_are_out_of_order() {
    let disordered = game(DISORDERED).unwrap();
    for file in [npz(&[("policy_0", &[1, 1, 2], &[0.0, 1.0])]), r#"{"tail": {"s": [[0, 1]]}}"#.into()] {
        warned(list(&disordered, file.clone()).unwrap().warnings(), &["actions by position", "\"1\" before \"0\""]);
        assert!(list(&game(DISORDERED.replace("s,0,0", "s,2,0")).unwrap(), file).unwrap().warnings().is_empty());
    }
    let states = game("state,a_p,u_p,to_state\ndelta,,0,\ns10,,1,s9\ns9,,0,s10\n").unwrap();
    warned(
        list(&states, r#"{"tail": [[[1]], [[1]]]}"#).unwrap().warnings(),
        &["states by position", "\"s10\" before \"s9\""],
    );
    warned(list(&states, "state,action,p\n0,0,1\n1,0,1\n").unwrap().warnings(), &["states by position"]);
    is_same_list(&states, r#"{"tail": {"s9": [[1]], "s10": [[1]]}}"#, "state,action,p\ns9,0,1\n");

    let players = game("state,a_p2,a_p1,u_p2,u_p1,to_state\ndelta,,,0,0,\ns,x,y,1,2,\n").unwrap();
    warned(list(&players, r#"{"tail": [[[1], [1]]]}"#).unwrap().warnings(), &["players by position", "\"p1\" first"]);
    assert!(list(&players, "player,action,p\np2,x,1\np1,y,1\n").unwrap().warnings().is_empty());
}

#[test]
fn validate_shows_the_order_of_states_and_actions() {
    let sandbox = Sandbox::new();
    sandbox.write("game.csv", format!("{DISORDERED}r,go,1,\n"));
    let text = sandbox.run("validate game.csv").exits(0).out;
    for line in [
        "states, in order: \"s\", \"r\"",
        "of \"p\" from \"s\" on, in order: \"1\", \"0\"",
        "\"r\" on, in order: \"go\"",
    ] {
        assert!(text.contains(line), "{text}");
    }
    let order = &sandbox.run("validate game.csv --json").json()["files"][0]["summary"]["order"];
    assert_eq!(order[0], json!({"step": null, "state": "s", "actions": [["1", "0"]]}));
}

#[test]
fn names_that_differ_only_in_form_are_warned_of() {
    for (first, second) in
        [("wet", "Wet"), ("dry day", "dry  day"), ("dry day", "dry\u{a0}day"), ("1", "1.0"), ("é", "e\u{301}")]
    {
        let table = TWINS.replace("wet", first).replace("Wet", second);
        warned(game(table).unwrap().warnings(), &["two states", &format!("{first:?}")]);
        let actions = format!("state,a_p,u_p,to_state\ndelta,,0,\ns,{first},1,\ns,{second},2,\n");
        warned(game(actions).unwrap().warnings(), &["two actions", "state \"s\", player \"p\""]);
    }
    warned(game(MEET.replace("bob", "Ann")).unwrap().warnings(), &["two players"]);
    let json = r#"{"players": [{"actions": ["a", "a "]}], "layers": [[{"name": "s", "costs": [0]}]]}"#;
    warned(game(json).unwrap().warnings(), &["two actions"]);
    let alone = game(DISORDERED.replace("s,1", "s,x")).unwrap();
    warned(list(&alone, "profile,action,p\nrun,x,1\nRun,x,1\n").unwrap().warnings(), &["two profiles"]);
    assert!(game(TWINS.replace("wet", "1 12").replace("Wet", "11 2")).unwrap().warnings().is_empty());
}

#[test]
fn every_command_that_reads_files_gives_their_warnings_or_denies_them() {
    let sandbox = Sandbox::new();
    let game = "state,a_A,a_B,u_A,u_B,to_state\ndelta,,,0,0,\ns,x,l,1,0,\ns,x,r,0,1,\ns,X,l,0,1,\ns,X,r,1,0,\n";
    sandbox
        .write("twins.csv", game)
        .write("clean.csv", game.replace('X', "y"))
        .write("run.json", r#"{"tail": "uniform"}"#);
    for line in [
        "certify GAME run.json -o cert --epsilon 0",
        "check GAME run.json cert",
        "explain GAME run.json cert",
        "audit GAME run.json --resume kept",
        "audit GAME run.json --resume kept",
        "validate GAME run.json",
        "convert GAME -o out.json",
        "learn GAME --episodes 2 --eta0 0.5 -o out.json",
        "plan GAME --epsilon 0.5 --eta0 0.5",
        "size GAME",
        "reduce repeat GAME --horizon 2 -o out.json",
        "extract GAME run.json --horizon 2",
    ] {
        let clean = sandbox.run(&format!("{} --json --deny-warnings", line.replace("GAME", "clean.csv"))).exits(0);
        assert_eq!((&clean.json()["warnings"], &*clean.err), (&json!([]), ""), "{line}");
        let line = line.replace("GAME", "twins.csv");
        let run = sandbox.run(&format!("{line} --json")).exits(0);
        let warnings: Vec<String> = serde_json::from_value(run.json()["warnings"].clone()).unwrap();
        warned(&warnings, &["twins.csv: ", "\"x\" and \"X\""]);
        assert_eq!(run.err, format!("warning: {}\n", warnings[0]), "{line}");
        let denied = sandbox.run(&format!("{line} --deny-warnings")).exits(2);
        assert!((denied.out + &denied.err).contains("--deny-warnings makes an error"), "{line}");
    }
    let text = sandbox.run("certify twins.csv run.json --epsilon 0").out;
    assert!(text.contains("spell it one way.\nCertified"), "{text}");
    sandbox.write("other.json", r#"{"tail": [[[1, 0], [1, 0]]]}"#);
    assert_eq!(
        sandbox.run("check twins.csv other.json cert --json").exits(1).json()["warnings"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn an_audit_gives_the_warnings_of_each_run() {
    let sandbox = Sandbox::new();
    sandbox
        .write("game.csv", DISORDERED)
        .write("a.json", r#"{"tail": "uniform"}"#)
        .write("b.json", r#"{"tail": [[[1, 0]]]}"#);
    let run = sandbox.run("audit game.csv a.json b.json").exits(0);
    assert!(run.out.contains("Warning: b.json: ") && run.err.starts_with("warning: b.json: "), "{}", run.out);
}

#[test]
fn payoffs_that_fit_another_order_of_axes_are_shown_as_they_were_read() {
    // A prisoner's dilemma with the player axis last. Read with it first, (0, 1) pays the second and the sixth entry.
    let rewards = [4.0, 4.0, 0.0, 6.0, 6.0, 0.0, 1.0, 1.0];
    let sandbox = Sandbox::new();
    sandbox.write("game.npz", npz(&[("rewards", &[2, 1, 2, 2], &rewards), ("horizon", &[], &[1.0])]));
    sandbox.write("run.json", r#"{"tail": "uniform"}"#);
    for line in ["certify game.npz run.json --deny-warnings", "validate game.npz", "certify game.npz run.json --json"] {
        let run = sandbox.run(line).exits(0);
        assert!(run.out.contains("the actions (0, 1) have the rewards (4, 0)") && run.err.is_empty(), "{}", run.out);
    }
    sandbox.write("game.npz", npz(&[("rewards", &[2, 1, 4, 1], &rewards), ("horizon", &[], &[1.0])]));
    assert_eq!(sandbox.run("certify game.npz run.json --json").json()["notes"], json!([]));
}

#[test]
fn the_instances_get_no_warning() {
    for entry in std::fs::read_dir(project("instances")).unwrap() {
        let path = entry.unwrap().path().to_string_lossy().into_owned();
        if let Some(stem) = path.strip_suffix(".game.json") {
            let game = gapcert::load_game(&path, &Default::default()).unwrap();
            let list = std::fs::read(format!("{stem}.profiles.json")).map(|bytes| list(&game, bytes).unwrap());
            assert!(game.warnings().is_empty() && list.iter().all(|list| list.warnings().is_empty()), "{path}");
        }
    }
}

#[test]
fn numbered_actions_that_some_state_lacks_are_names_or_are_warned_of() {
    let masked = game("state,a_p,u_p,to_state\ndelta,,0.5,\nA,0,0,B\nA,1,0,B\nA,2,0,B\nB,1,0,B\nB,2,1,B\n").unwrap();
    let rows = |table: &str| list(&masked, table).unwrap();
    let (named, positional) = (r#"{"tail": [[[1, 0, 0]], [[1, 0]]]}"#, r#"{"tail": [[[1, 0, 0]], [[0, 1]]]}"#);
    let wide = rows("state,0,1,2\nA,1,,\nB,,1,\n");
    assert_eq!(wide.all(), rows(named).all());
    warned(wide.warnings(), &["read as a name"]);
    let long = rows("state,action,p\nA,0,1\nB,0,0\nB,1,1\nB,2,0\n");
    assert_eq!(long.all(), rows(positional).all());
    warned(long.warnings(), &["read as a position from 0", "drop those rows"]);
    for table in ["state,0,1,2\nA,1,0,0\nB,0,0,1\n", "state,action,p\nA,0,1\nB,0,0\nB,2,1\n"] {
        is_same_list(&masked, table, positional);
    }
}

#[test]
fn count_from_is_never_overruled_by_names_in_silence() {
    let shuffled = game(DISORDERED).unwrap();
    refused(counted(&shuffled, "action,p\n0,1\n", 1), &["action column cannot count from 1"]);
    let priced = game(DISORDERED.replace("s,1,", "s,10,").replace("s,0,", "s,20,")).unwrap();
    warned(counted(&priced, "action,p\n20,1\n", 0).unwrap().warnings(), &["read as names"]);
}

#[test]
fn a_column_that_is_named_like_a_setting_is_warned_of() {
    let table = "state,a_p,u_p,to_state,Horizon\ndelta,,0.9,,3\ns,x,1,s,3\n";
    warned(game(table).unwrap().warnings(), &["line 1", "\"Horizon\" is not read", "\"horizon\" row"]);
}

#[test]
fn histories_of_digits_are_not_numbers() {
    let histories = game("state,a_p,u_p,to_state\ndelta,,0,\n0,,1,\n1,x,1,0\n00,x,1,\n01,x,1,\n").unwrap();
    assert!(histories.warnings().is_empty());
    assert!(list(&histories, r#"{"tail": [[[1]], [[1]], [[1]], [[1]]]}"#).unwrap().warnings().is_empty());
}
