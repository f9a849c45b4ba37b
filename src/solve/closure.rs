//! Where the informed value closes a subtree: one Markov plan is best against every class that is left.

use rustc_hash::FxHashMap;

use super::plans::{PlanId, Plans};
use super::problem::Deviator;
use crate::arithmetic::vector;

/// For each open step, slot and class, a Markov plan that is best against that class. Classes that
/// can share a plan mostly do, and always if all of them can.
pub struct Closure(Vec<Vec<Vec<Run>>>);

/// A class's plan, and the first later class that has another.
type Run = (PlanId, u32);

impl Closure {
    pub fn new(deviator: &Deviator, plans: &mut Plans) -> Self {
        let mut steps: Vec<Vec<Vec<PlanId>>> = Vec::new();
        for step in (0..deviator.open_steps()).rev() {
            steps.push(match deviator.timetable.tail() {
                Some(tail) if tail == step => in_tail(deviator, tail, plans),
                _ => (0..deviator.slots(step))
                    .map(|slot| before_tail(deviator, step, slot, steps.last(), plans))
                    .collect(),
            });
        }
        let runs = |plans: Vec<PlanId>| {
            let mut runs: Vec<Run> = Vec::with_capacity(plans.len());
            plans
                .chunk_by(|a, b| a == b)
                .for_each(|run| runs.resize(runs.len() + run.len(), (run[0], (runs.len() + run.len()) as u32)));
            runs
        };
        Self(steps.into_iter().rev().map(|slots| slots.into_iter().map(runs).collect()).collect())
    }

    /// A plan of excess 0 for this belief, if the classes of positive weight share one.
    pub fn plan(&self, step: usize, slot: usize, weights: &[f64]) -> Option<PlanId> {
        let runs = &self.0[step][slot];
        let next = |from: usize| vector::first_positive(&weights[from..]).map(|offset| from + offset);
        let first = next(0)?;
        let Some(mut class) = next(first + 1) else { return Some(PlanId::known(first)) };
        while runs[class].0 == runs[first].0 {
            let Some(later) = next(runs[class].1 as usize) else { return Some(runs[first].0) };
            class = later;
        }
        None
    }

    /// Whether one plan is best against all classes.
    pub fn closes(&self, step: usize, slot: usize) -> bool {
        self.0[step][slot][0].1 as usize == self.0[step][slot].len()
    }
}

fn all_equal(plans: &[PlanId]) -> bool {
    plans.iter().all(|&plan| plan == plans[0])
}

fn before_tail(
    deviator: &Deviator,
    step: usize,
    slot: usize,
    later: Option<&Vec<Vec<PlanId>>>,
    plans: &mut Plans,
) -> Vec<PlanId> {
    let (site, advantages) = (deviator.site(step, slot), deviator.advantages(step, slot));
    let following = deviator.timetable.after(step).map(|next| deviator.timetable.at(next));
    // The slots that each action can lead to.
    let targets = |action: usize| {
        let mut targets: Vec<usize> = following
            .into_iter()
            .flat_map(|reach| site.moves[action].iter().map(|&(edge, _)| reach.slot(site.edges[edge].1)))
            .collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    };
    let mut actions: Vec<(usize, Vec<usize>)> = site.distinct.iter().map(|&action| (action, targets(action))).collect();
    actions.sort_by_cached_key(|(action, targets)| {
        let dissent = advantages[*action].iter().filter(|&&advantage| advantage > 0.0).count();
        (dissent, later.is_some_and(|later| !targets.iter().all(|&target| all_equal(&later[target]))))
    });

    let (mut seen, mut key): (FxHashMap<(usize, Vec<PlanId>), PlanId>, _) = (FxHashMap::default(), (0, Vec::new()));
    let plan = |(class, &next_class): (usize, &usize)| {
        let (action, targets) =
            actions.iter().find(|(action, _)| advantages[*action][class] == 0.0).expect("some action is the best");
        let child = |target: usize| later.map_or(PlanId::known(0), |later| later[target][next_class]);
        key.0 = *action;
        key.1.clear();
        key.1.extend(targets.iter().map(|&target| child(target)));
        seen.get(&key).copied().unwrap_or_else(|| {
            let mut children = vec![PlanId::ABSENT; site.edges.len()];
            if let Some(reach) = following {
                site.moves[*action]
                    .iter()
                    .for_each(|&(edge, _)| children[edge] = child(reach.slot(site.edges[edge].1)));
            }
            let plan = plans.add_closed(step, slot, *action, &children);
            seen.insert(key.clone(), plan);
            plan
        })
    };
    deviator.next_class(step).iter().enumerate().map(plan).collect()
}

/// For each slot of the tail, an action of a stationary plan that is best against all classes, if there is one.
pub fn tail_actions(deviator: &Deviator, tail: usize, advantages: &[Vec<Vec<f64>>]) -> Vec<Option<usize>> {
    let reach = deviator.timetable.at(tail);
    let best = |actions: &Vec<Vec<f64>>| {
        (0..actions.len()).filter(|&action| actions[action].iter().all(|&advantage| advantage == 0.0)).collect()
    };
    let mut actions: Vec<Vec<usize>> = advantages.iter().map(best).collect();
    loop {
        let mut changed = false;
        for slot in (0..actions.len()).rev() {
            let site = deviator.site(tail, slot);
            let stays = |action: &usize| {
                site.moves[*action].iter().all(|&(edge, _)| !actions[reach.slot(site.edges[edge].1)].is_empty())
            };
            let left: Vec<usize> = actions[slot].iter().copied().filter(stays).collect();
            changed |= left.len() < actions[slot].len();
            actions[slot] = left;
        }
        if !changed {
            return actions.iter().map(|actions| actions.first().copied()).collect();
        }
    }
}

fn in_tail(deviator: &Deviator, tail: usize, plans: &mut Plans) -> Vec<Vec<PlanId>> {
    let advantages: Vec<_> = (0..deviator.slots(tail)).map(|slot| deviator.advantages(tail, slot).to_vec()).collect();
    let actions = tail_actions(deviator, tail, &advantages);
    // These plans lead to each other, so their ids are needed before they are added.
    let mut upcoming = plans.upcoming();
    let ids: Vec<Option<PlanId>> = actions.iter().map(|action| action.and_then(|_| upcoming.next())).collect();
    for (slot, action) in actions.iter().enumerate().filter_map(|(slot, action)| Some((slot, (*action)?))) {
        let site = deviator.site(tail, slot);
        let mut children = vec![PlanId::ABSENT; site.edges.len()];
        for &(edge, _) in &site.moves[action] {
            children[edge] = ids[deviator.timetable.at(tail).slot(site.edges[edge].1)]
                .expect("a closed state leads to closed states");
        }
        plans.add_closed(tail, slot, action, &children);
    }
    ids.iter().map(|id| (0..deviator.classes(tail)).map(|class| id.unwrap_or(PlanId::known(class))).collect()).collect()
}
