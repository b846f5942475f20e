//! The way through one fit or a path of them: check, scale, search, verify.

use std::ops::RangeInclusive;

use l0_core::{Control, Error, Result};
use l0_search::SwapSearch;

use super::depth::Plan;
use super::path::PathSolver;
use super::scale::Scaled;
use super::{BestSubset, Fit, advice, verify};

impl BestSubset<'_> {
    /// Finds the fit.
    pub fn solve(&self) -> Result<Fit> {
        let k = self.k.ok_or_else(|| Error::setting("k", "missing", "set with `at_most`"))?;
        Ok(self.path(k..=k)?.remove(0))
    }

    /// One fit for each `k`, each started from its neighbours. The objective never rises along the path, and the time
    /// limit covers all of it. A range that starts below the number of kept columns starts there instead.
    pub fn path(&self, ks: RangeInclusive<usize>) -> Result<Vec<Fit>> {
        let ks = self.check(ks)?;
        let task = self.prepared()?;
        let control = task.start_clock();
        let scaled = Scaled::new(&task)?;
        let mut fits = task.solve_scaled(&ks, None, &scaled, &control)?;

        let advice = task.advice(&scaled, advice::sample(&fits), None, &control);
        for fit in &mut fits {
            fit.warnings.extend_from_slice(&advice);
        }
        Ok(fits)
    }

    /// A path that is one step of a larger job, which has set the loss's parameter and will give any advice.
    pub(crate) fn inner_path(&self, ks: RangeInclusive<usize>) -> Result<Vec<Fit>> {
        self.path_around(ks, None)
    }

    /// The same, with most of the effort at the k that is `chosen`, if one is.
    pub(super) fn path_around(
        &self,
        ks: RangeInclusive<usize>,
        chosen: Option<usize>,
    ) -> Result<Vec<Fit>> {
        let control = self.start_clock();
        let ks = self.check(ks)?;
        self.solve_scaled(&ks, chosen, &Scaled::new(self)?, &control)
    }

    fn solve_scaled(
        &self,
        ks: &[usize],
        chosen: Option<usize>,
        scaled: &Scaled<'_>,
        control: &Control,
    ) -> Result<Vec<Fit>> {
        let control = control.scaled(scaled.objective_unit, 0.0);
        if self.certify.is_wanted {
            return self.proved_path(ks, scaled, &control);
        }

        let search = SwapSearch::new(&scaled.model).structure(self.groups, &self.kept);
        let solver = PathSolver::new(Plan { task: self, ks, chosen }, scaled, &search, &control);
        let starts =
            if self.is_traced(ks) { None } else { self.starts_from_sample(ks, scaled, &control) };
        let answers = match starts {
            Some(starts) => solver.confirm(starts),
            None => solver.solve()?,
        };
        Ok(verify::verify(self, scaled, answers))
    }
}
