//! The order of the reductions, and when to stop.
//!
//! The reductions that look at one line run from work lists, after everything else, until nothing is due. Those that read
//! the whole matrix run in rounds for as long as they pay.

use l0_core::Control;

use super::reducer::{Outcome, Reducer};
use crate::model::Model;

/// The rounds end when one removes less than this share of the lines that are left.
const LEAST_PROGRESS: f64 = 0.05;

/// The most passes of substitution in one round. Each reads the dense lines again.
const MOST_PASSES: usize = 12;

/// A kind of reduction.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    RedundantRow,
    ForcingRow,
    SingletonRow,
    DoubletonEquation,
    FixedColumn,
    UnlockedColumn,
    Slack,
    ImpliedFreeColumn,
    DualBounds,
    ParallelRows,
    ParallelColumns,
    ImpliedRow,
    DependentEquation,
}

/// A set of rules, as bits. Only the tests leave any out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules(pub(super) u32);

impl Rules {
    pub(super) const ALL: Self = Self(u32::MAX);

    #[inline]
    pub(super) fn has(self, rule: Rule) -> bool {
        self.0 & (1 << rule as u32) != 0
    }
}

impl<'a> Reducer<'a> {
    pub(super) fn reduce(model: &Model, rules: Rules, control: &'a Control) -> Outcome<Self> {
        let mut reducer = Self::new(model, rules, control)?;
        reducer.run()?;
        Ok(reducer)
    }

    fn run(&mut self) -> Outcome {
        self.examine_changes()?;

        self.substitute_while_it_pays()?;
        loop {
            let before = self.lines;
            self.apply(Rule::ParallelColumns, Self::merge_parallel_columns)?;
            self.apply(Rule::DualBounds, Self::use_dual_bounds)?;
            self.apply(Rule::ParallelRows, Self::merge_parallel_rows)?;
            self.apply(Rule::ImpliedRow, Self::remove_implied_rows)?;
            self.substitute_while_it_pays()?;
            if !self.has_progressed_from(before) || self.is_over_budget() {
                break;
            }
        }

        let before = self.lines;
        self.apply(Rule::DependentEquation, Self::remove_dependent_equations)?;
        // An equation that loses its slack is no longer one to substitute with, so this comes last.
        self.apply(Rule::Slack, Self::absorb_slacks)?;
        if self.lines < before {
            self.substitute_while_it_pays()?;
        }
        Ok(())
    }

    fn has_progressed_from(&self, before: usize) -> bool {
        (before - self.lines) as f64 > LEAST_PROGRESS * self.lines as f64
    }

    fn substitute_while_it_pays(&mut self) -> Outcome {
        for _ in 0..MOST_PASSES {
            let before = self.lines;
            self.apply(Rule::ImpliedFreeColumn, Self::substitute_free_columns)?;
            if self.lines == before {
                break;
            }
        }
        Ok(())
    }

    fn apply(&mut self, rule: Rule, pass: fn(&mut Self) -> Outcome) -> Outcome {
        if self.rules.has(rule) {
            pass(self)?;
            self.examine_changes()?;
            tracing::trace!(?rule, lines = self.lines, work = self.work, "presolve");
        }
        Ok(())
    }

    /// Examines the lines that have changed, and those that this changes in turn.
    fn examine_changes(&mut self) -> Outcome {
        // The second sweep is for the long lines that the first one changed.
        for _ in 0..2 {
            self.row_list.end_waiting();
            self.column_list.end_waiting();
            while self.row_list.has_due() || self.column_list.has_due() {
                while let Some(row) = self.row_list.pop() {
                    self.examine_row(row)?;
                }
                while let Some(column) = self.column_list.pop() {
                    self.examine_column(column)?;
                }
            }
        }
        Ok(())
    }
}
