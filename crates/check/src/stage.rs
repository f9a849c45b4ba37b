//! The game as one player meets it: at each step, the classes of profiles that play alike from there
//! on, the states that play can reach, and the chance of each signal there. All in integers.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use gapcert_model::{Distribution, Game, PlayerId, Profile, Rational, StateId, advance};
use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive};

use crate::certificate::CHANCE_BITS;
use crate::classes::Classes;
use crate::failure::Checked;
use crate::fraction::floor_scaled;
use crate::work::{CALL, HEADER, Work, footprint, longest, words};

/// Whose costs count, and whether that player chooses actions or follows the profile.
#[derive(Clone, Copy)]
pub(crate) struct Seat<'a> {
    pub game: &'a Game,
    /// The profiles of positive weight.
    pub profiles: &'a [&'a Profile],
    pub player: PlayerId,
    pub deviates: bool,
    /// If the horizon is infinite, the step that stands for itself and all later ones.
    pub tail: Option<usize>,
    pub work: &'a Work,
}

pub(crate) struct View<'a> {
    pub seat: Seat<'a>,
    pub steps: Vec<Step>,
    /// Each class's weight at the first step. They are proportional to the list's weights.
    pub weights: Vec<BigUint>,
}

pub(crate) struct Step {
    pub reachable: Rc<BTreeSet<usize>>,
    pub stage: Rc<Stage>,
}

pub(crate) struct Stage {
    /// Each class's first profile.
    pub members: Vec<usize>,
    /// Each class's class at the following step.
    pub next_class: Vec<usize>,
    /// Each class's denominator of the chances of signals.
    pub denominators: Vec<BigUint>,
    /// The denominator of costs and of discounted transition chances.
    pub scale: BigUint,
    /// The words by which one step can lengthen a number.
    pub length: usize,
    pub spots: HashMap<usize, Spot>,
}

/// One state at one step.
pub(crate) struct Spot {
    /// By signal, then class.
    pub chances: Vec<Vec<BigUint>>,
    /// By own action.
    pub choices: Vec<Choice>,
    rounded: OnceCell<Vec<Vec<u64>>>,
}

pub(crate) struct Choice {
    /// By signal.
    pub costs: Vec<BigInt>,
    /// In order, each signal and next state, with that state's chance times the discount.
    pub moves: Vec<(usize, usize, BigUint)>,
}

/// A chance in multiples of 2^-62, rounded down.
pub(crate) fn round_down(above: &BigUint, below: &BigUint) -> u64 {
    floor_scaled(above, below, CHANCE_BITS.into()).to_u64().expect("a chance is at most 1")
}

impl Stage {
    pub fn classes(&self) -> usize {
        self.next_class.len()
    }

    /// The chances of a state's signals, rounded down.
    pub fn rounded<'s>(&self, spot: &'s Spot) -> &'s [Vec<u64>] {
        let round = |chances: &Vec<BigUint>| {
            chances.iter().zip(&self.denominators).map(|(above, below)| round_down(above, below)).collect()
        };
        spot.rounded.get_or_init(|| spot.chances.iter().map(round).collect())
    }
}

impl<'a> View<'a> {
    pub fn new(seat: Seat<'a>) -> Checked<Self> {
        let (game, profiles) = (seat.game, seat.profiles);
        let count = seat.tail.map_or(game.horizon().unwrap_or(0), |tail| tail + 1);
        let listed = profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        seat.work.keep(&[count, 8])?;
        // A packed game is about to be unpacked, at some 24 words a number.
        seat.work.borrow(&[if game.trees().is_some() { 0 } else { game.entries() }, 24])?;
        let mut reachable = vec![Rc::new(game.initial().outcomes().iter().map(|(state, _)| state.0).collect())];
        for step in 1..count {
            let last = &reachable[step - 1];
            let next = seat.successors(step - 1, last)?;
            seat.work.keep(&[if next == **last { 0 } else { next.len() + HEADER }, 3])?;
            reachable.push(if next == **last { Rc::clone(last) } else { Rc::new(next) });
        }
        if let Some(tail) = seat.tail {
            reachable[tail] = Rc::new(seat.closure(&reachable[tail])?);
        }

        // Past the listed layers of a stationary game, one stage serves every step.
        let repeats = |step: usize| game.is_stationary() && step >= listed;
        let mut classes = Classes::one(profiles);
        let mut steps: Vec<Step> = Vec::with_capacity(count);
        for step in (0..count).rev() {
            let stage = match steps.last() {
                Some(later) if repeats(step) => Rc::clone(&later.stage),
                None if repeats(step) => {
                    let mut stage = seat.stage(step, &seat.closure(&reachable[listed])?, &mut classes)?;
                    stage.next_class = (0..stage.classes()).collect();
                    Rc::new(stage)
                }
                _ => Rc::new(seat.stage(step, &reachable[step], &mut classes)?),
            };
            steps.push(Step { reachable: Rc::clone(&reachable[step]), stage });
        }
        steps.reverse();
        Ok(Self { seat, steps, weights: classes.weights(seat)? })
    }

    /// The step after this one. The tail follows itself, and nothing follows a finite horizon.
    pub fn after(&self, step: usize) -> Option<usize> {
        if self.seat.tail == Some(step) { Some(step) } else { Some(step + 1).filter(|&next| next < self.steps.len()) }
    }

    /// The stage and spot of a state, if play can reach it at that step.
    pub fn at(&self, step: usize, state: usize) -> Option<(&Stage, &Spot)> {
        let step = self.steps.get(step).filter(|step| step.reachable.contains(&state))?;
        Some((&step.stage, &step.stage.spots[&state]))
    }

    pub fn classes(&self, step: usize) -> usize {
        self.steps[step].stage.classes()
    }
}

impl Seat<'_> {
    /// `value` times a multiple of its denominator.
    pub fn scaled(&self, value: &Rational, multiple: &BigUint) -> Checked<BigInt> {
        self.work.signed_times(value.numer(), &self.work.over(multiple, value.denom().magnitude())?)
    }

    fn successors(&self, step: usize, states: &BTreeSet<usize>) -> Checked<BTreeSet<usize>> {
        let mut found = BTreeSet::new();
        for next in states.iter().flat_map(|&state| self.game.state(step, StateId(state)).next.leaves()) {
            self.work.spend(&[next.outcomes().len() + 1, 4, CALL])?;
            found.extend(next.outcomes().iter().map(|(state, _)| state.0));
        }
        Ok(found)
    }

    /// The states of a stationary game that can be reached from these, in any number of steps.
    fn closure(&self, states: &BTreeSet<usize>) -> Checked<BTreeSet<usize>> {
        let (mut all, mut fresh) = (states.clone(), states.clone());
        while !fresh.is_empty() {
            fresh = self.successors(0, &fresh)?;
            fresh.retain(|&state| all.insert(state));
        }
        Ok(all)
    }

    /// The players whose actions the profile draws.
    pub fn others(&self) -> impl Iterator<Item = PlayerId> {
        self.game.player_ids().filter(|&other| !self.deviates || other != self.player)
    }

    /// `classes` are those of the following step, and become those of this one.
    fn stage(&self, step: usize, states: &BTreeSet<usize>, classes: &mut Classes) -> Checked<Stage> {
        let later = std::mem::replace(classes, classes.split(*self, step)?);
        let members: Vec<&Profile> = classes.members.iter().map(|&member| self.profiles[member]).collect();
        let next_class = classes.members.iter().map(|&member| later.class_of[member]).collect();
        let row =
            |member: usize, state: usize, other: PlayerId| members[member].row(self.game, step, StateId(state), other);

        // A player's action is part of the signal if it can affect a table or tell classes apart.
        let mut senders: Vec<Vec<PlayerId>> = Vec::new();
        let (work, mut scale, mut chances) = (self.work, BigUint::one(), BigUint::one());
        let mut denominators = vec![BigUint::one(); members.len()];
        for &id in states {
            let state = self.game.state(step, StateId(id));
            let (depth, varies) =
                (state.depth(), |other| (1..members.len()).any(|k| row(k, id, other) != row(0, id, other)));
            let sending: Vec<_> =
                self.others().filter(|&other| other.0 < depth || (self.deviates && varies(other))).collect();
            for (member, multiple) in denominators.iter_mut().enumerate() {
                let times = |product, &other| work.times(&product, &row(member, id, other).denominator().to_big());
                work.include(multiple, &sending.iter().try_fold(BigUint::one(), times)?)?;
            }
            let mut leaves = state.costs[self.player.0].leaves();
            leaves.try_for_each(|cost| work.include(&mut scale, cost.denom().magnitude()))?;
            let mut outcomes = state.next.leaves().flat_map(Distribution::outcomes);
            outcomes.try_for_each(|(_, chance)| work.include(&mut chances, chance.denom().magnitude()))?;
            work.borrow(&[footprint(&denominators)])?;
            senders.push(sending);
        }
        work.include(&mut scale, &work.times(&chances, self.game.discount().denom().magnitude())?)?;
        let discounted = self.scaled(self.game.discount(), &scale)?.into_parts().1;
        let longest = longest(&denominators);
        work.keep(&[footprint(denominators.iter().chain([&scale])) + members.len() + 4 * HEADER])?;

        let mut spots = HashMap::new();
        for (&id, sending) in states.iter().zip(senders) {
            let state = self.game.state(step, StateId(id));
            let chooses = self.deviates && self.player.0 < state.depth();
            let actions = if chooses { state.actions[self.player.0].count() } else { 1 };
            let mut counts = vec![1; self.game.players().len()];
            sending.iter().for_each(|other| counts[other.0] = state.actions[other.0].count());
            let signals = counts.iter().product();
            work.keep(&[signals, members.len() + 1, longest + HEADER])?;
            work.spend(&[signals, members.len(), sending.len() + 1, CALL + longest * longest])?;

            let spare = |(member, multiple): (usize, &BigUint)| {
                let divide = |rest, &other| rest / row(member, id, other).denominator().to_big();
                sending.iter().fold(multiple.clone(), divide)
            };
            let mut chances: Vec<Vec<BigUint>> = vec![denominators.iter().enumerate().map(spare).collect()];
            for &other in &sending {
                let split = |chances: &[BigUint], action: usize| -> Vec<BigUint> {
                    let times = |(member, chance)| chance * row(member, id, other).numerator(action).to_big();
                    chances.iter().enumerate().map(times).collect()
                };
                let pairs =
                    chances.iter().flat_map(|chances| (0..counts[other.0]).map(move |action| (chances, action)));
                chances = pairs.map(|(chances, action)| split(chances, action)).collect();
            }
            let choice = |action| {
                let (mut joint, mut costs, mut moves) = (vec![0; counts.len()], Vec::new(), Vec::new());
                for signal in 0..signals {
                    joint[self.player.0] += action;
                    let cost = self.scaled(state.costs[self.player.0].get(&joint), &scale)?;
                    let outcomes = state.next.get(&joint).outcomes();
                    work.keep(&[outcomes.len() * (words(&scale) + HEADER) + words(cost.magnitude()) + HEADER])?;
                    costs.push(cost);
                    for (next, chance) in outcomes {
                        moves.push((signal, next.0, self.scaled(chance, &discounted)?.into_parts().1));
                    }
                    joint[self.player.0] -= action;
                    advance(&mut joint, &counts);
                }
                work.keep(&[2 * HEADER]).map(|()| Choice { costs, moves })
            };
            let choices = (0..actions).map(choice).collect::<Checked<_>>()?;
            spots.insert(id, Spot { chances, choices, rounded: OnceCell::new() });
        }
        Ok(Stage {
            members: classes.members.clone(),
            next_class,
            denominators,
            length: words(&scale) + longest,
            scale,
            spots,
        })
    }
}
