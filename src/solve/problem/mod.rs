//! A game, a list and a player as one *decision problem*: steps, states, classes, actions, costs, and the chance of
//! each signal and next state. The searches and `explain` see the game through it.
//!
//! `definition` alone says whose rows tell classes apart, who chooses, and what it sees, with `prompts` for the kind
//! `swap`. The other files put numbers to that: `drawing` a profile's chances, `view` and `payoffs` exact tables, and
//! `deviator` floats. The checker has its own copy of all this, so that one mistake cannot serve both.

mod classes;
mod definition;
mod deviator;
mod drawing;
mod payoffs;
mod prompts;
mod reach;
mod start;
mod view;

pub use self::classes::Classes;
pub use self::definition::{DecisionProblem, Positions, Scene, Sight, actions};
pub use self::deviator::{Deviator, Move, Phase, Signal, Site, normalised};
pub use self::drawing::Drawing;
pub use self::payoffs::{Arrival, Cell, Payoffs};
pub use self::prompts::Prompts;
pub use self::reach::{Reach, Timetable, peel};
pub use self::start::Start;
pub use self::view::{Spot, Stage, View, lcm};
