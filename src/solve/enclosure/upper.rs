//! Bounds from above on the least excess: any plan gives one, and point-based backups find good plans.
//!
//! Every excess here is rounded up by more than both its own error and the checker's rounding.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::margins::Margins;
use super::menu::{Choice, Menu, menu_size};
use crate::Limit;
use crate::arithmetic::vector;
use crate::solve::budget::Budget;
use crate::solve::problem::Deviator;

/// A belief at which a good plan is wanted.
pub struct Witness<'a> {
    pub weights: &'a [f64],
    /// How much its excess counts at the start.
    pub flow: f64,
}

/// What each action comes to at one belief, if the menus' plans follow it.
#[derive(Default)]
pub struct Outlook {
    /// By edge: the best plan, and its excess.
    pub edges: Vec<(usize, f64)>,
    /// By action: the advantage, and the whole excess.
    pub actions: Vec<(f64, f64)>,
    seen: Vec<f64>,
    scratch: Vec<f64>,
}

/// One step's backups over the menus of the following step, which are empty if that step is not open.
pub struct Backup<'a> {
    pub deviator: &'a Deviator,
    pub step: usize,
    pub later: &'a [Menu],
}

impl Backup<'_> {
    pub fn look(&self, slot: usize, weights: &[f64], outlook: &mut Outlook) {
        let site = self.deviator.site(self.step, slot);
        outlook.edges.clear();
        outlook.edges.resize(site.edges.len(), (0, 0.0));
        if let Some(next) = self.deviator.open_after(self.step).filter(|_| !self.later.is_empty()) {
            for signal in &site.signals {
                self.deviator.observe(self.step, weights, Some(&signal.chances), &mut outlook.seen);
                for edge in signal.edges.clone() {
                    let target = self.deviator.timetable.at(next).slot(site.edges[edge].1);
                    outlook.edges[edge] = self.later[target].best(&outlook.seen, &mut outlook.scratch);
                }
            }
        }
        outlook.actions.clear();
        for (advantages, moves) in self.deviator.advantages(self.step, slot).iter().zip(&site.moves) {
            let now = vector::dot(weights, advantages);
            outlook
                .actions
                .push((now, moves.iter().fold(now, |sum, &(edge, chance)| sum + chance * outlook.edges[edge].1)));
        }
    }

    /// The best action at a belief with its children, and their excess there.
    pub fn choose(&self, slot: usize, weights: &[f64], outlook: &mut Outlook) -> (Choice, f64) {
        self.look(slot, weights, outlook);
        let (action, &(_, excess)) =
            outlook.actions.iter().enumerate().min_by(|a, b| a.1.1.total_cmp(&b.1.1)).expect("there is an action");
        let moves = self.deviator.site(self.step, slot).moves[action]
            .iter()
            .filter(|_| self.deviator.open_after(self.step).is_some());
        (
            Choice { action, children: moves.map(|&(edge, _)| outlook.edges[edge].0).collect(), excess: Vec::new() },
            excess,
        )
    }

    /// One Bellman step for a choice, rounded up.
    pub fn evaluate(&self, slot: usize, choice: &Choice, total: &mut Vec<f64>) {
        let (deviator, site) = (self.deviator, self.deviator.site(self.step, slot));
        total.clone_from(&deviator.advantages(self.step, slot)[choice.action]);
        if let Some(next) = deviator.open_after(self.step).filter(|_| !self.later.is_empty()) {
            let next_class = deviator.next_class(self.step);
            for (&(edge, chance), &child) in site.moves[choice.action].iter().zip(&choice.children) {
                let (signal, state) = site.edges[edge];
                let (chances, later) = (
                    &site.signals[signal].chances,
                    &self.later[deviator.timetable.at(next).slot(state)].choices[child].excess,
                );
                if later.len() == total.len() {
                    total
                        .iter_mut()
                        .zip(chances)
                        .zip(later)
                        .for_each(|((total, own), later)| *total += chance * own * later);
                } else {
                    total
                        .iter_mut()
                        .zip(chances)
                        .zip(next_class)
                        .for_each(|((total, own), &class)| *total += chance * own * later[class]);
                }
            }
        }
        let margins = Margins::of_step(deviator, site.edges.len(), site.edges.len());
        total.iter_mut().for_each(|total| *total = margins.raised(*total));
    }

    pub fn excess(&self, slot: usize, choice: &Choice) -> Vec<f64> {
        let mut excess = Vec::new();
        self.evaluate(slot, choice, &mut excess);
        excess
    }

    /// The best plan at a belief, evaluated.
    pub fn best_choice(&self, slot: usize, weights: &[f64]) -> Choice {
        let choice = self.choose(slot, weights, &mut Outlook::default()).0;
        Choice { excess: self.excess(slot, &choice), ..choice }
    }

    /// A menu for each slot. A witness adds its best plan if that gains `least_gain` over the plans
    /// before it, so the witnesses should come in falling order of flow.
    pub fn menus(
        &self,
        witnesses: &[Vec<Witness<'_>>],
        least_gain: f64,
        budget: Option<&Budget>,
    ) -> Result<Vec<Menu>, Limit> {
        let menu = |(slot, witnesses): (usize, &Vec<Witness<'_>>)| {
            let most = menu_size(self.deviator.classes(self.step), witnesses.len());
            let witnesses = &witnesses[..witnesses.len().min(4 * most)];
            let choose = |outlook: &mut Outlook, witness: &Witness<'_>| {
                budget.map_or(Ok(()), Budget::check).map(|()| self.choose(slot, witness.weights, outlook))
            };
            let choices: Vec<(Choice, f64)> =
                witnesses.par_iter().with_min_len(8).map_init(Outlook::default, choose).collect::<Result<_, _>>()?;
            let mean_flow = witnesses.iter().map(|witness| witness.flow).sum::<f64>() / witnesses.len() as f64;
            let (mut menu, mut seen, mut scratch) = (Menu::default(), FxHashSet::default(), Vec::new());
            for (index, ((mut choice, excess), witness)) in choices.into_iter().zip(witnesses).enumerate() {
                let (key, room) = ((choice.action, choice.children.clone()), menu.choices.len() < most);
                let mut gains =
                    || (menu.best(witness.weights, &mut scratch).1 - excess) * witness.flow > least_gain * mean_flow;
                if index == 0 || (room && !seen.contains(&key) && gains()) {
                    choice.excess = self.excess(slot, &choice);
                    menu.push(choice);
                    seen.insert(key);
                }
            }
            Ok(menu)
        };
        witnesses.par_iter().enumerate().map(menu).collect()
    }
}
