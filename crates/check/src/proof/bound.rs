//! The two proofs that give E↓ without looking at the plan.

use crate::arithmetic::Fraction;
use crate::index::Step;
use crate::rejection::Checked;
use crate::rules::branches::BranchBounds;
use crate::rules::point_bounds::PointBounds;
use crate::rules::values::Advantages;

pub(super) enum Bound<'p> {
    Points(PointBounds<'p>),
    Branches(BranchBounds<'p>),
}

impl Bound<'_> {
    /// Steps come from the last to the first.
    pub fn back_up(&mut self, step: Step, advantages: &Advantages) -> Checked {
        match self {
            Self::Points(bounds) => bounds.back_up(step, advantages),
            Self::Branches(bounds) => bounds.back_up(step, advantages),
        }
    }

    /// E↓, once step 0 is backed up.
    pub fn least_excess(self) -> Checked<Fraction> {
        match self {
            Self::Points(bounds) => bounds.mean_at_start(),
            Self::Branches(bounds) => bounds.least(),
        }
    }
}
