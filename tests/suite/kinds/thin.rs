//! `thin` finds the weights of one whole linear program, and never makes a list worse.

use gapcert::{Deviations, Game, Profiles, ThinOptions, check, thin};
use gapcert_model::{PlayerId, StateId, advance};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use num_traits::ToPrimitive;

use super::case;
use crate::cases::Horizon;
use crate::drawn::{self, Draw};

/// A sum of weights and other variables.
type Terms = Vec<(Variable, f64)>;

/// The least gap over all weights on some profiles. Each history has a variable for the least cost after it, which is at
/// most that of each action.
struct Program<'a> {
    game: &'a Game,
    list: &'a Profiles,
    program: Problem,
    weights: Vec<(usize, Variable)>,
}

impl Program<'_> {
    fn least_gap(game: &Game, list: &Profiles, among: &[usize]) -> f64 {
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let gap = program.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY));
        let weights: Vec<_> = among.iter().map(|&profile| (profile, program.add_var(0.0, (0.0, 1.0)))).collect();
        program.add_constraint(weights.iter().map(|own| (own.1, 1.0)).collect::<Terms>(), ComparisonOp::Eq, 1.0);
        let mut own = Program { game, list, program, weights };
        for player in game.player_ids() {
            let mut terms = vec![(gap, -1.0)];
            for (state, chance) in game.initial().outcomes() {
                let masses = vec![chance.to_f64().unwrap(); among.len()];
                terms.extend(own.cost(player, false, (0, *state), &masses));
                terms.extend(
                    own.cost(player, true, (0, *state), &masses).into_iter().map(|(own, factor)| (own, -factor)),
                );
            }
            own.at_most_zero(terms);
        }
        own.program.solve().unwrap().into_solution().unwrap().objective()
    }

    fn at_most_zero(&mut self, terms: Terms) {
        let mut sums = std::collections::BTreeMap::new();
        terms.into_iter().for_each(|(variable, factor)| *sums.entry(variable).or_insert(0.0) += factor);
        self.program.add_constraint(sums.into_iter().collect::<Terms>(), ComparisonOp::Le, 0.0);
    }

    /// The cost after a history. `masses` has its discounted chance under each profile.
    fn cost(&mut self, player: PlayerId, deviates: bool, (step, id): (usize, StateId), masses: &[f64]) -> Terms {
        let (game, state) = (self.game, self.game.state(step, id));
        let (counts, discount) = (state.action_counts(), game.discount().to_f64().unwrap());
        let (mut joint, mut by_action) = (vec![0; counts.len()], vec![Terms::new(); counts[player.0]]);
        loop {
            let chance = |profile: usize| -> f64 {
                let drawn = game.player_ids().filter(|&own| !deviates || own != player);
                drawn
                    .map(|own| {
                        self.list.all()[profile].row(game, step, id, own).probability(joint[own.0]).to_f64().unwrap()
                    })
                    .product()
            };
            let after: Vec<f64> = self.weights.iter().zip(masses).map(|(own, mass)| mass * chance(own.0)).collect();
            let (cost, terms) = (state.costs[player.0].get(&joint).to_f64().unwrap(), &mut by_action[joint[player.0]]);
            terms.extend(self.weights.iter().zip(&after).map(|(own, mass)| (own.1, mass * cost)));
            for (next, chance) in state.next.get(&joint).outcomes().iter().filter(|_| Some(step + 1) != game.horizon())
            {
                let later: Vec<f64> = after.iter().map(|mass| mass * discount * chance.to_f64().unwrap()).collect();
                terms.extend(self.cost(player, deviates, (step + 1, *next), &later));
            }
            if !advance(&mut joint, &counts) {
                break;
            }
        }
        if !deviates {
            return by_action.concat();
        }
        let least = self.program.add_var(0.0, (-1e3, 1e3));
        for terms in by_action {
            self.at_most_zero(terms.into_iter().map(|(own, factor)| (own, -factor)).chain([(least, 1.0)]).collect());
        }
        vec![(least, 1.0)]
    }
}

/// A random game of two steps, with so many profiles.
fn run(seed: u64, count: usize) -> (Game, Profiles) {
    let mut draw = Draw::new(seed);
    let game = draw.game(Some(2));
    let profiles: Vec<_> = (0..count).map(|_| draw.list(&game, 2, false).all()[0].clone()).collect();
    let list = Profiles::new(&game, profiles).unwrap();
    (game, list)
}

fn thinned_gap(game: &Game, list: &Profiles, keep: Option<usize>) -> f64 {
    let mut options = ThinOptions::default();
    options.keep = keep;
    let thinned = thin(game, list, &options).unwrap();
    assert!(thinned.kept.len() <= keep.unwrap_or(list.count()) && thinned.kept.len() == thinned.profiles.count());
    for (position, profile) in thinned.kept.iter().zip(thinned.profiles.all()) {
        assert_eq!(profile.layers, list.all()[position - 1].layers);
    }
    let report = check(game, &thinned.profiles, &thinned.certified.certificate, &Default::default()).unwrap();
    assert_eq!(report, thinned.certified.report);
    report.gap.upper.to_f64().unwrap()
}

#[track_caller]
fn assert_close(found: f64, best: f64) {
    assert!((found - best).abs() <= 1e-3 * best.abs() + 1e-7, "{found} is not {best}");
}

#[test]
fn the_gap_is_within_a_thousandth_of_the_best_weights() {
    for (game, list) in (0..40).map(|seed| run(seed, 25)) {
        assert_close(thinned_gap(&game, &list, None), Program::least_gap(&game, &list, &(0..25).collect::<Vec<_>>()));
    }
}

#[test]
fn with_keep_it_is_that_of_the_best_sublist() {
    for (game, list) in (0..12).map(|seed| run(seed, 7)) {
        let pairs = (0..7).flat_map(|second| (0..second).map(move |first| vec![first, second]));
        for (keep, sublists) in [(1, (0..7).map(|own| vec![own]).collect::<Vec<_>>()), (2, pairs.collect())] {
            let best =
                sublists.iter().map(|among| Program::least_gap(&game, &list, among)).fold(f64::INFINITY, f64::min);
            assert_close(thinned_gap(&game, &list, Some(keep)), best);
        }
    }
}

#[test]
fn no_kind_of_list_gets_worse() {
    for seed in 0..60 {
        let ((game, list), mut options) = (case(seed, Horizon::Finite(4)).read(), ThinOptions::default());
        options.certify.deviations = Deviations::ALL[seed as usize / 2 % 4];
        (options.certify.skip_exact_values, options.certify.fast) = (seed % 5 == 0, seed % 5 == 0);
        let thinned = thin(&game, &list, &options).unwrap();
        assert!(
            thinned.certified.report.gap.upper <= thinned.before.lower
                || thinned.kept.len() == list.count()
                || list.all()[1..].iter().all(|own| own.weight == Default::default())
        );
        assert_eq!(thinned.certified.report.deviations, options.certify.deviations);
    }
}

#[test]
fn an_exact_equilibrium_among_the_profiles_is_found_with_its_exact_weights() {
    // Among the pairs of equal actions, only the uniform mix leaves no gain in rock-paper-scissors.
    let beats = serde_json::json!([[0, 1, -1], [-1, 0, 1], [1, -1, 0]]);
    let game = drawn::game(drawn::bimatrix("costs", serde_json::json!([beats, [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]])));
    let pure = |action: usize| [0, 1, 2].map(|own| u8::from(own == action));
    let profile =
        |weight: usize| serde_json::json!({"weight": weight + 1, "layers": [[[pure(weight % 3), pure(weight % 3)]]]});
    let list = drawn::list(&game, (0..9).map(profile).collect::<serde_json::Value>());
    let thinned = thin(&game, &list, &Default::default()).unwrap();
    assert_eq!((thinned.kept.len(), thinned.certified.report.gap.upper), (3, Default::default()));
}
