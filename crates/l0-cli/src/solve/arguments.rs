//! The flags of `l0 solve` and `l0 lp`.

use std::path::PathBuf;

use clap::Args;
use l0_apps::ModelMethod;
use l0_io::{ModelFormat, MpsFormat};

use crate::common::{Common, Proving, one_of};

const EXAMPLES: &str = "\
The rows are linear, and the variables continuous, binary, integer or semi-continuous. The objective must be convex
in the continuous variables, and may be any quadratic in the binary ones.

A continuous optimum is always proved. With discrete variables the answer is the best that a search finds, and
--certify goes on to a bound.

Examples:
  l0 solve model.lp
  l0 solve model.lp --effort max --time-limit 10 --output x.csv
  l0 solve model.mps.gz --certify --gap 0.001 --json";

const FORMATS: [(&str, ModelFormat); 4] = [
    ("lp", ModelFormat::Lp),
    ("mps", ModelFormat::Mps(None)),
    ("fixed", ModelFormat::Mps(Some(MpsFormat::Fixed))),
    ("free", ModelFormat::Mps(Some(MpsFormat::Free))),
];

const CONTINUOUS_METHODS: [ModelMethod; 3] =
    [ModelMethod::Auto, ModelMethod::Simplex, ModelMethod::Ipm];

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Solve {
    #[command(flatten)]
    pub(super) shared: Shared,

    /// simplex and ipm (interior point) are for continuous models, and the others for binary or on/off variables
    #[arg(
        long,
        value_name = "NAME",
        default_value = "auto",
        display_order = 0,
        help_heading = "Solving"
    )]
    #[arg(value_parser = one_of(ModelMethod::ALL.iter().map(|&method| (method.name(), method))))]
    pub(super) method: ModelMethod,

    #[command(flatten)]
    pub(super) proving: Proving,
}

#[derive(Args)]
#[command(
    after_help = "Examples:\n  l0 lp model.lp\n  l0 lp model.mps.gz --method ipm --crossover --json"
)]
pub(crate) struct Lp {
    #[command(flatten)]
    pub(super) shared: Shared,

    /// simplex ends at a vertex, and ipm is the interior-point method, which also takes a quadratic objective
    #[arg(
        long,
        value_name = "NAME",
        default_value = "auto",
        display_order = 0,
        help_heading = "Solving"
    )]
    #[arg(value_parser = one_of(CONTINUOUS_METHODS.map(|method| (method.name(), method))))]
    pub(super) method: ModelMethod,
}

// What both commands take. A doc comment here would replace the command's own.
#[derive(Args)]
pub(super) struct Shared {
    /// A file in LP format or MPS, plain or compressed; - is standard input
    #[arg(value_name = "MODEL")]
    pub(super) file: PathBuf,

    /// Maximize, whatever the file says
    #[arg(long, help_heading = "Model")]
    pub(super) maximize: bool,

    /// Minimize, whatever the file says
    #[arg(long, conflicts_with = "maximize", help_heading = "Model")]
    pub(super) minimize: bool,

    /// Solve the continuous relaxation of a model with integer, binary or semi-continuous variables
    #[arg(long, help_heading = "Model")]
    pub(super) relax: bool,

    /// How the objective's value under RHS in MPS gives its constant; GLPK means it as written [default: negated]
    #[arg(long = "constant", value_name = "SIGN", help_heading = "Data")]
    #[arg(value_parser = one_of([("negated", false), ("as-written", true)]))]
    pub(super) constant_as_written: Option<bool>,

    /// Override the detected format; fixed and free are the layouts of MPS
    #[arg(long, value_name = "NAME", value_parser = one_of(FORMATS), help_heading = "Data")]
    pub(super) format: Option<ModelFormat>,

    /// End a linear program at a vertex by either method, and give its basis in the JSON
    #[arg(long, help_heading = "Solving")]
    pub(super) crossover: bool,

    /// Solve the model as it is written, with no row or column removed
    #[arg(long, help_heading = "Solving")]
    pub(super) no_presolve: bool,

    #[command(flatten)]
    pub(super) common: Common,
}
