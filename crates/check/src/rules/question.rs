//! The rule `question`: the proof has the parts that its kind of deviation allows.

use crate::certificate::{Deviations, PlayerProof, Proof};
use crate::problem::Seat;
use crate::rejection::{Checked, Fault, Place, require};

pub(crate) fn check(seat: Seat<'_>, proof: &PlayerProof) -> Checked {
    let (deviations, perfect) = (seat.question.deviations, seat.question.perfect);
    let has_pairs = proof.estimate.as_ref().is_some_and(|estimate| estimate.pairs.is_some());
    require(proof.worst.is_some() == perfect, Place::Worst, Fault::WorstAgainstPerfect)?;
    if perfect {
        require(seat.profiles.len() == 1, Place::Header, Fault::PerfectList)?;
        let has_markov = proof.estimate.as_ref().is_some_and(|estimate| !estimate.markov.is_empty());
        let is_bare = proof.plan.is_none() && proof.proof.is_none() && !has_pairs && !has_markov;
        require(is_bare, Place::Proof, Fault::PerfectProof)?;
    }
    if matches!(proof.proof, Some(Proof::Branches(_))) {
        let fits = deviations == Deviations::Markov && seat.game.horizon().is_some();
        require(fits, Place::Proof, Fault::BranchesKind)?;
    }
    // The deviation that a grid stands for remembers what it has seen.
    let has_grid = matches!(proof.proof, Some(Proof::Grid(_)));
    require(!has_grid || deviations != Deviations::Markov, Place::Proof, Fault::GridKind)?;
    // Pairs bound a deviator who sees the others' actions. One who also sees its prompts can do better.
    require(!has_pairs || deviations != Deviations::Swap, Place::Pairs, Fault::PairsKind)
}
