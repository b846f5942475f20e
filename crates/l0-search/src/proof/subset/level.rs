//! The state of the search at one depth: f in the free variables, with the included ones minimized out.

use super::drops::Drops;
use super::fit::{Pivot, ROUNDING_MARGIN, RelaxedFit};
use super::path::Path;
use super::triangle::Triangle;
use crate::proof::visit::Visit;
use crate::proof::work;

/// Only the last free variable is ever branched on, so that no matrix has to close a gap.
#[derive(Default)]
pub(super) struct Level {
    pub(super) free: Vec<usize>,
    /// The Hessian and the descents of the free variables.
    pub(super) reduced: Triangle,
    /// The fit on the included variables.
    pub(super) fit: RelaxedFit,
    /// It means nothing unless `has_drops`. It is no `Option`, so that a level that is reused keeps its memory.
    pub(super) drops: Drops,
    pub(super) has_drops: bool,
}

/// The fit on all of a level's variables.
pub(super) struct FullFit {
    pub(super) fit: RelaxedFit,
    /// The position of a variable that is dependent, if any is.
    pub(super) least_independent: usize,
}

impl Level {
    /// The level of a node, whose included variables join the empty `path`. `None` if the run stops first.
    pub(super) fn first(
        included: &[usize],
        free: &[usize],
        path: &mut Path<'_>,
        visit: &mut Visit<'_>,
    ) -> Option<Self> {
        let variables = [free, included].concat();
        let quadratic = path.problem.minorant(&variables, visit)?;
        visit.charge(work::first_level(variables.len(), included.len()));

        // Scaling a variable changes no minimum. With a unit diagonal, one margin and one threshold suit all variables.
        let scale = |position: usize| {
            let scale = quadratic.hessian[(position, position)].sqrt().recip();
            if scale.is_finite() { scale } else { 1.0 }
        };
        let scales: Vec<f64> = (0..variables.len()).map(scale).collect();
        let descents = quadratic.linear.iter().zip(&scales).map(|(entry, scale)| entry * scale);
        let reduced = Triangle::new(descents.collect(), |row, column| {
            let entry = quadratic.hessian[(column, row)] * scales[row] * scales[column];
            if row == column { entry - ROUNDING_MARGIN } else { entry }
        });

        let fit = RelaxedFit::empty(quadratic.constant);
        let mut level = Self { free: variables, reduced, fit, ..Self::default() };
        for _ in included {
            if visit.is_stopped() {
                return None;
            }
            level.eliminate_last(path, visit);
        }
        Some(level)
    }

    /// A lower bound on f at the level's points.
    pub(super) fn least_value(&self) -> f64 {
        if self.has_drops { self.drops.full_value() } else { f64::NEG_INFINITY }
    }

    pub(super) fn is_dependent(&self, position: usize) -> bool {
        self.fit.with(Pivot::at(&self.reduced, position)).is_none()
    }

    /// The position of the variable that gains most by itself.
    pub(super) fn most_gainful(&self) -> usize {
        let value_with = |position: usize| {
            let elimination = self.fit.with(Pivot::at(&self.reduced, position));
            elimination.map_or(self.fit.value, |elimination| elimination.fit.value)
        };
        (0..self.free.len())
            .map(|position| (position, value_with(position)))
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .map_or(0, |(position, _)| position)
    }

    pub(super) fn swap_with_last(&mut self, position: usize) {
        let last = self.free.len() - 1;
        self.free.swap(position, last);
        self.reduced.swap_with_last(position);
        if self.has_drops {
            self.drops.swap_with_last(position);
        }
    }

    /// Becomes `parent` with its last variable included, and adds that variable to `path`.
    pub(super) fn include_last_of(
        &mut self,
        parent: &Self,
        path: &mut Path<'_>,
        visit: &mut Visit<'_>,
    ) {
        self.free.clone_from(&parent.free);
        self.reduced.copy_from(&parent.reduced);
        self.fit = parent.fit;
        self.eliminate_last(path, visit);

        self.has_drops = parent.has_drops;
        if self.has_drops {
            self.drops.include_last_of(&parent.drops);
        }
    }

    pub(super) fn exclude_last(&mut self) {
        self.free.pop();
        self.reduced.remove_last();
        if self.has_drops {
            self.drops.exclude_last();
        }
    }

    /// The fit on all the variables, by elimination with diagonal pivoting, which leaves the dependent ones for last.
    ///
    /// Checking those against the data is slow. It is skipped if the value is below `least_useful`, which then gives −∞.
    pub(super) fn full_fit(
        &self,
        least_useful: f64,
        path: &Path<'_>,
        visit: &mut Visit<'_>,
    ) -> FullFit {
        let mut reduced = self.reduced.clone();
        let mut fit = self.fit;
        let mut order: Vec<usize> = (0..reduced.size()).collect();

        for last in (0..reduced.size()).rev() {
            let largest = (0..=last)
                .max_by(|&a, &b| reduced.diagonal(a).total_cmp(&reduced.diagonal(b)))
                .unwrap_or(0);
            order.swap(largest, last);
            reduced.swap_with_last(largest);

            let Some(elimination) = fit.with(Pivot::at(&reduced, last)) else {
                // Even the largest curvature is negligible, so all the remaining variables are dependent.
                let variables: Vec<usize> = order.iter().map(|&index| self.free[index]).collect();
                let (dependent, eliminated) = variables.split_at(last + 1);
                let basis = [&path.included[..], eliminated].concat();
                let are_combinations = fit.value >= least_useful
                    && path.problem.combinations(&basis, dependent, visit).is_some();
                fit = fit.with_dependent(are_combinations);
                break;
            };
            fit = elimination.fit;
            reduced.eliminate_last(elimination.inverse_pivot);
        }
        FullFit { fit, least_independent: order[0] }
    }

    /// Moves the last variable into the fit and onto `path`. It leaves `drops` to the caller.
    fn eliminate_last(&mut self, path: &mut Path<'_>, visit: &mut Visit<'_>) {
        let last = self.free.len() - 1;
        let pivot = Pivot::at(&self.reduced, last);
        let elimination = path.extend_fit(self.fit, &self.free[last..], pivot, visit);

        self.fit = elimination.fit;
        self.reduced.eliminate_last(elimination.inverse_pivot);
        path.included.extend(self.free.pop());
    }
}
