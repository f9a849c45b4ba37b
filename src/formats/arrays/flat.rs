//! A stationary game of rewards from flat arrays, as tabulating makes them.
//!
//! A *row* is a state and a joint action that it has, in C order. Nothing is padded, so a game in which one of many
//! players moves at a time takes no more room than its moves.

use std::ops::Range;

use gapcert_model::packed::{CostBlock, CostBlockBuilder, Costs, MoveBlock, MoveBlockBuilder, Outline, Tables};
use gapcert_model::{
    Actions, Game, Objective, Player, PlayerId, Problem, Problems, ReadOptions, Reading, Settings, StateId, limits,
};

use super::array::{Array, View};
use super::axes::at_actions;
use super::game::{discount, horizon, initial};
use super::parts::{blocks, in_parts};
use super::rows::{Line, Row, RowReader};
use super::{check_numbers, find};
use crate::threads;

/// Reads `counts` as `[state, player]`, `rewards` as `[row, player]`, the compressed rows `next_starts`, `next_states`
/// and `next_chances`, and `horizon`, `discount` and `initial`.
pub fn game_from_flat_arrays(arrays: &[(String, Array)], options: &ReadOptions) -> Result<Game, Problems> {
    let mut reading = Reading::new(options);
    let parts = threads::ensure(|| parts(arrays, &mut reading));
    let ((settings, tables), repairs) = reading.finish(parts)?;
    Ok(Game::from_tables(settings, vec![tables])?.with_repairs(repairs).with_sparse_form(true))
}

fn parts(arrays: &[(String, Array)], reading: &mut Reading) -> Result<(Settings, Tables), Problem> {
    let named = |name: &str| find(arrays, name).ok_or_else(|| Problem::new(format!("the array {name:?} is missing")));
    let (outline, first_rows) = outline(named("counts")?)?;
    let (states, players) = (outline.states(), outline.counts(StateId(0)).len());
    let flat = Flat {
        rewards: named("rewards")?,
        starts: named("next_starts")?.view().parts().map(|start| start.index().unwrap_or(usize::MAX)).collect(),
        next: [named("next_states")?, named("next_chances")?],
        outline,
        first_rows,
    };
    flat.check_shapes(players)?;

    let (mut costs, mut moves) = (Vec::new(), Vec::new());
    let keep = |_, (own_costs, own_moves)| {
        costs.push(own_costs);
        moves.push(own_moves);
        Ok(())
    };
    in_parts(blocks(states), reading, |states, reading| flat.block(states.clone(), reading), keep)?;
    let most = |player: usize| flat.outline.shapes().iter().map(|counts| counts[player]).fold(1, usize::max);
    let settings = Settings {
        name: String::new(),
        players: (0..players).map(|player| Player::unnamed(PlayerId(player), Actions::Count(most(player)))).collect(),
        objective: Objective::Rewards,
        stationary: true,
        horizon: horizon(named("horizon")?).map_err(|problem| problem.within("horizon"))?,
        discount: discount(named("discount")?, 1).map_err(|problem| problem.within("discount"))?,
        initial: initial(named("initial")?, states, states, reading).map_err(|problem| problem.within("initial"))?,
    };
    Ok((settings, Tables::new(flat.outline.into(), Costs::ByState(costs.into()), moves.into())?))
}

/// The states' actions, and each state's first row followed by the count of rows.
fn outline(counts: &Array) -> Result<(Outline, Vec<usize>), Problem> {
    if !matches!(counts.shape(), [(1..), 1..=limits::PLAYERS]) {
        return Err(counts.expected(&format!("at least one state, and from 1 to {} players", limits::PLAYERS)));
    }
    let (mut outline, mut first_rows) = (Outline::default(), vec![0]);
    for (state, own) in counts.view().parts().enumerate() {
        let own: Vec<usize> = own.parts().map(|count| count.index().unwrap_or(0)).collect();
        let joints = own.iter().copied().fold(1, usize::saturating_mul);
        if !(1..=limits::JOINT_ACTIONS).contains(&joints) || own.iter().any(|&count| count > limits::ACTIONS) {
            let cause = format!("expected actions for each player, within the limits, found the counts {own:?}");
            return Err(Problem::new(cause).within(format!("state \"{state}\"")));
        }
        outline.push(&own);
        first_rows.push(first_rows[state] + joints);
    }
    Ok((outline, first_rows))
}

struct Flat<'a> {
    outline: Outline,
    first_rows: Vec<usize>,
    rewards: &'a Array,
    /// Where each row starts in `next`, and where the last one ends.
    starts: Vec<usize>,
    /// The states and the chances.
    next: [&'a Array; 2],
}

impl Flat<'_> {
    fn check_shapes(&self, players: usize) -> Result<(), Problem> {
        let rows = self.first_rows[self.outline.states()];
        check_numbers([rows, players])?;
        let fits = self.rewards.shape() == [rows, players]
            && self.starts.len() == rows + 1
            && self.starts.is_sorted()
            && self.next.iter().all(|array| matches!(array.shape(), &[length] if length >= self.starts[rows]));
        if fits { Ok(()) } else { Err(Problem::new("the arrays do not fit the counts of actions")) }
    }

    fn block(&self, states: Range<usize>, reading: &mut Reading) -> Result<(CostBlock, MoveBlock), Problem> {
        let (mut costs, mut moves) = (CostBlockBuilder::default(), MoveBlockBuilder::default());
        let mut reader = RowReader::new(self.outline.states());
        for state in states {
            let (counts, first) = (self.outline.counts(StateId(state)), self.first_rows[state]);
            let rows = first..self.first_rows[state + 1];
            let place =
                |problem, row: usize| at_actions(problem, counts, row - first).within(format!("state \"{state}\""));
            for player in 0..counts.len() {
                for row in rows.clone() {
                    let pushed = push_reward(self.rewards.view().at(row).at(player), &mut costs);
                    pushed.map_err(|problem| {
                        place(problem.within(format!("the reward of player {}", player + 1)), row)
                    })?;
                }
                costs.end_table(counts);
            }
            for row in rows {
                let [states, chances] = self.next.map(|array| Some(Line { array, first: self.starts[row], stride: 1 }));
                let own = Row { states, chances, length: self.starts[row + 1] - self.starts[row] };
                reader.push(own, &mut moves, reading).or_else(|problem| reading.note(place(problem, row)))?;
            }
            moves.end_table(counts);
        }
        Ok((costs.finish(), moves.finish()))
    }
}

fn push_reward(entry: View<'_>, costs: &mut CostBlockBuilder) -> Result<(), Problem> {
    match entry.decimal() {
        Some(reward) => costs.push_decimal(reward.negated()),
        None => costs.push(&-entry.finite()?.to_rational()),
    }
    Ok(())
}
