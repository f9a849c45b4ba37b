//! Lists carried between a constructed game and its source.

use gapcert_model::Profiles;

use super::reduction::{Reduction, Relation};
use super::{embed, repeat, truncate};
use crate::Error;

impl Reduction {
    /// Turns a list for the source into one for the constructed game.
    ///
    /// In F_H(M) each profile plays its rows in every round. In an embedding it plays at (h, s) what
    /// it played at step h and state s. A truncation keeps its first steps.
    pub fn forward(&self, profiles: &Profiles) -> Result<Profiles, Error> {
        profiles.check(&self.source)?;
        let carry = match self.relation {
            Relation::Repeated { .. } => repeat::forward,
            Relation::Embedded { .. } => embed::forward,
            Relation::Truncated { .. } => truncate::forward,
        };
        Ok(Profiles::new(&self.game, carry(&self.source, &self.game, profiles.all())?)?
            .with_repairs(profiles.repairs().clone())
            .with_remarks(profiles.remarks().clone()))
    }

    /// Turns a list for the constructed game into one for the source.
    ///
    /// From F_H(M), each round of each profile becomes a profile of M. From an embedding, step h
    /// plays what was played at (h, s) at that step. From a truncation, play goes on uniformly.
    pub fn back(&self, profiles: &Profiles) -> Result<Profiles, Error> {
        profiles.check(&self.game)?;
        let carry = match self.relation {
            Relation::Repeated { .. } => repeat::back,
            Relation::Embedded { .. } => embed::back,
            Relation::Truncated { .. } => truncate::back,
        };
        Ok(Profiles::new(&self.source, carry(&self.source, &self.game, profiles.all())?)?
            .with_repairs(profiles.repairs().clone())
            .with_remarks(profiles.remarks().clone()))
    }
}
