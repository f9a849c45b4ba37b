//! The proofs that bound the least excess without looking at the plan.

use crate::arithmetic::Fraction;
use crate::index::Step;
use crate::rejection::Checked;
use crate::rules::branches::BranchBounds;
use crate::rules::grid::GridBounds;
use crate::rules::point_bounds::PointBounds;
use crate::rules::values::Advantages;

pub(super) enum Bound<'p> {
    Points(PointBounds<'p>),
    Branches(BranchBounds<'p>),
    Grid(GridBounds<'p>),
}

impl Bound<'_> {
    /// Steps come from the last to the first.
    pub fn back_up(&mut self, step: Step, advantages: &Advantages) -> Checked {
        match self {
            Self::Points(bounds) => bounds.back_up(step, advantages),
            Self::Branches(bounds) => bounds.back_up(step, advantages),
            Self::Grid(bounds) => bounds.back_up(step, advantages),
        }
    }

    /// E↓, and a grid's own E↑, once step 0 is backed up.
    pub fn excess(self) -> Checked<(Fraction, Option<Fraction>)> {
        match self {
            Self::Points(bounds) => Ok((bounds.mean_at_start()?, None)),
            Self::Branches(bounds) => Ok((bounds.least()?, None)),
            Self::Grid(bounds) => bounds.excess().map(|excess| (excess.lower, Some(excess.upper))),
        }
    }
}
