//! Tables over joint actions, in which a shallow leaf stands for everything beneath it.

use crate::Rational;

/// Equality of numbers in lowest terms, without the divisions of `==`.
pub(crate) fn same_rational(left: &Rational, right: &Rational) -> bool {
    left.numer() == right.numer() && left.denom() == right.denom()
}

/// A value for each joint action, indexed by the first player's action, then the second's, and so on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub enum Table<T> {
    Leaf(T),
    Split(Vec<Table<T>>),
}

#[doc(hidden)]
impl<T> Table<T> {
    /// The entry at a joint action. `joint` may stop at the table's depth.
    pub fn get(&self, joint: &[usize]) -> &T {
        let (mut table, mut player) = (self, 0);
        loop {
            match table {
                Self::Leaf(value) => return value,
                Self::Split(parts) => table = &parts[joint[player]],
            }
            player += 1;
        }
    }

    /// How many of the first players the table depends on.
    pub fn depth(&self) -> usize {
        match self {
            Self::Leaf(_) => 0,
            Self::Split(parts) => 1 + parts.iter().map(Self::depth).max().unwrap_or(0),
        }
    }

    /// The stored entries, in order.
    pub fn leaves(&self) -> impl Iterator<Item = &T> {
        let mut path = vec![std::slice::from_ref(self).iter()];
        std::iter::from_fn(move || {
            loop {
                match path.last_mut()?.next() {
                    Some(Self::Leaf(value)) => return Some(value),
                    Some(Self::Split(parts)) => path.push(parts.iter()),
                    None => drop(path.pop()),
                }
            }
        })
    }

    /// The table of the same shape with `change` applied to each entry.
    pub fn map<U>(&self, change: &mut impl FnMut(&T) -> U) -> Table<U> {
        match self {
            Self::Leaf(value) => Table::Leaf(change(value)),
            Self::Split(parts) => Table::Split(parts.iter().map(|part| part.map(change)).collect()),
        }
    }

    /// The full table for these action counts. `entry` is called with the last player's action varying fastest.
    pub fn build<E>(counts: &[usize], entry: &mut impl FnMut(&[usize]) -> Result<T, E>) -> Result<Self, E> {
        fn part_at<T, E>(
            counts: &[usize],
            joint: &mut Vec<usize>,
            entry: &mut impl FnMut(&[usize]) -> Result<T, E>,
        ) -> Result<Table<T>, E> {
            let Some(&count) = counts.get(joint.len()) else { return entry(joint).map(Table::Leaf) };
            let parts = (0..count).map(|action| {
                joint.push(action);
                let part = part_at(counts, joint, entry);
                joint.pop();
                part
            });
            parts.collect::<Result<_, _>>().map(Table::Split)
        }
        part_at(counts, &mut Vec::new(), entry)
    }

    /// The shallowest table with these entries, one for each joint action.
    pub(crate) fn from_entries(
        counts: &[usize],
        mut entries: impl Iterator<Item = T>,
        same: fn(&T, &T) -> bool,
    ) -> Self {
        let mut table = Self::build(counts, &mut |_| entries.next().ok_or(())).expect("no joint action lacks an entry");
        table.collapse(same);
        table
    }

    /// The sum of `weight` over all joint actions of `counts`, which reach at least to the table's depth.
    pub(crate) fn weigh(&self, counts: &[usize], weight: &impl Fn(&T) -> usize) -> usize {
        match self {
            Self::Leaf(value) => counts.iter().copied().fold(weight(value), usize::saturating_mul),
            Self::Split(parts) => {
                parts.iter().map(|part| part.weigh(&counts[1..], weight)).fold(0, usize::saturating_add)
            }
        }
    }

    /// Whether every list has as many parts as its player has actions.
    pub(crate) fn fits(&self, counts: &[usize]) -> bool {
        match (self, counts) {
            (Self::Leaf(_), _) => true,
            (Self::Split(parts), [count, rest @ ..]) => {
                parts.len() == *count && parts.iter().all(|part| part.fits(rest))
            }
            (Self::Split(_), []) => false,
        }
    }

    /// Replaces each list of equal leaves by one leaf, so that equal tables have equal shapes.
    pub(crate) fn collapse(&mut self, same: fn(&T, &T) -> bool) {
        let Self::Split(parts) = self else { return };
        parts.iter_mut().for_each(|part| part.collapse(same));
        if parts.iter().all(|part| matches!((part, &parts[0]), (Self::Leaf(a), Self::Leaf(b)) if same(a, b))) {
            *self = parts.swap_remove(0);
        }
    }
}

/// Steps `joint` to the next joint action, the last player's varying fastest. After the last one it
/// returns false, and `joint` is all zeros again.
pub fn advance(joint: &mut [usize], counts: &[usize]) -> bool {
    for (action, &count) in joint.iter_mut().zip(counts).rev() {
        *action += 1;
        if *action < count {
            return true;
        }
        *action = 0;
    }
    false
}
