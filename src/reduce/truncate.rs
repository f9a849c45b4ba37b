//! The first L steps of a game, with the discount folded into the costs.
//!
//! Suppose that a player's costs at each later step lie in an interval of width w, which holds 0 if
//! play may have ended. Then whatever anyone does, the later steps add an amount from one interval of
//! width τ = w·Σ_(h>L) γ^(h-1). That holds for the list and for every deviation, so their difference,
//! the gap, moves by at most τ in either direction.

use gapcert_model::{Distribution, Game, GameSpec, PlayerId, Profile, Rational, State, Table, Tail, Timeline, limits};
use num_traits::{One, Zero};

use super::reduction::{derived_name, layered};
use super::scale::{extremes, power, product, scaled};
use super::{Reduction, Relation, room};
use crate::Error;

/// Past this length of γ^H, a finite tail is bounded as if it were infinite.
const LONGEST_POWER_BITS: f64 = (1 << 22) as f64;

/// Refuses a game whose later steps no discount bounds.
pub(crate) fn check_tail_bound(game: &Game) -> Result<(), Error> {
    if game.is_undiscounted_forever() {
        return Err(Error::Usage("to stop an infinite horizon after some steps, it needs a discount below 1".into()));
    }
    Ok(())
}

/// Builds the undiscounted layered game of the first `steps` steps, or of all if there are fewer.
/// Step h costs γ^(h-1) times the source's.
pub fn truncate(game: &Game, steps: usize) -> Result<Reduction, Error> {
    check_tail_bound(game)?;
    let steps = steps.min(game.horizon().unwrap_or(usize::MAX));
    if !(1..=limits::HORIZON).contains(&steps) {
        let most = limits::HORIZON;
        return Err(Error::Usage(format!("expected from 1 to the limit of {most} steps to keep, found {steps}")));
    }
    let factor_bits = (steps - 1) as f64 * room::growth(game.discount());
    room::check_unrolled("the truncation", game, steps, factor_bits, "; keep fewer steps")?;
    let truncated = Game::new(GameSpec {
        name: derived_name(game, &format!("truncated after step {steps}")),
        players: game.players().to_vec(),
        objective: game.objective(),
        timeline: Timeline::Layered(unroll(game, steps, Rational::one(), game.discount())),
        discount: Rational::one(),
        initial: game.initial().clone(),
    })?;
    let bounds = tail_bounds(game, steps);
    Ok(Reduction { source: game.clone().into(), game: truncated, relation: Relation::Truncated { bounds } })
}

/// For each player, the most that the steps after `steps` can move a gap.
pub(crate) fn tail_bounds(game: &Game, steps: usize) -> Vec<Rational> {
    let weight = tail_weight(game, steps);
    game.player_ids().map(|player| product(&tail_width(game, steps, player), &weight)).collect()
}

/// The first `steps` steps as layers, scaled by `factor`, `factor·ratio`, and so on. Play ends after them.
pub(super) fn unroll(game: &Game, steps: usize, mut factor: Rational, ratio: &Rational) -> Vec<Vec<State>> {
    let layer = |step: usize| {
        let mut states: Vec<State> = game.states(step).iter().map(|state| scaled(state, &factor)).collect();
        if step + 1 == steps {
            states.iter_mut().for_each(|state| state.next = Table::Leaf(Distribution::END));
        }
        factor = product(&factor, ratio);
        states
    };
    (0..steps).map(layer).collect()
}

/// Σ γ^(h-1) over the steps h after `steps`.
fn tail_weight(game: &Game, steps: usize) -> Rational {
    let discount = game.discount();
    let (numerator, denominator) = (discount.numer(), discount.denom());
    let remaining = game.horizon().map(|horizon| horizon - steps);
    let series = match remaining.filter(|&count| count as f64 * room::growth(discount) <= LONGEST_POWER_BITS) {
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

/// Each profile keeps its first steps. A layered game takes no rule as a tail, so that is written out.
pub(super) fn forward(_source: &Game, game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    let steps = game.layers().len();
    let ruled = profiles.iter().filter(|profile| matches!(profile.tail, Some(Tail::Rule(_)))).count();
    room::check_list(ruled, game.layers().iter().map(Vec::as_slice))?;
    let carry = |profile: &Profile| {
        let kept = layered(profile, (0..steps).map_while(|step| profile.rule(step).cloned()));
        Profile { tail: (kept.layers.len() < steps).then_some(Tail::Uniform), ..kept }
    };
    Ok(profiles.iter().map(carry).collect())
}

/// Each profile plays uniformly after the truncation.
pub(super) fn back(source: &Game, _game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    let carry = |profile: &Profile| Profile {
        tail: (source.horizon() != Some(profile.layers.len())).then_some(Tail::Uniform),
        ..profile.clone()
    };
    Ok(profiles.iter().map(carry).collect())
}
