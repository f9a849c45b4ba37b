//! Classes of profiles: those in which the players whom the list directs play alike from a step on.

use std::collections::HashMap;

use gapcert_model::{Profile, Row};
use num_bigint::BigUint;
use num_traits::One;

use crate::failure::Checked;
use crate::stage::Seat;
use crate::work::{CALL, words};

/// The classes of one step, numbered in the order of their first profiles.
#[derive(Clone)]
pub(crate) struct Classes {
    /// By profile.
    pub class_of: Vec<usize>,
    /// By class: its first profile.
    pub members: Vec<usize>,
}

impl Classes {
    /// The one class that all profiles form when no step is left.
    pub fn one(profiles: &[&Profile]) -> Self {
        Self { class_of: vec![0; profiles.len()], members: vec![0] }
    }

    /// The classes of `step`, if these are the classes of the following step.
    pub fn split(&self, seat: Seat<'_>, step: usize) -> Checked<Self> {
        if seat.profiles.len() == 1 {
            return Ok(self.clone());
        }
        let outline = seat.game.outline(step);
        let mut numbers: HashMap<(usize, Vec<Row<'_>>), usize> = HashMap::new();
        let mut classes = Self { class_of: Vec::new(), members: Vec::new() };
        for (position, profile) in seat.profiles.iter().enumerate() {
            let (mut rows, mut length) = (Vec::new(), 0);
            for state in outline.state_ids() {
                for other in seat.others() {
                    let row = profile.row(seat.game, step, state, other);
                    length += row.actions() * (row.denominator().limbs().len() + 8);
                    rows.push(row);
                }
            }
            seat.work.spend(&[length + outline.states() + CALL, 4])?;
            let class = *numbers.entry((self.class_of[position], rows)).or_insert(classes.members.len());
            if class == classes.members.len() {
                classes.members.push(position);
            }
            classes.class_of.push(class);
        }
        Ok(classes)
    }

    /// The total weight of each class, times one factor that makes them all integers.
    pub fn weights(&self, seat: Seat<'_>) -> Checked<Vec<BigUint>> {
        let mut common = BigUint::one();
        for profile in seat.profiles {
            seat.work.include(&mut common, profile.weight.denom().magnitude())?;
        }
        seat.work.keep(&[self.members.len(), words(&common)])?;
        let mut weights = vec![BigUint::ZERO; self.members.len()];
        for (profile, &class) in seat.profiles.iter().zip(&self.class_of) {
            weights[class] += seat.scaled(&profile.weight, &common)?.magnitude();
        }
        Ok(weights)
    }
}
