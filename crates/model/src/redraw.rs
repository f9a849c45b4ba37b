//! A list as one profile that draws its index afresh at every step.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::play::{TableSum, whole_weights};
use crate::{
    Blend, Draw, Game, Problem, Profile, Profiles, Rational, Rows, Rule, RuleBuilder, StateId, Tail, limits, quoted,
};

impl Profiles {
    /// The list of one profile that, at every step, draws one of these profiles by their weights and plays its rule.
    /// Learners that work stage by stage put out such play.
    pub fn redrawn(&self, game: &Game) -> Result<Self, Problem> {
        self.check(game)?;
        let played: Vec<&Profile> = self.all().iter().filter(|profile| !profile.weight.is_zero()).collect();
        let weights = whole_weights(&played.iter().map(|profile| &profile.weight).collect::<Vec<_>>())?;
        let sources = Sources { game, played, weights };

        let listed = sources.played.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        sources.check_size(listed)?;
        let layers = (0..listed).map(|step| sources.rule(step)).collect::<Result<_, _>>()?;
        let tail = if game.horizon() == Some(listed) {
            None
        } else if sources.played.iter().all(|profile| profile.rule(listed).is_none()) {
            Some(Tail::Uniform)
        } else {
            Some(Tail::Rule(sources.rule(listed)?))
        };
        let list = Self::new(game, vec![Profile { weight: Rational::one(), layers, tail }])?;
        Ok(list.with_repairs(self.repairs().clone()).with_remarks(self.remarks().clone()))
    }
}

/// The profiles of positive weight.
struct Sources<'a> {
    game: &'a Game,
    played: Vec<&'a Profile>,
    weights: Vec<BigUint>,
}

impl Sources<'_> {
    /// A tail joins the draw of every listed step, and one table turns all parts beside it into tables. So a short list
    /// could stand for a vast profile.
    fn check_size(&self, listed: usize) -> Result<(), Problem> {
        let parts = |draw: Option<&Draw>| draw.map_or(1, |draw| draw.parts().len().max(1));
        let mut left = limits::FILLED;
        for rule in self.played.iter().flat_map(|own| (0..=own.layers.len()).filter_map(|step| own.rule(step))) {
            let given = rule.entries().len() + rule.draws().map(|(_, draw)| draw.chances().actions()).sum::<usize>();
            left = left.saturating_add(given.saturating_mul(limits::REDRAWN));
        }
        for step in (0..=listed).filter(|&step| self.game.horizon() != Some(step)) {
            let outline = self.game.outline(step);
            for state in outline.state_ids() {
                let draws = || self.played.iter().map(|profile| profile.draw(step, state));
                let is_table = draws().flatten().any(|draw| draw.parts().is_empty());
                // A part of a mixture takes about as much memory as three probabilities.
                let each = if is_table { outline.counts(state).iter().product() } else { 3 };
                left = left.checked_sub(draws().map(parts).sum::<usize>().saturating_mul(each)).ok_or_else(|| {
                    Problem::new(format!(
                        "redrawn, the list would take more probabilities than the limit of {}, and {} for each of its own",
                        limits::FILLED,
                        limits::REDRAWN
                    ))
                })?;
            }
        }
        Ok(())
    }

    fn rule(&self, step: usize) -> Result<Rule, Problem> {
        let outline = self.game.outline(step);
        let mut builder = RuleBuilder::new(outline);
        let uniform = self.played.iter().any(|profile| profile.rule(step).is_none()).then(|| builder.uniform());
        let rules: Vec<&Rule> = self.played.iter().flat_map(|own| own.rule(step).or(uniform.as_ref())).collect();
        for state in outline.state_ids() {
            self.add_state(&rules, state, &mut builder).map_err(|problem| {
                problem.within(format!("step {}, state {}", step + 1, quoted(&self.game.state_name(step, state))))
            })?;
        }
        Ok(builder.finish().expect("every state was added"))
    }

    /// A mixture stays a mixture, however many players there are. Only a joint table makes the result one.
    fn add_state(&self, rules: &[&Rule], state: StateId, builder: &mut RuleBuilder) -> Result<(), Problem> {
        if rules.iter().any(|rule| rule.draw(state).is_some_and(|draw| draw.parts().is_empty())) {
            let mut sum = TableSum::default();
            for (rule, weight) in rules.iter().zip(&self.weights) {
                sum.add(weight, &rule.play(state).table()?)?;
            }
            return builder.push_table(&sum.entries);
        }

        // Each profile's weight is split among its parts, so all weights take the parts' common denominator.
        let mut common = BigUint::one();
        for draw in rules.iter().filter_map(|rule| rule.draw(state)) {
            common = crate::number::lcm(&common, &draw.chances().denominator().to_big());
            crate::row::check_row_size(common.bits(), rules.len())?;
        }
        let mut blend = Blend::default();
        for (&rule, weight) in rules.iter().zip(&self.weights) {
            let Some(draw) = rule.draw(state) else {
                blend.add(weight * &common, Rows::new(rule.clone(), state));
                continue;
            };
            let factor = weight * &common / draw.chances().denominator().to_big();
            for (part, rows) in draw.parts().iter().enumerate() {
                blend.add(&factor * draw.chances().numerator(part).to_big(), rows.clone());
            }
        }
        builder.push_mixture(blend)
    }
}
