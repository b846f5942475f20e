//! Running a task's method on the scaled problem.

use l0_core::{Control, Result};
use l0_search::{Holding, HoldingProblem};

use super::task::Portfolio;
use crate::holdings::{Answer, Methods};

pub(super) struct Solver<'a> {
    pub(super) task: &'a Portfolio<'a>,
    pub(super) problem: &'a HoldingProblem,
    pub(super) control: &'a Control,
}

impl Solver<'_> {
    /// `guesses` are as for [`Methods::solve`].
    pub(super) fn solve(&self, guesses: &[Vec<Holding>]) -> Result<Answer> {
        let Self { task, problem, control } = *self;

        // The ALPA paper starts from assets that reach the required return. The last row has each mean less that return.
        let excess = &problem.rows[problem.rows.len() - 1];
        let favoured: Vec<usize> =
            (0..excess.len()).filter(|&asset| excess[asset] >= 0.0).collect();

        Methods {
            problem,
            method: task.method,
            settings: &task.search,
            favoured: &favoured,
            control,
        }
        .solve(guesses)
    }
}
