//! How far the steps after the first L can move a gap.
//!
//! Suppose that a player's costs at each later step lie in an interval of width w, which holds 0 if
//! play may have ended. Then whatever anyone does, the later steps add an amount from one interval of
//! width τ = w·Σ_(h>L) γ^(h-1). That holds for the list and for every deviation, so their difference,
//! the gap, moves by at most τ in either direction.

use gapcert_model::{Game, PlayerId, Rational, State};
use num_traits::{One, Zero};

use crate::Error;
use crate::numbers::{extremes, growth, power, product};

/// Past this length of γ^H, a finite tail is bounded as if it were infinite.
const LONGEST_POWER_BITS: f64 = (1 << 22) as f64;

/// Refuses a game whose later steps no discount bounds.
pub fn check_tail_bound(game: &Game) -> Result<(), Error> {
    if game.is_undiscounted_forever() {
        return Err(Error::Usage("to stop an infinite horizon after some steps, it needs a discount below 1".into()));
    }
    Ok(())
}

/// For each player, the most that the steps after `steps` can move a gap.
pub fn tail_bounds(game: &Game, steps: usize) -> Vec<Rational> {
    let weight = tail_weight(game, steps);
    game.player_ids().map(|player| product(&tail_width(game, steps, player), &weight)).collect()
}

/// Σ γ^(h-1) over the steps h after `steps`.
fn tail_weight(game: &Game, steps: usize) -> Rational {
    let discount = game.discount();
    let (numerator, denominator) = (discount.numer(), discount.denom());
    let remaining = game.horizon().map(|horizon| horizon - steps);
    let series = match remaining.filter(|&count| count as f64 * growth(discount) <= LONGEST_POWER_BITS) {
        Some(count) if count == 0 || discount.is_one() => Rational::from_integer(count.into()),
        Some(count) => {
            // The numerator is p^(count-1) plus a multiple of q, and q^(count-1) plus a multiple of p.
            // So it shares no factor with either, and nothing below needs reducing.
            let (high, low) = power(discount, count).into_raw();
            let (first_numerator, first_denominator) = power(discount, steps).into_raw();
            return Rational::new_raw(
                (&low - high) / (denominator - numerator) * first_numerator,
                low / denominator * first_denominator,
            );
        }
        None => Rational::new_raw(denominator.clone(), denominator - numerator),
    };
    product(&series, &power(discount, steps))
}

/// The widest range of one player's costs at a step after `steps`.
fn tail_width(game: &Game, steps: usize, player: PlayerId) -> Rational {
    let zero = Rational::zero();
    let may_end = |states: &Vec<State>| {
        states.iter().flat_map(|state| state.next.leaves()).any(|next| next.outcomes().is_empty())
    };
    let first_end = game.layers().iter().position(may_end).unwrap_or(usize::MAX);
    let width = |step: usize| {
        let costs = game.states(step).iter().flat_map(|state| state.costs[player.0].leaves());
        let (least, most) = extremes(costs.chain((first_end < step).then_some(&zero))).expect("a step has a state");
        most - least
    };
    let end = if game.is_stationary() { steps + 1 } else { game.layers().len() };
    let widths: Vec<Rational> = (steps..end).map(width).collect();
    extremes(&widths).map_or_else(Rational::zero, |(_, most)| most.clone())
}
