//! The search for weights, by cutting planes (Kelley, 1960).
//!
//! What one deviation gains is linear in the weights, so the gap is convex in them, and each deviation that the oracle
//! finds is a *cut* under it. A linear program gives the weights that the cuts so far favour, and the oracle is asked
//! there. The program's corners have no more profiles than there are cuts that bind, which makes the lists short.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, Variable};

use crate::solve::Oracle;

/// Profiles in order, each with its weight. The weights sum to 1.
pub type Weights = Vec<(usize, f64)>;

/// Gaps count as equal within this share of their size, and this share of the largest gain.
const RELATIVE: f64 = 1e-6;
const ABSOLUTE: f64 = 1e-11;
/// A profile is dropped if that costs no more than this share of the gap in all.
const SLIGHT: f64 = 1e-4;
/// When a profile must go, so many of the lightest are tried.
const TRIED: usize = 12;
/// If there are no more sublists of the wanted length than this, all are tried.
const SUBLISTS: f64 = 5_000.0;

#[derive(Clone)]
struct Point {
    weights: Weights,
    gap: f64,
}

impl Point {
    fn profiles(&self) -> Vec<usize> {
        self.weights.iter().map(|&(profile, _)| profile).collect()
    }
}

pub struct Search<'s, 'o> {
    oracle: &'s mut Oracle<'o>,
    count: usize,
    /// Each is by profile, in units of `unit`.
    cuts: Vec<Vec<f64>>,
    /// The largest of the first gains.
    unit: f64,
}

fn is_below(gap: f64, bar: f64) -> bool {
    gap + RELATIVE * gap.abs() + ABSOLUTE < bar
}

impl<'s, 'o> Search<'s, 'o> {
    pub fn new(oracle: &'s mut Oracle<'o>) -> Self {
        let count = oracle.positions.len();
        let mut cuts = oracle.gains(&vec![1.0 / count as f64; count]);
        let unit = cuts.iter().flatten().fold(f64::MIN_POSITIVE, |most, gain| gain.abs().max(most));
        cuts.iter_mut().flatten().for_each(|gain| *gain /= unit);
        Self { oracle, count, cuts, unit }
    }

    /// The best weights that are found on at most `keep` profiles.
    pub fn best(&mut self, keep: Option<usize>) -> Weights {
        let (all, keep): (Vec<usize>, _) = ((0..self.count).collect(), keep.unwrap_or(usize::MAX));
        let alone = |&profile: &usize| self.deepest(&[(profile, 1.0)]).1;
        let first =
            all.iter().min_by(|&left, &right| alone(left).total_cmp(&alone(right))).expect("a list has a profile");
        let single = self.ask(vec![(*first, 1.0)]);
        // Part of the time is kept for making the list shorter.
        let reserve = self.oracle.seconds_left() * if keep < self.count { 0.5 } else { 0.1 };
        let mut point = self.optimise(&all, single.gap, reserve).unwrap_or(single.clone());

        if point.weights.len() > keep {
            while point.weights.len() > keep {
                point = self.without_one(&point, f64::INFINITY).unwrap_or(single.clone());
            }
            point = self.exchanged(if single.gap <= point.gap { single } else { point }, keep);
        }
        let bar = point.gap + SLIGHT * point.gap.abs() + 2.0 * ABSOLUTE;
        while let Some(shorter) = self.without_one(&point, bar) {
            point = shorter;
        }
        point.weights
    }

    /// The cut that is highest at some weights, and its height.
    fn deepest(&self, weights: &[(usize, f64)]) -> (usize, f64) {
        let heights =
            self.cuts.iter().map(|cut| weights.iter().map(|&(profile, weight)| weight * cut[profile]).sum::<f64>());
        heights.enumerate().max_by(|left, right| left.1.total_cmp(&right.1)).expect("there is a player")
    }

    /// The gap at some weights. Each player's deviation there becomes a cut.
    fn ask(&mut self, weights: Weights) -> Point {
        let mut dense = vec![0.0; self.count];
        weights.iter().for_each(|&(profile, weight)| dense[profile] = weight);
        for mut cut in self.oracle.gains(&dense) {
            cut.iter_mut().for_each(|gain| *gain /= self.unit);
            if !self.cuts.contains(&cut) {
                self.cuts.push(cut);
            }
        }
        Point { gap: self.deepest(&weights).1, weights }
    }

    /// The best weights on some profiles, if their gap is below the bar. It stops with `reserve` seconds left.
    fn optimise(&mut self, among: &[usize], mut bar: f64, reserve: f64) -> Option<Point> {
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let gap = program.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY));
        let shares: Vec<Variable> = among.iter().map(|_| program.add_var(0.0, (0.0, f64::INFINITY))).collect();
        let under = |cut: &[f64]| -> Vec<(Variable, f64)> {
            shares.iter().zip(among).map(|(&share, &profile)| (share, cut[profile])).chain([(gap, -1.0)]).collect()
        };
        let even: Weights = among.iter().map(|&profile| (profile, 1.0 / among.len() as f64)).collect();
        let mut added = vec![self.deepest(&even).0];
        program.add_constraint(shares.iter().map(|&share| (share, 1.0)).collect::<Vec<_>>(), ComparisonOp::Eq, 1.0);
        program.add_constraint(under(&self.cuts[added[0]]), ComparisonOp::Le, 0.0);

        let (mut solution, mut best) = (program.solve().ok().and_then(|outcome| outcome.into_solution().ok()), None);
        while let Some(solved) = solution.take().filter(|solved| is_below(solved.objective(), bar)) {
            let (bound, weights) = (solved.objective(), weights_of(&solved, &shares, among));
            let is_fresh = |(cut, height): &(usize, f64)| is_below(bound, *height) && !added.contains(cut);
            let is_late = self.oracle.check().is_err() || self.oracle.seconds_left() < reserve;
            if is_late || !is_fresh(&self.deepest(&weights)) {
                // Once time is up, the cuts so far must do.
                let point = if is_late {
                    Point { gap: self.deepest(&weights).1, weights: weights.clone() }
                } else {
                    self.ask(weights.clone())
                };
                if is_below(point.gap, bar) && (!is_late || bar.is_infinite()) {
                    (bar, best) = (point.gap, Some(point));
                }
            }
            if let Some((cut, _)) = Some(self.deepest(&weights)).filter(|deepest| !is_late && is_fresh(deepest)) {
                added.push(cut);
                let outcome = solved.add_constraint(under(&self.cuts[cut]), ComparisonOp::Le, 0.0);
                solution = outcome.ok().and_then(|outcome| outcome.into_solution().ok());
            }
        }
        best
    }

    /// The best weights without one of a point's profiles, if their gap is below the bar.
    fn without_one(&mut self, point: &Point, mut bar: f64) -> Option<Point> {
        let (mut lightest, mut best) = (point.weights.clone(), None);
        lightest.sort_by(|left, right| left.1.total_cmp(&right.1));
        for &(dropped, _) in lightest.iter().take(TRIED).filter(|_| lightest.len() > 1) {
            let mut rest = point.profiles();
            rest.retain(|&profile| profile != dropped);
            if let Some(found) = self.optimise(&rest, bar, 0.0) {
                (bar, best) = (found.gap, Some(found));
            }
        }
        best
    }

    /// Improves a point of at most `keep` profiles by trying others in their place.
    fn exchanged(&mut self, mut point: Point, keep: usize) -> Point {
        let sublists: f64 = (0..keep).map(|taken| (self.count - taken) as f64 / (taken + 1) as f64).product();
        if sublists <= SUBLISTS {
            let mut sublist: Vec<usize> = (0..keep).collect();
            loop {
                point = self.optimise(&sublist, point.gap, 0.0).unwrap_or(point);
                let Some(last) = (0..keep).rfind(|&at| sublist[at] < self.count - keep + at) else { return point };
                let first = sublist[last] + 1;
                sublist[last..].iter_mut().zip(first..).for_each(|(own, profile)| *own = profile);
            }
        }
        // It goes round the profiles until each has been tried in vain.
        let mut in_vain = 0;
        for newcomer in (0..self.count).cycle() {
            if in_vain == self.count || self.oracle.check().is_err() {
                break;
            }
            let mut among = point.profiles();
            let found = among.binary_search(&newcomer).err().and_then(|place| {
                among.insert(place, newcomer);
                let wider = self.optimise(&among, point.gap, 0.0)?;
                if wider.weights.len() <= keep { Some(wider) } else { self.without_one(&wider, point.gap) }
            });
            in_vain = if found.is_some() { 0 } else { in_vain + 1 };
            point = found.unwrap_or(point);
        }
        point
    }
}

/// The weights of a solution, without those that are only the program's rounding.
fn weights_of(solution: &Solution, shares: &[Variable], among: &[usize]) -> Weights {
    let all = among.iter().zip(shares).map(|(&profile, &share)| (profile, solution.var_value(share)));
    let mut weights: Weights = all.filter(|(_, weight)| *weight > 1e-10).collect();
    let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
    weights.iter_mut().for_each(|(_, weight)| *weight /= total);
    weights
}
