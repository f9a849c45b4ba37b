//! Plans for the tail of an infinite horizon, where a plan's children are plans of the same step.
//!
//! Two kinds complement each other. Backups on top of earlier plans never make anything worse, but look
//! only one step further each time. Letting the best plans choose each other as children gives cycles,
//! which reach any depth at once, but may be much worse. Both join one pool, and the best stay.

use rand::distr::weighted::WeightedIndex;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::margins::Margins;
use super::menu::{Choice, Menu, menu_size};
use super::upper::{Backup, Outlook, Witness};
use crate::Limit;
use crate::arithmetic::vector;
use crate::solve::budget::Budget;
use crate::solve::problem::Deviator;

/// The products that the first plans may take. They cannot be interrupted.
const FIRST_WORK: f64 = 1e8;

pub struct Controller<'a> {
    pub deviator: &'a Deviator,
    pub tail: usize,
    /// What a backup must gain at its witness to be kept.
    pub least_gain: f64,
    /// With `None`, only the least work that gives valid plans is done.
    pub budget: Option<&'a Budget>,
}

impl<'a> Controller<'a> {
    fn over<'m>(&self, later: &'m [Menu]) -> Backup<'m>
    where
        'a: 'm,
    {
        Backup { deviator: self.deviator, step: self.tail, later }
    }

    /// Menus that are at least as good at the witnesses as the `earlier` ones, while there is room.
    pub fn menus(&self, earlier: &[Menu], witnesses: &[Vec<Witness<'_>>]) -> Result<Vec<Menu>, Limit> {
        let most = menu_size(self.deviator.classes(self.tail), 0);
        let mut pool = earlier.to_vec();
        let sampled = if earlier.is_empty() { Vec::new() } else { self.simulate(earlier, witnesses) };
        let mut beliefs: Vec<Vec<&[f64]>> =
            witnesses.iter().map(|own| own.iter().take(2 * most).map(|witness| witness.weights).collect()).collect();
        sampled.iter().for_each(|(slot, weights)| beliefs[*slot].push(weights));
        if earlier.is_empty() {
            // Any plans will do to start from: those of one step.
            let first = |(slot, beliefs): (usize, &Vec<&[f64]>)| {
                beliefs.iter().map(|weights| self.over(&[]).best_choice(slot, weights)).collect()
            };
            return self.rewired(&beliefs.iter().enumerate().map(first).collect::<Vec<Menu>>(), &beliefs);
        }
        for _ in 0..2 {
            if !self.back_up(&mut pool, &beliefs, most)? {
                break;
            }
        }
        let cyclic = self.rewired(&pool, &beliefs)?;
        let sizes: Vec<usize> = pool.iter().map(|menu| menu.choices.len()).collect();
        for (slot, (menu, cyclic)) in pool.iter_mut().zip(&cyclic).enumerate() {
            cyclic
                .choices
                .iter()
                .for_each(|choice| menu.push(self.renumbered(slot, choice, |target, child| sizes[target] + child)));
        }
        let kept = self.useful(&pool, &beliefs);
        Ok(if kept.iter().any(|menu| menu.choices.len() > 6 * most) { cyclic } else { kept })
    }

    /// Beliefs that the plans meet in play. They reach further toward certainty than the points do, and a
    /// plan that commits to a class too early pays for it forever.
    fn simulate(&self, menus: &[Menu], witnesses: &[Vec<Witness<'_>>]) -> Vec<(usize, Vec<f64>)> {
        let starts: Vec<(usize, &[f64])> = witnesses
            .iter()
            .enumerate()
            .flat_map(|(slot, own)| own.iter().map(move |witness| (slot, witness.weights)))
            .collect();
        let plans: usize = menus.iter().map(|menu| menu.choices.len()).sum();
        let mut rng = ChaCha8Rng::seed_from_u64((starts.len() << 20 ^ plans) as u64);
        let (mut met, mut outlook) = (Vec::new(), Outlook::default());
        for _ in 0..starts.len() {
            let (mut slot, mut weights) =
                starts.choose(&mut rng).map(|start| (start.0, start.1.to_vec())).expect("there are witnesses");
            while met.len() < 100 + starts.len() / 2
                && !rng.random_bool(self.deviator.one_minus_discount.clamp(0.01, 1.0))
            {
                let (site, (choice, excess)) =
                    (self.deviator.site(self.tail, slot), self.over(menus).choose(slot, &weights, &mut outlook));
                let (moves, chances) =
                    (&site.moves[choice.action], |edge: usize| &site.signals[site.edges[edge].0].chances);
                let Ok(draw) = WeightedIndex::new(
                    moves.iter().map(|&(edge, chance)| chance * vector::dot(&weights, chances(edge))),
                ) else {
                    break;
                };
                if excess < self.least_gain {
                    break;
                }
                let (edge, before) = (moves[rng.sample(draw)].0, weights.clone());
                self.deviator.observe(self.tail, &before, Some(chances(edge)), &mut weights);
                let total = vector::sum(&weights);
                weights.iter_mut().for_each(|weight| *weight /= total);
                slot = self.deviator.timetable.at(self.tail).slot(site.edges[edge].1);
                met.push((slot, weights.clone()));
            }
        }
        met
    }

    /// Adds the backups that gain enough, and says whether there were any.
    fn back_up(&self, pool: &mut [Menu], beliefs: &[Vec<&[f64]>], most: usize) -> Result<bool, Limit> {
        let fresh = |(slot, beliefs): (usize, &Vec<&[f64]>)| {
            let (mut fresh, mut outlook, mut scratch) = (Menu::default(), Outlook::default(), Vec::new());
            for weights in beliefs {
                self.budget.map_or(Ok(()), Budget::check)?;
                let (mut choice, excess) = self.over(pool).choose(slot, weights, &mut outlook);
                let mut beats = |menu: &Menu| {
                    menu.choices.is_empty() || menu.best(weights, &mut scratch).1 > excess + self.least_gain
                };
                if fresh.choices.len() < most / 4 && beats(&pool[slot]) && beats(&fresh) {
                    choice.excess = self.over(pool).excess(slot, &choice);
                    fresh.push(choice);
                }
            }
            Ok(fresh.choices)
        };
        let fresh: Vec<Vec<Choice>> = beliefs.par_iter().enumerate().map(fresh).collect::<Result<_, Limit>>()?;
        let any = fresh.iter().any(|choices| !choices.is_empty());
        pool.iter_mut().zip(fresh).for_each(|(menu, choices)| choices.into_iter().for_each(|choice| menu.push(choice)));
        Ok(any)
    }

    /// By slot and plan: the first belief at which it is the best, if any.
    fn champions<'b>(pool: &[Menu], beliefs: &[Vec<&'b [f64]>]) -> Vec<Vec<Option<&'b [f64]>>> {
        let champions = |(menu, beliefs): (&Menu, &Vec<&'b [f64]>)| {
            let (mut found, mut scratch) = (vec![None; menu.choices.len()], Vec::new());
            beliefs.iter().rev().for_each(|&weights| found[menu.best(weights, &mut scratch).0] = Some(weights));
            found
        };
        pool.par_iter().zip(beliefs).map(champions).collect()
    }

    /// The plans that are best somewhere, with each other as children.
    fn rewired(&self, pool: &[Menu], beliefs: &[Vec<&[f64]>]) -> Result<Vec<Menu>, Limit> {
        let champions = Self::champions(pool, beliefs);
        let only = |(menu, found): (&Menu, &Vec<Option<_>>)| {
            menu.choices
                .iter()
                .zip(found)
                .filter(|(_, found)| found.is_some())
                .map(|(choice, _)| choice.clone())
                .collect()
        };
        let best: Vec<Menu> = pool.iter().zip(&champions).map(only).collect();
        let rewire = |(slot, found): (usize, &Vec<Option<&[f64]>>)| {
            let mut outlook = Outlook::default();
            let choose = |(weights, old): (&&[f64], &Choice)| Choice {
                excess: old.excess.clone(),
                ..self.over(&best).choose(slot, weights, &mut outlook).0
            };
            found.iter().flatten().zip(&best[slot].choices).map(choose).collect()
        };
        self.settled(champions.par_iter().enumerate().map(rewire).collect())
    }

    /// Iterates the excesses toward their limits. If one more step would raise none by more than `r`,
    /// then adding `r / one_minus_discount` to all gives claims that survive a step.
    fn settled(&self, mut menus: Vec<Menu>) -> Result<Vec<Menu>, Limit> {
        let one_minus_discount = self.deviator.one_minus_discount;
        let mut next: Vec<Vec<Vec<f64>>> = menus.iter().map(|menu| vec![Vec::new(); menu.choices.len()]).collect();
        let entries: usize = menus
            .iter()
            .flat_map(|menu| &menu.choices)
            .map(|choice| choice.excess.len() * (1 + choice.children.len()))
            .sum();
        let most_sweeps = (20.0 / one_minus_discount).min(if self.budget.is_some() {
            1e6
        } else {
            (FIRST_WORK / entries as f64).clamp(100.0, 1e6)
        }) as usize;
        for sweep in 0.. {
            self.budget.map_or(Ok(()), Budget::check)?;
            let (mut rise, mut fall, mut largest) = (0.0_f64, 0.0_f64, 0.0_f64);
            for (slot, (menu, next)) in menus.iter().zip(&mut next).enumerate() {
                for (choice, next) in menu.choices.iter().zip(next) {
                    self.over(&menus).evaluate(slot, choice, next);
                    for (&new, &old) in next.iter().zip(&choice.excess) {
                        (rise, fall, largest) = (rise.max(new - old), fall.max(old - new), largest.max(old));
                    }
                }
            }
            let lift = Margins::cycle(rise, largest, one_minus_discount);
            // The first plans need only say something. Near a discount of 1 that can take many sweeps.
            let suffices = self.budget.is_none() && sweep >= 100 && lift * (self.deviator.prompts.stride as f64) < 1.0;
            if rise.max(fall) < 0.1 * self.least_gain || sweep >= most_sweeps || suffices {
                menus.iter_mut().enumerate().for_each(|(slot, menu)| self.lift(slot, menu, lift));
                break;
            }
            let choices = menus.iter_mut().flat_map(|menu| &mut menu.choices);
            choices.zip(next.iter_mut().flatten()).for_each(|(choice, next)| std::mem::swap(&mut choice.excess, next));
        }
        Ok(menus.into_iter().map(|menu| menu.choices.into_iter().collect()).collect())
    }

    /// Raises one slot's claims by their part of a constant.
    fn lift(&self, slot: usize, menu: &mut Menu, constant: f64) {
        let shares = self.deviator.spread_of_constant(self.tail, slot);
        for (class, excess) in menu.choices.iter_mut().flat_map(|choice| choice.excess.iter_mut().enumerate()) {
            *excess += constant * shares.as_ref().map_or(1.0, |shares| shares[class]);
        }
    }

    /// The plans that are best somewhere, and all that they lead to.
    fn useful(&self, pool: &[Menu], beliefs: &[Vec<&[f64]>]) -> Vec<Menu> {
        let mut kept: Vec<Vec<bool>> = pool.iter().map(|menu| vec![false; menu.choices.len()]).collect();
        let mut pending = Vec::new();
        for (slot, found) in Self::champions(pool, beliefs).iter().enumerate() {
            pending.extend((0..found.len()).filter(|&plan| found[plan].is_some()).map(|plan| (slot, plan)));
        }
        while let Some((slot, plan)) = pending.pop() {
            if !std::mem::replace(&mut kept[slot][plan], true) {
                pending.extend(self.children(slot, &pool[slot].choices[plan]));
            }
        }
        let before = |kept: &Vec<bool>| {
            kept.iter().scan(0, |count, &keep| Some(std::mem::replace(count, *count + usize::from(keep)))).collect()
        };
        let numbers: Vec<Vec<usize>> = kept.iter().map(before).collect();
        let menu = |(slot, menu): (usize, &Menu)| {
            let choices = menu.choices.iter().zip(&kept[slot]).filter(|(_, keep)| **keep);
            choices.map(|(choice, _)| self.renumbered(slot, choice, |target, child| numbers[target][child])).collect()
        };
        pool.iter().enumerate().map(menu).collect()
    }

    /// Each child's slot, and its position in that slot's menu.
    fn children<'c>(&self, slot: usize, choice: &'c Choice) -> impl Iterator<Item = (usize, usize)> + use<'a, 'c> {
        let (site, reach) = (self.deviator.site(self.tail, slot), self.deviator.timetable.at(self.tail));
        site.moves[choice.action]
            .iter()
            .map(|&(edge, _)| reach.slot(site.edges[edge].1))
            .zip(choice.children.iter().copied())
    }

    fn renumbered(&self, slot: usize, choice: &Choice, number: impl Fn(usize, usize) -> usize) -> Choice {
        let children = self.children(slot, choice).map(|(target, child)| number(target, child)).collect();
        Choice { action: choice.action, children, excess: choice.excess.clone() }
    }
}
