//! The chance of some players' actions under one profile, whether its play is independent, a mixture or a joint table.

use gapcert_model::{Natural, Play, PlayerId, Row, advance};

use crate::arithmetic::{Integer, floats};

pub struct Drawing<'a> {
    pub play: Play<'a>,
    /// By player: its number of actions.
    pub all: &'a [usize],
    /// The same, but 1 for a player who is summed out.
    pub counts: &'a [usize],
    /// A player who is summed out, and the one action of it that counts.
    pub prompt: Option<(PlayerId, usize)>,
}

fn integer(number: &Natural) -> Integer {
    Integer::from_limbs(number.limbs())
}

impl Drawing<'_> {
    /// The rows that a product takes from one part, each with the actions that count.
    fn factors<'r>(&self, rows: &'r [Row<'r>]) -> impl Iterator<Item = (&'r Row<'r>, std::ops::Range<usize>)> {
        let prompt = self.prompt.map(|(player, action)| (&rows[player.0], action..action + 1));
        let kept = rows.iter().zip(self.counts).filter(|(_, count)| **count > 1);
        prompt.into_iter().chain(kept.map(|(row, &count)| (row, 0..count)))
    }

    /// Visits the position in a joint table of each entry that counts, with the position that it is summed into.
    fn each_entry(&self, mut visit: impl FnMut(usize, usize)) {
        let mut joint = vec![0; self.all.len()];
        for entry in 0..self.all.iter().product() {
            if self.prompt.is_none_or(|(player, action)| joint[player.0] == action) {
                let kept = self.counts.iter().zip(&joint).filter(|(count, _)| **count > 1);
                visit(entry, kept.fold(0, |position, (count, action)| position * count + action));
            }
            advance(&mut joint, self.all);
        }
    }

    /// The chance of each joint action of the players who are kept. A float is 0 only if the chance is.
    pub fn floats(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.counts.iter().product()];
        match &self.play {
            Play::Joint(table) => {
                let chances: Vec<f64> = floats::shares(table).collect();
                self.each_entry(|entry, position| sums[position] += chances[entry]);
            }
            Play::Mixture(weights, parts) => {
                let (mut products, mut earlier, mut own) = (Vec::new(), Vec::new(), Vec::new());
                for (weight, rows) in floats::shares(weights).zip(parts) {
                    products.clear();
                    products.push(weight);
                    for (row, actions) in self.factors(rows) {
                        own.clear();
                        own.extend(floats::shares(row).take(actions.end).skip(actions.start));
                        std::mem::swap(&mut products, &mut earlier);
                        products.clear();
                        for &so_far in &earlier {
                            products.extend(own.iter().map(|&chance| floats::times(so_far, chance)));
                        }
                    }
                    sums.iter_mut().zip(&products).for_each(|(sum, product)| *sum += product);
                }
            }
        }
        sums
    }

    fn denominator_of(&self, rows: &[Row<'_>]) -> Integer {
        self.factors(rows).fold(Integer::from(1_u64), |product, (row, _)| &product * &integer(row.denominator()))
    }

    /// A common denominator of those chances.
    pub fn denominator(&self) -> Integer {
        match &self.play {
            Play::Joint(table) => integer(table.denominator()),
            Play::Mixture(weights, parts) => {
                let common = parts.iter().map(|rows| self.denominator_of(rows)).reduce(|common, own| common.lcm(&own));
                &common.expect("a mixture has a part") * &integer(weights.denominator())
            }
        }
    }

    /// Their numerators over a multiple of [`Self::denominator`].
    pub fn exact(&self, denominator: &Integer) -> Vec<Integer> {
        let mut sums = vec![Integer::default(); self.counts.iter().product()];
        let (Play::Joint(chances) | Play::Mixture(chances, _)) = &self.play;
        let factor = denominator / &integer(chances.denominator());
        let share = |position: usize| &factor * &integer(chances.numerator(position));
        let Play::Mixture(_, parts) = &self.play else {
            self.each_entry(|entry, position| sums[position] += &share(entry));
            return sums;
        };
        for (part, rows) in parts.iter().enumerate() {
            let mut products = vec![&share(part) / &self.denominator_of(rows)];
            for (row, actions) in self.factors(rows) {
                let own: Vec<Integer> = actions.map(|action| integer(row.numerator(action))).collect();
                products = products.iter().flat_map(|so_far| own.iter().map(move |own| so_far * own)).collect();
            }
            sums.iter_mut().zip(&products).for_each(|(sum, product)| *sum += product);
        }
        sums
    }
}
