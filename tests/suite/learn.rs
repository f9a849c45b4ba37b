//! The learners, as a user runs them.

use gapcert::Rational;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, number, project};

const PARTIAL: &str = "--feedback partial --eta0 0.5 --floor 0.1";

fn list(text: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(text).unwrap()["profiles"].as_array().unwrap().clone()
}

fn learnt(sandbox: &Sandbox, line: &str) -> Vec<Value> {
    list(&sandbox.run(&format!("learn {line} -o -")).exits(0).out)
}

/// Every probability beneath a value, in order.
fn chances(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(parts) => parts.iter().flat_map(chances).collect(),
        Value::Object(profile) => chances(&profile["layers"]),
        _ => vec![value.as_f64().unwrap()],
    }
}

#[track_caller]
fn assert_near(found: &Value, expected: &Value) {
    let (found, expected) = (chances(found), chances(expected));
    assert_eq!(found.len(), expected.len());
    found.iter().zip(&expected).for_each(|(a, b)| assert!((a - b).abs() < 1e-9, "{a} is not {b}"));
}

/// The expected rows come from a separate learner, written with NumPy.
#[test]
fn full_feedback_plays_the_rows_of_an_independent_implementation() {
    let sandbox = Sandbox::new();
    let expected = list(&std::fs::read_to_string(project("instances/routing.profiles.json")).unwrap());
    let routing = learnt(&sandbox, "@instances/routing.game.json --episodes 1000 --eta0 0.5");
    assert_near(&json!(routing), &json!(expected));

    let three = learnt(&sandbox, "@instances/public-goods.game.json --episodes 1000 --eta0 0.5");
    assert_near(
        &three[999]["layers"][0][0],
        &json!([[0.408680609646, 0.591319390354], [0.408680609646, 0.591319390354], [0.408680609646, 0.591319390354]]),
    );
    let discounted = learnt(&sandbox, "@instances/linear-quadratic.game.json --episodes 1000 --eta0 1 --steps 20");
    let first = [
        0.132307183141,
        0.133495274162,
        0.133507754116,
        0.128609402060,
        0.118007453898,
        0.102537294257,
        0.083365657663,
        0.061845535731,
        0.049787118194,
        0.039359688315,
        0.017177638463,
    ];
    assert_near(&discounted[999]["layers"][0][0][0], &json!(first));
    let last = json!([0, 0, 0, 0, 0, 0, 0, 0.414527072830, 0.399325607137, 0.186147320032, 0]);
    assert_near(&discounted[999]["layers"][19][1][0], &last);
    assert_eq!(discounted[999]["tail"], "uniform");
}

#[test]
fn learning_the_first_steps_is_learning_the_truncation() {
    let sandbox = Sandbox::new();
    sandbox.run("reduce truncate @instances/linear-quadratic.game.json --steps 4 -o four.json").exits(0);
    let direct = learnt(&sandbox, "@instances/linear-quadratic.game.json --episodes 30 --eta0 1 --steps 4");
    assert_near(&json!(direct), &json!(learnt(&sandbox, "four.json --episodes 30 --eta0 1")));
}

#[test]
fn a_seed_gives_the_same_list_at_any_thread_count() {
    let sandbox = Sandbox::new();
    let run = |more: &str| {
        learnt(&sandbox, &format!("@instances/trap.game.json {PARTIAL} --blocks 4 --block-length 70000 {more}"))
    };
    let one = run("--seed 7 --threads 1");
    assert_eq!(one, run("--seed 7 --threads 3"));
    assert_ne!(one, run("--seed 8 --threads 1"));
}

#[test]
fn rows_sum_to_exactly_one_and_keep_the_floor_exactly() {
    let sandbox = Sandbox::new();
    sandbox.write("game.json", r#"{"players": [{"actions": 3}], "layers": [[{"name": "s", "costs": [[0, 1, 0.9]]}]]}"#);
    for floor in ["1/7", "1"] {
        let run = learnt(
            &sandbox,
            &format!("game.json --feedback partial --eta0 1 --floor {floor} --blocks 60 --block-length 200"),
        );
        let exact = |entry: &Value| number(entry.to_string().trim_matches('"'));
        let rows: Vec<Vec<Rational>> = run
            .iter()
            .map(|profile| profile["layers"][0][0][0].as_array().unwrap().iter().map(exact).collect())
            .collect();
        assert!(rows.iter().all(|row| row.iter().sum::<Rational>() == number("1")));
        let slack = rows.iter().flatten().min().unwrap() - number(floor) / number("3");
        assert!(slack >= number("0") && slack < number("1e-14"), "{slack}");
    }
}

fn one_player(word: &str, first: &str, next: &str, second: &str) -> String {
    format!(
        r#"{{"players": [{{"actions": 2}}], "layers": [[{{"name": "s", "{word}": [{first}], "next": {next}}}],
            [{{"name": "t", "{word}": [{second}]}}]]}}"#
    )
}

#[test]
fn costs_outside_the_unit_interval_are_scaled_with_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("unit.json", one_player("costs", "[0, 0.25]", r#""t""#, "[1, 0.5]"));
    assert!(!sandbox.run("learn unit.json -o run.json --episodes 5 --eta0 1").exits(0).out.contains("scaled"));
    let expected = json!(learnt(&sandbox, "unit.json --episodes 20 --eta0 1"));
    for (word, first, second) in [
        ("costs", "[-3, 7]", "[37, 17]"),
        ("rewards", "[8, 6]", "[0, 4]"),
        ("costs", "[100000000000000000000, 100000000000000000001]", "[100000000000000000004, 100000000000000000002]"),
    ] {
        sandbox.write("game.json", one_player(word, first, r#""t""#, second));
        let run = sandbox.run("learn game.json -o - --episodes 20 --eta0 1").exits(0);
        assert!(run.err.contains(&format!("the {word} are scaled")), "{}", run.err);
        assert_near(&json!(list(&run.out)), &expected);
    }
}

#[test]
fn scaling_does_not_make_an_early_end_attractive() {
    let sandbox = Sandbox::new();
    // Stopping earns 12, and going on earns 10 + 10.
    sandbox.write("game.json", one_player("rewards", "[12, 10]", r#"[null, "t"]"#, "10"));
    for how in ["--episodes 300 --eta0 1".into(), format!("{PARTIAL} --blocks 300 --block-length 100")] {
        let run = learnt(&sandbox, &format!("game.json {how}"));
        assert!(run[299]["layers"][0][0][0][1].as_f64().unwrap() > 0.9, "{}", run[299]);
    }
}

#[test]
fn json_lines_hold_the_same_profiles_one_a_line() {
    let sandbox = Sandbox::new();
    let line = "@instances/battle.game.json --episodes 7 --eta0 0.5";
    let report = sandbox.run(&format!("learn {line} -o run.jsonl --json")).exits(0).json();
    assert_eq!((&report["profiles"], &report["complete"]), (&json!(7), &json!(true)));
    let lines: Vec<Value> = sandbox.read("run.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines, learnt(&sandbox, line));
    assert_eq!(sandbox.run(&format!("learn {line} -o - --lines")).out, sandbox.read("run.jsonl"));
}

#[test]
fn an_interrupt_keeps_the_profiles_played_so_far() {
    let game = gapcert::load_game(project("instances/battle.game.json"), &Default::default()).unwrap();
    let options = gapcert::LearnOptions::full(1_000, number("1"));
    options.interrupt.raise();
    assert_eq!(gapcert::learn(&game, &options).unwrap().count(), 1);
}

#[test]
fn bad_options_are_refused_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    for (line, part) in [
        ("battle.game.json --episodes 0 --eta0 1", "--episodes from 1"),
        ("battle.game.json --episodes 99999999999 --eta0 1", "--episodes from 1"),
        ("battle.game.json --episodes 5 --eta0 0", "--eta0 above 0"),
        ("battle.game.json --episodes 5 --eta0 1.5", "at most 1"),
        ("battle.game.json --episodes 5 --eta0 1 --steps 0", "--steps from 1"),
        ("battle.game.json --episodes 5 --eta0 1 --seed 3", "--feedback partial"),
        ("battle.game.json --eta0 1", "--episodes"),
        ("battle.game.json --feedback partial --blocks 5 --eta0 1", "--block-length"),
        ("battle.game.json --feedback partial --blocks 5 --block-length 0 --floor 0.1 --eta0 1", "--block-length"),
        ("battle.game.json --feedback partial --blocks 5 --block-length 5 --floor -1 --eta0 1", "--floor"),
        ("linear-quadratic.game.json --episodes 5 --eta0 1", "--steps"),
    ] {
        sandbox.run(&format!("learn @instances/{line} -o run.json")).refuses(&[part]);
        assert!(!sandbox.path("run.json").exists());
    }
}
