//! Applying a saved model to the columns of a file. Only those that it uses are looked at.

use super::new_rows::{Leniency, NewRows};
use super::{SavedModel, Term, truth};
use crate::decisions::Audience;
use crate::error::quote;
use crate::grid::{Column, Grid};
use crate::libsvm::Examples;
use crate::{Error, Result};

/// A model's scores `x·β + b`, plus any offset, for the rows of a file.
#[derive(Clone, Debug)]
pub struct Scored {
    file: String,
    outputs: usize,
    /// Row after row.
    scores: Vec<f64>,
    is_skipped: Vec<bool>,
    truth: Vec<Vec<f64>>,
    warnings: Vec<String>,
    truth_warnings: Vec<String>,
}

impl Scored {
    /// For each row, the score of each output. A row that was [skipped](crate::DatasetReader::skip_missing) has none.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Option<&[f64]>> {
        let rows = self.scores.chunks(self.outputs).zip(&self.is_skipped);
        rows.map(|(scores, &is_skipped)| (!is_skipped).then_some(scores))
    }

    /// What was skipped or assumed in reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The columns that the model predicts, if the file has them all: each target, and then any event as 1 or 0.
    /// A class is its position among the model's, or −1 if it is none of them. NaN is a gap.
    #[doc(hidden)]
    pub fn truth(&self) -> &[Vec<f64>] {
        &self.truth
    }

    /// What was odd about those columns.
    #[doc(hidden)]
    pub fn truth_warnings(&self) -> &[String] {
        &self.truth_warnings
    }

    /// The one score of each row, or NaN, and the warnings.
    pub(crate) fn into_single_output(self) -> Result<(Vec<f64>, Vec<String>)> {
        if self.outputs > 1 {
            let cause =
                format!("gets {} scores for each row from this model, not one", self.outputs);
            return Err(Error::new(&self.file, cause));
        }
        let scores = self.rows().map(|scores| scores.map_or(f64::NAN, |own| own[0])).collect();
        Ok((scores, self.warnings))
    }
}

pub(crate) fn of_grid(
    file: &str,
    mut grid: Grid,
    model: &SavedModel,
    leniency: Leniency,
) -> Result<Scored> {
    renumber(file, &mut grid, model).map_err(|error| error.after(&grid.warnings))?;
    score(file, grid, model, leniency)
}

/// A feature that a LIBSVM file never lists is zero.
pub(crate) fn of_examples(
    file: &str,
    examples: &Examples,
    model: &SavedModel,
    leniency: Leniency,
) -> Result<Scored> {
    let is_unnumbered = |name: &&str| name.parse::<usize>().is_err();
    if let Some(name) = model.columns().find(is_unnumbered) {
        let cause = format!(
            "is LIBSVM, whose features are numbered, but the model uses the column {}",
            quote(name)
        );
        return Err(Error::new(file, cause));
    }

    // The grid has only the columns that the model uses, any event, and the label under the target's name.
    let rows = examples.labels.len();
    let mut grid = Grid { rows, ..Grid::default() };
    let event = model.event.as_ref().map(|event| event.column.as_str());
    for name in model.columns().chain(event.filter(|name| !is_unnumbered(name))) {
        let place = name.parse().ok().and_then(|own| examples.features.binary_search(&own).ok());
        let column = place.and_then(|place| examples.matrix.outer_view(place));
        grid.values.extend(column.map_or_else(|| vec![0.0; rows], |own| own.to_dense().to_vec()));
        grid.columns.push(Column::named(name.to_owned()));
    }
    grid.values.extend(&examples.labels);
    grid.columns.push(Column::named(model.target.clone()));
    score(file, grid, model, leniency)
}

fn score(file: &str, grid: Grid, model: &SavedModel, leniency: Leniency) -> Result<Scored> {
    // A model that was deserialized by its user has not been checked.
    if let Some(cause) = model.mismatch() {
        return Err(Error::new(file, format!("cannot be scored by a model that {cause}")));
    }

    let intercepts = model.intercept.as_slice();
    let (outputs, mut scores) = (intercepts.len(), intercepts.repeat(grid.rows));
    let mut new_rows = NewRows::new(file, grid, leniency, Audience::Command);
    let mut add = |values: Vec<f64>, coefficients: &[f64]| {
        for (row, value) in scores.chunks_mut(outputs).zip(values) {
            row.iter_mut().zip(coefficients).for_each(|(score, own)| *score += own * value);
        }
    };

    for term in &model.terms {
        add(values_of(term, model, &mut new_rows)?, term.coefficient.as_slice());
    }
    if let Some(name) = &model.offset {
        let column = new_rows.require(name)?;
        add(new_rows.numbers(column, None), &vec![1.0; outputs]);
    }

    let mut truth_warnings = Vec::new();
    let truth = truth::read(model, &mut new_rows, &mut truth_warnings).unwrap_or_default();
    let finished = new_rows.finish()?;
    let (is_skipped, warnings) = (finished.is_skipped, finished.warnings);
    Ok(Scored {
        file: file.to_owned(),
        outputs,
        scores,
        is_skipped,
        truth,
        warnings,
        truth_warnings,
    })
}

/// What a term's coefficient multiplies in each row.
fn values_of(term: &Term, model: &SavedModel, new_rows: &mut NewRows<'_>) -> Result<Vec<f64>> {
    let column = new_rows.require(&term.column)?;
    let Some((level, levels)) = term.level.as_ref().zip(model.levels.get(&term.column)) else {
        return Ok(new_rows.numbers(column, model.fills.get(&term.column).copied()));
    };

    let position = levels.iter().position(|known| known == level);
    let gap_level = model.gap_levels.get(&term.column).map(String::as_str);
    let found = new_rows.levels(column, levels, gap_level, model.fill_missing);
    Ok(found.iter().map(|&own| f64::from(own == position)).collect())
}

/// Unnamed columns are known by their places, which shift if what is predicted is left out. They then get the numbers
/// that they had in training.
fn renumber(file: &str, grid: &mut Grid, model: &SavedModel) -> Result<()> {
    let found = grid.columns.len();
    let Some(trained) = model.unnamed_columns.filter(|&own| grid.is_unnamed() && own != found)
    else {
        return Ok(());
    };

    let event = model.event.as_ref().map(|event| &event.column);
    let absent: Vec<&String> = model.targets().iter().chain(event).collect();
    if found + absent.len() != trained {
        let cause = format!(
            "has {found} unnamed columns, but the model was trained on {trained}, with the target"
        );
        return Err(Error::new(file, cause));
    }

    let numbers = (1..=trained).map(|number| number.to_string());
    let present = numbers.filter(|number| !absent.contains(&number));
    grid.columns.iter_mut().zip(present).for_each(|(column, name)| column.name = name);
    Ok(())
}
