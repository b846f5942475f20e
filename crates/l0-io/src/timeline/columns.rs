//! Which columns of a table hold the time, and which of them gives the order.

use std::cmp::Reverse;

use super::cells::Distinct;
use super::parts::{Part, Unit};
use crate::date::{DAY, is_date, is_date_name, time_of_day};
use crate::grid::Grid;

/// So many of a column's different texts show whether it holds dates.
const SAMPLE: usize = 200;

/// The fewest whole numbers that are unlikely to rise or fall together by chance, as prices.
const FEWEST_COUNTED: usize = 12;

/// The plain names of a column that says whose row it is, the most reliable first. CRSP's tickers
/// change and are reused, and its permanent numbers are not.
pub(crate) const SYMBOL_NAMES: [&str; 21] = [
    "permno",
    "symbol",
    "ticker",
    "tic",
    "sym",
    "symbols",
    "tickers",
    "tscode",
    "ric",
    "isin",
    "cusip",
    "gvkey",
    "asset",
    "security",
    "instrument",
    "stock",
    "fund",
    "code",
    "id",
    "name",
    "company",
];

/// What the column that gives the order holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Dates in any spelling, with or without a time.
    Dates,
    /// The year, to which other columns add the month and the day.
    Year,
    /// Numbers under a name such as `date` or `timestamp`.
    Numbers,
    /// Whole numbers that are the time only by their look.
    Counted,
    /// Times of day with no date.
    Clock,
    /// Other text, which says nothing about the order.
    Labels,
}

#[derive(Default)]
pub(crate) struct TimeColumns {
    /// The column that gives the order.
    pub(super) main: Option<(usize, Kind)>,
    /// Columns of years, months, times of day and so on, the longest unit first.
    pub(super) parts: Vec<Part>,
    /// Further columns of whole dates.
    pub(super) others: Vec<(usize, Kind)>,
}

impl TimeColumns {
    /// `is_dropped` marks the columns that the user left out, of which one with a name such as `date`
    /// still gives the order. The column of a `series` is never the time.
    pub(crate) fn find(grid: &Grid, is_dropped: &[bool], series: Option<usize>) -> Self {
        let is_open = |&column: &usize| {
            Some(column) != series && (!is_dropped[column] || has_date_name(grid, column))
        };
        let open: Vec<usize> = (0..grid.columns.len()).filter(is_open).collect();

        let (mut dated, mut parts) = (Vec::new(), Vec::new());
        for &column in &open {
            if is_mostly(grid, column, |text| time_of_day(text).is_some()) {
                parts.push(Part::times_of_day(grid, column));
            } else if holds_dates(grid, column, column == open[0]) {
                dated.push((column, Kind::Dates));
            } else if holds_stamps(grid, column) {
                dated.push((column, Kind::Numbers));
            } else {
                parts.extend(Part::named(grid, column));
            }
        }
        parts.sort_by_key(|part| part.unit);

        let year = parts.first().filter(|part| part.unit == Unit::Year);
        let main = finest(grid, &dated, is_dropped)
            .or(year.map(|part| (part.column, Kind::Year)))
            .or_else(|| leading_column(grid, &open, &parts));
        let Some((column, kind)) = main else { return Self::default() };

        dated.retain(|other| other.0 != column);
        parts.retain(|part| {
            let is_main = part.column == column && kind != Kind::Year;
            !is_main && !may_be_ticker(grid, part, (column, kind))
        });
        Self { main, parts, others: dated }
    }

    /// Lets `column` give the order, if it is one of the further columns of dates.
    pub(crate) fn led_by(mut self, column: Option<usize>) -> Self {
        let other = self.others.iter_mut().find(|other| Some(other.0) == column);
        if let (Some(main), Some(other)) = (&mut self.main, other) {
            std::mem::swap(main, other);
        }
        self
    }

    /// Every column that holds the time, from left to right.
    pub(crate) fn all(&self) -> Vec<usize> {
        let whole = self.main.iter().chain(&self.others).map(|dated| dated.0);
        let mut all: Vec<usize> = whole.chain(self.parts.iter().map(|part| part.column)).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The columns that cannot be meant as a series. Beside dates that all differ, an hour or a day of
    /// the year may be a measurement, and so may numbers that merely rise.
    pub(crate) fn certain(&self, grid: &Grid) -> Vec<usize> {
        match self.main {
            None | Some((_, Kind::Counted)) => Vec::new(),
            Some((main, _)) if !self.parts.is_empty() && has_repeats(grid, main) => self.all(),
            Some(_) => self.main.iter().chain(&self.others).map(|dated| dated.0).collect(),
        }
    }
}

pub(super) fn has_repeats(grid: &Grid, column: usize) -> bool {
    Distinct::new(grid, column).labels.len() < grid.rows
}

/// Also a name in brackets, as Stooq's `<DATE>` is.
fn has_date_name(grid: &Grid, column: usize) -> bool {
    is_date_name(grid.columns[column].name.trim_matches(['<', '>']))
}

/// Whether a column is mostly text, and most of its first different texts pass a test.
fn is_mostly(grid: &Grid, column: usize, test: impl Fn(&str) -> bool) -> bool {
    let levels = &grid.columns[column].levels;
    let passing = levels.iter().filter(|&(text, &code)| code < SAMPLE && test(text));
    grid.is_mostly_text(column) && 2 * passing.count() > levels.len().min(SAMPLE)
}

fn holds_dates(grid: &Grid, column: usize, is_first: bool) -> bool {
    if grid.is_mostly_text(column) {
        return is_mostly(grid, column, is_date);
    }

    // A price could look like 202001, but hardly like 20200131 in every row.
    let least = if is_first || has_date_name(grid, column) { 1e5 } else { 1e7 };
    let may_be_packed = |number: f64| number >= least && number.fract() == 0.0;
    grid.numbers(column).all(may_be_packed)
        && Distinct::new(grid, column).labels.iter().all(|label| is_date(label))
}

/// Whether a column's name and the size of its numbers both say that it holds Unix times, a
/// spreadsheet's days, or years with a fraction.
fn holds_stamps(grid: &Grid, column: usize) -> bool {
    let name = grid.plain_name(column);
    let is_time_name = has_date_name(grid, column)
        || ["t", "ts", "dt", "ms"].contains(&name.as_str())
        || ["time", "unix", "epoch"].iter().any(|word| name.contains(word));
    let is_unix = is_time_name && unix_ticks(grid.numbers(column)).is_some();
    let is_date_number = has_date_name(grid, column)
        && name.ends_with("date")
        && grid.numbers(column).all(|number| number >= 1000.0);
    is_unix || is_date_number
}

/// The ticks in a second, if the numbers are seconds, or thousandths down to billionths of one, since
/// 1970, and lie between about 1980 and 2100.
pub(super) fn unix_ticks(numbers: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    [1.0, 1e3, 1e6, 1e9]
        .into_iter()
        .find(|ticks| numbers.clone().all(|number| (3e8..4.1e9).contains(&(number / ticks))))
}

/// The seconds since 1970, if the numbers are Unix times or a spreadsheet's days.
pub(super) fn numbers_as_seconds(numbers: &[f64]) -> Option<Vec<f64>> {
    /// A spreadsheet's number for the first of January 1970.
    const SPREADSHEET_EPOCH: f64 = 25_569.0;
    /// Its days from about 1950 to 2100.
    const SPREADSHEET_DAYS: std::ops::Range<f64> = 18_000.0..73_000.0;

    if let Some(ticks) = unix_ticks(numbers.iter().copied()) {
        Some(numbers.iter().map(|number| number / ticks).collect())
    } else if numbers.iter().all(|number| SPREADSHEET_DAYS.contains(number)) {
        Some(numbers.iter().map(|days| (days - SPREADSHEET_EPOCH) * DAY).collect())
    } else {
        None
    }
}

/// Of several columns of dates, the one that tells the most rows apart, and of those the first.
fn finest(grid: &Grid, dated: &[(usize, Kind)], is_dropped: &[bool]) -> Option<(usize, Kind)> {
    if let [only] = dated {
        return Some(*only);
    }
    dated.iter().copied().min_by_key(|&(column, _)| {
        (is_dropped[column], Reverse(Distinct::new(grid, column).labels.len()))
    })
}

/// The time of a table that has neither dates nor years.
fn leading_column(grid: &Grid, open: &[usize], parts: &[Part]) -> Option<(usize, Kind)> {
    let is_label = |column: usize| {
        let is_symbol = SYMBOL_NAMES.contains(&grid.plain_name(column).as_str());
        grid.columns[column].is_ignored || (is_symbol && grid.is_mostly_text(column))
    };

    // Further right, a column of numbers called TIME or DAY is a ticker.
    let first = open.iter().copied().find(|&column| !is_label(column));
    let named = first.filter(|&column| has_date_name(grid, column));
    if let Some(column) = named.filter(|&column| grid.columns[column].texts.is_empty()) {
        return Some((column, Kind::Numbers));
    }

    // Times under another name and further right may be durations.
    let leftmost = *open.first()?;
    let clock = parts.iter().find(|part| {
        let is_likely = part.column == leftmost
            || Some(part.column) == first
            || has_date_name(grid, part.column);
        part.unit == Unit::Clock && grid.is_mostly_text(part.column) && is_likely
    });
    if let Some(part) = clock {
        Some((part.column, Kind::Clock))
    } else if let Some(column) = named {
        Some((column, Kind::Labels))
    } else if names_rows_by_year(grid, leftmost) {
        Some((leftmost, Kind::Numbers))
    } else if counts_time(grid, leftmost) {
        Some((leftmost, Kind::Counted))
    } else if grid.is_mostly_text(leftmost) && !grid.columns[leftmost].is_ignored {
        Some((leftmost, Kind::Labels))
    } else {
        None
    }
}

/// Whether a column with no name has years in order, as pandas' index or a transposed header may.
fn names_rows_by_year(grid: &Grid, column: usize) -> bool {
    let is_year = |number: f64| number.fract() == 0.0 && (1800.0..2200.0).contains(&number);
    grid.columns[column].is_ignored
        && grid.numbers(column).all(is_year)
        && is_strictly_monotone(grid, column)
}

/// Whole numbers that only rise or only fall, such as a spreadsheet's days. Small row names may be in any order.
fn counts_time(grid: &Grid, column: usize) -> bool {
    let numbers = grid.numbers(column);
    let is_unix = grid.rows > 2 && unix_ticks(numbers.clone()).is_some();
    (grid.rows >= FEWEST_COUNTED || is_unix)
        && is_strictly_monotone(grid, column)
        && numbers.clone().all(|number| number.fract() == 0.0)
        && (!grid.columns[column].is_ignored || grid.get(0, column) > 1e4)
}

pub(crate) fn is_strictly_monotone(grid: &Grid, column: usize) -> bool {
    grid.numbers(column).is_sorted_by(|a, b| a < b)
        || grid.numbers(column).is_sorted_by(|a, b| a > b)
}

/// Whether a column such as `DAY` or `MO` may be an asset whose prices happen to be whole numbers.
fn may_be_ticker(grid: &Grid, part: &Part, (main, kind): (usize, Kind)) -> bool {
    let is_capitals = |column: usize| {
        let name = &grid.columns[column].name;
        !name.is_empty() && name.chars().all(|letter| letter.is_ascii_uppercase())
    };
    let looks_like_one = is_capitals(part.column) && !is_capitals(main) && part.varies();
    !grid.is_mostly_text(part.column) && (looks_like_one || kind == Kind::Labels)
}
