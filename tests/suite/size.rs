//! Bit-size accounting, the size lemma, and the theorem's constants.

use gapcert::reduce::{self, AccountOptions, Accounting, Embedding, account};
use gapcert::{Game, Rational};
use num_bigint::BigUint;
use serde_json::{Value, json};

use crate::drawn::{self, Draw};
use crate::sandbox::{Sandbox, number};

fn predicted(game: &Game, horizon: u64, embedding: Embedding) -> Accounting {
    let mut options = AccountOptions::default();
    (options.horizon, options.embedding) = (Some(horizon), Some(embedding));
    account(game, &options).unwrap()
}

#[track_caller]
fn assert_closed_forms_match(game: &Game, horizon: usize, discount: Rational) {
    let repeated = reduce::repeat(game, horizon).unwrap();
    for embedding in [Embedding::infinite(discount.clone()), Embedding::finite(discount)] {
        let built = reduce::size(reduce::embed(repeated.game(), &embedding).unwrap().game());
        let accounting = predicted(game, horizon as u64, embedding);
        assert_eq!(accounting.repeated, Some(reduce::size(repeated.game())));
        assert_eq!(accounting.embedded, Some(built));
    }
}

fn report(game: impl ToString, flags: &str) -> Value {
    Sandbox::new().pipe(&format!("size - --json {flags}"), game.to_string()).exits(0).json()
}

fn measures(report: &Value) -> Value {
    ["horizon", "states", "max_actions", "beta", "size"].iter().map(|key| report[key].clone()).collect()
}

fn pennies() -> Value {
    drawn::bimatrix("costs", json!([[[0, 1], [1, 0]], [[1, 0], [0, 1]]]))
}

fn failing(report: &Value) -> Vec<&str> {
    let all = report["inequalities"].as_array().unwrap().iter();
    all.filter(|own| own["holds"] == false).map(|own| own["statement"].as_str().unwrap()).collect()
}

#[test]
fn a_layered_game_counts_a_terminal_state_and_every_entry_beneath_a_leaf() {
    let game = json!({"players": [{"actions": ["l", "r"]}, {"actions": 3}], "layers": [
        [{"name": "s", "rewards": [[0, "-5/8"], 1], "next": [{"a": "1/3", "b": "2/3"}, "b"]}],
        [{"name": "a", "rewards": [0, 0]}, {"name": "b", "rewards": [0, 0], "actions": [1, 4]}],
    ]});
    let report = report(game, "");
    assert_eq!(measures(&report), json!([2, 4, 4, 8, 8]));
    let entry = &report["beta_entry"];
    assert_eq!([&entry["value"], &entry["actions"], &entry["step"]], [&json!("-5/8"), &json!(["r", "0"]), &json!(1)]);
    let (costs, transitions) = (3 * 2 + 3 * 8 + 6 * 3 + (6 + 4) * 2 * 2, 3 * (4 + 5) + 3 * (2 + 3) + (6 + 4) * 3);
    assert_eq!(report["dense_bits"]["costs"], costs.to_string());
    assert_eq!(report["dense_bits"]["total"], (costs + transitions).to_string());
}

#[test]
fn beta_counts_transitions_and_a_discount_below_one() {
    let stationary = |horizon: Value, discount: &str| {
        let states =
            json!([{"name": "a", "costs": [0], "next": {"a": "1/8", "b": "7/8"}}, {"name": "b", "costs": [1]}]);
        report(json!({"players": [{"actions": 1}], "states": states, "horizon": horizon, "discount": discount}), "")
    };
    let (finite, infinite) = (stationary(json!(50), "1"), stationary(json!("infinite"), "0.99"));
    assert_eq!(measures(&finite), json!([50, 2, 1, 8, 50]));
    assert_eq!(finite["beta_entry"]["next"], "b");
    assert_eq!(measures(&infinite), json!([null, 2, 1, 15, 15]));
    assert_eq!(infinite["beta_entry"]["kind"], "discount");
}

#[test]
fn closed_forms_equal_the_sizes_of_the_built_games() {
    for seed in 0..120 {
        let mut draw = Draw::new(seed);
        let horizon = draw.pick(&[2, 4, 6, 18, 64, 180, 324, 400]);
        assert_closed_forms_match(&draw.bimatrix(), horizon, draw.discount());
    }
}

#[test]
fn closed_forms_follow_cancellation_and_entries_next_to_powers_of_two() {
    let [two, three] = [2_u8, 3].map(BigUint::from);
    let near = two.pow(300) - 1_u8;
    let entries = [
        // At 3/4 this one shrinks with every power, so the longest entry is in the last round.
        format!("{}/{}", two.pow(700), three.pow(500)),
        format!("{}/{}", two.pow(90), three.pow(60)),
        format!("{near}/{}", two.pow(300)),
        format!("{}/{near}", &near / 3_u8 - 1_u8),
        format!("{}/{}", &near / 9_u8, &near + 2_u8),
        "0".into(),
    ];
    for entry in entries {
        let game = drawn::game(drawn::bimatrix("costs", json!([[[entry]], [[0]]])));
        for discount in ["3/4", "1/2", "2/3"] {
            assert_closed_forms_match(&game, 256, number(discount));
        }
    }
}

#[test]
fn a_horizon_of_millions_is_sized_without_building_anything() {
    let report = report(pennies(), "--horizon 4000000 --discount 0.9");
    // The longest cost is 9^(H-1) / (10^(H-1)·H). Python's integers give its parts 12,679,697 and 13,287,731 bits.
    assert_eq!(measures(&report), json!([null, 10_000_001, 2, 25_967_429, 25_967_429]));
    assert_eq!(measures(&report["games"]["repeated"]), json!([4_000_000, 10_000_001, 2, 24, 10_000_001]));
}

#[test]
fn the_lemma_is_tested_exactly_on_both_sides_of_each_bound() {
    // n + 2 = 4, |M| = 3, and S = 1 + 5H/2 passes 4^4 after H = 102.
    let at = |flags: &str| report(pennies(), &format!("--discount 1/2 --horizon {flags}"));
    assert_eq!(failing(&at("4")), [""; 0]);
    assert_eq!(failing(&at("56")), ["H <= n+2"]);
    assert_eq!(failing(&at("58")), ["H <= n+2", "beta <= (n+2)^(q+2)"]);
    assert_eq!(failing(&at("102 --source-exponent 3/2")), ["H <= n+2"]);
    assert_eq!(failing(&at("104 --source-exponent 2")), ["H <= n+2", "S <= (n+2)^4", "size <= (n+2)^d0"]);
    // log_4(261) = 4.01395…
    assert!(failing(&at("104 --source-exponent 2.0139")).contains(&"size <= (n+2)^d0"));
    assert!(!failing(&at("104 --source-exponent 2.014")).contains(&"size <= (n+2)^d0"));

    let long = drawn::bimatrix("costs", json!([[["1/1000"]], [[0]]]));
    assert_eq!(report(&long, "--horizon 2 --discount 1/2")["q"], "3");
    assert_eq!(failing(&report(&long, "--source-exponent 2")), ["|M| <= (n+2)^q"]);
}

#[test]
fn the_theorem_gives_an_even_range_and_the_ceiling_of_k() {
    let constants = "--support-exponent 2 --extraction-constant 1/2 --epsilon 0.1 --discount 0.9";
    let found = report(pennies(), constants);
    // A_H = 2(2·4 + 1)/(1/200) = 3600, 3600·log 4 = 4990.66, 3602·log 4 = 4993.43, 3602·log(10/9) = 379.5085773994….
    let theorem = &found["theorem"];
    let keys = ["a_h", "b_h", "least_horizon", "most_horizon", "k_ceiling"];
    assert_eq!(keys.map(|key| theorem[key].as_str().unwrap()), ["3600", "3602", "4992", "4992", "381"]);
    let [lower, upper] = ["lower", "upper"].map(|end| number(theorem["k"][end].as_str().unwrap()));
    assert!(number("380.5085773994") < lower && lower < upper && upper < number("380.5085773995"));
    assert_eq!(found["games"]["repeated"]["horizon"], 4992);
    for (horizon, low, high) in [(4990, true, false), (4992, false, false), (4994, false, true)] {
        let found = report(pennies(), &format!("{constants} --horizon {horizon}"));
        assert_eq!(["A_H log(n+2) <= H", "H <= B_H log(n+2)"].map(|own| failing(&found).contains(&own)), [low, high]);
    }
}

#[test]
fn the_accuracy_hypothesis_holds_once_n_is_large() {
    // B_H = 12, so K - 1 = 12·log 2, and ((n+2)/n)^(K-1) <= n/4 first holds at n = 14.
    let fails = |actions: usize| {
        let game =
            json!({"players": [{"actions": actions}, {"actions": 1}], "layers": [[{"name": "m", "costs": [0, 1]}]]});
        let found = report(game, "--support-exponent 1 --extraction-constant 1 --epsilon 1 --discount 1/2");
        failing(&found).contains(&"n^-K (n+2)^(K-1) <= epsilon/4")
    };
    assert_eq!([fails(13), fails(14)], [true, false]);
}

#[test]
fn a_range_past_every_horizon_is_still_given() {
    let found = report(pennies(), "--support-exponent 1 --extraction-constant 1 --epsilon 1e-10 --discount 1/2");
    // 10^21·log 4 = 1386294361119890618834.46…
    assert_eq!(found["theorem"]["least_horizon"], "1386294361119890618836");
    assert_eq!(found["of"], "input");
}

#[test]
fn options_that_do_not_fit_are_refused() {
    for (flags, part) in [
        ("--horizon 7", "even"),
        ("--horizon 2000000000000", "limit"),
        ("--horizon 2 --discount 1", "strictly between 0 and 1"),
        ("--discount 1/2", "needs the horizon"),
        ("--source-exponent 1/2", "at least 1"),
        ("--epsilon 0.1 --support-exponent 1", "--extraction-constant"),
        ("--epsilon 0.1 --support-exponent 1 --extraction-constant 0", "positive c_F"),
        ("--epsilon 1e-4000 --support-exponent 1 --extraction-constant 1", "limit"),
    ] {
        Sandbox::new().pipe(&format!("size - {flags}"), pennies().to_string()).refuses(&[part]);
    }
}
