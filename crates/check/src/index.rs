//! Typed indices, so that a class cannot be passed for a signal. Each counts from 0.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub(crate) trait Id: Copy {
    fn new(position: usize) -> Self;
    fn position(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub usize);

        impl Id for $name {
            fn new(position: usize) -> Self {
                Self(position)
            }

            fn position(self) -> usize {
                self.0
            }
        }
    )*};
}

ids! {
    /// h
    Step,
    /// c, among the classes of one step.
    Class,
    /// b, among the signals of one step and state.
    Signal,
    /// a, among the player's actions at one step and state.
    Action,
    /// A profile, among those of positive weight.
    ProfileId,
    /// n, a node of the plan.
    NodeId,
    /// p, among the beliefs that a proof by points lists for one step.
    BeliefId,
    /// A state, by its position among the reachable ones of its step.
    Slot,
    /// A signal and a next state, among those that some action of one step and state allows.
    Edge,
}

/// The first `count` indices of one type, in order.
pub(crate) fn first<I: Id>(count: usize) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
    (0..count).map(I::new)
}

/// A list with one entry for each index of type `I`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct By<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> By<I, T> {
    pub fn new() -> Self {
        Vec::new().into()
    }

    pub fn filled(count: usize, entry: T) -> Self
    where
        T: Clone,
    {
        vec![entry; count].into()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        first(self.len())
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.0.iter_mut()
    }

    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.position())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds an entry, and returns its index.
    pub fn push(&mut self, entry: T) -> I {
        self.0.push(entry);
        I::new(self.len() - 1)
    }
}

impl<I, T> From<Vec<T>> for By<I, T> {
    fn from(entries: Vec<T>) -> Self {
        Self(entries, PhantomData)
    }
}

impl<I, T> FromIterator<T> for By<I, T> {
    fn from_iter<Entries: IntoIterator<Item = T>>(entries: Entries) -> Self {
        Vec::from_iter(entries).into()
    }
}

impl<I: Id, T> Index<I> for By<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.position()]
    }
}

impl<I: Id, T> IndexMut<I> for By<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.position()]
    }
}
