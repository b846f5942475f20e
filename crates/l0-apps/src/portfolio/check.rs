//! The checks of a portfolio's settings.

use l0_core::{Error, Result, check};
use l0_mpec::{MpecMethod, SparseConstants};
use l0_palm::Alpa;

use super::goal::Goal;
use super::infeasibility::rounded;
use super::mandate::{Constraint, Count, LARGEST_WEIGHT};
use super::task::{Portfolio, PortfolioMethod};

/// Larger factors in a constraint could overflow when they are summed or squared.
const LARGEST_FACTOR: f64 = 1e100;

/// Budgets, rates and risk aversions are within this factor of 1, or are 0, so that no product of a few can overflow.
const WIDEST_RATIO: f64 = 1e30;

/// Current weights that were rounded for print may miss the budget by this share of their size.
const CURRENT_ROUNDING: f64 = 5e-3;

impl Portfolio<'_> {
    pub(super) fn check(&self) -> Result<()> {
        self.market.check(self.shrink)?;
        self.certify.check()?;
        check::non_negative("penalty", self.penalty)?;
        check::at_least_one("starts", self.search.starts)?;
        self.check_method()?;

        let columns = self.market.means().len();
        if let Some(benchmark) = self.benchmark
            && (benchmark >= columns || columns == 1)
        {
            return Err(Error::setting("the benchmark", benchmark, "one of two or more columns"));
        }
        if let Some(least) = self.required_return().filter(|least| !least.is_finite()) {
            return Err(Error::setting("min_return", least, "finite"));
        }

        self.check_weights()?;
        self.check_rebalancing()?;
        self.check_goal()?;
        self.mandate.counts.iter().try_for_each(|count| self.check_count(count))?;
        self.mandate.constraints.iter().try_for_each(|constraint| self.check_constraint(constraint))
    }

    /// A run may end before its method starts, so what that needs is checked here.
    fn check_method(&self) -> Result<()> {
        let tuning = &self.search.tuning;
        match self.method {
            PortfolioMethod::MpecEpm => {
                SparseConstants::from_tuning(MpecMethod::Epm, tuning).map(drop)
            }
            PortfolioMethod::MpecAdm => {
                SparseConstants::from_tuning(MpecMethod::Adm, tuning).map(drop)
            }
            PortfolioMethod::Alpa if self.penalty > 0.0 && self.goal.max_volatility.is_some() => {
                let requirement = "another, since alpa takes no penalty beside max_volatility";
                Err(Error::setting("method", "alpa", requirement))
            }
            PortfolioMethod::Alpa => Alpa::new(0).tuned(tuning).map(drop),
            other => tuning.check(other.name(), &[]),
        }
    }

    fn check_weights(&self) -> Result<()> {
        let mandate = &self.mandate;
        check_moderate("budget", mandate.budget)?;
        check_cap("max_leverage", mandate.max_leverage)?;

        let cap = LARGEST_WEIGHT * mandate.size_unit();
        for (name, (low, high)) in [("long", mandate.long), ("short", mandate.short)] {
            if !((0.0..=cap).contains(&low) && low <= high && cap <= WIDEST_RATIO * WIDEST_RATIO) {
                let requirement = format!("a rising range that starts between 0 and {cap}");
                return Err(Error::setting(name, format!("{low}:{high}"), requirement));
            }
        }
        self.check_least_count("min_holdings", mandate.min_holdings)
    }

    /// With a least size of 0, a least count could be met by holdings that are as small as nothing.
    fn check_least_count(&self, name: &'static str, least: usize) -> Result<()> {
        let mandate = &self.mandate;
        let has_least_sizes =
            mandate.long.0 > 0.0 && (mandate.short.0 > 0.0 || !mandate.allows_shorts());
        if least == 0 || has_least_sizes {
            return Ok(());
        }
        Err(Error::setting(name, least, "0, unless the least size of a holding is above 0"))
    }

    fn check_rebalancing(&self) -> Result<()> {
        let mandate = &self.mandate;
        check::non_negative("cost", mandate.cost)?;
        check_moderate("cost", mandate.cost)?;
        check_cap("max_turnover", mandate.max_turnover)?;

        let Some(current) = &mandate.current else {
            let requirement = "given with the current weights";
            return if mandate.max_turnover.is_finite() {
                Err(Error::setting("max_turnover", mandate.max_turnover, requirement))
            } else if mandate.max_trades < usize::MAX {
                Err(Error::setting("max_trades", mandate.max_trades, requirement))
            } else {
                Ok(())
            };
        };

        let unit = mandate.size_unit();
        check::size("current", self.market.means().len(), current.len())?;
        check::each("current", current, "finite, and at most 1,000 times the budget", |weight| {
            weight.abs() <= LARGEST_WEIGHT * unit
        })?;
        if let Some(weight) = self.benchmark.map(|column| current[column]).filter(|&x| x != 0.0) {
            return Err(Error::setting("the benchmark's current weight", weight, "0"));
        }

        let sum: f64 = current.iter().sum();
        let size = if mandate.budget == 0.0 { unit } else { mandate.budget.abs() };
        if (sum - mandate.budget).abs() > CURRENT_ROUNDING * size {
            let requirement = format!("the budget, which is {}", mandate.budget);
            return Err(Error::setting(
                "the sum of the current weights",
                rounded(sum),
                requirement,
            ));
        }
        Ok(())
    }

    fn check_goal(&self) -> Result<()> {
        check_moderate("risk_free", self.risk_free)?;
        let mut chosen = self.goal.chosen();
        let Some((name, goal)) = chosen.next() else { return Ok(()) };
        if let Some((second, _)) = chosen.next() {
            let requirement = format!("left out beside {name}, since each sets the objective");
            return Err(Error::setting(second, "set", requirement));
        }
        if goal.is_maximized() && self.benchmark.is_some() {
            let requirement = "left out when tracking, whose objective is the tracking error";
            return Err(Error::setting(name, "set", requirement));
        }

        match goal {
            Goal::RiskAversion(value) | Goal::GreatestReturn(value) => {
                check::non_negative(name, value)?;
                check_moderate(name, value)
            }
            Goal::GreatestSharpe if self.penalty > 0.0 => {
                let requirement = "0 beside max_sharpe; limit the number of holdings instead";
                Err(Error::setting("penalty", self.penalty, requirement))
            }
            Goal::GreatestSharpe => self.check_risk_free(),
            Goal::LeastRisk => Ok(()),
        }
    }

    /// Shorts can beat any rate. Without them no portfolio beats one that no asset does.
    fn check_risk_free(&self) -> Result<()> {
        let highest = self.market.means().iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if self.risk_free < highest || self.mandate.allows_shorts() {
            return Ok(());
        }
        let requirement =
            format!("below the highest mean return for one period, which is {}", rounded(highest));
        Err(Error::setting("risk_free", self.risk_free, requirement))
    }

    fn is_asset(&self, column: usize) -> bool {
        column < self.market.means().len() && Some(column) != self.benchmark
    }

    fn check_count(&self, count: &Count) -> Result<()> {
        let (least, most) = count.limits;
        if least > most {
            let range = format!("[{least}, {most}]");
            return Err(Error::setting("a count's range", range, "a range with lower ≤ upper"));
        }
        if let Some(column) = count.assets.iter().find(|&&column| !self.is_asset(column)) {
            return Err(Error::setting("a count's column", column, "an asset"));
        }
        self.check_least_count("a count's lower limit", least)
    }

    fn check_constraint(&self, constraint: &Constraint) -> Result<()> {
        let (low, high) = constraint.limits;
        if !(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) {
            let range = format!("[{low}, {high}]");
            return Err(Error::setting(
                "a constraint's range",
                range,
                "a range with lower ≤ upper",
            ));
        }

        for &(asset, factor) in &constraint.terms {
            if !(self.is_asset(asset) && factor.abs() < LARGEST_FACTOR) {
                let term = format!("{factor} × asset {asset}");
                let requirement = "a finite multiple of an asset";
                return Err(Error::setting("a constraint's term", term, requirement));
            }
        }
        Ok(())
    }
}

fn check_moderate(name: &'static str, value: f64) -> Result<()> {
    if value == 0.0 || (WIDEST_RATIO.recip()..=WIDEST_RATIO).contains(&value.abs()) {
        return Ok(());
    }
    Err(Error::setting(name, value, "0, or from 1e-30 to 1e30 in size"))
}

/// A cap may be infinite.
fn check_cap(name: &'static str, value: f64) -> Result<()> {
    if value >= 0.0 { Ok(()) } else { Err(Error::setting(name, value, "at least 0")) }
}
