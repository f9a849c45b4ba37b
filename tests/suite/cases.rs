//! Small random games and lists that mix every feature of the formats.

use gapcert::{Game, Profiles, Rational, ReadOptions};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// A game and a list, as JSON.
#[derive(Debug, Clone)]
pub struct Case {
    pub game: Value,
    pub list: Value,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Horizon {
    /// Layered or stationary, with at most this many steps.
    Finite(usize),
    /// Infinite, and all profiles have one tail.
    SharedTails,
    DifferentTails,
}

impl Case {
    pub fn parse(game: &str, list: &str) -> Self {
        Self { game: serde_json::from_str(game).unwrap(), list: serde_json::from_str(list).unwrap() }
    }

    pub fn read(&self) -> (Game, Profiles) {
        let game = Game::from_json(&self.game.to_string(), &ReadOptions::default()).unwrap();
        let list = Profiles::from_json(&game, &self.list.to_string(), &ReadOptions::default()).unwrap();
        (game, list)
    }

    pub fn random(seed: u64, horizon: Horizon) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        // Coarse numbers make ties and impossible actions common.
        let units = *[1, 2, 3, 10, 97, 1000].choose(&mut rng).unwrap();
        Draw { rng, units }.case(horizon)
    }

    /// The same case, with joint tables and mixtures in place of about half of its rows. Equal rows get equal draws, so
    /// shared tails stay shared.
    pub fn correlated(mut self) -> Self {
        for profile in self.list.as_array_mut().unwrap() {
            let Value::Object(fields) = profile else { panic!("a profile is an object") };
            let rules = fields.iter_mut().flat_map(|(key, value)| match (key.as_str(), value) {
                ("layers", Value::Array(rules)) => rules.iter_mut().collect(),
                ("tail", rule) => vec![rule],
                _ => Vec::new(),
            });
            for rule in rules {
                let entries: Vec<&mut Value> = match rule {
                    Value::Array(entries) => entries.iter_mut().collect(),
                    Value::Object(entries) => entries.values_mut().collect(),
                    _ => Vec::new(),
                };
                entries.into_iter().for_each(correlate);
            }
        }
        self
    }

    /// The same case, with its first profile alone.
    pub fn single(self) -> Self {
        Self { list: json!([self.list[0]]), ..self }
    }
}

fn correlate(rows: &mut Value) {
    let seed = rows.to_string().bytes().fold(7_u64, |seed, byte| seed.wrapping_mul(1_000_003) ^ u64::from(byte));
    let counts: Vec<usize> = rows.as_array().unwrap().iter().map(|row| row.as_array().unwrap().len()).collect();
    let mut draw = Draw { rng: ChaCha8Rng::seed_from_u64(seed), units: [2, 6, 50][seed as usize % 3] };
    if draw.chance(0.3) {
        let mut entries = draw.row(counts.iter().product());
        for &count in counts.iter().rev() {
            entries = entries.chunks(count).map(Value::from).collect();
        }
        *rows = json!({"joint": entries[0]});
    } else if draw.chance(0.4) {
        let mut part = |weight: &str| json!({"weight": weight, "rows": counts.iter().map(|&count| draw.row(count)).collect::<Value>()});
        *rows = json!({"mixture": [{"rows": rows}, part("3"), part("1/3")]});
    }
}

struct Draw {
    rng: ChaCha8Rng,
    units: i64,
}

impl Draw {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn row(&mut self, size: usize) -> Vec<Value> {
        if self.chance(0.1) {
            // As a learner writes it: floats that miss 1.
            let weights: Vec<f64> = (0..size).map(|_| self.rng.random()).collect();
            return weights.iter().map(|weight| json!(weight / weights.iter().sum::<f64>())).collect();
        }
        let units = self.units + self.rng.random_range(0..2);
        let mut cuts: Vec<i64> = (1..size).map(|_| self.rng.random_range(0..=units)).chain([0, units]).collect();
        cuts.sort_unstable();
        cuts.windows(2).map(|pair| json!(Rational::new((pair[1] - pair[0]).into(), units.into()).to_string())).collect()
    }

    fn table(&mut self, counts: &[usize], leaf: &mut dyn FnMut(&mut Self) -> Value) -> Value {
        match counts {
            [count, rest @ ..] if !self.chance(0.1) => (0..*count).map(|_| self.table(rest, leaf)).collect(),
            _ => leaf(self),
        }
    }

    fn distribution(&mut self, states: usize) -> Value {
        let mut names: Vec<String> = (0..states).map(|state| format!("s{state}")).collect();
        names.shuffle(&mut self.rng);
        names.truncate(self.rng.random_range(1..=2));
        if names.len() == 1 { json!(names[0]) } else { Value::Object(names.into_iter().zip(self.row(2)).collect()) }
    }

    fn rule(&mut self, counts: &[Vec<usize>], shared: &Value) -> Value {
        let mut states = Vec::new();
        for (state, counts) in counts.iter().enumerate() {
            let mut row = |(player, &count): (usize, &usize)| match &shared[state][player] {
                row if !row.is_null() && self.chance(0.2) => row.clone(),
                _ => self.row(count).into(),
            };
            states.push(counts.iter().enumerate().map(&mut row).collect::<Value>());
        }
        if shared.is_null() || self.chance(0.8) {
            return states.into();
        }
        Value::Object(states.into_iter().enumerate().rev().map(|(state, rows)| (format!("s{state}"), rows)).collect())
    }

    fn case(&mut self, horizon: Horizon) -> Case {
        let players = *[1, 2, 2, 2, 2, 3].choose(&mut self.rng).unwrap();
        let counts = |draw: &mut Self| -> Vec<usize> {
            (0..players).map(|_| *[1, 2, 2, 2, 2, 5 - players.max(2)].choose(&mut draw.rng).unwrap()).collect()
        };
        let usual = counts(self);
        let steps = match horizon {
            Horizon::Finite(most) => Some(
                self.rng.random_range(1..=most).max(self.rng.random_range(1..=most)).min(most + 2 - players.max(2)),
            ),
            _ => None,
        };
        let layered = steps.filter(|_| self.chance(0.5));
        let sizes: Vec<usize> = (0..layered.unwrap_or(1)).map(|_| self.rng.random_range(1..=3)).collect();
        let word = if self.chance(0.5) { "costs" } else { "rewards" };

        let (mut layers, mut actions) = (Vec::new(), Vec::new());
        for (step, &size) in sizes.iter().enumerate() {
            let following = sizes.get(step + usize::from(layered.is_some())).copied();
            let own: Vec<Vec<usize>> =
                (0..size).map(|_| if self.chance(0.2) { counts(self) } else { usual.clone() }).collect();
            let mut state = |(index, own): (usize, &Vec<usize>)| {
                let mut cost = |draw: &mut Self| {
                    json!(format!("{}/{}", draw.rng.random_range(-draw.units..=2 * draw.units), draw.units))
                };
                let tables: Value = (0..players).map(|_| self.table(own, &mut cost)).collect();
                let mut state = json!({"name": format!("s{index}"), word: tables});
                if let Some(following) = following {
                    state["next"] = self.table(own, &mut |draw| {
                        if draw.chance(0.05) { Value::Null } else { draw.distribution(following) }
                    });
                }
                if *own != usual {
                    state["actions"] = json!(own);
                }
                state
            };
            layers.push(own.iter().enumerate().map(&mut state).collect::<Value>());
            actions.push(own);
        }
        let names: Value = usual.iter().map(|count| json!({"actions": count})).collect();
        let discounts = if steps.is_some() { &["1", "1", "0.9", "2/3"][..] } else { &["1/2", "0.9", "2/3"] };
        let mut game = json!({"players": names, "discount": discounts.choose(&mut self.rng), "initial": self.distribution(sizes[0])});
        if layered.is_some() {
            game["layers"] = layers.into();
        } else {
            (game["states"], game["horizon"]) =
                (layers.remove(0), steps.map_or(json!("infinite"), |steps| json!(steps)));
        }

        let longest = steps.unwrap_or(2);
        let shared: Vec<Value> =
            (0..=longest).map(|step| self.rule(&actions[step.min(actions.len() - 1)], &Value::Null)).collect();
        let shared_tail = if self.chance(0.3) { json!("uniform") } else { shared[longest].clone() };
        let mut profile = |index: usize| {
            let listed = if steps.is_some() && self.chance(0.7) { longest } else { self.rng.random_range(0..=longest) };
            let rules: Value =
                (0..listed).map(|step| self.rule(&actions[step.min(actions.len() - 1)], &shared[step])).collect();
            let weights = if index == 0 { &["1", "2/7"][..] } else { &["1", "1", "3", "0.25", "0"] };
            let mut profile = json!({"weight": weights.choose(&mut self.rng), "layers": rules});
            if Some(listed) != steps {
                profile["tail"] = match horizon {
                    Horizon::SharedTails => shared_tail.clone(),
                    _ if layered.is_some() || self.chance(0.2) => json!("uniform"),
                    _ => self.rule(&actions[0], &shared[longest]),
                };
            }
            profile
        };
        let count = [1, 2, 2, 3, 3, 4, 6][usual.iter().sum::<usize>().wrapping_add(sizes[0] * 3 + longest) % 7];
        Case { game, list: (0..count).map(&mut profile).collect() }
    }
}
