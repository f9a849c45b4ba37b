//! Each way to narrow an enclosure holds the exact gap, for every kind that it serves, and `check` confirms it.

use gapcert::Deviations::{self, History, States, Swap};
use gapcert::internal::Methods;
use gapcert::{Certified, CertifyOptions, Enclosure};
use serde_json::{Value, json};

use super::{asking, case};
use crate::cases::{Case, Horizon};
use crate::exact::certified;
use crate::sandbox::number;

fn narrowed(case: &Case, kind: Deviations, (methods, estimates): (Methods, bool), tolerance: &str) -> Certified {
    let mut options: CertifyOptions = asking(kind, false);
    (options.tolerance, options.methods) = (Some(number(tolerance)), methods);
    (options.skip_exact_search, options.skip_exact_values) = (true, estimates);
    let result = certified(case, &options);
    assert!(result.limit.is_none() && result.report.gap.width() <= number(tolerance), "{options:?} in {case:?}");
    result
}

/// How many players' proofs have something at this pointer.
fn count(result: &Certified, pointer: &str) -> usize {
    let certificate: Value = serde_json::to_value(&result.certificate).unwrap();
    certificate["players"].as_array().unwrap().iter().filter(|player| player.pointer(pointer).is_some()).count()
}

#[track_caller]
fn assert_overlap(left: &Certified, right: &Certified, case: &Case) {
    let overlap = |a: &Enclosure, b: &Enclosure| a.lower <= b.upper && b.lower <= a.upper;
    assert!(left.report.players.iter().zip(&right.report.players).all(|(a, b)| overlap(&a.gap, &b.gap)), "{case:?}");
}

#[test]
fn grids_and_points_that_look_ahead_hold_the_exact_gap() {
    let (mut grids, mut ahead) = (0, 0);
    for seed in 0..120 {
        let case =
            case(seed / 2 + seed % 2 * 1_001, if seed % 4 == 0 { Horizon::SharedTails } else { Horizon::Finite(5) });
        let kind = [History, States, Swap][seed as usize % 3];
        let exact = certified(&case, &asking(kind, false));
        assert!(exact.report.exact, "{case:?}");
        let [grid, points] =
            [Methods::Grid, Methods::Points].map(|own| narrowed(&case, kind, (own, seed % 5 < 2), "1e-7"));
        [&grid, &points].into_iter().for_each(|found| assert_overlap(found, &exact, &case));
        (grids, ahead) = (grids + count(&grid, "/proof/grid"), ahead + count(&points, "/proof/points/ahead"));
    }
    assert!(grids > 20 && ahead > 3, "{grids} {ahead}");
}

#[test]
fn a_grid_and_points_agree_where_tails_differ() {
    let mut ceilings = 0;
    for seed in 0..60 {
        let (mut case, kind) = (case(seed, Horizon::DifferentTails), [History, States, Swap][seed as usize % 3]);
        case.game["discount"] = "0.6".into();
        let [grid, points] =
            [Methods::Grid, Methods::Points].map(|own| narrowed(&case, kind, (own, seed % 5 < 2), "0.01"));
        assert_overlap(&grid, &points, &case);
        ceilings += count(&grid, "/proof/grid/ceiling");
    }
    assert!(ceilings > 8, "{ceilings}");
}

#[test]
fn a_grid_goes_on_past_the_end_of_play() {
    // Two guesses at a mover who leans 3 to 1 miss 1/2 and 3/8 of the time, and the list's miss 1/2 each.
    let state = |name: &str, next: Value| json!({"name": name, "costs": [[[0, 1], [1, 0]], 0], "next": next});
    let states = [state("first", json!("second")), state("second", Value::Null)];
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 90, "states": states});
    let profile = |lean: f64| json!({"tail": vec![[[0.5, 0.5], [lean, 1.0 - lean]]; 2]});
    let found =
        narrowed(&Case { game, list: json!([profile(0.75), profile(0.25)]) }, History, (Methods::Grid, false), "1e-9");
    assert!(found.report.gap.lower <= number("1/8") && number("1/8") <= found.report.gap.upper);
    assert_eq!(count(&found, "/proof/grid"), 1);
}
