//! Rows of totals, which sum up a table's observations and are none themselves.
//!
//! A row is one if its label says so and its numbers agree, or if it ends the table and either sign is strong enough
//! alone. A label that is on several rows may be a category, so it counts only if every one of them agrees.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Grid;
use crate::Treatment;
use crate::lines::decode;

/// Labels that hardly ever name an observation. Spreadsheets also write them after a group's name: "North Total".
const TOTAL_LABELS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "insgesamt",
    "ergebnis",
    "gesamtergebnis",
    "totale",
    "totaal",
    "somme",
    "suma",
    "合計",
];
/// Labels that may name an observation, and count only where the numbers agree.
const SUMMARY_LABELS: [&str; 6] = ["all", "overall", "mean", "average", "avg", "mittelwert"];
/// Labels of further statistics, which count only where they follow a row of totals to the end of the table.
const STATISTIC_LABELS: [&str; 10] =
    ["count", "min", "minimum", "max", "maximum", "median", "sd", "std", "stdev", "variance"];

/// A total may be saved with fewer digits than it has, or be the sum of figures that were rounded afterwards.
const LABELLED_TOLERANCE: f64 = 5e-3;
/// With no label the numbers are the only sign, so they must agree to the digits of single precision.
const UNLABELLED_TOLERANCE: f64 = 1e-6;
/// The sum of fewer terms is too often the next number by chance, as in 1, 2, 3.
const FEWEST_TERMS: usize = 4;
/// A table with more labels than this is about totals, and checking each against all rows would be slow.
const MOST_LABELLED_ROWS: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    Total,
    Summary,
    Statistic,
}

/// A row whose label suggests that it is no observation.
#[derive(Clone, Copy)]
struct Labelled {
    label: Label,
    /// The label's column, and its code there.
    text: (usize, usize),
    /// Whether another row has the same text.
    is_repeated: bool,
}

impl Grid {
    /// Leaves out the rows of totals, and says so unless the user asked for that.
    pub(crate) fn leave_out_totals(&mut self, treatment: Option<Treatment>) {
        if treatment == Some(Treatment::Keep) || self.rows < 3 || !self.is_row_major {
            return;
        }
        let totals = self.totals();
        let Some(&first) = totals.first() else { return };

        if treatment.is_none() {
            let place = self
                .lines
                .get(first)
                .map_or(format!("row {}", first + 1), |line| format!("line {line}"));
            let subject = match totals.len() {
                1 => format!("{place} looks like a row of totals, and is"),
                count => format!("{count} rows, from {place} on, look like totals, and are"),
            };
            self.warnings.push(format!("{subject} left out; --totals keep says otherwise"));
        }
        self.remove_rows(&totals);
    }

    /// The rows of totals, in order.
    fn totals(&self) -> Vec<usize> {
        let mut labelled = self.labelled_rows();
        let is_statistic =
            |row: &usize| labelled.get(row).is_some_and(|row| row.label == Label::Statistic);
        let end = self.rows - (0..self.rows).rev().take_while(is_statistic).count();
        labelled.retain(|_, row| row.label != Label::Statistic);

        if end < self.rows {
            let totals = self.labelled_totals(labelled.clone(), end);
            if totals.last().is_some_and(|last| last + 1 == end) {
                return totals.into_iter().chain(end..self.rows).collect();
            }
        }
        let totals = self.labelled_totals(labelled, self.rows);
        if totals.is_empty() && self.ends_with_sums() { vec![self.rows - 1] } else { totals }
    }

    /// The totals among the `labelled` rows of a table that ends before the row `end`.
    fn labelled_totals(&self, mut labelled: BTreeMap<usize, Labelled>, end: usize) -> Vec<usize> {
        // A repeated label that fails on any row is a category, and its rows are observations.
        let failures = self.failures(&labelled, end).into_iter().map(|row| labelled[&row]);
        let categories: BTreeSet<_> =
            failures.filter(|row| row.is_repeated).map(|row| row.text).collect();
        labelled.retain(|_, row| !categories.contains(&row.text));

        // Where "Fat total" is an observation, "Sugar total" is one too.
        let failures = self.failures(&labelled, end);
        if failures.iter().any(|row| labelled[row].label == Label::Total) {
            return Vec::new();
        }
        labelled.into_keys().filter(|row| !failures.contains(row)).collect()
    }

    /// The `labelled` rows that neither sum up the other rows before `end` nor close the table as its `Total`.
    fn failures(&self, labelled: &BTreeMap<usize, Labelled>, end: usize) -> Vec<usize> {
        if labelled.is_empty() {
            return Vec::new();
        }
        let observations: Vec<usize> = (0..end).filter(|row| !labelled.contains_key(row)).collect();

        let (mut failures, mut group) = (Vec::new(), 0..0);
        for (&row, &Labelled { label, is_repeated, .. }) in labelled {
            // A subtotal covers the observations since the one before it.
            let above = observations.partition_point(|&other| other < row);
            if above > group.end {
                group = group.end..above;
            }
            let covers = |range: Range<usize>| self.summarizes(row, &observations[range]);
            let is_closing = observations.last().is_some_and(|&last| row > last);
            let is_closing_total = is_closing && label == Label::Total && !is_repeated;
            if !(is_closing_total || covers(group.clone()) || covers(0..observations.len())) {
                failures.push(row);
            }
        }
        failures
    }

    fn labelled_rows(&self) -> BTreeMap<usize, Labelled> {
        let mut rows = BTreeMap::new();
        for (place, column) in self.columns.iter().enumerate() {
            let levels = column.levels.iter();
            let labels: BTreeMap<usize, Label> =
                levels.filter_map(|(text, &code)| Some((code, label(text)?))).collect();
            if labels.is_empty() {
                continue;
            }

            let mut counts = vec![0_usize; column.levels.len()];
            column.texts.iter().for_each(|&(_, code)| counts[code] += 1);
            rows.extend(column.texts.iter().filter_map(|&(row, code)| {
                let (label, is_repeated) = (*labels.get(&code)?, counts[code] > 1);
                let is_category = label == Label::Statistic && is_repeated;
                (!is_category)
                    .then_some((row, Labelled { label, text: (place, code), is_repeated }))
            }));
        }
        if rows.len() > MOST_LABELLED_ROWS { BTreeMap::new() } else { rows }
    }

    /// Whether most of the numbers in `row` are the sums or the means of their columns over `others`.
    fn summarizes(&self, row: usize, others: &[usize]) -> bool {
        const MOST_COLUMNS: usize = 20;
        let agrees = |&column: &usize| {
            let (value, sum) = (self.get(row, column), self.sum(column, others.iter().copied()));
            let is_near = |figure: f64| (value - figure).abs() <= LABELLED_TOLERANCE * figure.abs();
            is_near(sum.value) || is_near(sum.value / others.len() as f64)
        };
        let columns: Vec<usize> = self.numbers_in(row).take(MOST_COLUMNS).collect();
        !others.is_empty()
            && 2 * columns.iter().filter(|column| agrees(column)).count() > columns.len()
    }

    /// Whether each number in the last row is the sum of those above it, too exactly and too often for chance.
    fn ends_with_sums(&self) -> bool {
        let last = self.rows - 1;
        let mut signs = 0;
        for column in self.numbers_in(last) {
            let sum = self.sum(column, 0..last);
            if (self.get(last, column) - sum.value).abs() > UNLABELLED_TOLERANCE * sum.value.abs() {
                return false;
            }
            signs += usize::from(sum.terms >= FEWEST_TERMS);
        }

        // An empty cell where the other rows have their names or dates is a sign too.
        let is_unnamed = self.get(last, 0).is_nan();
        signs >= 2 || (signs == 1 && is_unnamed)
    }

    /// The columns of numbers in which a row has one other than 0. pandas also sums a column of `True` and `False`.
    fn numbers_in(&self, row: usize) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(move |&column| {
            let holds_numbers = !self.columns[column].is_ignored && !self.is_mostly_text(column);
            holds_numbers && self.get(row, column).is_normal()
        })
    }

    fn sum(&self, column: usize, rows: impl Iterator<Item = usize>) -> Sum {
        let terms = rows.map(|row| self.get(row, column)).filter(|value| value.is_normal());
        terms.fold(Sum { value: 0.0, terms: 0 }, |sum, term| Sum {
            value: sum.value + term,
            terms: sum.terms + 1,
        })
    }

    /// `removed` is in order, and the grid is stored by rows.
    fn remove_rows(&mut self, removed: &[usize]) {
        let width = self.columns.len();
        let new_row = |row: usize| removed.binary_search(&row).err().map(|before| row - before);
        for (row, place) in (0..self.rows).filter_map(|row| Some((row, new_row(row)?))) {
            self.values.copy_within(row * width..(row + 1) * width, place * width);
            if !self.lines.is_empty() {
                self.lines[place] = self.lines[row];
            }
        }
        self.rows -= removed.len();
        self.values.truncate(self.rows * width);
        self.lines.truncate(self.rows);

        for column in &mut self.columns {
            column
                .na_cells
                .retain_mut(|cell| new_row(cell.row).map(|row| cell.row = row).is_some());
            for (row, text) in column.take_texts() {
                if let Some(place) = new_row(row) {
                    column.add_text(place, &text);
                }
            }
        }
    }
}

/// A sum, and how many of its terms are not 0.
struct Sum {
    value: f64,
    terms: usize,
}

/// Row names that nobody reads are not stored, unless they pass this test.
pub(crate) fn may_label_totals(text: &[u8]) -> bool {
    text.last().is_some_and(|last| !last.is_ascii_digit()) && label(&decode(text)).is_some()
}

fn label(text: &str) -> Option<Label> {
    let text = text.trim_end_matches([':', ' ']);
    let last_word = text.rsplit(' ').next()?;
    let is_among =
        |word: &str, labels: &[&str]| labels.iter().any(|label| label.eq_ignore_ascii_case(word));
    if is_among(last_word, &TOTAL_LABELS) {
        Some(Label::Total)
    } else if is_among(text, &SUMMARY_LABELS) {
        Some(Label::Summary)
    } else {
        is_among(text, &STATISTIC_LABELS).then_some(Label::Statistic)
    }
}
