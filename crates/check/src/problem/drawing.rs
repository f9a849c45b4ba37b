//! The chance of each signal under one profile, whether its play is independent, a mixture or a joint table.
//!
//! With a prompt r, it is the chance that the senders take their actions *and* that r is drawn for the player. The
//! chances of one prompt's signals then add up to that of the prompt, and not to 1.

use gapcert_model::{Draw, PlayerId, Profile, Row, StateId, advance};
use num_bigint::BigUint;
use num_traits::One;

use super::seat::{Seat, Senders};
use crate::arithmetic::word::{self, SURE};
use crate::certificate::CHANCE_BITS;
use crate::index::{Action, By, Signal, Step};

#[derive(Clone, Copy)]
pub(crate) struct Drawing<'a> {
    pub seat: Seat<'a>,
    pub profile: &'a Profile,
    pub step: Step,
    /// A state of the game.
    pub state: StateId,
    pub senders: &'a Senders,
    pub prompt: Option<Action>,
}

impl<'a> Drawing<'a> {
    pub fn draw(&self) -> Option<&'a Draw> {
        self.profile.draw(self.step.0, self.state)
    }

    fn row(&self, player: PlayerId) -> Row<'a> {
        self.profile.row(self.seat.game, self.step.0, self.state, player)
    }

    /// The players whose chances are multiplied.
    pub fn players(&self) -> impl Iterator<Item = PlayerId> {
        self.prompt.map(|_| self.seat.player).into_iter().chain(self.senders.players())
    }

    /// Numbers whose common multiples are denominators of every chance.
    pub fn denominators(&self) -> Vec<BigUint> {
        let Some(draw) = self.draw() else { return vec![self.denominator_of(|player| self.row(player))] };
        let whole = draw.chances().denominator().to_big();
        if draw.parts().is_empty() {
            return vec![whole];
        }
        draw.parts().iter().map(|part| &whole * self.denominator_of(|player| part.row(player))).collect()
    }

    fn denominator_of<'r>(&self, row: impl Fn(PlayerId) -> Row<'r>) -> BigUint {
        let mut product = BigUint::one();
        for player in self.players() {
            product *= row(player).denominator().to_big();
        }
        product
    }

    /// The chances over `denominator`, which is a multiple of all [`Self::denominators`].
    pub fn exact(&self, denominator: &BigUint) -> By<Signal, BigUint> {
        let Some(draw) = self.draw() else { return self.exact_product(denominator, |player| self.row(player)) };
        let (chances, mut sums) = (draw.chances(), By::filled(self.senders.signals(), BigUint::ZERO));
        let factor = denominator / chances.denominator().to_big();
        if draw.parts().is_empty() {
            self.each_entry(|entry, signal| sums[signal] += chances.numerator(entry).to_big() * &factor);
        }
        for (position, part) in draw.parts().iter().enumerate() {
            let share = chances.numerator(position).to_big() * &factor;
            let products = self.exact_product(&share, |player| part.row(player));
            for signal in sums.ids() {
                sums[signal] += &products[signal];
            }
        }
        sums
    }

    /// `share` times the product of the players' chances. It is a multiple of the product of their denominators.
    fn exact_product<'r>(&self, share: &BigUint, row: impl Fn(PlayerId) -> Row<'r>) -> By<Signal, BigUint> {
        let mut chances = vec![share / self.denominator_of(&row)];
        if let Some(prompt) = self.prompt {
            chances[0] *= row(self.seat.player).numerator(prompt.0).to_big();
        }
        for own in self.senders.players().map(&row) {
            let numerators: Vec<BigUint> = (0..own.actions()).map(|action| own.numerator(action).to_big()).collect();
            // This sender's action varies faster than those of the senders before it.
            let mut longer = Vec::with_capacity(chances.len() * numerators.len());
            for so_far in &chances {
                longer.extend(numerators.iter().map(|numerator| so_far * numerator));
            }
            chances = longer;
        }
        chances.into()
    }

    /// The chances in words. Every entry and every product is rounded down, so no sum passes 2^62.
    pub fn rounded(&self) -> By<Signal, u64> {
        let word = |chance: u128| u64::try_from(chance).expect("a chance is at most 2^62");
        let Some(draw) = self.draw() else {
            return self.rounded_product(SURE.into(), |player| self.row(player)).iter().copied().map(word).collect();
        };
        // These have 62 more bits, so that many parts lose no more mass than one does. They sum to at most 2^124.
        let (chances, mut sums) = (draw.chances(), By::filled(self.senders.signals(), 0));
        let widened = |position: usize| {
            u128::from(word::row_chance(chances.numerator(position), chances.denominator())) << CHANCE_BITS
        };
        if draw.parts().is_empty() {
            self.each_entry(|entry, signal| sums[signal] += widened(entry));
        }
        for (position, part) in draw.parts().iter().enumerate() {
            let products = self.rounded_product(widened(position), |player| part.row(player));
            for signal in sums.ids() {
                sums[signal] += products[signal];
            }
        }
        sums.iter().map(|sum| word(sum >> CHANCE_BITS)).collect()
    }

    /// `share`, ⊗-multiplied by the chance of the prompt and then by each sender's.
    fn rounded_product<'r>(&self, share: u128, row: impl Fn(PlayerId) -> Row<'r>) -> By<Signal, u128> {
        let rounded = |row: &Row<'_>, action: usize| word::row_chance(row.numerator(action), row.denominator());
        let mut chances = vec![share];
        if let Some(prompt) = self.prompt {
            chances[0] = word::wide_times(share, rounded(&row(self.seat.player), prompt.0));
        }
        for own in self.senders.players().map(&row) {
            let own: Vec<u64> = (0..own.actions()).map(|action| rounded(&own, action)).collect();
            let mut longer = Vec::with_capacity(chances.len() * own.len());
            for &so_far in &chances {
                longer.extend(own.iter().map(|&chance| word::wide_times(so_far, chance)));
            }
            chances = longer;
        }
        chances.into()
    }

    /// Whether each chance is positive. Nothing is rounded.
    pub fn possible(&self) -> By<Signal, bool> {
        let Some(draw) = self.draw() else { return self.possible_product(|player| self.row(player)) };
        let (chances, mut possible) = (draw.chances(), By::filled(self.senders.signals(), false));
        if draw.parts().is_empty() {
            self.each_entry(|entry, signal| possible[signal] |= is_positive(&chances, entry));
        }
        // Every part has a positive chance.
        for part in draw.parts() {
            let own = self.possible_product(|player| part.row(player));
            for signal in possible.ids() {
                possible[signal] |= own[signal];
            }
        }
        possible
    }

    fn possible_product<'r>(&self, row: impl Fn(PlayerId) -> Row<'r>) -> By<Signal, bool> {
        let mut possible = vec![self.prompt.is_none_or(|prompt| is_positive(&row(self.seat.player), prompt.0))];
        for own in self.senders.players().map(&row) {
            let mut longer = Vec::with_capacity(possible.len() * own.actions());
            for &so_far in &possible {
                longer.extend((0..own.actions()).map(|action| so_far && is_positive(&own, action)));
            }
            possible = longer;
        }
        possible.into()
    }

    /// Visits the position in a joint table, and the signal, of each joint action that agrees with the prompt.
    fn each_entry(&self, mut visit: impl FnMut(usize, Signal)) {
        let counts = self.seat.game.outline(self.step.0).counts(self.state);
        let mut joint = vec![0; counts.len()];
        for entry in 0..counts.iter().product() {
            if self.prompt.is_none_or(|prompt| joint[self.seat.player.0] == prompt.0) {
                visit(entry, self.senders.signal(&joint));
            }
            advance(&mut joint, counts);
        }
    }

    /// Where a table of this depth has the entry of a signal and one action of the player. The senders include all
    /// drawn players within that depth. A player who follows is among them, and `action` is then passed over.
    pub fn position(&self, depth: usize, action: Action, signal: Signal) -> usize {
        let counts = self.seat.game.outline(self.step.0).counts(self.state);
        let joint = self.seat.joint_action(self.senders, action, signal);
        (0..depth).fold(0, |position, player| position * counts[player] + joint[player])
    }
}

fn is_positive(row: &Row<'_>, position: usize) -> bool {
    !row.numerator(position).limbs().is_empty()
}
