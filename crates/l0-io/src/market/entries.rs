//! The names and numbers of a file with a number for each asset: lines of a name and a number, or a dictionary.

use super::lookup::Lookup;
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::pairs::{PairKind, Pairs};
use crate::words::real;
use crate::{Error, Result};

pub(super) struct Entry {
    pub(super) line: usize,
    pub(super) name: String,
    /// The number, or why there is none. That matters only if the name does.
    pub(super) value: std::result::Result<f64, String>,
}

pub(super) fn read(
    lines: &mut Lines<'_>,
    kind: &PairKind,
    lookup: &Lookup<'_>,
) -> Result<Vec<Entry>> {
    let sample = lines.sample()?;
    if sample.first().is_some_and(|(_, line)| line.trim_ascii_start().starts_with(b"{")) {
        return dictionary(lines);
    }

    let mut pairs = Pairs::open(lines, kind, &|name| lookup.find(name).is_some())?;
    if ["point", "expected_return", "weight"].iter().all(|name| pairs.has_column(name)) {
        let cause = "holds the portfolios of a frontier; keep the columns \"asset\" and \"weight\" of one point";
        return Err(Error::new(lines.name(), cause));
    }
    let is_in_percent = pairs.value_name().contains('%')
        || pairs.value_name().to_lowercase().starts_with("percent");

    let mut entries = Vec::new();
    while pairs.next(lines)? {
        let (name, text) = (pairs.key().trim().to_owned(), pairs.text());
        if name.is_empty() {
            return Err(
                lines.error(format!("expected {}, but the name is missing", kind.description))
            );
        }

        // pandas calls a series with no name 0, and writes that beside the name of its index.
        let is_header = entries.is_empty()
            && text == "0"
            && kind.key_names.contains(&name.to_lowercase().as_str());
        let is_total = ["total", "sum", "grand total"].contains(&name.to_lowercase().as_str());
        if (is_header || is_total) && lookup.find(&name).is_none() {
            continue;
        }

        let divisor = if is_in_percent && !text.contains('%') { 100.0 } else { 1.0 };
        let value = pairs.number().map(|value| value / divisor);
        entries.push(Entry { line: lines.number(), name, value });
    }
    Ok(entries)
}

/// A JSON object of numbers, or a dictionary as Python prints it: `{'A': 0.25, 7203: np.float64(0.75)}`.
fn dictionary(lines: &mut Lines<'_>) -> Result<Vec<Entry>> {
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        text += &decode(line);
        text.push('\n');
    }

    let mut entries = Vec::new();
    let mut rest = text.split_once('{').map_or("", |halves| halves.1);
    let (mut line, mut counted) = (1, 0);
    loop {
        rest = rest.trim_start();
        if rest.trim_end() == "}" {
            return Ok(entries);
        }
        let place = text.len() - rest.len();
        line += text[counted..place].matches('\n').count();
        counted = place;

        let Some((name, number, after)) = item(rest) else {
            let found = quote(rest.lines().next().unwrap_or_default());
            let cause = format!("expected a name and a number, as in {{\"A\": 0.25}}, at {found}");
            return Err(Error::new(lines.name(), cause).at(line.min(lines.number())));
        };
        entries.push(Entry { line, name, value: real(number.as_bytes()) });
        rest = after.strip_prefix(',').unwrap_or(after);
    }
}

/// The name and the number that a dictionary's text begins with, and the text after them.
fn item(text: &str) -> Option<(String, &str, &str)> {
    let (name, rest) = match text.chars().next()? {
        '"' => {
            let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
            (strings.next()?.ok()?, &text[strings.byte_offset()..])
        }
        '\'' => text[1..].split_once('\'').map(|(name, rest)| (name.to_owned(), rest))?,
        _ => {
            let (name, rest) = text.split_at(text.find(|letter: char| !letter.is_ascii_digit())?);
            (name.to_owned(), rest)
        }
    };
    let rest = rest.trim_start().strip_prefix(':')?;
    let (number, after) = rest.split_at(rest.find([',', '}'])?);

    let number = number.trim();
    let bare = number.strip_prefix("np.float64(").and_then(|inner| inner.strip_suffix(')'));
    Some((name, bare.unwrap_or(number), after))
}
