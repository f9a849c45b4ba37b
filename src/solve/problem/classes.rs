//! Classes of profiles: those in which some players play alike from a step on.
//!
//! They are numbered as in `docs/certificates.md`, in the order of their first profiles.

use std::hash::{Hash, Hasher};

use gapcert_model::{Draw, Row, StateId};
use rustc_hash::{FxHashMap, FxHasher};

use super::definition::DecisionProblem;

/// The classes of one step.
#[derive(Clone)]
pub struct Classes {
    /// By profile.
    pub class_of: Vec<usize>,
    /// By class: its first profile.
    pub members: Vec<usize>,
}

/// A profile, compared by its class at the following step and its play at this one.
struct Likeness<'a> {
    problem: &'a DecisionProblem<'a>,
    step: usize,
    profile: usize,
    former: usize,
    hash: u64,
}

impl Hash for Likeness<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl PartialEq for Likeness<'_> {
    fn eq(&self, other: &Self) -> bool {
        let rows = |profile: usize| self.problem.compared_rows(self.step, profile);
        let draws = |profile: usize| self.problem.draws(self.step, profile);
        (self.hash, self.former) == (other.hash, other.former)
            && draws(self.profile).eq(draws(other.profile))
            && rows(self.profile).eq(rows(other.profile))
    }
}

impl Eq for Likeness<'_> {}

impl<'a> DecisionProblem<'a> {
    /// The rows that tell classes apart, at the states with independent play.
    fn compared_rows(&self, step: usize, profile: usize) -> impl Iterator<Item = Row<'a>> {
        let (profile, compared) =
            (self.profiles[profile], || self.game.player_ids().filter(|&own| self.is_compared(own)));
        let rows = move |state| compared().map(move |player| profile.row(self.game, step, state, player));
        self.game.outline(step).state_ids().filter(move |&state| profile.draw(step, state).is_none()).flat_map(rows)
    }

    /// The other states, each with its draw. A draw is compared whole.
    fn draws(&self, step: usize, profile: usize) -> impl Iterator<Item = (StateId, &'a Draw)> {
        self.profiles[profile].rule(step).into_iter().flat_map(|rule| rule.draws())
    }

    /// The one class that all profiles form when no step is left.
    pub fn one(&self) -> Classes {
        Classes { class_of: vec![0; self.profiles.len()], members: vec![0] }
    }

    /// The classes of `step`, from those of the following step.
    pub fn split(&self, later: &Classes, step: usize) -> Classes {
        if self.profiles.len() == 1 {
            return later.clone();
        }
        #[expect(
            clippy::mutable_key_type,
            reason = "a game's two forms are filled in once, and no key depends on that"
        )]
        let mut numbers = FxHashMap::with_capacity_and_hasher(self.profiles.len(), Default::default());
        let (mut class_of, mut members) = (Vec::with_capacity(self.profiles.len()), Vec::new());
        for (profile, &former) in later.class_of.iter().enumerate() {
            let mut hasher = FxHasher::with_seed(former);
            self.compared_rows(step, profile).for_each(|row| row.hash(&mut hasher));
            self.draws(step, profile).for_each(|draw| draw.hash(&mut hasher));
            let likeness = Likeness { problem: self, step, profile, former, hash: hasher.finish() };
            class_of.push(*numbers.entry(likeness).or_insert_with(|| {
                members.push(profile);
                members.len() - 1
            }));
        }
        Classes { class_of, members }
    }
}

impl Classes {
    /// Each class's class among those of the following step.
    pub fn within(&self, later: &Self) -> Vec<usize> {
        self.members.iter().map(|&member| later.class_of[member]).collect()
    }
}
