//! Enclosures hold the exact gap, narrow as far as asked, and stop at their limits.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use gapcert::{CertifyOptions, Limit, Progress, Verdict};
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
    assert_eq!(limited(&|options| options.memory_limit = Some(200_000)), Some(Limit::Memory));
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
