//! Enclosures hold the exact gap, narrow as far as asked, and stop at their limits.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use gapcert::internal::Methods;
use gapcert::{CertifyOptions, Limit, Progress, Rational, Verdict};
use num_bigint::BigInt;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::cases::{Case, Horizon};
use crate::exact::{certified, seeded, solved};
use crate::sandbox::{number, project};

fn enclosing(tolerance: &str) -> CertifyOptions {
    let mut options = CertifyOptions::default();
    (options.tolerance, options.skip_exact_search) = (Some(number(tolerance)), true);
    options
}

#[track_caller]
fn assert_enclosed(case: &Case, tolerances: &[&str]) {
    let exact = solved(case);
    for tolerance in tolerances {
        let result = certified(case, &enclosing(tolerance));
        assert!(
            result.limit.is_none() && result.report.gap.width() <= number(tolerance),
            "{:?} at {tolerance} in {case:?}",
            result.report.gap
        );
        for (player, (value, gap)) in result.report.players.iter().zip(&exact) {
            assert!(player.value == *value && player.gap.lower <= *gap && *gap <= player.gap.upper, "{case:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_enclosure_of_a_finite_horizon_holds_the_exact_gap(seed: u64) {
        assert_enclosed(&Case::random(seed, Horizon::Finite(6)), &["100", "0.1", "1e-3", "1e-7"]);
    }

    #[test]
    fn every_enclosure_with_shared_tails_holds_the_exact_gap(seed: u64) {
        assert_enclosed(&Case::random(seed, Horizon::SharedTails), &["100", "1e-5"]);
    }
}

#[test]
fn a_long_smooth_list_is_enclosed() {
    let rule = |t: usize, step: usize| {
        let chance = (0.5 + 0.6 * (t as f64 * (0.01 + 0.012 * step as f64)).sin()).clamp(0.0, 1.0);
        json!([[[0.5, 0.5], [chance, 1.0 - chance]]])
    };
    let list: Value =
        (0..200).map(|t| json!({"layers": (0..7).map(|step| rule(t, step)).collect::<Value>()})).collect();
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 7, "states": [state]});
    assert_enclosed(&Case { game, list }, &["0.1", "1e-4"]);
}

/// Four stationary profiles over an infinite horizon, whose tree has no end.
fn endless() -> Case {
    let read = |name: &str| std::fs::read_to_string(project(name)).unwrap();
    Case::parse(&read("instances/forever.game.json"), &read("instances/forever.profiles.json"))
}

#[test]
fn a_search_stops_once_the_verdict_is_known() {
    // Storm and a prototype in floats both put this gap between 1.7157 and 1.7170.
    for (epsilon, verdict) in [("1.7", Verdict::Refuted), ("1.73", Verdict::Certified)] {
        let mut options = CertifyOptions::default();
        options.epsilon = Some(number(epsilon));
        let result = certified(&endless(), &options);
        assert_eq!((result.report.verdict, result.limit), (Some(verdict), None));
    }
}

#[test]
fn each_limit_leaves_a_valid_enclosure() {
    let limited = |set: &dyn Fn(&mut CertifyOptions)| {
        let mut options = CertifyOptions::default();
        set(&mut options);
        let result = certified(&endless(), &options);
        assert!(result.report.gap.lower < number("1.7170") && result.report.gap.upper > number("1.7157"));
        result.limit
    };
    assert_eq!(limited(&|options| options.time_limit = Some(Duration::ZERO)), Some(Limit::Time));
    // A grid can always look further ahead, which takes no memory.
    let cramped =
        |options: &mut CertifyOptions| (options.memory_limit, options.methods) = (Some(200_000), Methods::Points);
    assert_eq!(limited(&cramped), Some(Limit::Memory));
    assert_eq!(limited(&|options| options.interrupt.raise()), Some(Limit::Interrupt));
}

#[test]
fn a_job_says_first_that_the_tree_is_out_of_reach_and_then_only_narrows() {
    let (heard, mut options) = (Arc::new(Mutex::new(Vec::new())), CertifyOptions::default());
    let log = Arc::clone(&heard);
    options.tolerance = Some(number("0.01"));
    options.progress = Some(Arc::new(move |progress| log.lock().unwrap().push(progress)));
    certified(&endless(), &options);
    let mut heard = heard.lock().unwrap();
    heard.retain(|progress| !matches!(progress, Progress::Searching { .. }));
    assert!(matches!(heard[0], Progress::OutOfReach { digits, .. } if digits.is_infinite()));
    let width = |progress: &Progress| {
        if let Progress::Enclosed { lower, upper, .. } = progress { upper - lower } else { f64::NAN }
    };
    assert!(heard.len() > 2 && heard[1..].is_sorted_by(|a, b| width(a) * 1.001 >= width(b)), "{heard:?}");
}

/// A guesser who pays 1 for a miss, against a mover with one lean for each profile.
fn guessing(horizon: Value, discount: &str, leans: impl Iterator<Item = Rational>) -> Case {
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": horizon, "discount": discount, "states": [state]});
    let profile =
        |lean: Rational| json!({"tail": [[[0.5, 0.5], [lean.to_string(), (number("1") - lean).to_string()]]]});
    Case { game, list: leans.map(profile).collect() }
}

#[test]
fn a_vast_tree_whose_beliefs_merge_is_solved_exactly_in_the_time_that_it_is_given() {
    let (steps, count) = (70, 40);
    let case = guessing(json!(steps), "1", (1..=count).map(|own| Rational::new(own.into(), (count + 1).into())));
    // After any history with these counts of the two actions, the best guess misses with the lesser of two chances.
    let chance = |first: u32, second: u32| {
        let sum: BigInt =
            (1..=count).map(|own| BigInt::from(own).pow(first) * BigInt::from(count + 1 - own).pow(second)).sum();
        Rational::new(sum, BigInt::from(count + 1).pow(first + second) * count)
    };
    let mut misses = number("0");
    for step in 0..steps {
        let mut histories = BigInt::from(1);
        for first in 0..=step {
            misses += chance(first + 1, step - first).min(chance(first, step - first + 1)) * &histories;
            histories = histories * (step - first) / (first + 1);
        }
    }
    let mut options = CertifyOptions::default();
    options.time_limit = Some(Duration::from_secs(100_000));
    let report = certified(&case, &options).report;
    assert!(report.exact);
    assert_eq!(report.gap.lower, Rational::new(steps.into(), 2.into()) - misses);
}

#[test]
fn two_tails_are_enclosed_narrowly_at_any_discount() {
    // The mover leans 3 to 1. The guesser follows the majority so far, and loses 1/2 each time that it is wrong.
    for (discount, tolerance) in [("0.5", "1e-9"), ("0.99999", "1e-2"), ("0.9999999999", "10")] {
        let (mut leads, mut excess, rate) = (vec![1.0], 0.0, discount.parse::<f64>().unwrap());
        for step in 0..400 {
            let wrong = |(hits, chance): (usize, &f64)| {
                chance * (1.0 + (step as f64 - 2.0 * hits as f64).clamp(-1.0, 1.0)) / 2.0
            };
            excess += rate.powi(step) * 0.5 * leads.iter().enumerate().map(wrong).sum::<f64>();
            let at = |hits: usize| {
                leads.get(hits).unwrap_or(&0.0) / 4.0 + leads.get(hits.wrapping_sub(1)).unwrap_or(&0.0) * 0.75
            };
            leads = (0..=leads.len()).map(at).collect();
        }
        let gap = number("1/4") / (number("1") - number(discount)) - Rational::from_float(excess).unwrap();
        let result = certified(
            &guessing(json!("infinite"), discount, ["3/4", "1/4"].map(number).into_iter()),
            &enclosing(tolerance),
        );
        let (found, slack) = (result.report.gap, number("1e-13"));
        assert!(result.limit.is_none() && found.width() <= number(tolerance), "{found:?} at {discount}");
        assert!(found.lower <= &gap + &slack && gap <= found.upper + slack, "{discount}");
    }
}

#[test]
fn a_discount_too_near_1_for_any_narrowing_gives_bounds_and_says_so() {
    let case = guessing(json!("infinite"), "0.999999999999999999999999", ["3/4", "1/4"].map(number).into_iter());
    let result = certified(&case, &enclosing("1"));
    assert_eq!(result.limit, Some(Limit::Precision));
    // An informed guesser gains 1/4 a step, and learning costs less than 1 in all.
    assert!(result.report.gap.lower <= number("25e22") && number("25e22") - number("1") <= result.report.gap.upper);
}

#[test]
#[ignore = "takes a minute"]
fn points_alone_keep_narrowing_where_tails_differ() {
    let mut options = enclosing("1.1e-4");
    options.methods = Methods::Points;
    assert_eq!(certified(&endless(), &options).limit, None);
}
