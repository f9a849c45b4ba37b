//! Users' names stay text in what gapcert writes, and other programs read its numbers rightly.

use serde_json::json;

use super::*;
use crate::sandbox::Sandbox;

/// One player, two states and two actions, whose names all start with `name`.
fn named(name: &str) -> String {
    let [first, second] = [format!("{name}a"), format!("{name}b")];
    let states = [&first, &second]
        .map(|own| json!({"name": own, "rewards": [[0, 1]], "next": [{&first: 0.5, &second: 0.5}, &second]}));
    json!({"name": name, "players": [{"name": name, "actions": [first, second]}], "horizon": 1, "states": states})
        .to_string()
}

fn has_formula(table: &str) -> bool {
    let rows = csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes()).into_records();
    rows.map(Result::unwrap)
        .any(|row| row.iter().flat_map(|cell| cell.split(';')).any(|cell| cell.starts_with(['=', '+', '-', '@'])))
}

#[test]
fn a_name_like_a_formula_is_text_in_a_table_and_comes_back() {
    for (name, is_kept) in [("=2+2", true), ("+x", true), ("-x", true), ("@x", true), ("'=x", true), ("a;=1", false)] {
        let sandbox = Sandbox::new();
        sandbox.write("game.json", named(name)).write("run.json", r#"{"tail": [[[1, 0]], [[0.25, 0.75]]]}"#);
        let original = game(named(name)).unwrap();
        for (inputs, output) in [("game.json", "game.csv"), ("game.json run.json", "run.csv")] {
            assert_eq!(sandbox.run(&format!("convert {inputs} -o {output} --json")).json()["names_dropped"], !is_kept);
            assert!(!has_formula(&sandbox.read(output)), "{}", sandbox.read(output));
        }
        let again = game(sandbox.read("game.csv")).unwrap();
        assert_eq!((again.fingerprint(), again.layers() == original.layers()), (original.fingerprint(), is_kept));
        for game in [again, original] {
            is_same_list(&game, sandbox.read("run.csv"), sandbox.read("run.json"));
        }
    }
}

#[test]
fn no_output_has_a_character_that_steers_a_terminal() {
    for name in ["\u{1b}[31m", "\u{9b}31m", "\u{202e}x", "x\ry"] {
        let sandbox = Sandbox::new();
        sandbox.write("game.json", named(name)).write("run.json", r#"{"tail": "uniform"}"#);
        let odd = name.replace('\r', "\u{7}");
        sandbox.write(&odd, "nonsense").write("other.json", r#"{"tail": [[[0, 1]], [[0, 1]]]}"#);
        let converts = ["json", "csv", "tsv", "nfg"].map(|form| format!("convert game.json -o - --to {form}"));
        let others = [
            "convert game.json other.json -o - --to csv",
            "certify game.json run.json -o cert",
            "certify game.json run.json --json",
            "explain game.json run.json cert --dot -",
            "check game.json other.json cert",
            "audit game.json run.json ODD --csv -",
            "validate game.json ODD ODD.absent",
            "certify ODD run.json",
            "certify game.json run.json -o ODD/cert",
            "check game.json run.json ODD",
            "convert game.json -o ODD.h5",
            "certify game.json run.json --epsilon ODD",
        ];
        for line in converts.into_iter().chain(others.map(|line| line.replace("ODD", &odd))) {
            let run = sandbox.run(&line);
            let all = run.out + &run.err;
            assert!(
                !all.is_empty() && !all.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r', '\u{7}']),
                "{line:?}: {all:?}"
            );
        }
    }
}

#[test]
fn an_nfg_file_has_decimals_where_it_can_and_warns_of_long_fractions() {
    let sandbox = Sandbox::new();
    let convert = |reward: &str, flags: &str| {
        let game = json!({"players": [{"actions": 1}], "layers": [[{"name": "s", "rewards": [reward]}]]});
        sandbox.pipe(&format!("convert - -o out.nfg --json {flags}"), game.to_string())
    };
    for (reward, written) in [("-3.125e-45", format!("-0.{}3125", "0".repeat(44))), ("1/3", "1/3".into())] {
        assert_eq!(convert(reward, "--deny-warnings").exits(0).json()["warnings"], json!([]));
        assert_eq!(sandbox.read("out.nfg").lines().last(), Some(&*written));
    }
    convert("1/3000000001", "--deny-warnings").refuses(&["out.nfg", "OpenSpiel"]);
    assert!(sandbox.read("out.nfg").ends_with("1/3\n"));
    let run = convert("1/3000000001", "").exits(0);
    assert!(
        run.err.starts_with("warning: out.nfg: ") && run.json()["warnings"][0].as_str().unwrap().contains("OpenSpiel")
    );
    convert("1", "--sparse").refuses(&["only a game in an .npz file"]);
}
