//! Giving a LIBSVM file's features their roles. They go by number, and the target is always the label.

use l0_core::sprs::{CSC, CsMat};

use super::features::Features;
use super::levels::Census;
use super::roles::Roles;
use super::target::Target;
use super::{Dataset, Offset, gaps};
use crate::error::quote;
use crate::grid::Value;
use crate::libsvm::{self, Examples};
use crate::lines::Lines;
use crate::{Error, Remedy, Result};

const LABEL: &str = "label";

pub(super) fn read(file: &str, lines: Lines<'_>, roles: &Roles) -> Result<Dataset> {
    refuse_table_roles(file, roles)?;
    let number = |name: &String| name.trim().parse::<usize>().map_err(|_| unknown(file, name));
    let optional = |name: &Option<String>| name.as_ref().map(number).transpose();
    let (weights, offset) = (optional(&roles.weights)?, optional(&roles.offset)?);
    let (event, cv_groups) = (optional(&roles.event)?, optional(&roles.cv_groups)?);
    let dropped = roles.dropped.iter().map(number).collect::<Result<Vec<usize>>>()?;

    // A feature with a role is read even if it is also among the dropped ones, and is never filled.
    let set_aside: Vec<usize> = [weights, offset, event, cv_groups].into_iter().flatten().collect();
    let is_unread = |number| dropped.contains(&number) && !set_aside.contains(&number);
    let is_filled = |place: Option<usize>, value: f64| {
        roles.fill_missing
            && value.is_nan()
            && place.is_some_and(|number| !set_aside.contains(&number))
    };
    let mut examples = libsvm::read(lines, is_unread, is_filled, roles.drop_missing)?;

    let weights = weights.map(|number| read_weights(file, &examples, number)).transpose()?;
    let offset = offset.map(|number| read_offset(file, &examples, number)).transpose()?;
    let event = event.map(|number| read_event(file, &examples, number)).transpose()?;
    let cv_groups = cv_groups.map(|number| read_groups(file, &examples, number)).transpose()?;
    remove(file, &mut examples, &[dropped, set_aside].concat())?;

    let Examples { matrix, features, labels, dropped_rows } = examples;
    Ok(Dataset {
        file: file.to_owned(),
        rows: labels.len(),
        features: in_best_layout(matrix),
        names: features.iter().map(usize::to_string).collect(),
        categories: Vec::new(),
        levels: roles.levels,
        fills_gaps: roles.fill_missing,
        unnamed_columns: None,
        target: Target::new(file, LABEL, labels, None),
        weights,
        offset,
        event,
        cv_groups,
        kept_rows: None,
        warnings: gaps::dropped_rows_warning(dropped_rows).into_iter().collect(),
    })
}

/// Refuses the settings that only a table can follow.
fn refuse_table_roles(file: &str, roles: &Roles) -> Result<()> {
    let other_target = roles.targets.iter().find(|name| !name.eq_ignore_ascii_case(LABEL));
    let cause = if let Some(name) = other_target {
        format!("is LIBSVM, whose target is the label and cannot be {}", quote(name))
    } else if roles.targets.len() > 1 {
        "is LIBSVM, which has only one target".to_owned()
    } else if let Some(name) = roles.categorical.first() {
        format!("is LIBSVM, whose features are numbers, so {} cannot be categorical", quote(name))
    } else {
        return Ok(());
    };
    Err(Error::new(file, cause).fixed_by(Remedy::Format))
}

fn unknown(file: &str, name: &str) -> Error {
    Error::new(file, format!("has no feature {}", quote(name)))
}

/// A feature's value in each row.
fn column(file: &str, examples: &Examples, number: usize) -> Result<Vec<f64>> {
    let place = examples.features.binary_search(&number).ok();
    let column = place.and_then(|place| examples.matrix.outer_view(place));
    Ok(column.ok_or_else(|| unknown(file, &number.to_string()))?.to_dense().to_vec())
}

fn read_weights(file: &str, examples: &Examples, number: usize) -> Result<Vec<f64>> {
    let weights = column(file, examples, number)?;
    if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
        let cause = format!("row {}, feature {number}: a weight must be at least 0", row + 1);
        return Err(Error::new(file, cause));
    }
    Ok(weights)
}

fn read_offset(file: &str, examples: &Examples, number: usize) -> Result<Offset> {
    Ok(Offset { name: number.to_string(), values: column(file, examples, number)? })
}

fn read_event(file: &str, examples: &Examples, number: usize) -> Result<Target> {
    Ok(Target::new(file, &number.to_string(), column(file, examples, number)?, None))
}

fn read_groups(file: &str, examples: &Examples, number: usize) -> Result<Vec<usize>> {
    let cells: Vec<Value<'_>> =
        column(file, examples, number)?.into_iter().map(Value::Number).collect();
    let rows: Vec<usize> = (0..cells.len()).collect();
    Ok(Census::of(&cells, &rows).category("", true).positions(&cells, &rows))
}

/// Takes these features out. A number below the largest need not occur, since the format leaves out zeros.
fn remove(file: &str, examples: &mut Examples, numbers: &[usize]) -> Result<()> {
    let Examples { matrix, features, .. } = examples;
    if let Some(number) = numbers.iter().find(|&number| Some(number) > features.last()) {
        return Err(unknown(file, &number.to_string()));
    }

    if !numbers.is_empty() {
        let kept =
            matrix.outer_iterator().zip(&*features).filter(|(_, own)| !numbers.contains(own));
        let empty = CsMat::empty(CSC, matrix.rows());
        *matrix = kept.fold(empty, |matrix, (column, _)| matrix.append_outer_csvec(column));
        features.retain(|number| !numbers.contains(number));
    }
    if features.is_empty() {
        return Err(Error::new(file, "has no features left"));
    }
    Ok(())
}

/// From half full, dense storage is the smaller as well as the faster.
fn in_best_layout(matrix: CsMat<f64>) -> Features {
    let (rows, columns) = matrix.shape();
    if 2 * matrix.nnz() < rows.saturating_mul(columns) {
        return Features::Sparse(matrix);
    }

    let mut values = vec![0.0; rows * columns];
    for (value, (row, column)) in matrix.iter() {
        values[column * rows + row] = *value;
    }
    Features::ColumnMajor(values)
}
