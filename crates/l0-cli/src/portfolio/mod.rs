//! `l0 portfolio`: read, solve, write.

mod arguments;
mod display;
mod files;
mod messages;
mod problem;
mod solution;
mod usage;
mod values;

pub(crate) use arguments::Arguments;

use std::path::Path;
use std::process::ExitCode;

use l0_apps::{Allocation, Status};
use l0_io::OutputFile;

use self::problem::Problem;
use self::solution::Solution;
use crate::failure::Failure;
use crate::report::Summary;
use crate::session::{Goal, Job, Session};

pub(crate) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<ExitCode, Failure> {
    usage::check(arguments)?;
    let common = &arguments.common;
    let is_maximized = arguments.max_sharpe || arguments.max_volatility.is_some();
    let goal = if is_maximized { Goal::Greatest } else { Goal::Least };
    let job = Job { command: "portfolio", method: arguments.method.name(), goal };

    let mut taken: Vec<&Path> = arguments.inputs().map(|(_, path)| path).collect();
    let mut session = Session::open(job, common, &taken)?;
    taken.extend(common.output.as_deref().into_iter().chain(common.plot.as_deref()));
    let trades = arguments.trades.as_ref().map(|path| OutputFile::new(path, &taken)).transpose()?;

    let problem = Problem::read(arguments, warnings)?;
    let outcome = session.solve(|control| problem.solve(control, warnings));
    let outcome = outcome.map_err(|error| messages::failure(error, &problem))?;
    warnings.extend(messages::warnings(&problem, &outcome));

    let solution = Solution::new(&problem, &outcome);
    let report = session.report(summary(&outcome.answers), warnings, solution);
    let code = session.finish(&report, Solution::table, Solution::csv, Solution::svg)?;
    if let Some(file) = trades.filter(|_| report.summary.has_solution()) {
        file.write(&report.solution.trades_csv()?)?;
    }
    Ok(code)
}

/// A frontier is summed up by its first point, and by the status of them all unless a later one is out of reach.
fn summary(answers: &[Allocation]) -> Summary {
    let first = Summary::from(&answers[0]);
    match Status::overall(answers.iter().map(Allocation::status)) {
        Status::NoFeasiblePoint => first,
        status => Summary { status, ..first },
    }
}
