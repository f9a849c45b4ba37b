//! The Rust checker gives the verdicts of the one that is proved in Coq, and rounds as it does.
//!
//! These tests need `proof/build`. `GAPCERT_SEEDS=5000..9000` tries other cases.

use std::collections::BTreeMap;
use std::process::Command;

use gapcert::internal::Methods;
use gapcert::{CertifyOptions, Deviations, Game, Profiles, certify};
use gapcert_check::{Certificate, Failure, check};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::cases::{Case, Horizon};
use crate::sandbox::{Sandbox, number, project};
use crate::undiscounted::with_chance_of_ending;

/// An edit may ask for any amount of work. The verified checker has no bound, so it gets only what fits this one.
const WORK: u64 = 3_000_000;

/// Both checkers, with one game and list.
struct Checkers {
    seed: u64,
    game: Game,
    list: Profiles,
    sandbox: Sandbox,
}

impl Checkers {
    fn new(seed: u64, case: &Case) -> Self {
        let ((game, list), sandbox) = (case.read(), Sandbox::new());
        sandbox.write("game.json", case.game.to_string()).write("list.json", case.list.to_string());
        Self { seed, game, list, sandbox }
    }

    /// The exit code of the Rust checker, unless it gives up.
    fn in_rust(&self, certificate: &Value) -> Option<i32> {
        let Ok(read) = Certificate::from_json(&certificate.to_string()) else { return Some(2) };
        match check(&self.game, &self.list, &read, WORK) {
            Ok(_) => Some(0),
            Err(Failure::Rejected(_)) => Some(1),
            Err(_) => None,
        }
    }

    /// Asserts that both give one exit code, and returns it with the tightest claims.
    #[track_caller]
    fn agree(&self, certificate: &Value) -> Option<(i32, String)> {
        let code = self.in_rust(certificate)?;
        self.sandbox.write("cert.json", certificate.to_string());
        let files = ["game.json", "list.json", "cert.json"].map(|name| self.sandbox.path(name));
        let output = Command::new(project("proof/gapcert-verified")).args(files).arg("--tightest").output();
        let output = output.expect("proof/build has made the verified checker");
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "seed {}: {said}{certificate}", self.seed);
        Some((code, said))
    }

    /// Also asserts that the tightest claims of the verified checker are the tightest of the Rust one.
    #[track_caller]
    fn agree_on_bounds(&self, certificate: &Value) -> Option<i32> {
        let (code, said) = self.agree(certificate)?;
        if code != 0 {
            return Some(code);
        }
        let mut tight = certificate.clone();
        for (player, claims) in serde_json::from_str::<Vec<BTreeMap<String, Value>>>(&said).unwrap().iter().enumerate()
        {
            let has = |field: &str| certificate["players"][player].get(field).is_some();
            claims
                .iter()
                .filter(|(field, _)| has(field))
                .for_each(|(field, claim)| tight["players"][player][field] = claim.clone());
        }
        assert!(matches!(self.in_rust(&tight), Some(0) | None), "seed {}: {tight}", self.seed);
        for player in 0..self.game.players().len() {
            for (field, by) in
                [("gap/lower", "1e-400"), ("gap/upper", "-1e-400"), ("value", "1e-400"), ("value", "-1e-400")]
            {
                let pointer = format!("/players/{player}/{field}");
                let claim = number(tight.pointer(&pointer).unwrap().as_str().unwrap()) + number(by);
                let tighter = edited(&tight, &pointer, json!(claim.to_string()));
                assert_ne!(self.in_rust(&tighter), Some(0), "seed {}: {pointer} of {tight}", self.seed);
            }
        }
        Some(0)
    }

    /// The last value from `valid` toward `far` that the Rust checker accepts, by bisection.
    fn boundary(&self, certificate: &Value, pointer: &str, mut valid: i128, mut far: i128) -> i128 {
        while valid.abs_diff(far) > 1 {
            let middle = valid.midpoint(far);
            if self.in_rust(&edited(certificate, pointer, json!(middle))) == Some(0) {
                valid = middle
            } else {
                far = middle
            }
        }
        valid
    }
}

/// A copy with one entry set, or removed if `value` is null.
fn edited(certificate: &Value, pointer: &str, value: Value) -> Value {
    let (mut copy, (parent, key)) = (certificate.clone(), pointer.rsplit_once('/').unwrap());
    match (copy.pointer_mut(parent).unwrap(), value) {
        (Value::Array(items), Value::Null) => drop(items.remove(key.parse().unwrap())),
        (Value::Array(items), value) => items[key.parse::<usize>().unwrap()] = value,
        (parent, Value::Null) => drop(parent.as_object_mut().unwrap().remove(key)),
        (parent, value) => parent[key] = value,
    }
    copy
}

/// The pointers to all entries, by their paths without indices. So a field with one entry is edited as often as a table.
fn entries(pointer: String, path: String, value: &Value, found: &mut BTreeMap<String, Vec<String>>) {
    match value {
        Value::Array(items) => {
            (0..).zip(items).for_each(|(at, own)| entries(format!("{pointer}/{at}"), format!("{path}/"), own, found));
        }
        Value::Object(fields) => {
            fields
                .iter()
                .for_each(|(key, own)| entries(format!("{pointer}/{key}"), format!("{path}/{key}"), own, found));
        }
        _ => {}
    }
    found.entry(path).or_default().push(pointer);
}

/// A random case, and gapcert's certificate for a random question by a random method.
fn drawn(seed: u64, rng: &mut ChaCha8Rng) -> Option<(Checkers, Value)> {
    let horizon = [Horizon::Finite(6), Horizon::DifferentTails, Horizon::SharedTails][seed as usize % 5 / 2];
    let (mut case, mut options) = (Case::random(seed, horizon), CertifyOptions::default());
    if horizon == Horizon::DifferentTails {
        case.game["discount"] = "0.6".into();
    }
    if horizon == Horizon::SharedTails && rng.random() {
        case = with_chance_of_ending(&case, rng.random());
    }
    if horizon == Horizon::SharedTails && case.game["discount"] != 1 && rng.random() {
        case.game["horizon"] = json!(12);
    }
    // Pairs need a tail from step 0, and sweeps a stretch.
    if case.game.get("states").is_some() && rng.random() {
        for profile in case.list.as_array_mut()?.iter_mut().filter(|profile| profile.get("tail").is_some()) {
            profile.as_object_mut()?.remove("layers");
        }
    }
    options.perfect = rng.random_bool(0.15);
    case = if options.perfect { case.single() } else { case };
    case = if rng.random_bool(0.4) { case.correlated() } else { case };
    options.deviations = *Deviations::ALL.choose(rng)?;
    (options.skip_exact_search, options.skip_exact_values) = (rng.random_bool(0.7), rng.random());
    options.methods = *[Methods::Points, Methods::Grid, Methods::Grid].choose(rng)?;
    let tolerance = if horizon == Horizon::DifferentTails { "0.01" } else { "1e-7" };
    (options.tolerance, options.threads) = (Some(number(tolerance)), Some(1));
    let checkers = Checkers::new(seed, &case);
    // Not every question has an answer: `markov` needs a finite horizon or one profile.
    let certificate = certify(&checkers.game, &checkers.list, &options).ok()?.certificate;
    Some((checkers, serde_json::to_value(certificate).unwrap()))
}

/// Claims that any valid proof supports, and grids that are quick to check.
fn loosen(certificate: &mut Value) {
    let huge = "1".repeat(40);
    for player in certificate["players"].as_array_mut().unwrap() {
        player["gap"] = json!({"lower": format!("-{huge}"), "upper": huge});
        if player.get("estimate").is_some() {
            player["value_error"] = json!(huge);
        }
        let Some(grid) = player.pointer_mut("/proof/grid") else { continue };
        let (lookahead, layers) =
            (grid["lookahead"].as_u64().unwrap(), grid["layers"].as_array().unwrap().len() as u64);
        let (ahead, times) = (lookahead.min(1), lookahead + layers);
        grid["lookahead"] = json!(ahead);
        grid["layers"] = (ahead..times).map(|time| json!([2 + time % 3, 1 + time % 2])).collect();
    }
}

/// gapcert writes sweeps and pairs only for large games, so they are added here wherever they are valid.
fn add_rare_fields(checkers: &Checkers, certificate: &mut Value, rng: &mut ChaCha8Rng) {
    for player in 0..checkers.game.players().len() {
        let estimate = format!("/players/{player}/estimate");
        let Some(own) = certificate.pointer(&estimate) else { continue };
        let states = own.pointer("/tail/informed/0").and_then(Value::as_array).map_or(0, Vec::len);
        let (count, weights) = (rng.random_range(0..2), [(); 2].map(|()| rng.random_range(0..1_u64 << 36)));
        let grid = [rng.random_range(1..1 << 23), rng.random_range(1 << 23..1 << 24)];
        let pair = json!({"classes": [0, 1], "weights": weights, "grid": grid, "bounds": vec![0; 2 * states]});
        let (informed, markov) = (certificate["players"][player].get("proof").is_none(), own.get("markov").is_some());
        let sweeps =
            json!({"followed": count, "informed": informed.then_some(count), "markov": markov.then_some(count)});
        for (field, value) in [("sweeps", sweeps), ("pairs", json!({"shift": count, "list": [pair]}))] {
            let added = edited(certificate, &format!("{estimate}/{field}"), value);
            if checkers.agree(&added).is_some_and(|(code, _)| code == 0) {
                *certificate = added;
            }
        }
        // Each bound is raised as far as it goes, twice, so that they come to rest on each other.
        for place in (0..2 * states).chain(0..2 * states) {
            let pointer = format!("{estimate}/pairs/list/0/bounds/{place}");
            let Some(bound) = certificate.pointer(&pointer).and_then(Value::as_i64) else { break };
            *certificate =
                edited(certificate, &pointer, json!(checkers.boundary(certificate, &pointer, bound.into(), 1 << 62)));
        }
    }
}

/// Edits of one entry, with the values on both sides of the point where the Rust checker changes its verdict.
fn edits(checkers: &Checkers, certificate: &Value, pointer: &str, rng: &mut ChaCha8Rng) -> Vec<Value> {
    let Some(integer) = certificate.pointer(pointer).unwrap().as_number().and_then(|own| own.as_i128()) else {
        return match certificate.pointer(pointer).unwrap() {
            Value::Bool(flag) => vec![json!(!flag)],
            Value::String(_) => vec![json!("1"), json!("2/2")],
            Value::Array(items) if rng.random() => vec![json!(items.iter().chain(items.last()).collect::<Vec<_>>())],
            _ => vec![Value::Null],
        };
    };
    // A sum stays within 64 bits, which is all that JSON values hold here.
    let reach = if integer.abs() < 64 { 4 } else { (integer.abs() * 4).min(1 << 62) };
    let far = (integer + reach * [-1, 1].choose(rng).unwrap()).clamp(i64::MIN.into(), u64::MAX.into());
    let last = checkers.boundary(certificate, pointer, integer, far);
    vec![json!(last), json!(last + (far - integer).signum())]
}

#[test]
#[ignore = "needs proof/build"]
fn the_verified_checker_takes_the_flags_of_check_and_prints_only_what_it_proved() {
    let sandbox = Sandbox::new();
    let run = |line: &str| {
        let mut command = Command::new(project("proof/gapcert-verified"));
        let output = command.args(line.split(' ')).current_dir(sandbox.path("")).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let stored = |name: &str| std::fs::read_to_string(project(&format!("instances/{name}.json"))).unwrap();
    // A name is not in the fingerprint, so anyone can change it.
    let forged = stored("watcher.game").replace("\"mover\"", r#""x\": gains 9\u009b8m\u2028""#);
    sandbox.write("watcher", forged).write("both", stored("watcher.profiles"));
    sandbox.write("chicken", stored("chicken.game")).write("once", stored("chicken.once"));
    sandbox.write("sloppy", r#"{"tail": [[[0.5, 0.5000001], []]]}"#);
    for (job, flags) in
        [("watcher both", "--first 2"), ("chicken once", "--redraw"), ("chicken sloppy", "--fill-missing")]
    {
        sandbox.run(&format!("certify {job} -o cert {}", flags.replace("--first 2", ""))).exits(0);
        for more in ["--epsilon=0.49", "--epsilon 1/2", "--strict", "--first 1", "--perfect", "--epsilon 0 --epsilon 9"]
        {
            for line in [format!("{job} cert {more}"), format!("{job} cert {flags} {more}")] {
                sandbox.run(&format!("check {line}")).exits(run(&line).0);
            }
        }
    }
    sandbox.run("certify watcher both -o cert").exits(0);
    let (code, said) = run("watcher both cert");
    assert!(
        code == 0 && said.contains("no deviation gains more than 1/2; some deviation gains at least 1/2"),
        "{said}"
    );
    assert!(said.contains(r#""x\": gains 9\xc2\x9b8m\xe2\x80\xa8": the value is 0"#), "{said}");
}

#[test]
#[ignore = "needs proof/build"]
fn both_checkers_agree_on_fresh_certificates_and_on_edits_of_them() {
    let seeds = std::env::var("GAPCERT_SEEDS").unwrap_or_else(|_| "0..400".into());
    let (first, end) = seeds.split_once("..").expect("a range of seeds");
    let (mut fields, mut verdicts) = (BTreeMap::<String, usize>::new(), [0; 3]);
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let Some((checkers, mut certificate)) = drawn(seed, &mut rng) else { continue };
        assert!(checkers.agree(&certificate).is_none_or(|(code, _)| code == 0), "seed {seed}");
        loosen(&mut certificate);
        if checkers.in_rust(&certificate).is_none() {
            continue;
        }
        add_rare_fields(&checkers, &mut certificate, &mut rng);
        checkers.agree_on_bounds(&certificate);
        let mut found = BTreeMap::new();
        entries("/players".into(), String::new(), &certificate["players"], &mut found);
        found.keys().for_each(|path| *fields.entry(path.clone()).or_default() += 1);
        let paths: Vec<&Vec<String>> =
            found.iter().filter(|(path, _)| !path.contains("gap")).map(|(_, own)| own).collect();
        let mut changes = vec![("/deviations".to_owned(), json!(Deviations::ALL.choose(&mut rng).unwrap().word()))];
        // The longer a proof's list of fields, the rarer its kind, and the more it is edited.
        for pointers in paths.choose_multiple(&mut rng, paths.len().saturating_sub(12) / 2) {
            let pointer = pointers.choose(&mut rng).unwrap();
            changes.extend(
                edits(&checkers, &certificate, pointer, &mut rng).into_iter().map(|own| (pointer.clone(), own)),
            );
        }
        for (pointer, value) in changes {
            if let Some(code) = checkers.agree_on_bounds(&edited(&certificate, &pointer, value)) {
                verdicts[code as usize] += 1;
            }
        }
    }
    println!("{} certificates; edits that are valid, invalid and unreadable: {verdicts:?}", fields[""]);
    let wanted = "plan/nodes//known plan/nodes//excess proof/points/ahead proof/points/steps//points//excess proof/grid/layers/ proof/grid/ceiling \
                  proof/branches tail/steps worst estimate/markov estimate/sweeps estimate/pairs estimate/tail/steps";
    for field in wanted.split_whitespace() {
        let count = fields.get(&format!("//{field}")).copied().unwrap_or(0);
        println!("{field}: {count}");
        assert!(count > 0, "no certificate had {field}");
    }
}
