//! The files of `l0 portfolio`, and the library's task that they make with the flags.

use std::path::Path;

use l0_apps::{Allocation, Audience, Control, Market, Portfolio, Returns, Shares};
use l0_io::{AssetValues, Constraints, LastPrice, MarketData, MarketInput, MarketReader};

use super::arguments::Arguments;
use super::values::Target;
use super::{messages, usage};
use crate::failure::Failure;

pub(super) struct Problem<'a> {
    pub(super) arguments: &'a Arguments,
    pub(super) data: MarketData,
    pub(super) constraints: Constraints,
    /// A weight for each column of the data.
    pub(super) current: Option<Vec<f64>>,
    /// The user's own, for each column.
    means: Option<Vec<f64>>,
    /// Empty without `--capital`.
    pub(super) prices: Vec<LastPrice>,
}

/// What solving gives.
pub(super) struct Outcome {
    /// One portfolio, or the points of a frontier.
    pub(super) answers: Vec<Allocation>,
    /// One for each answer, or none without `--capital`.
    pub(super) shares: Vec<Shares>,
    pub(super) pairwise: Option<l0_apps::Pairwise>,
}

impl<'a> Problem<'a> {
    pub(super) fn read(
        arguments: &'a Arguments,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let input = |path: &'a Path| arguments.common.limits.input(path);
        let data = MarketReader::new()
            .format(arguments.format)
            .input(arguments.input)
            .header(arguments.style.header)
            .decimal(arguments.style.decimal)
            .dates(arguments.dates)
            .benchmark(arguments.track.as_deref())
            .drop(&arguments.drop)
            .drop_missing(arguments.drop_missing)
            .keep_gaps(arguments.pairwise)
            .read(arguments.style.apply(input(&arguments.data)))?;
        warnings.extend_from_slice(&data.warnings);
        if data.input != MarketInput::Prices && arguments.returns == Returns::Log {
            warnings.push("--returns applies only to prices, and is ignored".to_owned());
        }
        usage::check_against(arguments, &data)?;

        let constraints =
            arguments.constraints.as_deref().map(|path| data.read_all_constraints(input(path)));
        let constraints = constraints.transpose()?.unwrap_or_default();
        warnings.extend(constraints.linear.iter().filter_map(|row| row.warning.clone()));

        let mut values = |read: AssetValues| {
            warnings.extend(read.warnings);
            read.values
        };
        let current = arguments.current.as_deref().map(|path| data.read_weights(input(path)));
        let current = current.transpose()?.map(&mut values);
        let means = arguments.means.as_deref().map(|path| data.read_means(input(path)));
        let means = means.transpose()?.map(&mut values);

        let prices = if arguments.capital.is_some() { data.last_prices()? } else { Vec::new() };
        Ok(Self { arguments, data, constraints, current, means, prices })
    }

    pub(super) fn has_means(&self) -> bool {
        self.data.input != MarketInput::Covariance
            || self.data.means.is_some()
            || self.means.is_some()
    }

    pub(super) fn periods_per_year(&self) -> Option<f64> {
        self.arguments.periods_per_year.or(self.data.periods_per_year.map(f64::from))
    }

    /// The doubts about the settings are added to `warnings` first, since they may explain an error.
    pub(super) fn solve(
        &self,
        control: Control,
        warnings: &mut Vec<String>,
    ) -> l0_apps::Result<Outcome> {
        let (arguments, control) = (self.arguments, control.start());
        let market = self.market()?;
        let task = self.with_solving(self.model(&market)).control(control);

        let audience = Audience {
            names: &self.data.names,
            spell: messages::flag,
            periods_per_year: self.periods_per_year(),
            history: (self.data.input != MarketInput::Covariance)
                .then(|| self.data.values.as_ref()),
            is_returns: self.data.input == MarketInput::Returns,
            is_frontier: arguments.frontier.is_some(),
        };
        warnings.extend(task.doubts(&audience));
        let answers = match arguments.frontier {
            Some(points) => task.frontier(points.into())?,
            None => vec![task.solve()?],
        };
        warnings.extend(task.doubts_about(&answers[0], &audience));

        let prices: Vec<f64> = self.prices.iter().map(|last| last.price).collect();
        let shares = answers
            .iter()
            .filter_map(|answer| Some(answer.whole_shares(&prices, arguments.capital?)))
            .collect::<l0_apps::Result<_>>()?;
        Ok(Outcome { answers, shares, pairwise: market.pairwise() })
    }

    fn market(&self) -> l0_apps::Result<Market> {
        let (arguments, data) = (self.arguments, &self.data);
        let values = data.values.as_ref();
        let means = || data.means.clone().unwrap_or_else(|| vec![0.0; data.names.len()]);

        let market = match data.input {
            MarketInput::Covariance if arguments.repair => {
                Market::from_repaired_moments(&means(), values)
            }
            MarketInput::Covariance => Market::from_moments(&means(), values),
            MarketInput::Returns if arguments.pairwise => Market::from_returns_pairwise(values),
            MarketInput::Returns => Market::from_returns(values),
            _ if arguments.pairwise => Market::from_prices_pairwise(values, arguments.returns),
            _ => Market::from_prices(values, arguments.returns),
        };
        let market = market?.ddof(arguments.ddof);
        match &self.means {
            Some(means) => market.with_means(means),
            None => Ok(market),
        }
    }

    /// The objective and the limits.
    fn model<'m>(&self, market: &'m Market) -> Portfolio<'m> {
        let arguments = self.arguments;
        let mut task = Portfolio::new(market)
            .long(arguments.long.clone())
            .short(arguments.short.clone().unwrap_or(0.0..=0.0))
            .budget(arguments.budget)
            .max_sharpe(arguments.max_sharpe)
            .shrink(arguments.shrink);

        /// Hands each of these flags that is given to the setter of the same name.
        macro_rules! pass_on {
            ($($flag:ident),+) => {
                $(task = arguments.$flag.into_iter().fold(task, Portfolio::$flag);)+
            };
        }
        pass_on!(risk_aversion, risk_free, max_volatility, penalty);
        pass_on!(min_holdings, max_leverage, cost, max_turnover, max_trades);
        task = arguments.k.into_iter().fold(task, Portfolio::at_most);
        task = self.data.benchmark.into_iter().fold(task, Portfolio::track);
        task = self.current.as_deref().into_iter().fold(task, Portfolio::current);

        for row in &self.constraints.linear {
            task = task.constraint(row.terms.iter().copied(), row.limits.clone());
        }
        for count in &self.constraints.counts {
            task = task.count(count.assets.iter().copied(), count.limits.clone());
        }
        match arguments.min_return {
            Some(Target::Given(least)) => task.min_return(least),
            Some(Target::Mean) => task.min_return_mean(),
            None => task,
        }
    }

    /// `task` with the method, the effort and the proof.
    fn with_solving<'m>(&self, task: Portfolio<'m>) -> Portfolio<'m> {
        let (common, proving) = (&self.arguments.common, &self.arguments.proving);
        let task = task
            .method(self.arguments.method)
            .certify(proving.certify)
            .gap(proving.gap)
            .max_nodes(proving.max_nodes.unwrap_or(u64::MAX))
            .refine(common.refine)
            .starts(common.starts.get())
            .effort(common.effort);
        let task = common.max_iterations.into_iter().fold(task, Portfolio::max_iterations);
        common.tuned(task, Portfolio::tune)
    }
}
