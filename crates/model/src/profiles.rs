//! Weighted lists of Markov profiles.

use num_traits::{Signed, Zero};

use crate::game::check_joint_actions;
use crate::number::brief;
use crate::{Draw, Game, Play, PlayerId, Problem, Rational, Remarks, Repairs, Row, Rule, StateId, limits, quoted};

/// What a profile plays after its listed layers.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub enum Tail {
    Uniform,
    Rule(Rule),
}

/// One Markov policy for all players, with its weight in the list.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Profile {
    /// As given: not divided by the sum of the weights.
    pub weight: Rational,
    pub layers: Vec<Rule>,
    pub tail: Option<Tail>,
}

#[doc(hidden)]
impl Profile {
    /// The rule at a step counted from 0, or `None` if play is uniform there.
    #[inline]
    pub fn rule(&self, step: usize) -> Option<&Rule> {
        self.layers.get(step).or(match &self.tail {
            Some(Tail::Rule(rule)) => Some(rule),
            _ => None,
        })
    }

    /// The correlated draw at a step and state, or `None` if the players draw independently there.
    #[inline]
    pub fn draw(&self, step: usize, state: StateId) -> Option<&Draw> {
        self.rule(step)?.draw(state)
    }

    /// What is played at a step and state, in either case.
    pub fn play(&self, game: &Game, step: usize, state: StateId) -> Play<'_> {
        let uniform = || game.outline(step).counts(state).iter().map(|&count| Row::uniform(count)).collect();
        self.rule(step).map_or_else(|| Play::Mixture(Row::uniform(1), vec![uniform()]), |rule| rule.play(state))
    }

    /// Whether any step and state has a draw.
    pub fn is_correlated(&self) -> bool {
        (0..=self.layers.len()).filter_map(|step| self.rule(step)).any(|rule| rule.draws().next().is_some())
    }

    /// Panics at a state with a draw.
    #[inline]
    pub fn row(&self, game: &Game, step: usize, state: StateId, player: PlayerId) -> Row<'_> {
        match self.rule(step) {
            Some(rule) => rule.row(state, player),
            None => Row::uniform(game.outline(step).counts(state)[player.0]),
        }
    }

    /// Checks that the profile can be played in `game`.
    pub fn check(&self, game: &Game) -> Result<(), Problem> {
        let (listed, horizon) = (self.layers.len(), game.horizon());
        let cause = if self.weight.is_negative() {
            format!("expected a weight of at least 0, found {}", brief(&self.weight))
        } else if listed > horizon.unwrap_or(limits::HORIZON) {
            format!("expected at most {} layers, one per step, found {listed}", horizon.unwrap_or(limits::HORIZON))
        } else if self.tail.is_none() && horizon != Some(listed) {
            let steps = horizon.map_or("infinitely many".into(), |steps| steps.to_string());
            format!(
                "the game has {steps} steps and the profile lists {listed}, so it needs a \"tail\", such as \"uniform\""
            )
        } else if let Some(step) = (0..listed).find(|&step| !self.layers[step].fits(game.outline(step))) {
            format!("the rule of step {} is for other states or actions than this game has", step + 1)
        } else if matches!(&self.tail, Some(Tail::Rule(rule)) if !game.is_stationary() || !rule.fits(game.outline(0))) {
            "a tail that is a rule needs a stationary game with the same states and actions".into()
        } else {
            return Ok(());
        };
        Err(Problem::new(cause))
    }
}

/// A weighted list of Markov profiles. One is drawn at the start and followed to the end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Profiles {
    profiles: Vec<Profile>,
    repairs: Repairs,
    remarks: Remarks,
}

impl Profiles {
    /// How many profiles there are, those of weight 0 included. There is at least one.
    pub fn count(&self) -> usize {
        self.profiles.len()
    }

    /// Whether some profile has a `joint` table or a `mixture`, in place of independent rows.
    pub fn is_correlated(&self) -> bool {
        self.profiles.iter().any(Profile::is_correlated)
    }

    /// What reading changed.
    pub fn repairs(&self) -> &Repairs {
        &self.repairs
    }

    /// Sentences on how the list's file could also be read. A clean file has none.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }

    /// The list of the first `count` profiles. It fails if there are fewer, or if they all weigh 0.
    pub fn prefix(&self, count: usize) -> Result<Self, Problem> {
        let found = self.count();
        let first = self.profiles.get(..count);
        let first = first.ok_or_else(|| Problem::new(format!("expected at least {count} profiles, found {found}")))?;
        check_weights(first)?;
        Ok(Self { profiles: first.to_vec(), repairs: self.repairs.clone(), remarks: self.remarks.clone() })
    }
}

#[doc(hidden)]
impl Profiles {
    pub fn new(game: &Game, profiles: Vec<Profile>) -> Result<Self, Problem> {
        check_weights(&profiles)?;
        let list = Self { profiles, repairs: Repairs::default(), remarks: Remarks::default() };
        list.check(game)?;
        Ok(list)
    }

    /// Checks that the list can be played in `game`, which need not be the game it was read for.
    pub fn check(&self, game: &Game) -> Result<(), Problem> {
        for (index, profile) in self.profiles.iter().enumerate() {
            profile.check(game).map_err(|problem| problem.within(format!("profile {}", index + 1)))?;
        }
        // Players who affect nothing still show a deviator which profile is played, if their play differs.
        let listed = self.profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        for step in 0..game.horizon().unwrap_or(usize::MAX).min(listed + 1) {
            if game.outline(step).shapes().iter().all(|counts| check_joint_actions(counts.iter().copied()).is_ok()) {
                continue;
            }
            for (index, state) in game.states(step).iter().enumerate() {
                if check_joint_actions(state.actions.iter().map(|actions| actions.count())).is_ok() {
                    continue;
                }
                let draws = || self.profiles.iter().map(|profile| profile.draw(step, StateId(index)));
                let matters = |player: &PlayerId| {
                    if let Some(draw) = draws().flatten().next() {
                        return player.0 < state.depth() || draws().any(|other| other != Some(draw));
                    }
                    let mut rows = self.profiles.iter().map(|profile| profile.row(game, step, StateId(index), *player));
                    let first = rows.next();
                    player.0 < state.depth() || rows.any(|row| Some(row) != first)
                };
                check_joint_actions(game.player_ids().filter(matters).map(|player| state.actions[player.0].count()))
                    .map_err(|problem| problem.within(format!("step {}, state {}", step + 1, quoted(&state.name))))?;
            }
        }
        Ok(())
    }

    #[must_use]
    pub fn with_repairs(self, repairs: Repairs) -> Self {
        Self { repairs, ..self }
    }

    #[must_use]
    pub fn with_remarks(self, remarks: Remarks) -> Self {
        Self { remarks, ..self }
    }

    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    pub fn all(&self) -> &[Profile] {
        &self.profiles
    }
}

fn check_weights(profiles: &[Profile]) -> Result<(), Problem> {
    if !(1..=limits::PROFILES).contains(&profiles.len()) {
        let (found, most) = (profiles.len(), limits::PROFILES);
        return Err(Problem::new(format!("expected from 1 to the limit of {most} profiles, found {found}")));
    }
    if profiles.iter().all(|profile| profile.weight.is_zero()) {
        return Err(Problem::new("expected a profile of positive weight, but every weight is 0"));
    }
    Ok(())
}
