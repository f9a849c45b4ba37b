//! Forgeries of a proof by points.

use serde_json::{Value, json};

use crate::case::Case;

const POINTS: &str = "/players/0/proof/points";

fn finite(field: &str, value: Value) -> Case {
    Case::named("match by points").with(&format!("{POINTS}/{field}"), value)
}

fn forever(field: &str, value: Value) -> Case {
    Case::named("forever").with(&format!("{POINTS}/{field}"), value)
}

fn loosened(case: &Case) -> Case {
    case.with("/players/0/gap", json!({"lower": format!("-{}", "9".repeat(30)), "upper": "1"}))
}

#[test]
fn the_unit_the_bits_and_the_steps_are_in_range() {
    for unit in [800_001, -800_001, i32::MIN] {
        finite("unit", json!(unit)).rejected("row", "points", "points");
    }
    finite("unit", json!(800_000)).rejected("row", "lower bound", "claim");
    finite("coefficient_bits", json!(63)).rejected("row", "points", "points");
    loosened(&finite("coefficient_bits", json!(62))).accepted();
    finite("steps/-", json!({"beliefs": [], "points": []})).rejected("row", "points", "points");
}

#[test]
fn a_coarse_unit_proves_only_what_survives_rounding() {
    // In units of 8 the advantage of 1/2 is 0 from below, and 1 from above. The plan's excess is then 1 and 2.
    let coarse = |lower: &str, upper: &str| {
        finite("unit", json!(3)).with("/players/0/gap", json!({"lower": lower, "upper": upper}))
    };
    coarse("-12", "0").accepted();
    coarse("-11999/1000", "0").rejected("row", "lower bound", "claim");
    coarse("-12", "-1/1000").rejected("row", "upper bound", "claim");
}

#[test]
fn a_fine_unit_shows_that_the_plans_chances_are_rounded_up() {
    // A wrong guess counts x = 2^69 + 1 units. The second one adds ⌊(2^60 + 1)(2^62 + 1)·x / 2^124⌋ + 1 = 2^67 + 161.
    let fine = |less: u128| {
        let lower = format!("-{}/{}", (3 << 68) + 323 - less, 1_u128 << 71);
        finite("unit", json!(-70)).with("/players/0/gap", json!({"lower": lower, "upper": "0"}))
    };
    fine(0).accepted();
    fine(1).rejected("row", "lower bound", "claim");
}

#[test]
fn an_advantage_too_long_for_a_word_counts_as_the_largest_word() {
    // The proof finds 3/4 of the one advantage, which is now 2^64 − 1 units of 2^-70.
    let fine = |extra: u128| {
        let upper = format!("-{}/{}", 3 * u128::from(u64::MAX) + extra, 1_u128 << 72);
        finite("unit", json!(-70)).with("/players/0/gap/upper", json!(upper))
    };
    fine(0).accepted();
    fine(1).rejected("row", "upper bound", "claim");
}

#[test]
fn knots_are_at_classes_that_exist_and_in_order() {
    for knots in [json!([]), json!([[0, 1], [2, 3]]), json!([[1, 3], [0, 1]]), json!([[1, 1], [1, 3]])] {
        finite("steps/1/beliefs/1", knots).rejected("row", "step 1, belief 1", "points");
    }
}

#[test]
fn a_belief_is_the_straight_line_between_its_knots_rounded_down() {
    // The start mix fits exactly when it asks no class for more than its weight.
    let game = json!({"players": [{"name": "row", "actions": 1}, {"actions": 2}], "layers": [[{"name": "s", "costs": [0, 0]}]]});
    let with_weights = |weights: [u64; 6]| {
        let profile = |(class, weight): (usize, &u64)| json!({"weight": weight, "layers": [[[[1], [format!("{class}/5"), format!("{}/5", 5 - class)]]]]});
        let steps = json!([{"beliefs": [[[1, 30], [4, 8]]], "points": []}]);
        let points = json!({"unit": 0, "coefficient_bits": 0, "start": [[[0, 1_u64 << 33]]], "steps": steps});
        let plan = json!({"start": [0], "nodes": [{"step": 0, "state": 0, "action": 0}]});
        let proof =
            json!({"value": "0", "gap": {"lower": "0", "upper": "0"}, "plan": plan, "proof": {"points": points}});
        let mut proofs = json!([proof, proof]);
        proofs[1]["proof"] = json!("expand");
        Case::new(&game, &weights.iter().enumerate().map(profile).collect(), proofs)
    };
    let weights = [52, 30, 22, 15, 8, 1];
    with_weights(weights).accepted();
    for class in 1..5 {
        let mut less = weights;
        (less[0], less[class]) = (less[0] + 1, less[class] - 1);
        with_weights(less).rejected("row", "points start", "mix");
    }
}

#[test]
fn a_point_has_a_reachable_state_and_a_belief_of_its_own_step_once() {
    finite("steps/1/points/1/state", json!(1)).rejected("row", "step 1, point 1", "points");
    finite("steps/0/points/0/belief", json!(1)).rejected("row", "step 0, point 0", "points");
    finite("steps/1/points/1/belief", json!(0)).rejected("row", "step 1, point 1", "points");
    forever("steps/0/points/0/state", json!(1)).rejected("row", "step 0, point 0", "points");
    forever("steps/1/points/1/state", json!(2)).rejected("row", "step 1, point 1", "points");
}

#[test]
fn the_points_of_the_tail_claim_an_excess_and_no_others() {
    finite("steps/1/points/0/excess", json!(100)).rejected("row", "step 1, point 0", "points");
    forever("steps/0/points/0/excess", json!(0)).rejected("row", "step 0, point 0", "points");
    forever("steps/1/points/1/excess", Value::Null).rejected("row", "step 1, point 1", "points");
}

#[test]
fn a_mix_leaves_no_remainder_below_zero() {
    for mix in
        [json!([[0, 2]]), json!([[0, u64::MAX]]), json!([[0, 1], [0, 1]]), json!([[0, 1], [1, 1]]), json!([[1, 1]])]
    {
        finite("steps/0/points/0/mixes/0/1", mix).rejected("row", "step 0, point 0", "mix");
    }
    finite("steps/0/points/0/mixes/0/0", json!(1)).rejected("row", "step 0, point 0", "mix");
    finite("steps/1/beliefs/0/1/1", json!(2)).rejected("row", "step 0, point 0", "mix");
    finite("steps/0/beliefs/0/1/1", json!(3)).rejected("row", "step 0, point 0", "mix");
    forever("steps/1/points/1/mixes/0/1/0/1", json!(5)).rejected("row", "step 1, point 1", "mix");
    for coefficient in [(1 << 37) + 1, u64::MAX] {
        finite("start/0/0/1", json!(coefficient)).rejected("row", "points start", "mix");
    }
    finite("start/-", json!([[0, (1_u64 << 37) + 1]])).rejected("row", "points start", "mix");
}

#[test]
fn a_mix_has_a_signal_that_exists_and_beliefs_of_the_following_step() {
    finite("steps/0/points/0/mixes/1/0", json!(2)).rejected("row", "step 0, point 0", "mix");
    finite("steps/0/points/0/mixes/1/1/0/0", json!(2)).rejected("row", "step 0, point 0", "mix");
    finite("steps/1", Value::Null).rejected("row", "step 0, point 0", "mix");
    finite("start/0/0/0", json!(1)).rejected("row", "points start", "mix");
    finite("steps", json!([])).rejected("row", "points start", "mix");
    finite("steps/1/points/0/mixes", json!([[0, []]])).rejected("row", "step 1, point 0", "mix");
}

#[test]
fn two_mixes_of_one_signal_are_not_added() {
    let twice =
        finite("steps/0/points/0/mixes/-", json!([0, [[0, 1]]])).with(&format!("{POINTS}/start/-"), json!([[0, 1]]));
    twice.accepted();
    twice.with("/players/0/gap/upper", json!("-3001/8000")).rejected("row", "upper bound", "claim");
}

#[test]
fn whatever_is_missing_proves_nothing() {
    for field in ["steps/1/points/1", "steps/0/points/0/mixes/1", "steps/0/points/0", "start/0"] {
        let case = finite(field, Value::Null);
        case.rejected("row", "upper bound", "claim");
        loosened(&case).accepted();
    }
    // A point of another state does not stand in.
    forever("steps/1/points/0", Value::Null).rejected("row", "step 1, point 0", "cycle");
}

#[test]
fn a_claimed_bound_must_survive_one_discounted_step() {
    // The points can claim up to (128 + ⌊(x₀ + x₁)/4⌋)/2 and x₀/2.
    forever("steps/1/points/0/excess", json!(79)).rejected("row", "step 1, point 0", "cycle");
    forever("steps/1/points/1/excess", json!(40)).rejected("row", "step 1, point 1", "cycle");
    // The second point's mix is its own belief, whole: without the discount, it would carry the claim.
    forever("steps/1/points/1/excess", json!(78)).rejected("row", "step 1, point 1", "cycle");
    let huge = forever("steps/1/points/0/excess", json!(u64::MAX));
    huge.with(&format!("{POINTS}/steps/1/points/1/excess"), json!(u64::MAX)).rejected(
        "row",
        "step 1, point 0",
        "cycle",
    );
}
