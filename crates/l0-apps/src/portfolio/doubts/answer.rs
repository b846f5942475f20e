//! Warnings about a solved portfolio that would surprise the user.

use l0_core::Status;

use super::{Audience, IDLE_CAP, and_more};
use crate::portfolio::infeasibility::{Infeasibility, rounded};
use crate::portfolio::mandate::Limit;
use crate::portfolio::result::Allocation;
use crate::portfolio::task::Portfolio;

/// Current weights that miss the budget by less differ from it by rounding alone.
const BUDGET_ROUNDING: f64 = 1e-9;

impl Portfolio<'_> {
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

        doubts.extend(audience.delisted(answer));
        doubts.extend(self.why_no_usual_portfolio(answer, audience));
        doubts
    }

    /// For an answer that is riskless or empty, or that blames a risk-free rate which the user may never have set.
    fn why_no_usual_portfolio(
        &self,
        answer: &Allocation,
        audience: &Audience<'_>,
    ) -> Option<String> {
        let spell = audience.spell;
        if answer.status() == Status::Unbounded {
            return Some("this portfolio beats the risk-free rate with no risk in the data, so the Sharpe ratio has no limit".to_owned());
        }

        if answer.conflict().contains(&Limit::RiskFree) {
            let need =
                format!("{} needs a net return above the risk-free rate", spell("max_sharpe"));
            if self.mandate.cost > 0.0 {
                let cost = spell("cost");
                return Some(format!(
                    "{need}, and all of {cost} is charged against one period's return"
                ));
            }
            let is_explained =
                matches!(answer.infeasibility(), Some(Infeasibility::RiskFree { .. }));
            return (!is_explained).then_some(need);
        }

        let is_empty = answer.is_feasible() && answer.nonzeros().next().is_none();
        (is_empty && self.mandate.allows_shorts() && !self.weighs_return(audience)).then(|| {
            format!(
                "with a budget of 0 the least risk is to hold nothing; {} or {} asks for a return",
                spell("risk_aversion"),
                spell("min_return")
            )
        })
    }
}

impl Audience<'_> {
    /// For the holdings whose history ends early, since an estimate around gaps treats them as any other.
    fn delisted(&self, answer: &Allocation) -> Option<String> {
        let last = self.history?.row_iter().next_back()?;
        let mut ended = answer.nonzeros().filter(|&(asset, _)| last[asset].is_nan());
        let name = &self.names[ended.next()?.0];
        let others = and_more(ended.count());
        Some(format!(
            "the portfolio holds {name:?}, which has no value on the last date and may be delisted{others}"
        ))
    }
}
