//! A game, a list and a player as one *decision problem*: steps, states, classes, actions, costs, and the chance of
//! each signal and next state. The searches and `explain` see the game through it.
//!
//! `definition` alone says whose rows tell classes apart, who chooses, and whose action is a signal. The other files put
//! numbers to that: `view` and `payoffs` exact ones, and `deviator` floats. The checker has its own copy of all this, so
//! that one mistake cannot serve both.

mod classes;
mod definition;
mod deviator;
mod payoffs;
mod reach;
mod start;
mod view;

pub use self::classes::Classes;
pub use self::definition::{DecisionProblem, Positions, Scene, actions};
pub use self::deviator::{Deviator, Move, Phase, Signal, Site, normalised};
pub use self::payoffs::{Cell, Payoffs};
pub use self::reach::{Reach, Timetable, peel};
pub use self::start::Start;
pub use self::view::{Spot, Stage, View, lcm};
