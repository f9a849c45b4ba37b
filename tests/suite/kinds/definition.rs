//! Each kind of gap straight from its definition. It shares nothing with the solver or the checker but the model.

use std::collections::BTreeMap;

use gapcert::{Deviations, Game, Profiles, Rational};
use gapcert_model::{Profile, StateId, advance};
use num_bigint::{BigInt, BigUint};
use num_traits::{ToPrimitive, Zero};

/// The steps of an infinite tail that are counted. At a discount of 0.9 the rest is below 1e-13.
const TAIL: usize = 330;

/// Each player's value and gap. Over an infinite horizon all profiles share their tail, and the numbers are within 1e-10.
pub fn gaps(game: &Game, list: &Profiles, kind: Deviations) -> Vec<(Rational, Rational)> {
    let total: Rational = list.all().iter().map(|profile| &profile.weight).sum();
    let result = |player: usize| {
        let (seat, mut followed, mut least) = (Seat::new(game, list, player), Rational::zero(), Rational::zero());
        let tail = seat.values(&list.all()[0], Some(kind)).pop().unwrap();
        let values: Vec<_> = list.all().iter().map(|profile| seat.values(profile, None)).collect();
        let mut masses = vec![vec![Rational::zero(); list.count()]; game.states(0).len()];
        for (state, chance) in game.initial().outcomes() {
            masses[state.0] = list.all().iter().map(|profile| chance * &profile.weight / &total).collect();
            for (values, mass) in values.iter().zip(&masses[state.0]) {
                followed += mass * &values[0][state.0];
            }
            if kind != Deviations::Markov {
                least += seat.after_history(kind, (0, state.0), &masses[state.0], &tail);
            }
        }
        if kind == Deviations::Markov {
            least = seat.over_policies(0, &masses, &tail);
        }
        (game.objective().signed(followed.clone()), followed - least)
    };
    (0..game.players().len()).map(result).collect()
}

/// By player, step and state: what a deviation from there gains against a list of one profile.
pub fn gains_from_anywhere(game: &Game, list: &Profiles, kind: Deviations) -> Vec<Vec<Vec<Rational>>> {
    let gains = |player: usize| {
        let seat = Seat::new(game, list, player);
        let [followed, best] = [None, Some(kind)].map(|kind| seat.values(&list.all()[0], kind));
        let steps = followed.iter().zip(&best).take(game.horizon().unwrap_or(usize::MAX));
        steps.map(|(followed, best)| followed.iter().zip(best).map(|(own, best)| own - best).collect()).collect()
    };
    (0..game.players().len()).map(gains).collect()
}

/// A cost, and the discounted chance of each next state.
type Outlook = (Rational, BTreeMap<usize, Rational>);

/// Value iteration in floats, for the options of a tail.
fn iterate(options: &[Vec<Vec<Outlook>>]) -> Vec<Rational> {
    let (float, mut values) = (|number: &Rational| number.to_f64().unwrap(), vec![0.0; options.len()]);
    for _ in 0..TAIL {
        let total =
            |(cost, moves): &Outlook| float(cost) + moves.iter().map(|(&to, own)| float(own) * values[to]).sum::<f64>();
        let least = |choices: &Vec<Outlook>| choices.iter().map(total).fold(f64::INFINITY, f64::min);
        values = options.iter().map(|groups| groups.iter().map(least).sum()).collect();
    }
    values.into_iter().map(|value| Rational::from_float(value).unwrap()).collect()
}

struct Seat<'a> {
    game: &'a Game,
    profiles: &'a [Profile],
    player: usize,
    /// The horizon, or the first step of the tail.
    last: usize,
}

impl<'a> Seat<'a> {
    fn new(game: &'a Game, list: &'a Profiles, player: usize) -> Self {
        let listed = list.all().iter().map(|profile| profile.layers.len()).max().unwrap();
        Self { game, profiles: list.all(), player, last: game.horizon().unwrap_or(listed) }
    }

    /// Each joint action, with its chance.
    fn draws(&self, profile: &Profile, (step, state): (usize, usize)) -> Vec<(Vec<usize>, Rational)> {
        let (table, counts) = (
            profile.play(self.game, step, StateId(state)).table().unwrap(),
            self.game.states(step)[state].action_counts(),
        );
        let (total, mut joint) = (BigInt::from(table.iter().sum::<BigUint>()), vec![0; counts.len()]);
        let draw = |numerator: BigUint| {
            let own = (joint.clone(), Rational::new(numerator.into(), total.clone()));
            advance(&mut joint, &counts);
            own
        };
        table.into_iter().map(draw).collect()
    }

    /// The cost and the next states, if the player takes this action in place of its own in a draw.
    fn outcome(
        &self,
        (step, state): (usize, usize),
        drawn: &[usize],
        action: usize,
    ) -> (&Rational, &[(StateId, Rational)]) {
        let (state, mut joint) = (&self.game.states(step)[state], drawn.to_vec());
        joint[self.player] = action;
        let is_last = self.game.horizon() == Some(step + 1);
        (state.costs[self.player].get(&joint), if is_last { &[] } else { state.next.get(&joint).outcomes() })
    }

    fn actions(&self, (step, state): (usize, usize)) -> std::ops::Range<usize> {
        0..self.game.states(step)[state].actions[self.player].count()
    }

    /// The groups of draws that the player can tell apart before it acts, each as a test.
    fn told(&self, kind: Deviations, place: (usize, usize)) -> Vec<Option<usize>> {
        if kind == Deviations::Swap { self.actions(place).map(Some).collect() } else { vec![None] }
    }

    /// By state, then by what the player is told, and then by action: the cost, and the discounted chance of each next
    /// state. Without a kind, the one action is to follow.
    fn options(&self, profile: &Profile, step: usize, kind: Option<Deviations>) -> Vec<Vec<Vec<Outlook>>> {
        let of_state = |state: usize| {
            let (place, draws) = ((step, state), self.draws(profile, (step, state)));
            let outlook = |told: Option<usize>, action: Option<usize>| {
                let (mut cost, mut moves) = (Rational::zero(), BTreeMap::<usize, Rational>::new());
                for (joint, chance) in draws.iter().filter(|own| told.is_none_or(|told| own.0[self.player] == told)) {
                    let (own, next) = self.outcome(place, joint, action.unwrap_or(joint[self.player]));
                    cost += chance * own;
                    next.iter()
                        .for_each(|(to, own)| *moves.entry(to.0).or_default() += chance * own * self.game.discount());
                }
                (cost, moves)
            };
            let Some(kind) = kind else { return vec![vec![outlook(None, None)]] };
            let choices = |told| self.actions(place).map(|action| outlook(told, Some(action))).collect();
            self.told(kind, place).into_iter().map(choices).collect()
        };
        (0..self.game.states(step).len()).map(of_state).collect()
    }

    /// By step and state: the cost against one profile that is known, of following it or of the best deviation.
    fn values(&self, profile: &Profile, kind: Option<Deviations>) -> Vec<Vec<Rational>> {
        let back = |step: usize, later: &[Rational]| -> Vec<Rational> {
            let total =
                |(cost, moves): &Outlook| moves.iter().map(|(&to, own)| own * &later[to]).sum::<Rational>() + cost;
            let least = |choices: &Vec<Outlook>| choices.iter().map(total).min().unwrap();
            self.options(profile, step, kind).iter().map(|groups| groups.iter().map(least).sum()).collect()
        };
        let mut values = vec![vec![Rational::zero(); self.game.states(self.last).len()]];
        if self.game.horizon().is_none() {
            values[0] = iterate(&self.options(profile, self.last, kind));
        }
        for step in (0..self.last).rev() {
            values.insert(0, back(step, &values[0]));
        }
        values
    }

    /// The least cost after a history, times its chance. `masses` has that chance by profile.
    fn after_history(
        &self,
        kind: Deviations,
        place: (usize, usize),
        masses: &[Rational],
        tail: &[Rational],
    ) -> Rational {
        if place.0 == self.last || masses.iter().all(Zero::is_zero) {
            return tail.get(place.1).map_or_else(Rational::zero, |value| value * masses.iter().sum::<Rational>());
        }
        let draws: Vec<_> = self.profiles.iter().map(|profile| self.draws(profile, place)).collect();
        let total = |told: Option<usize>, action: usize| {
            let (mut cost, mut seen) = (Rational::zero(), BTreeMap::new());
            for (profile, draws) in draws.iter().enumerate() {
                for (joint, chance) in
                    draws.iter().filter(|(joint, _)| told.is_none_or(|told| joint[self.player] == told))
                {
                    let ((own, next), mass, mut others) =
                        (self.outcome(place, joint, action), &masses[profile] * chance, joint.clone());
                    cost += &mass * own;
                    others.remove(self.player);
                    others.retain(|_| kind != Deviations::States);
                    for (to, chance) in next {
                        let later =
                            seen.entry((others.clone(), to.0)).or_insert_with(|| vec![Rational::zero(); masses.len()]);
                        later[profile] += &mass * chance;
                    }
                }
            }
            let later = seen.iter().map(|((_, to), masses)| self.after_history(kind, (place.0 + 1, *to), masses, tail));
            cost + self.game.discount() * later.sum::<Rational>()
        };
        self.told(kind, place)
            .into_iter()
            .map(|told| self.actions(place).map(|action| total(told, action)).min().unwrap())
            .sum()
    }

    /// The least cost over every choice of one action for each step and state. `masses` are by state and profile.
    fn over_policies(&self, step: usize, masses: &[Vec<Rational>], tail: &[Rational]) -> Rational {
        if step == self.last {
            return masses.iter().zip(tail).map(|(own, value)| value * own.iter().sum::<Rational>()).sum();
        }
        // The action at a state that play does not reach changes nothing.
        let count = |state: usize| match masses[state].iter().all(Zero::is_zero) {
            true => 1,
            false => self.actions((step, state)).len(),
        };
        let counts: Vec<usize> = (0..masses.len()).map(count).collect();
        let nothing = vec![vec![Rational::zero(); self.profiles.len()]; self.game.states(step + 1).len()];
        let effect = |state: usize, action: usize| {
            let (mut cost, mut later) = (Rational::zero(), nothing.clone());
            for (profile, mass) in masses[state].iter().enumerate().filter(|(_, mass)| !mass.is_zero()) {
                for (joint, chance) in self.draws(&self.profiles[profile], (step, state)) {
                    let ((own, next), mass) = (self.outcome((step, state), &joint, action), mass * chance);
                    cost += &mass * own;
                    next.iter().for_each(|(to, own)| later[to.0][profile] += &mass * own);
                }
            }
            (cost, later)
        };
        let effects: Vec<Vec<_>> =
            (0..masses.len()).map(|state| (0..counts[state]).map(|action| effect(state, action)).collect()).collect();
        let (mut rule, mut costs) = (vec![0; counts.len()], Vec::new());
        loop {
            let (mut cost, mut later) = (Rational::zero(), nothing.clone());
            for (own, masses) in effects.iter().zip(&rule).map(|(effects, &action)| &effects[action]) {
                cost += own;
                later.iter_mut().flatten().zip(masses.iter().flatten()).for_each(|(sum, mass)| *sum += mass);
            }
            costs.push(cost + self.game.discount() * self.over_policies(step + 1, &later, tail));
            if !advance(&mut rule, &counts) {
                return costs.into_iter().min().unwrap();
            }
        }
    }
}
