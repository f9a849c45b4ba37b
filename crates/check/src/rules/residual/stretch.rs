//! The paragraph "The stretch's weight": bounds g↓ and g↑ on Σ γʰ, over the steps h of the settled stretch.

use gapcert_model::Game;
use gapcert_model::packed::Stored;

use crate::arithmetic::word::{self, SURE};
use crate::arithmetic::{Fraction, Interval};
use crate::index::Step;
use crate::meter::{Meter, prices};
use crate::rejection::Checked;

#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// K
    pub start: Step,
    pub length: Length,
}

#[derive(Clone, Copy)]
pub(super) enum Length {
    Steps(usize),
    /// It never ends, and the discount is below 1.
    Forever,
    /// There is no discount, and this is the player's largest count.
    UntilTheEnd(u64),
}

/// p↓ and p↑: bounds on a power of γ, times 2^62.
#[derive(Clone, Copy)]
pub(super) struct Power {
    pub lower: u64,
    pub upper: u64,
}

impl Power {
    pub const ONE: Self = Self { lower: SURE, upper: SURE };

    /// The next power. `discount` is ⌊γ⌋₆₂.
    pub fn next(self, discount: u64) -> Self {
        Self {
            lower: word::times(self.lower, discount),
            upper: SURE.min(word::times(self.upper, SURE.min(discount + 1)) + 1),
        }
    }
}

impl Stretch {
    pub fn weight(self, game: &Game, meter: &Meter) -> Checked<Interval> {
        let steps = if let Length::Steps(steps) = self.length { steps } else { 0 };
        meter.spend(prices::rounded::powers(game.discount(), self.start.0 + steps))?;
        let discount = word::chance(Stored::Fraction(game.discount()));
        let mut power = Power::ONE;
        for _ in 0..self.start.0 {
            power = power.next(discount);
        }

        Ok(match self.length {
            Length::Steps(steps) => {
                // A horizon has at most 2^20 steps, and each adds at most 2^62.
                let (mut lower, mut upper) = (0_u128, 0_u128);
                for _ in 0..steps {
                    lower += u128::from(power.lower);
                    upper += u128::from(power.upper);
                    power = power.next(discount);
                }
                Interval { lower: Fraction::new(lower, SURE), upper: Fraction::new(upper, SURE) }
            }
            Length::Forever => {
                let (numerator, denominator) =
                    (game.discount().numer().magnitude(), game.discount().denom().magnitude());
                // 1 / (2⁶² (1 − γ))
                let factor = Fraction::new(denominator.clone(), (denominator - numerator) * SURE);
                Interval {
                    lower: &Fraction::whole(power.lower) * &factor,
                    upper: &Fraction::whole(power.upper) * &factor,
                }
            }
            Length::UntilTheEnd(largest) => Interval { lower: Fraction::whole(0), upper: Fraction::whole(largest) },
        })
    }
}
