//! The figures of an answer, recomputed from the market in the user's units.

use l0_core::Status;
use l0_search::Holding;

use super::result::Allocation;
use super::run::{Outcome, Run};
use crate::holdings::Answer;

impl Run<'_> {
    pub(super) fn verify(&self, outcome: Outcome, min_return: Option<f64>) -> Allocation {
        let (answer, infeasibility) = match outcome {
            Outcome::Solved(answer) => (answer, None),
            Outcome::Infeasible(reason) => {
                (Answer::new(None, Status::Infeasible, Vec::new()), Some(reason))
            }
        };

        let mut allocation = Allocation {
            assets: self.task.market.means().len(),
            holdings: Vec::new(),
            budget: 1.0,
            trading_cost: 0.0,
            objective: f64::NAN,
            expected_return: f64::NAN,
            volatility: f64::NAN,
            tracking_error: self.task.benchmark.map(|_| f64::NAN),
            min_return,
            shrinkage: self.task.shrink.then_some(self.scaled.shrinkage.weight),
            status: answer.status,
            infeasibility,
            stages: answer.stages,
            certificate: answer.certificate,
        };
        if let Some(basket) = answer.basket.filter(|basket| !basket.holdings.is_empty()) {
            self.measure(&basket.holdings, &mut allocation);
        }

        // A proof counts only if its bound meets the objective as it was recomputed.
        if let Some(certificate) = answer.certificate
            && answer.status == Status::Converged
        {
            allocation.status = certificate.status(allocation.objective);
        }
        allocation
    }

    /// Fills in the holdings, by the market's numbers, and their figures.
    fn measure(&self, scaled_holdings: &[Holding], allocation: &mut Allocation) {
        let Self { task, scaled, .. } = self;
        let holdings: Vec<(usize, f64)> = scaled_holdings
            .iter()
            .map(|holding| (scaled.assets[holding.asset], holding.weight))
            .collect();

        // Shrinkage applies to the variance that was minimized, which is that of the difference if there is a benchmark.
        let variance = task.market.variance(&holdings);
        let minimized_variance = if let Some(benchmark) = task.benchmark {
            let difference = [&holdings[..], &[(benchmark, -1.0)]].concat();
            let tracking = scaled.shrinkage.apply(task.market.variance(&difference), &holdings);
            allocation.volatility = variance.sqrt();
            allocation.tracking_error = Some(tracking.sqrt());
            tracking
        } else {
            let shrunk = scaled.shrinkage.apply(variance, &holdings);
            allocation.volatility = shrunk.sqrt();
            shrunk
        };

        allocation.objective = 0.5 * minimized_variance + task.penalty * holdings.len() as f64;
        allocation.expected_return = scaled.expected_return(scaled_holdings);
        allocation.holdings = holdings;
    }
}
