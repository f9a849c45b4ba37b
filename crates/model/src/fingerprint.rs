//! Fingerprints of parsed content. They tell a user that a certificate is for other files; no proof
//! rests on them. Names, spacing and the spelling of numbers do not count.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::packed::{MoveTable, Outcome, Stored, Tables};
use crate::{
    Distribution, Game, Objective, PlayerId, Profiles, Rational, Row, Rows, Rule, State, StateId, Table, Tail,
};

struct Fingerprint {
    state: u64,
    /// Whether each part is taken in as one word, its own fingerprint, as certificates of version 2 have it.
    in_parts: bool,
}

impl Fingerprint {
    const WHOLE: Self = Self { state: 0, in_parts: false };

    fn finish(self) -> String {
        format!("{:016x}", self.state)
    }

    #[inline]
    fn word(&mut self, word: u64) {
        self.state = (self.state.rotate_left(29) ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    /// A part does not wait for the words before it, and one that many states share is gone over only once.
    #[inline(always)]
    fn part(&mut self, take: impl FnOnce(&mut Self)) {
        let mut part = Self { state: if self.in_parts { 0 } else { self.state }, in_parts: false };
        take(&mut part);
        if self.in_parts { self.word(part.state) } else { self.state = part.state }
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

    fn trees(&mut self, states: &[State]) {
        for state in states {
            state.actions.iter().for_each(|actions| self.count(actions.count()));
            self.part(|hash| state.costs.iter().for_each(|table| hash.table(table, Self::rational)));
            self.table(&state.next, |hash, next| hash.part(|hash| hash.distribution(next)));
        }
    }

    /// The same words as `trees` takes in.
    fn packed(&mut self, tables: &Tables) {
        let (mut rows, mut shared): (Vec<&[Outcome]>, _) = (Vec::new(), Self::WHOLE);
        if tables.shares_costs() {
            shared.costs(tables, StateId(0));
        }
        for state in tables.outline().state_ids() {
            let counts = tables.outline().counts(state);
            counts.iter().for_each(|&count| self.count(count));
            if self.in_parts && tables.shares_costs() && counts == tables.outline().counts(StateId(0)) {
                self.word(shared.state);
            } else {
                self.part(|hash| hash.costs(tables, state));
            }
            let moves = tables.moves(state);
            rows.clear();
            rows.extend(moves.rows());
            let leaf = |hash: &mut Self, joint: usize| hash.part(|hash| hash.row(moves, rows[joint]));
            self.flat_table(&counts[..moves.depth()], 0, &|left, right| rows[left] == rows[right], &leaf);
        }
    }

    #[inline(always)]
    fn row(&mut self, moves: MoveTable<'_>, row: &[Outcome]) {
        self.count(if row[0].next().is_some() { row.len() } else { 0 });
        for &outcome in row {
            if let Some(next) = outcome.next() {
                self.count(next.0);
                self.stored(moves.chance(outcome));
            }
        }
    }

    fn costs(&mut self, tables: &Tables, state: StateId) {
        let counts = tables.outline().counts(state);
        for player in 0..counts.len() {
            let costs = tables.costs(state, PlayerId(player));
            let leaf = |hash: &mut Self, joint| hash.stored(costs.cost(joint));
            self.flat_table(&counts[..costs.depth()], 0, &|left, right| costs.same(left, right), &leaf);
        }
    }

    /// The table over `counts` whose entries start at the position `first`.
    fn flat_table(
        &mut self,
        counts: &[usize],
        first: usize,
        same: &impl Fn(usize, usize) -> bool,
        leaf: &impl Fn(&mut Self, usize),
    ) {
        let size: usize = counts.iter().product();
        if (first + 1..first + size).all(|joint| same(first, joint)) {
            self.word(0);
            return leaf(self, first);
        }
        self.count(counts[0]);
        for part in (first..first + size).step_by(size / counts[0]) {
            if counts.len() == 1 {
                self.word(0);
                leaf(self, part);
            } else {
                self.flat_table(&counts[1..], part, same, leaf);
            }
        }
    }

    #[inline(always)]
    fn stored(&mut self, number: Stored<'_>) {
        match number {
            Stored::Fraction(fraction) => self.rational(fraction),
            Stored::Decimal(decimal) => {
                let (numerator, denominator) = decimal.lowest_terms();
                self.word((decimal.digits() < 0).into());
                self.natural(numerator);
                self.natural(denominator);
            }
        }
    }

    #[inline(always)]
    fn natural(&mut self, number: u128) {
        // The casts take the low word and the high one.
        match (number as u64, (number >> 64) as u64) {
            (0, 0) => self.count(0),
            (low, 0) => self.magnitude([low].into_iter()),
            (low, high) => self.magnitude([low, high].into_iter()),
        }
    }

    fn rule(&mut self, rule: &Rule) {
        rule.entries().iter().for_each(|entry| self.magnitude(entry.limbs().iter().copied()));
        for (state, draw) in rule.draws() {
            self.count(state.0);
            self.count(draw.parts().len());
            self.chances(&draw.chances());
            draw.parts().iter().flat_map(Rows::all).for_each(|row| self.chances(&row));
        }
    }

    fn chances(&mut self, row: &Row<'_>) {
        self.magnitude(row.denominator().limbs().iter().copied());
        (0..row.actions()).for_each(|action| self.magnitude(row.numerator(action).limbs().iter().copied()));
    }
}

#[doc(hidden)]
impl Game {
    /// As certificates of version 1 have it.
    pub fn fingerprint(&self) -> String {
        self.taken_into(Fingerprint::WHOLE)
    }

    /// As certificates of version 2 have it. It is several times quicker on a large game.
    pub fn fingerprint_in_parts(&self) -> String {
        self.taken_into(Fingerprint { state: 0, in_parts: true })
    }

    fn taken_into(&self, mut hash: Fingerprint) -> String {
        hash.word((self.objective() == Objective::Rewards).into());
        hash.count(self.horizon().unwrap_or(0));
        hash.rational(self.discount());
        hash.distribution(self.initial());
        for (layer, outline) in self.outlines().iter().enumerate() {
            hash.count(outline.states());
            match self.trees() {
                Some(layers) => hash.trees(&layers[layer]),
                None => hash.packed(self.tables(layer)),
            }
        }
        hash.finish()
    }
}

#[doc(hidden)]
impl Profiles {
    pub fn fingerprint(&self) -> String {
        let mut hash = Fingerprint::WHOLE;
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
