//! Explanations of certificates.

use gapcert::{CertifyOptions, certify, save_certificate, save_game, save_profiles};
use num_traits::ToPrimitive;
use serde_json::{Value, json};

use crate::drawn::Draw;
use crate::sandbox::{Sandbox, number};

/// The guesser pays 1 for each of three steps at which it misses the hider's side. The hider keeps
/// to one side, left three times in four, and the listed guesser is uniform.
fn hiding(guesser: &str, left: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let game = json!({"horizon": 3,
        "players": [{"name": "hider", "actions": [left, "right"]}, {"name": guesser, "actions": [left, "right"]}],
        "states": [{"name": "hall", "costs": [0, [[0, 1], [1, 0]]], "next": "hall"}]});
    let run = json!([{"weight": 0, "tail": "uniform"},
        {"weight": 3, "tail": [[[1, 0], [0.5, 0.5]]]}, {"tail": [[[0, 1], [0.5, 0.5]]]}]);
    sandbox.write("game.json", game.to_string()).write("run.json", run.to_string());
    sandbox.run("certify game.json run.json -o cert.json").exits(0);
    sandbox
}

const EXPLAIN: &str = "explain game.json run.json cert.json";

fn column(rows: &Value, key: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn the_deviator_guesses_first_and_then_answers_what_it_saw() {
    let report = hiding("guesser", "left").run(&format!("{EXPLAIN} --json")).exits(0).json();
    let (deviation, histories) = (&report["deviation"], &report["deviation"]["histories"]);
    assert_eq!((&report["gap"]["lower"], &deviation["player"]), (&json!("5/4"), &json!("guesser")));
    // Guessing left saves 1/2 - 1/4 at the first step, and knowing saves 1/2 at each later one.
    assert_eq!(column(&deviation["steps"], "gain"), json!([0.25, 0.5, 0.5]));
    assert_eq!(column(histories, "chance"), json!([1.0, 0.75, 0.75, 0.25, 0.25]));
    assert_eq!(column(histories, "after"), json!([null, 1, 2, 1, 4]));
    assert_eq!(column(histories, "action"), json!(["left", "left", "left", "right", "right"]));
    assert_eq!(histories[3]["observed"], json!([{"player": "hider", "action": "right"}]));
    assert_eq!(histories[3]["likeliest_profile"], json!({"number": 3, "chance": 1.0}));
    assert_eq!((&histories[3]["listed_chance"], &deviation["more_histories"]), (&json!(0.5), &json!(false)));
}

#[test]
fn the_text_uses_the_games_names_and_any_player_can_be_chosen() {
    let sandbox = hiding("guesser", "left");
    let text = sandbox.run(&format!("{EXPLAIN} --histories 4")).exits(0).out;
    for part in ["The deviation of guesser gains 1.25.", "hider: right", "hall", "--histories lists more"] {
        assert!(text.contains(part), "{text}");
    }
    for player in ["hider", "1"] {
        assert!(sandbox.run(&format!("{EXPLAIN} --player {player}")).out.contains("hider gains nothing"));
    }
    sandbox.run(&format!("{EXPLAIN} --player hidr")).refuses(&["did you mean \"hider\""]);
    sandbox.run(&format!("{EXPLAIN} --histories 0")).refuses(&["--histories"]);
}

#[test]
fn names_stay_text_in_graphviz() {
    let graph = hiding("g\"]; x [URL=\"y", "\\N&lt;\n").run(&format!("{EXPLAIN} --dot -")).exits(0).out;
    assert!(graph.contains(r#"g\"]; x [URL=\"y"#) && graph.contains(r"plays \\N&amp;lt;\\n"), "{graph}");
    assert_eq!((graph.matches("fillcolor").count(), graph.matches(" -> ").count()), (5, 4));
}

#[test]
fn a_certificate_that_does_not_check_is_not_explained() {
    let sandbox = hiding("guesser", "left");
    sandbox.write("cert.json", sandbox.read("cert.json").replace("5/4", "1/4"));
    let report = sandbox.run(&format!("{EXPLAIN} --json --dot plan.dot")).exits(1).json();
    assert_eq!((&report["valid"], &report["deviation"]), (&json!(false), &Value::Null));
    assert!(!sandbox.path("plan.dot").exists());
}

/// The gains are computed without the solver, so this also checks it.
#[test]
fn the_gains_add_up_to_the_certified_gap() {
    let (sandbox, mut positive) = (Sandbox::new(), 0);
    for seed in 0..60 {
        let mut draw = Draw::new(seed);
        let horizon = draw.pick(&[Some(2), Some(4), None]);
        let game = draw.game(horizon);
        let ruled = horizon.is_some() || game.discount() < &number("0.7");
        let list = draw.list(&game, 2, ruled);
        let mut options = CertifyOptions::default();
        options.tolerance = horizon.is_none().then(|| number("0.01"));
        let certified = certify(&game, &list, &options).unwrap();
        save_game(&game, sandbox.path("game.json")).unwrap();
        save_profiles(&game, &list, sandbox.path("run.json")).unwrap();
        save_certificate(&certified.certificate, sandbox.path("cert.json")).unwrap();
        for (index, player) in certified.report.players.iter().enumerate() {
            let report =
                sandbox.run(&format!("{EXPLAIN} --player {} --histories 2000 --json", index + 1)).exits(0).json();
            let sum = |rows: &str| -> f64 {
                report["deviation"][rows].as_array().unwrap().iter().map(|row| row["gain"].as_f64().unwrap()).sum()
            };
            let [lower, upper] = [&player.gap.lower, &player.gap.upper].map(|bound| bound.to_f64().unwrap());
            let inside = |gain: f64| lower - 1e-8 <= gain && gain <= upper + 1e-8;
            assert!(inside(sum("places")), "seed {seed}: {} is not in [{lower}, {upper}]", sum("places"));
            assert!(report["deviation"]["more_histories"] == true || inside(sum("histories")), "seed {seed}");
            let chances = column(&report["deviation"]["histories"], "chance");
            let chances = chances.as_array().unwrap().iter().map(|chance| chance.as_f64().unwrap());
            assert!(chances.is_sorted_by(|a, b| a + 1e-12 >= *b), "seed {seed}");
            positive += usize::from(lower > 0.0);
        }
    }
    assert!(positive > 30, "{positive}");
}
