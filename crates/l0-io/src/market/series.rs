//! A grid as prices or returns: in the order of its dates, and with no gap.

use l0_core::faer::Mat;

use super::{MarketData, MarketInput, MarketReader};
use crate::date::is_date_name;
use crate::error::quote;
use crate::grid::Grid;
use crate::timeline::Timeline;
use crate::{Error, Remedy, Result};

/// With `has_index`, the first column is an index and not an asset.
pub(super) fn convert(
    file: &str,
    mut grid: Grid,
    settings: &MarketReader,
    has_index: bool,
) -> Result<MarketData> {
    let mut names: Vec<String> = grid.columns.iter().map(|column| column.name.clone()).collect();
    // Unnamed assets count from 1, also after a column of dates.
    if grid.columns[0].texts.len() == grid.rows
        && names.iter().zip(1..).all(|(name, number): (_, usize)| *name == number.to_string())
    {
        names.rotate_right(1);
        names[0] = "date".to_owned();
    }
    let (mut is_used, benchmark) = settings.roles(file, &names)?;
    is_used[0] &= !has_index || benchmark == Some(0);
    // Dates that are dropped as a column still give the order.
    let may_date: Vec<bool> =
        is_used.iter().zip(&names).map(|(&used, name)| used || is_date_name(name)).collect();
    let Timeline { column: dates, labels, order: mut rows, mut warnings } =
        Timeline::new(file, &grid, &may_date, settings.dates)?;
    warnings.splice(0..0, std::mem::take(&mut grid.warnings));
    let columns: Vec<usize> = (0..names.len())
        .filter(|&column| {
            is_used[column] && Some(column) != dates && !grid.columns[column].is_ignored
        })
        .collect();
    let place = |column: usize| {
        columns
            .iter()
            .position(|&other| other == column)
            .ok_or_else(|| Error::new(file, "the column to track holds the dates"))
    };
    let benchmark = benchmark.map(place).transpose()?;
    if columns.len() <= usize::from(benchmark.is_some()) {
        return Err(Error::new(file, "has no assets").fixed_by(Remedy::Format));
    }
    let error = |row: usize, column: usize, cause: &str| {
        let when = labels
            .get(row)
            .map_or_else(|| format!("in row {}", row + 1), |date| format!("on {}", quote(date)));
        Error::new(file, format!("asset {} {when}: {cause}", quote(&names[column])))
            .at(grid.lines.get(row).copied())
    };
    if let Some((column, &(row, code))) =
        columns.iter().find_map(|&column| Some((column, grid.columns[column].texts.first()?)))
    {
        let cause = format!("{} is not a number", quote(grid.columns[column].level(code)));
        return Err(error(row, column, &cause).fixed_by(Remedy::DropColumn));
    }

    let input = settings.input.unwrap_or_default();
    let noun = if input == MarketInput::Prices { "price" } else { "return" };
    let gap =
        |row: usize| columns.iter().copied().find(|&column| !grid.get(row, column).is_finite());
    // Returns that were computed from prices begin with an empty row.
    if input == MarketInput::Returns
        && columns.iter().all(|&column| grid.get(rows[0], column).is_nan())
        && rows.len() > 1
    {
        rows.remove(0);
    }
    if let Some((row, column)) = rows.iter().find_map(|&row| Some((row, gap(row)?))) {
        let before = rows.len();
        rows.retain(|&row| gap(row).is_none());
        if !settings.drop_missing || rows.is_empty() {
            let remedy = if rows.is_empty() { Remedy::DropColumn } else { Remedy::DropMissing };
            return Err(error(row, column, &format!("the {noun} is missing")).fixed_by(remedy));
        }
        warnings.push(format!("dates with a missing {noun} are left out: {}", before - rows.len()));
    }
    let values =
        Mat::from_fn(rows.len(), columns.len(), |row, column| grid.get(rows[row], columns[column]));
    let mut places =
        (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (row, column)));
    if input == MarketInput::Prices {
        if let Some((row, column)) = places.find(|&place| values[place] <= 0.0) {
            let price = values[(row, column)];
            let error = error(
                rows[row],
                columns[column],
                &format!("the price is {price}, but must be above 0"),
            );
            return Err(if price < 0.0 { error.fixed_by(Remedy::Input) } else { error });
        }
    } else if places.all(|place| values[place] > 0.0) {
        warnings.push("every return is positive, as prices are".to_owned());
    }
    let names: Vec<String> = columns.iter().map(|&column| names[column].clone()).collect();
    if let Some(index) =
        names.iter().find(|name| name.eq_ignore_ascii_case("index")).filter(|_| benchmark.is_none())
    {
        warnings.push(format!(
            "the column {} is taken for an asset; --drop or --track says otherwise",
            quote(index)
        ));
    }
    Ok(MarketData { input, values, means: None, names, benchmark, warnings })
}
