//! `l0 fit`: read, solve, write.

mod arguments;
mod solution;

pub(crate) use arguments::Arguments;

use std::process::ExitCode;
use std::time::Instant;

use l0_apps::{BestSubset, Bounds, Control, Error, Fit, FitWarning, Loss, Status};
use l0_io::{Dataset, DatasetReader};

use self::solution::Solution;
use crate::failure::Failure;
use crate::report::{Report, Seconds};
use crate::session::{Goal, Session};

pub(crate) fn run(arguments: &Arguments) -> Result<ExitCode, Failure> {
    let common = &arguments.common;
    let is_classification = arguments.loss != Loss::Squared;
    if arguments.positive.is_some() && !is_classification {
        return Err(Failure::Usage(
            "--positive picks a class, so it needs --loss logistic".to_owned(),
        ));
    }
    let session = Session::open(common, Goal::Least, &[&arguments.data])?;

    let started = Instant::now();
    let data = read(arguments)?;
    let classes =
        is_classification.then(|| data.classes(arguments.positive.as_deref())).transpose()?;
    let y = classes.as_ref().map_or_else(|| data.target(), |classes| Ok(&classes.signs[..]))?;
    let read = started.elapsed().as_secs_f64();

    let (fits, solve) = session.solve(|control| solve(arguments, &data, y, control))?;
    let fits = fits.map_err(|error| Failure::data(&arguments.data, describe(error, &data)))?;
    let Some(chosen) = fits.last() else { unreachable!("a path has at least one fit") };

    let report = Report {
        command: "fit",
        version: env!("CARGO_PKG_VERSION"),
        method: arguments.method.name(),
        stages: chosen.stages().to_vec(),
        // A stop anywhere along a path is the whole run's status.
        status: fits
            .iter()
            .map(Fit::status)
            .rfind(|status| !matches!(status, Status::Optimal | Status::Converged))
            .unwrap_or(chosen.status()),
        objective: chosen.objective(),
        bound: chosen.bound(),
        gap: chosen.gap(),
        seed: common.seed,
        seconds: Seconds { read, solve, relaxation: None },
        warnings: warnings(&data, &fits),
        solution: Solution::new(
            arguments,
            &data,
            classes.as_ref().map(|classes| &classes.positive[..]),
            &fits,
            chosen,
        ),
    };
    session.finish(&report, Solution::table, Solution::csv, Solution::svg)
}

fn read(arguments: &Arguments) -> l0_io::Result<Dataset> {
    DatasetReader::new()
        .format(arguments.format)
        .header(arguments.style.header)
        .decimal(arguments.style.decimal)
        .target(arguments.target.as_deref())
        .drop(&arguments.drop)
        .drop_missing(arguments.drop_missing)
        .read(&arguments.data)
}

fn solve(
    arguments: &Arguments,
    data: &Dataset,
    y: &[f64],
    control: Control,
) -> l0_apps::Result<Vec<Fit>> {
    let bounds = Bounds::new(
        arguments.lower.unwrap_or(f64::NEG_INFINITY),
        arguments.upper.unwrap_or(f64::INFINITY),
    );
    let mut task = BestSubset::new(data.features(), y)
        .loss(arguments.loss)
        .standardize(arguments.standardize)
        .intercept(!arguments.no_intercept)
        .bounds(bounds)
        .method(arguments.method)
        .refine(arguments.common.refine)
        .starts(arguments.common.starts.get())
        .effort(arguments.common.effort)
        .control(control);
    if let Some(ridge) = arguments.ridge {
        task = task.ridge(ridge);
    }
    if let Some(count) = arguments.common.max_iterations {
        task = task.max_iterations(count);
    }
    task.path(arguments.k.first..=arguments.k.last)
}

/// The library's message, with names and rows from 1 in place of its indices.
fn describe(error: Error, data: &Dataset) -> String {
    let cell = |row: usize, name: &str, value: f64, requirement: &str| {
        format!("row {}, column {name:?}: {value:e} must be {requirement}", row + 1)
    };
    match error {
        Error::InvalidEntry { row, column, value, requirement, .. } => {
            cell(row, &data.names()[column], value, requirement)
        }
        Error::InvalidValue { name: "y", index, value, requirement, .. } => {
            cell(index, data.target_name(), value, requirement)
        }
        other => other.to_string(),
    }
}

fn warnings(data: &Dataset, fits: &[Fit]) -> Vec<String> {
    const MOST_NAMES: usize = 10;
    let mut distinct: Vec<&FitWarning> = Vec::new();
    for warning in fits.iter().flat_map(Fit::warnings) {
        if !distinct.contains(&warning) {
            distinct.push(warning);
        }
    }
    let word = |warning: &FitWarning| {
        match warning {
        FitWarning::ConstantColumns(columns) => {
            let names: Vec<String> = columns.iter().take(MOST_NAMES).map(|&column| format!("{:?}", data.names()[column])).collect();
            match (names.join(", "), columns.len()) {
                (name, 1) => format!("the column {name} is constant, and is never chosen"),
                (names, ..=MOST_NAMES) => format!("the columns {names} are constant, and are never chosen"),
                (names, count) => format!("{count} columns are constant, and are never chosen: {names}, …"),
            }
        }
        FitWarning::SeparatedClasses => {
            "the classes are separated, so nothing but rounding or a bound limits the coefficients; use a --ridge above 0".to_owned()
        }
        other => format!("{other:?}"),
    }
    };
    data.warnings().iter().cloned().chain(distinct.into_iter().map(word)).collect()
}
