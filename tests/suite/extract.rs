//! Nash candidates in lists for F_H(M), and the bound on the best of them.

use gapcert::reduce::{self, Embedding, Extractor};
use gapcert::{CertifyOptions, Profiles};
use serde_json::{Value, json};

use crate::drawn::{self, Draw};
use crate::reduce::outcome;
use crate::sandbox::{Sandbox, number};

const ONCE: &str = "@instances/walkthrough/rps.nfg @instances/walkthrough/agree-once.jsonl";

#[test]
fn every_candidate_has_the_gaps_that_certify_finds_for_its_pair() {
    for seed in 0..40 {
        let mut draw = Draw::new(seed);
        let (game, rounds) = (draw.bimatrix(), draw.count(3));
        let extractor = Extractor::new(&game, 2 * rounds, None).unwrap();
        let list = draw.list(extractor.game(), 2 * rounds - 1, false);
        let extraction = extractor.extract(&list).unwrap();
        let pairs = reduce::repeat(&game, 2 * rounds).unwrap().back(&list).unwrap();
        assert_eq!(extraction.ranking.len(), list.count() * rounds);
        for candidate in &extraction.ranking {
            let pair = pairs.all()[(candidate.profile - 1) * rounds + candidate.layer / 2].clone();
            let expected = outcome(&game, &Profiles::new(&game, vec![pair]).unwrap());
            assert!(expected.iter().map(|(_, gap)| gap).eq(&candidate.gaps), "seed {seed}");
        }
        assert!(extraction.ranking.is_sorted_by_key(|own| (own.nash_gap(), own.profile, own.layer)));
        assert!(outcome(&game, &extraction.pair).iter().map(|(_, gap)| gap).eq(&extraction.best().gaps));
    }
}

#[test]
fn a_list_for_an_embedding_has_the_candidates_and_the_bound_of_the_list_carried_back() {
    for seed in 0..30 {
        let mut draw = Draw::new(seed);
        let (game, horizon) = (draw.bimatrix(), 2 * draw.count(3));
        let embedding = if seed % 3 == 0 { Embedding::finite } else { Embedding::infinite }(draw.discount());
        let [plain, embedded] = [None, Some(&embedding)].map(|own| Extractor::new(&game, horizon, own).unwrap());
        let list = draw.list(embedded.game(), 2, true);
        let carried = reduce::embed(plain.game(), &embedding).unwrap().back(&list).unwrap();
        assert_eq!(embedded.extract(&list).unwrap(), plain.extract(&carried).unwrap());
        let options = CertifyOptions::default();
        assert_eq!(embedded.certify(&list, &options).unwrap().1, plain.certify(&carried, &options).unwrap().1);
    }
}

#[test]
fn the_best_candidate_is_within_the_bound() {
    let mut binding = 0;
    for seed in 0..60 {
        let mut draw = Draw::new(seed);
        let (game, horizon) = (draw.bimatrix(), 2 * draw.count(3));
        let extractor = Extractor::new(&game, horizon, None).unwrap();
        let list = draw.list(extractor.game(), horizon, false);
        let (_, promised) = extractor.certify(&list, &CertifyOptions::default()).unwrap();
        let found = extractor.extract(&list).unwrap();
        assert!(*found.best().nash_gap() <= promised.bound, "seed {seed}");
        binding += usize::from(found.ranking.iter().any(|own| *own.nash_gap() > promised.bound));
    }
    assert!(binding > 0, "the bound must rule out some candidate");
}

#[test]
fn the_bound_holds_where_correlation_lasts_for_many_rounds() {
    // Profile t plays the digits of t in base 3, so no round gives the next away, and the gap is 0.
    let game = drawn::game(drawn::bimatrix(
        "costs",
        json!([[[0.5, 1, 0], [0, 0.5, 1], [1, 0, 0.5]], [[0.5, 0, 1], [1, 0.5, 0], [0, 1, 0.5]]]),
    ));
    let extractor = Extractor::new(&game, 8, None).unwrap();
    let both = |action: u32| [[0, 1, 2].map(|own| u32::from(own == action)); 2];
    let layers = |index: u32| -> Value {
        (0..4).flat_map(|round| [json!([both(index / 3_u32.pow(round) % 3)]), json!(vec![both(0); 9])]).collect()
    };
    let list = drawn::list(extractor.game(), (0..81).map(|index| json!({"layers": layers(index)})).collect::<Value>());
    let (_, promised) = extractor.certify(&list, &CertifyOptions::default()).unwrap();
    assert_eq!(promised.gaps, [number("0"), number("0")]);
    assert_eq!(*extractor.extract(&list).unwrap().best().nash_gap(), number("1/2"));
    // 4·√(log 81 / 8) = 2.96460761473…
    assert!(number("2.9646076147") < promised.bound && promised.bound < number("2.9646076148"));
}

#[test]
fn the_written_pair_and_certificate_prove_the_claims() {
    let sandbox = Sandbox::new();
    let line = format!("extract {ONCE} --horizon 100 -o pair --certify --certificate list.cert --json --rank");
    let report = sandbox.run(&line).exits(0).json();
    assert_eq!([&report["profile"], &report["layer"], &report["nash_gap"]], [&json!(1), &json!(3), &json!("0")]);
    assert_eq!(report["strategies"], json!([["1/3", "1/3", "1/3"], ["1/3", "1/3", "1/3"]]));
    // The gap is in rewards: a win in place of a draw.
    assert_eq!(report["ranking"][149], json!({"profile": 3, "layer": 1, "nash_gap": "1", "gaps": ["1", "1"]}));
    // Rewards span 2, and 2·4·√(log 3 / 100) = 0.83851765917…
    let bound = number(report["bound"]["nash_gap"].as_str().unwrap());
    assert!(number("0.8385176591") < bound && bound < number("0.8385176592"));

    sandbox.run("certify @instances/walkthrough/rps.nfg pair --epsilon 0 -o pair.cert").exits(0);
    sandbox.run("check @instances/walkthrough/rps.nfg pair pair.cert --epsilon 0").exits(0);
    sandbox.run("reduce repeat @instances/walkthrough/rps.nfg --horizon 100 -o f").exits(0);
    sandbox.run("check f @instances/walkthrough/agree-once.jsonl list.cert --epsilon 0").exits(0);
}

#[test]
fn goals_are_about_the_list_and_are_never_ignored() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("extract {ONCE} --horizon 4 --epsilon 0")).refuses(&["--certify"]);
    sandbox.run(&format!("extract {ONCE} --horizon 4 --certify --epsilon 0")).exits(0);
    sandbox.run(&format!("extract {ONCE} --horizon 4 --certify --epsilon -0.1")).exits(1);
}

#[test]
fn a_ranking_is_cut_at_the_length_asked() {
    let report = Sandbox::new().run(&format!("extract {ONCE} --horizon 6 --rank 2 --json")).exits(0).json();
    assert_eq!((report["ranking"].as_array().unwrap().len(), &report["candidates"]), (2, &json!(9)));
}

#[test]
fn a_list_for_another_game_is_refused_with_a_hint() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("extract {ONCE} --horizon 3")).refuses(&["even horizon"]);
    sandbox.run(&format!("extract {ONCE} --horizon 4 --discount 2")).refuses(&["strictly between 0 and 1"]);
    sandbox.run(&format!("extract {ONCE} --horizon 4 --discount 1/2")).refuses(&["agree-once.jsonl", "--discount"]);
}
