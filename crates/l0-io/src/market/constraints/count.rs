//! Limits on how many of some assets are held: `banks: 1 <= count(BAC, JPM, "Lloyds, plc") <= 2`.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::Parsed;
use crate::error::quote;
use crate::market::lookup::Lookup;

const EXPECTED: &str = "expected one count with a limit, such as count(A, B, C) <= 2";

const SIGNS: [char; 3] = ['<', '>', '='];

/// Limits on the number of holdings among some assets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CountConstraint {
    /// Each occurs once.
    pub assets: Vec<usize>,
    /// With no upper limit it ends at `usize::MAX`.
    pub limits: RangeInclusive<usize>,
}

/// Nothing if the line has no `count(`.
pub(super) fn parse(line: &str, lookup: &Lookup<'_>) -> Option<Parsed<CountConstraint>> {
    const WORD: &str = "count";

    // The last one is the count, since a label may have the word too.
    let folded = line.to_ascii_lowercase();
    let (before, rest) = folded.rmatch_indices(WORD).find_map(|(start, _)| {
        let rest = line[start + WORD.len()..].trim_start().strip_prefix('(')?;
        (!line[..start].ends_with(char::is_alphanumeric)).then_some((&line[..start], rest))
    })?;

    let is_label = |(label, _): &(&str, &str)| !label.contains(SIGNS);
    let before = before.split_once(':').filter(is_label).map_or(before, |halves| halves.1);
    Some(rest.rsplit_once(')').ok_or_else(|| EXPECTED.to_owned()).and_then(|(names, after)| {
        let limits = limits(before.trim(), after.trim())?;
        Ok(CountConstraint { assets: assets(names, lookup)?, limits })
    }))
}

/// The assets of a list with commas or semicolons. A name that has one of those is in double quotes.
fn assets(names: &str, lookup: &Lookup<'_>) -> Parsed<Vec<usize>> {
    let mut is_quoted = false;
    let is_separator = |letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && matches!(letter, ',' | ';')
    };

    let (mut assets, mut seen) = (Vec::new(), HashSet::new());
    for name in names.split(is_separator).map(str::trim).filter(|name| !name.is_empty()) {
        let within = |mark| name.strip_prefix(mark)?.strip_suffix(mark);
        let name = within('"').or(within('\'')).unwrap_or(name);
        let asset = lookup.holdable(name)?;
        if !seen.insert(asset) {
            return Err(format!("{} is counted twice", quote(name)));
        }
        assets.push(asset);
    }
    if assets.is_empty() { Err(EXPECTED.to_owned()) } else { Ok(assets) }
}

/// From what stands before and after the count, such as `1 <=` and `< 3`.
fn limits(before: &str, after: &str) -> Parsed<RangeInclusive<usize>> {
    // Each side is its number, its operator, and the sign with which that number is an upper limit.
    let (left, right) = (before.trim_end_matches(SIGNS), after.trim_start_matches(SIGNS));
    let mut sides = Vec::new();
    if !before.is_empty() {
        sides.push((left, &before[left.len()..], '>'));
    }
    if !after.is_empty() {
        sides.push((right, &after[..after.len() - right.len()], '<'));
    }
    if sides.is_empty() {
        return Err(EXPECTED.to_owned());
    }

    let (mut least, mut most) = (0, i64::MAX);
    for (number, operator, upper_sign) in sides {
        if !["<", "<=", "=<", ">", ">=", "=>", "=", "=="].contains(&operator) {
            return Err(EXPECTED.to_owned());
        }
        let limit = whole(number.trim())?;
        let strictness = i64::from(!operator.contains('='));
        let is_equation = !operator.contains(['<', '>']);
        if is_equation || operator.contains(upper_sign) {
            most = most.min(limit - strictness);
        }
        if is_equation || !operator.contains(upper_sign) {
            least = least.max(limit + strictness);
        }
    }

    if least > most {
        return Err(format!("no count is at least {least} and at most {most}"));
    }
    Ok(least as usize..=if most == i64::MAX { usize::MAX } else { most as usize })
}

fn whole(text: &str) -> Parsed<i64> {
    let number = text.strip_suffix(".0").unwrap_or(text).parse::<u32>();
    number.map(i64::from).map_err(|_| {
        format!("the limit of a count is a whole number, such as 2, and {} is not", quote(text))
    })
}
