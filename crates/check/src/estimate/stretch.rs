//! What the residuals of a settled stretch add up to: the stretch's steps, each discounted from the start.

use gapcert_model::Game;
use gapcert_model::packed::Stored;
use num_bigint::BigUint;
use num_traits::One;

use crate::failure::Checked;
use crate::fraction::Fraction;
use crate::rounded::{self, SURE, times};
use crate::work::Work;

/// How long a settled stretch is.
#[derive(Clone, Copy)]
pub(super) enum Stretch {
    Steps(usize),
    /// It never ends, and the discount is below 1.
    Forever,
    /// There is no discount, and play is expected to end within this many steps.
    UntilTheEnd(u64),
}

impl Stretch {
    /// Bounds on the sum of γ^h over the steps h of the stretch, which starts at `first`.
    pub fn weight(self, game: &Game, first: usize, work: &Work) -> Checked<[Fraction; 2]> {
        let counted = if let Self::Steps(count) = self { count } else { 0 };
        work.spend(&[first + counted, 10])?;
        let down = rounded::chance(Stored::Fraction(game.discount()));
        let up = SURE.min(down + 1);
        // Bounds on the next power of γ, and on the sum so far, which has at most 2^20 terms of at most 2^62.
        let (mut power, mut sum) = ([SURE; 2], [0_u128; 2]);
        for step in 0..first + counted {
            if step >= first {
                sum = [sum[0] + u128::from(power[0]), sum[1] + u128::from(power[1])];
            }
            power = [times(power[0], down), SURE.min(times(power[1], up) + 1)];
        }
        let chance = |multiple: u128| Fraction::new(multiple, SURE.into());
        Ok(match self {
            Self::Steps(_) => sum.map(chance),
            Self::UntilTheEnd(most) => [0, most].map(|steps| Fraction::new(steps, BigUint::one())),
            Self::Forever => {
                let (numerator, denominator) =
                    (game.discount().numer().magnitude(), game.discount().denom().magnitude());
                let steps = Fraction::new(denominator.clone(), denominator - numerator);
                [chance(power[0].into()).times(&steps, work)?, chance(power[1].into()).times(&steps, work)?]
            }
        })
    }
}
