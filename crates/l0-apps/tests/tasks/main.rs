//! Every task, through the public API. One program builds sooner than several.

mod denoise;
mod entry_points;
mod fit;
mod graphs;
mod mixed;
mod models;
mod portfolio;
mod trend;
