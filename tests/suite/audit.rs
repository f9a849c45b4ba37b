//! Audits of runs, and their tables and pictures.

use std::fs;

use gapcert::{AuditOptions, CertifyOptions, audit, certify};
use num_traits::ToPrimitive;
use serde_json::{Value, json};

use crate::drawn::Draw;
use crate::sandbox::{Sandbox, number};

/// One player pays 1 for its second action. So a prefix's gap is its mean chance of that action.
fn choosing(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let game = json!({"name": name, "players": [{"name": name, "actions": 2}], "layers": [[{"name": "s", "costs": [[0, 1]]}]]});
    sandbox.write("game.json", game.to_string());
    sandbox.write("a.jsonl", run(&[1, 0, 0, 0])).write("b.jsonl", run(&[1, 1, 1, 0]));
    sandbox
}

fn run(actions: &[i32]) -> String {
    actions.iter().map(|action| format!("{}\n", json!({"layers": [[[[1 - action, action]]]]}))).collect()
}

fn each(run: &Value, pointer: &str) -> Value {
    run["checkpoints"].as_array().unwrap().iter().map(|own| own.pointer(pointer).unwrap().clone()).collect()
}

#[test]
fn each_checkpoint_equals_certify_on_that_prefix() {
    for seed in 0..60 {
        let mut draw = Draw::new(seed);
        let horizon = draw.pick(&[Some(2), Some(4), None]);
        let game = draw.game(horizon);
        let list = draw.list(&game, 2, horizon.is_some());
        let checkpoints = audit(&game, &list, &AuditOptions::default()).unwrap();
        assert_eq!(checkpoints.len(), list.count());
        for checkpoint in checkpoints {
            let alone = certify(&game, &list.prefix(checkpoint.profiles).unwrap(), &CertifyOptions::default()).unwrap();
            assert_eq!(checkpoint.report, alone.report, "seed {seed}");
        }
    }
}

#[test]
fn checkpoints_are_the_chosen_prefixes_and_the_whole_run() {
    let sandbox = choosing("p");
    let audit = |flags: &str| sandbox.run(&format!("audit game.json {flags} --json")).exits(0).json()["runs"][0].take();
    assert_eq!(each(&audit("a.jsonl"), "/gap/upper"), json!(["1", "1/2", "1/3", "1/4"]));
    assert_eq!(each(&audit("a.jsonl --every 3"), "/profiles"), json!([3, 4]));
    assert_eq!(each(&audit("a.jsonl --every 2 --block-length 50"), "/episodes"), json!([100, 200]));
    assert_eq!(each(&audit("a.jsonl --at 9,2,1,2"), "/profiles"), json!([1, 2, 4]));
    sandbox.write("late.jsonl", run(&[1, 1, 0]).replacen('{', r#"{"weight": 0, "#, 1));
    assert_eq!(each(&audit("late.jsonl"), "/gap/upper"), json!(["1", "1/2"]));
}

#[test]
fn epsilon_gives_the_first_certified_checkpoint_and_judges_whole_runs() {
    let sandbox = choosing("p");
    let text = sandbox.run("audit game.json a.jsonl --epsilon 1/3").exits(0).out;
    assert!(text.contains("is at 3 profiles"), "{text}");
    let report = sandbox.run("audit game.json a.jsonl b.jsonl --epsilon 1/2 --json").exits(1).json();
    assert_eq!(
        [&report["runs"][0]["first_certified"], &report["runs"][1]["first_certified"]],
        [&json!(2), &Value::Null]
    );
    assert_eq!(each(&report["runs"][0], "/verdict"), json!(["refuted", "certified", "certified", "certified"]));
}

#[test]
fn many_runs_have_a_mean_and_a_standard_deviation() {
    let report = choosing("p").run("audit game.json a.jsonl b.jsonl --json").exits(0).json();
    let last = &report["statistics"][3];
    assert_eq!((&last["runs"], &last["gap"]["mean"]), (&json!(2), &json!(0.5)));
    assert!((last["players"][0]["deviation"].as_f64().unwrap() - 0.125_f64.sqrt()).abs() < 1e-15);
}

#[test]
fn a_broken_run_is_reported_and_the_others_are_kept() {
    let sandbox = choosing("p");
    sandbox.write("bad.jsonl", run(&[1, 0]) + r#"{"layers": [[[[0.5, 0.9]]]]}"#);
    let done =
        sandbox.run("audit game.json bad.jsonl a.jsonl none.jsonl --json --csv gaps.csv --html gaps.html").exits(2);
    let runs = &done.json()["runs"];
    assert!(runs[0]["error"].as_str().unwrap().contains("profile 3") && done.err.contains("none.jsonl"));
    assert_eq!(each(&runs[1], "/gap/lower")[3], "1/4");
    assert!(sandbox.read("gaps.csv").contains("profile 3") && sandbox.read("gaps.html").contains("profile 3"));

    sandbox.run("audit game.json bad.jsonl --csv nothing.csv").refuses(&["bad.jsonl", "profile 3"]);
    assert!(!sandbox.path("nothing.csv").exists());
}

#[test]
fn every_checkpoints_certificate_checks_against_its_prefix() {
    let sandbox = Sandbox::new();
    let files = "@instances/routing.game.json @instances/routing.profiles.json";
    let report = sandbox.run(&format!("audit {files} --at 1,30 --certificates proofs --json")).exits(0).json();
    for checkpoint in report["runs"][0]["checkpoints"].as_array().unwrap() {
        let (path, first) = (checkpoint["certificate"].as_str().unwrap(), &checkpoint["profiles"]);
        let checked = sandbox.run(&format!("check {files} {path} --first {first} --json")).exits(0).json();
        assert_eq!(checked["gap"], checkpoint["gap"]);
    }
}

#[test]
fn an_audit_resumes_with_what_still_fits() {
    let sandbox = choosing("p");
    let audit = |flags: &str| {
        let run =
            sandbox.run(&format!("audit game.json a.jsonl --resume kept {flags} --json")).json()["runs"][0].take();
        (run["resumed"].as_u64().unwrap(), each(&run, "/gap/upper"))
    };
    let gaps = json!(["1", "1/2", "1/3", "1/4"]);
    assert_eq!(audit("--every 2").0, 0);
    assert_eq!(audit(""), (2, gaps.clone()));
    assert_eq!(audit(""), (4, gaps.clone()));

    let folder = fs::read_dir(sandbox.path("kept")).unwrap().next().unwrap().unwrap().path();
    fs::write(folder.join("1.json"), "{\"job").unwrap();
    fs::write(folder.join("3.json"), fs::read_to_string(folder.join("3.json")).unwrap().replace("1/3", "1/9")).unwrap();
    assert_eq!(audit(""), (2, gaps.clone()));

    assert_eq!(audit("--certificates proofs").0, 0);
    fs::copy(sandbox.path("proofs/run1-2.cert.json"), sandbox.path("proofs/run1-3.cert.json")).unwrap();
    assert_eq!(audit("--certificates proofs").0, 3);
    assert_eq!(audit("--epsilon 0.3").0, 0);
    sandbox.write("a.jsonl", run(&[0, 0, 0, 1]));
    assert_eq!(audit(""), (0, json!(["0", "0", "0", "1/4"])));
}

#[test]
fn the_theorems_bound_is_given_only_for_the_run_that_it_is_about() {
    let sandbox = Sandbox::new();
    let bound = |run: &str, eta0: &str| {
        let line = format!("audit @instances/routing.game.json {run} --every 1000 --eta0 {eta0} --svg gap.svg --json");
        sandbox.run(&line).exits(0).json()["runs"][0]["theorem_bound"].take()
    };
    // C(144) at H = 3, m = 2, two actions and η0 = 1/2, times 1000^(-3/10).
    let found = bound("@instances/routing.profiles.json", "0.5");
    let excess = number(found.as_str().unwrap()) - number("19916.5253348238964324");
    assert!(excess >= number("0") && excess < number("1e-9"), "{found}");
    assert!(sandbox.read("gap.svg").contains("bound after 1000 episodes, 19920"));
    assert_eq!(bound("@instances/routing.profiles.json", "0.4"), Value::Null);
}

#[test]
fn the_csv_has_outward_bounds_for_each_run_checkpoint_and_player() {
    let out = choosing("p").run("audit game.json a.jsonl b.jsonl --csv -").exits(0).out;
    let mut reader = csv::Reader::from_reader(out.as_bytes());
    let rows: Vec<std::collections::HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    let cells = ["run", "profiles", "gap_lower", "gap_upper", "player", "runs"].map(|key| rows[2][key].as_str());
    assert_eq!((rows.len(), cells), (8, ["a.jsonl", "3", "0.333333333333333", "0.333333333333334", "p", "2"]));
}

#[test]
fn names_stay_text_in_every_output() {
    let sandbox = choosing("=1+1</text></title><script>\"&\u{1b}[2J\n");
    let text = sandbox.run("audit game.json a.jsonl --csv gap.csv --svg gap.svg --html gap.html --log").exits(0).out;
    for file in ["gap.svg", "gap.html"] {
        let content = sandbox.read(file);
        assert!(content.contains("=1+1&lt;/text&gt;&lt;/title&gt;&lt;script&gt;"), "{file}");
        assert!(!content.contains("<script") && !content.contains(['\u{1b}']), "{file}");
        assert!(!content.contains("href") && !content.contains("src="), "{file} must need no other file");
    }
    assert!(sandbox.read("gap.csv").contains(r#","'=1+1</text></title><script>""&\u{1b}[2J\n","#));
    assert!(!text.contains('\u{1b}'));
}

#[test]
fn bad_options_are_refused_before_any_work() {
    let sandbox = choosing("p");
    for (flags, part) in [
        ("--every 0", "--every"),
        ("--at 0", "--at"),
        ("--eta0 3", "--eta0"),
        ("--csv a.jsonl", "also an input"),
        ("--resume game.json", "not a folder"),
        ("--certificates game.json/proofs", "not a folder"),
        ("--svg - --json", "--json"),
    ] {
        sandbox.run(&format!("audit game.json a.jsonl {flags}")).refuses(&[part]);
    }
}

/// The expected gaps and distances come from a separate learner and a brute-force search, in Python.
#[test]
fn the_experiments_give_the_known_gaps_and_distances() {
    let sandbox = Sandbox::new();
    let report = sandbox.run("experiments --runs 2 --tolerance 0.5 -o out --json").exits(0).json();
    let float = |value: &Value| number(value.as_str().unwrap()).to_f64().unwrap();
    let known = [
        (0.8039886484, 0.00881069066659),
        (1.1563734795, 0.00456667122634),
        (0.6267054367, 0.00999414030487),
        (0.5777138224, 0.02444163252329),
    ];
    for (game, (value, gap)) in known.into_iter().enumerate() {
        let whole = &report["full_feedback"][game]["runs"][0]["checkpoints"][19];
        assert!((float(&whole["gap"]["upper"]) - gap).abs() < 1e-12 && whole["exact"] == true);
        assert!((float(&whole["players"][0]["value"]) - value).abs() < 1e-9);
        let mean =
            |index: usize| report["partial_feedback"][game]["statistics"][index]["gap"]["mean"].as_f64().unwrap();
        assert!(mean(19) < mean(0), "partial feedback must learn too");
    }
    for (episodes, distance) in [(1, 0.0668), (50, 0.0583), (200, 0.0454), (1000, 0.0218)] {
        assert!((report["linear_quadratic"]["distances"][episodes - 1].as_f64().unwrap() - distance).abs() < 5e-5);
    }
    let gap = &report["linear_quadratic"]["audit"]["runs"][0]["checkpoints"][0]["gap"];
    assert!(float(&gap["lower"]) <= 0.62882 && float(&gap["upper"]) >= 0.6285, "{gap}");
    assert_eq!(sandbox.read("out/partial-feedback.csv").lines().count(), 1 + 2 * 20 * 9);
    assert!(
        sandbox.read("out/gaps.svg").contains("transition-trap") && sandbox.read("out/index.html").contains("<svg")
    );
}
