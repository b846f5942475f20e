#![doc = include_str!("../README.md")]

mod subset;

pub use subset::SwapSearch;
