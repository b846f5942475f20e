//! One error for all the columns that need a decision, so that the user's second try works.

use std::collections::BTreeSet;

use crate::error::{list_up_to, quote};
use crate::grid::Grid;
use crate::{Error, Remedy, Result};

/// Past this many lines the columns are only counted. The closing line still settles them all.
const MOST_LINES: usize = 100;

/// Of a column's remedies, the closing line takes the first in this order, which is by how little data they lose.
const PREFERENCE: [Remedy; 7] = [
    Remedy::NaValues,
    Remedy::FillMissing,
    Remedy::Categorical,
    Remedy::Unseen,
    Remedy::SkipMissing,
    Remedy::DropMissing,
    Remedy::DropColumn,
];

/// Whose names for the settings a message uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Audience {
    #[default]
    Command,
    /// Python's estimators, which cannot leave out rows or columns.
    Estimator,
}

impl Audience {
    /// The setting with its `values`, if this audience has it.
    pub(crate) fn spell(self, remedy: Remedy, values: &[String]) -> Option<String> {
        let words = || shell_word(&values.join(","));
        let names = || list_up_to(usize::MAX, values.iter());
        Some(match (self, remedy) {
            (Self::Command, Remedy::FillMissing) => "--fill-missing".to_owned(),
            (Self::Command, Remedy::DropMissing) => "--drop-missing".to_owned(),
            (Self::Command, Remedy::SkipMissing) => "--skip-missing".to_owned(),
            (Self::Command, Remedy::Unseen) => "--unseen zero".to_owned(),
            (Self::Command, Remedy::Categorical) => format!("--categorical {}", words()),
            (Self::Command, Remedy::DropColumn) => format!("--drop {}", words()),
            (Self::Command, Remedy::NaValues) => format!("--na-values {}", words()),
            (Self::Estimator, Remedy::FillMissing) => "fill_missing=True".to_owned(),
            (Self::Estimator, Remedy::Unseen) => r#"unseen="zero""#.to_owned(),
            (Self::Estimator, Remedy::Categorical) => format!("categorical=[{}]", names()),
            (Self::Estimator, Remedy::DropColumn) => format!("X without {}", names()),
            _ => return None,
        })
    }
}

/// The text as one word of a command line, which can be pasted.
fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || ",._-+/".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// What is wrong with a column, shown by the first cell that it applies to.
pub(crate) struct Finding {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) cause: String,
    /// Each of these settles it.
    pub(crate) remedies: Vec<Remedy>,
    /// The text that [`Remedy::NaValues`] would make a gap, and what those gaps would then need.
    pub(crate) mark: Option<(String, Option<Remedy>)>,
}

impl Finding {
    pub(crate) fn new(row: usize, column: usize, cause: String, remedies: &[Remedy]) -> Self {
        Self { row, column, cause, remedies: remedies.to_vec(), mark: None }
    }

    /// What a remedy's setting would be given.
    fn value(&self, remedy: Remedy, grid: &Grid) -> String {
        match &self.mark {
            Some((mark, _)) if remedy == Remedy::NaValues => mark.clone(),
            _ => grid.columns[self.column].name.clone(),
        }
    }

    /// The cause, and the settings of which any one settles it.
    fn advised(&self, grid: &Grid, audience: Audience) -> String {
        let remedies = PREFERENCE.into_iter().filter(|remedy| self.remedies.contains(remedy));
        let spell = |remedy: Remedy| audience.spell(remedy, &[self.value(remedy, grid)]);
        let settings: Vec<String> = remedies.filter_map(spell).collect();
        if settings.is_empty() {
            return self.cause.clone();
        }
        format!("{}; use {}", self.cause, settings.join(" or "))
    }

    fn line(&self, grid: &Grid, audience: Audience) -> String {
        let place = match grid.lines.get(self.row) {
            Some(line) => format!("line {line}"),
            None => format!("row {}", self.row + 1),
        };
        let name = quote(&grid.columns[self.column].name);
        format!("{name}, {place}: {}", self.advised(grid, audience))
    }
}

/// The cause for a column with `count` cells that are missing or infinite, of which `first` is the first.
pub(crate) fn gap_cause(first: f64, count: usize) -> String {
    let fault = if first.is_nan() { "missing" } else { "infinite" };
    match count {
        1 => format!("the value is {fault}"),
        _ => format!("the value is {fault} ({count} rows in all)"),
    }
}

/// Fails if there are any findings.
pub(crate) fn require_none(
    file: &str,
    grid: &Grid,
    findings: &[Finding],
    audience: Audience,
) -> Result<()> {
    let Some(first) = findings.first() else { return Ok(()) };
    let settings = settings_for_all(grid, findings, audience);

    let error = if findings.len() == 1 && audience == Audience::Estimator {
        grid.error_at(file, first.row, first.column, &first.advised(grid, audience))
    } else if findings.len() == 1 {
        let error = grid.error_at(file, first.row, first.column, &first.cause);
        match settings.len() {
            0 | 1 => error,
            _ => error.with_details(vec![format!("if it marks a gap, add {}", settings.join(" "))]),
        }
    } else {
        listing(file, grid, findings, &settings, audience)
    };

    Err(match (audience, first.remedies.first()) {
        (Audience::Command, Some(&remedy)) => {
            error.fixed_by(remedy).or_by(first.remedies.get(1).copied())
        }
        _ => error,
    })
}

/// A line for each finding, and one with the `settings` that settle them.
fn listing(
    file: &str,
    grid: &Grid,
    findings: &[Finding],
    settings: &[String],
    audience: Audience,
) -> Error {
    let mut sorted: Vec<&Finding> = findings.iter().collect();
    sorted.sort_by_key(|finding| finding.column);
    let mut lines: Vec<String> =
        sorted.iter().take(MOST_LINES).map(|finding| finding.line(grid, audience)).collect();
    if findings.len() > MOST_LINES {
        lines.push(format!("and {} more", findings.len() - MOST_LINES));
    }

    if !settings.is_empty() {
        let is_settled = |finding| preferred(finding, audience).is_some();
        let which = if findings.iter().all(is_settled) { "them all" } else { "the others" };
        lines.push(match audience {
            Audience::Command => format!("to settle {which}, add {}", settings.join(" ")),
            Audience::Estimator => format!("to settle {which}, use {}", settings.join(" and ")),
        });
    }

    let columns: BTreeSet<usize> = findings.iter().map(|finding| finding.column).collect();
    let cause = match columns.len() {
        1 => "1 column needs a decision:".to_owned(),
        count => format!("{count} columns need a decision:"),
    };
    Error::new(file, cause).with_details(lines)
}

fn preferred(finding: &Finding, audience: Audience) -> Option<Remedy> {
    let is_offered = |remedy: &Remedy| {
        finding.remedies.contains(remedy) && audience.spell(*remedy, &[]).is_some()
    };
    PREFERENCE.into_iter().find(is_offered)
}

/// The settings that together settle every finding that has a remedy.
fn settings_for_all(grid: &Grid, findings: &[Finding], audience: Audience) -> Vec<String> {
    let mut chosen: Vec<(Remedy, String)> = Vec::new();
    for finding in findings {
        let Some(remedy) = preferred(finding, audience) else { continue };
        chosen.push((remedy, finding.value(remedy, grid)));
        if let (Remedy::NaValues, Some((_, Some(for_gaps)))) = (remedy, &finding.mark) {
            chosen.push((*for_gaps, String::new()));
        }
    }

    let setting = |remedy: Remedy| {
        let mut seen = BTreeSet::new();
        let own = chosen.iter().filter(|entry| entry.0 == remedy && seen.insert(&entry.1));
        let values: Vec<String> = own.map(|entry| entry.1.clone()).collect();
        audience.spell(remedy, &values).filter(|_| !values.is_empty())
    };
    PREFERENCE.into_iter().filter_map(setting).collect()
}
