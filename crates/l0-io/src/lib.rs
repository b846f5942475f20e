#![doc = include_str!("../README.md")]

mod coordinates;
mod dataset;
mod date;
mod encoder;
mod error;
mod graph;
mod grid;
mod libsvm;
mod lines;
mod market;
mod matrix;
mod matrix_market;
mod mps;
mod names;
mod npy;
mod output;
mod picture;
mod qubo;
mod series;
mod source;
mod table;
mod timeline;
mod words;

pub use dataset::{Classes, Dataset, DatasetFormat, DatasetReader};
pub use date::DateOrder;
pub use encoder::PictureEncoder;
pub use error::{Error, Remedy, Result};
pub use graph::{GraphFormat, GraphReader, NamedGraph};
pub use market::{LinearConstraint, MarketData, MarketFormat, MarketInput, MarketReader};
pub use matrix::{MatrixFormat, MatrixReader, NamedMatrix};
pub use mps::{MpsFormat, NamedProgram};
pub use output::OutputFile;
pub use picture::Picture;
pub use qubo::{NamedQubo, QuboFormat};
pub use series::{Series, SeriesFormat, SeriesReader};
pub use table::Decimal;
