//! What one player can expect against each profile on its own, in floats and scaled costs.
//!
//! One backward pass gives two things at each step and state. The *gain* of an action is what it
//! saves if the player takes it once and then follows the profile again. The *best* action is that
//! of a player who knows the profile, which is what a plan's `known` nodes stand for.

use gapcert_model::{PlayerId, StateId};

use super::site::{self, Site};
use crate::Error;
use crate::arithmetic::{to_float, vector};
use crate::cost_scale::CostScale;
use crate::solve::problem::{DecisionProblem, Positions, Reach, Scene};
use crate::solve::refuse_past;

/// The most floats that are held, and the most operations on them.
pub const HELD: f64 = (1 << 27) as f64;
pub const WORK: f64 = 5e10;
/// An infinite horizon is followed until the discount leaves less than this.
const NEGLIGIBLE: f64 = 1e-14;

#[derive(Debug)]
pub struct Choices {
    /// By action, then profile.
    pub gains: Vec<Vec<f64>>,
    /// By profile.
    pub best: Vec<usize>,
}

/// Costs from one state on, by profile.
#[derive(Debug, Clone)]
struct Values {
    followed: Vec<f64>,
    informed: Vec<f64>,
}

/// The player's scaled costs at one state.
#[derive(Debug)]
struct Costs {
    table: Vec<f64>,
    positions: Positions,
}

#[derive(Debug)]
pub struct Outlook {
    /// The places where play starts, in order, with their chances.
    pub initial: Vec<(usize, f64)>,
    pub discount: f64,
    /// How many steps count. In an infinite horizon the later ones are negligible.
    pub steps: usize,
    /// By step, and then by a place's slot among that step's. In these three the last step stands for all later ones.
    places: Vec<Reach>,
    sites: Vec<Vec<(Site, Costs)>>,
    choices: Vec<Vec<Choices>>,
}

impl Outlook {
    /// `tail` is the certificate's step that stands for all later ones, if the horizon is infinite. Without
    /// a discount, play is expected to end within `most_steps` of it.
    pub fn new(
        problem: &DecisionProblem<'_>,
        player: PlayerId,
        (tail, most_steps): (Option<usize>, Option<u64>),
        scale: &CostScale,
    ) -> Result<Self, Error> {
        let (game, profiles) = (problem.game, problem.profiles);
        let distinct = game.horizon().or(tail.map(|tail| tail + 1)).expect("a checked certificate has a tail");
        let discount = to_float(game.discount());
        let decay = most_steps.map_or(discount.ln(), |steps| 1.0 / (steps + 1) as f64);
        let rounds = if tail.is_some() { (NEGLIGIBLE.ln() / decay).abs().ceil() } else { 0.0 };
        let listed = profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        let staged = if game.is_stationary() { distinct.min(listed + 1) } else { distinct };
        refuse_past("numbers", game.entries() as f64 * (problem.prompts.stride as f64).powi(2), HELD)?;
        let places: Vec<Reach> =
            (0..staged).map(|step| Reach::all(game, step).spread(game, step, problem.prompts)).collect();
        let scenes =
            |(step, own): (usize, &Reach)| own.states.iter().map(|place| site::scene(problem, step, place.0)).collect();
        let scenes: Vec<Vec<Scene>> = places.iter().enumerate().map(scenes).collect();
        // A site may also hold the chances together with each of its actions, or its sights.
        let is_plain = !problem.is_blind() && !profiles.iter().any(|profile| profile.is_correlated());
        let held = |own: f64, signals: f64| own + signals + if is_plain { 0.0 } else { own * signals };

        let total = |step: usize, size: &dyn Fn(f64, f64) -> f64| {
            let sizes = scenes[step].iter().map(|scene| size(scene.actions as f64, scene.signals as f64));
            sizes.sum::<f64>() * profiles.len() as f64
        };
        let over_steps = |size: &dyn Fn(f64, f64) -> f64, more: f64| {
            (0..staged).map(|step| total(step, size)).sum::<f64>() + more * total(staged - 1, size)
        };
        let repeats = (distinct - staged) as f64;
        refuse_past("numbers", over_steps(&held, 0.0) + over_steps(&|own, _| own + 1.0, repeats), HELD)?;
        refuse_past("operations", over_steps(&|own, signals| 20.0 * own * signals, repeats + rounds), WORK)?;

        let site = |scene: Scene| {
            let costs = game.tables(scene.step).costs(scene.state, player);
            let table = costs.costs().map(|cost| scale.apply(&cost.to_rational())).collect();
            let positions = problem.positions(&scene, costs.depth());
            (Site::new(problem, scene), Costs { table, positions })
        };
        let mut outlook = Self {
            initial: site::initial(problem),
            places,
            discount,
            steps: distinct + rounds as usize,
            sites: scenes.into_iter().map(|layer| layer.into_iter().map(site).collect()).collect(),
            choices: Vec::new(),
        };
        let (mut later, mut ended) = (Vec::new(), 0.0);
        for step in (0..outlook.steps).rev() {
            let back_up = |(site, costs): &(Site, Costs)| outlook.back_up(step, site, costs, &later, ended);
            let (values, choices) = outlook.sites[step.min(staged - 1)].iter().map(back_up).unzip();
            outlook.choices.extend((step < distinct).then_some(choices));
            (later, ended) = (values, scale.of_ended_play() + discount * ended);
        }
        outlook.choices.reverse();
        Ok(outlook)
    }

    fn slot(&self, step: usize, place: usize) -> usize {
        self.places[step.min(self.places.len() - 1)].slot(StateId(place))
    }

    pub fn site(&self, step: usize, place: usize) -> &Site {
        &self.sites[step.min(self.sites.len() - 1)][self.slot(step, place)].0
    }

    pub fn choices(&self, step: usize, place: usize) -> &Choices {
        &self.choices[step.min(self.choices.len() - 1)][self.slot(step, place)]
    }

    /// `later` is empty at the last step. `ended` is the cost from the next step on if play has ended.
    fn back_up(&self, step: usize, site: &Site, costs: &Costs, later: &[Values], ended: f64) -> (Values, Choices) {
        let profiles = site.own[0].len();
        let mut onward = vec![0.0; profiles];
        let mut cost = |action: usize, by_signal: &[Vec<f64>], pick: fn(&Values) -> &Vec<f64>| {
            let mut total = vec![0.0; profiles];
            for (signal, chances) in by_signal.iter().enumerate() {
                let (cost, next) = (costs.table[costs.positions.of(action, signal)], site.next(action, signal));
                onward.fill(if next.is_empty() { cost + self.discount * ended } else { cost });
                for (state, chance) in next.iter().filter(|_| !later.is_empty()) {
                    vector::add_scaled(&mut onward, self.discount * chance, pick(&later[self.slot(step + 1, state.0)]));
                }
                total
                    .iter_mut()
                    .zip(chances.iter().zip(&onward))
                    .for_each(|(total, (chance, cost))| *total += chance * cost);
            }
            total
        };
        let actions = 0..site.own.len();
        let mut gains: Vec<_> =
            actions.clone().map(|action| cost(action, &site.chances, |values| &values.followed)).collect();
        let told: Vec<_> =
            actions.clone().map(|action| cost(action, &site.chances, |values| &values.informed)).collect();
        let mut followed = vec![0.0; profiles];
        for action in actions.clone() {
            let part = match &site.drawn {
                Some(drawn) => cost(action, &drawn[action], |values| &values.followed),
                None => gains[action].iter().zip(&site.own[action]).map(|(cost, chance)| cost * chance).collect(),
            };
            vector::add_scaled(&mut followed, 1.0, &part);
        }
        gains
            .iter_mut()
            .flat_map(|costs| costs.iter_mut().zip(&followed))
            .for_each(|(cost, value)| *cost = value - *cost);
        let best = |t: usize| actions.clone().min_by(|&a, &b| told[a][t].total_cmp(&told[b][t])).unwrap_or(0);
        let best: Vec<usize> = (0..profiles).map(best).collect();
        let informed = best.iter().enumerate().map(|(t, &action)| told[action][t]).collect();
        (Values { followed, informed }, Choices { gains, best })
    }
}
