//! Reading the columns of new rows as training read its own, and collecting all that stands in the way.

use std::collections::{BTreeSet, HashMap};

use crate::dataset::levels::{LevelIndex, as_number};
use crate::decisions::{self, Audience, Finding, gap_cause};
use crate::error::{counted, list, list_up_to, quote};
use crate::grid::{Grid, NA, Value};
use crate::names::find_name;
use crate::{Error, Remedy, Result};

/// A message lists this many of a column's new levels. More would be identifiers.
const MOST_NEW_LEVELS: usize = 30;

/// What to do with a level that training did not have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unseen {
    /// Refuse the file.
    #[default]
    Error,
    /// Set none of the column's indicators.
    Zero,
}

impl Unseen {
    /// Every choice.
    pub const ALL: &'static [Self] = &[Self::Error, Self::Zero];

    /// Its name in the command and in Python.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Zero => "zero",
        }
    }
}

/// What the user lets pass in new rows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leniency {
    pub(crate) skip_missing: bool,
    pub(crate) unseen: Unseen,
}

/// A grid whose columns are read one by one. Their faults are kept until [`finish`](Self::finish).
pub(crate) struct NewRows<'a> {
    file: &'a str,
    pub(super) grid: Grid,
    leniency: Leniency,
    audience: Audience,
    /// The text columns that have been read, since each serves several indicators.
    positions: HashMap<usize, Vec<Option<usize>>>,
    findings: Vec<Finding>,
    /// For each column.
    is_used: Vec<bool>,
    /// For each row.
    is_skipped: Vec<bool>,
}

/// How reading ended, if nothing stood in the way.
pub(crate) struct Finished {
    pub(super) is_skipped: Vec<bool>,
    pub(crate) warnings: Vec<String>,
}

impl<'a> NewRows<'a> {
    pub(crate) fn new(file: &'a str, grid: Grid, leniency: Leniency, audience: Audience) -> Self {
        let (positions, findings) = (HashMap::new(), Vec::new());
        let (is_used, is_skipped) = (vec![false; grid.columns.len()], vec![false; grid.rows]);
        Self { file, grid, leniency, audience, positions, findings, is_used, is_skipped }
    }

    fn find(&self, name: &str) -> Option<usize> {
        let columns = &self.grid.columns;
        let found = find_name(columns.iter().map(|column| &column.name), name);
        found.filter(|&column| !columns[column].is_ignored)
    }

    /// The place of a column that the model does not use. A feature `Y` is not the target `y` in another letter case.
    pub(super) fn find_unused(&self, name: &str) -> Option<usize> {
        self.find(name).filter(|&column| !self.is_used[column])
    }

    /// The place of a column that the model uses. From here on, messages spell its name as the model does.
    pub(crate) fn require(&mut self, name: &str) -> Result<usize> {
        let Some(column) = self.find(name) else {
            let names = list(self.grid.columns.iter().map(|column| &column.name));
            let cause =
                format!("has no column {}, which the model uses; it has {names}", quote(name));
            return Err(Error::new(self.file, cause).after(&self.grid.warnings));
        };
        name.clone_into(&mut self.grid.columns[column].name);
        self.is_used[column] = true;
        Ok(column)
    }

    /// A column of numbers, with any `fill` in its gaps.
    pub(crate) fn numbers(&mut self, column: usize, fill: Option<f64>) -> Vec<f64> {
        let mut numbers = vec![0.0; self.grid.rows];
        let (mut gaps, mut first_text) = (Vec::new(), None);
        for (row, cell) in self.grid.cells(column).into_iter().enumerate() {
            match (cell, fill) {
                (Value::Number(number), _) if number.is_finite() => numbers[row] = number,
                (Value::Gap, Some(fill)) => numbers[row] = fill,
                (Value::Gap | Value::Number(_), _) => gaps.push(row),
                // Only a column that is declared as text has numbers among its texts.
                (Value::Text(text), _) => match as_number(text) {
                    Some(number) if self.grid.columns[column].is_declared_text => {
                        numbers[row] = number;
                    }
                    _ => first_text = first_text.or(Some((row, text))),
                },
            }
        }

        if let Some((row, text)) = first_text {
            let cause = format!("{} is not a number", quote(text));
            let mut finding = Finding::new(row, column, cause, &[]);
            if !text.contains(char::is_numeric) {
                let is_provided_for = fill.is_some() || self.leniency.skip_missing;
                finding.mark =
                    Some((text.to_owned(), (!is_provided_for).then_some(Remedy::SkipMissing)));
                finding.remedies.push(Remedy::NaValues);
            }
            self.findings.push(finding);
        }
        self.skip_or_refuse(column, &gaps);
        numbers
    }

    /// Each row's position among a text column's `levels`, if it has one. A model that `fills` takes any gap.
    pub(crate) fn levels(
        &mut self,
        column: usize,
        levels: &[String],
        gap_level: Option<&str>,
        fills: bool,
    ) -> &[Option<usize>] {
        if !self.positions.contains_key(&column) {
            let positions = self.read_levels(column, levels, gap_level, fills);
            self.positions.insert(column, positions);
        }
        &self.positions[&column]
    }

    fn read_levels(
        &mut self,
        column: usize,
        levels: &[String],
        gap_level: Option<&str>,
        fills: bool,
    ) -> Vec<Option<usize>> {
        self.settle_na(column, levels);
        let (index, cells) = (LevelIndex::new(levels, gap_level), self.grid.cells(column));
        let positions: Vec<Option<usize>> = cells.iter().map(|&cell| index.find(cell)).collect();

        let (mut gaps, mut new_gaps, mut unseen) = (Vec::new(), 0, Vec::new());
        for row in (0..cells.len()).filter(|&row| positions[row].is_none()) {
            match cells[row] {
                Value::Gap if fills => new_gaps += 1,
                Value::Text(text) => unseen.push((row, text.to_owned())),
                Value::Number(number) if number.is_finite() => {
                    unseen.push((row, number.to_string()))
                }
                _ => gaps.push(row),
            }
        }

        if new_gaps > 0 {
            self.grid.warnings.push(format!(
                "the column {} had no gaps in training, so no indicator is set for its {}",
                quote(&self.grid.columns[column].name),
                counted(new_gaps, "gap")
            ));
        }
        self.skip_or_refuse(column, &gaps);
        self.pass_or_refuse(column, &unseen, levels);
        positions
    }

    /// Reads `NA` as a level if it was one in training.
    pub(super) fn settle_na(&mut self, column: usize, levels: &[String]) {
        let own = &self.grid.columns[column];
        if own.na_cells.is_empty() || !levels.iter().any(|level| level == NA) {
            return;
        }
        if !own.quotes_its_texts() {
            self.grid.warnings.push(format!(
                "\"NA\" is read as a level in {}, as in training; --na-values NA makes it a gap",
                quote(&own.name)
            ));
        }
        self.grid.make_na_a_level(column);
    }

    /// For the `rows` in which a column is missing or infinite.
    fn skip_or_refuse(&mut self, column: usize, rows: &[usize]) {
        let Some(&first) = rows.first() else { return };
        if self.leniency.skip_missing {
            rows.iter().for_each(|&row| self.is_skipped[row] = true);
            return;
        }

        let value = self.grid.get(first, column);
        // An estimator has no setting at this point, but can be fitted again.
        let can_refit = self.audience == Audience::Estimator && value.is_nan();
        let remedy = if can_refit { Remedy::FillMissing } else { Remedy::SkipMissing };
        self.findings.push(Finding::new(first, column, gap_cause(value, rows.len()), &[remedy]));
    }

    /// For the rows, each with its label, in which a column has none of the `known` levels.
    fn pass_or_refuse(&mut self, column: usize, unseen: &[(usize, String)], known: &[String]) {
        let Some(&(first, _)) = unseen.first() else { return };
        let labels: BTreeSet<&String> = unseen.iter().map(|entry| &entry.1).collect();
        let listed = list_up_to(MOST_NEW_LEVELS, labels.iter().copied());
        let subject = match labels.len() {
            1 => format!("the level {listed} was not seen in training"),
            _ => format!("the levels {listed} were not seen in training"),
        };

        if self.leniency.unseen == Unseen::Zero {
            let (name, rows) =
                (quote(&self.grid.columns[column].name), counted(unseen.len(), "row"));
            let warning = format!("column {name}: {subject}, so no indicator is set in {rows}");
            self.grid.warnings.push(warning);
        } else {
            let cause = format!("{subject}, which had {}", list(known.iter()));
            self.findings.push(Finding::new(first, column, cause, &[Remedy::Unseen]));
        }
    }

    /// Fails with all the faults of the columns that were read.
    pub(crate) fn finish(self) -> Result<Finished> {
        decisions::require_none(self.file, &self.grid, &self.findings, self.audience)
            .map_err(|error| error.after(&self.grid.warnings))?;

        let mut warnings = self.grid.warnings;
        let skipped = self.is_skipped.iter().filter(|&&is_skipped| is_skipped).count();
        if skipped > 0 {
            let rows = counted(skipped, "row");
            warnings.push(format!("there is no prediction for {rows} with missing values"));
        }
        Ok(Finished { is_skipped: self.is_skipped, warnings })
    }
}
