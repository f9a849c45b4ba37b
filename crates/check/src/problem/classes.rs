//! The paragraph "Classes": profiles whose play is equal from a step on.

use std::collections::HashMap;

use gapcert_model::{Draw, Rational, Row, StateId};
use num_bigint::BigUint;

use super::seat::Seat;
use crate::arithmetic::over_one_denominator;
use crate::index::{By, Class, ProfileId, Step};
use crate::meter::{Memory, Meter, prices};
use crate::rejection::Checked;

/// What makes a profile's class: its class at the following step, its rows, and its correlated draws.
type Likeness<'p> = (Class, Vec<Row<'p>>, Vec<(StateId, &'p Draw)>);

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
        let mut numbered: HashMap<Likeness<'_>, Class> = HashMap::new();
        let (mut class_of, mut first_profile) = (By::new(), By::new());
        for profile in seat.profiles.ids() {
            let (mut rows, mut draws) = (Vec::new(), Vec::new());
            for state in seat.game.outline(step.0).state_ids() {
                if let Some(draw) = seat.profiles[profile].draw(step.0, state) {
                    meter.spend(prices::draws::hashing(draw))?;
                    draws.push((state, draw));
                    continue;
                }
                for player in seat.game.player_ids().filter(|&player| seat.is_compared(player)) {
                    rows.push(seat.profiles[profile].row(seat.game, step.0, state, player));
                }
            }
            meter.spend(prices::problem::hashing(&rows, seat.game.outline(step.0).states()))?;
            let likeness = (self.class_of[profile], rows, draws);
            class_of.push(*numbered.entry(likeness).or_insert_with(|| first_profile.push(profile)));
        }
        Ok(Self { class_of, first_profile })
    }

    /// W, times one factor that makes every weight an integer.
    pub fn weights(&self, seat: Seat<'_>, meter: &Meter, memory: &Memory<'_>) -> Checked<By<Class, BigUint>> {
        let given: Vec<&Rational> = seat.profiles.iter().map(|profile| &profile.weight).collect();
        let (whole, _) = over_one_denominator(&given, meter, memory)?;
        let mut weights = By::filled(self.count(), BigUint::ZERO);
        for (profile, weight) in seat.profiles.ids().zip(whole) {
            weights[self.class_of[profile]] += weight;
        }
        Ok(weights)
    }
}
