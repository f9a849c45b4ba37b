//! Bounds from above on the least excess: any plan gives one, and point-based backups find good plans.
//!
//! Every excess here is rounded up by more than both its own error and the checker's rounding.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Margins, knob};
use crate::arithmetic::vector;
use crate::solve::budget::{Budget, Limit};
use crate::solve::deviator::Deviator;

/// One plan from a step and state.
#[derive(Clone)]
pub struct Choice {
    pub action: usize,
    /// By move of the action: a position in the following step's menu. Empty if that step is not open.
    pub children: Vec<usize>,
    /// By class.
    pub excess: Vec<f64>,
}

/// The plans from one step and state. There is at least one.
#[derive(Clone, Default)]
pub struct Menu {
    pub choices: Vec<Choice>,
    /// With few classes: the negated excess by class, then choice.
    by_class: Vec<Vec<f64>>,
}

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

impl Menu {
    fn push(&mut self, choice: Choice) {
        if choice.excess.len() < 48 {
            self.by_class.resize(choice.excess.len(), Vec::new());
            self.by_class.iter_mut().zip(&choice.excess).for_each(|(row, excess)| row.push(-excess));
        }
        self.choices.push(choice);
    }

    /// The best plan at a belief, and its excess.
    pub fn best(&self, weights: &[f64], scratch: &mut Vec<f64>) -> (usize, f64) {
        scratch.clear();
        if self.by_class.is_empty() {
            let from = weights.iter().position(|&weight| weight > 0.0).unwrap_or(0);
            let to = weights.iter().rposition(|&weight| weight > 0.0).map_or(0, |last| last + 1);
            scratch
                .extend(self.choices.iter().map(|choice| -vector::dot(&weights[from..to], &choice.excess[from..to])));
        } else {
            scratch.resize(self.choices.len(), 0.0);
            let terms = weights.iter().zip(&self.by_class).filter(|(weight, _)| **weight > 0.0);
            vector::add_combination(scratch, terms.map(|(&weight, row)| (weight, &row[..])));
        }
        let (choice, negated) = vector::argmax(scratch);
        (choice, -negated)
    }
}

impl FromIterator<Choice> for Menu {
    fn from_iter<I: IntoIterator<Item = Choice>>(choices: I) -> Self {
        let mut menu = Self::default();
        choices.into_iter().for_each(|choice| menu.push(choice));
        menu
    }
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
    fn choose(&self, slot: usize, weights: &[f64], outlook: &mut Outlook) -> (Choice, f64) {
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
    fn evaluate(&self, slot: usize, choice: &Choice, total: &mut Vec<f64>) {
        let (deviator, site) = (self.deviator, self.deviator.site(self.step, slot));
        total.clone_from(&deviator.advantages(self.step, slot)[choice.action]);
        if let Some(next) = deviator.open_after(self.step).filter(|_| !self.later.is_empty()) {
            let next_class = &deviator.view.stage(self.step).next_class;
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
        let margins = Margins::new(site.edges.len(), site.edges.len());
        total.iter_mut().for_each(|total| *total = margins.above(*total));
    }

    /// A menu for each slot. A witness adds its best plan if that gains `least_gain` over the plans
    /// before it, so the witnesses should come in falling order of flow.
    pub fn menus(
        &self,
        witnesses: &[Vec<Witness<'_>>],
        least_gain: f64,
        budget: Option<&Budget>,
    ) -> Result<Vec<(Menu, Vec<usize>)>, Limit> {
        let most = (knob("CAP", 150_000.0) as usize / self.deviator.classes(self.step)).clamp(64, 4_000);
        let menu = |(slot, witnesses): (usize, &Vec<Witness<'_>>)| {
            let witnesses = &witnesses[..witnesses.len().min(4 * most)];
            let choose = |outlook: &mut Outlook, witness: &Witness<'_>| {
                budget.map_or(Ok(()), Budget::check).map(|()| self.choose(slot, witness.weights, outlook))
            };
            let choices: Vec<(Choice, f64)> =
                witnesses.par_iter().with_min_len(8).map_init(Outlook::default, choose).collect::<Result<_, _>>()?;
            let mean_flow = witnesses.iter().map(|witness| witness.flow).sum::<f64>() / witnesses.len() as f64;
            let (mut menu, mut chosen, mut seen, mut scratch) =
                (Menu::default(), Vec::new(), FxHashSet::default(), Vec::new());
            for (index, ((mut choice, excess), witness)) in choices.into_iter().zip(witnesses).enumerate() {
                let key = (choice.action, choice.children.clone());
                let mut gains =
                    || (menu.best(witness.weights, &mut scratch).1 - excess) * witness.flow > least_gain * mean_flow;
                if index == 0 || (chosen.len() < most && !seen.contains(&key) && gains()) {
                    let mut excess = Vec::new();
                    self.evaluate(slot, &choice, &mut excess);
                    choice.excess = excess;
                    menu.push(choice);
                    seen.insert(key);
                    chosen.push(index);
                }
            }
            Ok((menu, chosen))
        };
        witnesses.par_iter().enumerate().map(menu).collect()
    }
}

/// The tail's menus, whose plans lead to each other.
pub struct Controller<'a> {
    pub deviator: &'a Deviator,
    pub tail: usize,
    /// 1 less the discount, rounded down.
    pub patience: f64,
    /// How close to their limits the excesses should come.
    pub accuracy: f64,
}

impl Controller<'_> {
    /// Backs up over the `earlier` menus, then lets the new plans choose among themselves.
    pub fn menus(
        &self,
        earlier: &[Menu],
        witnesses: &[Vec<Witness<'_>>],
        least_gain: f64,
        budget: Option<&Budget>,
    ) -> Result<Vec<Menu>, Limit> {
        let over = |later| Backup { deviator: self.deviator, step: self.tail, later };
        let (mut menus, chosen): (Vec<Menu>, Vec<Vec<usize>>) =
            over(earlier).menus(witnesses, least_gain, budget)?.into_iter().unzip();
        for _ in 0..3 {
            let backup = Backup { deviator: self.deviator, step: self.tail, later: &menus };
            let rewire = |(slot, chosen): (usize, &Vec<usize>)| -> Menu {
                let mut outlook = Outlook::default();
                let choose = |(&witness, old): (&usize, &Choice)| Choice {
                    excess: old.excess.clone(),
                    ..backup.choose(slot, witnesses[slot][witness].weights, &mut outlook).0
                };
                chosen.iter().zip(&menus[slot].choices).map(choose).collect()
            };
            menus = chosen.par_iter().enumerate().map(rewire).collect();
            self.settle(&mut menus, budget)?;
        }
        Ok(menus)
    }

    /// Iterates the excesses toward their limits. If one more step would raise none by more than `r`,
    /// then adding `r / patience` to all gives claims that survive a step.
    fn settle(&self, menus: &mut [Menu], budget: Option<&Budget>) -> Result<(), Limit> {
        let mut next: Vec<Vec<Vec<f64>>> = menus.iter().map(|menu| vec![Vec::new(); menu.choices.len()]).collect();
        let most_sweeps = if budget.is_some() { (12.0 / self.patience).min(1e5) as usize } else { 20 };
        for sweep in 0.. {
            budget.map_or(Ok(()), Budget::check)?;
            let backup = Backup { deviator: self.deviator, step: self.tail, later: menus };
            let (mut rise, mut fall) = (0.0_f64, 0.0_f64);
            for (slot, (menu, next)) in menus.iter().zip(&mut next).enumerate() {
                for (choice, next) in menu.choices.iter().zip(next) {
                    backup.evaluate(slot, choice, next);
                    next.iter()
                        .zip(&choice.excess)
                        .for_each(|(new, old)| (rise, fall) = (rise.max(new - old), fall.max(old - new)));
                }
            }
            let done = rise.max(fall) < self.accuracy * self.patience || sweep >= most_sweeps;
            for (menu, next) in menus.iter_mut().zip(&mut next) {
                for (choice, next) in menu.choices.iter_mut().zip(next) {
                    if !done {
                        std::mem::swap(&mut choice.excess, next);
                    }
                }
            }
            if done {
                let largest = menus
                    .iter()
                    .flat_map(|menu| &menu.choices)
                    .map(|choice| vector::largest(&choice.excess))
                    .fold(0.0, f64::max);
                let lift = Margins::cycle(rise, largest, self.patience);
                for menu in menus.iter_mut() {
                    menu.choices.iter_mut().flat_map(|choice| &mut choice.excess).for_each(|excess| *excess += lift);
                    *menu = std::mem::take(&mut menu.choices).into_iter().collect();
                }
                break;
            }
        }
        Ok(())
    }
}
