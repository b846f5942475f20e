//! Warnings for the command and for Python: settings that are valid but seem to be in another unit, and weak estimates.
//! `answer` has those that need the solved portfolio.

mod answer;

use l0_core::faer::MatRef;

use super::infeasibility::rounded;
use super::mandate::MinReturn;
use super::pairwise::Pairwise;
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

/// The halves of a covariance that was printed to six digits agree to this share. Those of a history never do.
const SYMMETRY_TOLERANCE: f64 = 1e-5;

/// What a warning needs to know of the user's data and words.
#[derive(Clone, Copy, Debug)]
pub struct Audience<'a> {
    /// One for each column of the market.
    pub names: &'a [String],
    /// Turns the name of a setter into the user's word for it.
    pub spell: fn(&str) -> String,
    /// If it is known.
    pub periods_per_year: Option<f64>,
    /// The prices or returns, oldest first and with NaN for a gap. A covariance has none.
    pub history: Option<MatRef<'a, f64>>,
    /// Whether the history holds returns. Those may be in percent.
    pub is_returns: bool,
    /// Whether a frontier is asked for.
    pub is_frontier: bool,
}

impl Audience<'_> {
    /// No fraction can lose more than everything.
    fn has_percentages(&self) -> bool {
        let columns = self.history.iter().flat_map(|history| history.col_iter());
        self.is_returns && columns.flat_map(|own| own.iter()).any(|&value| value < -1.0)
    }

    /// A covariance with no negative entry passes for prices, and any covariance for returns.
    fn history_is_symmetric(&self) -> bool {
        let Some(history) = self.history else { return false };
        let size = history.ncols();
        let is_mirrored = |row: usize, column: usize| {
            let (below, above) = (history[(row, column)], history[(column, row)]);
            (below - above).abs() <= SYMMETRY_TOLERANCE * below.abs()
        };

        // Two assets have only one pair of entries, which may agree by chance.
        size > 2
            && history.nrows() == size
            && (0..size).all(|row| (0..row).all(|column| is_mirrored(row, column)))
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
        if audience.history_is_symmetric() {
            doubts.push(format!(
                "the data is read as {}, but is square and symmetric; if it is a covariance, say so with {}",
                if audience.is_returns { "returns" } else { "prices" },
                (audience.spell)("input")
            ));
        }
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

    /// Whether the means and the cost have any effect on the choice.
    fn weighs_return(&self, audience: &Audience<'_>) -> bool {
        audience.is_frontier
            || self.mandate.min_return.is_some()
            || self.goal.chosen().next().is_some()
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

        if cost > 0.0 && !self.weighs_return(audience) {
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
        let others = and_more(pairwise.unknown_pairs - 1);
        doubts.push(format!(
            "{} share fewer than two periods, and get the mean correlation of the other pairs{others}",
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

/// The end of a warning that names only the first of its cases.
fn and_more(cases: usize) -> String {
    if cases == 0 { String::new() } else { format!(" (and {cases} more like it)") }
}

/// To three digits.
fn short(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
