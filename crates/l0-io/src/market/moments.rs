//! A grid as a covariance, with the means in one more row or column.

use l0_core::faer::Mat;

use super::data::Origin;
use super::{MarketData, MarketInput, MarketReader};
use crate::error::quote;
use crate::grid::Grid;
use crate::names::find_name;
use crate::{Error, Remedy, Result};

fn is_mean(name: &str) -> bool {
    ["mean", "mu", "return", "expected_return", "expected return"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(name))
}

pub(super) fn convert(file: &str, grid: Grid) -> Result<MarketData> {
    let has_labels = !grid.may_hold_data(0) || grid.is_mostly_text(0);
    let labels = if has_labels { grid.labels(0) } else { Vec::new() };
    let mut columns: Vec<usize> = (usize::from(has_labels)..grid.columns.len()).collect();
    let error = |row: usize, column: usize, cause: String| {
        Error::new(file, format!("column {}: {cause}", quote(&grid.columns[column].name)))
            .at(grid.lines.get(row).copied())
    };
    for &column in &columns {
        if let Some((row, cause)) = grid.fault(column) {
            return Err(error(row, column, cause));
        }
    }
    let mut rows: Vec<usize> = (0..grid.rows).collect();
    let (height, width) = (rows.len(), columns.len());
    let mean_column = columns
        .iter()
        .position(|&column| is_mean(&grid.columns[column].name))
        .filter(|_| width == height + 1);
    let mean_column = mean_column.map(|place| columns.remove(place));
    let mean_row = labels
        .iter()
        .position(|label| is_mean(label))
        .filter(|_| height == width + 1)
        .map(|place| rows.remove(place));
    if rows.len() != columns.len() {
        let cause = format!(
            "has {height} rows and {width} columns of numbers, but a covariance is square, apart from one row or column named \"mean\""
        );
        return Err(Error::new(file, cause));
    }
    let mut names: Vec<String> =
        columns.iter().map(|&column| grid.columns[column].name.clone()).collect();
    let own: Vec<String> = rows.iter().filter_map(|&row| labels.get(row).cloned()).collect();
    if has_labels
        && columns.iter().zip(&names).all(|(column, name)| *name == (column + 1).to_string())
    {
        names = own;
    } else if own.iter().any(|label| label.parse::<usize>().is_err() || names.contains(label))
        && own != names
    {
        let row = |name: &String| {
            find_name(own.iter(), name).map(|place| rows[place]).ok_or_else(|| {
                Error::new(file, format!("has no row for the column {}", quote(name)))
            })
        };
        rows = names.iter().map(row).collect::<Result<_>>()?;
    }
    if let Some(name) =
        names.iter().enumerate().find(|(place, name)| names[..*place].contains(name))
    {
        return Err(Error::new(file, format!("two assets are named {}", quote(name.1))));
    }
    let means = mean_column.map(|column| rows.iter().map(|&row| grid.get(row, column)).collect());
    let means =
        means.or(mean_row.map(|row| columns.iter().map(|&column| grid.get(row, column)).collect()));
    let values =
        Mat::from_fn(rows.len(), rows.len(), |row, column| grid.get(rows[row], columns[column]));
    Ok(MarketData {
        input: MarketInput::Covariance,
        values,
        means,
        names,
        benchmark: None,
        warnings: grid.warnings,
        periods_per_year: None,
        origin: Origin::default(),
    })
}

/// Without the dropped assets, and with the benchmark found.
pub(super) fn select(file: &str, data: MarketData, settings: &MarketReader) -> Result<MarketData> {
    let (is_used, benchmark) = settings.roles(file, &data.names)?;
    let kept: Vec<usize> = (0..is_used.len()).filter(|&asset| is_used[asset]).collect();
    if kept.len() <= usize::from(benchmark.is_some()) {
        return Err(Error::new(file, "has no assets").fixed_by(Remedy::Format));
    }
    Ok(MarketData {
        values: Mat::from_fn(kept.len(), kept.len(), |row, column| {
            data.values[(kept[row], kept[column])]
        }),
        means: data.means.map(|means| kept.iter().map(|&asset| means[asset]).collect()),
        names: kept.iter().map(|&asset| data.names[asset].clone()).collect(),
        benchmark: kept.iter().position(|&asset| Some(asset) == benchmark),
        origin: Origin::new(file, settings),
        ..data
    })
}
