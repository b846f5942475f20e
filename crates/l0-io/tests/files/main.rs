//! Every reader, on files as they are saved, damaged and made to mislead.

mod damaged;
mod datasets;
mod graphs;
mod graphs_columns;
mod graphs_formats;
mod limits;
mod markets;
mod messy;
mod models;
mod pictures;
mod programs;
mod series;
mod tables;
pub mod targets;
mod workbooks;
