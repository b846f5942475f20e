//! Turning an outcome into an answer, whose figures are recomputed from the market.

use l0_core::Status;

use super::figures::{Figures, trades};
use super::result::Allocation;
use super::run::{Outcome, Run};
use crate::holdings::Answer;

impl Run<'_> {
    pub(super) fn verify(&self, outcome: Outcome, min_return: Option<f64>) -> Allocation {
        let (task, shrinkage) = (self.task, self.formulation.risk.shrinkage);
        let (answer, infeasibility) = match outcome {
            Outcome::Solved(answer) => (answer, None),
            Outcome::Infeasible(reason) => {
                (Answer::new(None, Status::Infeasible, Vec::new()), Some(reason))
            }
        };

        let mut allocation = Allocation {
            assets: task.market.means().len(),
            holdings: Vec::new(),
            trades: Vec::new(),
            figures: Figures::missing(task),
            is_maximized: task.goal().is_maximized(),
            budget: task.mandate.budget,
            trading_cost: 0.0,
            min_return,
            shrinkage: task.shrink.then_some(shrinkage.weight),
            status: answer.status,
            infeasibility,
            conflict: infeasibility.map_or(Vec::new(), |_| self.conflict(min_return)),
            stages: answer.stages,
            certificate: answer.certificate,
        };
        if let Some(basket) = answer.basket {
            allocation.holdings = self.formulation.layout.weights(&basket.holdings);
            allocation.figures = Figures::new(task, shrinkage, &allocation.holdings);
            allocation.trading_cost = allocation.expected_return() - allocation.net_return();
            if task.mandate.current.is_some() {
                allocation.trades = trades(task, &allocation.holdings);
            }
        }

        // A proof counts only if its bound meets the objective as it was recomputed.
        if let Some(certificate) = answer.certificate
            && answer.status == Status::Converged
        {
            allocation.status = certificate.status(allocation.minimized(allocation.objective()));
        }
        allocation
    }
}
