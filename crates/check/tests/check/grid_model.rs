//! A family of guessing games with proofs by a grid, and a literal reading of `docs/grids.md` to say what they prove.

use std::cell::RefCell;
use std::collections::HashMap;

use gapcert_model::Rational;
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use serde_json::{Value, json};

use crate::case::{Case, number, units, vague};

/// The row player pays for a wrong guess of the column's action, and her guess and that action move play.
#[derive(Clone)]
pub struct Guessing {
    /// By step, class and state: the chance of the column's first action. Over an infinite horizon there is one step.
    pub leans: Vec<Vec<Vec<Rational>>>,
    /// By step: each profile's class.
    pub classes: Vec<Vec<usize>>,
    pub is_infinite: bool,
    pub unit: u32,
    pub lookahead: usize,
    pub layers: Vec<(u32, u32)>,
    /// Each pair of ends is this much wider than it must be, on each side.
    pub slack: u128,
    pub ceiling: u128,
    /// What `totals` has found.
    pub known: RefCell<HashMap<[usize; 4], [Rational; 2]>>,
}

type Bounds = (u128, Vec<u128>);

fn floor(number: &Rational, bits: u32) -> u128 {
    (number * units(1, bits).recip()).floor().to_integer().to_u128().unwrap()
}

impl Guessing {
    /// Two states and five steps. Two of the three profiles play alike from step 2 on, and all at the last.
    pub fn finite() -> Self {
        let rows = |rows: &[[&str; 2]]| rows.iter().map(|row| row.map(number).to_vec()).collect();
        Self {
            leans: vec![
                rows(&[["1/5", "2/3"], ["5/7", "1/3"], ["1/2", "1/9"]]),
                rows(&[["1", "1/4"], ["0", "4/5"], ["1/3", "1/4"]]),
                rows(&[["6/7", "2/7"], ["1/6", "3/5"]]),
                rows(&[["1/3", "9/10"], ["3/4", "1/5"]]),
                rows(&[["1/3", "1/2"]]),
            ],
            classes: vec![vec![0, 1, 2], vec![0, 1, 2], vec![0, 1, 0], vec![0, 1, 0], vec![0; 3]],
            is_infinite: false,
            unit: 40,
            lookahead: 0,
            layers: vec![(3, 2); 4],
            slack: 0,
            ceiling: 0,
            known: RefCell::default(),
        }
    }

    /// One state, and a profile for each lean.
    pub fn infinite(leans: &[&str]) -> Self {
        Self {
            leans: vec![leans.iter().map(|lean| vec![number(lean)]).collect()],
            classes: vec![(0..leans.len()).collect()],
            is_infinite: true,
            ceiling: 1 << 42,
            ..Self::finite()
        }
    }

    fn states(&self) -> usize {
        self.leans[0][0].len()
    }

    fn step(&self, time: usize) -> usize {
        time.min(self.leans.len() - 1)
    }

    fn count(&self, time: usize) -> usize {
        self.leans[self.step(time)].len()
    }

    fn next_class(&self, time: usize, class: usize) -> usize {
        let profile = self.classes[self.step(time)].iter().position(|&own| own == class).unwrap();
        self.classes[self.step(time + 1)][profile]
    }

    fn chance(&self, time: usize, state: usize, class: usize, signal: usize) -> Rational {
        let lean = &self.leans[self.step(time)][class][state];
        if signal == 0 { lean.clone() } else { Rational::one() - lean }
    }

    /// The next states with their chances, before the discount of 3/4.
    fn moves(&self, action: usize, signal: usize) -> Vec<(usize, Rational)> {
        let first = number(if self.is_infinite { "1" } else { ["1/3", "1", "0", "4/5"][2 * action + signal] });
        [(0, first.clone()), (1, Rational::one() - first)].into_iter().filter(|(_, chance)| !chance.is_zero()).collect()
    }

    /// Q for each action, when the player later takes the best one or else draws hers evenly.
    fn totals(&self, step: usize, state: usize, class: usize, chooses: bool) -> [Rational; 2] {
        let key = [step, state, class, chooses.into()];
        let known = self.known.borrow().get(&key).cloned();
        let totals = known.unwrap_or_else(|| self.back_up(step, state, class, chooses));
        self.known.borrow_mut().insert(key, totals.clone());
        totals
    }

    fn back_up(&self, step: usize, state: usize, class: usize, chooses: bool) -> [Rational; 2] {
        let pick =
            |[first, second]: [Rational; 2]| if chooses { first.min(second) } else { (first + second) / number("2") };
        let now = [0, 1].map(|action| self.chance(step, state, class, 1 - action) * number(["1", "3/2"][state]));
        [0, 1].map(|action| {
            let outcomes =
                (0..2).flat_map(|signal| self.moves(action, signal).into_iter().map(move |one| (signal, one)));
            let later = outcomes.map(|(signal, (next, chance))| {
                let value = match () {
                    () if self.is_infinite => pick(now.clone()) * number("4"),
                    () if step + 1 == self.leans.len() => Rational::zero(),
                    () => pick(self.totals(step + 1, next, self.next_class(step, class), chooses)),
                };
                self.chance(step, state, class, signal) * chance * value
            });
            &now[action] + number("3/4") * later.sum::<Rational>()
        })
    }

    fn weight(&self, profile: usize) -> Rational {
        let count = self.count(0);
        Rational::new((profile + 1).into(), (count * (count + 1) / 2).into())
    }

    fn initial(&self) -> Vec<Rational> {
        if self.is_infinite { vec![number("1")] } else { vec![number("1/3"), number("2/3")] }
    }

    fn mean(&self, of: impl Fn(usize, usize) -> Rational) -> Rational {
        let at = |(state, chance): (usize, Rational)| {
            (0..self.count(0)).map(|class| self.weight(class) * &chance * of(state, class)).sum::<Rational>()
        };
        self.initial().into_iter().enumerate().map(at).sum()
    }

    /// F̄ − Ī
    pub fn informed_gap(&self) -> Rational {
        self.mean(|state, class| {
            let ([first, second], best) = (self.totals(0, state, class, false), self.totals(0, state, class, true));
            (first + second) / number("2") - best.into_iter().min().unwrap()
        })
    }

    fn ends(&self, number: &Rational, bits: u32) -> (u128, u128) {
        (floor(number, bits).saturating_sub(self.slack), floor(number, bits) + 1 + self.slack)
    }

    fn is_open(&self, time: usize) -> bool {
        self.count(time) > 1
    }

    fn table(&self, step: usize, state: usize) -> Value {
        let totals: Vec<_> = (0..self.count(step)).map(|class| self.totals(step, state, class, true)).collect();
        let advantages = [0, 1].map(|action| {
            let ends = |own: &[Rational; 2]| self.ends(&(&own[action] - own.iter().min().unwrap()), self.unit);
            totals.iter().map(ends).collect::<Vec<_>>()
        });
        if !self.is_open(step + 1) {
            return json!({"advantages": advantages});
        }
        let chances = [0, 1].map(|signal| {
            (0..self.count(step))
                .map(|class| self.ends(&self.chance(step, state, class, signal), 62))
                .collect::<Vec<_>>()
        });
        let moves = [0, 1].map(|action| {
            let outcomes =
                (0..2).flat_map(|signal| self.moves(action, signal).into_iter().map(move |one| (signal, one)));
            let listed = outcomes.map(|(signal, (next, chance))| {
                let (low, high) = self.ends(&(chance * number("3/4")), 62);
                json!([signal, next, low, high])
            });
            listed.collect::<Vec<_>>()
        });
        json!({"advantages": advantages, "chances": chances, "moves": moves})
    }

    fn tables(&self) -> Value {
        let open = (0..self.leans.len()).filter(|&step| self.is_open(step));
        open.map(|step| (0..self.states()).map(|state| self.table(step, state)).collect::<Value>()).collect()
    }

    /// Its plan always takes the second action, and is far worse than a grid's deviation.
    pub fn case(&self) -> Case {
        let (states, steps) = (self.states(), self.leans.len());
        let next = [0, 1].map(|action| {
            [0, 1].map(|signal| {
                self.moves(action, signal)
                    .iter()
                    .map(|(next, chance)| (format!("s{next}"), json!(chance.to_string())))
                    .collect::<Value>()
            })
        });
        let state = |state: usize| {
            let cost = ["1", "3/2"][state];
            json!({"name": format!("s{state}"), "costs": [[[0, cost], [cost, 0]], 0], "next": next})
        };
        let game = json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "discount": "3/4",
            "horizon": if self.is_infinite { json!("infinite") } else { json!(steps) },
            "initial": self.initial().iter().enumerate().map(|(at, own)| (format!("s{at}"), json!(own.to_string()))).collect::<Value>(),
            "states": (0..states).map(state).collect::<Value>()});
        let profile = |profile: usize| {
            let rule = |step: usize| {
                let chances = |state| {
                    [0, 1].map(|signal| self.chance(step, state, self.classes[step][profile], signal).to_string())
                };
                (0..states).map(|state| json!([["1/2", "1/2"], chances(state)])).collect::<Value>()
            };
            let (key, rules) =
                if self.is_infinite { ("tail", rule(0)) } else { ("layers", (0..steps).map(rule).collect()) };
            json!({"weight": profile + 1, key: rules})
        };
        let node = |at: usize| {
            let (step, later) = (at / states, if self.is_infinite { 0 } else { (at / states + 1) * states });
            let edges = (0..2).flat_map(|signal| (0..states).map(move |next| [signal, next, later + next]));
            let edges: Vec<_> = edges.filter(|_| self.is_infinite || step + 1 < steps).collect();
            let excess = vec![5_u128 << self.unit; self.count(0) * usize::from(self.is_infinite)];
            json!({"step": step, "state": at % states, "action": 1, "next": edges, "excess": excess})
        };
        let start: Vec<usize> = (0..states).collect();
        let mut grid = json!({"unit": -i64::from(self.unit), "tables": self.tables(), "lookahead": self.lookahead, "layers": self.layers});
        let known: Value = (0..states).map(|state| json!({"step": 0, "state": state, "known": 0})).collect();
        let mut players = [
            vague(json!({"plan": {"start": start, "nodes": (0..steps * states).map(node).collect::<Value>()}})),
            vague(json!({"plan": {"start": start, "nodes": known}, "proof": "expand"})),
        ];
        if self.is_infinite {
            let values = |value: Rational| json!({"denominator": value.denom().to_string(), "numerators": [value.numer().to_string()]});
            let informed: Value = (0..self.count(0))
                .map(|class| values(self.totals(0, 0, class, true).into_iter().min().unwrap()))
                .collect();
            let all = |value: &str, count: usize| vec![values(number(value)); count];
            players[0]["tail"] = json!({"step": 0, "followed": all("2", self.count(0)), "informed": informed});
            players[1]["tail"] = json!({"step": 0, "followed": all("0", self.count(0)), "informed": all("0", 1)});
            grid["ceiling"] = json!(self.ceiling);
        }
        players[0]["proof"] = json!({"grid": grid});
        Case::of_version_2(&game, &(0..self.count(0)).map(profile).collect(), json!(players))
    }

    /// E↓ and E↑.
    pub fn excess(&self) -> [Rational; 2] {
        let mut reading = Reading { model: self, tables: self.tables(), points: HashMap::new() };
        let start: Vec<u128> = (0..self.count(0)).map(|class| floor(&self.weight(class), 62)).collect();
        let found: Vec<Bounds> = (0..self.states()).map(|state| reading.at(0, state, &start)).collect();
        let in_units = |count: u128| Rational::from(BigInt::from(count)) * units(1, self.unit);
        [self.mean(|state, _| in_units(found[state].0)), self.mean(|state, class| in_units(found[state].1[class]))]
    }
}

struct Reading<'m> {
    model: &'m Guessing,
    tables: Value,
    points: HashMap<(usize, usize, Vec<u128>), Bounds>,
}

impl Reading<'_> {
    fn at(&mut self, time: usize, state: usize, belief: &[u128]) -> Bounds {
        let (model, greatest) = (self.model, *belief.iter().max().unwrap());
        if time < model.lookahead {
            return self.step(time, state, belief);
        }
        let Some(&(size, power)) = model.layers.get(time - model.lookahead) else {
            let first = belief.iter().position(|&weight| weight == greatest).unwrap();
            return (0, (0..belief.len()).map(|class| if class == first { 0 } else { model.ceiling }).collect());
        };
        let level = |index: u32| (u128::from(index).pow(power) << 58) / u128::from(size).pow(power);
        let index = |weight: u128| (0..size).rev().find(|&index| level(index) * greatest <= weight << 58).unwrap();
        let rest = |weight: u128| {
            ((weight << 58) - level(index(weight)) * greatest) / (level(index(weight) + 1) - level(index(weight)))
        };
        let mut rests: Vec<u128> =
            belief.iter().map(|&weight| rest(weight)).filter(|&rest| rest > 0 || greatest == 0).collect();
        rests.sort_unstable_by(|a, b| b.cmp(a));
        rests.dedup();
        let (mut below, mut plans) = (0, Vec::new());
        for (position, &least) in rests.iter().enumerate() {
            let corner: Vec<u128> =
                belief.iter().map(|&weight| level(index(weight) + u32::from(rest(weight) >= least))).collect();
            let key = (time, state, corner.clone());
            let bounds = self.points.get(&key).cloned().unwrap_or_else(|| self.step(time, state, &corner));
            self.points.insert(key, bounds.clone());
            below += (least - rests.get(position + 1).unwrap_or(&0)) * bounds.0;
            plans.push(bounds.1);
        }
        let best = plans.into_iter().min_by_key(|plan| plan.iter().zip(belief).map(|(a, b)| a * b).sum::<u128>());
        (below >> 58, best.unwrap())
    }

    fn step(&mut self, time: usize, state: usize, belief: &[u128]) -> Bounds {
        let (model, table) = (self.model, self.tables[self.model.step(time)][state].clone());
        let whole = |number: &Value| u128::from(number.as_u64().unwrap());
        let mut by_action = Vec::new();
        for action in 0..2 {
            let advantage = |class: usize, end: usize| whole(&table["advantages"][action][class][end]);
            let mut below: u128 = (0..belief.len()).map(|class| belief[class] * advantage(class, 0)).sum();
            let mut sums = vec![0; belief.len()];
            for signal in (0..2).filter(|_| model.is_open(time + 1)) {
                let chance = |class: usize, end: usize| whole(&table["chances"][signal][class][end]);
                let (mut seen, mut after) = (vec![0; model.count(time + 1)], vec![0; model.count(time + 1)]);
                (0..belief.len())
                    .for_each(|class| seen[model.next_class(time, class)] += (belief[class] * chance(class, 0)) >> 62);
                for one in table["moves"][action].as_array().unwrap().iter().filter(|one| one[0] == signal) {
                    let later = self.at(time + 1, whole(&one[1]) as usize, &seen);
                    below += whole(&one[2]) * later.0;
                    after.iter_mut().zip(later.1).for_each(|(sum, excess)| *sum += whole(&one[3]) * excess);
                }
                (0..belief.len()).for_each(|class| {
                    sums[class] += chance(class, 1) * ((after[model.next_class(time, class)] >> 62) + 1)
                });
            }
            by_action.push((
                below >> 62,
                (0..belief.len()).map(|class| advantage(class, 1) + (sums[class] >> 62) + 1).collect(),
            ));
        }
        by_action.into_iter().min_by_key(|bounds| bounds.0).unwrap()
    }
}
