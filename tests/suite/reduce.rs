//! The three constructions: what they build, and what they do to gaps.

use gapcert::reduce::{self, Embedding, Relation};
use gapcert::{CertifyOptions, Game, Profiles, Rational, certify};
use num_traits::{Signed, Zero};
use serde_json::{Value, json};

use crate::drawn::{self, Draw};
use crate::sandbox::{Sandbox, number};

const RPS: &str = "@instances/walkthrough/rps.nfg";
const LIST: &str = "@instances/walkthrough/agree.jsonl";

/// Each player's value and exact gap.
#[track_caller]
pub fn outcome(game: &Game, profiles: &Profiles) -> Vec<(Rational, Rational)> {
    let report = certify(game, profiles, &CertifyOptions::default()).unwrap().report;
    assert!(report.exact);
    report.players.into_iter().map(|player| (player.value, player.gap.upper)).collect()
}

fn gaps(game: &Game, profiles: &Profiles) -> Vec<Rational> {
    outcome(game, profiles).into_iter().map(|(_, gap)| gap).collect()
}

fn built(line: &str, input: impl ToString) -> Value {
    Sandbox::new().pipe(line, input.to_string()).exits(0).json()
}

fn forever(states: Value) -> Value {
    json!({"players": [{"actions": 2}], "states": states, "horizon": "infinite", "discount": "1/2"})
}

#[test]
fn the_repeated_game_records_each_round_in_shallow_tables() {
    let game = drawn::bimatrix("costs", json!([[[0, 1, 0.5], [1, 0, 0]], [[1, 0, 0], [0, 0.2, 1]]]));
    let layers = &built("reduce repeat - --horizon 4", game)["layers"];
    let names = [["(0, 0)", "(0, 1)", "(0, 2)"], ["(1, 0)", "(1, 1)", "(1, 2)"]];
    let costs = json!([[[0, 0.25, 0.125], [0.25, 0, 0]], [[0.25, 0, 0], [0, 0.05, 0.25]]]);
    let play = json!([{"name": "play", "costs": costs, "next": names}]);
    let onward: Value =
        names.concat().iter().map(|name| json!({"name": name, "costs": [0, 0], "next": "play"})).collect();
    let last: Value = names.concat().iter().map(|name| json!({"name": name, "costs": [0, 0]})).collect();
    assert_eq!(*layers, json!([play, onward, play, last]));
}

#[test]
fn one_affine_map_takes_the_best_entry_to_0_and_the_worst_to_1() {
    for (word, tables, costs, note) in [
        ("rewards", json!([[[7, 3]], [[-1, 5]]]), json!([[[0, 0.25]], [[0.5, 0.125]]]), "best entry, 7,"),
        ("rewards", json!([[[1, 0]], [[0, 0]]]), json!([[[0, 0.5]], 0.5]), "worst, 0,"),
        ("costs", json!([[[2, 4]], [[3, 2]]]), json!([[[0, 0.5]], [[0.25, 0]]]), "best entry, 2,"),
        ("costs", json!([[[5, 5]], [[5, 5]]]), json!([0, 0]), "Every entry is 5"),
    ] {
        let run = Sandbox::new().pipe("reduce repeat - --horizon 2", drawn::bimatrix(word, tables).to_string());
        assert_eq!(run.json()["layers"][0][0]["costs"], costs);
        assert!(run.err.contains(note), "{}", run.err);
    }
}

#[test]
fn a_list_played_in_every_round_keeps_at_least_the_stated_share_of_its_gap() {
    let mut larger = 0;
    for seed in 0..60 {
        let mut draw = Draw::new(seed);
        let game = draw.bimatrix();
        let repeated = reduce::repeat(&game, 2 * draw.count(3)).unwrap();
        let Relation::Repeated { factor, .. } = repeated.relation() else { panic!() };
        let list = draw.list(&game, 1, false);
        for (small, large) in gaps(&game, &list).iter().zip(gaps(repeated.game(), &repeated.forward(&list).unwrap())) {
            assert!(if list.count() == 1 { large == small * factor } else { large >= small * factor }, "seed {seed}");
            larger += usize::from(large > small * factor);
        }
        let list = draw.list(repeated.game(), 2, false);
        for (small, large) in gaps(&game, &repeated.back(&list).unwrap()).iter().zip(gaps(repeated.game(), &list)) {
            assert!(large >= small * factor, "seed {seed}");
        }
    }
    assert!(larger > 0);
}

#[test]
fn a_nash_equilibrium_played_in_every_round_has_gap_0() {
    for seed in 0..20 {
        // Each player mixes so that the other's two actions pay the same.
        let mut draw = Draw::new(seed);
        let [a, b, c, d] = [(); 4].map(|()| draw.count(9));
        let game = drawn::game(drawn::bimatrix("rewards", json!([[[a, 0], [0, b]], [[0, c], [d, 0]]])));
        let mix = |x: usize, y: usize| [x, y].map(|share| format!("{share}/{}", x + y));
        let list = drawn::list(&game, json!([{"layers": [[[mix(d, c), mix(b, a)]]]}]));
        let repeated = reduce::repeat(&game, 2 * draw.count(10)).unwrap();
        assert!(gaps(repeated.game(), &repeated.forward(&list).unwrap()).iter().all(Zero::is_zero));
    }
}

#[test]
fn a_cce_played_in_every_round_gives_its_profile_away() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run(&format!("certify {RPS} {LIST} --json")).json()["gap"]["upper"], "0");
    sandbox.run(&format!("reduce repeat {RPS} --horizon 100 -o f --profiles {LIST} --profiles-output l")).exits(0);
    // A win in place of a draw saves 1/200, in every round but the first.
    assert_eq!(sandbox.run("certify f l --json").json()["gap"]["lower"], "49/200");
}

#[test]
fn an_embedding_scales_every_value_and_gap_exactly() {
    for seed in 0..80 {
        let mut draw = Draw::new(seed);
        let (horizon, discount) = (draw.count(4), draw.discount());
        let game = draw.game(Some(horizon));
        let factor = discount.pow(horizon as i32 - 1);
        let scaled = |all: Vec<(Rational, Rational)>| -> Vec<_> {
            all.into_iter().map(|(value, gap)| (value * &factor, gap * &factor)).collect()
        };
        for embedding in [Embedding::infinite(discount.clone()), Embedding::finite(discount.clone())] {
            let embedded = reduce::embed(&game, &embedding).unwrap();
            assert!(matches!(embedded.relation(), Relation::Embedded { factor: stated, .. } if *stated == factor));
            let list = draw.list(&game, horizon, true);
            let carried = embedded.forward(&list).unwrap();
            assert_eq!(outcome(embedded.game(), &carried), scaled(outcome(&game, &list)), "seed {seed}");
            // These profiles have layers, and tails that differ even at the absorbing state.
            let list = draw.list(embedded.game(), horizon.min(2), true);
            let carried = embedded.back(&list).unwrap();
            assert_eq!(outcome(embedded.game(), &list), scaled(outcome(&game, &carried)), "seed {seed}");
        }
    }
}

#[test]
fn an_embedding_lists_its_states_layer_by_layer_and_the_absorbing_one_last() {
    let game = json!({"players": [{"actions": 2}], "layers": [
        [{"name": "s", "costs": [[1, 0]], "next": ["b", null]}],
        [{"name": "a", "costs": [1]}, {"name": "b", "costs": [2]}],
    ]});
    let states = json!([
        {"name": "1:s", "costs": [[0.9, 0]], "next": ["2:b", "end"]},
        {"name": "2:a", "costs": [1], "next": "end"},
        {"name": "2:b", "costs": [2], "next": "end"},
        {"name": "end", "costs": [0], "next": "end"},
    ]);
    assert_eq!(built("reduce embed - --discount 0.9", game)["states"], states);
}

#[test]
fn a_truncation_moves_each_gap_by_at_most_its_bound() {
    let mut moved = 0;
    for seed in 0..150 {
        let mut draw = Draw::new(seed);
        let horizon = draw.pick(&[None, Some(2), Some(4)]);
        let game = draw.game(horizon);
        let truncated = reduce::truncate(&game, draw.count(3)).unwrap();
        let Relation::Truncated { bounds, .. } = truncated.relation() else { panic!() };
        let long = draw.list(&game, horizon.unwrap_or(3) - 1, horizon.is_some());
        let short = draw.list(truncated.game(), truncated.game().horizon().unwrap(), false);
        for (long, short) in [(&long, &truncated.forward(&long).unwrap()), (&truncated.back(&short).unwrap(), &short)] {
            for ((whole, cut), bound) in gaps(&game, long).iter().zip(gaps(truncated.game(), short)).zip(bounds) {
                assert!((whole - &cut).abs() <= *bound, "seed {seed}");
                moved += usize::from(*whole != cut);
            }
        }
    }
    assert!(moved > 100);
}

#[test]
fn the_tail_bound_is_attained() {
    let text = forever(json!([{"name": "s", "costs": [[5, -3]], "next": "s"}]));
    let game = drawn::game(&text);
    let list = drawn::list(&game, json!([{"layers": [[[[0, 1]]], [[[0, 1]]], [[[0, 1]]]], "tail": [[[1, 0]]]}]));
    let truncated = reduce::truncate(&game, 3).unwrap();
    assert_eq!(gaps(truncated.game(), &truncated.forward(&list).unwrap()), [number("0")]);
    assert_eq!(gaps(&game, &list), [number("2")]);
    assert_eq!(built("reduce truncate - --steps 3 -o t --json", text)["bound"], "2");
}

#[test]
fn the_tail_bound_counts_the_end_of_play_and_only_the_steps_that_remain() {
    let bound = |next: Value, horizon: Value, discount: &str| {
        let mut game = forever(json!([{"name": "s", "costs": [[5, 4]], "next": next}]));
        (game["horizon"], game["discount"]) = (horizon, json!(discount));
        built("reduce truncate - --steps 2 -o t --json", game)["bound"].clone()
    };
    assert_eq!(bound(json!("s"), json!("infinite"), "2/3"), "4/3");
    assert_eq!(bound(json!(["s", null]), json!("infinite"), "2/3"), "20/3");
    assert_eq!(bound(json!("s"), json!(4), "2/3"), "20/27");
    assert_eq!(bound(json!("s"), json!(9), "1"), "7");
    assert_eq!(bound(json!("s"), json!(1), "2/3"), "0");
}

#[test]
fn the_constructions_pipe_into_each_other_and_into_size() {
    let sandbox = Sandbox::new();
    let repeated = sandbox.run(&format!("reduce repeat {RPS} --horizon 6 -o -")).exits(0).out;
    let embedded = sandbox.pipe("reduce embed - --discount 3/4", repeated).exits(0).out;
    assert_eq!(sandbox.pipe("size - --json", &embedded).json()["states"], 1 + 3 + 3 * 9);
    let truncated = sandbox.pipe("reduce truncate - --steps 5", embedded).exits(0).out;
    assert_eq!(sandbox.pipe("size - --json", truncated).json()["states"], 5 * 31 + 1);
}

#[test]
fn a_repair_of_a_carried_list_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("l", r#"{"layers": [[[[0.3333333, 0.3333333, 0.3333333], [1, 0, 0]]]]}"#);
    let line = format!("reduce repeat {RPS} --horizon 2 --profiles l --profiles-output out");
    assert_eq!(sandbox.run(&format!("{line} --json")).json()["repairs"]["rows"], 1);
    assert!(sandbox.run(&line).out.contains("1 row"));
    sandbox.run(&format!("{line} --strict")).refuses(&["--strict"]);
}

#[test]
fn what_cannot_be_built_is_refused_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("three.nfg", r#"NFG 1 R "" { "a" "b" "c" } { 1 1 1 } 1 2 3"#);
    sandbox.write("forever", forever(json!([{"name": "s", "costs": [[0, 1]], "next": "s"}])).to_string());
    let long = json!({"players": [{"actions": 1}], "states": [{"name": "s", "costs": [1]}], "horizon": 500_000});
    sandbox.write("long", long.to_string());
    for (line, parts) in [
        (format!("repeat {RPS} --horizon 5"), &["even horizon", "found 5"][..]),
        (format!("repeat {RPS} --horizon 0"), &["even horizon", "found 0"]),
        (format!("repeat {RPS} --horizon -2"), &["--horizon"]),
        (format!("repeat {RPS} --horizon 1000000"), &["limit", "gapcert size"]),
        (format!("repeat {RPS} --horizon 18446744073709551614"), &["limit"]),
        (format!("repeat {RPS} --horizon 2 --profiles forever --profiles-output l"), &["forever"]),
        (format!("repeat {RPS} --horizon 2 --profiles {LIST} --profiles-output l.nfg"), &["l.nfg", "not a list"]),
        ("repeat three.nfg --horizon 2".into(), &["three.nfg", "two players", "found 3 players"]),
        ("repeat @instances/battle.game.json --horizon 2".into(), &["battle.game.json", "one step"]),
        (format!("embed {RPS} --discount 1"), &["strictly between 0 and 1", "found 1"]),
        (format!("embed {RPS} --discount 0"), &["strictly between 0 and 1"]),
        (format!("embed {RPS} --discount -1/2"), &["strictly between 0 and 1"]),
        ("embed forever --discount 1/2".into(), &["forever", "finite horizon"]),
        ("embed long --discount 0.9".into(), &["digits", "limit"]),
        ("truncate forever --steps 0".into(), &["found 0"]),
        ("truncate forever --steps 900000".into(), &["digits", "fewer steps"]),
    ] {
        sandbox.run(&format!("reduce {line} -o out")).refuses(parts);
        assert!(!sandbox.path("out").exists());
    }
}
