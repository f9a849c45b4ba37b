//! The decision problem against one profile, in machine words: the section "Rounded steps", whose five items are
//! marked below.
//!
//! Every chance is rounded down, after each product too. The true chances of a choice's outcomes sum to 1, so what
//! the rounded ones lack of 1, the *lost mass*, is exactly the sum of their errors.

use std::ops::Range;

use gapcert_model::packed::Outcome;
use gapcert_model::{PlayerId, Profile, StateId};

use super::drawing::Drawing;
use super::seat::{Role, Seat};
use crate::arithmetic::word::{self, SURE};
use crate::index::{Action, Step, first};

/// Every cost is below this many units in size. With a value of at most 2^61, a total then fits an `i64`.
const COST_LIMIT: u64 = 1 << 60;
/// The units of error that lost mass does not account for: one each for rounding the costs, their mean, the mean
/// of the values, the discount, and the product of those two.
const ROUNDINGS: u64 = 5;

/// One step, as the player meets it against one profile.
#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub seat: Seat<'a>,
    pub profile: &'a Profile,
    pub step: Step,
    /// The exponent of the unit, or `None` to leave the costs out.
    pub unit: Option<i64>,
}

/// A cost is too large for the unit, which breaks the rule `range`.
#[derive(Debug)]
pub(crate) struct CostTooLarge;

/// The rounded choices of some states.
#[derive(Default)]
pub(crate) struct Process<'a> {
    /// For each state: where its choices end.
    ends: Vec<usize>,
    choices: Vec<Choice>,
    /// s′ and p̃. An end of play is no move.
    moves: Vec<(StateId, u64)>,
    /// ε, over every state that was ever added.
    pub error: u64,
    scratch: Scratch<'a>,
}

#[derive(Clone)]
pub(crate) struct Choice {
    /// c̃
    cost: i64,
    moves: Range<usize>,
    /// Σ p̃, with the ends of play. Without prompts, 2⁶² less this is the lost mass of its moves.
    pub kept: u64,
}

/// The tables of the state that is being added. The lists are kept only to save allocations.
#[derive(Default)]
struct Scratch<'a> {
    /// By depth: the weight of each joint action of the players down to there.
    weights: Vec<Vec<u64>>,
    /// One player's chances.
    row: Vec<u64>,
    /// By joint action: the cost in units, and the outcomes.
    costs: Vec<i64>,
    outcomes: Vec<&'a [Outcome]>,
}

impl Situation<'_> {
    /// Visits the joint actions of a table of this depth that go with one choice. A player who chooses has the
    /// weight 0 for its other actions, so those are left out.
    #[inline]
    fn each_joint(&self, counts: &[usize], depth: usize, choice: Action, mut visit: impl FnMut(usize)) {
        let (player, joints) = (self.seat.player.0, counts[..depth].iter().product());
        if !matches!(self.seat.role, Role::Chooses) || player >= depth {
            return (0..joints).for_each(visit);
        }
        // The player's action stays the same for `run` joint actions, and comes round again after `period`.
        let run: usize = counts[player + 1..depth].iter().product();
        let period = run * counts[player];
        let mut start = choice.0 * run;
        while start < joints {
            (start..start + run).for_each(&mut visit);
            start += period;
        }
    }

    /// The action of a Markov deviation.
    #[inline]
    fn played(&self, rules: &[Vec<u32>], state: StateId) -> Action {
        // An action is below 2^32, so the cast keeps it.
        Action(rules[self.step.0.min(rules.len() - 1)][state.0] as usize)
    }

    /// Writes a player's chance of each action.
    #[inline]
    fn write_row(&self, state: StateId, player: PlayerId, chances: &mut Vec<u64>) {
        let row = self.profile.row(self.seat.game, self.step.0, state, player);
        chances.clear();
        if self.seat.is_drawn(player) {
            chances.extend((0..row.actions()).map(|action| word::row_chance(row.numerator(action), row.denominator())));
        } else if let Role::Plays(rules) = self.seat.role {
            let played = self.played(rules, state);
            chances.extend(first::<Action>(row.actions()).map(|action| if action == played { SURE } else { 0 }));
        } else {
            // `each_joint` picks out the chosen action.
            chances.resize(row.actions(), SURE);
        }
    }
}

impl Scratch<'_> {
    /// Item 2, for each depth up to this one.
    fn weigh(&mut self, situation: &Situation<'_>, state: StateId, depth: usize) {
        self.weights.resize(self.weights.len().max(depth + 1), Vec::new());
        self.weights[0].resize(1, SURE);
        for player in 0..depth {
            situation.write_row(state, PlayerId(player), &mut self.row);
            let (earlier, later) = self.weights.split_at_mut(player + 1);
            later[0].clear();
            for &weight in &earlier[player] {
                later[0].extend(self.row.iter().map(|&chance| word::times(weight, chance)));
            }
        }
    }

    /// The first half of item 3: each cost is divided by u and rounded toward 0.
    fn round_costs(&mut self, situation: &Situation<'_>, state: StateId) -> Result<(), CostTooLarge> {
        let tables = situation.seat.game.tables(situation.step.0);
        // A process is of one situation, so costs that all states share are rounded once.
        if tables.shares_costs() && !self.costs.is_empty() {
            return Ok(());
        }
        self.costs.clear();
        for cost in tables.costs(state, situation.seat.player).costs() {
            let rounded = situation.unit.map_or(Some(0), |unit| word::in_units(cost, unit));
            self.costs.push(rounded.filter(|cost| cost.unsigned_abs() < COST_LIMIT).ok_or(CostTooLarge)?);
        }
        Ok(())
    }
}

impl<'a> Process<'a> {
    /// All states of a step, made quick to go over many times.
    pub fn whole(situation: &Situation<'a>) -> Result<Self, CostTooLarge> {
        let mut process = Self::default();
        for state in situation.seat.game.outline(situation.step.0).state_ids() {
            process.add(situation, state)?;
            process.merge_last_state();
        }
        Ok(process)
    }

    /// Replaces the states by this one. The situation must be the same at each call.
    pub fn load(&mut self, situation: &Situation<'a>, state: StateId) -> Result<(), CostTooLarge> {
        self.ends.clear();
        self.choices.clear();
        self.moves.clear();
        self.add(situation, state)
    }

    fn add(&mut self, situation: &Situation<'a>, state: StateId) -> Result<(), CostTooLarge> {
        self.scratch.round_costs(situation, state)?;
        self.scratch.outcomes.clear();
        self.scratch.outcomes.extend(situation.seat.game.tables(situation.step.0).moves(state).rows());
        if situation.seat.is_prompted() || situation.profile.draw(situation.step.0, state).is_some() {
            self.add_drawn(situation, state);
        } else {
            self.add_independent(situation, state);
        }
        self.ends.push(self.choices.len());
        Ok(())
    }

    /// The choices against independent rows, without prompts.
    fn add_independent(&mut self, situation: &Situation<'a>, state: StateId) {
        let (seat, scratch) = (&situation.seat, &mut self.scratch);
        let tables = seat.game.tables(situation.step.0);
        let (counts, table) = (tables.outline().counts(state), tables.moves(state));
        // Item 1.
        let (cost_depth, move_depth) = (tables.costs(state, seat.player).depth(), table.depth());
        scratch.weigh(situation, state, cost_depth.max(move_depth));

        // Rounded chances are at most the true ones, so no subtraction from `SURE` goes below 0.
        for choice in first(seat.actions(situation.step, state, tables.depth(state))) {
            // Item 3.
            let (mut cost, mut lost_by_costs) = (0, SURE);
            situation.each_joint(counts, cost_depth, choice, |joint| {
                let weight = scratch.weights[cost_depth][joint];
                cost += word::weighted(weight, scratch.costs[joint]);
                lost_by_costs -= weight;
            });
            // Item 4.
            let (start, mut lost) = (self.moves.len(), SURE);
            situation.each_joint(counts, move_depth, choice, |joint| {
                for &outcome in scratch.outcomes[joint] {
                    let chance = word::times(scratch.weights[move_depth][joint], word::chance(table.chance(outcome)));
                    lost -= chance;
                    if let Some(next) = outcome.next() {
                        self.moves.push((next, chance));
                    }
                }
            });
            self.choices.push(Choice { cost: word::mean(cost), moves: start..self.moves.len(), kept: SURE - lost });
            // Each lost mass is at most 2^62, so the sum fits.
            self.error = self.error.max(lost_by_costs + lost + ROUNDINGS);
        }
    }

    /// The choices against a correlated draw, or with prompts: for each prompt in turn, each action. This is the section
    /// "Rounded steps" of `docs/questions.md`.
    fn add_drawn(&mut self, situation: &Situation<'a>, state: StateId) {
        let &Situation { seat, profile, step, .. } = situation;
        let tables = seat.game.tables(step.0);
        let (table, cost_depth) = (tables.moves(state), tables.costs(state, seat.player).depth());
        let senders = [cost_depth, table.depth()].map(|depth| seat.drawn_within(step, state, depth));

        // Whichever action follows each prompt, the rounded chances of all prompts sum to at most 2^62.
        let (mut lost_by_costs, mut lost_by_moves, mut roundings) = (SURE, SURE, 0);
        for prompt in first::<Action>(seat.prompts(step, state)) {
            let prompt = seat.is_prompted().then_some(prompt);
            let [for_costs, for_moves] =
                senders.each_ref().map(|senders| Drawing { seat, profile, step, state, senders, prompt });
            let (cost_weights, move_weights) = (for_costs.rounded(), for_moves.rounded());
            let mut least_kept = SURE;
            for choice in first(seat.actions(step, state, tables.depth(state))) {
                let action = if let Role::Plays(rules) = seat.role { situation.played(rules, state) } else { choice };
                let mut cost = 0;
                for signal in cost_weights.ids() {
                    let entry = self.scratch.costs[for_costs.position(cost_depth, action, signal)];
                    cost += word::weighted(cost_weights[signal], entry);
                }
                let (start, mut kept) = (self.moves.len(), 0);
                for signal in move_weights.ids() {
                    for &outcome in self.scratch.outcomes[for_moves.position(table.depth(), action, signal)] {
                        let chance = word::times(move_weights[signal], word::chance(table.chance(outcome)));
                        kept += chance;
                        self.moves.extend(outcome.next().map(|next| (next, chance)));
                    }
                }
                self.choices.push(Choice { cost: word::mean(cost), moves: start..self.moves.len(), kept });
                least_kept = least_kept.min(kept);
            }
            lost_by_costs -= cost_weights.iter().sum::<u64>();
            lost_by_moves -= least_kept;
            roundings += ROUNDINGS;
        }
        // Each lost mass is at most 2^62, and there are at most 10^6 prompts, so the sum fits.
        self.error = self.error.max(lost_by_costs + lost_by_moves + roundings);
    }

    /// Adds up each choice's chances of equal next states. That changes no sum, and shortens each sweep.
    fn merge_last_state(&mut self) {
        let choices = self.choices_of(self.ends.len() - 1);
        let offset = self.choices[choices.start].moves.start;
        let mut unmerged = self.moves.split_off(offset);
        for choice in &mut self.choices[choices] {
            let (own, start) =
                (&mut unmerged[choice.moves.start - offset..choice.moves.end - offset], self.moves.len());
            own.sort_unstable();
            for same in own.chunk_by(|left, right| left.0 == right.0) {
                // All of a choice's chances sum to at most 2^62.
                self.moves.push((same[0].0, same.iter().map(|(_, chance)| chance).sum()));
            }
            choice.moves = start..self.moves.len();
        }
    }

    /// The choices of all states, state by state.
    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    /// Where the choices of the state at a position are among them.
    #[inline]
    pub fn choices_of(&self, position: usize) -> Range<usize> {
        let start = if position == 0 { 0 } else { self.ends[position - 1] };
        start..self.ends[position]
    }

    /// A choice's s′ and p̃.
    #[inline]
    pub fn moves(&self, choice: &Choice) -> &[(StateId, u64)] {
        &self.moves[choice.moves.clone()]
    }

    /// Item 5, for each choice: Q̃ = c̃ + ⌊γ⌋₆₂ ⊗ ⌊Σ p̃ · v(s′) / 2^62⌋. `later` is v, within the rule `range`.
    pub fn write_totals(&self, discount: u64, later: &[i64], totals: &mut Vec<i64>) {
        totals.resize(self.choices.len(), 0);
        for (choice, total) in self.choices.iter().zip(totals) {
            let mut future = 0;
            for &(next, chance) in self.moves(choice) {
                future += word::weighted(chance, later[next.0]);
            }
            // The two terms are at most 2^60 and 2^61 in size.
            *total = choice.cost + word::mean(word::weighted(discount, word::mean(future)));
        }
    }
}
