//! Deciding whether a file has a header, and what its columns are called.
//!
//! Tables, edge lists and files of pairs (groups, node values) all take the same three steps:
//!
//! 1. Choose the *candidate*, the one line that could be the header. Lines above it are a title.
//! 2. Try the [`rules`] for that kind of file in order. The first that applies gives the verdict, and a verdict that is
//!    only likely is said in a warning.
//! 3. Match the header's names to the cells of the rows ([`names`]).

mod clues;
mod names;
mod preamble;
mod rules;
#[cfg(test)]
mod tests;

pub(crate) use self::clues::Clues;
use self::preamble::Top;
use self::rules::{Candidate, Rule, Verdict};
use crate::cell::Record;
use crate::cell::number::is_number;
use crate::lines::{Lines, decode};
use crate::records::Records;
use crate::{Error, Result};

/// How a file begins.
#[derive(Debug, Default)]
pub(crate) struct Opening {
    /// A name for each cell of a row, or nothing if there is no header. A column with no name has an empty one.
    pub(crate) names: Vec<String>,
    /// Whether the first column holds the row names that pandas and R write.
    pub(crate) has_row_names: bool,
    /// The header's line, or 0.
    pub(crate) header_line: usize,
    /// The lines above this one are the header and any title.
    pub(crate) first_data_line: usize,
    /// Each guess that was made.
    pub(crate) warnings: Vec<String>,
}

impl Opening {
    /// For a table whose first `records` mostly have `width` cells.
    pub(crate) fn of_table(
        file: &str,
        records: &[Record],
        width: usize,
        clues: Clues<'_>,
    ) -> Result<Self> {
        let top = Top::new(records, width);
        let place = top.candidate(clues.has_header);
        let mut opening = Self::default();
        if let Some(title) = records[..place].iter().find(|record| !record.fields.is_comment()) {
            let line = title.line;
            let warning = format!("line {line} comes before the table, and is skipped as a title");
            opening.warnings.push(warning);
        }

        let Some((record, below)) = records[place..].split_first() else {
            return Ok(Self { first_data_line: usize::MAX, ..opening });
        };
        let candidate =
            Candidate { fields: &record.fields, below, top: &top, clues, names_a_node: false };
        opening.judge(file, record, &candidate, rules::FOR_TABLES)
    }

    /// For an edge list. Call it before `records` reads in earnest.
    pub(crate) fn of_edges(
        lines: &mut Lines<'_>,
        records: &mut Records,
        clues: Clues<'_>,
    ) -> Result<Self> {
        let first = lines.rehearse(|lines| records.first(lines))?;
        let place = edge_candidate(&first, clues);
        let Some(record) = first.get(place) else { return Ok(Self::default()) };

        // This search may read the whole file, so it is left out where the line is plainly an edge.
        let names_a_node = rules::may_name_edge_columns(&record.fields)
            && lines.rehearse(|lines| has_node_elsewhere(record, lines, records))?;
        let opening =
            Self::of_records(lines.name(), &first[place..], clues, names_a_node, rules::FOR_EDGES)?;

        // Only a header has a title above it. Without one, those lines are edges.
        let is_edge = opening.first_data_line == record.line;
        Ok(if is_edge { Self { first_data_line: 0, ..opening } } else { opening })
    }

    /// For lines of a key and a value. Call it before `records` reads in earnest.
    pub(crate) fn of_pairs(
        lines: &mut Lines<'_>,
        records: &mut Records,
        clues: Clues<'_>,
    ) -> Result<Self> {
        let first = lines.rehearse(|lines| records.first(lines))?;
        let place = pair_candidate(&first, clues);
        Self::of_records(lines.name(), &first[place..], clues, false, rules::FOR_PAIRS)
    }

    /// Judges the first of `records`.
    fn of_records(
        file: &str,
        records: &[Record],
        clues: Clues<'_>,
        names_a_node: bool,
        rules: &[Rule],
    ) -> Result<Self> {
        let Some((record, below)) = records.split_first() else { return Ok(Self::default()) };
        let width = records.iter().map(|record| record.fields.len()).max().unwrap_or(0);
        let top = Top::new(records, width);
        let candidate = Candidate { fields: &record.fields, below, top: &top, clues, names_a_node };
        Self::default().judge(file, record, &candidate, rules)
    }

    fn judge(
        mut self,
        file: &str,
        record: &Record,
        candidate: &Candidate<'_>,
        rules: &[Rule],
    ) -> Result<Self> {
        let verdict = rules.iter().find_map(|rule| rule(candidate)).unwrap_or(Verdict::Data);
        self.warnings.extend(verdict.warning(record.line));
        if verdict == Verdict::Title {
            return Ok(Self { first_data_line: record.last_line + 1, ..self });
        } else if !verdict.is_header() {
            return Ok(Self { first_data_line: record.line, ..self });
        }

        let named = names::match_to_rows(&record.fields, candidate.below, candidate.top.width)
            .map_err(|cause| Error::new(file, cause).at(record.line).after(&self.warnings))?;
        self.warnings.extend(named.warning);
        Ok(Self {
            names: named.names,
            has_row_names: named.has_row_names,
            header_line: record.line,
            first_data_line: record.last_line + 1,
            warnings: self.warnings,
        })
    }
}

/// Among the lines of words that begin an edge list: the first with a usual name, or else the one just above numbers.
fn edge_candidate(first: &[Record], clues: Clues<'_>) -> usize {
    const MOST_LINES: usize = 4;
    let first = &first[..first.len().min(MOST_LINES)];
    let wordy = first.iter().take_while(|record| !record.fields.iter().any(is_number)).count();

    let named =
        first[..wordy].iter().position(|record| rules::has_usual_name(&record.fields, clues));
    let is_indexed = first.first().is_some_and(|record| record.fields.get(0).is_empty());
    let above_numbers = (wordy < first.len() && !is_indexed).then(|| wordy.saturating_sub(1));
    named.or(above_numbers).unwrap_or(0)
}

/// A line with two usual names is the header of pairs, if the lines above it can be a title. Otherwise the first is tried.
fn pair_candidate(first: &[Record], clues: Clues<'_>) -> usize {
    let may_be_title = |record: &&Record| {
        let is_key = |cell| clues.is_key.is_some_and(|is_key| is_key(&decode(cell)));
        !record.fields.iter().any(|cell| is_number(cell) || is_key(cell))
    };
    let is_usual =
        |cell: &&[u8]| clues.usual.iter().any(|name| cell.eq_ignore_ascii_case(name.as_bytes()));
    let is_header = |record: &Record| record.fields.iter().filter(is_usual).count() >= 2;
    first.iter().take_while(may_be_title).position(is_header).unwrap_or(0)
}

/// Whether either of a record's first two cells is an end of an edge on another line.
fn has_node_elsewhere(
    record: &Record,
    lines: &mut Lines<'_>,
    records: &mut Records,
) -> Result<bool> {
    let ends = [record.fields.get(0), record.fields.get(1)];
    while let Some(line) = records.next(lines)? {
        let is_shared = |place| ends.contains(&records.fields.get(place));
        if line != record.line && (is_shared(0) || is_shared(1)) {
            return Ok(true);
        }
    }
    Ok(false)
}
