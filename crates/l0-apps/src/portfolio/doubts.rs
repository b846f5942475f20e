//! Warnings for the command and for Python: settings that are valid but seem to be in another unit, and weak estimates.

use l0_core::Status;
use l0_core::faer::MatRef;

use super::infeasibility::rounded;
use super::mandate::MinReturn;
use super::pairwise::Pairwise;
use super::result::Allocation;
use super::task::Portfolio;

/// A riskless rate that comes to more than this in a year was probably given for a year.
const HIGHEST_YEARLY_RATE: f64 = 0.2;

/// A cost above this share of a trade was probably given in percent or in basis points.
const HIGHEST_COST: f64 = 0.05;

/// Beside returns in percent, a figure under this share of what is usual for it seems to be a fraction.
const SMALL_SHARE: f64 = 0.05;

/// Ten basis points, in percent.
const USUAL_COST_IN_PERCENT: f64 = 0.1;

/// A cap that is this many times what it limits was probably meant in another unit.
const IDLE_CAP: f64 = 2.0;

/// A correlation from fewer periods has a standard error of over 0.2.
const FEW_PERIODS: usize = 20;

/// Current weights that miss the budget by less differ from it by rounding alone.
const BUDGET_ROUNDING: f64 = 1e-9;

/// What a warning needs to know of the user's data and words.
#[derive(Clone, Copy, Debug)]
pub struct Audience<'a> {
    /// One for each column of the market.
    pub names: &'a [String],
    /// Turns the name of a setter into the user's word for it.
    pub spell: fn(&str) -> String,
    /// If it is known.
    pub periods_per_year: Option<f64>,
    /// The data, if the user gave it as returns. Those may be in percent.
    pub returns: Option<MatRef<'a, f64>>,
    /// Whether a frontier is asked for.
    pub is_frontier: bool,
}

impl Audience<'_> {
    /// No fraction can lose more than everything.
    fn has_percentages(&self) -> bool {
        let columns = self.returns.iter().flat_map(|returns| returns.col_iter());
        columns.flat_map(|own| own.iter()).any(|&value| value < -1.0)
    }

    /// What 100% is, in the unit of the returns.
    fn whole(&self) -> f64 {
        if self.has_percentages() { 100.0 } else { 1.0 }
    }

    /// For a value that would be `per_year` times as large for a year as for one period.
    fn not_yearly(&self, setter: &str, value: f64, per_year: f64) -> String {
        let percent = |value: f64| short(100.0 * value / self.whole());
        format!(
            "{} is for one period, so {value} means {}% a year; for {}% a year give {}",
            (self.spell)(setter),
            percent(value * per_year),
            percent(value),
            short(value / per_year)
        )
    }

    fn pair(&self, (first, second): (usize, usize)) -> String {
        format!("{:?} and {:?}", self.names[first], self.names[second])
    }
}

impl Portfolio<'_> {
    /// What can be said before solving. The settings need not be valid.
    #[doc(hidden)]
    pub fn doubts(&self, audience: &Audience<'_>) -> Vec<String> {
        let mut doubts = self.yearly_rates(audience);
        if audience.has_percentages() {
            doubts.extend(self.fractions_among_percentages(audience));
        }
        doubts.extend(self.odd_trading(audience));
        if self.mandate.budget <= 0.0 && !self.mandate.allows_shorts() {
            let (budget, short) = ((audience.spell)("budget"), (audience.spell)("short"));
            doubts.push(format!(
                "with {budget} at or below 0, nothing can be held unless {short} allows shorts"
            ));
        }
        doubts.extend(
            self.market.pairwise().into_iter().flat_map(|own| weak_estimates(own, audience)),
        );
        doubts
    }

    /// What can be said of an answer, and so of settings that are valid.
    #[doc(hidden)]
    pub fn doubts_about(&self, answer: &Allocation, audience: &Audience<'_>) -> Vec<String> {
        let mut doubts = Vec::new();
        let budget = self.mandate.budget;
        if let Some(sum) = self.mandate.current.as_ref().map(|current| current.iter().sum::<f64>())
            && (sum - budget).abs() > BUDGET_ROUNDING * self.mandate.size_unit()
        {
            doubts.push(format!(
                "the current weights sum to {} and not to {budget}, so the trades make up the difference",
                rounded(sum)
            ));
        }

        if let Some(cap) =
            self.goal.max_volatility.filter(|&cap| cap > IDLE_CAP * answer.volatility())
        {
            doubts.push(match audience.periods_per_year.filter(|&periods| periods > 1.0) {
                Some(periods) => audience.not_yearly("max_volatility", cap, periods.sqrt()),
                None => format!(
                    "{} is far above the portfolio's volatility; it is for one period of the data",
                    (audience.spell)("max_volatility")
                ),
            });
        }
        if answer.status() == Status::Unbounded {
            doubts.push("this portfolio beats the risk-free rate with no risk in the data, so the Sharpe ratio has no limit".to_owned());
        }
        doubts
    }

    fn given_min_return(&self) -> Option<f64> {
        if let Some(MinReturn::Given(least)) = self.mandate.min_return { Some(least) } else { None }
    }

    fn yearly_rates(&self, audience: &Audience<'_>) -> Vec<String> {
        let Some(periods) = audience.periods_per_year.filter(|&periods| periods > 1.0) else {
            return Vec::new();
        };
        let is_high = |rate: &f64| periods * rate.abs() > HIGHEST_YEARLY_RATE * audience.whole();

        // With shorts a return can be above every mean, but not by as much as a yearly one is.
        let best = self.market.means().iter().fold(0.0, |best: f64, mean| best.max(mean.abs()));
        let reach = best * if self.mandate.allows_shorts() { periods.sqrt() } else { 1.0 };
        let is_beyond = |least: &f64| *least > reach && *least <= periods * best;

        let rates = [
            ("risk_free", Some(self.risk_free).filter(is_high)),
            ("min_return", self.given_min_return().filter(is_beyond)),
        ];
        let doubt =
            |(setter, rate): (&str, Option<f64>)| Some(audience.not_yearly(setter, rate?, periods));
        rates.into_iter().filter_map(doubt).collect()
    }

    /// Returns in percent give the same weights as fractions do, unless a setting is in the other unit.
    fn fractions_among_percentages(&self, audience: &Audience<'_>) -> Vec<String> {
        let (market, assets) = (self.market, self.market.means().len());
        let average = |of: &dyn Fn(usize) -> f64| (0..assets).map(of).sum::<f64>() / assets as f64;
        let mean = average(&|asset| market.means()[asset].abs());
        let volatility = |_| average(&|asset| market.variance(&[(asset, 1.0)]).sqrt());

        let settings = [
            ("min_return", self.given_min_return(), mean),
            ("risk_free", Some(self.risk_free), mean),
            ("cost", Some(self.mandate.cost), USUAL_COST_IN_PERCENT),
            (
                "max_volatility",
                self.goal.max_volatility,
                self.goal.max_volatility.map_or(0.0, volatility),
            ),
        ];
        let doubt = |(setter, value, usual): (&str, Option<f64>, f64)| {
            let value = value.filter(|&value| value != 0.0 && value.abs() < SMALL_SHARE * usual)?;
            let (word, percent) = ((audience.spell)(setter), rounded(100.0 * value));
            Some(format!(
                "the returns look like percentages, and {word} is in their unit; for {percent}% give {word} {percent}"
            ))
        };
        let mut doubts: Vec<String> = settings.into_iter().filter_map(doubt).collect();

        if let Some(aversion) = self.goal.risk_aversion.filter(|&aversion| aversion >= 1.0) {
            doubts.push(format!(
                "the returns look like percentages, so {} {aversion} acts as {} would on fractions",
                (audience.spell)("risk_aversion"),
                rounded(100.0 * aversion)
            ));
        }
        doubts
    }

    fn odd_trading(&self, audience: &Audience<'_>) -> Vec<String> {
        let (mandate, spell, mut doubts) = (&self.mandate, audience.spell, Vec::new());
        let (cost, whole) = (mandate.cost, audience.whole());
        if cost > HIGHEST_COST * whole {
            doubts.push(format!(
                "{} {cost} takes {}% of each trade; 10 basis points are {}",
                spell("cost"),
                rounded(100.0 * cost / whole),
                0.001 * whole
            ));
        }

        let weighs_return = audience.is_frontier
            || mandate.min_return.is_some()
            || self.goal.chosen().next().is_some();
        if cost > 0.0 && !weighs_return {
            doubts.push(format!(
                "{} lowers the net return, but does not change the choice of the least risk; {} and {} do",
                spell("cost"),
                spell("risk_aversion"),
                spell("max_turnover")
            ));
        }

        // Without shorts, selling everything and buying anew is the most that can be traded.
        let cap = mandate.max_turnover;
        let held: f64 = mandate.current.iter().flatten().map(|weight| weight.abs()).sum();
        if cap.is_finite()
            && cap > IDLE_CAP * (held + mandate.budget.abs())
            && !mandate.allows_shorts()
        {
            doubts.push(format!(
                "{} {cap} is more than can be traded; for {cap}% give {}",
                spell("max_turnover"),
                rounded(cap / 100.0)
            ));
        }
        doubts
    }
}

fn weak_estimates(pairwise: Pairwise, audience: &Audience<'_>) -> Vec<String> {
    let mut doubts = Vec::new();
    let (thinnest, common) = (pairwise.least_common_pair, pairwise.least_common);
    if pairwise.unknown_pairs > 0 {
        doubts.push(format!(
            "pairs of assets that share under two periods get the mean correlation: {}, such as {}",
            pairwise.unknown_pairs,
            audience.pair(thinnest)
        ));
    } else if common < FEW_PERIODS && thinnest.0 != thinnest.1 {
        let pair = audience.pair(thinnest);
        doubts.push(format!("the covariance of {pair} rests on only {common} periods"));
    }

    doubts.extend(pairwise.repair.map(|repair| {
        format!(
            "the pairwise correlations had the eigenvalue {}, and were repaired; that of {} changed most, by {}",
            short(repair.least_eigenvalue),
            audience.pair(repair.most_changed_pair),
            short(repair.largest_change)
        )
    }));
    doubts
}

/// To three digits.
fn short(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
