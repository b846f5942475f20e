//! `l0 solve` and `l0 lp`: read a model, solve it, write the answer.

mod answer;
pub(crate) mod arguments;

use std::process::ExitCode;

use l0_apps::{Model, ModelMethod, ModelSolution, ModelSolver, Status, VariableKind};
use l0_io::NamedModel;

use self::answer::Answer;
use self::arguments::{Lp, Shared, Solve};
use crate::common::Proving;
use crate::failure::Failure;
use crate::session::{Goal, Job, Session};

pub(crate) fn solve(arguments: &Solve, warnings: &mut Vec<String>) -> Result<ExitCode, Failure> {
    let Solve { method, shared, .. } = arguments;
    let (session, model) = open("solve", *method, shared, warnings)?;
    if is_discrete(&model, shared) {
        search(session, &model, arguments, warnings)
    } else {
        // A continuous optimum is always proved, so --certify asks for nothing more.
        solve_continuous(session, &model, *method, shared, warnings)
    }
}

pub(crate) fn lp(arguments: &Lp, warnings: &mut Vec<String>) -> Result<ExitCode, Failure> {
    let Lp { method, shared } = arguments;
    let (session, model) = open("lp", *method, shared, warnings)?;
    if is_discrete(&model, shared) {
        return Err(Failure::data(&shared.file, not_for_lp(&model)));
    }
    solve_continuous(session, &model, *method, shared, warnings)
}

/// Starts the session and reads the file's model, with what the flags say in place of what the file does.
fn open<'a>(
    command: &'static str,
    method: ModelMethod,
    shared: &'a Shared,
    warnings: &mut Vec<String>,
) -> Result<(Session<'a>, Model), Failure> {
    let job = Job { command, method: method.name(), goal: Goal::Least };
    let mut session = Session::open(job, &shared.common, &[&shared.file])?;

    let mut file = NamedModel::read(shared.common.limits.input(&shared.file), shared.format)?;
    if shared.maximize || shared.minimize {
        file = file.with_maximize(shared.maximize);
    }
    if let Some(as_written) = shared.constant_as_written {
        file = file.with_constant_as_written(as_written);
    }
    warnings.append(&mut file.warnings);

    if file.model.is_maximized() {
        session.set_goal(Goal::Greatest);
    }
    Ok((session, file.model))
}

fn is_discrete(model: &Model, shared: &Shared) -> bool {
    !shared.relax && model.kinds().iter().any(|&kind| kind != VariableKind::Continuous)
}

/// The solver with the settings that both commands have.
fn solver<'a>(model: &'a Model, method: ModelMethod, shared: &Shared) -> ModelSolver<'a> {
    let common = &shared.common;
    let solver = ModelSolver::new(model)
        .method(method)
        .relax(shared.relax)
        .presolve(!shared.no_presolve)
        .crossover(shared.crossover)
        .effort(common.effort)
        .starts(common.starts.get())
        .refine(common.refine);
    let solver = common.max_iterations.into_iter().fold(solver, ModelSolver::max_iterations);
    common.tuned(solver, ModelSolver::tune)
}

fn solve_continuous(
    mut session: Session<'_>,
    model: &Model,
    method: ModelMethod,
    shared: &Shared,
    warnings: &mut Vec<String>,
) -> Result<ExitCode, Failure> {
    let solver = solver(model, method, shared);
    let solution = session.solve(|control| solver.control(control).solve());
    let solution = solution.map_err(|error| Failure::data(&shared.file, error))?;

    let report = session.report(&solution, warnings, Answer::continuous(model, &solution));
    session.finish(&report, Answer::table, Answer::csv, Answer::plot)
}

fn search(
    mut session: Session<'_>,
    model: &Model,
    arguments: &Solve,
    warnings: &mut Vec<String>,
) -> Result<ExitCode, Failure> {
    let Solve { method, shared, proving } = arguments;
    let solver = solver(model, *method, shared)
        .certify(proving.certify)
        .gap(proving.gap)
        .max_nodes(proving.max_nodes.unwrap_or(u64::MAX));

    session.watch();
    let solution = session.solve(|control| solver.control(control).solve());
    let solution = solution.map_err(|error| Failure::data(&shared.file, error))?;

    warnings.extend(unfinished_proof(&solution, proving));
    let answer = Answer::discrete(model, &solution, proving.certify);
    let mut report = session.report(&solution, warnings, answer);
    report.seconds.best = session.seconds_to_reach(solution.objective());
    session.finish(&report, Answer::table, Answer::csv, Answer::plot)
}

/// Explains a proof that ended short of the gap with no limit reached.
fn unfinished_proof(solution: &ModelSolution, proving: &Proving) -> Option<String> {
    let is_open = match solution.status() {
        Status::Converged => solution.gap().is_none_or(|gap| gap > proving.gap),
        status => status == Status::NoFeasiblePoint,
    };
    let words = "the proof could not be finished: some relaxation could not be settled with the digits at hand";
    (proving.certify && is_open).then(|| words.to_owned())
}

/// Counts the variables of each kind that `l0 lp` does not take, and names the first.
fn not_for_lp(model: &Model) -> String {
    let describe = |&kind: &VariableKind| {
        let mut names = model.names().iter().zip(model.kinds()).filter(|pair| *pair.1 == kind);
        let first = names.next()?.0;
        Some(match names.count() {
            0 => format!("{first:?} is {kind}"),
            others => format!("{first:?} and {others} more are {kind}"),
        })
    };
    let kinds = VariableKind::ALL.iter().filter(|&&kind| kind != VariableKind::Continuous);
    let found: Vec<String> = kinds.filter_map(describe).collect();
    format!(
        "only continuous variables are supported, but {}; --relax solves the continuous relaxation, and l0 solve the model itself",
        found.join(", and ")
    )
}
