//! One mirror step with the smoothed entropy.
//!
//! With λ = 1/n and D(x, y) = Σ (x_a+λ) log((x_a+λ)/(y_a+λ)), the step is the x that minimises
//! η⟨g, x⟩ + D(x, y) over the distributions whose entries are all at least a floor. Its optimality
//! conditions give x_a = max(floor, c·w_a - λ), with w_a = (y_a+λ)·exp(-η·g_a), for the one c that
//! makes the entries sum to 1. Holding more entries at the floor only lowers c, so an entry that has
//! reached the floor stays there, and the search for c ends within n rounds.

/// Writes the step from `base` against `losses` into `point`. `floor` is at most 1/n.
pub fn prox(base: &[f64], losses: &[f64], rate: f64, floor: f64, point: &mut [f64]) {
    let actions = base.len();
    let shift = 1.0 / actions as f64;
    let least = losses.iter().copied().fold(f64::INFINITY, f64::min);
    for ((weight, base), loss) in point.iter_mut().zip(base).zip(losses) {
        // The system's exp differs between platforms in its last bit, and a seed must not.
        *weight = (base + shift) * libm::exp(-rate * (loss - least));
    }
    let (mut free, mut scale) = (actions, 2.0 / point.iter().sum::<f64>());
    loop {
        let above = point.iter().filter(|&&weight| scale * weight - shift > floor);
        let (count, mass) = above.fold((0, 0.0), |(count, mass), weight| (count + 1, mass + weight));
        if count >= free || count == 0 {
            break;
        }
        (free, scale) = (count, (1.0 - floor * (actions - count) as f64 + shift * count as f64) / mass);
    }
    point.iter_mut().for_each(|weight| *weight = (scale * *weight - shift).max(floor));
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// The objective is convex, so x is optimal exactly when its gradient is level on the entries
    /// above the floor, and no lower on those at the floor.
    #[test]
    fn the_step_satisfies_its_optimality_conditions_with_and_without_a_floor() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for zeta in [0.0, 0.05, 0.6] {
            let mut held = 0;
            for _ in 0..2_000 {
                let n = random.random_range(1..9);
                let (shift, floor, rate) = (1.0 / n as f64, zeta / n as f64, random.random::<f64>());
                let raw: Vec<f64> = (0..n).map(|_| random.random::<f64>().powi(4)).collect();
                let base: Vec<f64> = raw.iter().map(|x| floor + (1.0 - zeta) * x / raw.iter().sum::<f64>()).collect();
                let losses: Vec<f64> = (0..n).map(|_| random.random_range(0.0..6.0)).collect();
                let mut x = vec![0.0; n];
                prox(&base, &losses, rate, floor, &mut x);

                assert!((x.iter().sum::<f64>() - 1.0).abs() < 1e-12 && x.iter().all(|&x| x >= floor), "{x:?}");
                let gradient = |a: usize| rate * losses[a] + ((x[a] + shift) / (base[a] + shift)).ln();
                let level = (0..n).map(gradient).fold(f64::INFINITY, f64::min);
                assert!((0..n).all(|a| x[a] == floor || gradient(a) - level < 1e-12), "{x:?}");
                held += x.iter().filter(|&&x| x == floor).count();
            }
            assert!(held > 1_000, "the floor must bind in many cases, found {held}");
        }
    }

    #[test]
    fn the_highest_floor_leaves_only_the_uniform_row() {
        let mut x = [0.0; 3];
        prox(&[1.0 / 3.0; 3], &[0.0, 5.0, 900.0], 1.0, 1.0 / 3.0, &mut x);
        assert!(x.iter().all(|x| (x - 1.0 / 3.0).abs() < 1e-15), "{x:?}");
    }
}
