//! A game's states, actions and costs, from its array of payoffs.

use std::ops::Range;
use std::sync::Arc;

use gapcert_model::number::Number;
use gapcert_model::packed::{CostBlock, CostBlockBuilder, Costs, Outline};
use gapcert_model::{Objective, Problem, Reading, StateId, advance};

use super::array::{Array, View};
use super::axes::{Axes, ByJoint, at_actions};
use super::parts::{blocks, in_parts};

pub struct Payoffs<'a> {
    pub array: &'a Array,
    pub axes: &'a Axes,
    pub objective: Objective,
}

impl Payoffs<'_> {
    /// The outline and the costs of each layer.
    pub fn read(&self, reading: &mut Reading) -> Result<(Vec<Arc<Outline>>, Vec<Costs>), Problem> {
        let distinct = if self.axes.pays_by_step { self.axes.layers() } else { 1 };
        let mut outlines: Vec<_> = (0..distinct).map(|step| self.outline(step)).collect::<Result<_, _>>()?;
        let stored = |step: usize| if self.axes.shares_payoffs { 1 } else { outlines[step].states() };
        let mut layers: Vec<Vec<CostBlock>> = vec![Vec::new(); distinct];
        in_parts(
            (0..distinct).flat_map(|step| blocks(stored(step)).map(move |states| (step, states))),
            reading,
            |(step, states), reading| self.block(*step, states.clone(), &outlines[*step], reading),
            |(step, _), block| {
                layers[step].push(block);
                Ok(())
            },
        )?;
        let costs = |mut blocks: Vec<CostBlock>| match self.axes.shares_payoffs {
            true => Costs::Shared(blocks.remove(0).into()),
            false => Costs::ByState(blocks.into()),
        };
        let mut costs: Vec<Costs> = layers.into_iter().map(costs).collect();
        outlines.resize(self.axes.layers(), Arc::clone(&outlines[0]));
        costs.resize(self.axes.layers(), costs[0].clone());
        Ok((outlines, costs))
    }

    /// `[player, state, actions…]`.
    fn at(&self, step: usize) -> View<'_> {
        if self.axes.pays_by_step { self.array.view().at(step) } else { self.array.view() }
    }

    fn outline(&self, step: usize) -> Result<Arc<Outline>, Problem> {
        let (payoffs, mut outline) = (self.at(step), Outline::default());
        let last: Vec<usize> = self.axes.actions.iter().map(|length| length - 1).collect();
        let empty = |state: usize| {
            let problem = self.axes.place(Problem::new("expected numbers, found only NaN"), step, StateId(state));
            problem.within(self.objective.word())
        };
        for state in 0..payoffs.shape()[1] {
            // A step may have fewer states than the axis: they are its first ones.
            let follows_padding = state > outline.states();
            if is_given(payoffs, state, &last) && !follows_padding {
                outline.push(&self.axes.actions);
            } else if let Some(counts) = self.counts(payoffs, state) {
                if follows_padding {
                    return Err(empty(outline.states()));
                }
                outline.push(&counts);
            } else if state == 0 || !self.axes.pays_by_step {
                return Err(empty(state));
            }
        }
        if self.axes.shares_payoffs {
            let counts = outline.counts(StateId(0)).to_vec();
            (1..self.axes.states).for_each(|_| outline.push(&counts));
        }
        Ok(outline.into())
    }

    /// The action counts of a state, or `None` if all its payoffs are NaN.
    fn counts(&self, payoffs: View<'_>, state: usize) -> Option<Vec<usize>> {
        let lengths = &self.axes.actions;
        let (mut counts, mut joint) = (vec![0; lengths.len()], vec![0; lengths.len()]);
        loop {
            if is_given(payoffs, state, &joint) {
                counts.iter_mut().zip(&joint).for_each(|(count, action)| *count = (action + 1).max(*count));
            }
            if !advance(&mut joint, lengths) {
                return (counts[0] > 0).then_some(counts);
            }
        }
    }

    fn block(
        &self,
        step: usize,
        states: Range<usize>,
        outline: &Outline,
        reading: &mut Reading,
    ) -> Result<CostBlock, Problem> {
        let (payoffs, mut offsets) = (self.at(step), ByJoint::new());
        let (origin, negate) = (payoffs.at(0).at(0), self.objective == Objective::Rewards);
        let size = |state: usize| outline.counts(StateId(state)).iter().product::<usize>() * self.axes.actions.len();
        let mut block = CostBlockBuilder::with_capacity(states.clone().map(size).sum());
        for state in states.map(StateId) {
            let counts = outline.counts(state);
            let offsets = offsets.get(counts, |joint| origin.below(joint).offset - origin.offset);
            for (player, own) in payoffs.parts().enumerate() {
                let first = own.at(state.0).offset;
                for (joint, offset) in offsets.iter().enumerate() {
                    let entry = self.array.entry(first + offset);
                    if let Some(payoff) = entry.decimal() {
                        block.push_decimal(if negate { payoff.negated() } else { payoff });
                        continue;
                    }
                    let payoff = entry.finite().or_else(|problem| {
                        let whose = format!("{} of \"player {}\"", self.objective.word(), player + 1);
                        let problem = self.axes.place(at_actions(problem, counts, joint).within(whose), step, state);
                        reading.note(problem).map(|()| Number::Short(0, 1))
                    })?;
                    block.push(&self.objective.signed(payoff.to_rational()));
                }
                block.end_table(counts);
            }
        }
        Ok(block.finish())
    }
}

/// Whether some player has a payoff for a joint action.
fn is_given(payoffs: View<'_>, state: usize, joint: &[usize]) -> bool {
    payoffs.parts().any(|own| !own.at(state).below(joint).is_nan())
}
