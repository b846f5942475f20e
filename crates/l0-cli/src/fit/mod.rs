//! `l0 fit`: read, solve, write.

mod arguments;
mod confidence;
mod display;
mod losses;
mod outcome;
mod problem;
mod solution;
mod usage;

pub(crate) use arguments::{Arguments, FORMATS};

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use l0_io::OutputFile;

use self::outcome::Outcome;
use self::problem::Problem;
use self::solution::Solution;
use crate::failure::Failure;
use crate::report::Summary;
use crate::session::{Goal, Job, Session};

pub(crate) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<ExitCode, Failure> {
    usage::check(arguments)?;
    let job = Job { command: "fit", method: arguments.method.name(), goal: Goal::Least };
    let mut session = Session::open(job, &arguments.common, &input_paths(arguments))?;
    let model_file = model_file(arguments)?;

    let problem = Problem::read(arguments, warnings)?;
    let task = problem.task(arguments)?;

    let outcome = session.solve(|control| Outcome::solve(arguments, task, control));
    let outcome =
        outcome.map_err(|error| Failure::data(&arguments.data, problem.describe(error)))?;
    warnings.extend(outcome.warnings(arguments, problem.data.names()));

    let answer = outcome.answer();
    let summary = Summary { status: outcome.status(), ..answer.into() };
    let report = session.report(summary, warnings, Solution::new(arguments, &problem, &outcome));

    // The answer is printed even if the model cannot be written. A fit that broke down is not saved.
    let saved = model_file
        .filter(|_| answer.objective().is_finite())
        .map(|file| file.write(problem.model(arguments.loss, answer).to_json().as_bytes()));
    let code = session.finish(&report, Solution::table, Solution::csv, Solution::svg);
    saved.transpose()?;
    code
}

fn input_paths(arguments: &Arguments) -> Vec<&Path> {
    [&arguments.data].into_iter().chain(&arguments.groups).map(PathBuf::as_path).collect()
}

/// The file of `--model`, checked before solving. It may not be any other file of this run.
fn model_file(arguments: &Arguments) -> l0_io::Result<Option<OutputFile>> {
    let mut taken = input_paths(arguments);
    taken.extend(arguments.common.output.as_deref());
    taken.extend(arguments.common.plot.as_deref());
    arguments.model.as_deref().map(|path| OutputFile::new(path, &taken)).transpose()
}
