//! `gapcert convert`, and what every output promises.

use std::fs::File;

use super::*;
use crate::sandbox::Sandbox;

const THIRDS: &str = r#"{"players": [{"actions": ["a", "b"]}], "layers": [[{"name": "s", "costs": [["1/3", 1]]}]]}"#;

fn saved(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    std::fs::read(sandbox.path(name)).unwrap()
}

#[test]
fn games_come_back_from_every_format_unchanged() {
    let sandbox = Sandbox::new();
    let awkward = r#"{"players": [{"name": "p1", "actions": ["", ""]}, {"name": "p0", "actions": 1}], "horizon": 3,
        "discount": 0.5, "initial": {"a: b": 0.5, "delta": 0.5}, "states": [
        {"name": "a: b", "rewards": [[-1.234, 2], 0], "next": [{"a: b": 0.1, "delta": 0.9}, null]},
        {"name": "delta", "rewards": [1e30, 1e-30], "next": "delta"}]}"#;
    let commas = awkward.replace("a: b", "(0, 1)").replace("delta", "1, \\\"x\\\"");
    let instance = |name: &str| std::fs::read_to_string(project(&format!("instances/{name}.game.json"))).unwrap();
    for clean in [text("weather.game.json"), instance("routing"), instance("public-goods"), awkward.into(), commas] {
        sandbox.write("in", &clean);
        for name in ["out.json", "out.npz", "out.csv", "out.TSV", "out.json.gz", "out.csv.gz"] {
            assert_eq!(sandbox.run(&format!("convert in -o {name} --json")).exits(0).json()["exact"], true);
            assert_eq!(game(saved(&sandbox, name)).unwrap().fingerprint(), game(&*clean).unwrap().fingerprint());
        }
    }
    assert!(saved(&sandbox, "out.csv.gz").starts_with(b"\x1f\x8b"));
    assert!(sandbox.read("out.TSV").starts_with("state\ta_0\t"));
}

#[test]
fn lists_come_back_from_every_format_unchanged() {
    let sandbox = Sandbox::new();
    let path = |word: &str| project(&word[1..]);
    // The second list is a learner's floats, whose rows were repaired.
    for (game, profiles) in [(GAME, PROFILES), ("@instances/routing.game.json", "@instances/routing.profiles.json")] {
        let read = gapcert::load_game(path(game), &ReadOptions::default()).unwrap();
        let clean = gapcert::load_profiles(&read, path(profiles), &ReadOptions::default()).unwrap();
        for name in ["out.json", "out.jsonl", "out.npz", "out.csv", "out.tsv.gz"] {
            sandbox.run(&format!("convert {game} {profiles} -o {name}")).exits(0);
            assert!(list(&read, saved(&sandbox, name)).unwrap().all() == clean.all(), "{name}");
        }
        assert_eq!(sandbox.read("out.jsonl").lines().count(), clean.count());
    }
}

#[test]
fn exactness_is_lost_only_when_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("in.json", THIRDS).write("out.npz", "old");
    sandbox.run("convert in.json -o out.npz").refuses(&["state \"s\"", "0.333333333", "--allow-rounding"]);
    assert!(gapcert::save_game(&game(THIRDS).unwrap(), sandbox.path("out.npz")).is_err());
    assert_eq!(sandbox.read("out.npz"), "old");
    let report = sandbox.run("convert in.json -o out.npz --allow-rounding --json").exits(0).json();
    assert_eq!([&report["exact"], &report["names_dropped"]], [false, true]);
    assert_eq!(report["rounded"], 1);
    let rounded = game(THIRDS.replace("1/3", "0.3333333333333333")).unwrap();
    assert_eq!(game(saved(&sandbox, "out.npz")).unwrap().fingerprint(), rounded.fingerprint());
    sandbox.write("in.json", THIRDS.replace("1/3", "1e400"));
    sandbox.run("convert in.json -o out.npz --allow-rounding").refuses(&["too large"]);
}

#[test]
fn a_game_of_one_step_becomes_nfg_with_its_costs_negated() {
    let run = Sandbox::new().pipe("convert - -o - --to nfg", THIRDS).exits(0);
    assert!(run.out.starts_with("NFG 1 R") && run.out.ends_with("-1/3\n-1\n"), "{}", run.out);
    assert!(run.err.contains("opposite sign"));
}

#[test]
fn a_format_that_cannot_hold_the_input_writes_nothing() {
    let sandbox = Sandbox::new();
    let crowd = vec![r#"{"actions": 2}"#; 40].join(",");
    let costs = vec!["0"; 40].join(",");
    sandbox.write("crowd", format!(r#"{{"players": [{crowd}], "layers": [[{{"name": "s", "costs": [{costs}]}}]]}}"#));
    for (inputs, name, cause) in [
        (GAME, "out.nfg", "infinite horizon"),
        (GAME, "out.jsonl", "holds a list"),
        (GAME, "out.xlsx", "the formats are"),
        (&format!("{GAME} {PROFILES}"), "out.nfg", "holds a game"),
        ("crowd", "out.csv", "limit"),
        ("crowd", "out.npz", "limit"),
    ] {
        sandbox.run(&format!("convert {inputs} -o {name}")).refuses(&[name, cause]);
    }
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn an_output_never_destroys_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("in.json", THIRDS).run("convert in.json -o ./in.json").refuses(&["also an input"]);
    #[cfg(target_os = "linux")]
    {
        std::os::unix::fs::symlink("in.json", sandbox.path("soft.csv")).unwrap();
        sandbox.run("convert in.json -o soft.csv").refuses(&["also an input"]);
        std::fs::hard_link(sandbox.path("in.json"), sandbox.path("hard.csv")).unwrap();
        sandbox.run("convert in.json -o hard.csv").exits(0);
        let redirected =
            sandbox.command("convert - -o in.json").stdin(File::open(sandbox.path("in.json")).unwrap()).output();
        assert_eq!(redirected.unwrap().status.code(), Some(2));
    }
    assert_eq!(sandbox.read("in.json"), THIRDS);
}

#[test]
fn a_closed_pipe_or_a_full_disk_is_never_success() {
    let sandbox = Sandbox::new();
    for line in
        [format!("convert {GAME} -o - --to csv"), format!("convert {GAME} -o - --to npz"), format!("validate {GAME}")]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(sandbox.command(&line).stdout(writer).output().unwrap().status.code(), Some(2));
        #[cfg(target_os = "linux")]
        {
            let full = File::options().write(true).open("/dev/full").unwrap();
            assert_eq!(sandbox.command(&line).stdout(full).output().unwrap().status.code(), Some(2));
        }
    }
    #[cfg(target_os = "linux")]
    {
        std::os::unix::fs::symlink("/dev/full", sandbox.path("full.json.gz")).unwrap();
        sandbox.run(&format!("convert {GAME} -o full.json.gz")).refuses(&["cannot write full.json.gz"]);
    }
}
