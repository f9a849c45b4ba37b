//! An enclosure's plans and points in the form of a certificate.

use gapcert_check::certificate::{self, Plan, PointStep, Points};
use rustc_hash::FxHashSet;

use super::lower::Layers;
use super::margins::UNIT_BITS;
use super::menu::Menu;
use super::packing::Mix;
use crate::solve::plans::{Node, PlanId, Plans};
use crate::solve::problem::Deviator;

fn in_units(excess: f64) -> f64 {
    excess * f64::from(UNIT_BITS).exp2()
}

/// The plan that starts with these choices, one per initial state.
pub fn plan(deviator: &Deviator, menus: &[Vec<Menu>], start: &[usize]) -> Plan {
    let mut plans = Plans::default();
    let mut upcoming = plans.upcoming();
    let mut number = |menu: &Menu| upcoming.by_ref().take(menu.choices.len()).collect();
    let ids: Vec<Vec<Vec<PlanId>>> = menus.iter().map(|menus| menus.iter().map(&mut number).collect()).collect();
    let mut claims = Vec::new();
    for (step, slot, choice) in menus.iter().enumerate().flat_map(|(step, menus)| {
        menus
            .iter()
            .enumerate()
            .flat_map(move |(slot, menu)| menu.choices.iter().map(move |choice| (step, slot, choice)))
    }) {
        let site = deviator.site(step, slot);
        let mut children = vec![PlanId::ABSENT; site.edges.len()];
        for (position, &(edge, _)) in site.moves[choice.action].iter().enumerate() {
            let child = |next: usize| {
                ids[next][deviator.timetable.at(next).slot(site.edges[edge].1)][choice.children[position]]
            };
            children[edge] = deviator.open_after(step).map_or(PlanId::known(0), child);
        }
        plans.add(Node { step, slot, action: choice.action, children: &children });
        claims.push(if deviator.timetable.tail() == Some(step) { &choice.excess[..] } else { &[] });
    }
    let start: Vec<PlanId> =
        deviator.start.shares.iter().zip(start).map(|((slot, _), &choice)| ids[0][*slot][choice]).collect();
    plans.export(deviator, &start, |index| claims[index].iter().map(|&excess| in_units(excess).ceil() as u64).collect())
}

/// The points that the bound at the start depends on.
pub fn points(deviator: &Deviator, layers: Option<&Layers>) -> Points {
    let unit = deviator.scale as i32 - UNIT_BITS;
    let Some(layers) = layers else { return Points { unit, ..Points::default() } };
    let mut used: FxHashSet<usize> = layers.start.mix.iter().map(|term| term.belief).collect();
    // By step and belief: its number in the certificate.
    let mut numbers: Vec<Vec<Option<usize>>> = Vec::new();
    for (step, layer) in layers.steps.iter().enumerate() {
        let all = deviator.timetable.tail() == Some(step);
        let mut count = 0..;
        numbers.push(
            (0..layer.beliefs.len())
                .map(|belief| (all || used.contains(&belief)).then(|| count.next()).flatten())
                .collect(),
        );
        let live = layer.points.iter().filter(|point| used.contains(&point.belief));
        used = live
            .flat_map(|point| &layer.demands[point.demands.clone()])
            .flat_map(|demand| &demand.mix)
            .map(|term| term.belief)
            .collect();
    }
    let write = |step: usize, mix: &Mix| -> certificate::Mix {
        mix.iter().filter_map(|term| Some((numbers[step][term.belief]?, term.coefficient))).collect()
    };
    let step = |(step, layer): (usize, &super::lower::Layer)| {
        let point = |point: &super::lower::Point| {
            let demands = layer.demands[point.demands.clone()].iter().filter(|demand| !demand.mix.is_empty());
            let belief = numbers[step][point.belief]?;
            Some(certificate::Point {
                state: deviator.timetable.at(step).states[point.slot].0,
                belief,
                mixes: demands
                    .filter_map(|demand| Some((demand.after?.2, write(deviator.open_after(step)?, &demand.mix))))
                    .collect(),
                excess: (deviator.timetable.tail() == Some(step)).then(|| in_units(point.bound) as u64),
            })
        };
        let beliefs = layer.beliefs.iter().zip(&numbers[step]).filter(|(_, number)| number.is_some());
        PointStep {
            beliefs: beliefs.map(|(belief, _)| belief.knots.clone()).collect(),
            points: layer.points.iter().filter_map(point).collect(),
        }
    };
    Points {
        unit,
        coefficient_bits: layers.precision.bits,
        ahead: layers.is_ahead.then_some(true),
        start: vec![write(0, &layers.start.mix)],
        steps: layers.steps.iter().enumerate().map(step).collect(),
    }
}
