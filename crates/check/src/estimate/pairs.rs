//! The rule `pairs`: a bound from below on the least excess, from problems of two classes each.
//!
//! A deviator who is told that the class is one of two can only do better. Its belief then lies on a line, where a
//! grid gives every mix without listing it: a belief is the sum of multiples of its two neighbours on the grid. So
//! this is the rule `points` with the mixes found here, and it is sound for the same reason.

use gapcert_model::packed::{Outcome, Stored};
use gapcert_model::{Game, PlayerId, Profile, StateId, advance};
use num_bigint::BigUint;
use num_traits::One;

use super::{Found, Mean};
use crate::certificate::{CHANCE_BITS, GRID_BITS, Pair, Pairs, START_BITS};
use crate::failure::{Checked, require};
use crate::fraction::Fraction;
use crate::parallel;
use crate::rounded::{self, LARGEST_VALUE, SURE, times};
use crate::stage::Seat;
use crate::work::CALL;

/// The weight of each belief of a grid.
const WHOLE: u32 = 1 << GRID_BITS;

/// Confirms the pairs' claims, and returns what they prove, in the game's units. `found` is of `informed`.
pub(crate) fn least_excess(seat: Seat<'_>, pairs: &Pairs, informed: &Mean<'_>, found: &[Found]) -> Checked<Fraction> {
    let (game, work) = (seat.game, seat.work);
    require(seat.tail == Some(0), "pairs", "pairs", "they need an infinite horizon whose tail starts at step 0")?;
    require(pairs.shift <= 61, "pairs", "pairs", "the shift is out of range")?;
    let mut lines = Vec::new();
    for (index, pair) in pairs.list.iter().enumerate() {
        check_shape(game, pair, pairs.shift, found.len(), index)?;
        let line = Line {
            game,
            player: seat.player,
            index,
            pair,
            shift: pairs.shift,
            profiles: pair.classes.map(|class| informed.runs[class].profile),
            advantages: pair.classes.map(|class| &found[class].advantages[0][..]),
        };
        work.spend(&[2, seat.sweep_work(0)])?;
        line.profiles.iter().try_for_each(|profile| seat.charge_rows(profile, 0..1))?;
        let (terms, most_signals) = line.size();
        work.spend(&[terms, pair.grid.len() + 4 + game.tables(0).longest_fraction(), 20])?;
        work.spend(&[game.initial().outcomes().len(), CALL])?;
        work.borrow(&[most_signals, 8])?;
        lines.push(line);
    }
    check_weights(pairs, informed)?;
    let mut total = BigUint::ZERO;
    for bound in parallel::map(&lines, |line| line.check().map(|()| line.at_start())) {
        total += bound?;
    }
    Fraction::new(total, BigUint::one()).times(&Fraction::power_of_two(informed.runs[0].unit), work)
}

fn check_shape(game: &Game, pair: &Pair, shift: u32, classes: usize, index: usize) -> Checked {
    let name = format_args!("pair {index}");
    let [first, second] = pair.classes;
    require(first < second && second < classes, name, "pairs", "it must have two classes that exist, in order")?;
    let rises = pair.grid.is_sorted_by(|a, b| a < b) && pair.grid.iter().all(|&place| 0 < place && place < WHOLE);
    require(rises, name, "pairs", "its grid must rise, from above 0 to below 2^24")?;
    let count = game.outline(0).states().checked_mul(pair.grid.len());
    require(count == Some(pair.bounds.len()), name, "pairs", "it must have one bound for each state and place")?;
    require(pair.bounds.iter().all(|&bound| bound <= LARGEST_VALUE >> shift), name, "range", "a bound is too large")
}

/// Confirms that the pairs together take no more of a class than its weight.
fn check_weights(pairs: &Pairs, informed: &Mean<'_>) -> Checked {
    // A list in memory has far fewer than 2^64 pairs, so these sums do not overflow.
    let mut taken = vec![0_u128; informed.weights.len()];
    for pair in &pairs.list {
        for (class, weight) in pair.classes.into_iter().zip(pair.weights) {
            taken[class] += u128::from(weight);
        }
    }
    let total: BigUint = informed.weights.iter().sum();
    for (class, (taken, weight)) in taken.into_iter().zip(&informed.weights).enumerate() {
        let cause = "the pairs take more than its weight";
        require(&total * taken <= weight << START_BITS, format_args!("pairs, class {class}"), "pairs", cause)?;
    }
    Ok(())
}

/// One pair, whose shape is checked.
struct Line<'a> {
    game: &'a Game,
    player: PlayerId,
    index: usize,
    pair: &'a Pair,
    shift: u32,
    profiles: [&'a Profile; 2],
    /// Of each class: by state, then action.
    advantages: [&'a [u64]; 2],
}

/// A belief as multiples of its two neighbours, each a position on the grid with its ends added, and a weight.
type Mix = [(usize, u64); 2];

impl Line<'_> {
    /// By player: how many of its actions the signal at a state tells apart.
    fn signal_counts(&self, state: StateId) -> Vec<usize> {
        let tables = self.game.tables(0);
        let count = |other: PlayerId| {
            let [first, second] = self.profiles.map(|profile| profile.row(self.game, 0, state, other));
            let sends = other != self.player && (other.0 < tables.depth(state) || first != second);
            if sends { first.actions() } else { 1 }
        };
        self.game.player_ids().map(count).collect()
    }

    /// A bound on the terms of one step at one place of the grid, over all states, and the most signals of a state.
    fn size(&self) -> (usize, usize) {
        let (tables, mut terms, mut most_signals) = (self.game.tables(0), 0_usize, 0);
        for state in tables.outline().state_ids() {
            // A list that fits its game has at most 2^24 signals at a state.
            let signals: usize = self.signal_counts(state).iter().product();
            let longest_row = tables.moves(state).rows().map(<[Outcome]>::len).max().unwrap_or(0);
            let each = rounded::actions(tables, state, self.player).saturating_mul(longest_row);
            (terms, most_signals) = (terms.saturating_add(signals.saturating_mul(each + 4)), most_signals.max(signals));
        }
        (terms, most_signals)
    }

    /// The second class's weight at a position of the grid, with 0 added before it and the whole after it.
    fn place(&self, position: usize) -> u128 {
        position.checked_sub(1).map_or(0, |inner| self.pair.grid.get(inner).copied().unwrap_or(WHOLE)).into()
    }

    /// The claim at such a position, in units for each 1 of weight. At the ends the class is known, and it is 0.
    fn bound(&self, state: StateId, position: usize) -> u64 {
        let places = self.pair.grid.len();
        if (1..=places).contains(&position) {
            self.pair.bounds[state.0 * places + position - 1] << self.shift
        } else {
            0
        }
    }

    /// The mix that lies under a belief whose weights are each at most 2^62.
    fn mix(&self, [first, second]: [u64; 2]) -> Mix {
        let (mass, scaled) = (u128::from(first) + u128::from(second), u128::from(second) << GRID_BITS);
        let below = self.pair.grid.partition_point(|&place| u128::from(place) * mass <= scaled);
        let (low, high) = (self.place(below), self.place(below + 1));
        // Unrounded, the two weights sum to the mass, which is at most 2^63, and give the belief exactly.
        let weight = |distance: u128| (distance / (high - low)) as u64;
        [(below, weight(high * mass - scaled)), (below + 1, weight(scaled - low * mass))]
    }

    /// What a mix proves at a state, in units. Its weights sum to at most 2^63 and a bound is at most 2^61.
    fn worth(&self, mix: Mix, state: StateId) -> u128 {
        let [left, right] = mix.map(|(position, weight)| u128::from(weight) * u128::from(self.bound(state, position)));
        (left + right) >> CHANCE_BITS
    }

    /// Each class's chance of each signal, rounded down after each factor.
    fn chances(&self, state: StateId, counts: &[usize]) -> Vec<[u64; 2]> {
        let mut chances = vec![[SURE; 2]];
        for other in self.game.player_ids().filter(|other| counts[other.0] > 1) {
            let rows = self.profiles.map(|profile| profile.row(self.game, 0, state, other));
            let share =
                |action| [0, 1].map(|class| rounded::share(rows[class].numerator(action), rows[class].denominator()));
            let shares: Vec<[u64; 2]> = (0..counts[other.0]).map(share).collect();
            let mut longer = Vec::with_capacity(chances.len() * shares.len());
            for so_far in &chances {
                longer.extend(shares.iter().map(|own| [times(so_far[0], own[0]), times(so_far[1], own[1])]));
            }
            chances = longer;
        }
        chances
    }

    /// Confirms that no claim is more than one step over the claims.
    fn check(&self) -> Checked {
        let (tables, mut first_action) = (self.game.tables(0), 0);
        for state in tables.outline().state_ids() {
            let actions = first_action..first_action + rounded::actions(tables, state, self.player);
            first_action = actions.end;
            if (1..=self.pair.grid.len()).any(|position| self.bound(state, position) > 0) {
                self.check_state(state, actions)?;
            }
        }
        Ok(())
    }

    /// `actions` are the positions of the state's advantages.
    fn check_state(&self, state: StateId, actions: std::ops::Range<usize>) -> Checked {
        // A discount that is strictly below the true one only lowers an excess, and makes the step a contraction
        // even where the true one is 1.
        let discount = rounded::chance(Stored::Fraction(self.game.discount())).saturating_sub(1);
        let counts = self.signal_counts(state);
        let chances = self.chances(state, &counts);
        let moves = self.moves(state, &counts, actions.len());
        for position in 1..=self.pair.grid.len() {
            let belief = [u128::from(WHOLE) - self.place(position), self.place(position)];
            // A weight is at most 2^24 and a chance at most 2^62, so the cast keeps the quotient.
            let seen = |chances: &[u64; 2]| {
                [0, 1].map(|class| ((belief[class] * u128::from(chances[class])) >> GRID_BITS) as u64)
            };
            let mixes: Vec<Mix> = chances.iter().map(|chances| self.mix(seen(chances))).collect();
            for (action, at) in actions.clone().enumerate() {
                let now =
                    belief[0] * u128::from(self.advantages[0][at]) + belief[1] * u128::from(self.advantages[1][at]);
                let (now, claim) = (now >> GRID_BITS, u128::from(self.bound(state, position)));
                if claim <= now {
                    continue;
                }
                // The beliefs after all signals weigh at most 2^62 together, so this sum is at most 2^62 · 2^61.
                let mut future: u128 = 0;
                for &(signal, next, chance) in &moves[action] {
                    future += u128::from(chance) * self.worth(mixes[signal], next);
                }
                let step = now + ((u128::from(discount) * (future >> CHANCE_BITS)) >> CHANCE_BITS);
                let name = format_args!("pair {}, state {}, place {}", self.index, state.0, position - 1);
                require(claim <= step, name, "cycle", "the claimed excess is more than one step over the claims")?;
            }
        }
        Ok(())
    }

    /// By action: each signal and next state, with that state's chance rounded down.
    fn moves(&self, state: StateId, signal_counts: &[usize], actions: usize) -> Vec<Vec<(usize, StateId, u64)>> {
        let (counts, table) = (self.game.outline(0).counts(state), self.game.tables(0).moves(state));
        let rows: Vec<&[Outcome]> = table.rows().collect();
        let (mut moves, mut joint, mut signal) = (vec![Vec::new(); actions], vec![0; counts.len()], 0);
        loop {
            for (action, own) in moves.iter_mut().enumerate() {
                let mut row = 0;
                for player in 0..table.depth() {
                    row = row * counts[player] + if player == self.player.0 { action } else { joint[player] };
                }
                for &outcome in rows[row] {
                    own.extend(outcome.next().map(|next| (signal, next, rounded::chance(table.chance(outcome)))));
                }
            }
            signal += 1;
            if !advance(&mut joint, signal_counts) {
                return moves;
            }
        }
    }

    /// The bound at the pair's weights, in units, as a mean over the initial states.
    fn at_start(&self) -> u128 {
        // `check_weights` keeps each weight within 2^40, and their sum too.
        let mix = self.mix(self.pair.weights.map(|weight| weight << (CHANCE_BITS - START_BITS)));
        let mut sum: u128 = 0;
        for (state, chance) in self.game.initial().outcomes() {
            sum += u128::from(rounded::chance(Stored::Fraction(chance))) * self.worth(mix, *state);
        }
        sum >> CHANCE_BITS
    }
}
