//! Warnings that a fit would be better if the same data were written another way.
//!
//! A ridge depends on the columns' units, and the choice among a text column's indicators depends on which level has
//! none. Each suspicion is screened cheaply and then put to a [trial], so a warning means that a better fit was found.

mod reference;
mod trial;
mod units;

use l0_core::design::Design;
use l0_core::{Control, Result};

use self::reference::Reference;
use super::scale::Scaled;
use super::{BestSubset, Fit, FitWarning};

/// The fits of a path that are examined: the first few, then ever fewer, and the last. What is hidden at one size is
/// nearly always hidden at the next, and this keeps the work a small part of the path's.
pub(super) fn sample(path: &[Fit]) -> impl Iterator<Item = &Fit> {
    const FIRST_FEW: usize = 4;

    let is_examined =
        |index: usize| index < FIRST_FEW || index.is_power_of_two() || index == path.len() - 1;
    (0..path.len()).filter(move |&index| is_examined(index)).map(|index| &path[index])
}

impl BestSubset<'_> {
    /// The warnings about these fits, each kind for the first fit that shows it. `penalty` is the price of a feature, if
    /// that decided their size.
    pub(super) fn advice<'f>(
        &self,
        scaled: &Scaled<'_>,
        fits: impl IntoIterator<Item = &'f Fit>,
        penalty: Option<f64>,
        control: &Control,
    ) -> Vec<FitWarning> {
        // A search at the greatest effort always uses up its time, and should get advice too.
        let control = control.with_grace().silent();
        if control.stopped().is_some() {
            return Vec::new();
        }

        // A trial can fail where the fit did not, as when its numbers overflow. That must not cost the user the fit.
        Adviser::new(self, scaled, penalty, control)
            .and_then(|adviser| adviser.map_or(Ok(Vec::new()), |adviser| adviser.examine(fits)))
            .unwrap_or_default()
    }

    /// The same for a caller that has no scaled model at hand. One is made only if there may be something to say.
    pub(super) fn late_advice<'f>(
        &self,
        fits: impl IntoIterator<Item = &'f Fit>,
        penalty: Option<f64>,
        control: &Control,
    ) -> Result<Vec<FitWarning>> {
        let is_needless = !self.ridge_depends_on_units() && self.text_columns.is_empty();
        if is_needless || control.with_grace().stopped().is_some() {
            return Ok(Vec::new());
        }
        Ok(self.advice(&Scaled::new(self)?, fits, penalty, control))
    }
}

/// What the examinations of all the fits of one task share.
struct Adviser<'a> {
    task: &'a BestSubset<'a>,
    /// The task's columns, centred as in the fit and scaled to unit norm.
    normalized: Design<'a>,
    /// The task's columns as they are.
    raw: Design<'a>,
    scaled: &'a Scaled<'a>,
    /// The columns that the ridge outweighs.
    outweighed: Vec<usize>,
    references: Vec<Reference<'a>>,
    penalty: Option<f64>,
    control: Control,
}

impl<'a> Adviser<'a> {
    /// `None` if nothing is under suspicion, which is the usual case and takes no pass over the data.
    fn new(
        task: &'a BestSubset<'a>,
        scaled: &'a Scaled<'a>,
        penalty: Option<f64>,
        control: Control,
    ) -> Result<Option<Self>> {
        let outweighed = units::outweighed_columns(task, scaled);
        let references = reference::missing_levels(task);
        if outweighed.is_empty() && references.is_empty() {
            return Ok(None);
        }

        Ok(Some(Self {
            task,
            normalized: Design::weighted(
                (&task.x).into(),
                task.is_centred(),
                task.weights,
                f64::recip,
            )?,
            raw: Design::plain((&task.x).into()),
            scaled,
            outweighed,
            references,
            penalty,
            control,
        }))
    }

    fn examine<'f>(&self, fits: impl IntoIterator<Item = &'f Fit>) -> Result<Vec<FitWarning>> {
        let mut about_units = None;
        let mut about_levels = Vec::new();

        for fit in fits {
            let checks_units = about_units.is_none() && !self.outweighed.is_empty();
            let checks_levels = about_levels.is_empty() && !self.references.is_empty();
            if !(checks_units || checks_levels) || self.control.stopped().is_some() {
                break;
            }

            let promise = self.promise(fit);
            if checks_units {
                about_units = self.hidden_by_ridge(fit, &promise)?;
            }
            if checks_levels {
                about_levels = self.wanted_levels(fit, &promise)?;
            }
        }
        Ok(about_units.into_iter().chain(about_levels).collect())
    }

    /// How much each column promises to add to a fit, whatever its units: the size of the loss's derivative along the
    /// normalized column, as in a score test.
    fn promise(&self, fit: &Fit) -> Vec<f64> {
        let residuals = self.scaled.model.derivatives(&self.scaled.to_model(fit)).residuals;
        let (mut derivatives, mut sizes) =
            (vec![0.0; self.normalized.columns()], vec![0.0; self.normalized.columns()]);
        for residuals in residuals.chunks(self.task.rows()) {
            self.normalized.apply_transposed(residuals, &mut derivatives);
            sizes
                .iter_mut()
                .zip(&derivatives)
                .for_each(|(size, derivative)| *size = derivative.hypot(*size));
        }
        sizes
    }
}

/// The `count` most promising of these columns.
fn most_promising(mut columns: Vec<usize>, promise: &[f64], count: usize) -> Vec<usize> {
    if columns.len() > count {
        columns.select_nth_unstable_by(count, |&a, &b| promise[b].total_cmp(&promise[a]));
        columns.truncate(count);
    }
    columns
}
