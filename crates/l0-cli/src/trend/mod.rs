//! `l0 trend`: read, solve, write.

mod arguments;
mod display;
mod picture;
mod solution;

pub(crate) use arguments::Arguments;

use std::process::ExitCode;

use l0_apps::{Status, Trend, TrendFit, TrendLoss};
use l0_io::{Series, SeriesReader};

use self::solution::Solution;
use crate::failure::Failure;
use crate::report::Summary;
use crate::session::{Goal, Job, Session};
use crate::text;

/// A series with this many times another's noise weighs about ten times as much in the squared error.
const UNEQUAL_NOISE: f64 = 3.0;

pub(crate) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<ExitCode, Failure> {
    if arguments.huber_delta.is_some() && arguments.loss != TrendLoss::Huber {
        return Err(Failure::Usage("--huber-delta needs --loss huber".to_owned()));
    }
    let job = Job { command: "trend", method: arguments.method.name(), goal: Goal::Least };
    let mut session = Session::open(job, &arguments.common, &[&arguments.series])?;

    let mut data = read(arguments)?;
    warnings.append(&mut data.warnings);
    let further = data.further.iter().map(|(name, values)| (name.as_str(), values.as_slice()));
    let (names, values): (Vec<&str>, Vec<&[f64]>) =
        [(data.name.as_str(), data.values.as_slice())].into_iter().chain(further).unzip();

    let fits = session.solve(|control| {
        let task = task(arguments, &values, &data.positions).control(control);
        match arguments.k {
            Some(k) if k.is_path => task.path(k.first..=k.last),
            Some(k) => task.at_most(k.last).solve().map(|fit| vec![fit]),
            None => task.solve().map(|fit| vec![fit]),
        }
    });
    let fits = fits.map_err(|error| Failure::data(&arguments.series, error))?;
    let fit =
        fits.last().ok_or_else(|| Failure::data(&arguments.series, "the path has no trend"))?;
    if arguments.penalty.is_some() && arguments.standardizes().is_none() {
        warnings.extend(unequal_noise(&names, fit.noise()));
    }

    let summary =
        Summary { status: Status::overall(fits.iter().map(TrendFit::status)), ..fit.into() };
    let solution = Solution::new(arguments, &data, &names, &values, fit, &fits);
    let report = session.report(summary, warnings, solution);
    session.finish(&report, Solution::table, Solution::csv, Solution::svg)
}

fn read(arguments: &Arguments) -> l0_io::Result<Series> {
    SeriesReader::new()
        .format(arguments.format)
        .header(arguments.style.header)
        .decimal(arguments.style.decimal)
        .dates(arguments.dates)
        .columns(arguments.column.iter().chain(&arguments.columns))
        .x(arguments.x.as_deref())
        .drop_missing(arguments.drop_missing)
        .ignore_spacing(arguments.degree == 0)
        .read(arguments.style.apply(arguments.common.limits.input(&arguments.series)))
}

/// The task with every setting but `-k`.
fn task<'a>(arguments: &Arguments, values: &'a [&'a [f64]], positions: &'a [f64]) -> Trend<'a> {
    let (common, proving) = (&arguments.common, &arguments.proving);
    let mut task = Trend::several(values)
        .drop_missing(arguments.drop_missing)
        .degree(arguments.degree)
        .loss(arguments.loss)
        .method(arguments.method)
        .certify(proving.certify)
        .gap(proving.gap)
        .max_nodes(proving.max_nodes.unwrap_or(u64::MAX))
        .refine(common.refine)
        .starts(common.starts.get())
        .effort(common.effort);

    if !positions.is_empty() {
        task = task.x(positions);
    }
    task = arguments.penalty.into_iter().fold(task, Trend::penalty);
    task = arguments.min_length.map(usize::from).into_iter().fold(task, Trend::min_length);
    task = arguments.huber_delta.into_iter().fold(task, Trend::huber_delta);
    task = arguments.standardizes().into_iter().fold(task, Trend::standardize);
    task = common.max_iterations.into_iter().fold(task, Trend::max_iterations);
    common.tuned(task, Trend::tune)
}

/// A warning if one series would outweigh another under a shared penalty.
fn unequal_noise(names: &[&str], noise: &[f64]) -> Option<String> {
    let series = || names.iter().zip(noise.iter().copied());
    let (quiet, least) = series().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let (loud, most) = series().max_by(|a, b| a.1.total_cmp(&b.1))?;
    (most > UNEQUAL_NOISE * least).then(|| {
        format!(
            "the noise is {} in {loud:?} and {} in {quiet:?}, so under one penalty the noisier series decides the knots; --standardize weighs each by its own noise",
            text::number(most),
            text::number(least)
        )
    })
}
