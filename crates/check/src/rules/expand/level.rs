//! The visits that wait at one step. Equal beliefs share one entry, so no node is visited twice at one belief.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use super::belief::Exact;
use crate::index::NodeId;
use crate::meter::{Amount, Memory, Meter, prices};
use crate::rejection::Checked;

/// A level stops growing at this share of the memory that is allowed, and at 128 MB.
const LEVEL_SHARE: u64 = 64;
const LEVEL_WORDS: u64 = 1 << 24;
/// A full level makes this many batches, so that the beliefs after one overfill the next level by little.
const BATCHES: u64 = 16;

/// Some nodes of one step, and a belief that they meet.
pub(super) struct Meeting {
    pub belief: Exact,
    pub nodes: Vec<NodeId>,
}

pub(super) struct Level<'m> {
    /// In the order of their arrival, which is the same on any number of threads.
    beliefs: VecDeque<Arc<Exact>>,
    nodes: HashMap<Arc<Exact>, BTreeSet<NodeId>>,
    words: Amount,
    most_words: u64,
    memory: Memory<'m>,
}

impl<'m> Level<'m> {
    pub fn new(meter: &'m Meter) -> Self {
        let most_words = LEVEL_WORDS.min(meter.allowed_words() / LEVEL_SHARE);
        Self { most_words, beliefs: VecDeque::new(), nodes: HashMap::new(), words: Amount(0), memory: meter.memory() }
    }

    pub fn is_empty(&self) -> bool {
        self.beliefs.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.words.0 > self.most_words
    }

    pub fn add(&mut self, Meeting { belief, nodes }: Meeting) -> Checked {
        if nodes.is_empty() {
            return Ok(());
        }
        let (belief, mut words) = (Arc::new(belief), Amount(0));
        let waiting = self.nodes.entry(Arc::clone(&belief)).or_insert_with(|| {
            words = prices::footprint(belief.iter());
            self.beliefs.push_back(belief);
            BTreeSet::new()
        });
        for node in nodes {
            if waiting.insert(node) {
                words = words + prices::list(1);
            }
        }
        self.words = self.words + words;
        self.memory.keep(words)
    }

    /// Removes the earliest beliefs, each with its nodes.
    pub fn take_batch(&mut self) -> Vec<(Arc<Exact>, Vec<NodeId>)> {
        let (mut batch, mut words) = (Vec::new(), Amount(0));
        while words.0 <= self.most_words / BATCHES
            && let Some(belief) = self.beliefs.pop_front()
        {
            words = words + prices::footprint(belief.iter());
            let nodes = self.nodes.remove(&belief).expect("a waiting belief has nodes");
            batch.push((belief, nodes.into_iter().collect()));
        }
        batch
    }
}
