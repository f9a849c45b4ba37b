//! Small seeded games and lists of every shape that the reductions must handle.

use gapcert::{Game, Profiles, Rational, ReadOptions};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::sandbox::number;

pub struct Draw(ChaCha8Rng);

pub fn game(text: impl ToString) -> Game {
    Game::from_json(&text.to_string(), &ReadOptions::default()).unwrap()
}

pub fn list(game: &Game, text: impl ToString) -> Profiles {
    Profiles::from_json(game, &text.to_string(), &ReadOptions::default()).unwrap()
}

/// A game of one step and one state, from one table per player.
pub fn bimatrix(word: &str, tables: Value) -> Value {
    let counts = [tables[0].as_array().unwrap().len(), tables[0][0].as_array().unwrap().len()];
    json!({"players": counts.map(|count| json!({"actions": count})), "layers": [[{"name": "m", word: tables}]]})
}

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options.choose(&mut self.0).unwrap().clone()
    }

    pub fn count(&mut self, most: usize) -> usize {
        self.0.random_range(1..=most)
    }

    pub fn discount(&mut self) -> Rational {
        number(self.pick(&["1/2", "2/3", "3/4", "9/10", "4/15", "1/6", "1023/1024", "1024/1025"]))
    }

    fn fraction(&mut self, least: i32) -> Value {
        json!(format!("{}/{}", self.0.random_range(least..=12), self.pick(&[12, 12, 16, 25, 81])))
    }

    /// A distribution in sixths, often with zeros.
    pub fn row(&mut self, length: usize) -> Vec<String> {
        let mut cuts: Vec<u32> = (1..length).map(|_| self.0.random_range(0..=6)).chain([0, 6]).collect();
        cuts.sort_unstable();
        cuts.windows(2).map(|pair| format!("{}/6", pair[1] - pair[0])).collect()
    }

    /// A table whose first `full` levels are written out, and whose deeper ones may be shallow.
    fn table(&mut self, counts: &[usize], full: usize, leaf: &impl Fn(&mut Self) -> Value) -> Value {
        match counts {
            [count, rest @ ..] if full > 0 || self.count(6) > 1 => {
                (0..*count).map(|_| self.table(rest, full.saturating_sub(1), leaf)).collect()
            }
            _ => leaf(self),
        }
    }

    /// A bimatrix game that is often not square, and is in costs within [0, 1] about one time in three.
    pub fn bimatrix(&mut self) -> Game {
        let counts = [self.count(3), self.count(3)];
        let (word, least) = self.pick(&[("costs", 0), ("costs", -40), ("rewards", -40)]);
        let tables = [2, 0].map(|full| self.table(&counts, full, &|draw| draw.fraction(least)));
        game(bimatrix(word, json!(tables)))
    }

    /// A layered or stationary game. Its costs may all have one sign, and play may end early.
    pub fn game(&mut self, horizon: Option<usize>) -> Game {
        let counts: Vec<usize> = (0..self.count(3)).map(|_| self.count(2)).collect();
        let (word, least, ends) = (self.pick(&["costs", "rewards"]), self.pick(&[-30, 10]), self.count(2) == 1);
        let states = |draw: &mut Self, own: usize, following: usize| -> Value {
            let next = |draw: &mut Self| match following == 0 || ends && draw.count(3) == 1 {
                true => Value::Null,
                false => draw.row(following).into_iter().enumerate().map(|(to, p)| (to.to_string(), p)).collect(),
            };
            let state = |name: usize| {
                let costs: Value = counts.iter().map(|_| draw.table(&counts, 0, &|own| own.fraction(least))).collect();
                json!({"name": name.to_string(), word: costs, "next": draw.table(&counts, 0, &next)})
            };
            (0..own).map(state).collect()
        };
        let players: Value = counts.iter().map(|count| json!({"actions": count})).collect();
        let discount = if horizon.is_some() && self.count(2) == 1 { number("1") } else { self.discount() };
        let mut text = json!({"players": players, "discount": discount.to_string(), "initial": {"0": 0.75, "1": 0.25}});
        match horizon.filter(|_| self.count(3) > 1) {
            Some(steps) => {
                let widths: Vec<usize> = [2].into_iter().chain((1..steps).map(|_| self.count(3))).chain([0]).collect();
                text["layers"] = widths.windows(2).map(|pair| states(self, pair[0], pair[1])).collect();
            }
            None => {
                text["states"] = states(self, 2, 2);
                text["horizon"] = horizon.map_or(json!("infinite"), |steps| json!(steps));
            }
        }
        game(text)
    }

    fn rule(&mut self, game: &Game, step: usize) -> Value {
        let rows = |counts: Vec<usize>| counts.into_iter().map(|count| self.row(count)).collect::<Value>();
        game.states(step).iter().map(|state| state.action_counts()).map(rows).collect()
    }

    /// Up to three weighted profiles of about `listed` layers. Their tails are their own rules if `ruled`.
    pub fn list(&mut self, game: &Game, listed: usize, ruled: bool) -> Profiles {
        let count = self.count(3);
        let profile = |_| {
            let layers: Value = (0..listed - self.count(5) / 5).map(|step| self.rule(game, step)).collect();
            let tail = if ruled && game.is_stationary() { self.rule(game, 0) } else { json!("uniform") };
            json!({"weight": self.count(3), "layers": layers, "tail": tail})
        };
        list(game, (0..count).map(profile).collect::<Value>())
    }
}
