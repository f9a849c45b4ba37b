//! Deviations as one shared graph, in which equal subplans are stored once.

use std::collections::BTreeMap;
use std::sync::Arc;

use gapcert_check::certificate;
use rustc_hash::FxHashMap;

use super::problem::Deviator;

/// A node of the graph, the best response to a known class, or no plan at all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PlanId(u32);

impl PlanId {
    /// For an edge that the plan never takes, and that its proof does not need.
    pub const ABSENT: Self = Self(u32::MAX);
    const KNOWN: u32 = 1 << 31;

    pub fn known(class: usize) -> Self {
        Self(Self::KNOWN | class as u32)
    }

    /// The node's position in the graph, if it is one.
    #[inline]
    pub fn index(self) -> Option<usize> {
        (self.0 < Self::KNOWN).then_some(self.0 as usize)
    }
}

/// A node's step, slot and action, then its child for each edge of the site. It is its own hash key.
pub type Words = [PlanId];

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub step: usize,
    pub slot: usize,
    pub action: usize,
    pub children: &'a [PlanId],
}

impl Node<'_> {
    pub fn write(self, words: &mut Vec<PlanId>) {
        words.clear();
        words.extend([self.step, self.slot, self.action].map(|word| PlanId(word as u32)));
        words.extend_from_slice(self.children);
    }
}

#[derive(Default)]
pub struct Plans {
    nodes: Vec<Arc<Words>>,
    /// The nodes before this one have excess 0 for every class that can reach them.
    closed: usize,
    ids: FxHashMap<Arc<Words>, PlanId>,
    bytes: usize,
}

impl Plans {
    /// The ids of the nodes that will be added next.
    pub fn upcoming(&self) -> impl Iterator<Item = PlanId> + use<> {
        (self.nodes.len() as u32..).map(PlanId)
    }

    /// Adds a node, whether or not an equal one exists.
    pub fn add(&mut self, node: Node<'_>) -> PlanId {
        let mut words = Vec::new();
        node.write(&mut words);
        self.nodes.push(words.into());
        PlanId(self.nodes.len() as u32 - 1)
    }

    /// Adds a node of excess 0. These come before all others.
    pub fn add_closed(&mut self, step: usize, slot: usize, action: usize, children: &[PlanId]) -> PlanId {
        self.closed += 1;
        self.add(Node { step, slot, action, children })
    }

    /// The one node with these words, and a shared copy of them.
    pub fn intern(&mut self, words: &Words) -> (Arc<Words>, PlanId) {
        if let Some((words, &id)) = self.ids.get_key_value(words) {
            return (Arc::clone(words), id);
        }
        let (words, id): (Arc<Words>, _) = (words.into(), PlanId(self.nodes.len() as u32));
        // The node here, in the walkers' caches, and in the certificate.
        self.bytes += 320 + 28 * words.len();
        self.nodes.push(Arc::clone(&words));
        self.ids.insert(Arc::clone(&words), id);
        (words, id)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub fn node(&self, index: usize) -> Node<'_> {
        let words = &self.nodes[index];
        Node {
            step: words[0].0 as usize,
            slot: words[1].0 as usize,
            action: words[2].0 as usize,
            children: &words[3..],
        }
    }

    /// The node's position, unless its excess is sure to be 0.
    #[inline]
    pub fn open(&self, id: PlanId) -> Option<usize> {
        id.index().filter(|&index| index >= self.closed)
    }

    /// By class, in floats: the excess of one plan per initial state. None of its nodes is in a tail.
    pub fn excess_by_class(&self, deviator: &Deviator, start: &[PlanId]) -> Vec<f64> {
        let mut excess = vec![0.0; deviator.classes(0)];
        // A node is added after its children, so in falling order each has all of its mass when its turn comes.
        let mut masses: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
        for (&plan, (_, chance)) in start.iter().zip(deviator.start.chances()) {
            masses.extend(self.open(plan).map(|index| (index, vec![chance; excess.len()])));
        }
        // By step: each class of the first step's class there.
        let mut classes: Vec<Vec<usize>> = vec![(0..excess.len()).collect()];
        for step in 1..deviator.open_steps() {
            classes.push(classes[step - 1].iter().map(|&class| deviator.next_class(step - 1)[class]).collect());
        }
        while let Some((index, mass)) = masses.pop_last() {
            let Node { step, slot, action, children } = self.node(index);
            let add = |sums: &mut [f64], factor: f64, by_class: &[f64]| {
                let terms = mass.iter().zip(&classes[step]).map(|(mass, &class)| factor * mass * by_class[class]);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            };
            add(&mut excess, 1.0, &deviator.advantages(step, slot)[action]);
            let site = deviator.site(step, slot);
            for &(edge, chance) in &site.moves[action] {
                let Some(child) = self.open(children[edge]) else { continue };
                let later = masses.entry(child).or_insert_with(|| vec![0.0; mass.len()]);
                add(later, chance, &site.signals[site.edges[edge].0].chances);
            }
        }
        excess
    }

    /// The part that can be reached from one plan per initial state. Nodes are numbered in the order
    /// in which they are met, so the result does not depend on the order in which they were found.
    pub fn export(
        &self,
        deviator: &Deviator,
        start: &[PlanId],
        claim: impl Fn(usize) -> Vec<u64>,
    ) -> certificate::Plan {
        let mut met: Vec<(PlanId, usize, usize)> = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut number = |met: &mut Vec<_>, place: (PlanId, usize, usize)| {
            *numbers.entry(place).or_insert_with(|| {
                met.push(place);
                met.len() - 1
            })
        };
        let first = deviator.timetable.at(0);
        let start = start
            .iter()
            .zip(&deviator.start.shares)
            .map(|(&id, (slot, _))| number(&mut met, (id, 0, first.states[*slot].0)))
            .collect();
        let mut nodes = Vec::new();
        while let Some(&(id, step, state)) = met.get(nodes.len()) {
            let mut out = certificate::Node { step, state, ..Default::default() };
            match id.index() {
                None => out.known = Some((id.0 ^ PlanId::KNOWN) as usize),
                Some(index) => {
                    let node = self.node(index);
                    let edges = deviator
                        .site(step, node.slot)
                        .edges
                        .iter()
                        .zip(node.children)
                        .filter(|(_, child)| **child != PlanId::ABSENT);
                    if let Some(next) = deviator.timetable.after(step) {
                        out.next = edges
                            .map(|(&(signal, state), &child)| {
                                (signal, state.0, number(&mut met, (child, next, state.0)))
                            })
                            .collect();
                    }
                    (out.action, out.excess) = (Some(node.action), claim(index));
                }
            }
            nodes.push(out);
        }
        certificate::Plan { start, nodes }
    }
}
