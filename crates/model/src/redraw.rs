//! A list as one profile that draws its index afresh at every step.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::play::{TableSum, whole_weights};
use crate::{Blend, Game, Problem, Profile, Profiles, Rational, Rows, Rule, RuleBuilder, StateId, Tail, quoted};

impl Profiles {
    /// The list of one profile that, at every step, draws one of these profiles by their weights and plays its rule.
    /// Learners that work stage by stage put out such play.
    pub fn redrawn(&self, game: &Game) -> Result<Self, Problem> {
        self.check(game)?;
        let played: Vec<&Profile> = self.all().iter().filter(|profile| !profile.weight.is_zero()).collect();
        let weights = whole_weights(&played.iter().map(|profile| &profile.weight).collect::<Vec<_>>())?;
        let sources = Sources { game, played, weights };

        let listed = sources.played.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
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
