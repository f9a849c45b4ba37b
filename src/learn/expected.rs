//! Full feedback: a player's expected Q-values under the profile played, by one backward pass.

use gapcert_model::PlayerId;

use super::environment::Environment;
use super::learner::{ActionValues, Policy};

pub fn action_values(environment: &Environment, profile: &[&Policy], PlayerId(player): PlayerId) -> ActionValues {
    let own = profile[player];
    let mut all = vec![0.0; own.layout.entries()];
    let (mut later, mut values, mut onward, mut table) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for step in (0..environment.steps()).rev() {
        for (state, stage) in environment.stages(step).iter().enumerate() {
            onward.clear();
            onward.extend(stage.moves.iter().map(|next| {
                if next.states.is_empty() || later.is_empty() {
                    return environment.ended[step];
                }
                next.states.iter().zip(&next.chances).map(|(&state, chance)| chance * later[state]).sum::<f64>()
            }));
            let costs = stage.costs.iter().skip(player).step_by(profile.len());
            table.clear();
            table.extend(
                costs.zip(&stage.next).map(|(cost, &next)| environment.weights[step] * cost + onward[next as usize]),
            );
            let deciding = stage.counts.len();
            (player + 1..deciding).rev().for_each(|other| average_last(&mut table, profile[other].row(step, state)));
            (0..player.min(deciding)).for_each(|other| average_first(&mut table, profile[other].row(step, state)));
            let row = &mut all[own.layout.row(step, state)];
            if player < deciding {
                row.copy_from_slice(&table);
            } else {
                row.fill(table[0]);
            }
            values.push(dot(row, own.row(step, state)));
        }
        std::mem::swap(&mut later, &mut values);
        values.clear();
    }
    ActionValues(all)
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Averages out the table's last axis.
fn average_last(table: &mut Vec<f64>, chances: &[f64]) {
    let rest = table.len() / chances.len();
    for index in 0..rest {
        table[index] = dot(&table[index * chances.len()..], chances);
    }
    table.truncate(rest);
}

/// Averages out the table's first axis.
fn average_first(table: &mut Vec<f64>, chances: &[f64]) {
    let rest = table.len() / chances.len();
    let (sum, others) = table.split_at_mut(rest);
    sum.iter_mut().for_each(|entry| *entry *= chances[0]);
    for (part, chance) in others.chunks_exact(rest).zip(&chances[1..]) {
        sum.iter_mut().zip(part).for_each(|(sum, entry)| *sum += chance * entry);
    }
    table.truncate(rest);
}
