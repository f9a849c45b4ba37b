//! One player's costs and the transitions at one stage, as integers over one denominator.

use gapcert_model::{Distribution, Natural, PlayerId, Rational, StateId};
use num_traits::Signed;

use super::{DecisionProblem, Spot, Stage};
use crate::arithmetic::Integer;

pub struct Payoffs {
    /// The denominator of the costs and of the discounted transition chances.
    pub scale: Vec<u64>,
    /// The discount, over that.
    pub discount: Integer,
    /// By the state's position in the stage, then own action, then signal.
    pub cells: Vec<Vec<Vec<Cell>>>,
    /// By position, then own action: the cells' transitions, in the order of their next states.
    pub arrivals: Vec<Vec<Vec<Arrival>>>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub cost: Natural,
    pub negative: bool,
    /// Each next state, with its chance times the discount.
    pub next: Vec<(StateId, Natural)>,
}

pub struct Arrival {
    pub state: StateId,
    pub signal: usize,
    pub chance: Natural,
}

impl Cell {
    pub fn signed_cost(&self) -> Integer {
        Integer::from_limbs(self.cost.limbs()).negated_if(self.negative)
    }
}

impl Payoffs {
    /// A player who does not deviate, or whose action changes nothing, has one action.
    pub fn new(problem: &DecisionProblem<'_>, stage: &Stage, player: PlayerId) -> Self {
        let game = problem.game;
        let states = || stage.spots.iter().map(|spot| game.state(stage.step, spot.scene.state));
        let costs = common_denominator(states().flat_map(|state| state.costs[player.0].leaves()));
        let outcomes = states().flat_map(|state| state.next.leaves()).flat_map(Distribution::outcomes);
        let chances = common_denominator(outcomes.map(|outcome| &outcome.1));
        let (numerator, denominator) =
            (Integer::from_big(game.discount().numer()), Integer::from_big(game.discount().denom()));
        let scale = costs.lcm(&(&chances * &denominator));
        let discount = &(&scale / &denominator) * &numerator;
        let (for_costs, for_chances) = (Multiple::new(&scale), Multiple::new(&discount));

        let by_action = |(state, spot): (&gapcert_model::State, &Spot)| {
            let cell = |joint: &[usize]| {
                let (cost, outcomes) = (state.costs[player.0].get(joint), state.next.get(joint).outcomes());
                let mut next = Vec::with_capacity(outcomes.len());
                for (state, chance) in outcomes {
                    let places = problem.prompts.places(game, stage.step + 1, *state);
                    next.extend(places.map(|place| (place, for_chances.times(chance))));
                }
                Cell { cost: for_costs.times(cost), negative: cost.is_negative(), next }
            };
            (0..spot.scene.actions).map(|action| spot.scene.by_signal(action, cell)).collect()
        };
        let cells: Vec<Vec<Vec<Cell>>> = states().zip(&stage.spots).map(by_action).collect();
        let arrivals = cells.iter().map(|by_action| by_action.iter().map(|cells| arrivals(cells)).collect()).collect();
        Self { scale: scale.to_limbs(), discount, cells, arrivals }
    }

    /// The arrivals of one action, for each of its next states in order.
    pub fn by_next_state(&self, position: usize, action: usize) -> impl Iterator<Item = &[Arrival]> {
        self.arrivals[position][action].chunk_by(|left, right| left.state == right.state)
    }

    /// A blind deviator's signals in order, each as its action and the arrivals that it stands for.
    pub fn sights(&self, position: usize) -> impl Iterator<Item = (usize, &[Arrival])> {
        let of_action = move |action: usize| self.by_next_state(position, action).map(move |own| (action, own));
        (0..self.arrivals[position].len()).flat_map(of_action)
    }
}

fn arrivals(cells: &[Cell]) -> Vec<Arrival> {
    let by_signal =
        cells.iter().enumerate().flat_map(|(signal, cell)| cell.next.iter().map(move |next| (signal, next)));
    let mut arrivals: Vec<Arrival> =
        by_signal.map(|(signal, (state, chance))| Arrival { state: *state, signal, chance: chance.clone() }).collect();
    arrivals.sort_unstable_by_key(|arrival| arrival.state);
    arrivals
}

fn common_denominator<'a>(numbers: impl Iterator<Item = &'a Rational>) -> Integer {
    let mut common = Integer::from(1_u64);
    for number in numbers {
        let denominator = Integer::from_big(number.denom());
        if !(&common % &denominator).is_zero() {
            common = common.lcm(&denominator);
        }
    }
    common
}

/// A multiple of some denominators.
struct Multiple {
    long: Integer,
    short: Option<u64>,
}

impl Multiple {
    fn new(long: &Integer) -> Self {
        Self { long: long.clone(), short: long.to_big().try_into().ok() }
    }

    /// The size of the product with a fraction that has one of those denominators.
    fn times(&self, value: &Rational) -> Natural {
        if let (Some(multiple), Ok(numerator), Ok(denominator)) =
            (self.short, u64::try_from(value.numer().magnitude()), u64::try_from(value.denom()))
        {
            return Natural::new(u128::from(multiple / denominator) * u128::from(numerator));
        }
        (&(&self.long / &Integer::from_big(value.denom())) * &Integer::from_big(value.numer()))
            .to_big()
            .magnitude()
            .into()
    }
}
