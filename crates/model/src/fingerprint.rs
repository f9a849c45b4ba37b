//! Fingerprints of parsed content. They tell a user that a certificate is for other files; no proof
//! rests on them. Names, spacing and the spelling of numbers do not count.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::{Distribution, Game, Objective, Profiles, Rational, Rule, Table, Tail};

struct Fingerprint(u64);

impl Fingerprint {
    fn word(&mut self, word: u64) {
        self.0 = (self.0.rotate_left(29) ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn count(&mut self, count: usize) {
        self.word(count as u64);
    }

    fn magnitude(&mut self, limbs: impl ExactSizeIterator<Item = u64>) {
        self.count(limbs.len());
        limbs.for_each(|limb| self.word(limb));
    }

    fn rational(&mut self, value: &Rational) {
        self.word(value.is_negative().into());
        [value.numer(), value.denom()].map(BigInt::iter_u64_digits).into_iter().for_each(|limbs| self.magnitude(limbs));
    }

    fn distribution(&mut self, distribution: &Distribution) {
        self.count(distribution.outcomes().len());
        for (state, chance) in distribution.outcomes() {
            self.count(state.0);
            self.rational(chance);
        }
    }

    fn table<T>(&mut self, table: &Table<T>, leaf: fn(&mut Self, &T)) {
        match table {
            Table::Leaf(value) => {
                self.word(0);
                leaf(self, value);
            }
            Table::Split(parts) => {
                self.count(parts.len());
                parts.iter().for_each(|part| self.table(part, leaf));
            }
        }
    }

    fn rule(&mut self, rule: &Rule) {
        rule.entries().iter().for_each(|entry| self.magnitude(entry.limbs().iter().copied()));
    }

    fn finish(self) -> String {
        format!("{:016x}", self.0)
    }
}

#[doc(hidden)]
impl Game {
    pub fn fingerprint(&self) -> String {
        let mut hash = Fingerprint(0);
        hash.word((self.objective() == Objective::Rewards).into());
        hash.count(self.horizon().unwrap_or(0));
        hash.rational(self.discount());
        hash.distribution(self.initial());
        for layer in self.layers() {
            hash.count(layer.len());
            for state in layer {
                state.actions.iter().for_each(|actions| hash.count(actions.count()));
                state.costs.iter().for_each(|table| hash.table(table, Fingerprint::rational));
                hash.table(&state.next, Fingerprint::distribution);
            }
        }
        hash.finish()
    }
}

#[doc(hidden)]
impl Profiles {
    pub fn fingerprint(&self) -> String {
        let mut hash = Fingerprint(0);
        for profile in self.all() {
            hash.rational(&profile.weight);
            hash.count(profile.layers.len());
            profile.layers.iter().for_each(|rule| hash.rule(rule));
            if let Some(Tail::Rule(rule)) = &profile.tail {
                hash.rule(rule);
            }
        }
        hash.finish()
    }
}
