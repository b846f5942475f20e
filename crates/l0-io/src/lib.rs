#![doc = include_str!("../README.md")]

mod dataset;
mod error;
mod grid;
mod libsvm;
mod lines;
mod npy;
mod output;
mod source;
mod table;

pub use dataset::{Classes, Dataset, DatasetFormat, DatasetReader};
pub use error::{Error, Remedy, Result};
pub use output::OutputFile;
pub use table::Decimal;
