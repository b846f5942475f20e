//! Deciding which rows of a grid are kept, and whether each used column holds numbers or levels, or needs a decision.

use std::collections::BTreeMap;

use super::gaps::Gaps;
use super::levels::{Category, Census};
use super::roles::{Places, Roles};
use crate::cell::number::resembles_number;
use crate::decisions::{self, Finding};
use crate::error::{list, list_up_to, quote};
use crate::grid::Grid;
use crate::{Remedy, Result};

/// A text column with more levels than this is an identifier or free text, not a category.
const MOST_LEVELS: usize = 1000;
/// From this many rows on, a new text in each is no accident.
const FEWEST_IDENTIFIERS: usize = 10;
/// Up to this many values may well be categories, however few rows each has.
const FEW_LEVELS: usize = 20;
/// Numbers are codes, like the texts among them, if one cell in this many has a text of its own. Slips are rarer.
const CELLS_PER_CODE: usize = 10;

/// A grid whose used columns are all settled.
pub(super) struct Screened {
    /// The rows that are kept, in order.
    pub(super) rows: Vec<usize>,
    /// The text columns, by their places. Their cells in the kept rows now hold the positions of their levels.
    pub(super) categories: BTreeMap<usize, Category>,
}

/// What a column with texts, or a categorical one, turns out to be.
enum Verdict {
    Numbers,
    Levels,
    /// An identifier or free text. It is left out if gaps are filled.
    Identifier(Finding),
    /// Most of its levels have one row. It too is left out if gaps are filled, but is otherwise allowed.
    Sparse(Finding),
    Undecided(Finding),
}

/// The features that are left out are unmarked in `places`.
pub(super) fn screen(
    file: &str,
    grid: &mut Grid,
    places: &mut Places,
    roles: &Roles,
) -> Result<Screened> {
    settle_na_levels(grid, places, roles);
    let gaps = Gaps::find(grid, places, roles);
    let (rows, mut findings) = if roles.drop_missing {
        (gaps.drop_rows(file, grid)?, Vec::new())
    } else {
        ((0..grid.rows).collect(), gaps.findings(grid, places))
    };
    if roles.fill_missing {
        leave_out_empty_columns(grid, places, &rows);
    }

    let (mut categories, mut left_out, mut sparse) = (BTreeMap::new(), Vec::new(), Vec::new());
    for (column, is_used) in places.used().into_iter().enumerate() {
        let is_categorical = places.is_categorical[column];
        if !is_used || (grid.columns[column].texts.is_empty() && !is_categorical) {
            continue;
        }

        let cells = grid.cells(column);
        let census = Census::of(&cells, &rows);
        match (Judge { grid, places, roles, column, census: &census }).verdict() {
            Verdict::Numbers => continue,
            Verdict::Identifier(_) | Verdict::Sparse(_) if roles.fill_missing => {
                left_out.push(column);
                continue;
            }
            Verdict::Identifier(finding) | Verdict::Undecided(finding) => {
                findings.push(finding);
                continue;
            }
            Verdict::Sparse(finding) => sparse.push(finding),
            Verdict::Levels => {}
        }

        let category = census.category(&grid.columns[column].name, is_categorical);
        for (&row, position) in rows.iter().zip(category.positions(&cells, &rows)) {
            let place = grid.index(row, column);
            grid.values[place] = position as f64;
        }
        categories.insert(column, category);
    }

    // Since the user has to try again, these are worth a decision too.
    if !findings.is_empty() {
        findings.append(&mut sparse);
    }
    leave_out_identifiers(grid, places, roles, &left_out);
    decisions::require_none(file, grid, &findings, roles.audience)?;
    warn_of_sparse_levels(grid, roles, &sparse);
    Ok(Screened { rows, categories })
}

/// Makes `NA` a level in the text columns that quote it as they do their other texts, or that are named as categorical.
fn settle_na_levels(grid: &mut Grid, places: &Places, roles: &Roles) {
    let (mut as_level, mut as_gap) = (Vec::new(), Vec::new());
    for (column, is_used) in places.used().into_iter().enumerate() {
        let own = &grid.columns[column];
        // The groups of the folds are categorical without the user's saying so.
        let is_named = places.is_categorical[column] && places.cv_groups != Some(column);
        let may_be_level = is_used && (is_named || own.quotes_its_texts());
        if !may_be_level || own.rows_of_na_level().is_empty() {
            continue;
        }

        // Among numbers it is a gap. A cell of text holds a finite number too, so it is counted among the values.
        let values = grid.numbers(column).filter(|value| value.is_finite()).count();
        if 2 * own.texts.len() <= values {
            continue;
        }

        // Leaving out rows has always left out these, and a command that worked must keep its answer.
        if roles.drop_missing && !roles.fill_missing && !is_named {
            as_gap.push(own.name.clone());
        } else {
            as_level.push(own.name.clone());
            grid.make_na_a_level(column);
        }
    }

    if !as_level.is_empty() {
        grid.warnings.push(format!(
            "\"NA\" is read as a level in {}; --na-values NA makes it a gap",
            list(as_level.iter())
        ));
    }
    if !as_gap.is_empty() {
        grid.warnings.push(format!(
            "\"NA\" is quoted like a level in {}, but its rows are dropped as gaps; --categorical makes it a level",
            list(as_gap.iter())
        ));
    }
}

/// A column with no values has no median to fill it with.
fn leave_out_empty_columns(grid: &mut Grid, places: &mut Places, rows: &[usize]) {
    let mut names = Vec::new();
    for (column, is_feature) in places.is_feature.iter_mut().enumerate() {
        if *is_feature && rows.iter().all(|&row| grid.get(row, column).is_nan()) {
            *is_feature = false;
            names.push(grid.columns[column].name.clone());
        }
    }

    let listed = list(names.iter());
    grid.warnings.extend(match names.len() {
        0 => None,
        1 => Some(format!("the column {listed} has no values, and is left out")),
        _ => Some(format!("the columns {listed} have no values, and are left out")),
    });
}

fn leave_out_identifiers(grid: &mut Grid, places: &mut Places, roles: &Roles, columns: &[usize]) {
    columns.iter().for_each(|&column| places.is_feature[column] = false);
    let names: Vec<String> = columns.iter().map(|&own| grid.columns[own].name.clone()).collect();
    let Some(first) = names.get(..1) else { return };

    let listed = list_up_to(usize::MAX, names.iter());
    let subject = match names.len() {
        1 => format!("the column {listed} has too many different texts for categories, and is"),
        _ => format!("the columns {listed} have too many different texts for categories, and are"),
    };
    let setting = roles.audience.spell(Remedy::Categorical, first).unwrap_or_default();
    grid.warnings.push(format!(
        "{subject} left out; a setting such as {setting} keeps one of up to {MOST_LEVELS} levels"
    ));
}

fn warn_of_sparse_levels(grid: &mut Grid, roles: &Roles, findings: &[Finding]) {
    let name = |finding: &Finding| grid.columns[finding.column].name.clone();
    let names: Vec<String> = findings.iter().map(name).collect();
    if !names.is_empty() {
        grid.warnings.push(format!(
            "most texts in {} occur only once, as an identifier's do, yet each becomes an indicator; consider {}",
            list(names.iter()),
            roles.audience.spell(Remedy::DropColumn, &names).unwrap_or_default()
        ));
    }
}

/// One column, and all that its verdict depends on.
struct Judge<'a> {
    grid: &'a Grid,
    places: &'a Places,
    roles: &'a Roles,
    column: usize,
    census: &'a Census<'a>,
}

impl Judge<'_> {
    fn verdict(&self) -> Verdict {
        let (census, is_feature) = (self.census, self.places.is_feature[self.column]);
        if self.places.is_categorical[self.column] {
            let is_too_many = is_feature && self.levels() > MOST_LEVELS;
            return if is_too_many { Verdict::Undecided(self.too_many()) } else { Verdict::Levels };
        }
        let Some((row, text)) = census.first_text else { return Verdict::Numbers };

        let cells = census.text_cells + census.number_cells;
        let is_identifier =
            self.levels() > MOST_LEVELS || (self.levels() == cells && cells >= FEWEST_IDENTIFIERS);
        let is_sparse = self.levels() > FEW_LEVELS && 2 * self.levels() > cells;
        let has_other_mark = !self.grid.columns[self.column].is_declared_text
            && census.texts.iter().all(|text| resembles_number(text));

        // One slip of the keyboard must not turn a column of numbers into hundreds of categories, or have it left out.
        if census.number_cells > 0 {
            let are_codes = census.texts.len() >= FEWEST_IDENTIFIERS
                && CELLS_PER_CODE * census.texts.len() >= cells
                && !has_other_mark;
            return if is_feature && are_codes && (is_identifier || is_sparse) {
                Verdict::Identifier(self.too_many())
            } else {
                Verdict::Undecided(self.mixed(row, text))
            };
        }

        if !is_feature {
            Verdict::Levels
        } else if has_other_mark {
            let cause =
                format!("{} has another decimal mark than the rest of the table", quote(text));
            Verdict::Undecided(Finding::new(row, self.column, cause, &[Remedy::DropColumn]))
        } else if is_identifier {
            Verdict::Identifier(self.too_many())
        } else if is_sparse {
            Verdict::Sparse(self.too_many())
        } else {
            Verdict::Levels
        }
    }

    fn levels(&self) -> usize {
        self.census.texts.len() + self.census.numbers.len()
    }

    fn too_many(&self) -> Finding {
        let text = self.census.first_text.map(|(row, text)| (row, quote(text)));
        let number = self.census.first_number.map(|(row, number)| (row, number.to_string()));
        let (row, example) = text.or(number).unwrap_or_default();

        let count = self.levels();
        let cause = format!("{example} is one of {count} different texts, too many for categories");
        Finding::new(row, self.column, cause, &[Remedy::DropColumn])
    }

    /// For a column of both numbers and texts, of which the first is `text`, in `row`. The rarer kind is taken for the fault.
    fn mixed(&self, row: usize, text: &str) -> Finding {
        let (census, is_feature) = (self.census, self.places.is_feature[self.column]);
        let is_mostly_text = census.text_cells > census.number_cells;
        let (row, cause) = match census.first_number.filter(|_| is_mostly_text) {
            Some((row, number)) => (row, format!("{number} is a number, in a column of text")),
            None => (row, format!("{} is not a number", quote(text))),
        };
        let mut finding = Finding::new(row, self.column, cause, &[]);

        // One text among numbers with no digit in it, such as `***` or `n.d.`, is likely to mark a gap.
        let has_digit = text.contains(char::is_numeric);
        if census.texts.len() == 1 && !is_mostly_text && !has_digit {
            let is_provided_for =
                self.roles.drop_missing || (is_feature && self.roles.fill_missing);
            let for_gaps = if is_feature { Remedy::FillMissing } else { Remedy::DropMissing };
            finding.mark = Some((text.to_owned(), (!is_provided_for).then_some(for_gaps)));
            finding.remedies.push(Remedy::NaValues);
        } else if is_feature {
            finding.remedies.push(Remedy::DropColumn);
        }

        if is_feature && census.numbers.len() <= FEW_LEVELS && self.levels() <= MOST_LEVELS {
            finding.remedies.push(Remedy::Categorical);
        }
        finding
    }
}
