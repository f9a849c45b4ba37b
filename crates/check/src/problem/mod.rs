//! The definitions of the specification: a game, a list and a player become one *decision problem*.
//!
//! [`Seat`] alone says who draws an action, who chooses one and whose action is a signal, and [`Drawing`] what
//! chance a profile gives it. The problem then has three forms, and the rules see the game through these:
//!
//! | form | classes | numbers |
//! | --- | --- | --- |
//! | [`DecisionProblem`], with a [`Site`] at each step and state | all | exact |
//! | [`rounded::Process`], and its exact [`Support`] | one | rounded to words |
//! | [`PairSite`] | two | rounded to words |

mod classes;
mod drawing;
mod exact;
mod pair;
pub(crate) mod rounded;
mod seat;
mod stage;
mod states;
mod support;

pub(crate) use self::classes::Classes;
pub(crate) use self::drawing::Drawing;
pub(crate) use self::exact::{DecisionProblem, Site};
pub(crate) use self::pair::PairSite;
pub(crate) use self::seat::{Role, Seat, Senders};
pub(crate) use self::stage::Move;
pub(crate) use self::states::{ByState, States};
pub(crate) use self::support::Support;
