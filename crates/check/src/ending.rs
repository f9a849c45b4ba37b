//! The rule `ending`: without a discount, play must be sure to end, whatever the player does.
//!
//! For each class of the tail, the certificate gives every state a count n. A state with n > 0 has
//! n ≥ 1 + Σ P·n after each action, so play is expected to spend at most n more steps at such states. A state with
//! n = 0 is *at rest*: either play cannot get there, or it costs nothing and leads only to states at rest.

use gapcert_model::packed::Tables;
use gapcert_model::{PlayerId, Profile, StateId};

use crate::classes::Classes;
use crate::failure::{Checked, require};
use crate::rounded::{self, Process, Role, SURE, Situation};
use crate::stage::Seat;

/// Confirms the counts of a tail, of which there are none if the game has a discount or a finite horizon.
/// Returns each profile's counts. `seat` deviates.
pub(crate) fn check<'c>(seat: Seat<'_>, counts: &'c [Vec<u64>]) -> Checked<Vec<&'c [u64]>> {
    let Some(tail) = seat.tail.filter(|_| seat.game.is_undiscounted_forever()) else {
        require(counts.is_empty(), "steps", "ending", "only an infinite horizon with no discount has them")?;
        return Ok(Vec::new());
    };
    let classes = Classes::one(seat.profiles).split(seat, tail)?;
    let fits =
        counts.len() == classes.members.len() && counts.iter().all(|own| own.len() == seat.game.outline(0).states());
    require(fits, "steps", "ending", "there must be one count for each class and state")?;
    seat.pack()?;
    let sweep = seat.sweep_work(0);
    for (class, &member) in classes.members.iter().enumerate() {
        seat.work.spend(&[sweep]).and_then(|()| seat.charge_rows(seat.profiles[member], tail..tail + 1))?;
        check_counts(seat, seat.profiles[member], tail, class, &counts[class])?;
    }
    for (profile, &class) in seat.profiles.iter().zip(&classes.class_of) {
        seat.work.spend(&[sweep, tail + 1]).and_then(|()| seat.charge_rows(profile, 0..tail + 1))?;
        check_rest(seat, profile, tail, class, &counts[class])?;
    }
    Ok(classes.class_of.iter().map(|&class| &counts[class][..]).collect())
}

fn check_counts(seat: Seat<'_>, profile: &Profile, tail: usize, class: usize, counts: &[u64]) -> Checked {
    let situation =
        Situation { game: seat.game, profile, player: seat.player, step: tail, role: Role::Chooses, unit: None };
    let largest = u128::from(counts.iter().copied().max().unwrap_or(0));
    let mut process = Process::default();
    for state in (0..counts.len()).filter(|&state| counts[state] > 0) {
        process.load(&situation, StateId(state)).ok().expect("no cost is read");
        for choice in process.choices() {
            // The lost mass may lead to any state. With it the chances sum to at most 2^62, so this is below 2^126.
            let mut later = u128::from(choice.lost) * largest;
            for &(next, chance) in process.moves(choice) {
                later += u128::from(chance) * u128::from(counts[next.0]);
            }
            let holds = later <= u128::from(counts[state] - 1) * u128::from(SURE);
            let cause = "the count is less than 1 plus the mean of the counts that follow";
            require(holds, format_args!("steps, class {class}, state {state}"), "ending", cause)?;
        }
    }
    Ok(())
}

/// Confirms that each state at rest that play can reach in the tail costs nothing, and leads only to such states.
fn check_rest(seat: Seat<'_>, profile: &Profile, tail: usize, class: usize, counts: &[u64]) -> Checked {
    let mut pending: Vec<StateId> = seat.game.initial().outcomes().iter().map(|(state, _)| *state).collect();
    for step in 0..tail {
        pending = pending.iter().flat_map(|&state| Support::at(seat, profile, step, state).next_states()).collect();
        pending.sort_unstable();
        pending.dedup();
    }
    let mut seen = vec![false; counts.len()];
    while let Some(state) = pending.pop() {
        if std::mem::replace(&mut seen[state.0], true) {
            continue;
        }
        let support = Support::at(seat, profile, tail, state);
        let next_states = support.next_states();
        let rests = counts[state.0] > 0 || (support.is_free() && next_states.iter().all(|next| counts[next.0] == 0));
        let cause = "its count is 0, but play can get there and a cost or a counted state can follow";
        require(rests, format_args!("steps, class {class}, state {}", state.0), "ending", cause)?;
        pending.extend(next_states);
    }
    Ok(())
}

/// What can happen at one state, if the player may take any action. This is exact: no chance is rounded.
struct Support<'a> {
    seat: Seat<'a>,
    profile: &'a Profile,
    tables: &'a Tables,
    step: usize,
    state: StateId,
}

impl<'a> Support<'a> {
    fn at(seat: Seat<'a>, profile: &'a Profile, step: usize, state: StateId) -> Self {
        Self { seat, profile, tables: seat.game.tables(step), step, state }
    }

    /// By joint action of the first `depth` players: whether it can be played.
    fn possible(&self, depth: usize) -> Vec<bool> {
        let mut possible = vec![true];
        for player in (0..depth).map(PlayerId) {
            let row = self.profile.row(self.seat.game, self.step, self.state, player);
            let plays = |action: usize| player == self.seat.player || !row.numerator(action).limbs().is_empty();
            possible =
                possible.iter().flat_map(|&so_far| (0..row.actions()).map(move |a| so_far && plays(a))).collect();
        }
        possible
    }

    fn next_states(&self) -> Vec<StateId> {
        let moves = self.tables.moves(self.state);
        let rows = moves.rows().zip(self.possible(moves.depth())).filter(|(_, possible)| *possible);
        rows.flat_map(|(row, _)| row).filter_map(|outcome| outcome.next()).collect()
    }

    /// Whether the player is sure to pay nothing.
    fn is_free(&self) -> bool {
        let costs = self.tables.costs(self.state, self.seat.player);
        costs.costs().zip(self.possible(costs.depth())).all(|(cost, possible)| cost.is_zero() || !possible)
    }
}

impl Seat<'_> {
    /// Charges for the game's packed tables, which are then made if they are not there.
    pub fn pack(&self) -> Checked {
        self.work.borrow(&[self.game.entries(), 2])?;
        self.work.spend(&[self.game.entries(), 10])
    }

    /// The work of rounding all the choices of a step.
    pub fn sweep_work(&self, step: usize) -> usize {
        let tables = self.game.tables(step);
        let rows: usize = tables
            .outline()
            .state_ids()
            .map(|state| 100 + 30 * tables.outline().counts(state).iter().sum::<usize>())
            .sum();
        rounded::terms(tables, self.player).saturating_mul(20 + 4 * tables.longest_fraction()).saturating_add(rows)
    }

    /// Charges for the long rows of a profile at these steps, each of whose entries takes a long division.
    pub fn charge_rows(&self, profile: &Profile, steps: std::ops::Range<usize>) -> Checked {
        // The steps after the listed ones have one rule.
        let listed = profile.layers.len().clamp(steps.start, steps.end);
        let repeated = (listed < steps.end).then_some((listed, steps.end - listed));
        for (step, repeats) in (steps.start..listed).map(|step| (step, 1)).chain(repeated) {
            let Some(rule) = profile.rule(step) else { continue };
            for state in self.game.outline(step).state_ids() {
                for row in self.game.player_ids().map(|player| rule.row(state, player)) {
                    // `sweep_work` covers two words.
                    self.work.spend(&[
                        repeats,
                        row.actions(),
                        row.denominator().limbs().len().saturating_sub(2),
                        20,
                    ])?;
                }
            }
        }
        Ok(())
    }
}
