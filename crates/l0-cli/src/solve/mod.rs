//! `l0 solve` and `l0 lp`: read a model, solve it, write the answer.

mod answer;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use l0_apps::{ModelMethod, ModelSolver};
use l0_io::{ModelFormat, MpsFormat, NamedModel};

use self::answer::Answer;
use crate::common::{Common, Proving, one_of};
use crate::failure::Failure;
use crate::plot;
use crate::session::{Goal, Job, Session};

const FORMATS: [(&str, ModelFormat); 4] = [
    ("lp", ModelFormat::Lp),
    ("mps", ModelFormat::Mps(None)),
    ("fixed", ModelFormat::Mps(Some(MpsFormat::Fixed))),
    ("free", ModelFormat::Mps(Some(MpsFormat::Free))),
];

// What both commands take. A doc comment here would replace the command's own.
#[derive(Args)]
pub(crate) struct Arguments {
    /// A file in LP format or MPS, plain or compressed; - is standard input
    #[arg(value_name = "MODEL")]
    file: PathBuf,

    /// Maximize, whatever the file says
    #[arg(long, help_heading = "Model")]
    maximize: bool,

    /// Minimize, whatever the file says
    #[arg(long, conflicts_with = "maximize", help_heading = "Model")]
    minimize: bool,

    /// Solve the continuous relaxation of a model with integer, binary or semi-continuous variables
    #[arg(long, help_heading = "Model")]
    relax: bool,

    /// How the objective's value under RHS in MPS gives its constant; GLPK means it as written [default: negated]
    #[arg(long = "constant", value_name = "SIGN", help_heading = "Data")]
    #[arg(value_parser = one_of([("negated", false), ("as-written", true)]))]
    constant_as_written: Option<bool>,

    /// Override the detected format; fixed and free are the layouts of MPS
    #[arg(long, value_name = "NAME", value_parser = one_of(FORMATS), help_heading = "Data")]
    format: Option<ModelFormat>,

    /// simplex ends at a vertex, and ipm is the interior-point method, which also takes a quadratic objective
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Solving")]
    #[arg(value_parser = one_of(ModelMethod::ALL.iter().map(|&method| (method.name(), method))))]
    method: ModelMethod,

    /// End a linear program at a vertex by either method, and give its basis in the JSON
    #[arg(long, help_heading = "Solving")]
    crossover: bool,

    /// Remove no row or column before solving
    #[arg(long, help_heading = "Solving")]
    no_presolve: bool,

    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub(crate) struct WithProving {
    #[command(flatten)]
    pub(crate) arguments: Arguments,

    // A continuous optimum is always proved, so these ask for nothing more.
    #[command(flatten)]
    _proving: Proving,
}

pub(crate) fn run(
    command: &'static str,
    arguments: &Arguments,
    warnings: &mut Vec<String>,
) -> Result<ExitCode, Failure> {
    let common = &arguments.common;
    if !common.tune.is_empty() {
        return Err(Failure::Usage(format!("{command} has no constants for --tune to set")));
    }
    let job = Job { command, method: arguments.method.name(), goal: Goal::Least };
    let mut session = Session::open(job, common, &[&arguments.file])?;
    let file = read_model(arguments)?;
    warnings.extend_from_slice(&file.warnings);

    let solver = ModelSolver::new(&file.model)
        .method(arguments.method)
        .relax(arguments.relax)
        .presolve(!arguments.no_presolve)
        .crossover(arguments.crossover);
    let solver = common.max_iterations.into_iter().fold(solver, ModelSolver::max_iterations);
    let solution = session.solve(|control| solver.control(control).solve());
    let solution = solution.map_err(|error| Failure::data(&arguments.file, error.to_string()))?;

    let report = session.report(&solution, warnings, Answer::new(&file.model, &solution));
    session.finish(&report, Answer::table, Answer::csv, |answer| {
        plot::largest_bars("Solution", "value", &answer.x)
    })
}

/// The file's model, with what the flags say in place of what the file does.
fn read_model(arguments: &Arguments) -> Result<NamedModel, Failure> {
    let input = arguments.common.limits.input(&arguments.file);
    let mut file = NamedModel::read(input, arguments.format)?;
    if arguments.maximize || arguments.minimize {
        file = file.with_maximize(arguments.maximize);
    }
    if let Some(as_written) = arguments.constant_as_written {
        file = file.with_constant_as_written(as_written);
    }
    Ok(file)
}
