//! What exact values would cost, before any is computed.
//!
//! The formulas follow the loops of `induction` and `arithmetic::linear`, and their constants were measured on one
//! core of a 2.6 GHz Xeon. They are meant to be right within a factor of two or so.

use gapcert_model::packed::Stored;
use gapcert_model::{Game, Natural, PlayerId, StateId};

use super::list::List;
use super::problem::{Drawing, Timetable, lcm};
use crate::arithmetic::limbs;

/// Seconds, and bytes, for each cost and transition that is turned into long integers for one player.
const PER_ENTRY: (f64, f64) = (1.5e-7, 110.0);
/// Bytes of each when a packed game is unpacked.
const UNPACKED: f64 = 180.0;
/// Seconds for one product of two words in a long loop, and for starting such a loop.
const PRODUCT: f64 = 1.1e-9;
const CALL: f64 = 8e-9;
/// Seconds for a product of short numbers that is not made in place.
const LOOSE_PRODUCT: f64 = 6e-8;
/// Profiles whose rows are looked at. The others are taken to be alike.
const SAMPLED: usize = 4;
/// A common denominator is followed up to this many bits. One that is longer is taken to grow on at the same rate.
const FOLLOWED_BITS: u64 = 1 << 11;
/// Equations with coefficients of up to this many bits were written by hand or by a formula, not drawn as floats.
/// Their solutions can be far shorter than their size suggests.
const SHORT_EQUATION: f64 = 32.0;

/// The time is for one thread.
pub struct Forecast {
    pub seconds: f64,
    /// The time if the values of an infinite horizon turn out short, where that can be hoped for.
    pub hopeful_seconds: f64,
    pub bytes: f64,
    /// The words of the longest value.
    pub words: f64,
    /// There is none if even that would not fit.
    pub timetable: Option<Timetable>,
}

/// A least common denominator, as far as it is worth following.
struct Common {
    multiple: Natural,
    /// The numbers that went into it, and all numbers.
    included: usize,
    seen: usize,
}

impl Common {
    fn new() -> Self {
        Self { multiple: Natural::new(1), included: 0, seen: 0 }
    }

    fn include(&mut self, denominator: impl FnOnce() -> Natural) {
        self.seen += 1;
        if limbs::bits(self.multiple.limbs()) < FOLLOWED_BITS {
            (self.multiple, self.included) = (lcm(&self.multiple, &denominator()), self.seen);
        }
    }

    /// Unrelated denominators soon share their small factors, so the growth is taken as a square root.
    fn bits(&self) -> f64 {
        limbs::bits(self.multiple.limbs()) as f64 * (self.seen.max(1) as f64 / self.included.max(1) as f64).sqrt()
    }
}

/// The sizes of one stage, summed or averaged over its states.
#[derive(Default, Clone, Copy)]
struct Stage {
    states: f64,
    entries: f64,
    joints: f64,
    outcomes: f64,
    /// The products that one profile's chances take beyond those of independent rows.
    drawn: f64,
    /// The bits by which one step lengthens a value, and the mean bits of one state's own equation.
    step_bits: f64,
    equation_bits: f64,
}

fn bits_of<'a>(numbers: impl Iterator<Item = Stored<'a>>, common: &mut Common, places: &mut usize) -> f64 {
    let mut longest = 0.0_f64;
    for number in numbers {
        longest = longest.max(match number {
            Stored::Decimal(decimal) => {
                *places = decimal.places().max(*places);
                decimal.places() as f64 * std::f64::consts::LOG2_10
            }
            Stored::Fraction(fraction) => {
                common.include(|| fraction.denom().magnitude().into());
                fraction.denom().bits() as f64
            }
        });
    }
    longest
}

impl Stage {
    fn new(list: &List<'_>, step: usize, states: &[StateId]) -> Self {
        let (game, tables) = (list.game, list.game.tables(step));
        let (mut stage, mut common, mut places) =
            (Self { states: states.len() as f64, ..Self::default() }, Common::new(), 0);
        for &state in states {
            let (moves, joints) =
                (tables.moves(state), tables.outline().counts(state)[..tables.depth(state)].iter().product::<usize>());
            let costs = game.player_ids().flat_map(|player| tables.costs(state, player).costs());
            let chances = moves.outcomes().iter().map(|&outcome| moves.chance(outcome));
            stage.equation_bits +=
                bits_of(chances, &mut common, &mut places).max(bits_of(costs, &mut common, &mut places));
            let outcomes = moves.outcomes().len() * joints / moves.rows().count();
            (stage.joints, stage.outcomes) = (stage.joints + joints as f64, stage.outcomes + outcomes as f64);
        }
        let sample: Vec<_> = list.profiles.iter().step_by(list.profiles.len().div_ceil(SAMPLED)).collect();
        for profile in &sample {
            // One for each player's rows, and the last for the draws.
            let mut commons: Vec<Common> = (0..=game.players().len()).map(|_| Common::new()).collect();
            let mut include = |position: usize, denominator: &Natural| {
                stage.equation_bits += limbs::bits(denominator.limbs()) as f64 / sample.len() as f64;
                commons[position].include(|| denominator.clone());
            };
            for &state in states {
                let (all, depth) = (tables.outline().counts(state), tables.depth(state));
                let Some(draw) = profile.draw(step, state) else {
                    (0..depth)
                        .for_each(|own| include(own, profile.row(game, step, state, PlayerId(own)).denominator()));
                    continue;
                };
                let counts = [&all[..depth], &vec![1; all.len() - depth]].concat();
                let denominator = Drawing { play: draw.play(), all, counts: &counts, prompt: None }.denominator();
                include(all.len(), &denominator.to_big().magnitude().into());
                let products = draw.parts().len() * counts.iter().product::<usize>();
                stage.drawn += products.max(draw.chances().actions()) as f64 / sample.len() as f64;
            }
            stage.step_bits += commons.iter().map(Common::bits).sum::<f64>() / sample.len() as f64;
        }
        let discount = game.discount().denom().bits() as f64;
        stage.step_bits += discount + common.bits() + places as f64 * std::f64::consts::LOG2_10;
        Self {
            entries: stage.joints + stage.outcomes,
            equation_bits: discount + stage.equation_bits / stage.states.max(1.0),
            ..stage
        }
    }
}

impl Forecast {
    /// It gives up, with infinite figures, on a job that plainly needs more than `memory` bytes.
    pub fn new(list: &List<'_>, memory: f64) -> Self {
        let (game, threads) = (list.game, rayon::current_num_threads() as f64);
        let unpacking = if game.trees().is_some() { 0.0 } else { UNPACKED * game.entries() as f64 };
        let steps = if game.is_stationary() { game.horizon().unwrap_or(list.listed + 1) } else { 1 };
        if unpacking + 4.0 * steps as f64 * game.outline(0).states() as f64 > memory {
            let never = f64::INFINITY;
            return Self { seconds: never, hopeful_seconds: never, bytes: never, words: never, timetable: None };
        }
        let timetable = list.timetable();
        let reaches = timetable.stages();
        let stages: Vec<Stage> =
            reaches.iter().enumerate().map(|(step, reach)| Stage::new(list, step, &reach.states)).collect();
        let (players, classes) = (list.players.len() as f64, list.profiles.len() as f64);
        let mut own = Self { seconds: 0.0, hopeful_seconds: 0.0, bytes: unpacking, words: 0.0, timetable: None };

        // Each stage's tables and signals' chances, for following and for deviating.
        // With prompts a deviator has that many places for each state, and as many copies of each move from there.
        let (tail_classes, prompts) = (tail_classes(list), list.most_prompts() as f64);
        let (copies, is_blind) = (0.5 * (1.0 + prompts * prompts), list.problem(Some(PlayerId(0))).is_blind());
        let classes_at = |step: usize| if step < list.listed { classes } else { tail_classes };
        for (step, stage) in stages.iter().enumerate() {
            let (short, chances) = (1.0 + stage.step_bits / 64.0, 2.0 * classes_at(step) * stage.joints);
            let (entries, sights) = (copies * stage.entries, if is_blind { stage.outcomes } else { 0.0 });
            let loose = classes_at(step) * (sights + prompts * stage.drawn + (prompts - 1.0) * stage.joints);
            own.seconds += players * (2.0 * PER_ENTRY.0 * entries + chances * (CALL + PRODUCT * short * short));
            own.seconds += (players + 1.0) * loose * (LOOSE_PRODUCT + PRODUCT * short * short);
            own.bytes += players * entries * (PER_ENTRY.1 + 16.0 * short) + prompts * chances * 8.0 * short;
            own.bytes += players * classes_at(step) * sights * 8.0;
        }
        own.seconds += PER_ENTRY.0 * unpacking / UNPACKED * 2.0;

        // The tail's linear systems, and then the steps from the last to the first.
        let (mut lifting, mut widest) = (0.0, 0.0_f64);
        if let Some(tail) = timetable.tail() {
            let (stage, size) = (stages[stages.len() - 1], timetable.at(tail).states.len() as f64);
            let (systems, share) = (2.0 * players * tail_classes, size / stage.states.max(1.0));
            // A deviator's equations lack its own row's denominator, which makes them about a quarter shorter.
            let lifts = 1.5 * size * stage.equation_bits / 54.0;
            own.words = 0.5 * lifts;
            own.seconds += systems * PRODUCT * size.powi(3) / 3.0;
            lifting = systems
                * (lifts * (PRODUCT * size * size + 6.0 * CALL * share * stage.outcomes) + size * long_product(lifts));
            widest = systems.min(threads) * size * (12.0 * size + 16.0 * lifts) + systems * size * 32.0 * own.words;
            if stage.equation_bits > SHORT_EQUATION {
                own.seconds += std::mem::take(&mut lifting);
            }
        }
        for step in (0..timetable.steps()).rev() {
            let stage = stages[step.min(stages.len() - 1)];
            let (share, short) =
                (timetable.at(step).states.len() as f64 / stage.states.max(1.0), 1.0 + stage.step_bits / 64.0);
            own.words += short - 1.0;
            // The signals are summed over first, so each state has a long product for each action and next state.
            let long = share * stage.outcomes.min(stage.joints * stage.states).min(stage.states * stage.states * 8.0)
                + 4.0 * share * stage.states;
            let work =
                share * stage.entries * (CALL + PRODUCT * short) + long * (CALL + 0.5 * PRODUCT * own.words * short);
            own.seconds += 2.0 * players * classes_at(step) * copies * work;
            if list.question.perfect {
                // Each state's two values are brought over one denominator.
                own.seconds += players * stage.states * 0.2 * long_product(own.words);
            }
            widest = widest.max(
                threads
                    * prompts
                    * classes_at(step)
                    * share
                    * (stage.states * 3.0 + stage.joints.min(8.0 * stage.states))
                    * 8.0
                    * (own.words + 1.0),
            );
        }
        Self {
            hopeful_seconds: own.seconds,
            seconds: own.seconds + lifting,
            bytes: own.bytes + widest,
            timetable: Some(timetable),
            ..own
        }
    }
}

/// About how many profiles differ after their listed layers.
fn tail_classes(list: &List<'_>) -> f64 {
    let (game, first): (&Game, _) = (list.game, list.profiles[0]);
    let differs =
        list.profiles.iter().filter(|own| game.is_stationary() && own.rule(list.listed) != first.rule(list.listed));
    1.0 + differs.count() as f64
}

/// Seconds for putting a number of so many words together from its digits, and for turning it into a fraction.
fn long_product(words: f64) -> f64 {
    30.0 * PRODUCT * words.powf(1.6)
}
