//! The rule `grid`: backward induction over a grid of beliefs that the certificate only names.
//!
//! Each point gets a bound Y from below on its least excess, and the excess α of one deviation against each class.
//! `table` checks the listed numbers, `lattice` has the points, and `step` is the induction's one step.

mod lattice;
mod step;
mod table;

use gapcert_model::packed::Stored;
use num_bigint::{BigInt, BigUint};
use num_traits::One;

use self::lattice::{Lattice, Weights};
use self::step::{BLOCK, Bounds, Later, Stepper};
use self::table::Tables;
use super::values::Advantages;
use crate::arithmetic::{Fraction, Interval, word};
use crate::certificate::{Grid, LARGEST_UNIT};
use crate::index::{By, Class, Slot, Step};
use crate::meter::{Amount, Meter, prices};
use crate::problem::DecisionProblem;
use crate::rejection::{Checked, Fault, Place, reject, require};

pub(crate) struct GridBounds<'p> {
    problem: &'p DecisionProblem<'p>,
    grid: &'p Grid,
    meter: &'p Meter,
    tables: Tables<'p>,
}

impl<'p> GridBounds<'p> {
    /// Checks what does not depend on the advantages.
    pub fn new(problem: &'p DecisionProblem<'p>, grid: &'p Grid, meter: &'p Meter) -> Checked<Self> {
        let is_in_range = grid.unit.unsigned_abs() <= LARGEST_UNIT && grid.lookahead <= Grid::MOST_LOOKAHEAD;
        require(is_in_range, Place::Grid, Fault::GridHeader)?;
        // Classes only merge, so no later step has more, and the open steps are the first ones.
        require((2..=Grid::MOST_CLASSES).contains(&problem.classes(Step(0)).len()), Place::Grid, Fault::GridClasses)?;
        let open = problem.steps().filter(|&step| problem.classes(step).len() > 1).count();
        require(grid.tables.len() == open, Place::Grid, Fault::GridTables)?;

        let (times, has_open_tail) = (grid.lookahead + grid.layers.len(), problem.is_tail(Step(open - 1)));
        require(if has_open_tail { times >= open - 1 } else { times == open }, Place::Grid, Fault::GridTimes)?;
        require(grid.layers.iter().all(|&(size, power)| lattice::exists(size, power)), Place::Grid, Fault::GridLayer)?;
        require(grid.ceiling.is_some() == has_open_tail, Place::Grid, Fault::GridCeiling)?;
        Ok(Self { problem, grid, meter, tables: Tables::new(open, meter) })
    }

    /// Checks a step's tables. Steps come from the last to the first.
    pub fn back_up(&mut self, step: Step, advantages: &Advantages) -> Checked {
        let Some(listed) = self.grid.tables.get(step.0) else { return Ok(()) };
        self.tables.check(self.problem, step, listed, advantages, self.grid.unit)?;
        if self.problem.is_tail(step) { self.check_ceiling(step) } else { Ok(()) }
    }

    /// R times the greatest advantage is at most (1 − γ) times the ceiling.
    fn check_ceiling(&self, tail: Step) -> Checked {
        let (seat, ceiling) = (self.problem.seat, self.grid.ceiling.expect("a tail with tables has one"));
        require(ceiling <= Grid::LARGEST, Place::Grid, Fault::GridCeiling)?;
        let mut prompts = 1;
        for &state in self.problem.states(tail).all() {
            prompts = prompts.max(seat.prompts(tail, seat.gather(state).0));
        }
        self.meter.spend(prices::rounded::powers(seat.game.discount(), 1))?;
        // γ is below its rounded value plus 1, so this is a bound on 1 − γ from below.
        let rest = word::SURE.saturating_sub(word::chance(Stored::Fraction(seat.game.discount())) + 1);
        let needed = Amount(self.tables.greatest_advantage(tail)) * prompts;
        require(needed.0 <= word::times(ceiling, rest), Place::Grid, Fault::GridCeiling)
    }

    /// E↓ and E↑, once every step is backed up.
    pub fn excess(&self) -> Checked<Interval> {
        let states = self.problem.states(Step(0));
        let slot = |state| Slot(states.position(state).expect("an initial state is reachable"));
        let slots: Vec<Slot> = self.problem.initial.iter().map(|&(state, _)| slot(state)).collect();
        self.pay(&slots)?;

        let (lookahead, layers) = (self.grid.lookahead, &self.grid.layers);
        // Without a ceiling no edge leads past the last layer, so the 0 is never read.
        let mut later = Later::Ceiling(self.grid.ceiling.unwrap_or(0));
        for (position, &(size, power)) in layers.iter().enumerate().rev() {
            let time = lookahead + position;
            later = self.layer(time, Lattice::new(self.classes(time), size, power), &later)?;
        }

        let total: BigUint = self.problem.weights.iter().sum();
        self.meter.spend(prices::exact::shares(&self.problem.weights))?;
        let weights: Weights = self.problem.weights.iter().map(|weight| word::long_chance(weight, &total)).collect();
        let mut found = Vec::new();
        Stepper::new(&self.tables, lookahead, &later).look(0, &weights, &slots, &mut found)?;

        let at = |state| {
            let position = self.problem.initial.binary_search_by_key(&state, |(state, _)| *state);
            Bounds::at(&found, weights.len(), position.expect("the state is an initial one"))
        };
        // Y is the same for each class, so its mean over W is itself.
        let lower = self.mean(|state, _| at(state).below().into())?;
        Ok(Interval { lower, upper: self.mean(|state, class| at(state).above(class).into())? })
    }

    /// u times the mean over the initial distribution and W.
    fn mean(&self, units: impl Fn(gapcert_model::StateId, Class) -> BigInt) -> Checked<Fraction> {
        let ones = By::filled(self.problem.weights.len(), BigUint::one());
        let mean = self.problem.mean_at_start(units, &ones, self.meter)?;
        let unit = Fraction::power_of_two(self.grid.unit.into());
        self.meter.spend(prices::fractions([&mean, &unit]))?;
        Ok(&mean * &unit)
    }

    fn classes(&self, time: usize) -> usize {
        self.tables.at(time).next_class.len()
    }

    /// Pays for all layers and for the lookahead from these states, before any is computed.
    fn pay(&self, starts: &[Slot]) -> Checked {
        let mut words_of_later = Amount(0);
        for (position, &(size, _)) in self.grid.layers.iter().enumerate().rev() {
            let time = self.grid.lookahead + position;
            let (stage, points) = (self.tables.at(time), lattice::count(self.classes(time), size));
            let words = prices::grid::layer_words(size, points, stage.tables.len(), self.classes(time));
            self.meter.spend(prices::grid::layer(size, points, stage.work, self.classes(time)))?;
            self.meter.allow(words + words_of_later)?;
            words_of_later = words;
        }
        let (ahead, words) = self.tables.lookahead_price(self.grid.lookahead)?;
        self.meter.allow(words + words_of_later)?;
        self.meter.spend(starts.iter().filter_map(|&slot| ahead.get(slot)).copied().sum())
    }

    /// One step at each point and state of a time.
    fn layer(&self, time: usize, lattice: Lattice, later: &Later) -> Checked<Later> {
        let (stage, points) = (self.tables.at(time), lattice.points());
        let blocks = self.meter.in_parallel(points.div_ceil(BLOCK), stage.work * points, |block| {
            let (mut stepper, mut weights) = (Stepper::new(&self.tables, time + 1, later), Weights::new());
            let own = block * BLOCK..points.min((block + 1) * BLOCK);
            let mut found = Vec::with_capacity(own.len() * stage.tables.len() * (self.classes(time) + 1));
            for point in own {
                lattice.write_weights(point, &mut weights);
                for slot in stage.tables.ids() {
                    stepper.step(time, slot, &weights, &mut found)?;
                }
            }
            Ok(found)
        })?;
        Ok(Later::Layer { lattice, states: stage.tables.len(), blocks })
    }
}

/// An excess from above, which must be within the range.
fn in_range(units: u128) -> Checked<u64> {
    u64::try_from(units)
        .ok()
        .filter(|&units| units <= Grid::LARGEST)
        .ok_or_else(|| reject(Place::Grid, Fault::GridOutOfRange))
}
