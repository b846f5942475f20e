//! An LP file without its comments, and what those said.

use std::borrow::Cow;

use crate::Result;
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::program::draft::INFINITE;

/// From the opening comments of Gurobi, SCIP, HiGHS and Pyomo.
const SIGNATURES: [&str; 4] =
    ["for model browsing", "SCIP STATISTICS", "File written by HiGHS", "Source Pyomo model"];

/// What word processors put in place of the format's characters.
const LOOKALIKES: [(char, &str); 6] =
    [('−', "-"), ('–', "-"), ('≤', "<="), ('≥', ">="), ('\u{a0}', " "), ('²', "^2")];

/// How names are told from what surrounds them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    /// CPLEX's rules: blanks are optional, so `2x-y` is two terms.
    #[default]
    Plain,
    /// The writer puts blanks between all words and writes names as they are, so `2x-y` is one name.
    Spaced,
    /// The same, but lists of variables are not indented.
    Pulp,
}

#[derive(Default)]
pub(super) struct Text {
    /// Every line, each ended by a line feed.
    pub(super) body: String,
    pub(super) dialect: Dialect,
    /// GLPK gives the objective's constant in a comment alone.
    pub(super) constant: f64,
    /// About the first constraint that SCIP could write only as a comment.
    pub(super) warning: Option<String>,
}

impl Text {
    pub(super) fn read(lines: &mut Lines<'_>) -> Result<Self> {
        let mut text = Self::default();
        let mut has_pulp_title = false;
        while let Some((number, line)) = lines.next_numbered()? {
            let line = plain_characters(decode(line));
            let (content, comment) = line.split_once('\\').unwrap_or((&line, ""));
            text.body.extend([content, "\n"]);
            if !comment.is_empty() {
                has_pulp_title |= number == 1 && is_pulp_title(comment.trim_end());
                text.read_comment(number, comment.trim_matches(['*', '\\', ' ', '\t']));
            }
        }

        if has_pulp_title && has_pulp_opening(&text.body) {
            text.dialect = Dialect::Pulp;
        }
        Ok(text)
    }

    fn read_comment(&mut self, line: usize, comment: &str) {
        if SIGNATURES.iter().any(|signature| comment.contains(signature)) {
            self.dialect = Dialect::Spaced;
        } else if let Some(value) = comment.strip_prefix("constant term = ") {
            let constant = value.parse().ok().filter(|value: &f64| value.abs() < INFINITE);
            self.constant = constant.unwrap_or(0.0);
        } else if self.dialect == Dialect::Spaced
            && let Some((kind, _)) =
                comment.strip_prefix('[').and_then(|rest| rest.split_once("] <"))
        {
            self.warning.get_or_insert_with(|| format!(
                "SCIP wrote a constraint of the kind {} as a comment on line {line}, so the model lacks it and any like it",
                quote(kind)
            ));
        }
    }
}

pub(super) fn plain_characters(line: Cow<'_, str>) -> Cow<'_, str> {
    if line.is_ascii() {
        return line;
    }
    LOOKALIKES.iter().fold(line, |line, &(old, new)| line.replace(old, new).into())
}

/// PuLP does not give its name. It opens with `\* title *\`, in which it allows no blank.
fn is_pulp_title(comment: &str) -> bool {
    let title = comment.strip_prefix("* ").and_then(|rest| rest.strip_suffix(" *\\"));
    title.is_some_and(|title| !title.contains(' '))
}

/// The sense follows the title at once, and then the objective's name with no indent.
fn has_pulp_opening(body: &str) -> bool {
    let mut lines = body.lines().skip(1).map(str::trim_end);
    matches!(lines.next(), Some("Minimize" | "Maximize"))
        && lines
            .next()
            .and_then(|line| line.split(' ').next())
            .is_some_and(|word| word.ends_with(':'))
}
