//! What the library reports, in the user's terms: flags, files and the assets' names.

use std::ops::RangeInclusive;

use l0_apps::{Error, Limit};
use l0_io::MarketInput;

use super::problem::{Outcome, Problem};
use super::values::Target;
use crate::failure::{Failure, file_name};
use crate::text::number;

/// The library's setters that are flags of the same name, and that it may refuse.
const SETTERS: [&str; 15] = [
    "budget",
    "capital",
    "cost",
    "long",
    "max_leverage",
    "max_trades",
    "max_turnover",
    "max_volatility",
    "method",
    "min_holdings",
    "min_return",
    "penalty",
    "risk_aversion",
    "risk_free",
    "short",
];

const NOT_AMOUNTS: &str = "weights are parts of the portfolio's value, such as 0.25 or 25%";

/// The flag for one of the library's setters.
pub(super) fn flag(setter: &str) -> String {
    format!("--{}", setter.replace('_', "-"))
}

pub(super) fn failure(error: Error, problem: &Problem<'_>) -> Failure {
    let (arguments, names) = (problem.arguments, &problem.data.names);
    let is_tuned = |name: &str| arguments.common.tune.iter().any(|(constant, _)| constant == name);

    let mut file = &arguments.data;
    let cause = match error {
        Error::InvalidSetting { name, value, requirement, .. } if SETTERS.contains(&name) => {
            return Failure::Usage(format!("{} is {value}, but must be {requirement}", flag(name)));
        }
        Error::InvalidSetting { name: "a name in tune", value, requirement, .. } => {
            return Failure::Usage(format!(
                "a name in --tune is {value}, but must be {requirement}"
            ));
        }
        Error::InvalidSetting { name, .. } if is_tuned(name) => {
            return Failure::Usage(format!("--tune: {error}"));
        }
        Error::InvalidSetting { name: "the sum of the current weights", value, .. } => {
            file = arguments.current.as_ref().unwrap_or(file);
            missed_budget(&value, arguments.budget)
        }
        Error::InvalidSetting { name: "the trading cost", value, .. } => {
            return Failure::Usage(format!(
                "--cost takes {value} times the capital, which leaves nothing for shares"
            ));
        }
        Error::InvalidValue { name: "current", index, value, .. } => {
            file = arguments.current.as_ref().unwrap_or(file);
            format!("the weight of {:?} is {}; {NOT_AMOUNTS}", names[index], number(value))
        }
        Error::InvalidSetting { name: "a count's lower limit", .. } => {
            file = arguments.constraints.as_ref().unwrap_or(file);
            "a least count needs a least size above 0, such as --long 0.01:1".to_owned()
        }
        Error::InvalidValue { name, index, value, requirement, .. } if index < names.len() => {
            let (own, noun) = match name {
                "means" => (arguments.means.as_ref(), "the mean"),
                "prices" => (None, "the last price"),
                other => (None, other),
            };
            file = own.unwrap_or(file);
            format!("{noun} of {:?} is {}, but must be {requirement}", names[index], number(value))
        }
        Error::InvalidEntry { name, row, column, value, requirement, .. } => {
            let place = if name == "covariance" {
                format!("and {:?}", names[row])
            } else {
                format!("in period {}", row + 1)
            };
            let value = number(value);
            format!("the {name} of {:?} {place}: {value} must be {requirement}", names[column])
        }
        Error::NotSemidefinite { name, eigenvalue, .. } => format!(
            "{name} has the eigenvalue {}, but can have none below 0; --repair raises such values to 0",
            number(eigenvalue)
        ),
        other => other.to_string(),
    };
    Failure::data(file, cause)
}

fn missed_budget(sum: &str, budget: f64) -> String {
    /// A sum that is this many times the budget is one of shares, amounts or percentages.
    const FAR: f64 = 3.0;

    let advice = if sum.parse().is_ok_and(|sum: f64| sum > FAR * budget.abs().max(1.0)) {
        NOT_AMOUNTS.to_owned()
    } else if budget == 0.0 {
        format!("keep their sum with --budget {sum}, or start from cash with no --current")
    } else {
        format!("scale them, or keep their sum with --budget {sum}")
    };
    format!("the weights sum to {sum}, but the budget is {budget}; {advice}")
}

/// A limit as the user wrote it: a flag with its value, or a line of the constraints.
pub(super) fn limit(limit: Limit, problem: &Problem<'_>) -> String {
    let (arguments, constraints) = (problem.arguments, &problem.constraints);
    let count = |flag: &str, value: Option<usize>| format!("{flag} {}", value.unwrap_or_default());
    let share = |flag: &str, value: Option<f64>| format!("{flag} {}", value.unwrap_or_default());
    let sizes = |flag: &str, sizes: &RangeInclusive<f64>| {
        format!("{flag} {}:{}", sizes.start(), sizes.end())
    };
    let line = |(number, text): &(usize, String)| {
        let file = arguments.constraints.as_deref().map(file_name).unwrap_or_default();
        format!("{file}, line {number}: {text}")
    };

    match limit {
        Limit::Holdings => count("-k", arguments.k),
        Limit::MinHoldings => count("--min-holdings", arguments.min_holdings),
        Limit::MaxTrades => count("--max-trades", arguments.max_trades),
        Limit::Long => sizes("--long", &arguments.long),
        Limit::Short => sizes("--short", arguments.short.as_ref().unwrap_or(&(0.0..=0.0))),
        Limit::MinReturn => match arguments.min_return {
            Some(Target::Given(least)) => share("--min-return", Some(least)),
            _ => "--min-return mean".to_owned(),
        },
        Limit::RiskFree => share("--risk-free", arguments.risk_free),
        Limit::MaxVolatility => share("--max-volatility", arguments.max_volatility),
        Limit::MaxLeverage => share("--max-leverage", arguments.max_leverage),
        Limit::MaxTurnover => share("--max-turnover", arguments.max_turnover),
        Limit::Constraint(index) => line(&constraints.linear_lines[index]),
        Limit::Count(index) => line(&constraints.count_lines[index]),
        other => format!("{other:?}"),
    }
}

/// What to say of the answers, beside the library's own doubts.
pub(super) fn warnings(problem: &Problem<'_>, outcome: &Outcome) -> Vec<String> {
    let (arguments, data, answers) = (problem.arguments, &problem.data, &outcome.answers);
    let proofs = answers.iter().map(|answer| (answer.status(), answer.gap(), answer.nodes()));
    let mut warnings = Vec::from_iter(arguments.proving.warning(proofs));

    if data.input != MarketInput::Covariance
        && !arguments.shrink
        && 2 * answers[0].nonzeros().count() > data.values.nrows()
    {
        warnings.push(
            "there are few dates for so many holdings, so the risk is understated; see --shrink"
                .to_owned(),
        );
    }

    let Some(shares) = outcome.shares.first() else { return warnings };
    if !shares.missed().is_empty() {
        let missed: Vec<String> =
            shares.missed().iter().map(|&asset| format!("{:?}", data.names[asset])).collect();
        warnings.push(format!("--capital is too small for a share of {}", missed.join(", ")));
    }

    // A holding that is sold whole is counted in shares too.
    let (before, after) = (problem.current.as_deref(), answers[0].weights());
    let is_counted = |asset: usize| {
        answers[0].is_feasible()
            && (after[asset] != 0.0 || before.is_some_and(|before| before[asset] != 0.0))
    };
    for asset in
        (0..after.len()).filter(|&asset| is_counted(asset) && problem.prices[asset].is_stale)
    {
        let date = problem.prices[asset].date.as_deref().unwrap_or("an earlier date");
        warnings.push(format!(
            "{:?} has no price on the last date, so its shares are counted at that of {date}",
            data.names[asset]
        ));
    }
    warnings
}
