//! A price for each feature, in place of a limit on their number.

use l0_core::{Effort, LinearOperator, Result, Status, check};
use l0_search::SwapSearch;

use super::{BestSubset, Fit};

/// The length of the first quick path. Each later one is twice as long.
const FIRST_SIZES: usize = 8;
/// The sizes on either side of the quick paths' best that get the full effort.
const NEIGHBOURS: usize = 2;

impl BestSubset<'_> {
    /// Minimizes the objective plus `penalty` for each feature or group in use, within the limit of
    /// [`at_most`](Self::at_most) if one is set. The fit's objective includes the penalty.
    ///
    /// A quick path grows until its best size is in its first half, and the sizes beside that then get the full effort.
    pub fn solve_penalized(&self, penalty: f64) -> Result<Fit> {
        check::non_negative("penalty", penalty)?;
        self.check_settings()?;
        let task = self.prepared()?;
        let control = task.start_clock();
        let mut fit = task.inner_penalized(penalty)?;

        let advice = task.late_advice([&fit], Some(penalty), &control)?;
        fit.warnings.extend(advice);
        Ok(fit)
    }

    /// The same as one step of a larger job, which has set the loss's parameter and will give any advice.
    pub(crate) fn inner_penalized(&self, penalty: f64) -> Result<Fit> {
        if self.certify.is_wanted {
            return self.proved_penalized(penalty);
        }
        let size = |fit: &Fit| self.size(fit.support.iter().copied());
        let total = |fit: &Fit| fit.objective + penalty * size(fit) as f64;
        let cheaper =
            |first: Fit, second: Fit| if total(&second) < total(&first) { second } else { first };

        let limits =
            [self.size(0..self.x.columns()), self.largest_k(), SwapSearch::LARGEST_SUPPORT];
        let most = limits.into_iter().fold(self.k.unwrap_or(usize::MAX), usize::min);

        // The paths' own objectives lack the penalty, so they are not reported.
        let control = self.start_clock();
        let task = self.borrowed().control(control.silent());
        let quick = task.clone().effort(Effort::Fast);

        let mut best = quick.inner_path(0..=self.least_k())?.remove(0);
        let mut last = most.min(self.least_k() + FIRST_SIZES);
        loop {
            best = quick.inner_path(0..=last)?.into_iter().fold(best, cheaper);
            control.report(total(&best), None);

            // From some size on, the penalty is too high even beside the least possible loss.
            let is_priced_out = self.profile().lower_bound + penalty * last as f64 >= total(&best);
            if 2 * size(&best) <= last
                || is_priced_out
                || last == most
                || control.stopped().is_some()
            {
                break;
            }
            last = most.min(2 * last);
        }

        if self.search.effort != Effort::Fast {
            let near = size(&best).saturating_sub(NEIGHBOURS)..=most.min(size(&best) + NEIGHBOURS);
            best = task.inner_path(near)?.into_iter().fold(best, cheaper);
        }

        // A proof for one size says nothing of the others, so the status is at best `Converged`.
        let statuses = [Status::Converged, best.status].into_iter().chain(control.stopped());
        Ok(Fit {
            k: size(&best),
            objective: total(&best),
            status: Status::overall(statuses),
            ..best
        })
    }
}
