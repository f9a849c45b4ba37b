//! Each term of an estimate's error, on games that cost nothing. In units of 1, the bounds are then the error itself.

use serde_json::{Value, json};

use crate::case::Case;

/// Asserts that the value is proved to be within `error` of 0, and on neither side within `less`.
#[track_caller]
fn errs_by(mut game: Value, list: Value, estimate: Value, [error, less]: [&str; 2]) {
    game["players"] = json!([{"name": "solo", "actions": 1}]);
    game["states"] = json!([{"name": "a", "costs": [0], "next": "a"}, {"name": "b", "costs": [0], "next": "b"}]);
    let player =
        json!({"value": "0", "value_error": error, "gap": {"lower": "0", "upper": "99"}, "estimate": estimate});
    let case = Case::of_version_2(&game, &list, json!([player]));
    case.accepted();
    case.with("/players/0/value_error", json!(less)).rejected("solo", "value", "claim");
    for value in ["1/2", "-1/2"] {
        case.with("/players/0/value", json!(value)).rejected("solo", "value", "claim");
    }
}

fn uniform() -> Value {
    json!([{"tail": "uniform"}])
}

fn zeros_from(step: usize) -> Value {
    json!({"unit": 0, "tail": {"step": step, "followed": [[0, 0]], "informed": [[0, 0]]}})
}

#[test]
fn each_sweep_adds_five_units_and_the_start_one() {
    errs_by(json!({"horizon": 3}), uniform(), json!({"unit": 0}), ["16", "31/2"]);
}

#[test]
fn the_lost_mass_of_the_initial_distribution_adds_a_unit() {
    let game = json!({"horizon": 1, "initial": {"a": "1/3", "b": "2/3"}});
    errs_by(game, uniform(), json!({"unit": 0}), ["7", "13/2"]);
}

#[test]
fn the_error_of_a_residual_counts_at_every_step_of_the_stretch() {
    // 5 units, times 1/(1 − γ), and 1 for the start.
    errs_by(json!({"horizon": "infinite", "discount": "1/2"}), uniform(), zeros_from(0), ["11", "21/2"]);
}

#[test]
fn powers_of_the_discount_are_rounded_outward() {
    // After one step p↑ is 2^61 + 2, so the stretch adds 5 + 5/2^60 to an R of 6.
    let [error, less] = [5, 4].map(|parts| format!("{}/{}", (11_u64 << 60) + parts, 1_u64 << 60));
    let list = json!([{"layers": [[[[1]], [[1]]]], "tail": "uniform"}]);
    errs_by(json!({"horizon": "infinite", "discount": "1/2"}), list, zeros_from(1), [&error, &less]);
}
