//! A grid as prices or returns: in the order of its dates.

use l0_core::faer::Mat;

use super::data::Origin;
use super::panel::{Panel, Table};
use super::{
    MarketData, MarketInput, MarketReader, flattened, frequency, gaps, last_prices, long, stacked,
};
use crate::date::{DAY, is_date, is_date_name};
use crate::error::quote;
use crate::grid::Grid;
use crate::names::find_name;
use crate::sentinel::{self, Among};
use crate::timeline::{FromFrame, Scale, TimeColumns, Timeline};
use crate::{Error, Remedy, Result};

/// With `has_index`, the first column is an index and not an asset.
pub(super) fn convert(
    file: &str,
    mut grid: Grid,
    settings: &MarketReader,
    has_index: bool,
) -> Result<FromFrame<MarketData>> {
    let mut warnings = std::mem::take(&mut grid.warnings);
    warnings.extend(flattened::name_by_ticker(&mut grid, settings));
    let closing = stacked::closing_rows(&grid);

    let prices = closing.as_ref().map_or(&grid, |(prices, _)| prices);
    let mut market = read(file, prices, settings, has_index, &mut warnings)
        .map_err(|error| error.after(&warnings))?;
    if let Some((_, rows)) = closing {
        market.rows = market.rows.iter().map(|&row| rows[row]).collect();
    }
    Ok(market)
}

fn read(
    file: &str,
    grid: &Grid,
    settings: &MarketReader,
    has_index: bool,
    warnings: &mut Vec<String>,
) -> Result<FromFrame<MarketData>> {
    let input = settings.input.unwrap_or_default();
    let names = column_names(file, grid)?;

    // A name that is no column's may be a symbol in long format, so it is refused only later.
    let mut is_dropped = vec![false; names.len()];
    is_dropped[0] = has_index;
    for column in settings.dropped.iter().filter_map(|name| find_name(names.iter(), name)) {
        is_dropped[column] = true;
    }

    let found = TimeColumns::find(grid, &is_dropped, None);
    let timeline = Timeline::new(file, grid, found, settings.dates, warnings)?;
    let table = Table { file, grid, timeline: &timeline, names: &names, settings };
    let panel = match long::pivot(&table, &is_dropped, warnings)? {
        Some(panel) => panel,
        None => Panel::wide(&table, has_index, warnings)?,
    };
    if panel.names.len() <= usize::from(panel.benchmark.is_some()) {
        return Err(Error::new(file, "has no assets").fixed_by(Remedy::Format));
    }
    panel.check_numbers()?;

    let dates = if settings.keep_gaps {
        gaps::all_dates(&panel, input)?
    } else {
        gaps::complete_dates(&panel, input, settings.drop_missing, warnings)?
    };
    let values = panel.values(&dates);
    if let Some((period, asset)) = cells(&values).find(|&place| values[place].is_infinite()) {
        let cause = format!("{} is not a finite number", values[(period, asset)]);
        return Err(panel.error(dates[period], asset, &cause).fixed_by(Remedy::NaValues));
    }

    let mut origin = Origin::new(file, settings);
    warnings.extend(sentinels(&panel, &dates, &values));
    if input == MarketInput::Prices {
        check_prices(&panel, &dates, &values)?;
        origin.last_prices = last_prices::find(&panel);
    } else if !cells(&values).any(|place| values[place] <= 0.0) {
        warnings.push("every return is positive, as prices are".to_owned());
    }
    if panel.is_wide() {
        warnings.extend(doubts(&panel.names, &values, panel.benchmark));
    }

    let rows = dates.iter().map(|&date| panel.rows[date]).collect();
    let periods_per_year = periods_per_year(&panel, &dates, &values);
    let Panel { names, benchmark, .. } = panel;
    let warnings = std::mem::take(warnings);
    let data = MarketData {
        input,
        values,
        means: None,
        names,
        benchmark,
        warnings,
        periods_per_year,
        origin,
    };
    Ok(FromFrame { data, rows, time_columns: timeline.names() })
}

fn column_names(file: &str, grid: &Grid) -> Result<Vec<String>> {
    let mut names: Vec<String> = grid.columns.iter().map(|column| column.name.clone()).collect();

    // Unnamed assets count from 1, also after a column of dates.
    if grid.columns[0].texts.len() == grid.rows && grid.is_unnamed() {
        names.rotate_right(1);
        names[0] = "date".to_owned();
    }

    if names.len() > 3 && names[1..].iter().all(|name| name.len() > 6 && is_date(name)) {
        let cause =
            "has a column for each date, but needs a row for each date and a column for each asset";
        return Err(Error::new(file, cause).fixed_by(Remedy::Transpose));
    }
    Ok(names)
}

/// By the dates on which any asset has a value, since a table with every day of the calendar may have empty weekends.
fn periods_per_year(panel: &Panel<'_>, dates: &[usize], values: &Mat<f64>) -> Option<u32> {
    let timeline = panel.table.timeline;
    let days: Vec<f64> = (dates.iter().zip(values.row_iter()))
        .filter(|(_, row)| row.iter().any(|value| !value.is_nan()))
        .map(|(&date, _)| timeline.instants[panel.rows[date]] / DAY)
        .collect();
    frequency::periods_per_year(&days).filter(|_| timeline.scale == Scale::Seconds)
}

/// Each `(period, asset)`, oldest first.
fn cells(values: &Mat<f64>) -> impl Iterator<Item = (usize, usize)> {
    (0..values.nrows()).flat_map(|period| (0..values.ncols()).map(move |asset| (period, asset)))
}

/// One warning about all the numbers that seem to mark gaps.
fn sentinels(panel: &Panel<'_>, dates: &[usize], values: &Mat<f64>) -> Option<String> {
    let mut marks = (0..values.ncols()).flat_map(|asset| {
        let periods = sentinel::find(values.col_as_slice(asset), Among::Assets);
        periods.into_iter().map(move |period| (period, asset))
    });
    let (period, asset) = marks.next()?;
    let place = panel.place(dates[period], asset);
    Some(sentinel::warning(values[(period, asset)], &place, 1 + marks.count()))
}

fn check_prices(panel: &Panel<'_>, dates: &[usize], values: &Mat<f64>) -> Result<()> {
    let Some((period, asset)) = cells(values).find(|&place| values[place] <= 0.0) else {
        return Ok(());
    };
    let price = values[(period, asset)];
    let error =
        panel.error(dates[period], asset, &format!("the price is {price}, but must be above 0"));

    let is_price_or_gap = |place: (usize, usize)| {
        let value = values[place];
        value >= 0.0 || value.is_nan() || sentinel::is_spelled_like_one(value, Among::Assets)
    };
    // Some sources write 0 before a listing, which matters only to a user who expects gaps.
    Err(if price == 0.0 && !panel.table.settings.keep_gaps {
        error
    } else if cells(values).all(is_price_or_gap) {
        error.fixed_by(Remedy::NaValues)
    } else {
        error.fixed_by(Remedy::Input)
    })
}

/// Warnings about columns that do not look like assets, and a first row that does not look like data.
fn doubts(names: &[String], values: &Mat<f64>, benchmark: Option<usize>) -> Vec<String> {
    let is_among =
        |name: &str, words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(name));
    let is_whole =
        |column: usize| values.col_as_slice(column).iter().all(|value| value.fract() == 0.0);
    let is_suspect = |&column: &usize| {
        let name = &names[column];
        Some(column) != benchmark
            && (is_among(name, &["index", "volume", "high", "close", "adj close"])
                || (is_date_name(name) && is_whole(column)))
    };
    let suspects: Vec<String> =
        (0..names.len()).filter(is_suspect).map(|column| quote(&names[column])).collect();
    let mut warnings = Vec::new();
    if !suspects.is_empty() {
        warnings.push(format!(
            "each column is taken for an asset, also {}; --drop or --track says otherwise",
            suspects.join(", ")
        ));
    }
    let is_whole_row = |row: usize| values.row(row).iter().all(|value| value.fract() == 0.0);
    let is_varied = values.row(0).iter().any(|&value| value != values[(0, 0)]);
    if names[0] == "1" && values.nrows() > 2 && is_varied && is_whole_row(0) && !is_whole_row(1) {
        warnings.push("the first row has only whole numbers, like names, but is read as data; --header yes says otherwise".to_owned());
    }
    warnings
}
