//! Portfolios and frontiers.

use l0_apps::faer::MatRef;
use l0_apps::{Allocation, Audience, Limit, Market, Pairwise, Portfolio, Shares};
use l0_io::{Input, MarketData};
use numpy::{PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::dense;
use crate::messages::{bad_input, bad_value, warn};
use crate::options::{Options, answer_fields, fields, with_options};
use crate::run::{Fields, prepare, run};

/// The `(asset, factor)` pairs, and the limits.
type Row = (Vec<(usize, f64)>, f64, f64);

/// The assets, and the fewest and the most of them to hold.
type Count = (Vec<usize>, usize, usize);

/// Each with the number of its line.
type Numbered<T> = Vec<(usize, T)>;

/// Reads lines such as those of the command's `--constraints`.
#[pyfunction]
pub(crate) fn read_constraints(
    py: Python<'_>,
    text: &str,
    names: Vec<String>,
    benchmark: Option<usize>,
) -> PyResult<(Numbered<Row>, Numbered<Count>)> {
    let all = MarketData::of_names(names, benchmark)
        .read_all_constraints(Input::stream("constraints", text.as_bytes()))
        .map_err(|error| bad_input(py, &error))?;
    warn(py, &Vec::from_iter(all.linear.iter().filter_map(|row| row.warning.clone())))?;

    let rows =
        all.linear.into_iter().map(|row| (row.terms, *row.limits.start(), *row.limits.end()));
    let counts =
        all.counts.into_iter().map(|own| (own.assets, *own.limits.start(), *own.limits.end()));
    Ok((
        all.linear_lines.iter().map(|line| line.0).zip(rows).collect(),
        all.count_lines.iter().map(|line| line.0).zip(counts).collect(),
    ))
}

#[pyfunction]
pub(crate) fn portfolio<'py>(
    values: PyReadonlyArray2<'py, f64>,
    input: &str,
    names: Vec<String>,
    constraints: (Vec<Row>, Vec<Count>),
    options: &Fields<'py>,
) -> PyResult<Vec<Fields<'py>>> {
    let (py, options, values) = (options.py(), &Options::new(options)?, dense(&values)?);
    let means = options.take::<Vec<f64>>("means")?;
    let market = market(values, input, means.as_deref(), options)?;
    let task = task(&market, constraints, options)?;

    let points = options.take("points")?;
    let purchase = options.take::<(Vec<f64>, f64)>("purchase")?;
    let audience = Audience {
        names: &names,
        spell: |setter| format!("`{setter}`"),
        periods_per_year: options.take("periods_per_year")?,
        history: (input != "covariance").then_some(values),
        is_returns: input == "returns",
        is_frontier: points.is_some(),
    };
    warn(py, &task.doubts(&audience))?;

    let answers = run(options, |control| {
        let task = task.clone().control(control);
        points.map_or_else(|| Ok(vec![task.solve()?]), |points| task.frontier(points))
    })?;
    warn(py, &task.doubts_about(&answers[0], &audience))?;

    let convert = |answer: &Allocation| {
        let shares =
            purchase.as_ref().map(|(prices, capital)| answer.whole_shares(prices, *capital));
        let shares = shares.transpose().map_err(bad_value)?.filter(|_| answer.is_feasible());
        allocation_fields(py, answer, shares.as_ref(), market.pairwise())
    };
    answers.iter().map(convert).collect()
}

fn market(
    values: MatRef<'_, f64>,
    input: &str,
    means: Option<&[f64]>,
    options: &Options<'_>,
) -> PyResult<Market> {
    let returns = options.choice("returns")?.unwrap_or_default();
    let repair = options.take("repair")?.unwrap_or(false);
    let pairwise = options.take("pairwise")?.unwrap_or(false);
    let ddof = options.take("ddof")?;
    let zeros = vec![0.0; values.ncols()];

    prepare(options, || {
        let market = match input {
            "prices" if pairwise => Market::from_prices_pairwise(values, returns),
            "prices" => Market::from_prices(values, returns),
            "returns" if pairwise => Market::from_returns_pairwise(values),
            "returns" => Market::from_returns(values),
            _ if repair => Market::from_repaired_moments(&zeros, values),
            _ => Market::from_moments(&zeros, values),
        };
        means.into_iter().try_fold(ddof.into_iter().fold(market?, Market::ddof), Market::with_means)
    })
}

fn task<'m>(
    market: &'m Market,
    (rows, counts): (Vec<Row>, Vec<Count>),
    options: &Options<'_>,
) -> PyResult<Portfolio<'m>> {
    let mut task = Portfolio::new(market);
    for (terms, low, high) in rows {
        task = task.constraint(terms, low..=high);
    }
    for (assets, fewest, most) in counts {
        task = task.count(assets, fewest..=most);
    }

    let sizes =
        |side| PyResult::Ok(options.take::<(f64, f64)>(side)?.map(|(low, high)| low..=high));
    task = options.take("k")?.into_iter().fold(task, Portfolio::at_most);
    task = sizes("long")?.into_iter().fold(task, Portfolio::long);
    task = sizes("short")?.into_iter().fold(task, Portfolio::short);
    task =
        options.take::<Vec<f64>>("current")?.as_deref().into_iter().fold(task, Portfolio::current);
    if options.take("min_return_mean")? == Some(true) {
        task = task.min_return_mean();
    }

    task = with_options!(
        task,
        options,
        risk_aversion,
        max_sharpe,
        risk_free,
        max_volatility,
        penalty,
        track,
        shrink
    );
    task = with_options!(
        task,
        options,
        min_return,
        min_holdings,
        budget,
        max_leverage,
        cost,
        max_turnover,
        max_trades
    );
    task = with_options!(task, options, refine, starts, max_iterations, certify, gap, max_nodes; method, effort);
    options.tuned(task, Portfolio::tune)
}

fn allocation_fields<'py>(
    py: Python<'py>,
    answer: &Allocation,
    shares: Option<&Shares>,
    pairwise: Option<Pairwise>,
) -> PyResult<Fields<'py>> {
    Ok(answer_fields!(
        py,
        answer,
        weights: answer.weights().to_pyarray(py),
        expected_return: answer.expected_return(),
        net_return: answer.net_return(),
        volatility: answer.volatility(),
        sharpe_ratio: answer.sharpe_ratio(),
        tracking_error: answer.tracking_error(),
        leverage: answer.leverage(),
        turnover: answer.turnover(),
        trades: answer.turnover().map(|_| answer.trades().collect::<Vec<_>>()),
        shares: shares.map(|shares| shares.nonzeros().collect::<Vec<_>>()),
        cash: shares.map(Shares::cash),
        min_return: answer.min_return(),
        shrinkage: answer.shrinkage(),
        pairwise: pairwise.map(|pairwise| pairwise_fields(py, pairwise)).transpose()?,
        reason: answer.infeasibility().map(|reason| reason.to_string()),
        conflict: answer.conflict().iter().map(|&limit| keyword(limit)).collect::<Vec<_>>(),
    ))
}

fn pairwise_fields(py: Python<'_>, pairwise: Pairwise) -> PyResult<Fields<'_>> {
    let repair = pairwise.repair.map(|repair| {
        PyResult::Ok(fields!(
            py,
            least_eigenvalue: repair.least_eigenvalue,
            floor: repair.floor,
            largest_change: repair.largest_change,
            most_changed_pair: repair.most_changed_pair,
        ))
    });
    Ok(fields!(
        py,
        least_common: pairwise.least_common,
        least_common_pair: pairwise.least_common_pair,
        unknown_pairs: pairwise.unknown_pairs,
        repair: repair.transpose()?,
    ))
}

/// The keyword that sets a limit, or else `"row"` or `"count"` with its place among those.
fn keyword(limit: Limit) -> (&'static str, usize) {
    let keyword = match limit {
        Limit::Constraint(index) => return ("row", index),
        Limit::Count(index) => return ("count", index),
        Limit::Holdings => "k",
        Limit::MinHoldings => "min_holdings",
        Limit::Long => "long",
        Limit::Short => "short",
        Limit::MinReturn => "min_return",
        Limit::RiskFree => "risk_free",
        Limit::MaxVolatility => "max_volatility",
        Limit::MaxLeverage => "max_leverage",
        Limit::MaxTurnover => "max_turnover",
        Limit::MaxTrades => "max_trades",
        _ => "another limit",
    };
    (keyword, 0)
}
