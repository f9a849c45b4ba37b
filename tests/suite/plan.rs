//! The theorems' run lengths. Expected integers come from Python's `decimal` at 1,500 digits.

use gapcert::Rational;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, number};

const PARTIAL: &str = "--feedback partial --delta 0.05 --eta0 0.1";

fn plan(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.run(&format!("plan {line} --json")).exits(0).json()
}

#[test]
fn full_feedback_needs_the_theorems_number_of_episodes() {
    let sandbox = Sandbox::new();
    for (game, epsilon, steps, episodes) in [
        ("battle", "0.1", "2", "405731001504"),
        ("public-goods", "0.1", "2", "2640295394521"),
        ("trap", "0.01", "3", "993982130572913016227154"),
        ("battle", "1e9", "2", "1"),
    ] {
        let plan = plan(&sandbox, &format!("@instances/{game}.game.json --epsilon {epsilon} --eta0 0.5"));
        assert_eq!((&plan["steps"], &plan["episodes"]), (&json!(steps), &json!(episodes)));
    }
}

#[test]
fn partial_feedback_needs_the_theorems_blocks() {
    let sandbox = Sandbox::new();
    let battle = plan(&sandbox, &format!("@instances/battle.game.json --epsilon 1.6 {PARTIAL}"));
    assert_eq!([&battle["blocks"], &battle["block_length"], &battle["floor"]], ["10183776", "12486110", "1/20"]);
    let routing =
        plan(&sandbox, "@instances/routing.game.json --epsilon 3.6 --feedback partial --delta 0.01 --eta0 0.5");
    assert_eq!([&routing["blocks"], &routing["block_length"]], ["3042895263630166403", "15213536"]);
}

#[test]
fn kappa_is_exact_on_the_papers_games() {
    // These accuracies make the floor 1/20.
    for (game, epsilon, without, with) in [
        ("battle", "1.6", "1/10", "3/25"),
        ("routing", "3.6", "1/5", "5598843/25600000"),
        ("public-goods", "1.6", "3/20", "96767/640000"),
        ("trap", "3.6", "11/200", "6663281/102400000"),
    ] {
        let plan = plan(&Sandbox::new(), &format!("@instances/{game}.game.json --epsilon {epsilon} {PARTIAL}"));
        assert_eq!([&plan["kappa_without_floor"], &plan["kappa"]], [without, with]);
    }
}

/// Two states with different actions, three steps, and every choice of corners, played forwards.
#[test]
fn kappa_is_the_least_chance_over_all_corner_profiles() {
    let (sandbox, mut random) = (Sandbox::new(), ChaCha8Rng::seed_from_u64(2));
    let counts = [[2, 2], [3, 1]];
    for _ in 0..5 {
        let stay = counts.map(|[rows, columns]| -> Vec<Vec<i32>> {
            (0..rows).map(|_| (0..columns).map(|_| random.random_range(1..7)).collect()).collect()
        });
        let state = |s: usize| {
            let next = |p: &i32| json!({"0": format!("{p}/7"), "1": format!("{}/7", 7 - p)});
            let next: Vec<Vec<_>> = stay[s].iter().map(|row| row.iter().map(next).collect()).collect();
            json!({"name": s.to_string(), "actions": counts[s], "costs": [0, 1], "next": next})
        };
        let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 3,
            "initial": {"0": "1/2", "1": "1/2"}, "states": [state(0), state(1)]});
        let (floor, one) = (number("1/72"), number("1"));
        let corner = |n: usize, chosen: usize, action: usize| {
            &floor / Rational::from_integer(n.into()) + if chosen == action { &one - &floor } else { number("0") }
        };
        let to_first = |s: usize| -> Vec<Rational> {
            let [rows, columns] = counts[s];
            let joint = || (0..rows).flat_map(|a| (0..columns).map(move |b| (a, b)));
            let chance = |x, y, (a, b): (usize, usize)| {
                corner(rows, x, a) * corner(columns, y, b) * Rational::new(stay[s][a][b].into(), 7.into())
            };
            joint().map(|(x, y)| joint().map(|played| chance(x, y, played)).sum()).collect()
        };
        let (moves, mut chances) = ([to_first(0), to_first(1)], vec![number("1/2")]);
        let mut least = number("1/2");
        for _ in 0..2 {
            let rules = || moves[0].iter().flat_map(|p| moves[1].iter().map(move |q| (p, q)));
            chances =
                chances.iter().flat_map(|c| rules().map(|(p, q)| c * p + (&one - c) * q).collect::<Vec<_>>()).collect();
            least = chances.iter().flat_map(|c| [c.clone(), &one - c]).fold(least, Rational::min);
        }
        sandbox
            .write("game.json", game.to_string())
            .run("reduce truncate game.json --steps 3 -o layered.json")
            .exits(0);
        for file in ["game.json", "layered.json"] {
            assert_eq!(plan(&sandbox, &format!("{file} --epsilon 1 {PARTIAL}"))["kappa"], least.to_string());
        }
    }
}

fn forever(discount: &str, worst: &str) -> String {
    format!(
        r#"{{"players": [{{"actions": 11}}, {{"actions": 2}}], "horizon": "infinite", "discount": "{discount}",
            "states": [{{"name": "s", "costs": [0, {worst}], "next": "s"}}]}}"#
    )
}

#[test]
fn a_discounted_game_is_truncated_and_long_numbers_come_as_digits() {
    let sandbox = Sandbox::new();
    let long = plan(&sandbox, "@instances/linear-quadratic.game.json --epsilon 0.1 --eta0 1");
    let episodes = long["episodes"].as_str().unwrap();
    assert_eq!(long["steps"], "51");
    assert_eq!((episodes.len(), &episodes[..15], &episodes[808..]), (823, "118789362397628", "527030008261548"));

    let longer = plan(sandbox.write("game.json", forever("0.999", "1")), "game.json --epsilon 0.1 --eta0 1");
    assert_eq!((&longer["steps"], &longer["episodes"]), (&json!("9899"), &Value::Null));
    assert_eq!(longer["episodes_digits"], json!({"least": "317082", "most": "317082"}));
    assert!(sandbox.run("plan game.json --epsilon 0.1 --eta0 1").out.contains("a number of 317082 digits"));
}

#[test]
fn the_block_length_is_exact_even_when_the_blocks_are_too_many_to_write() {
    let sandbox = Sandbox::new();
    let plan = plan(sandbox.write("game.json", forever("0.99", "1")), &format!("game.json --epsilon 0.1 {PARTIAL}"));
    assert_eq!([&plan["blocks"], &plan["block_length"]], [&Value::Null, &json!("1308577616837944989313863813718")]);
}

#[test]
fn the_number_of_steps_is_certain_at_an_exact_tie() {
    let sandbox = Sandbox::new();
    sandbox.write("game.json", forever("1/3", "1"));
    // (1/3)^4 is (1 - 1/3)·ε/2 at ε = 1/27.
    let (tie, hair) = (number("1/27"), number("1e-80"));
    for (epsilon, steps) in [(&tie + &hair, "4"), (tie.clone(), "4"), (&tie - &hair, "5")] {
        assert_eq!(plan(&sandbox, &format!("game.json --epsilon {epsilon} --eta0 1"))["steps"], steps);
    }
}

#[test]
fn epsilon_is_in_the_games_own_units() {
    let sandbox = Sandbox::new();
    sandbox.write("unit.json", forever("0.5", "1")).write("wide.json", forever("0.5", "40"));
    let (unit, wide) =
        (plan(&sandbox, "unit.json --epsilon 0.1 --eta0 1"), plan(&sandbox, "wide.json --epsilon 4 --eta0 1"));
    assert_eq!((&unit["steps"], &unit["episodes"]), (&wide["steps"], &wide["episodes"]));
    assert_eq!(wide["scale"], json!({"best": "0", "worst": "40"}));
}

#[test]
fn a_state_that_can_be_avoided_is_named() {
    let sandbox = Sandbox::new();
    let game = |next: &str| {
        format!(
            r#"{{"players": [{{"actions": 2}}], "layers": [[{{"name": "hall", "costs": [0], "next": {next}}}],
                [{{"name": "garden", "costs": [0]}}, {{"name": "cellar", "costs": [1]}}]]}}"#
        )
    };
    let line = format!("game.json --epsilon 1 {PARTIAL}");
    sandbox.write("game.json", game(r#"["garden", {"garden": 0.5, "cellar": 0.5}]"#));
    let avoidable = plan(&sandbox, &line);
    assert_eq!(
        (&avoidable["kappa"], &avoidable["avoidable"]),
        (&json!("1/128"), &json!({"step": 2, "state": "cellar"}))
    );
    assert!(sandbox.run(&format!("plan {line}")).out.contains("can avoid state \"cellar\" at step 2"));

    sandbox.write("game.json", game(r#""garden""#));
    sandbox.run(&format!("plan {line}")).refuses(&["\"cellar\" at step 2", "κ is 0"]);
    assert_eq!(plan(&sandbox, &format!("{line} --skip-unreachable"))["kappa"], "1");
}

#[test]
fn bad_requests_are_refused() {
    let sandbox = Sandbox::new();
    for (discount, flags, part) in [
        ("0.5", "--epsilon 0 --eta0 1", "--epsilon above 0"),
        ("0.5", "--epsilon 0.1 --eta0 2", "--eta0"),
        ("0.5", "--epsilon 0.1 --eta0 1 --delta 0.1", "--feedback partial"),
        ("0.5", "--epsilon 0.1 --eta0 1 --feedback partial", "--delta"),
        ("0.5", "--epsilon 0.1 --eta0 1 --feedback partial --delta 0", "--delta above 0"),
        ("0.5", "--epsilon 100 --eta0 1 --feedback partial --delta 0.1", "floor"),
        ("0.9999999", "--epsilon 0.1 --eta0 1 --feedback partial --delta 0.1", "limit"),
        ("0.99999999999999999999999", "--epsilon 0.1 --eta0 1", "limit"),
    ] {
        sandbox.write("game.json", forever(discount, "1")).run(&format!("plan game.json {flags}")).refuses(&[part]);
    }
}
