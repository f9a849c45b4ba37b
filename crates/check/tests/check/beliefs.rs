//! The rule `expand` at its edge: a plan that is optimal by a tie at one belief of a large tree, and not once a weight
//! moves by far less than any rounding.
//!
//! The first player guesses the other's coin, and always says heads. Against the common profile, heads has the chance
//! p, and against the rare one r. The guess is best while w (2p − 1) ≥ w′ (1 − 2r), and tails favour the rare profile.

use gapcert_model::Rational;
use num_bigint::BigInt;
use num_traits::One;
use serde_json::{Value, json};

use crate::case::Case;

fn ratio(numerator: u64, denominator: u64) -> Rational {
    Rational::new(numerator.into(), denominator.into())
}

fn tiny(digits: u32) -> Rational {
    Rational::new(1.into(), BigInt::from(10).pow(digits))
}

/// The chances of heads at each step, and which action stands for heads.
struct Coins {
    common: Vec<Rational>,
    rare: Vec<Rational>,
    heads: usize,
}

impl Coins {
    /// The chances vary from step to step, so that no two histories give one belief.
    fn drawn(seed: u64, horizon: u64, heads: usize) -> Self {
        let common = (0..horizon).map(|step| ratio(600 + (seed * 37 + step * step * 11) % 300, 997)).collect();
        let rare = (0..horizon).map(|step| ratio(50 + (seed * 91 + step * step * 7) % 200, 991)).collect();
        Self { common, rare, heads }
    }

    /// By step: the largest weight of the rare profile at which the guess is best after nothing but tails.
    fn bounds(&self) -> Vec<Rational> {
        let (one, mut odds, mut bounds) = (Rational::one(), Rational::one(), Vec::new());
        for (common, rare) in self.common.iter().zip(&self.rare) {
            bounds.push(&odds * (common + common - &one) / (&one - rare - rare));
            odds *= (&one - common) / (&one - rare);
        }
        bounds
    }

    fn edge(&self) -> Rational {
        self.bounds().into_iter().min().unwrap()
    }

    /// `others` are further profiles, each with its weight and chances.
    fn case(&self, weight: &Rational, others: &[(Rational, Vec<Rational>)]) -> Case {
        let horizon = self.common.len();
        let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
        let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": horizon, "states": [state]});
        let profile = |weight: &Rational, chances: &[Rational]| {
            let rule = |heads: &Rational| {
                let mut row = [heads.to_string(), (Rational::one() - heads).to_string()];
                row.swap(0, self.heads);
                json!([[["1/2", "1/2"], row]])
            };
            json!({"weight": weight.to_string(), "layers": chances.iter().map(rule).collect::<Value>()})
        };
        let mut list = vec![profile(&Rational::one(), &self.common), profile(weight, &self.rare)];
        list.extend(others.iter().map(|(weight, chances)| profile(weight, chances)));
        let node = |step: usize| {
            let next = if step + 1 < horizon { json!([[0, 0, step + 1], [1, 0, step + 1]]) } else { json!([]) };
            json!({"step": step, "state": 0, "action": self.heads, "next": next})
        };
        let proof = |value: String, nodes: Value| {
            let gap = json!({"lower": "-1000", "upper": "1000"});
            json!({"value": value, "gap": gap, "plan": {"start": [0], "nodes": nodes}, "proof": "expand"})
        };
        let guesser = proof(format!("{horizon}/2"), (0..horizon).map(node).collect());
        Case::new(
            &game,
            &json!(list),
            json!([guesser, proof("0".into(), json!([{"step": 0, "state": 0, "known": 0}]))]),
        )
    }

    #[track_caller]
    fn is_decided_at_its_edge(&self) {
        let (edge, bounds) = (self.edge(), self.bounds());
        let node = format!("plan node {}", bounds.iter().position(|bound| *bound == edge).unwrap());
        self.case(&edge, &[]).accepted();
        self.case(&(&edge + &edge * tiny(40)), &[]).rejected("player 1", &node, "expand");
    }
}

#[test]
fn no_rounding_hides_a_better_action() {
    for seed in 0..40 {
        Coins::drawn(seed, 1 + seed % 8, (seed / 8 % 2) as usize).is_decided_at_its_edge();
    }
}

#[test]
fn every_belief_of_a_large_tree_is_visited() {
    for heads in [0, 1] {
        Coins::drawn(1, 15, heads).is_decided_at_its_edge();
    }
}

#[test]
fn a_belief_that_signals_have_nearly_wiped_out_is_still_decided() {
    // Tails all but rule out the common profile, so the words soon have nothing left of the belief.
    for digits in [3, 8, 15, 30] {
        let mut coins = Coins::drawn(2, 6, 0);
        coins.common = vec![Rational::one() - tiny(digits); 6];
        coins.is_decided_at_its_edge();
    }
}

#[test]
fn a_class_that_a_signal_rules_out_counts_for_nothing_after_it() {
    // The third profile never shows tails first, and weighs too little to matter after heads.
    let (coins, mut third) = (Coins::drawn(3, 6, 0), vec![ratio(0, 1); 6]);
    third[0] = ratio(1, 1);
    let (edge, others) = (coins.edge(), [(tiny(9), third)]);
    coins.case(&edge, &others).accepted();
    coins.case(&(&edge + &edge * tiny(40)), &others).rejected("player 1", "plan node 5", "expand");
}

#[test]
fn classes_that_fall_together_add_their_weights() {
    // The third profile differs from the rare one only at the first step, where it shows tails half as often.
    let coins = Coins::drawn(4, 14, 1);
    let mut third = coins.rare.clone();
    third[0] = (Rational::one() + &third[0]) / ratio(2, 1);
    let (edge, half) = (coins.edge(), ratio(1, 2));
    coins.case(&(&edge * &half), &[(edge.clone(), third.clone())]).accepted();
    coins.case(&(&edge * &half), &[(&edge + &edge * tiny(40), third)]).rejected("player 1", "plan node 13", "expand");
}

#[test]
fn a_level_too_large_to_hold_is_visited_in_parts() {
    // The last level with exact beliefs has 256 of them, and this bound lets a level hold only some. The one history
    // that matters is its first or its last.
    for heads in [0, 1] {
        let coins = Coins::drawn(5, 20, heads);
        let edge = coins.edge();
        coins.case(&edge, &[]).check_within(150_000_000).unwrap();
        let outcome = coins.case(&(&edge + &edge * tiny(40)), &[]).check_within(150_000_000);
        assert!(outcome.unwrap_err().to_string().contains("plan node 19, rule `expand`"));
    }
}
