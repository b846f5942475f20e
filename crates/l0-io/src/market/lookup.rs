//! Finding the asset that another file names, or saying why there is none.

use std::collections::HashMap;

use super::MarketData;
use crate::error::{list, quote};

/// A name with more letters is compared by no more than these, which bounds the time.
const MOST_LETTERS: usize = 40;

pub(super) struct Lookup<'a> {
    market: &'a MarketData,
    exact: HashMap<&'a str, usize>,
    /// By [`loose_spelling`], with `None` where several assets share one.
    loose: HashMap<String, Option<usize>>,
}

impl<'a> Lookup<'a> {
    pub(super) fn new(market: &'a MarketData) -> Self {
        let mut loose = HashMap::new();
        for (asset, name) in market.names.iter().enumerate() {
            loose.entry(loose_spelling(name)).and_modify(|own| *own = None).or_insert(Some(asset));
        }
        Self { market, exact: market.names.iter().map(String::as_str).zip(0..).collect(), loose }
    }

    /// The column of an asset or of the benchmark.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let exact = self.exact.get(name).or_else(|| self.exact.get(unquoted(name))).copied();

        // With `low` dropped, its line must not go to `LOW`.
        let is_dropped = || self.market.origin.dropped.iter().any(|dropped| dropped == name);
        exact.or_else(|| (*self.loose.get(&loose_spelling(name))?).filter(|_| !is_dropped()))
    }

    /// Whether the market's file has this name, but the user left it out.
    pub(super) fn is_dropped(&self, name: &str) -> bool {
        let name = loose_spelling(name);
        self.market.origin.dropped.iter().any(|dropped| loose_spelling(dropped) == name)
    }

    /// An asset that can be held, or the reason that the name is none.
    pub(super) fn holdable(&self, name: &str) -> Result<usize, String> {
        let shown = quote(name);
        match self.find(name) {
            Some(asset) if Some(asset) != self.market.benchmark => Ok(asset),
            Some(_) => Err(format!("{shown} is tracked, and is not an asset")),
            None if self.is_dropped(name) => {
                Err(format!("{shown} is dropped, and is not an asset"))
            }
            None => Err(format!("{shown} is not an asset{}", self.hint(name))),
        }
    }

    /// What to add to a message about an unknown name.
    pub(super) fn hint(&self, name: &str) -> String {
        let MarketData { names, origin, .. } = self.market;
        match self.nearest(name) {
            Some(nearest) => format!("; did you mean {}?", quote(nearest)),
            None => format!("; {} has {}", origin.file, list(names.iter())),
        }
    }

    /// A name that differs only by an ending such as `.L` or ` US Equity`, or else by a slip in one letter of three.
    fn nearest(&self, name: &str) -> Option<&'a String> {
        let letters =
            |text: &str| -> Vec<char> { text.to_lowercase().chars().take(MOST_LETTERS).collect() };
        let extends = |long: &[char], short: &[char]| {
            long.strip_prefix(short)
                .and_then(<[char]>::first)
                .is_some_and(|next| !next.is_alphanumeric())
        };

        let wanted = letters(name);
        let distance = |own: &String| {
            let own = letters(own);
            let is_stem = extends(&own, &wanted) || extends(&wanted, &own);
            if is_stem { 1 } else { edit_distance(&own, &wanted) }
        };
        let distances = self.market.names.iter().map(|own| (distance(own), own));
        let (distance, nearest) = distances.min_by_key(|entry| entry.0)?;
        (3 * distance <= wanted.len()).then_some(nearest)
    }
}

/// Without the apostrophe that keeps a spreadsheet from running a name such as `=X` as a formula.
fn unquoted(name: &str) -> &str {
    let is_formula = |rest: &&str| rest.starts_with(['=', '+', '-', '@', '\t', '\r']);
    name.strip_prefix('\'').filter(is_formula).unwrap_or(name)
}

/// In lower case. A ticker that is a number loses the zeros that Excel takes off `0005`, and that pandas adds in `5.0`.
fn loose_spelling(name: &str) -> String {
    let name = unquoted(name.trim());
    let whole = name.strip_suffix(".0").unwrap_or(name);
    whole.parse::<u64>().map_or_else(|_| name.to_lowercase(), |number| number.to_string())
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn one word into the other.
fn edit_distance(first: &[char], second: &[char]) -> usize {
    let mut table = vec![(0..=second.len()).collect::<Vec<usize>>()];
    for (i, &letter) in first.iter().enumerate() {
        let mut row = vec![i + 1];
        for (j, &other) in second.iter().enumerate() {
            let replaced = table[i][j] + usize::from(letter != other);
            let is_swap = i > 0 && j > 0 && letter == second[j - 1] && other == first[i - 1];
            let swapped = if is_swap { table[i - 1][j - 1] + 1 } else { usize::MAX };
            row.push(replaced.min(swapped).min(row[j] + 1).min(table[i][j + 1] + 1));
        }
        table.push(row);
    }
    table[first.len()][second.len()]
}
