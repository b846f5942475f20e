//! The flags of the commands on graphs.

use std::path::PathBuf;

use clap::Args;
use l0_apps::{BinaryMethod, BinarySettings, Control, Merge};
use l0_io::{GraphFormat, QuboFormat};

use crate::common::{Common, non_negative, one_of};

const GRAPH_FORMATS: [(&str, GraphFormat); 6] = [
    ("edges", GraphFormat::EdgeList),
    ("metis", GraphFormat::Metis),
    ("gset", GraphFormat::Gset),
    ("mtx", GraphFormat::MatrixMarket),
    ("gml", GraphFormat::Gml),
    ("pajek", GraphFormat::Pajek),
];

const QUBO_FORMATS: [(&str, QuboFormat); 3] = [
    ("orlib", QuboFormat::OrLibrary),
    ("qbsolv", QuboFormat::Qbsolv),
    ("mtx", QuboFormat::MatrixMarket),
];

/// How to solve any yes/no task.
#[derive(Args)]
pub(crate) struct Solving {
    /// How to solve
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Solving")]
    #[arg(value_parser = one_of(BinaryMethod::ALL.iter().map(|&method| (method.name(), method))))]
    pub(crate) method: BinaryMethod,

    #[command(flatten)]
    pub(crate) common: Common,
}

impl Solving {
    pub(crate) fn settings(&self, control: Control) -> BinarySettings {
        let Common { refine, starts, effort, max_iterations, .. } = self.common;
        let settings = BinarySettings::new()
            .method(self.method)
            .refine(refine)
            .starts(starts.get())
            .effort(effort)
            .control(control);
        match max_iterations {
            Some(count) => settings.max_iterations(count),
            None => settings,
        }
    }
}

#[derive(Args)]
pub(crate) struct OnGraph {
    /// An edge list, or a METIS, Gset, Matrix Market, GML or Pajek file, plain or compressed; - is standard input
    pub(super) graph: PathBuf,

    /// Override the detected format
    #[arg(long, value_name = "NAME", value_parser = one_of(GRAPH_FORMATS), help_heading = "Data")]
    pub(super) format: Option<GraphFormat>,

    /// Combine the weights of a pair that is listed more than once [default: they must agree]
    #[arg(long, value_name = "HOW", value_parser = one_of([("sum", Merge::Sum), ("max", Merge::Max)]), help_heading = "Data")]
    pub(super) merge: Option<Merge>,

    #[command(flatten)]
    pub(super) solving: Solving,
}

#[derive(Args)]
#[command(after_help = "Example:\n  l0 bisect mesh.graph --imbalance 0.03 --output sides.csv")]
pub(crate) struct Bisect {
    /// Let a side hold this share more than half the nodes, such as 0.03
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = non_negative, allow_negative_numbers = true)]
    pub(super) imbalance: f64,

    #[command(flatten)]
    pub(super) input: OnGraph,
}

#[derive(Args)]
#[command(after_help = "Example:\n  l0 densest network.txt.gz -k 100 --json")]
pub(crate) struct Densest {
    /// The number of nodes to choose
    #[arg(short, value_name = "K")]
    pub(super) k: usize,

    #[command(flatten)]
    pub(super) input: OnGraph,
}

#[derive(Args)]
#[command(after_help = "Example:\n  l0 communities friends.gml --output groups.csv")]
pub(crate) struct Communities {
    /// The most communities [default: any number]
    #[arg(short, value_name = "K")]
    pub(super) k: Option<usize>,

    #[command(flatten)]
    pub(super) input: OnGraph,
}

#[derive(Args)]
#[command(
    after_help = "Minimizes  x'Lx/2 + b'x  over x in {0,1}, for the graph's Laplacian L.\n\nExample:\n  l0 mrf grid.txt --unary costs.txt"
)]
pub(crate) struct Mrf {
    /// Lines of `node value`: b, the cost of the label 1
    #[arg(long, value_name = "FILE")]
    pub(super) unary: PathBuf,

    #[command(flatten)]
    pub(super) input: OnGraph,
}

#[derive(Args)]
#[command(
    after_help = "OR-Library files count an entry off the diagonal twice, qbsolv files once.\n\nExample:\n  l0 qubo bqp500.txt --maximize"
)]
pub(crate) struct Qubo {
    /// An OR-Library, qbsolv or Matrix Market file, plain or compressed; - is standard input
    pub(super) file: PathBuf,

    /// Seek the greatest value
    #[arg(long)]
    pub(super) maximize: bool,

    /// Exactly K variables are 1
    #[arg(long, value_name = "K")]
    pub(super) ones: Option<usize>,

    /// Override the detected format
    #[arg(long, value_name = "NAME", value_parser = one_of(QUBO_FORMATS), help_heading = "Data")]
    pub(super) format: Option<QuboFormat>,

    #[command(flatten)]
    pub(super) solving: Solving,
}
