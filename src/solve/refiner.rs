//! Bounds on one player's least excess that keep narrowing, whatever the kind of deviation.
//!
//! Rounds of points and plans do this for any list. Against a few classes they race a grid. For the kind `markov` the
//! plan comes from a brancher, whose tree races the points of a deviator who remembers the states.

use gapcert_check::Deviations;
use gapcert_check::certificate::{Plan, Points, Proof};

use super::budget::Budget;
use super::enclosure::{Allowance, Rounds, UNIT_BITS};
use super::grid::{self, Grids};
use super::informed::Informed;
use super::markov::Brancher;
use super::options::Methods;
use super::problem::Deviator;
use crate::Limit;
use crate::arithmetic::{Integer, Quotient};

/// Of the points and a brancher, the one with the better bound gets this many times as long as the other.
const LEAD: f64 = 3.0;
/// The same for the points and a grid, which are seldom close.
const GRID_LEAD: f64 = 12.0;
/// The coarsest grids say little of the finer ones, so a grid counts as leading for its first so many seconds.
const GRID_START: f64 = 0.3;

/// What races the points.
enum Rival<'a> {
    None,
    Brancher(Box<Brancher<'a>>),
    Grid(Box<dyn Grids + 'a>),
}

pub struct Refiner<'a> {
    deviator: &'a Deviator,
    weights: Vec<Integer>,
    /// These or a rival are there. Beside a brancher, the rounds begin when they first have a turn.
    rounds: Option<Rounds<'a>>,
    rival: Rival<'a>,
    /// What has stopped the rounds, and the rival.
    limits: [Option<Limit>; 2],
}

impl<'a> Refiner<'a> {
    /// The first step must be open. With `exact`, which is the same problem, a brancher may find the least excess itself.
    /// There is none if tails differ, and the discount is too near 1 for both the claims of a cycle and a grid.
    pub fn new(
        deviator: &'a Deviator,
        exact: Option<&'a Informed>,
        weights: &[Integer],
        methods: Methods,
    ) -> Option<Self> {
        let (rounds, rival) = match deviator.deviations {
            Deviations::Markov => (None, Rival::Brancher(Box::new(Brancher::new(deviator, exact, weights)))),
            _ => {
                let grid = (methods != Methods::Points).then(|| grid::new(deviator, weights)).flatten();
                (Rounds::new(deviator, weights), grid.map_or(Rival::None, Rival::Grid))
            }
        };
        let limits = match (&rounds, &rival) {
            (None, Rival::None) => return None,
            (_, Rival::None) => [None, Some(Limit::Precision)],
            (_, Rival::Grid(_)) if rounds.is_none() || methods == Methods::Grid => [Some(Limit::Precision), None],
            _ => [None; 2],
        };
        Some(Self { deviator, weights: weights.to_vec(), rounds, rival, limits })
    }

    fn brancher(&self) -> Option<&Brancher<'a>> {
        if let Rival::Brancher(brancher) = &self.rival { Some(brancher) } else { None }
    }

    /// The grid and its bounds, if they and the plan make a narrower enclosure than the points and the plan do.
    fn gridded(&self) -> Option<(&dyn Grids, [f64; 2])> {
        let Rival::Grid(grid) = &self.rival else { return None };
        let [least, most] = grid.excess()?;
        let is_narrower = |rounds: &Rounds<'_>| most.min(rounds.most()) - least < rounds.most() - rounds.least();
        self.rounds.as_ref().is_none_or(is_narrower).then_some((&**grid, [least, most]))
    }

    /// The rounds, if the plan is theirs.
    fn planned(&self) -> Option<&Rounds<'a>> {
        self.rounds.as_ref().filter(|_| self.brancher().is_none())
    }

    /// The brancher, if the bound from below is its own.
    fn branched(&self) -> Option<&Brancher<'a>> {
        let beats =
            |own: &Brancher<'_>, rounds: &Rounds<'_>| own.exact_excess().is_some() || own.least() >= rounds.least();
        self.brancher().filter(|own| self.rounds.as_ref().is_none_or(|rounds| beats(own, rounds)))
    }

    /// The least excess in the game's units, if it is known exactly.
    pub fn exact_excess(&self) -> Option<&Quotient> {
        self.brancher()?.exact_excess()
    }

    /// Bounds on the least excess, in the game's units. Before a lone grid's first round, none from above is proved.
    pub fn excess(&self) -> (Quotient, Option<Quotient>) {
        let (grid, rounds) = (self.gridded().map(|(_, excess)| excess), self.rounds.as_ref());
        let least = grid.map(|[least, _]| least).or(self.branched().map(Brancher::least)).or(rounds.map(Rounds::least));
        let of_plan = self.planned().map(Rounds::most).or(self.brancher().map(Brancher::most));
        let most = of_plan.into_iter().chain(grid.map(|[_, most]| most)).reduce(f64::min);
        let exact = |excess: f64| Quotient::from_float(excess, self.deviator.scale);
        (exact(least.unwrap_or(0.0)), most.map(exact))
    }

    /// The plan's excess against each class, in the deviator's units.
    pub fn excess_by_class(&self) -> Option<Vec<f64>> {
        self.planned().map(Rounds::excess_by_class).or_else(|| self.brancher().map(Brancher::excess_by_class))
    }

    fn seconds_of_rounds(&self) -> f64 {
        self.rounds.as_ref().map_or(0.0, Rounds::seconds)
    }

    pub fn seconds(&self) -> f64 {
        self.seconds_of_rounds()
            + match &self.rival {
                Rival::None => 0.0,
                Rival::Brancher(brancher) => brancher.seconds(),
                Rival::Grid(grid) => grid.seconds()[0],
            }
    }

    /// What it holds between rounds.
    pub fn memory(&self) -> usize {
        self.rounds.as_ref().map_or(0, Rounds::memory) + self.brancher().map_or(0, Brancher::memory)
    }

    pub fn certificate_bytes(&self) -> f64 {
        match (self.gridded(), self.branched()) {
            (Some((grid, _)), _) => grid.certificate_bytes(),
            (None, Some(brancher)) => brancher.certificate_bytes(),
            (None, None) => self.rounds.as_ref().map_or(0.0, Rounds::certificate_bytes),
        }
    }

    /// A bound on the plan's part of the certificate.
    pub fn plan_bytes(&self) -> f64 {
        self.planned().map(Rounds::plan_bytes).or(self.brancher().map(Brancher::plan_bytes)).unwrap_or(0.0)
    }

    /// Whether it lists a plan. A lone grid does not.
    pub fn has_plan(&self) -> bool {
        self.rounds.is_some() || self.brancher().is_some()
    }

    pub fn plan(&self) -> Option<Plan> {
        self.planned().map(Rounds::plan).or_else(|| self.brancher().map(Brancher::plan))
    }

    /// The proof of both bounds, with the plan.
    pub fn proof(&self) -> Proof {
        match (self.gridded(), self.branched(), &self.rounds) {
            (None, Some(brancher), _) => brancher.proof(),
            (None, None, Some(rounds)) => rounds.proof(),
            _ => self.proof_from_above(),
        }
    }

    /// What the bound from above needs besides the plan. Without a grid that is only the plan's unit.
    pub fn proof_from_above(&self) -> Proof {
        let empty = || Proof::Points(Points { unit: self.deviator.scale as i32 - UNIT_BITS, ..Points::default() });
        self.gridded().map_or_else(empty, |(grid, _)| grid.proof())
    }

    /// Lets a brancher try its whole tree at once. If that is cut short, nothing changes.
    pub fn try_to_finish(&mut self, budget: &Budget) {
        if let Rival::Brancher(brancher) = &mut self.rival {
            brancher.try_to_finish(budget);
        }
    }

    /// Whether the rival has the next turn, while both can go on.
    fn is_rival_due(&self) -> bool {
        let seconds = self.seconds_of_rounds();
        match (&self.rival, &self.rounds) {
            (Rival::Brancher(own), _) => {
                own.is_promising()
                    || own.seconds() <= seconds * if self.branched().is_some() { LEAD } else { 1.0 / LEAD }
            }
            (Rival::Grid(grid), Some(rounds)) => {
                let [spent, next] = grid.seconds();
                let Some([least, most]) = grid.excess() else { return rounds.is_under_way() && next <= seconds };
                // Either width falls about as the time to this power, so the two can be compared at equal times.
                let power = (2.0 / (self.deviator.classes(0) as f64 - 1.0)).min(1.0);
                let leads = (most - least) * spent.powf(power) < (rounds.most() - rounds.least()) * seconds.powf(power);
                if leads || spent + next < GRID_START {
                    spent < GRID_LEAD * seconds
                } else {
                    (spent + next) * LEAD <= seconds
                }
            }
            _ => false,
        }
    }

    /// Runs one round of one method. It fails once no method can narrow the bounds within the limits.
    pub fn improve(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit> {
        if self.brancher().is_some_and(Brancher::is_finished) {
            return Err(Limit::Precision);
        }
        let is_rivals = self.limits[1].is_none() && (self.limits[0].is_some() || self.is_rival_due());
        let outcome = match &mut self.rival {
            Rival::Brancher(brancher) if is_rivals => brancher.improve(budget, allowance),
            Rival::Grid(grid) if is_rivals => grid.improve(budget, allowance),
            _ if self.limits[0].is_none() => {
                self.rounds = self.rounds.take().or_else(|| Rounds::new(self.deviator, &self.weights));
                self.rounds.as_mut().ok_or(Limit::Precision).and_then(|rounds| rounds.improve(budget, allowance))
            }
            _ => Err(self.reason()),
        };
        let Err(limit) = outcome else { return Ok(()) };
        self.limits[usize::from(is_rivals)].get_or_insert(limit);
        if self.limits.contains(&None) && !(is_rivals && self.is_out_of_the_race(limit)) {
            return Ok(());
        }
        let reason = if limit == Limit::Interrupt { limit } else { self.reason() };
        // A limit of time holds only for the budget that it was met under.
        self.limits = self.limits.map(|limit| limit.filter(|&limit| limit != Limit::Time));
        Err(reason)
    }

    /// Whether the points cannot catch up with a grid that has met this limit.
    fn is_out_of_the_race(&self, limit: Limit) -> bool {
        let lead = if limit == Limit::Time { 1.5 } else { 1_000.0 };
        let both = self.gridded().zip(self.rounds.as_ref());
        both.is_some_and(|((_, [least, most]), rounds)| lead * (most - least) < rounds.most() - rounds.least())
    }

    /// What stopped the method that matters. Precision is the reason only if no other limit stopped either.
    fn reason(&self) -> Limit {
        let [first, second] = if self.gridded().is_some() { [self.limits[1], self.limits[0]] } else { self.limits };
        first.into_iter().chain(second).find(|&limit| limit != Limit::Precision).unwrap_or(Limit::Precision)
    }
}
