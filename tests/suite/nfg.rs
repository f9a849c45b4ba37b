//! Gambit's strategic-form files, in and out.

use gapcert::{Game, Objective, ReadOptions, load_game, save_game};
use serde_json::json;

use crate::drawn::{self, Draw};
use crate::sandbox::Sandbox;

fn read(text: &str) -> Game {
    load_game(Sandbox::new().write("m.nfg", text).path("m.nfg"), &ReadOptions::default()).unwrap()
}

#[test]
fn every_style_and_body_gives_the_same_game_with_the_first_player_varying_fastest() {
    let tables = json!([[[1, 3, 1000], [2, "1/3", 0]], [[-1, 5, 0.5], [-2, 2, 0]]]);
    let expected = drawn::game(drawn::bimatrix("rewards", tables)).fingerprint();
    let payoffs = "1 -1 +2 -2.0 3 5. 1/3 2 1e+3 .5 0 0";
    let outcomes = r#"{{"" 2,-2}{"a \"b\"" 1 -1}{"" 3, 5}{"" 1/3 2}{"}" 1E3,.5}} 2 1 3 4 5 0"#;
    for strategies in ["{ 2 3 }", r#"{{"a" "b"}{"x" "" "x"}}"#] {
        for comment in ["", "\"two\r\nlines { 1 }\""] {
            for body in [payoffs, outcomes] {
                let game = read(&format!("\n NFG 1 D \"t\"\t{{\"p\" \"q\"}}{strategies}\r\n{comment}\r\n{body}\r\n"));
                assert_eq!(game.fingerprint(), expected, "{strategies} {comment} {body}");
            }
        }
    }
}

#[test]
fn three_players_cells_run_through_the_first_player_then_the_second() {
    let body: Vec<String> = (0..12).map(|cell| format!("{cell} 0 0")).collect();
    let game = read(&format!(r#"NFG 1 R "" {{ "" "" "" }} {{ 2 3 2 }} {}"#, body.join(" ")));
    let first = json!([[[0, 6], [2, 8], [4, 10]], [[1, 7], [3, 9], [5, 11]]]);
    let players = [2, 3, 2].map(|count| json!({"actions": count}));
    let expected = drawn::game(json!({"players": players, "layers": [[{"name": "play", "rewards": [first, 0, 0]}]]}));
    assert_eq!(game, expected);
}

#[test]
fn empty_and_repeated_labels_become_distinct_names() {
    let game = read(r#"NFG 1 R "a \"quoted\" C:\path" { "" "b" } { { "x" "" "x" } { "y" } } 1 1 2 2 3 3"#);
    assert_eq!(game.name(), r#"a "quoted" C:\path"#);
    assert_eq!(game.player_names(), ["player 1", "b"]);
    assert_eq!([0, 1, 2].map(|action| game.players()[0].actions.name(action)), ["x", "2", "x (3)"]);
}

#[test]
fn a_malformed_file_is_refused_with_its_line_and_cause() {
    let head = "NFG 1 R \"t\" { \"a\" \"b\" }\n";
    for (rest, parts) in [
        ("{ 2 1 }\n1 2 3", &["line 3", "expected 4 payoffs", "found 3"][..]),
        ("{ 2 1 }\n1 2 3 4 5", &["expected 4 payoffs", "found 5"]),
        ("{ 2 1 }\n1 2\nx 4", &["line 4", "cell 2", "\"x\""]),
        ("{ 2 1 }\n1,5 2,5", &["line 3", "comma"]),
        ("{ 2 1 }\n1 2 3 1/0", &["divides by zero"]),
        ("{ 2 }\n1 2", &["line 2", "each of the 2 players", "found 1"]),
        ("{ 2 0 }", &["player 2", "found 0"]),
        ("{ 2 1", &["the end of the file"]),
        ("{ 100000 100000 } 1", &["more cells than the limit"]),
        ("{ 2 1 }\n\n\"open 1 2\n3 4", &["line 4", "never closed"]),
        ("{ 2 1 } { { \"\" 1 } } 1 1", &["outcome 1", "expected 2 payoffs", "found 1"]),
        ("{ 2 1 } { { \"\" 1 2 3 } } 1 1", &["outcome 1", "found more"]),
        ("{ 2 1 } { { \"\" 1 2 } } 1 2", &["cell 2", "from 0 to 1", "found 2"]),
        ("{ 2 1 } { { \"\" 1 2 } } 1", &["expected 2 outcome numbers", "found 1"]),
        ("{ 2 1 } { { \"\" 1 2 } } 1 1 1", &["expected 2 outcome numbers", "found 3"]),
    ] {
        Sandbox::new().write("m.nfg", format!("{head}{rest}")).run("size m.nfg").refuses(&[parts, &["m.nfg"]].concat());
    }
    Sandbox::new().pipe("size -", "NFG 2 R").refuses(&["standard input", "version"]);
}

#[test]
fn one_long_outcome_in_many_cells_is_refused_before_it_is_copied() {
    let long = "9".repeat(90_000);
    let text = format!("NFG 1 R \"\" {{ \"a\" }} {{ 200000 }} {{ {{ \"\" {long} }} }} {}", "1 ".repeat(200_000));
    Sandbox::new().pipe("size -", text).refuses(&["more memory than the limit"]);
}

#[test]
fn a_written_game_reads_back_with_the_same_payoffs() {
    let sandbox = Sandbox::new();
    for seed in 0..30 {
        let game = Draw::new(seed).bimatrix();
        save_game(&game, sandbox.path("m.nfg")).unwrap();
        let again = read(&sandbox.read("m.nfg"));
        assert_eq!(again.objective(), Objective::Rewards);
        assert_eq!(again.states(0)[0].costs, game.states(0)[0].costs);
    }
}

#[test]
fn costs_are_written_as_rewards_under_counts_and_spaced_braces() {
    let mut text = drawn::bimatrix("costs", json!([[[1], ["1/3"]], [[-0.25], [0]]]));
    text["name"] = json!("say \"a\\");
    let sandbox = Sandbox::new();
    save_game(&drawn::game(text), sandbox.path("m.NFG")).unwrap();
    let written = sandbox.read("m.NFG");
    assert_eq!(written, "NFG 1 R \"say 'a/\" { \"player 1\" \"player 2\" } { 2 1 }\n\n-1 0.25\n-1/3 0\n");
}

#[test]
fn only_a_game_of_one_step_is_written_and_a_refusal_keeps_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox.run("reduce truncate @instances/battle.game.json --steps 1 -o first.nfg").exits(0);
    let written = sandbox.read("first.nfg");
    assert!(written.starts_with("NFG 1 R "));
    sandbox.run("reduce repeat first.nfg --horizon 2 -o first.nfg").refuses(&["also an input"]);
    sandbox.run("reduce truncate @instances/battle.game.json --steps 2 -o first.nfg").refuses(&["2 steps"]);
    assert_eq!(sandbox.read("first.nfg"), written);
}
