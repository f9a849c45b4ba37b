//! The deviator's numbers as pairs of integers, which a certificate lists and the checker confirms.

use std::ops::Range;

use gapcert_check::certificate::{CHANCE_BITS, Grid, GridTable};

use crate::solve::enclosure::{Margins, UNIT_BITS};
use crate::solve::problem::Deviator;

/// A number for each class, between two ends. Classes past the step's own have 0.
#[derive(Clone, Copy)]
pub struct Row<const N: usize> {
    pub low: [u64; N],
    pub high: [u64; N],
}

pub struct Move {
    pub signal: usize,
    pub edge: usize,
    pub low: u64,
    pub high: u64,
}

/// One step and slot. It has signals, edges and moves only if the following step is open.
pub struct Table<const N: usize> {
    pub advantages: Vec<Row<N>>,
    /// Each signal's chances, and its part of the edges.
    pub signals: Vec<(Row<N>, Range<usize>)>,
    /// Each edge's slot at the following step.
    pub targets: Vec<usize>,
    /// By action, in the order of the edges.
    pub moves: Vec<Vec<Move>>,
    /// About the nanoseconds of one step here.
    pub work: f64,
}

pub struct Stage<const N: usize> {
    pub classes: usize,
    /// Each class's class at the following step, unless that is itself.
    pub next_class: Option<Vec<usize>>,
    pub tables: Vec<Table<N>>,
    /// That of all its tables.
    pub work: f64,
}

pub struct Tables<const N: usize> {
    /// By open step.
    stages: Vec<Stage<N>>,
    /// If the tail is open, a bound on any excess in it.
    pub ceiling: Option<u64>,
}

/// Integers around a float in 2 to the minus `bits`, wide enough to hold the floor of the checker's number and one more.
fn ends(number: f64, margins: &Margins, bits: i32) -> (u64, u64) {
    let scale = f64::from(bits).exp2();
    ((margins.lowered(number) * scale) as u64, (margins.raised(number) * scale) as u64 + 2)
}

impl<const N: usize> Row<N> {
    fn new(numbers: &[f64], margins: &Margins, bits: i32) -> Self {
        let mut row = Self { low: [0; N], high: [0; N] };
        for (class, &number) in numbers.iter().enumerate() {
            (row.low[class], row.high[class]) = ends(number, margins, bits);
        }
        row
    }

    fn export(&self, classes: usize) -> Vec<(u64, u64)> {
        self.low.into_iter().zip(self.high).take(classes).collect()
    }
}

impl<const N: usize> Table<N> {
    fn new(deviator: &Deviator, step: usize, slot: usize) -> Self {
        let (site, of_chance, bits) =
            (deviator.site(step, slot), Margins::new(deviator.roundings, 0), CHANCE_BITS as i32);
        let advantage = |row: &Vec<f64>| Row::new(row, &Margins::of_step(deviator, 0, 0), UNIT_BITS);
        let advantages: Vec<Row<N>> = deviator.advantages(step, slot).iter().map(advantage).collect();
        let (mut signals, mut targets, mut moves) = (Vec::new(), Vec::new(), Vec::new());
        moves.resize_with(advantages.len(), Vec::new);
        if let Some(next) = deviator.open_after(step) {
            signals
                .extend(site.signals.iter().map(|own| (Row::new(&own.chances, &of_chance, bits), own.edges.clone())));
            targets.extend(site.edges.iter().map(|edge| deviator.timetable.at(next).slot(edge.1)));
            for (moves, own) in moves.iter_mut().zip(&site.moves) {
                moves.extend(own.iter().map(|&(edge, chance)| {
                    let (low, high) = ends(chance, &of_chance, bits);
                    Move { signal: site.edges[edge].0, edge, low, high }
                }));
                moves.sort_unstable_by_key(|one| one.edge);
            }
        }
        let (classes, terms) = (deviator.classes(step), advantages.len() + moves.iter().map(Vec::len).sum::<usize>());
        let work = (20 + signals.len() * classes * 15 + targets.len() * classes * (N + 3) / 2 + terms * 2) as f64;
        Self { advantages, signals, targets, moves, work }
    }
}

impl<const N: usize> Tables<N> {
    /// There are none if an open tail has no ceiling within the range.
    pub fn new(deviator: &Deviator) -> Option<Self> {
        let stage = |step: usize| {
            let tables: Vec<Table<N>> =
                (0..deviator.slots(step)).map(|slot| Table::new(deviator, step, slot)).collect();
            let classes = deviator.classes(step);
            let next_classes = deviator.open_after(step).map_or(1, |next| deviator.classes(next));
            let next_class = (next_classes < classes).then(|| deviator.next_class(step).to_vec());
            Stage { classes, next_class, work: tables.iter().map(|table| table.work).sum(), tables }
        };
        let stages: Vec<Stage<N>> = (0..deviator.open_steps()).map(stage).collect();
        if deviator.open_after(stages.len() - 1).is_none() {
            return Some(Self { stages, ceiling: None });
        }
        let rows = stages.last()?.tables.iter().flat_map(|table| &table.advantages);
        let greatest = rows.flat_map(|row| row.high).max()? as f64 * deviator.prompts.stride as f64;
        // The checker's bound on 1 − γ is up to 2^-62 lower, and it rounds the product down.
        let rest = deviator.one_minus_discount - (-f64::from(CHANCE_BITS)).exp2();
        let ceiling = 1.001 * (greatest + 1.0) / rest;
        (rest > 1e-15 && ceiling <= Grid::LARGEST as f64).then_some(Self { stages, ceiling: Some(ceiling as u64) })
    }

    pub fn steps(&self) -> usize {
        self.stages.len()
    }

    /// The stage that is played at a time.
    #[inline]
    pub fn at(&self, time: usize) -> &Stage<N> {
        &self.stages[time.min(self.stages.len() - 1)]
    }

    pub fn export(&self, deviator: &Deviator) -> Vec<Vec<GridTable>> {
        let stage = |(step, stage): (usize, &Stage<N>)| {
            let table = |(slot, table): (usize, &Table<N>)| {
                let edges = &deviator.site(step, slot).edges;
                let listed = |one: &Move| (one.signal, edges[one.edge].1.0, one.low, one.high);
                let moves = table.moves.iter().filter(|_| deviator.open_after(step).is_some());
                GridTable {
                    advantages: table.advantages.iter().map(|row| row.export(stage.classes)).collect(),
                    chances: table.signals.iter().map(|(row, _)| row.export(stage.classes)).collect(),
                    moves: moves.map(|moves| moves.iter().map(listed).collect()).collect(),
                }
            };
            stage.tables.iter().enumerate().map(table).collect()
        };
        self.stages.iter().enumerate().map(stage).collect()
    }
}

/// How many pairs of ends the tables have.
pub fn count(deviator: &Deviator) -> usize {
    let at = |step: usize, slot: usize| {
        let site = deviator.site(step, slot);
        (site.moves.len() + site.signals.len()) * deviator.classes(step)
            + site.moves.iter().map(Vec::len).sum::<usize>()
    };
    (0..deviator.open_steps()).map(|step| (0..deviator.slots(step)).map(|slot| at(step, slot)).sum::<usize>()).sum()
}
