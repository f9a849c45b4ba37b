//! Infinite horizons: exact when the tails agree or the recursion ends, and enclosed otherwise.

use gapcert::{CertifyOptions, Rational};
use num_traits::Signed;
use proptest::prelude::*;
use serde_json::json;

use crate::cases::{Case, Horizon};
use crate::exact::{certified, seeded, solved};
use crate::sandbox::number;

fn within(tolerance: &str) -> CertifyOptions {
    let mut options = CertifyOptions::default();
    options.tolerance = Some(number(tolerance));
    options
}

/// The case cut to this many steps, and the most by which that can move a gap. Costs lie in [-2, 2].
fn truncated(case: &Case, steps: i32) -> (Case, Rational) {
    let (mut short, discount) = (case.clone(), number(case.game["discount"].as_str().unwrap()));
    short.game["horizon"] = steps.into();
    (short, number("4") * discount.pow(steps) / (number("1") - discount))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn shared_tails_give_the_limit_of_the_truncations(seed: u64) {
        let case = Case::random(seed, Horizon::SharedTails);
        let (short, bound) = truncated(&case, 200);
        for (whole, part) in solved(&case).into_iter().zip(solved(&short)) {
            prop_assert!((whole.0 - part.0).abs() <= bound && (whole.1 - part.1).abs() <= bound);
        }
    }

    #[test]
    fn differing_tails_agree_with_a_long_truncation(seed: u64) {
        let mut case = Case::random(seed, Horizon::DifferentTails);
        case.game["discount"] = "1/3".into();
        let (short, bound) = truncated(&case, 7);
        let whole = certified(&case, &within("1e-4"));
        prop_assert!(whole.limit.is_none() && whole.report.gap.width() <= number("1e-4"));
        for (whole, part) in whole.report.players.iter().zip(certified(&short, &within("1e-4")).report.players) {
            prop_assert!(whole.gap.lower <= &part.gap.upper + &bound && &part.gap.lower - &bound <= whole.gap.upper);
        }
    }
}

fn guessing(discount: &str, chances: &[[&str; 2]]) -> Case {
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": "infinite", "discount": discount, "states": [state]});
    Case { game, list: chances.iter().map(|row| json!({"tail": [[["1/2", "1/2"], row]]})).collect() }
}

#[test]
fn a_discount_of_0_999_is_exact_for_one_profile() {
    assert_eq!(solved(&guessing("0.999", &[["1/4", "3/4"]]))[0], (number("500"), number("250")));
}

#[test]
fn a_discount_of_0_999_is_enclosed_when_tails_differ() {
    // The second player shows the first action half the time, or never. Guessing the second action is
    // best before that is seen and as good as any after, so the deviator pays 1/4 a step and gains 1/4.
    let mut case = guessing("0.999", &[["1/2", "1/2"], ["0", "1"]]);
    assert_eq!(solved(&case)[0].1, number("250"));

    // With chances of 0.3 and 0.7 the best guess is the majority so far.
    let (mut best, mut chances) = (0.0, vec![1.0_f64]);
    for n in 0..600 {
        let wrong = |k: usize| {
            if 2 * k > n {
                0.3
            } else if 2 * k == n {
                0.5
            } else {
                0.7
            }
        };
        best += 0.999_f64.powi(n as i32)
            * chances.iter().enumerate().map(|(k, chance)| chance * (wrong(k) - 0.3)).sum::<f64>();
        chances = (0..=n + 1)
            .map(|k| 0.3 * chances.get(k).unwrap_or(&0.0) + 0.7 * k.checked_sub(1).map_or(0.0, |k| chances[k]))
            .collect();
    }
    case = guessing("0.999", &[["0.3", "0.7"], ["0.7", "0.3"]]);
    let gap = certified(&case, &within("1e-3")).report.gap;
    let truth = number(&(200.0 - best).to_string());
    assert!(
        gap.width() <= number("1e-3") && gap.lower <= &truth + number("1e-9") && truth - number("1e-9") <= gap.upper,
        "{gap:?}"
    );
}

#[test]
fn tails_that_the_first_step_reveals_are_exact() {
    // One blind guess costs 1/2, and every later one is right.
    assert_eq!(solved(&guessing("0.9", &[["1", "0"], ["0", "1"]]))[0], (number("5"), number("4.5")));
}

#[test]
fn play_may_end_before_the_tail() {
    let game = r#"{"players": [{"actions": 2}], "horizon": "infinite", "discount": 0.5, "states": [{"name": "s", "costs": [[1, 3]]}]}"#;
    let case = Case::parse(game, r#"[{"layers": [[[[0, 1]]], [[[1, 0]]]], "tail": "uniform"}]"#);
    assert_eq!(solved(&case), [(number("3"), number("2"))]);
}

/// The second player leans one way in each profile. While the first matches her, play seldom turns bad for ever.
#[test]
fn tails_that_differ_are_enclosed_at_a_discount_near_1() {
    let (matched, missed) = (json!({"fine": 0.996, "safe": 0.004}), json!({"fine": 0.95, "bad": 0.05}));
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": "infinite", "discount": 0.99999, "states": [
        {"name": "fine", "costs": [0, 0], "next": [[matched, missed], [missed, matched]]},
        {"name": "bad", "actions": [1, 1], "costs": [1, 0], "next": "bad"},
        {"name": "safe", "actions": [1, 1], "costs": [0, 0], "next": "safe"}]});
    let list = json!([{"tail": {"fine": [[1, 0], [0.8, 0.2]]}}, {"tail": {"fine": [[1, 0], [0.2, 0.8]]}}]);

    // The belief depends only on how much more often she has played her first action, here from −40 to 40.
    let (discount, ruin) = (0.99999, 0.05 / 0.00001);
    let listed =
        |first: f64| discount * (1.0 - first) * ruin / (1.0 - discount * (0.996 * first + 0.95 * (1.0 - first)));
    let mut costs = [0.0_f64; 81];
    for _ in 0..5_000 {
        costs = std::array::from_fn(|at| {
            let first = 0.2 + 0.6 / (1.0 + 4_f64.powi(40 - at as i32));
            let (up, down) = (costs[(at + 1).min(80)], costs[at.max(1) - 1]);
            let cost = |hit: f64, after_hit: f64, after_miss: f64| {
                hit * 0.996 * after_hit + (1.0 - hit) * (0.95 * after_miss + ruin)
            };
            discount * cost(first, up, down).min(cost(1.0 - first, down, up))
        });
    }
    let gap = Rational::from_float((listed(0.8) + listed(0.2)) / 2.0 - costs[40]).unwrap();

    let sandbox = crate::sandbox::Sandbox::new();
    sandbox.write("game.json", game.to_string()).write("list.json", list.to_string());
    let report = sandbox.run("certify game.json list.json --tolerance 100 --verify --json").exits(0).json();
    let [lower, upper] = ["lower", "upper"].map(|end| number(report["gap"][end].as_str().unwrap()));
    assert!(lower <= &gap + number("1e-4") && gap <= upper + number("1e-4"), "{report}");
}

/// One action ends play at once, so every path soon closes, and the tail is moved to a later step.
#[test]
fn the_order_of_the_states_changes_no_gap_when_a_tail_is_unrolled() {
    let state = |name: &str, costs: serde_json::Value, onward: [serde_json::Value; 2]| json!({"name": name, "costs": costs, "next": [[null, onward[0]], [null, onward[1]]]});
    let mut states = [
        state("far", json!([[["-5/3", -0.5], [6, "-2/3"]], [[-0.7, 0.8], [3, "-4/3"]]]), [json!("far"), json!("near")]),
        state(
            "near",
            json!([[["4/3", -1], [-0.9, 2]], [["-7/3", 0.6], [1, "-8/3"]]]),
            [json!({"far": "2/7", "near": "5/7"}), json!("far")],
        ),
    ];
    let list = json!([{"tail": {"far": [[0, 1], ["1/3", "2/3"]], "near": [[1, 0], ["1/3", "2/3"]]}},
        {"tail": {"far": [[0.5, 0.5], [0, 1]], "near": [[0, 1], [0, 1]]}}]);
    let reports = [(); 2].map(|()| {
        states.reverse();
        let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": "infinite", "discount": 0.1, "initial": "near", "states": states});
        let sandbox = crate::sandbox::Sandbox::new();
        sandbox.write("game.json", game.to_string()).write("list.json", list.to_string());
        sandbox.run("certify game.json list.json --tolerance 1e-9 --verify --json").exits(0).json()
    });
    let end = |report: usize, end: &str| number(reports[report]["gap"][end].as_str().unwrap());
    assert!(end(0, "lower") <= end(1, "upper") && end(1, "lower") <= end(0, "upper"));
}
