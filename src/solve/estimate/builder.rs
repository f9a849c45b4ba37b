//! Sums the others' actions out of one block of states.

use std::ops::Range;

use gapcert_model::packed::{BLOCK, Outcome, Tables};
use gapcert_model::{PlayerId, StateId};
use rayon::prelude::*;

use super::process::{Block, Costs, Moves, Situation, Weights, rough};
use crate::arithmetic::floats::{self, Converter, times};
use crate::arithmetic::vector;

/// Equal columns of a row are merged if they are still in a table of this many recent ones.
const RECENT: usize = 256;
/// Looking for them is given up if less than one entry in this many was merged in the block's first states.
const WORTH_MERGING: usize = 16;
const TRIAL_STATES: usize = 32;

pub struct Built {
    pub block: Block,
    /// By payer, then row.
    pub costs: Vec<Vec<f64>>,
    pub terms: usize,
}

pub struct Builder<'a> {
    situation: &'a Situation<'a>,
    tables: &'a Tables,
    payers: &'a [(PlayerId, &'a Converter)],
    built: Built,
    weights: Weights,
    /// By payer: one state's costs.
    floats: Vec<Vec<f64>>,
    /// One state's outcomes: their columns and discounted chances, and where each joint action's start.
    columns: Vec<u32>,
    chances: Vec<f64>,
    firsts: Vec<usize>,
    /// By a column's last bits: its position in the block, if it was the last such.
    recent: [usize; RECENT],
    merged: usize,
}

impl<'a> Builder<'a> {
    pub fn new(situation: &'a Situation<'a>, payers: &'a [(PlayerId, &'a Converter)]) -> Self {
        let block = Block { rows: vec![0], starts: vec![0], ..Block::default() };
        Self {
            situation,
            tables: situation.game.tables(situation.step),
            payers,
            built: Built { block, costs: vec![Vec::new(); payers.len()], terms: 0 },
            weights: Weights::default(),
            floats: vec![Vec::new(); payers.len()],
            columns: Vec::new(),
            chances: Vec::new(),
            firsts: Vec::new(),
            recent: [0; RECENT],
            merged: 0,
        }
    }

    pub fn block(mut self, states: Range<usize>) -> Built {
        let game = self.situation.game;
        let room = states.clone().map(|state| self.tables.moves(StateId(state)).outcomes().len()).sum();
        self.built.block.columns.reserve_exact(room);
        self.built.block.chances.reserve_exact(room);
        let end = game.outlines().get(game.layer_of(self.situation.step + 1)).map_or(0, |following| following.states());
        let (discount, converter, mut merges) = (floats::scaled(game.discount(), 0), Converter::new(0), true);
        for (position, state) in states.map(StateId).enumerate() {
            if position == TRIAL_STATES {
                merges = self.merged * WORTH_MERGING > self.built.block.columns.len();
            }
            let (choices, prompts) =
                (self.situation.choices(self.tables, state), self.situation.prompts(self.tables, state));
            let mut terms = 0;
            for place in (0..prompts.unwrap_or(1)).map(|prompt| (state, prompt)) {
                self.list_outcomes(place, end as u32, discount, &converter);
                terms = terms.max(self.add_moves(state, choices, merges));
                (0..self.payers.len()).for_each(|payer| terms = terms.max(self.add_costs(place, choices, payer)));
            }
            let Built { block, terms: most, .. } = &mut self.built;
            block.rows.push(block.starts.len() - 1);
            block.prompts.extend(prompts);
            *most = self.situation.terms(self.tables, state, terms).max(*most);
        }
        let block = &mut self.built.block;
        block.columns.shrink_to_fit();
        block.chances.shrink_to_fit();
        if game.horizon().is_none() && block.starts.len() == block.rows.len() {
            block.rough = block.chances.iter().copied().map(rough).collect();
        }
        self.built
    }

    fn list_outcomes(&mut self, place: (StateId, usize), end: u32, discount: f64, converter: &Converter) {
        let moves = self.tables.moves(place.0);
        let (weights, outcomes) = (self.situation.weigh(place, moves.depth(), &mut self.weights), moves.outcomes());
        self.columns.clear();
        self.columns.extend(outcomes.iter().map(|outcome| outcome.next().map_or(end, |next| next.0 as u32)));
        self.chances.clear();
        self.firsts.clear();
        if outcomes.len() == weights.len() {
            // Each joint action has one outcome, which is sure.
            self.chances.extend(weights.iter().map(|&weight| times(weight, discount)));
            self.firsts.extend(0..weights.len() + 1);
            return;
        }
        self.firsts.resize(weights.len() + 1, 0);
        let (firsts, mut joint) = (&mut self.firsts, 0);
        self.chances.extend(outcomes.iter().enumerate().map(|(position, outcome): (usize, &Outcome)| {
            let chance = times(times(weights[joint], discount), converter.float(moves.chance(*outcome)));
            firsts[joint + 1] = position + 1;
            joint += usize::from(outcome.is_last());
            chance
        }));
    }

    /// Adds the rows of the outcomes that were listed, and returns the most terms of one.
    fn add_moves(&mut self, state: StateId, choices: usize, merges: bool) -> usize {
        let (counts, depth) = (self.tables.outline().counts(state), self.tables.moves(state).depth());
        let (Block { starts, columns, chances, .. }, mut most) = (&mut self.built.block, 0);
        let is_plain = !merges && self.chances.iter().fold(true, |all, &chance| all & (chance > 0.0));
        for choice in 0..choices {
            let (first, mut terms, joints) = (columns.len(), 0, self.situation.joints(counts, depth, choice));
            if is_plain && joints.run == 1 && self.firsts.len() == self.columns.len() + 1 {
                // The last player chooses, and each joint action has one outcome.
                let (own_columns, own_chances) = (&self.columns[..], &self.chances[..]);
                columns.extend(joints.starts().map(|joint| own_columns[joint]));
                chances.extend(joints.starts().map(|joint| own_chances[joint]));
                starts.push(columns.len());
                most = joints.runs.max(most);
                continue;
            }
            for joints in joints.runs() {
                let entries = self.firsts[joints.start]..self.firsts[joints.end];
                let (own_columns, own_chances) = (&self.columns[entries.clone()], &self.chances[entries]);
                terms += own_columns.len();
                if is_plain && own_columns.len() > 4 {
                    columns.extend_from_slice(own_columns);
                    chances.extend_from_slice(own_chances);
                    continue;
                }
                for (&column, &chance) in own_columns.iter().zip(own_chances).filter(|entry| *entry.1 > 0.0) {
                    if merges {
                        let position = &mut self.recent[column as usize % RECENT];
                        if columns.get(*position) == Some(&column) && *position >= first {
                            chances[*position] += chance;
                            self.merged += 1;
                            continue;
                        }
                        *position = columns.len();
                    }
                    columns.push(column);
                    chances.push(chance);
                }
            }
            starts.push(columns.len());
            most = terms.max(most);
        }
        most
    }

    /// Adds the costs of those rows, and returns a bound on the terms of one.
    fn add_costs(&mut self, (state, prompt): (StateId, usize), choices: usize, payer: usize) -> usize {
        let ((player, converter), floats) = (self.payers[payer], &mut self.floats[payer]);
        let (counts, costs) = (self.tables.outline().counts(state), self.tables.costs(state, player));
        if floats.is_empty() || !self.tables.shares_costs() {
            floats.clear();
            floats.extend(costs.costs().map(|cost| converter.float(cost)));
        }
        let weights = self.situation.weigh((state, prompt), costs.depth(), &mut self.weights);
        for choice in 0..choices {
            let (joints, floats) = (self.situation.joints(counts, costs.depth(), choice), &floats[..]);
            self.built.costs[payer].push(match joints.run {
                1 => joints.starts().map(|joint| weights[joint] * floats[joint]).sum(),
                _ => joints.runs().map(|run| vector::dot(&weights[run.clone()], &floats[run])).sum(),
            });
        }
        floats.len()
    }
}

impl Situation<'_> {
    /// The moves alone.
    pub fn moves(&self) -> Moves {
        self.build(&[]).0
    }

    /// The moves, and the costs of one player in its converter's unit.
    pub fn process(&self, payer: (PlayerId, &Converter)) -> (Moves, Costs) {
        let (moves, mut costs) = self.build(&[payer]);
        (moves, costs.remove(0))
    }

    /// The moves, and each of these players' costs in its converter's unit.
    pub fn build(&self, payers: &[(PlayerId, &Converter)]) -> (Moves, Vec<Costs>) {
        let states = self.game.outline(self.step).states();
        let block = |index: usize| Builder::new(self, payers).block(index * BLOCK..states.min((index + 1) * BLOCK));
        let built: Vec<Built> = match states.div_ceil(BLOCK) {
            1 => vec![block(0)],
            count => (0..count).into_par_iter().map(block).collect(),
        };
        let mut moves = Moves { blocks: Vec::new(), states, terms: 0 };
        let mut costs: Vec<Costs> = payers.iter().map(|_| Costs { blocks: Vec::new() }).collect();
        for own in built {
            moves.blocks.push(own.block);
            moves.terms = moves.terms.max(own.terms);
            costs.iter_mut().zip(own.costs).for_each(|(costs, block)| costs.blocks.push(block));
        }
        (moves, costs)
    }
}
