//! Choosing k, by cross-validation or by an information criterion.

use std::ops::RangeInclusive;

use l0_core::{Control, Effort, Error, LinearOperator, Result, Status, check};
use l0_search::SwapSearch;

use super::criteria::{Choice, least};
use super::scores::{BestRidge, Trials};
use super::validation::Split;
use super::{BestSubset, Criterion, Fit, FitWarning};

/// The share of a time limit that the folds get. They have many paths to trace, and the fit on all the rows has one.
const FOLDS_SHARE: f64 = 0.85;

/// With no range given, the first one goes this far past the kept columns.
const FIRST_SIZES: usize = 16;
/// Larger sizes have clearly lost once this many of them, and half as many as the best size, have done no better.
const LEAST_LOSERS: usize = 8;

/// A path on all the rows, and the choice from it.
#[derive(Clone, Debug)]
pub struct Selection {
    path: Vec<Fit>,
    chosen: usize,
    scores: Vec<f64>,
    errors: Vec<f64>,
    tuned_ridge: Option<f64>,
    warnings: Vec<FitWarning>,
}

impl Selection {
    /// One fit for each k.
    pub fn path(&self) -> &[Fit] {
        &self.path
    }

    /// The position of the chosen fit.
    pub fn chosen(&self) -> usize {
        self.chosen
    }

    /// One for each fit. The least is the best, or under a [`CvScore`](super::CvScore) other than the loss the greatest.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// Under cross-validation, the standard error of each score.
    pub fn standard_errors(&self) -> &[f64] {
        &self.errors
    }

    /// The ridge of the path if cross-validation tuned it. It then applies to standardized coefficients.
    pub fn tuned_ridge(&self) -> Option<f64> {
        self.tuned_ridge
    }

    /// How the whole run ended, with every k and every fold. See [`Status::overall`].
    pub fn status(&self) -> Status {
        // A stop in the folds is recorded in the chosen fit.
        Status::overall(self.path.iter().map(Fit::status))
    }

    /// What the user should know about the path and about the choice, each thing once.
    pub fn warnings(&self) -> &[FitWarning] {
        &self.warnings
    }
}

impl BestSubset<'_> {
    /// The task with the k that a selection chose and any ridge that it tuned, as [`top`](Self::top),
    /// [`stability`](Self::stability) and [`standard_errors`](Self::standard_errors) need it.
    #[must_use]
    pub fn settled(self, selection: &Selection) -> Self {
        let task = self.at_most(selection.path[selection.chosen].k);
        match selection.tuned_ridge {
            Some(ridge) => task.ridge(ridge).standardize(true),
            None => task,
        }
    }

    /// Fits a path and chooses from it. Unless a ridge is set, cross-validation tunes one together with k.
    ///
    /// The folds depend on the seed and hold the classes, or the events, in equal shares. Their paths are traced quickly, and on all the rows
    /// the chosen k is searched hardest.
    pub fn select(&self, ks: RangeInclusive<usize>, criterion: Criterion) -> Result<Selection> {
        self.check(ks.clone())?;
        self.select_from(ks, false, criterion)
    }

    /// The same with no range given. The path starts at 0, and grows until larger sizes have clearly lost.
    pub fn choose_k(&self, criterion: Criterion) -> Result<Selection> {
        self.select_from(self.first_range()?, true, criterion)
    }

    fn select_from(
        &self,
        ks: RangeInclusive<usize>,
        may_widen: bool,
        criterion: Criterion,
    ) -> Result<Selection> {
        let mut task = self.prepared()?;
        task.search.control = task.start_clock();
        match criterion {
            Criterion::CrossValidation(folds) => task.cross_validate(ks, may_widen, folds, false),
            Criterion::OneStandardError(folds) => task.cross_validate(ks, may_widen, folds, true),
            _ => task.select_by_information(ks, may_widen, criterion),
        }
    }

    fn select_by_information(
        &self,
        mut ks: RangeInclusive<usize>,
        may_widen: bool,
        criterion: Criterion,
    ) -> Result<Selection> {
        let control = self.start_clock();
        if may_widen {
            // Quick paths find the range, in at most half of the time.
            let quick = self
                .borrowed()
                .certify(false)
                .effort(Effort::Fast)
                .control(control.share(2).silent());
            while quick.search.control.stopped().is_none() {
                let path = quick.inner_path(ks.clone())?;
                let Some(wider) = self.wider(&ks, path[self.choose(&path, criterion)?.chosen].k)
                else {
                    break;
                };
                ks = wider;
            }
        }

        let path = self.inner_path(ks)?;
        let Choice { chosen, scores, warnings } = self.choose(&path, criterion)?;
        let selection =
            Selection { path, chosen, scores, errors: Vec::new(), tuned_ridge: None, warnings };
        self.with_all_warnings(selection, &control)
    }

    fn cross_validate(
        &self,
        mut ks: RangeInclusive<usize>,
        may_widen: bool,
        folds: usize,
        one_se: bool,
    ) -> Result<Selection> {
        let control = self.start_clock().fraction(FOLDS_SHARE);
        let assignment = self.folds(folds)?;
        let split = |fold: usize| {
            let (test, train) = (0..self.rows()).partition(|&row| assignment[row] == fold);
            Split { train, test }
        };

        let mut errors = self.held_out_errors(ks.clone(), folds, &split, &control)?;
        while may_widen && let Some(wider) = self.next_range(ks.clone(), &errors)? {
            let wider_errors = self.held_out_errors(wider.clone(), folds, &split, &control)?;
            if control.stopped().is_some() {
                return self.select_among(ks, &errors, one_se, true);
            }
            (ks, errors) = (wider, wider_errors);
        }
        self.select_validated(ks, &errors, one_se)
    }

    /// The range that [`choose_k`](Self::choose_k) begins with.
    #[doc(hidden)]
    pub fn first_range(&self) -> Result<RangeInclusive<usize>> {
        self.check_settings()?;
        Ok(self.least_k()..=self.largest_useful_k().min(self.least_k() + FIRST_SIZES))
    }

    /// The range that [`choose_k`](Self::choose_k) goes on with after these errors of cross-validation, if it does.
    #[doc(hidden)]
    pub fn next_range(
        &self,
        ks: RangeInclusive<usize>,
        losses: &[Vec<f64>],
    ) -> Result<Option<RangeInclusive<usize>>> {
        let sizes = self.checked_sizes(ks.clone(), losses)?;
        let scores = Trials::new(self, losses, sizes.len()).best_ridge().scores;
        let is_complete = scores.iter().all(|score| !score.is_nan());
        Ok(self.wider(&ks, sizes[least(&scores)]).filter(|_| is_complete))
    }

    /// The range to try after `ks`, whose best size is `best`. `None` if larger sizes have clearly lost, or there are none.
    fn wider(&self, ks: &RangeInclusive<usize>, best: usize) -> Option<RangeInclusive<usize>> {
        let (last, most) = (*ks.end(), self.largest_useful_k());
        let enough = best + LEAST_LOSERS.max(best / 2);

        // Each range is traced anew. Growing by half at least keeps all of them together within three times the last.
        let next = if best == last { 2 * last } else { enough.max(last + last / 2) };
        (last < enough.min(most)).then(|| *ks.start()..=next.min(most))
    }

    /// A fit with a column for every row has nothing left to choose.
    fn largest_useful_k(&self) -> usize {
        let limits =
            [self.counted_rows().count() - 1, self.largest_k(), SwapSearch::LARGEST_SUPPORT];
        limits.into_iter().fold(self.size(0..self.x.columns()), usize::min).max(self.least_k())
    }

    /// The last step of cross-validation, from what [`validate`](Self::validate) gave for each of two or more splits.
    /// If one was cut short, the chosen fit has the status of that stop.
    pub fn select_validated(
        &self,
        ks: RangeInclusive<usize>,
        losses: &[Vec<f64>],
        one_se: bool,
    ) -> Result<Selection> {
        self.select_among(ks, losses, one_se, false)
    }

    /// Chooses a ridge and a k from `losses`, and fits the path on all the rows. `was_stopped` tells of a stop that `losses`
    /// does not show, because it came in a wider range that was then given up.
    fn select_among(
        &self,
        ks: RangeInclusive<usize>,
        losses: &[Vec<f64>],
        one_se: bool,
        was_stopped: bool,
    ) -> Result<Selection> {
        let sizes = self.checked_sizes(ks.clone(), losses)?;
        let trials = Trials::new(self, losses, sizes.len());
        let best = trials.best_ridge();
        let chosen = best.chosen(one_se);
        let BestRidge { ridge, scores, standard_errors } = best;
        let scores = scores.into_iter().map(|error| self.cv_score.flipped(error)).collect();

        let task = self.prepared()?;
        let control = task.start_clock();
        let mut task = task.control(control.clone());
        let tuned_ridge =
            self.ridge.is_none().then(|| task.ridge_grid()[ridge] * self.total_weight());
        if let Some(ridge) = tuned_ridge {
            task = task.ridge(ridge).standardize(true);
        }
        let mut path = task.path_around(ks, Some(sizes[chosen]))?;

        let mut warnings = Vec::new();
        if was_stopped || is_cut_short(losses, trials.ridges_in_race() * sizes.len()) {
            let stop = control.stopped().unwrap_or(Status::TimeLimit);
            path[chosen].status = Status::overall([stop, path[chosen].status]);
            warnings.push(FitWarning::UnfinishedFolds);
        }
        let selection =
            Selection { path, chosen, scores, errors: standard_errors, tuned_ridge, warnings };
        task.with_all_warnings(selection, &control)
    }

    /// The sizes of `ks`, once the errors are known to be for them.
    fn checked_sizes(&self, ks: RangeInclusive<usize>, losses: &[Vec<f64>]) -> Result<Vec<usize>> {
        let (sizes, ridges) = (self.check(ks)?, self.ridge_grid().len());
        if losses.len() < 2 {
            return Err(Error::setting("the number of splits", losses.len(), "at least 2"));
        }
        for split in losses {
            check::size("a split's errors", sizes.len() * ridges, split.len())?;
        }
        Ok(sizes)
    }

    /// Adds what does not depend on the criterion to the warnings of a selection.
    fn with_all_warnings(&self, mut selection: Selection, control: &Control) -> Result<Selection> {
        let Selection { path, chosen, warnings, .. } = &mut selection;

        // A column that is hidden from the search can be why the next larger fit was not chosen.
        let advice = self.late_advice(path[*chosen..].iter().take(2), None, control)?;
        path[*chosen].warnings.extend(advice);

        let is_at_end = *chosen > 0 && *chosen == path.len() - 1;
        let could_grow = path[*chosen].support.len() < self.x.columns();
        if is_at_end && could_grow && !warnings.contains(&FitWarning::UnfinishedFolds) {
            warnings.push(FitWarning::LargestKChosen);
        }

        warnings.splice(0..0, FitWarning::of_path(path));
        Ok(selection)
    }
}

/// Whether a stop has left errors missing. The first `in_race` trials need an error from every split. A later one may have
/// been skipped, but then by all the splits.
fn is_cut_short(losses: &[Vec<f64>], in_race: usize) -> bool {
    (0..losses[0].len()).any(|trial| {
        let missing = losses.iter().filter(|split| split[trial].is_nan()).count();
        missing > 0 && (trial < in_race || missing < losses.len())
    })
}
