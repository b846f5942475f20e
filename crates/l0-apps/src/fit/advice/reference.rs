//! Reference levels that would be chosen if they had an indicator.
//!
//! A text column becomes an indicator for each level but one, the reference. That loses nothing in a fit on all of
//! them. Under a limit on their number it does: an effect of the reference level alone takes all the other indicators.

use std::ops::Range;

use l0_core::design::Design;
use l0_core::{LinearOperator, Result};

use super::trial::Column;
use super::{Adviser, most_promising};
use crate::fit::{BestSubset, Fit, FitWarning, TextColumn};

/// How many unused columns join a trial. A reference level can replace several indicators, which makes room for them.
const MOST_NEWCOMERS: usize = 16;

/// Another reference level changes a ridge's cost a little even where the model is the same, so a gain counts only from
/// this share on.
const LEAST_GAIN: f64 = 1e-3;

/// The indicator that a text column lacks.
pub(super) struct Reference<'a> {
    text: &'a TextColumn,
    indicator: Column,
}

/// The missing indicators that could make a difference.
pub(super) fn missing_levels<'a>(task: &BestSubset<'a>) -> Vec<Reference<'a>> {
    let texts = task.text_columns.iter().filter(|text| could_matter(task, text));
    let reference = |(number, text): (usize, &'a TextColumn)| {
        let indicator = Column {
            entries: reference_rows(task, text).map(|row| (row, 1.0)).collect(),
            bounds: task.bounds.get(text.indicators.start),
            // A group of its own, with a label that the user's groups do not have.
            group: usize::MAX - number,
            is_kept: false,
        };
        Reference { text, indicator }
    };
    texts.enumerate().map(reference).collect()
}

fn could_matter(task: &BestSubset<'_>, text: &TextColumn) -> bool {
    let Range { start, end } = text.indicators;

    // With an intercept and free signs, the other indicators together do all that the missing one could. It then saves
    // nothing if they are kept, or count as one: in a group, or as the only indicator of two levels.
    let is_spanned =
        task.is_centred() && task.bounds.get(start).0 < 0.0 && task.bounds.get(start).1 > 0.0;
    let are_kept = (start..end).all(|column| task.kept.contains(&column));
    let count_as_one = (start..end).all(|column| task.group(column) == task.group(start));
    !(is_spanned && (are_kept || count_as_one))
}

/// The rows in which none of a text column's indicators is set.
fn reference_rows(task: &BestSubset<'_>, text: &TextColumn) -> impl Iterator<Item = usize> + use<> {
    let indicators: Vec<usize> = text.indicators.clone().collect();
    let block = Design::plain((&task.x).into()).select(&indicators);

    let ones = vec![1.0; indicators.len()];
    let mut sums = vec![0.0; task.x.rows()];
    block.apply(&ones, &mut ones.clone(), &mut sums);
    (0..sums.len()).filter(move |&row| sums[row] == 0.0)
}

impl Adviser<'_> {
    pub(super) fn wanted_levels(&self, fit: &Fit, promise: &[f64]) -> Result<Vec<FitWarning>> {
        let unused = (0..promise.len()).filter(|column| fit.support.binary_search(column).is_err());
        let newcomers = most_promising(unused.collect(), promise, MOST_NEWCOMERS);
        let original: Vec<Column> = self
            .neighbourhood(fit, &newcomers)
            .into_iter()
            .map(|column| self.copy_column(column))
            .collect();

        let mut changed = original.clone();
        changed.extend(self.references.iter().map(|reference| reference.indicator.clone()));
        let used = self.chosen_if_better(fit, &original, &changed, LEAST_GAIN)?;

        let wanted = used.iter().filter_map(|place| place.checked_sub(original.len()));
        let warning = |number: usize| {
            let TextColumn { name, reference, .. } = self.references[number].text;
            // Under a penalty, the better fit may have another size than the user's.
            let k = if self.penalty.is_some() { used.len() } else { fit.k };
            FitWarning::ReferenceLevel { column: name.clone(), level: reference.clone(), k }
        };
        Ok(wanted.map(warning).collect())
    }
}
