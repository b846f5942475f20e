//! Finding a table's column of dates, and putting its rows in their order.

use crate::date::{DateOrder, instant, is_date, is_date_name};
use crate::error::quote;
use crate::grid::Grid;
use crate::{Error, Remedy, Result};

pub(crate) struct Timeline {
    /// The column of dates or other labels, which holds no data.
    pub(crate) column: Option<usize>,
    /// Each row's date as the file spells it, if there are any.
    pub(crate) labels: Vec<String>,
    /// The rows, oldest first.
    pub(crate) order: Vec<usize>,
    pub(crate) warnings: Vec<String>,
}

impl Timeline {
    /// Only the columns that `is_used` are looked at.
    pub(crate) fn new(
        file: &str,
        grid: &Grid,
        is_used: &[bool],
        dates: Option<DateOrder>,
    ) -> Result<Self> {
        let used = || (0..grid.columns.len()).filter(|&column| is_used[column]);
        let is_text = |column: usize| 2 * grid.columns[column].texts.len() > grid.rows;
        let holds_dates = |column: usize| {
            let may_be = Some(column) == used().next() || is_text(column);
            let first = if may_be { grid.labels(column) } else { Vec::new() };
            let count = first.iter().filter(|label| is_date(label)).count();
            count == grid.rows || (is_text(column) && 2 * count > grid.rows)
        };
        // Further right, a column of numbers called TIME or DAY is a ticker.
        let first = used().find(|&column| !grid.columns[column].is_ignored);
        let named = first.filter(|&column| is_date_name(&grid.columns[column].name));
        let dated = used().find(|&column| holds_dates(column));
        let column = dated.or(named).or(used()
            .next()
            .filter(|&column| is_text(column) && !grid.columns[column].is_ignored));
        let labels = column.map(|column| grid.labels(column)).unwrap_or_default();
        let mut timeline =
            Self { column, labels, order: (0..grid.rows).collect(), warnings: Vec::new() };
        let Some(column) = column else { return Ok(timeline) };
        let error = |row: usize, cause: String| {
            Error::new(file, format!("column {}: {cause}", quote(&grid.columns[column].name)))
                .at(grid.lines.get(row).copied())
        };
        let instants = if dated.is_some() {
            read_dates(&timeline.labels, dates, error)?
        } else if grid.columns[column].texts.is_empty() {
            let numbers: Vec<f64> = (0..grid.rows).map(|row| grid.get(row, column)).collect();
            numbers
                .iter()
                .position(|number| !number.is_finite())
                .map_or(Ok(numbers), |row| Err(error(row, "the date is missing".to_owned())))?
        } else {
            let example = quote(&timeline.labels[0]);
            timeline.warnings.push(format!("labels such as {example} are not known as dates, so the rows are taken to be oldest first"));
            return Ok(timeline);
        };
        timeline.order = sorted(&instants);
        if let Some(pair) =
            timeline.order.windows(2).find(|pair| instants[pair[0]] == instants[pair[1]])
        {
            return Err(error(
                pair[1],
                format!("{} occurs twice", quote(&timeline.labels[pair[1]])),
            ));
        }
        if !timeline.order.is_sorted() {
            timeline
                .warnings
                .push("the rows are not oldest first, and are sorted by date".to_owned());
        }
        Ok(timeline)
    }
}

fn sorted(instants: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..instants.len()).collect();
    order.sort_by(|&a, &b| instants[a].total_cmp(&instants[b]));
    order
}

/// Where both readings are valid and differ in order, the one under which the file is sorted is meant.
fn read_dates(
    labels: &[String],
    given: Option<DateOrder>,
    error: impl Fn(usize, String) -> Error,
) -> Result<Vec<f64>> {
    let read = |order| {
        let instants = labels
            .iter()
            .enumerate()
            .map(|(row, label)| instant(label, given.unwrap_or(order)).ok_or(row));
        instants.collect::<std::result::Result<Vec<f64>, usize>>()
    };
    let is_in_line = |instants: &[f64]| instants.is_sorted() || instants.iter().rev().is_sorted();
    match [DateOrder::DayFirst, DateOrder::MonthFirst].map(read) {
        [Err(first), Err(second)] => {
            let row = first.max(second);
            let cause = if labels[row].is_empty() {
                "the date is missing".to_owned()
            } else {
                format!("{} is not a date like the others", quote(&labels[row]))
            };
            Err(error(row, cause))
        }
        [Ok(only), Err(_)] | [Err(_), Ok(only)] => Ok(only),
        [Ok(first), Ok(second)] if sorted(&first) == sorted(&second) => Ok(first),
        [Ok(first), Ok(second)] if is_in_line(&first) != is_in_line(&second) => {
            Ok(if is_in_line(&first) { first } else { second })
        }
        _ => Err(error(0, format!("{} may have the day or the month first", quote(&labels[0])))
            .fixed_by(Remedy::Dates)),
    }
}
