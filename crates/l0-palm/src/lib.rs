#![doc = include_str!("../README.md")]

mod alpa;
mod intervals;
mod palm;

pub use alpa::{Alpa, AlpaSolution};
pub use intervals::Intervals;
pub use palm::{Block, Coupling, Palm};
