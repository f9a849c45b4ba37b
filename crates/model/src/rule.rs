//! What a profile plays at one step, at every state.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::decimal::{Decimal, POWERS_OF_TEN, fifth};
use crate::number::Number;
use crate::packed::Outline;
use crate::play::{Blended, shares};
use crate::{Blend, Draw, Natural, Play, PlayerId, Problem, Reading, Row, Rows, StateId};

/// For each state of one step, a row for each player or else a correlated draw. [`RuleBuilder`] makes one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Rule {
    players: usize,
    /// Where each row starts in `entries`, and where the last one ends.
    starts: Arc<[usize]>,
    /// Each row's denominator, then its numerators.
    entries: Arc<Vec<Natural>>,
    /// By state, unless no state has one. The rows of a state with a draw are uniform, and are never read.
    draws: Option<Arc<[Option<Draw>]>>,
}

#[doc(hidden)]
impl Rule {
    /// Panics at a state with a draw, whose play no rows describe.
    #[inline]
    pub fn row(&self, state: StateId, player: PlayerId) -> Row<'_> {
        assert!(self.draw(state).is_none(), "correlated play has no rows");
        let index = state.0 * self.players + player.0;
        Row::listed(&self.entries[self.starts[index]..self.starts[index + 1]])
    }

    #[inline]
    pub fn draw(&self, state: StateId) -> Option<&Draw> {
        self.draws.as_ref()?[state.0].as_ref()
    }

    /// The states that have a draw, each with it.
    pub fn draws(&self) -> impl Iterator<Item = (StateId, &Draw)> {
        let draws = self.draws.iter().flat_map(|draws| draws.iter().enumerate());
        draws.filter_map(|(state, draw)| Some((StateId(state), draw.as_ref()?)))
    }

    pub fn play(&self, state: StateId) -> Play<'_> {
        let rows = || (0..self.players).map(|player| self.row(state, PlayerId(player))).collect();
        self.draw(state).map_or_else(|| Play::Mixture(Row::uniform(1), vec![rows()]), Draw::play)
    }

    pub(crate) fn players(&self) -> usize {
        self.players
    }

    pub(crate) fn entries(&self) -> &[Natural] {
        &self.entries
    }

    /// A draw has the shape of the rows that it stands in for, so it fits if they do.
    pub(crate) fn fits(&self, outline: &Outline) -> bool {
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
    draws: Vec<(StateId, Draw)>,
    /// The first row that this builder adds, and the next.
    first_row: usize,
    rows: usize,
}

#[doc(hidden)]
impl RuleBuilder {
    pub fn new(outline: &Outline) -> Self {
        let players = outline.shapes().first().map_or(0, Vec::len);
        Self::of_counts(players, outline.state_ids().flat_map(|state| outline.counts(state)))
    }

    /// A builder for one state whose players have so many actions. [`Self::finish_rows`] takes its rows.
    pub fn of_state(counts: &[usize]) -> Self {
        Self::of_counts(counts.len(), counts.iter())
    }

    fn of_counts<'c>(players: usize, counts: impl Iterator<Item = &'c usize>) -> Self {
        let mut starts = vec![0];
        for count in counts {
            starts.push(starts[starts.len() - 1] + count + 1);
        }
        Self { players, starts: starts.into(), entries: Vec::new(), draws: Vec::new(), first_row: 0, rows: 0 }
    }

    /// The rule in which every row is uniform.
    pub fn uniform(&self) -> Rule {
        let mut builder = self.part(0..0);
        (1..self.starts.len()).for_each(|_| builder.push_uniform());
        builder.finish().expect("every row was added")
    }

    /// A builder of the rows of some states alone. [`Self::append`] takes them.
    #[must_use]
    pub fn part(&self, states: std::ops::Range<usize>) -> Self {
        let first_row = states.start * self.players;
        let entries = Vec::with_capacity(self.starts[states.end * self.players] - self.starts[first_row]);
        let starts = Arc::clone(&self.starts);
        Self { players: self.players, starts, entries, draws: Vec::new(), first_row, rows: first_row }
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
        self.draws.append(&mut part.draws);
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

    /// Adds the next state's play, as another rule has it at one of its own. Panics if that has other actions.
    pub fn push_play(&mut self, rule: &Rule, state: StateId) {
        match rule.draw(state) {
            Some(draw) => self.push_draw(draw.clone()),
            None => (0..self.players).for_each(|player| self.push_row(&rule.row(state, PlayerId(player)))),
        }
    }

    /// Adds the uniform row.
    pub fn push_uniform(&mut self) {
        self.push_row(&Row::uniform(self.actions()));
    }

    /// The action counts of the next state. Panics if it has some of its rows already.
    fn counts(&self) -> Vec<usize> {
        assert!(self.rows.is_multiple_of(self.players), "a draw is for a whole state");
        self.starts[self.rows..=self.rows + self.players].windows(2).map(|ends| ends[1] - ends[0] - 1).collect()
    }

    /// Adds the next state's joint table, repaired as one row. It has an entry for each joint action, or is empty if
    /// it is missing. A refused one leaves the rule unfinished.
    pub fn push_joint(&mut self, table: &[Number], reading: &mut Reading) -> Result<(), Problem> {
        let joints: usize = self.counts().iter().product();
        if table.iter().all(Number::is_zero) {
            let filled = reading.fill(joints, table.is_empty());
            (0..self.players).for_each(|_| if filled.is_ok() { self.push_uniform() } else { self.skip() });
            return filled;
        }
        let mut chances = Vec::with_capacity(table.len() + 1);
        reading.row(table, &mut chances).inspect_err(|_| self.skip_state())?;
        self.push_draw(Draw::joint(chances));
        Ok(())
    }

    /// Adds the next state's joint table, in the proportions of these weights. They are not all 0.
    pub fn push_table(&mut self, weights: &[BigUint]) -> Result<(), Problem> {
        let chances = shares(weights).inspect_err(|_| self.skip_state())?;
        self.push_draw(Draw::joint(chances));
        Ok(())
    }

    /// Adds the next state's mixture. One that comes to a single part is just that part's rows.
    pub fn push_mixture(&mut self, blend: Blend) -> Result<(), Problem> {
        match blend.finish().inspect_err(|_| self.skip_state())? {
            Blended::Independent(rows) => rows.all().for_each(|row| self.push_row(&row)),
            Blended::Correlated(draw) => self.push_draw(draw),
        }
        Ok(())
    }

    /// Panics if the draw is for other numbers of actions.
    fn push_draw(&mut self, draw: Draw) {
        let counts = self.counts();
        let fits = match draw.parts() {
            [] => draw.chances().actions() == counts.iter().product(),
            parts => parts.iter().all(|part| part.all().map(|row| row.actions()).eq(counts.iter().copied())),
        };
        assert!(fits, "a draw must match its state's actions");
        self.draws.push((StateId(self.rows / self.players), draw));
        (0..self.players).for_each(|_| self.push_uniform());
    }

    /// Passes over a state that could not be read, which leaves the rule unfinished.
    pub fn skip_state(&mut self) {
        self.rows += self.players;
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
        let listed = std::mem::take(&mut self.draws);
        let draws = (!listed.is_empty()).then(|| {
            let mut by_state = vec![None; (self.starts.len() - 1) / self.players];
            listed.into_iter().for_each(|(state, draw)| by_state[state.0] = Some(draw));
            by_state.into()
        });
        let (players, starts) = (self.players, Arc::clone(&self.starts));
        complete.then(|| Rule { players, starts, entries: Arc::new(entries), draws })
    }

    /// The same, for a builder of one state's rows.
    pub fn finish_rows(&mut self) -> Option<Rows> {
        self.finish().map(|rule| Rows::new(rule, StateId(0)))
    }
}
