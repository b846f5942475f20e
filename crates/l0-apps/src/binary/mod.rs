//! What the tasks on graphs share: their settings, their result, and the way from a quadratic to an answer.

mod labelling;
mod quadratic;
mod relaxation;
mod scale;
mod settings;

pub use labelling::Labelling;
pub(crate) use quadratic::{Quadratic, Sense};
pub(crate) use relaxation::{Relaxed, norm_bound, run_mpec};
pub(crate) use scale::Unit;
pub(crate) use settings::settings_methods;
pub use settings::{BinaryMethod, BinarySettings};

use l0_core::Graph;

/// The weight of the edges whose ends have different labels.
pub(crate) fn cut_weight(graph: &Graph, labels: &[usize]) -> f64 {
    graph.edges().fold(0.0, |sum, (from, to, weight)| {
        sum + if labels[from] == labels[to] { 0.0 } else { weight }
    })
}

/// The weight of the edges with both ends labelled 1.
pub(crate) fn inner_weight(graph: &Graph, labels: &[usize]) -> f64 {
    graph.edges().fold(0.0, |sum, (from, to, weight)| {
        sum + if labels[from] & labels[to] == 1 { weight } else { 0.0 }
    })
}
