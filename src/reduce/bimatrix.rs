//! Two-player games of one step and one state, with their costs brought into [0, 1].

use gapcert_model::{Distribution, Game, Objective, Problem, Rational, State, Table, limits};
use num_traits::{One, Signed, Zero};

use crate::Error;
use crate::numbers::{exceeds, extremes, product};

/// The affine map that takes the best entry of a bimatrix game to cost 0 and its worst to cost 1.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Normalisation {
    /// The best entry of either player, in the game's own units.
    pub best: Rational,
    /// The worst entry of either player, in the game's own units.
    pub worst: Rational,
}

#[derive(Debug, Clone)]
pub struct Bimatrix {
    /// The one state, in costs within [0, 1].
    pub state: State,
    pub rows: usize,
    pub columns: usize,
    /// `None` if the game was in costs within [0, 1] already.
    pub normalisation: Option<Normalisation>,
    /// What a difference of 1 in `state` is in the game's own units.
    pub unit: Rational,
}

impl Bimatrix {
    pub fn new(game: &Game) -> Result<Self, Error> {
        let mut state = only_state(game).map_err(|problem| Error::input("the bimatrix game", problem))?.clone();
        state.next = Table::Leaf(Distribution::END);
        let (least, most) = extremes(state.costs.iter().flat_map(Table::leaves)).expect("a table has a leaf");
        let (least, most) = (least.clone(), most.clone());
        let (mut normalisation, mut unit) = (None, Rational::one());
        if game.objective() != Objective::Costs || least.is_negative() || exceeds(&most, &unit) {
            unit = Some(&most - &least).filter(|range| !range.is_zero()).unwrap_or(unit);
            let shrink = unit.recip();
            for table in &mut state.costs {
                *table = table.map(&mut |cost| product(&(cost - &least), &shrink));
            }
            let [best, worst] = [least, most].map(|cost| game.objective().signed(cost));
            normalisation = Some(Normalisation { best, worst });
        }
        let (rows, columns) = (state.actions[0].count(), state.actions[1].count());
        Ok(Self { state, rows, columns, normalisation, unit })
    }

    pub fn cells(&self) -> usize {
        self.rows * self.columns
    }
}

fn only_state(game: &Game) -> Result<&State, Problem> {
    let found = match (game.players().len(), game.horizon(), game.states(0)) {
        (2, Some(1), [state]) => {
            let (counts, most) = (state.action_counts(), limits::JOINT_ACTIONS);
            if counts[0].saturating_mul(counts[1]) <= most {
                return Ok(state);
            }
            format!("{} × {} joint actions, more than the limit of {most}", counts[0], counts[1])
        }
        (2, Some(1), states) => format!("{} states", states.len()),
        (2, Some(steps), _) => format!("{steps} steps"),
        (2, None, _) => "an infinite horizon".into(),
        (1, ..) => "1 player".into(),
        (players, ..) => format!("{players} players"),
    };
    Err(Problem::new(format!("expected a bimatrix game, of two players, one step and one state; found {found}")))
}
