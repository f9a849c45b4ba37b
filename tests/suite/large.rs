//! Games that are too large for exact numbers, with values that are known in closed form.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use gapcert::internal::formats::arrays::{Array, game_from_arrays, profiles_from_arrays};
use gapcert::{
    CertifyOptions, Error, Game, Limit, Profiles, Progress, Rational, Report, certify, check, save_game, save_profiles,
};
use num_traits::{Signed, ToPrimitive};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::sandbox::{Sandbox, number};

fn array(name: &str, shape: &[usize], entries: impl IntoIterator<Item = f64>) -> (String, Array) {
    let bytes = entries.into_iter().flat_map(f64::to_le_bytes).collect();
    (name.into(), Array::packed("<f8", shape.into(), false, bytes).unwrap())
}

fn read(arrays: &[(String, Array)]) -> (Game, Profiles) {
    let game = game_from_arrays(arrays, &Default::default()).unwrap();
    let list = profiles_from_arrays(&game, arrays, &Default::default()).unwrap();
    (game, list)
}

/// One player walks down a corridor whose states are numbered at random. Its second action moves on, and its first
/// does so half the time. Each step costs 1, and the list takes the first action. So the gap is the length.
fn corridor(length: usize) -> (Game, Profiles) {
    let mut order: Vec<usize> = (0..=length).collect();
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(1));
    let (mut states, mut chances, mut costs) =
        (vec![0.0; 4 * (length + 1)], vec![0.0; 4 * (length + 1)], vec![0.0; 2 * (length + 1)]);
    for pair in order.windows(2) {
        let [here, next] = [pair[0] as f64, pair[1] as f64];
        states[4 * pair[0]..][..4].copy_from_slice(&[here, next, next, next]);
        chances[4 * pair[0]..][..4].fill(0.5);
        costs[2 * pair[0]..][..2].fill(1.0);
    }
    read(&[
        array("costs", &[1, length + 1, 2], costs),
        array("next_states", &[length + 1, 2, 2], states),
        array("next_chances", &[length + 1, 2, 2], chances),
        array("horizon", &[], [f64::INFINITY]),
        array("initial", &[], [order[0] as f64]),
        array("policy_0", &[1, length + 1, 2], [1.0, 0.0].repeat(length + 1)),
    ])
}

/// Matching pennies at every state, at discount 0.9, with random moves in floats. The second player shows heads with
/// each of these chances in one profile, and the first is uniform.
fn pennies(states: usize, heads: &[f64]) -> (Game, Profiles) {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let next: Vec<f64> = (0..8 * states).map(|_| rng.random_range(0..states) as f64).collect();
    let chances: Vec<f64> = (0..4 * states).map(|_| rng.random::<f64>()).flat_map(|own| [own, 1.0 - own]).collect();
    read(&[
        array("costs", &[2, 1, 2, 2], [0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0]),
        array("next_states", &[states, 2, 2, 2], next),
        array("next_chances", &[states, 2, 2, 2], chances),
        array("horizon", &[], [f64::INFINITY]),
        array("discount", &[], [0.9]),
        array("policy_0", &[heads.len(), states, 2], [0.5].repeat(2 * states * heads.len())),
        array("policy_1", &[heads.len(), states, 2], heads.iter().flat_map(|&own| [own, 1.0 - own].repeat(states))),
    ])
}

#[track_caller]
fn proved((game, list): &(Game, Profiles), options: &CertifyOptions) -> (Report, Option<Limit>) {
    let result = certify(game, list, options).unwrap();
    assert_eq!(check(game, list, &result.certificate, &Default::default()).unwrap().players, result.report.players);
    (result.report, result.limit)
}

#[track_caller]
fn assert_near(report: &Report, value: &str, gap: &str, width: &str) {
    let (player, gap): (_, Rational) = (&report.players[0], number(gap));
    assert!((&player.value - number(value)).abs() <= player.value_error, "{player:?}");
    assert!(player.gap.lower <= gap && gap <= player.gap.upper && player.gap.width() <= number(width), "{player:?}");
}

fn fast() -> CertifyOptions {
    let mut options = CertifyOptions::default();
    options.fast = true;
    options
}

#[test]
fn a_long_corridor_is_solved_in_the_order_of_play() {
    let (report, limit) = proved(&corridor(20_000), &fast());
    assert_near(&report, "40000", "20000", "2e-4");
    assert_eq!(limit, None);
}

#[test]
fn a_job_whose_exact_values_would_not_fit_gets_bounds_and_says_why() {
    // The first player misses half the time, and a quarter of the time if it always shows heads.
    let (job, heard, mut options) =
        (pennies(20_000, &[0.75]), Arc::new(Mutex::new(Vec::new())), CertifyOptions::default());
    let listener = Arc::clone(&heard);
    options.progress = Some(Arc::new(move |progress| listener.lock().unwrap().push(progress)));
    let (report, limit) = proved(&job, &options);
    assert_near(&report, "5", "5/2", "1e-8");
    assert!(matches!(limit, Some(Limit::Time | Limit::Memory)));
    assert!(heard.lock().unwrap().iter().any(|progress| matches!(progress, Progress::TooLong { .. })));
    options.epsilon = Some(number("0.01"));
    assert_eq!(proved(&job, &options).1, None);
}

#[test]
fn bounds_are_shown_while_exact_values_are_computed_and_survive_an_interrupt() {
    let (job, mut options) = (pennies(1_500, &[0.75]), CertifyOptions::default());
    let (interrupt, shown) = (options.interrupt.clone(), Arc::new(Mutex::new(None)));
    let listener = Arc::clone(&shown);
    options.time_limit = Some(Duration::from_secs(1_000_000));
    options.progress = Some(Arc::new(move |progress| {
        if let Progress::Computing { lower, upper, .. } = progress {
            *listener.lock().unwrap() = Some((lower, upper));
            interrupt.raise();
        }
    }));
    let (report, limit) = proved(&job, &options);
    assert_near(&report, "5", "5/2", "1e-8");
    assert_eq!(limit, Some(Limit::Interrupt));
    assert!(shown.lock().unwrap().is_some_and(|(lower, upper)| lower <= 2.5 && 2.5 <= upper));
}

#[test]
fn pairs_narrow_a_list_whose_game_is_too_large_for_a_search_over_beliefs() {
    // The deviator's best is to follow the majority of what it has seen. It is then wrong, about a coin that shows its
    // side with chance 0.6, as often as the lesser of the two likelihoods; and being wrong costs 0.2 more.
    let (mut likelihoods, mut excess) = (vec![1.0_f64], 0.0);
    for step in 0..300 {
        let wrong: f64 = likelihoods.iter().zip(likelihoods.iter().rev()).map(|(a, b)| 0.5 * a.min(*b)).sum();
        excess += 0.9_f64.powi(step) * 0.2 * wrong;
        let padded = [&[0.0], &likelihoods[..], &[0.0]].concat();
        likelihoods = padded.windows(2).map(|pair| 0.6 * pair[0] + 0.4 * pair[1]).collect();
    }
    // A Markov deviation gains 0 and an informed one 1, so pairs must find nearly all of the excess for this verdict.
    let mut options = fast();
    options.epsilon = Some(number(&(1.0 - 0.95 * excess).to_string()));
    let (report, _) = proved(&pennies(2_000, &[0.4, 0.6]), &options);
    assert_eq!(report.verdict, Some(gapcert::Verdict::Certified));
    assert!(report.players[0].gap.upper.to_f64().unwrap() >= 1.0 - excess);
}

#[test]
fn a_memory_limit_covers_the_inputs_and_the_tables() {
    let ((game, list), mut options) = (pennies(200_000, &[0.75]), fast());
    options.memory_limit = Some(70_000_000);
    assert!(matches!(certify(&game, &list, &options), Err(Error::Stopped(Limit::Memory))));
}

/// Files of a few hundred kilobytes that take hundreds of megabytes to read.
fn vast() -> Sandbox {
    let (sandbox, states) = (Sandbox::new(), 20_000);
    let zeros = |shape: &[usize]| Array::packed("|u1", shape.into(), false, vec![0; shape.iter().product()]).unwrap();
    let next = (0..states * 1_000).map(|at| at as u8 % 2).collect();
    let arrays = [
        ("costs", zeros(&[1, 1, 1_000])),
        ("next_states", Array::packed("|u1", vec![states, 1_000], false, next).unwrap()),
    ];
    let arrays = arrays.map(|(name, array)| (name.to_owned(), array)).into_iter().chain([array("horizon", &[], [1e6])]);
    let mut bytes = Vec::new();
    gapcert::internal::formats::write_arrays(&mut bytes, &arrays.collect()).unwrap();
    sandbox.write("vast.npz", bytes).write("list", r#"[{"tail": "uniform"}]"#);
    sandbox
}

#[cfg(target_os = "linux")]
#[test]
fn reading_stops_at_a_memory_limit_and_a_refusal_of_memory_is_no_abort() {
    let sandbox = vast();
    let run = sandbox.run("certify vast.npz list --fast --memory-limit 100M -o cert").exits(3);
    assert!(run.err.contains("memory limit while reading vast.npz") && !sandbox.path("cert").exists(), "{}", run.err);

    let line =
        format!("ulimit -d 150000; exec {} certify vast.npz list --fast --threads 1", env!("CARGO_BIN_EXE_gapcert"));
    let output = std::process::Command::new("sh").args(["-c", &line]).current_dir(sandbox.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("vast.npz: out of memory"));
}

#[test]
fn reading_stops_at_a_time_limit() {
    // Standard input stays open and empty, so reading would never end.
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("certify - list --time-limit 0.1").spawn().unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("time limit while reading standard input"));
}

#[test]
fn a_certificate_holds_for_every_form_of_a_large_game() {
    let ((game, list), sandbox) = (pennies(3_000, &[0.75]), Sandbox::new());
    for form in ["npz", "json"] {
        save_game(&game, sandbox.path(&format!("game.{form}"))).unwrap();
        save_profiles(&game, &list, sandbox.path(&format!("list.{form}"))).unwrap();
    }
    assert!(std::fs::metadata(sandbox.path("game.npz")).unwrap().len() < 400_000);
    sandbox.run("certify game.npz list.npz --fast -o first --threads 1").exits(0);
    sandbox.run("certify game.json list.json --fast -o second").exits(0);
    assert_eq!(sandbox.read("first"), sandbox.read("second"));
    sandbox.run("check game.json list.npz first --epsilon 2.5001").exits(0);
    let gain = sandbox.run("explain game.npz list.npz first --json").exits(0).json()["deviation"]["gain"].as_f64();
    assert!((gain.unwrap() - 2.5).abs() < 1e-9);
}
