//! What a model predicts, as a file to be scored has it. These columns are optional, so no fault in them is an error.

use super::new_rows::NewRows;
use super::{EventLabels, SavedModel};
use crate::dataset::levels::{LevelIndex, as_number};
use crate::error::{counted, quote};
use crate::grid::{Grid, Value};

/// A class that the model does not have, and so never predicts.
const OTHER_CLASS: f64 = -1.0;

/// The columns of [`Scored::truth`](super::Scored::truth), if the file has them all.
pub(super) fn read(
    model: &SavedModel,
    new_rows: &mut NewRows<'_>,
    warnings: &mut Vec<String>,
) -> Option<Vec<Vec<f64>>> {
    if let Some(labels) = model.labels() {
        let column = new_rows.find_unused(&model.target)?;
        new_rows.settle_na(column, labels);
        return Some(vec![classes(&new_rows.grid, column, labels, warnings)]);
    }

    let mut truth = Vec::new();
    for name in model.targets() {
        truth.push(numbers(&new_rows.grid, new_rows.find_unused(name)?, warnings));
    }
    if let Some(event) = &model.event {
        truth.push(events(&new_rows.grid, new_rows.find_unused(&event.column)?, event, warnings));
    }
    Some(truth)
}

/// Each cell by `read`, with NaN for a gap and `otherwise` where it fails. Also returns the count of those.
fn read_cells(
    grid: &Grid,
    column: usize,
    otherwise: f64,
    read: impl Fn(Value<'_>) -> Option<f64>,
) -> (Vec<f64>, usize) {
    let mut failures = 0;
    let value = |cell| {
        let value = if cell == Value::Gap { Some(f64::NAN) } else { read(cell) };
        failures += usize::from(value.is_none());
        value.unwrap_or(otherwise)
    };
    (grid.cells(column).into_iter().map(value).collect(), failures)
}

fn warning(grid: &Grid, column: usize, count: usize, fault: &str, effect: &str) -> Option<String> {
    let (name, rows) = (quote(&grid.columns[column].name), counted(count, "row"));
    (count > 0).then(|| format!("the column {name} {fault} in {rows}, which the score {effect}"))
}

fn numbers(grid: &Grid, column: usize, warnings: &mut Vec<String>) -> Vec<f64> {
    let (values, failures) = read_cells(grid, column, f64::NAN, |cell| match cell {
        Value::Number(number) => number.is_finite().then_some(number),
        Value::Text(text) => as_number(text),
        Value::Gap => None,
    });
    warnings.extend(warning(grid, column, failures, "has no finite number", "leaves out"));
    values
}

fn classes(grid: &Grid, column: usize, labels: &[String], warnings: &mut Vec<String>) -> Vec<f64> {
    // Where one class was set against the rest, any other label is the negative class.
    let is_against_rest =
        matches!(labels, [negative, positive] if negative.strip_prefix("not ") == Some(positive));
    let index = LevelIndex::new(labels, None);
    let (values, failures) = read_cells(grid, column, OTHER_CLASS, |cell| {
        index.find(cell).or(is_against_rest.then_some(0)).map(|position| position as f64)
    });

    let fault = "has a class that training did not have";
    warnings.extend(warning(grid, column, failures, fault, "counts as wrong"));
    values
}

fn events(grid: &Grid, column: usize, event: &EventLabels, warnings: &mut Vec<String>) -> Vec<f64> {
    let labels = [std::slice::from_ref(&event.positive), &event.censored[..]].concat();
    let index = LevelIndex::new(&labels, None);
    let in_any_case = |cell: Value<'_>| match cell {
        Value::Text(text) => labels.iter().position(|label| label.eq_ignore_ascii_case(text)),
        _ => None,
    };
    let (values, failures) = read_cells(grid, column, f64::NAN, |cell| {
        index.find(cell).or_else(|| in_any_case(cell)).map(|position| f64::from(position == 0))
    });

    let fault = "has a label that training did not have";
    warnings.extend(warning(grid, column, failures, fault, "leaves out"));
    values
}
