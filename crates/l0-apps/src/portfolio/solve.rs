//! The ways to run a portfolio task.

use l0_core::{Error, Result};

use super::frontier::frontier;
use super::goal::Goal;
use super::result::Allocation;
use super::run::Run;
use super::scaled::Aim;
use super::task::Portfolio;
use super::tradeoff::{greatest_return, greatest_sharpe};

/// The most points of a frontier.
const MOST_POINTS: usize = 10_000;

impl Portfolio<'_> {
    /// Finds the portfolio.
    ///
    /// # Errors
    ///
    /// If a setting is invalid, or cannot be combined with another. Limits that no portfolio keeps are no error, but give
    /// [`Status::Infeasible`](crate::Status::Infeasible).
    pub fn solve(&self) -> Result<Allocation> {
        self.check()?;

        let (run, min_return) = (Run::new(self), self.required_return());
        let least_risk = Aim { penalty: self.penalty, ..Aim::least_risk(min_return) };
        let outcome = match self.goal() {
            Goal::LeastRisk => run.solve(self, least_risk, Vec::new(), &run.control)?,
            Goal::RiskAversion(on_risk) => {
                let aim = Aim { on_risk, on_return: 1.0, ..least_risk };
                run.solve(self, aim, Vec::new(), &run.control)?
            }
            Goal::GreatestSharpe => greatest_sharpe(&run)?,
            Goal::GreatestReturn(volatility) => greatest_return(&run, volatility)?,
        };
        Ok(run.verify(outcome, min_return))
    }

    /// Portfolios of least risk for evenly spaced net returns, from that of the safest portfolio to the highest. The objective
    /// never falls along them, and the time limit covers all. If no portfolio is found, that one answer is returned.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve), and if another objective is set.
    pub fn frontier(&self, points: usize) -> Result<Vec<Allocation>> {
        self.check()?;
        if !(2..=MOST_POINTS).contains(&points) {
            return Err(Error::setting("points", points, format!("from 2 to {MOST_POINTS}")));
        }
        if let Some((name, _)) = self.goal.chosen().next() {
            let requirement = "left out of a frontier, which has the least risk for each return";
            return Err(Error::setting(name, "set", requirement));
        }
        frontier(&Run::new(self), points)
    }
}
