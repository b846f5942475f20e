//! Applying a saved model to the columns of a file. Only those that it uses are looked at.

use crate::error::{list, quote};
use crate::grid::Grid;
use crate::libsvm::Examples;
use crate::names::find_name;
use crate::{Error, Result, SavedModel};

pub(super) fn of_grid(file: &str, grid: &Grid, model: &SavedModel) -> Result<Vec<f64>> {
    let (names, mut scores) =
        (|| grid.columns.iter().map(|column| &column.name), vec![model.intercept; grid.rows]);
    // Unnamed columns are known by their places, which shift if the target is left out.
    let absent_target = match (
        model.unnamed_columns.filter(|_| grid.is_unnamed()),
        grid.columns.len(),
    ) {
        (Some(trained), found) if found + 1 == trained => model.target().parse::<usize>().ok(),
        (Some(trained), found) if found != trained => {
            return Err(Error::new(
                file,
                format!(
                    "has {found} unnamed columns, but the model was trained on {trained}, with the target"
                ),
            ));
        }
        _ => None,
    };
    for term in &model.terms {
        let shifted = term
            .column
            .parse::<usize>()
            .ok()
            .filter(|&number| absent_target.is_some_and(|target| number > target));
        let name = shifted.map_or(term.column.clone(), |number| (number - 1).to_string());
        let absent = || {
            Error::new(
                file,
                format!(
                    "has no column {}, which the model uses; it has {}",
                    quote(&term.column),
                    list(names())
                ),
            )
        };
        let column = find_name(names(), &name)
            .filter(|&column| !grid.columns[column].is_ignored)
            .ok_or_else(absent)?;
        let error = |row: usize, cause: String| {
            Error::new(file, format!("row {}, column {}: {cause}", row + 1, quote(&term.column)))
                .at(grid.lines.get(row).copied())
        };
        let Some((level, known)) = term.level.as_ref().zip(model.levels.get(&term.column)) else {
            grid.fault(column).map_or(Ok(()), |(row, cause)| Err(error(row, cause)))?;
            scores
                .iter_mut()
                .enumerate()
                .for_each(|(row, score)| *score += term.coefficient * grid.get(row, column));
            continue;
        };
        for (row, label) in grid.labels(column).iter().enumerate() {
            if label == level {
                scores[row] += term.coefficient;
            } else if label.is_empty() {
                return Err(error(row, "the value is missing".to_owned()));
            } else if !known.contains(label) {
                return Err(error(
                    row,
                    format!(
                        "the level {} was not seen in training, which had {}",
                        quote(label),
                        list(known.iter())
                    ),
                ));
            }
        }
    }
    Ok(scores)
}

/// A feature that a LIBSVM file never lists is zero.
pub(super) fn of_examples(file: &str, examples: &Examples, model: &SavedModel) -> Result<Vec<f64>> {
    let mut scores = vec![model.intercept; examples.labels.len()];
    for term in &model.terms {
        let named = || {
            Error::new(
                file,
                format!(
                    "is LIBSVM, whose features are numbered, but the model uses the column {}",
                    quote(&term.column)
                ),
            )
        };
        let number: usize =
            term.column.parse().ok().filter(|_| term.level.is_none()).ok_or_else(named)?;
        if let Some(column) = examples
            .features
            .binary_search(&number)
            .ok()
            .and_then(|column| examples.matrix.outer_view(column))
        {
            column.iter().for_each(|(row, value)| scores[row] += term.coefficient * value);
        }
    }
    Ok(scores)
}
