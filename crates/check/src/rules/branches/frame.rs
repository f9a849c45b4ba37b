//! One step on a path of the tree: the mass m(s, c) that gets there, and what the steps before it have paid.
//!
//! ```text
//! pay(s)      = min_a Σ_c m(s, c) · A(h, s, c, a)       over the actions of the state's way, or all if it is undecided
//! m′(s′, c′)  = Σ m(s, c) · q(b | c) · γP(s′ | a, b)    over the decided s, their ways' moves, and the c with c⁺ = c′
//! ```
//!
//! The mass of an undecided state is not passed on. That can only lower a bound.

use super::Decisions;
use super::numbers::Numbers;
use crate::index::{Action, By, Class, Step};
use crate::meter::{Amount, Meter, prices};
use crate::problem::{DecisionProblem, Site, States};
use crate::rejection::Checked;
use crate::rules::values::Advantages;

/// One step. The lists are by a state's position among its states.
pub(super) struct Layer<'p> {
    pub step: Step,
    pub states: &'p States,
    pub sites: Vec<Site<'p>>,
    /// The first action of each way, in order.
    pub ways: Vec<Vec<Action>>,
    /// min(⌊A / u⌋, 2⁶⁴ − 1)
    pub advantages: Vec<By<Action, By<Class, u64>>>,
    next_class: &'p By<Class, Class>,
    /// Prices: the products that it takes to get to a frame here, and the terms of a bound.
    pub work: Amount,
    pub choices: Amount,
}

impl<'p> Layer<'p> {
    pub fn new(
        problem: &'p DecisionProblem<'p>,
        step: Step,
        advantages: &Advantages,
        unit: i32,
        meter: &Meter,
    ) -> Checked<Self> {
        let states = problem.states(step);
        let sites: Vec<Site<'p>> = states.all().iter().map(|&state| problem.site(step, state)).collect();
        let ways = sites.iter().map(|site| site.actions().filter(|&action| site.way(action) == action).collect());
        Ok(Self {
            step,
            states,
            ways: ways.collect(),
            advantages: sites.iter().map(|&site| advantages.in_units(site, unit, meter)).collect::<Checked<_>>()?,
            next_class: problem.next_class(step),
            work: prices::branches::advance(problem, step),
            choices: prices::branches::bound(&sites),
            sites,
        })
    }

    /// The decisions before any fork. A state with one way needs none.
    pub fn undecided(&self) -> Decisions {
        self.ways.iter().map(|ways| (ways.len() == 1).then_some(ways[0])).collect()
    }

    fn no_mass<N: Numbers>(&self) -> Vec<By<Class, N::Mass>> {
        vec![By::filled(self.next_class.len(), N::Mass::default()); self.sites.len()]
    }
}

pub(super) struct Frame<N: Numbers> {
    masses: Vec<By<Class, N::Mass>>,
    /// Σ_c m(s, c) · A(h, s, c, a)
    costs: Vec<By<Action, N::Cost>>,
    paid: N::Cost,
}

impl<N: Numbers> Frame<N> {
    /// The frame of step 0, whose states are the initial ones.
    pub fn first(numbers: &N, layer: &Layer<'_>) -> Self {
        let mut masses = layer.no_mass::<N>();
        for (position, own) in masses.iter_mut().enumerate() {
            for class in own.ids() {
                own[class] = numbers.at_start(position, class);
            }
        }
        Self::new(numbers, layer, masses, N::Cost::default())
    }

    fn new(numbers: &N, layer: &Layer<'_>, masses: Vec<By<Class, N::Mass>>, paid: N::Cost) -> Self {
        let mut costs = Vec::with_capacity(masses.len());
        for (position, site) in layer.sites.iter().enumerate() {
            costs.push(site.actions().map(|action| numbers.cost(layer, position, action, &masses[position])).collect());
        }
        Self { masses, costs, paid }
    }

    /// What has been paid, with pay(s) for each state of this step.
    pub fn bound(&self, layer: &Layer<'_>, decisions: &Decisions) -> N::Cost {
        let mut bound = self.paid.clone();
        for (position, site) in layer.sites.iter().enumerate() {
            let allowed =
                site.actions().filter(|&action| decisions[position].is_none_or(|way| site.way(action) == way));
            bound += allowed.map(|action| &self.costs[position][action]).min().expect("a way has an action");
        }
        bound
    }

    /// The frame of the following step.
    pub fn advance(&self, numbers: &N, layer: &Layer<'_>, decisions: &Decisions, following: &Layer<'_>) -> Self {
        let mut masses = following.no_mass::<N>();
        for (position, &site) in layer.sites.iter().enumerate() {
            let Some(way) = decisions[position] else { continue };
            for one in site.moves(way) {
                let later = &mut masses[following.states.position(one.next).expect("a next state is reachable")];
                numbers.pass_on(site, one, &self.masses[position], layer.next_class, later);
            }
        }
        Self::new(numbers, following, masses, self.bound(layer, decisions))
    }
}
