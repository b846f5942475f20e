//! What is searched: the objective, the groups and the kept columns. It is shared by all restarts, and serves every k.

use std::sync::OnceLock;

use l0_convex::loss::NonsmoothModel;
use l0_convex::{BoxQuadratic, LinearModel, SupportFit};
use l0_core::Control;

use super::groups::Groups;
use super::work;

/// The most members for which a working set's matrices stay within about a gigabyte.
pub(super) const LARGEST_SUPPORT: usize = 4000;

#[derive(Debug)]
pub(crate) struct Problem<'a> {
    /// The objective, or its smooth stand-in. Moves are always priced on this.
    pub(super) model: &'a LinearModel<'a>,
    /// The objective, if `model` only stands in for it.
    nonsmooth: Option<NonsmoothModel<'a>>,
    pub(super) groups: Groups,
    /// The columns that are always chosen. They fill the first slots of every support, even at zero.
    pub(super) kept: Vec<usize>,
    /// The number of groups that `kept` makes up.
    pub(super) kept_groups: usize,
    whole_quadratic: OnceLock<BoxQuadratic>,
}

impl<'a> Problem<'a> {
    /// `labels` is empty, or names each column's group. The whole group of a `kept` column is kept.
    pub(super) fn new(model: &'a LinearModel<'a>, labels: &[usize], kept: &[usize]) -> Self {
        let groups = Groups::new(labels);
        let kept_groups = groups.holding(kept);
        Self {
            model,
            nonsmooth: model.nonsmooth(),
            kept: groups.columns(&kept_groups),
            kept_groups: kept_groups.len(),
            groups,
            whole_quadratic: OnceLock::new(),
        }
    }

    /// Whether `model` is the objective itself.
    pub(super) fn is_smooth(&self) -> bool {
        self.nonsmooth.is_none()
    }

    pub(super) fn column_count(&self) -> usize {
        self.model.design().columns()
    }

    pub(super) fn group_count(&self) -> usize {
        self.groups.count(self.column_count())
    }

    /// The number of groups that a fit uses, which is what counts against k.
    pub(super) fn size(&self, fit: &SupportFit) -> usize {
        if self.groups.are_single() {
            return fit.support.len();
        }
        self.groups.holding(&fit.support).len()
    }

    /// Whether a fit leaves nothing to gain. That is never so under a loss with no lower bound.
    pub(super) fn is_perfect(&self, fit: &SupportFit) -> bool {
        fit.value <= self.model.perfect_value()
    }

    /// The minimizer on the support of `start` and the kept columns. Other members that end at zero leave the support.
    ///
    /// It gives up early once the result cannot fall below `cutoff`.
    pub(super) fn refit(&self, start: SupportFit, cutoff: f64, control: &Control) -> SupportFit {
        let Some(nonsmooth) = self.nonsmooth else {
            return self.refit_smooth(start, cutoff, control);
        };
        nonsmooth.refit(&start.led_by(&self.kept).support, cutoff, control).led_by(&self.kept)
    }

    /// The same for `model`, even if it is only a stand-in.
    pub(super) fn refit_smooth(
        &self,
        start: SupportFit,
        cutoff: f64,
        control: &Control,
    ) -> SupportFit {
        self.model.refit(start.led_by(&self.kept), cutoff, control).led_by(&self.kept)
    }

    /// The work of one [`refit`](Self::refit).
    pub(super) fn refit_work(&self, support: &[usize]) -> f64 {
        match self.nonsmooth {
            Some(nonsmooth) => work::nonsmooth_refit(nonsmooth.refit_size(support), support.len()),
            None => work::smooth_refit(self.model, support),
        }
    }

    /// Least squares as a quadratic in every column, which is formed only once. `None` if `control` stops before that.
    pub(super) fn whole_quadratic(&self, control: &Control) -> Option<&BoxQuadratic> {
        if let Some(quadratic) = self.whole_quadratic.get() {
            return Some(quadratic);
        }

        // Not formed under the lock: a thread that waits in rayon may pick up another start, which would wait on itself.
        let all: Vec<usize> = (0..self.column_count()).collect();
        let quadratic = self.model.quadratic(&all, &self.model.empty_fit(), control)?;
        Some(self.whole_quadratic.get_or_init(|| quadratic))
    }
}
