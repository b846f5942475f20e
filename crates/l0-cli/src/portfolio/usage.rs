//! Flags of `l0 portfolio` that mean nothing together, or nothing for the kind of data.

use std::path::Path;

use l0_io::{MarketData, MarketInput};

use super::arguments::Arguments;
use crate::failure::Failure;

/// What can be refused before any data is read.
pub(super) fn check(arguments: &Arguments) -> Result<(), Failure> {
    let mistake = two_objectives(arguments)
        .or_else(|| clash(arguments))
        .or_else(|| missing_partner(arguments));
    mistake.map_or(Ok(()), |message| Err(Failure::Usage(message)))
}

/// The flags that are given, of those that replace the least variance.
fn objectives(arguments: &Arguments) -> impl Iterator<Item = &'static str> {
    let flags = [
        ("--risk-aversion", arguments.risk_aversion.is_some()),
        ("--max-sharpe", arguments.max_sharpe),
        ("--max-volatility", arguments.max_volatility.is_some()),
        ("--frontier", arguments.frontier.is_some()),
    ];
    flags.into_iter().filter_map(|(flag, is_given)| is_given.then_some(flag))
}

fn two_objectives(arguments: &Arguments) -> Option<String> {
    let mut given = objectives(arguments);
    Some(format!(
        "{} and {} each set the objective; give one of them",
        given.next()?,
        given.next()?
    ))
}

fn clash(arguments: &Arguments) -> Option<String> {
    let piped: Vec<_> = arguments.inputs().filter(|input| input.1 == Path::new("-")).collect();
    if let [(first, _), (second, _), ..] = piped[..] {
        return Some(format!("{first} and {second} cannot both be read from standard input"));
    }

    let is_maximized = arguments.max_sharpe || arguments.max_volatility.is_some();
    let message = if arguments.track.is_some() && is_maximized {
        let flag = objectives(arguments).next()?;
        return Some(format!(
            "--track cannot go with {flag}, which is about the portfolio's own volatility; \
             --risk-aversion weighs the return against the tracking error"
        ));
    } else if arguments.max_sharpe && arguments.penalty.is_some_and(|penalty| penalty > 0.0) {
        "--penalty cannot go with --max-sharpe; -k limits the holdings"
    } else if arguments.pairwise && arguments.drop_missing {
        "--pairwise uses the dates that --drop-missing leaves out; give one of them"
    } else if arguments.trades.is_some() && arguments.frontier.is_some() {
        "--trades is for one portfolio; give its --min-return in place of --frontier"
    } else if arguments.capital.is_some() && arguments.budget > 1.0 {
        "--capital is never overspent, so it needs a --budget of at most 1"
    } else {
        return None;
    };
    Some(message.to_owned())
}

fn missing_partner(arguments: &Arguments) -> Option<String> {
    const CURRENT: &str = "needs --current, the portfolio that the trades start from";
    let has_no_least_size =
        |sizes: &&std::ops::RangeInclusive<f64>| *sizes.start() == 0.0 && *sizes.end() > 0.0;

    if arguments.current.is_none() && arguments.max_turnover.is_some() {
        return Some(format!("--max-turnover {CURRENT}"));
    }
    if arguments.current.is_none() && arguments.max_trades.is_some() {
        return Some(format!("--max-trades {CURRENT}"));
    }

    arguments.min_holdings.filter(|&least| least > 0)?;
    let sides = [("--long", Some(&arguments.long)), ("--short", arguments.short.as_ref())];
    let (flag, sizes) = sides
        .into_iter()
        .find_map(|(flag, sizes)| Some((flag, sizes.filter(has_no_least_size)?)))?;
    Some(format!(
        "--min-holdings needs a least size above 0, such as {flag} {}:{}, or a holding could be as small as you like",
        sizes.end().min(0.01),
        sizes.end()
    ))
}

/// The flags that need more than the data has.
pub(super) fn check_against(arguments: &Arguments, data: &MarketData) -> Result<(), Failure> {
    let is_covariance = data.input == MarketInput::Covariance;
    let lacks_means = is_covariance && data.means.is_none() && arguments.means.is_none();
    let wants_means = objectives(arguments)
        .chain(arguments.min_return.map(|_| "--min-return"))
        .chain(arguments.risk_free.map(|_| "--risk-free"))
        .next();

    let cause = if is_covariance && (arguments.shrink || arguments.pairwise) {
        let flag = if arguments.shrink { "--shrink" } else { "--pairwise" };
        format!("is a covariance, but {flag} needs prices or returns")
    } else if let Some(flag) = wants_means.filter(|_| lacks_means) {
        format!(
            "has no row or column named \"mean\", which {flag} needs; --means gives them in a file"
        )
    } else if arguments.capital.is_some() && data.input != MarketInput::Prices {
        let kind = if is_covariance { "is a covariance" } else { "holds returns" };
        format!("{kind}, but --capital needs prices, to count the shares")
    } else {
        return Ok(());
    };
    Err(Failure::data(&arguments.data, cause))
}
