//! Bounds from floats hold the exact values and gaps, and the checker accepts them.

use std::time::Duration;

use gapcert::{Certified, CertifyOptions, Rational};
use num_traits::{Signed, ToPrimitive, Zero};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::cases::{Case, Horizon};
use crate::exact::{certified, seeded, solved};
use crate::naive;
use crate::sandbox::{Sandbox, number, project};

/// Options that keep to floats, however short the exact numbers would be.
pub fn estimating(tolerance: Option<&str>) -> CertifyOptions {
    let mut options = CertifyOptions::default();
    (options.fast, options.skip_exact_values, options.tolerance) = (true, true, tolerance.map(number));
    options.threads = Some(1);
    options
}

/// Asserts that the result holds each player's value and gap.
#[track_caller]
pub fn assert_holds(result: &Certified, truth: &[(Rational, Rational)], case: &Case) {
    for (player, (value, gap)) in result.report.players.iter().zip(truth) {
        assert!((&player.value - value).abs() <= player.value_error, "{player:?} and {value} in {case:?}");
        assert!(player.gap.lower <= *gap && *gap <= player.gap.upper, "{player:?} and {gap} in {case:?}");
    }
    let sum: Rational = truth.iter().map(|(_, gap)| gap.clone().max(Rational::zero())).sum();
    assert!(result.report.gap_sum.lower <= sum && sum <= result.report.gap_sum.upper, "{case:?}");
}

/// Applies `change` to every payoff.
fn with_payoffs(mut case: Case, change: &dyn Fn(Rational) -> Rational) -> Case {
    fn visit(value: &mut Value, is_payoff: bool, change: &dyn Fn(Rational) -> Rational) {
        match value {
            Value::Array(parts) => parts.iter_mut().for_each(|part| visit(part, is_payoff, change)),
            Value::Object(fields) => {
                fields.iter_mut().for_each(|(key, part)| visit(part, key == "costs" || key == "rewards", change))
            }
            Value::String(text) if is_payoff => *text = change(number(text)).to_string(),
            _ => {}
        }
    }
    visit(&mut case.game, false, change);
    case
}

/// Gives every certain move a chance of 1e-200 of going to the first state instead, and every pure row of the list
/// that chance of its first other action.
fn with_rare_events(mut case: Case) -> Case {
    fn moves(value: &mut Value) {
        match value {
            Value::Array(parts) => parts.iter_mut().for_each(moves),
            Value::String(name) if name != "s0" => *value = json!({name.clone(): 1, "s0": "1e-200"}),
            _ => {}
        }
    }
    fn visit(value: &mut Value) {
        match value {
            Value::Array(parts) => parts.iter_mut().for_each(visit),
            Value::Object(fields) => fields.iter_mut().for_each(|(key, part)| {
                if key == "next" {
                    moves(part)
                } else if key != "weight" {
                    visit(part)
                }
            }),
            _ => {}
        }
    }
    fn rows(value: &mut Value) {
        match value {
            Value::Array(parts) if parts.contains(&json!("1")) => {
                parts.iter_mut().filter(|own| **own == "0").for_each(|own| *own = json!("1e-200"))
            }
            Value::Array(parts) => parts.iter_mut().for_each(rows),
            Value::Object(fields) => fields.values_mut().for_each(rows),
            _ => {}
        }
    }
    visit(&mut case.game);
    rows(&mut case.list);
    case
}

/// A random case, often with a feature that floats find hard.
fn hard(seed: u64, horizon: Horizon) -> Case {
    let mut case = Case::random(seed, horizon);
    match seed % 7 {
        0 => with_payoffs(case, &|payoff| payoff * number("1e400")),
        1 => with_payoffs(case, &|payoff| payoff * number("1e-400")),
        // Actions that were far apart now nearly tie.
        2 => with_payoffs(case, &|payoff| payoff.floor() + payoff * number("1e-15")),
        3 => with_rare_events(case),
        4 => {
            case.game["discount"] = json!("0.99999999");
            case
        }
        _ => case,
    }
}

fn first_profile(mut case: Case) -> Case {
    case.list = json!([case.list[0]]);
    case
}

/// A limit that leaves a small job time for some narrowing. The bounds must hold whenever it stops.
fn briefly(mut options: CertifyOptions) -> CertifyOptions {
    options.time_limit = Some(Duration::from_millis(80));
    options
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn bounds_over_a_finite_horizon_hold_the_gap_of_every_history(seed: u64) {
        let case = hard(seed, Horizon::Finite(3));
        let (game, list) = case.read();
        let truth = naive::gaps(&game, &list, game.horizon().unwrap());
        assert_holds(&certified(&case, &briefly(estimating(None))), &truth, &case);
    }

    #[test]
    fn bounds_with_shared_tails_hold_the_exact_gap(seed: u64) {
        let case = hard(seed, Horizon::SharedTails);
        assert_holds(&certified(&case, &briefly(estimating(None))), &solved(&case), &case);
    }

    #[test]
    fn a_fast_job_on_one_profile_meets_its_aim(seed: u64) {
        let case = first_profile(hard(seed, if seed % 3 == 0 { Horizon::Finite(6) } else { Horizon::DifferentTails }));
        let mut options = estimating(None);
        options.skip_exact_values = false;
        let result = certified(&case, &options);
        assert_holds(&result, &solved(&case), &case);
        assert_eq!(result.limit, None, "{case:?}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_enclosure_on_estimates_narrows_as_far_as_asked(seed: u64) {
        let case = Case::random(seed, Horizon::Finite(5));
        let result = certified(&case, &estimating(Some("1e-6")));
        assert_holds(&result, &solved(&case), &case);
        assert!(result.limit.is_none() && result.report.gap.width() <= number("1e-6"), "{case:?}");
    }

    #[test]
    fn bounds_on_estimates_overlap_those_on_exact_values_where_tails_differ(seed: u64) {
        let case = Case::random(seed, Horizon::DifferentTails);
        let (estimated, exact) = (certified(&case, &briefly(estimating(None))), certified(&case, &briefly(Default::default())));
        for (ours, theirs) in estimated.report.players.iter().zip(&exact.report.players) {
            assert!((&ours.value - &theirs.value).abs() <= &ours.value_error + &theirs.value_error, "{case:?}");
            assert!(ours.gap.lower <= theirs.gap.upper && theirs.gap.lower <= ours.gap.upper, "{case:?}");
        }
    }

    #[test]
    fn a_long_horizon_is_bounded_without_all_its_steps(seed: u64) {
        let mut case = first_profile(Case::random(seed, Horizon::DifferentTails));
        case.game["horizon"] = json!(150);
        if seed % 2 == 0 {
            case.game["discount"] = json!(1);
        }
        let result = certified(&case, &estimating(Some("1e-3")));
        assert_holds(&result, &solved(&case), &case);
        assert_eq!(result.limit, None);
    }

    #[test]
    fn a_job_with_no_time_at_all_has_bounds(seed: u64) {
        let case = Case::random(seed, if seed % 2 == 0 { Horizon::SharedTails } else { Horizon::Finite(6) });
        let mut options = estimating(None);
        options.time_limit = Some(Duration::ZERO);
        assert_holds(&certified(&case, &options), &solved(&case), &case);
    }
}

#[test]
fn bounds_hold_the_answers_of_the_brute_force_in_python() {
    let stored = std::fs::read_to_string(project("tests/data/oracle.jsonl")).unwrap();
    let lines = stored.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut count = 0;
    for line in lines.filter(|line| line["instance"].is_null()) {
        let case = Case { game: line["game"].clone(), list: line["profiles"].clone() };
        let exact = |text: &Value| text.as_str().unwrap().parse::<Rational>().unwrap();
        let players = line["players"].as_array().unwrap().iter();
        let truth: Vec<_> = players.map(|player| (exact(&player["value"]), exact(&player["gap"]["lower"]))).collect();
        assert_holds(&certified(&case, &briefly(estimating(None))), &truth, &case);
        count += 1;
    }
    assert!(count > 50);
}

/// The prisoner's dilemma (3, 0, 5, 1) at discount 0.9. Both always cooperate, which is worth 30, and defecting 50.
fn dilemma() -> Sandbox {
    let sandbox = Sandbox::new();
    let game = json!({"players": [{"actions": ["c", "d"]}, {"actions": ["c", "d"]}], "horizon": "infinite", "discount": 0.9,
        "states": [{"name": "s", "rewards": [[[3, 0], [5, 1]], [[3, 5], [0, 1]]], "next": "s"}]});
    sandbox
        .write("game", game.to_string())
        .write("list", r#"[{"tail": [[[1, 0], [1, 0]]]}, {"tail": [[[1, 0], [1, 0]]]}]"#);
    sandbox
}

#[test]
fn every_report_has_the_values_error_and_the_sum_of_the_gaps() {
    let sandbox = dilemma();
    let exact = sandbox.run("certify game list -o exact --json").exits(0).json();
    assert_eq!(
        (&exact["players"][0]["value_error"], &exact["gap_sum"]),
        (&json!("0"), &json!({"lower": "40", "upper": "40"}))
    );
    assert!(sandbox.read("exact").contains("gapcert-certificate/1"));

    let fast = sandbox.run("certify game list --fast -o fast --json").exits(0).json();
    assert!(sandbox.read("fast").contains("gapcert-certificate/2"));
    let audited = sandbox.run("audit game list --fast --json").exits(0).json();
    let (checked, explained) =
        (sandbox.run("check game list fast --json"), sandbox.run("explain game list fast --json"));
    for report in [&fast, &checked.exits(0).json(), &explained.exits(0).json(), &audited["runs"][0]["checkpoints"][1]] {
        let read = |text: &Value| number(text.as_str().unwrap());
        let (player, sum) = (&report["players"][1], &report["gap_sum"]);
        let error = read(&player["value_error"]);
        assert!(
            (read(&player["value"]) - number("30")).abs() <= error && error.is_positive() && error < number("1e-8")
        );
        // The values range over 5 / (1 − 0.9).
        assert!(read(&report["gap"]["upper"]) - read(&report["gap"]["lower"]) <= number("5e-8"));
        assert!(read(&sum["lower"]) <= number("40") && number("40") <= read(&sum["upper"]) && report["exact"] == false);
    }
    assert!(sandbox.run("certify game list --fast").exits(0).out.contains(" ± "));
}

#[test]
fn a_fast_job_decides_an_epsilon_and_a_tie_by_short_exact_numbers() {
    let sandbox = dilemma();
    for (epsilon, code) in [("20.001", 0), ("19.999", 1), ("20", 0)] {
        sandbox.run(&format!("certify game list --fast --epsilon {epsilon} --verify")).exits(code);
    }
}

#[test]
fn a_fast_audit_and_an_exact_one_do_not_share_checkpoints() {
    let sandbox = dilemma();
    sandbox.run("audit game list --fast --resume kept").exits(0);
    let run = &sandbox.run("audit game list --resume kept --json").exits(0).json()["runs"][0];
    assert_eq!((&run["resumed"], &run["checkpoints"][0]["exact"]), (&json!(0), &json!(true)));
    assert_eq!(sandbox.run("audit game list --fast --resume kept --json").exits(0).json()["runs"][0]["resumed"], 2);
}

#[test]
fn the_explained_gain_of_a_markov_deviation_is_the_one_that_is_proved() {
    for seed in 0..40 {
        let case = Case::random(seed, [Horizon::Finite(4), Horizon::DifferentTails][seed as usize % 2]);
        // The verdict is known at once, so the Markov deviation is the one in the certificate.
        let mut options = estimating(None);
        options.epsilon = Some(number("1e6"));
        let (result, sandbox) = (certified(&case, &options), Sandbox::new());
        sandbox.write("game", case.game.to_string()).write("list", case.list.to_string());
        gapcert::save_certificate(&result.certificate, sandbox.path("cert")).unwrap();
        let report = sandbox.run("explain game list cert --player 1 --histories 5000 --json").exits(0).json();
        let (deviation, proved) = (&report["deviation"], result.report.players[0].gap.lower.to_f64().unwrap());
        let sum =
            |key: &str| deviation[key].as_array().unwrap().iter().map(|own| own["gain"].as_f64().unwrap()).sum::<f64>();
        let all =
            [Some(sum("places")), Some(sum("steps")), (deviation["more_histories"] == false).then(|| sum("histories"))];
        all.into_iter()
            .flatten()
            .for_each(|gain| assert!((gain - proved).abs() < 1e-4, "{gain} and {proved} in {case:?}"));
    }
}
