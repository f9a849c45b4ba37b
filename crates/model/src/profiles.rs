//! Weighted lists of product Markov profiles.

use std::sync::Arc;

use num_traits::{Signed, Zero};

use crate::decimal::{Decimal, POWERS_OF_TEN, fifth};
use crate::game::check_joint_actions;
use crate::number::{Number, brief};
use crate::packed::Outline;
use crate::{Game, Natural, PlayerId, Problem, Rational, Reading, Remarks, Repairs, Row, StateId, limits, quoted};

/// One distribution per state and player, for one step. [`RuleBuilder`] makes one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Rule {
    players: usize,
    /// Where each row starts in `entries`, and where the last one ends.
    starts: Arc<[usize]>,
    /// Each row's denominator, then its numerators.
    entries: Arc<Vec<Natural>>,
}

#[doc(hidden)]
impl Rule {
    #[inline]
    pub fn row(&self, state: StateId, player: PlayerId) -> Row<'_> {
        let index = state.0 * self.players + player.0;
        Row::listed(&self.entries[self.starts[index]..self.starts[index + 1]])
    }

    pub(crate) fn entries(&self) -> &[Natural] {
        &self.entries
    }

    fn fits(&self, outline: &Outline) -> bool {
        let widths = outline.state_ids().flat_map(|state| outline.counts(state).iter().map(|count| count + 1));
        self.players == outline.shapes()[0].len() && widths.eq(self.starts.windows(2).map(|pair| pair[1] - pair[0]))
    }
}

/// Builds rules for one list of states, row by row: each state in turn, and within it each player.
#[derive(Debug)]
#[doc(hidden)]
pub struct RuleBuilder {
    players: usize,
    starts: Arc<[usize]>,
    entries: Vec<Natural>,
    /// The first row that this builder adds, and the next.
    first_row: usize,
    rows: usize,
}

#[doc(hidden)]
impl RuleBuilder {
    pub fn new(outline: &Outline) -> Self {
        let mut starts = vec![0];
        for count in outline.state_ids().flat_map(|state| outline.counts(state)) {
            starts.push(starts[starts.len() - 1] + count + 1);
        }
        let players = outline.shapes().first().map_or(0, Vec::len);
        Self { players, starts: starts.into(), entries: Vec::new(), first_row: 0, rows: 0 }
    }

    /// A builder of the rows of some states alone. [`Self::append`] takes them.
    #[must_use]
    pub fn part(&self, states: std::ops::Range<usize>) -> Self {
        let first_row = states.start * self.players;
        let entries = Vec::with_capacity(self.starts[states.end * self.players] - self.starts[first_row]);
        Self { players: self.players, starts: Arc::clone(&self.starts), entries, first_row, rows: first_row }
    }

    /// Adds the rows of a part. Panics unless they are the next ones.
    pub fn append(&mut self, mut part: Self) {
        assert!(Arc::ptr_eq(&self.starts, &part.starts) && part.first_row == self.rows, "parts come in order");
        if self.entries.is_empty() {
            self.entries = part.entries;
            self.entries.reserve_exact(self.starts[self.starts.len() - 1] - self.entries.len());
        } else {
            self.entries.append(&mut part.entries);
        }
        self.rows = part.rows;
    }

    /// Repairs and adds the next row, if [`Reading::repair_decimals`] takes it. Otherwise it returns false, and
    /// has changed nothing.
    pub fn push_decimals(&mut self, row: &mut [Decimal], reading: &mut Reading) -> bool {
        if row.len() != self.actions() || !reading.repair_decimals(row) {
            return false;
        }
        // No entry is negative or above 1, so no numerator passes the denominator, a power of ten. The row is put
        // in lowest terms by counting the 2s and 5s that all numerators share with that.
        let places = row.iter().map(|entry| entry.places()).max().unwrap_or(0);
        let numerator = |entry: &Decimal| entry.digits().unsigned_abs() * POWERS_OF_TEN[places - entry.places()];
        let (mut twos, mut fives) = (places, places);
        for entry in row.iter().filter(|&&entry| entry != Decimal::ZERO) {
            let (mut digits, padding) = (entry.digits().unsigned_abs(), places - entry.places());
            twos = twos.min(digits.trailing_zeros() as usize + padding);
            let mut own_fives = padding;
            while own_fives < fives
                && let Some(fifth) = fifth(digits)
            {
                (digits, own_fives) = (fifth, own_fives + 1);
            }
            fives = fives.min(own_fives);
        }
        let reduced = |number: u128| match fives {
            0 => Natural::new(number >> twos),
            _ => Natural::new((number >> twos) / (POWERS_OF_TEN[fives] >> fives)),
        };
        self.entries.push(reduced(POWERS_OF_TEN[places]));
        self.entries.extend(row.iter().map(numerator).map(reduced));
        self.rows += 1;
        true
    }

    fn actions(&self) -> usize {
        self.starts[self.rows + 1] - self.starts[self.rows] - 1
    }

    /// Adds the next row, repaired. An empty one is missing. A refused row leaves the rule unfinished.
    pub fn push(&mut self, row: &[Number], reading: &mut Reading) -> Result<(), Problem> {
        let actions = self.actions();
        if !row.is_empty() && row.len() != actions {
            self.skip();
            return Err(Problem::new(format!(
                "expected {actions} probabilities, one per action, found {}; the order of axes is state, player, action",
                row.len()
            )));
        }
        let outcome = if row.iter().all(Number::is_zero) {
            reading.fill(actions, row.is_empty()).map(|()| self.extend_with(&Row::uniform(actions)))
        } else {
            reading.row(row, &mut self.entries)
        };
        self.rows += 1;
        outcome
    }

    /// Adds a row of another rule. Panics if it has the wrong number of actions.
    pub fn push_row(&mut self, row: &Row<'_>) {
        assert_eq!(row.actions(), self.actions(), "a row must match its state's actions");
        self.extend_with(row);
        self.rows += 1;
    }

    /// Adds the uniform row.
    pub fn push_uniform(&mut self) {
        self.push_row(&Row::uniform(self.actions()));
    }

    /// Passes over a row that could not be read, which leaves the rule unfinished.
    pub fn skip(&mut self) {
        self.rows += 1;
    }

    fn extend_with(&mut self, row: &Row<'_>) {
        self.entries.push(row.denominator().clone());
        self.entries.extend((0..row.actions()).map(|action| row.numerator(action).clone()));
    }

    /// The rule, if every row was accepted. The builder is then ready for the next rule.
    pub fn finish(&mut self) -> Option<Rule> {
        let complete = self.first_row == 0 && self.starts.last() == Some(&self.entries.len());
        let mut entries = std::mem::take(&mut self.entries);
        entries.shrink_to_fit();
        // The next rule is as long as this one, and most rules are short.
        self.entries.reserve_exact(entries.len().min(1 << 10));
        self.rows = 0;
        complete.then(|| Rule { players: self.players, starts: Arc::clone(&self.starts), entries: Arc::new(entries) })
    }
}

/// What a profile plays after its listed layers.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub enum Tail {
    Uniform,
    Rule(Rule),
}

/// One product Markov policy, with its weight in the list.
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

/// A weighted list of product Markov profiles. One is drawn at the start and followed to the end.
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
        // Players who affect nothing still show a deviator which profile is played, if their rows differ.
        let listed = self.profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        for step in 0..game.horizon().unwrap_or(usize::MAX).min(listed + 1) {
            if game.outline(step).shapes().iter().all(|counts| check_joint_actions(counts.iter().copied()).is_ok()) {
                continue;
            }
            for (index, state) in game.states(step).iter().enumerate() {
                if check_joint_actions(state.actions.iter().map(|actions| actions.count())).is_ok() {
                    continue;
                }
                let matters = |player: &PlayerId| {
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
