//! The paragraph "Classes": profiles whose drawn rows are equal from a step on.

use std::collections::HashMap;

use gapcert_model::Row;
use num_bigint::BigUint;
use num_traits::One;

use super::seat::Seat;
use crate::arithmetic::include_factor;
use crate::index::{By, Class, ProfileId, Step};
use crate::meter::{Memory, Meter, prices};
use crate::rejection::Checked;

/// The classes of one step, numbered in the order of their first profiles.
#[derive(Clone)]
pub(crate) struct Classes {
    pub class_of: By<ProfileId, Class>,
    pub first_profile: By<Class, ProfileId>,
}

impl Classes {
    /// The one class that all profiles form when no step is left.
    pub fn one(seat: Seat<'_>) -> Self {
        Self { class_of: By::filled(seat.profiles.len(), Class(0)), first_profile: By::filled(1, ProfileId(0)) }
    }

    pub fn count(&self) -> usize {
        self.first_profile.len()
    }

    /// The classes of `step`, if these are the classes of the following step.
    pub fn split(&self, seat: Seat<'_>, step: Step, meter: &Meter) -> Checked<Self> {
        if seat.profiles.len() == 1 {
            return Ok(self.clone());
        }
        let mut numbered: HashMap<(Class, Vec<Row<'_>>), Class> = HashMap::new();
        let (mut class_of, mut first_profile) = (By::new(), By::new());
        for profile in seat.profiles.ids() {
            let mut rows = Vec::new();
            for state in seat.game.outline(step.0).state_ids() {
                for player in seat.game.player_ids().filter(|&player| seat.is_drawn(player)) {
                    rows.push(seat.profiles[profile].row(seat.game, step.0, state, player));
                }
            }
            meter.spend(prices::problem::hashing(&rows, seat.game.outline(step.0).states()))?;
            let likeness = (self.class_of[profile], rows);
            class_of.push(*numbered.entry(likeness).or_insert_with(|| first_profile.push(profile)));
        }
        Ok(Self { class_of, first_profile })
    }

    /// W, times one factor that makes every weight an integer.
    pub fn weights(&self, seat: Seat<'_>, meter: &Meter, memory: &Memory<'_>) -> Checked<By<Class, BigUint>> {
        let mut factor = BigUint::one();
        for profile in seat.profiles.iter() {
            include_factor(&mut factor, profile.weight.denom().magnitude(), meter)?;
        }
        memory.keep(prices::copies(self.count(), &factor))?;
        meter.spend(seat.profiles.iter().map(|profile| prices::scaling(&profile.weight, &factor)).sum())?;

        let mut weights = By::filled(self.count(), BigUint::ZERO);
        for profile in seat.profiles.ids() {
            let weight = &seat.profiles[profile].weight;
            weights[self.class_of[profile]] += weight.numer().magnitude() * (&factor / weight.denom().magnitude());
        }
        Ok(weights)
    }
}
