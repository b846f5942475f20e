#![doc = include_str!("../README.md")]

mod archive;
mod arff;
mod cell;
mod content;
mod coordinates;
mod dataset;
mod date;
mod decisions;
mod dimod;
mod encoder;
mod error;
mod graph;
mod grid;
mod guard;
mod header;
mod input;
mod libsvm;
mod lines;
mod lp;
mod market;
mod matrix;
mod matrix_market;
mod model;
mod mps;
mod names;
mod npy;
mod output;
mod pairs;
mod picture;
mod program;
mod qubo;
mod records;
mod sentinel;
mod series;
mod source;
mod table;
mod timeline;
mod unpack;
mod words;
mod workbook;

pub use cell::Decimal;
pub use dataset::{Classes, Dataset, DatasetFormat, DatasetReader, Events, Labels, Levels};
pub use date::DateOrder;
pub use encoder::PictureEncoder;
pub use error::{Error, Remedy, Result};
pub use graph::{EdgeColumns, GraphFormat, GraphReader, NamedGraph, NodeNames};
pub use input::{Input, Limits, Treatment};
pub use market::{
    AssetValues, Constraints, CountConstraint, LastPrice, LinearConstraint, MarketData,
    MarketFormat, MarketInput, MarketReader,
};
pub use matrix::{MatrixFormat, MatrixReader, NamedMatrix};
pub use model::{SavedModel, Scored, Unseen};
pub use mps::{MpsFormat, NamedProgram};
pub use output::OutputFile;
pub use picture::Picture;
pub use program::{ModelFormat, NamedModel};
pub use qubo::{NamedQubo, QuboFormat};
pub use series::{Series, SeriesFormat, SeriesReader};

// For the command and the Python package.
#[doc(hidden)]
pub use {
    dataset::{Encoded, Encoding},
    graph::{ChosenColumns, GraphKind, graph_from_edges, number_nodes},
    guard::hush_decoder_panics,
    market::periods_per_year,
    timeline::{Frame, FrameCells, FromFrame},
};
