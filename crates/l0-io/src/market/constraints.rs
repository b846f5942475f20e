//! Linear constraints on named assets, one on a line: `tech: AAPL + MSFT + 0.5 * AMZN <= 30%`.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::MarketData;
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::names::find_name;
use crate::source::Source;
use crate::table::lone_number;
use crate::{Decimal, Input, Result};

type Parsed<T> = std::result::Result<T, String>;

/// Limits on `Σ factor · weight`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinearConstraint {
    /// The `(asset, factor)` pairs.
    pub terms: Vec<(usize, f64)>,
    /// Either end may be infinite.
    pub limits: RangeInclusive<f64>,
}

impl MarketData {
    /// Reads constraints on these assets.
    pub fn read_constraints<'a>(
        &self,
        input: impl Into<Input<'a>>,
    ) -> Result<Vec<LinearConstraint>> {
        self.constraints(Source::open(input)?)
    }

    fn constraints(&self, source: Source<'_>) -> Result<Vec<LinearConstraint>> {
        let exact =
            self.names.iter().enumerate().map(|(asset, name)| (name.as_str(), asset)).collect();
        let longest = self.names.iter().map(String::len).max().unwrap_or(0);
        let (parser, mut lines, mut all) =
            (Parser { market: self, exact, longest }, Lines::new(source)?, Vec::new());
        while let Some(line) = lines.next()? {
            let line = decode(line)
                .replace('≤', "<=")
                .replace('≥', ">=")
                .replace('−', "-")
                .replace('\t', " ");
            let line = line.split(" #").next().unwrap_or_default().trim();
            if !line.is_empty() && !line.starts_with('#') {
                all.push(parser.constraint(line).map_err(|cause| lines.error(cause))?);
            }
        }
        if all.is_empty() { Err(lines.error("has no constraints").at(None)) } else { Ok(all) }
    }
}

struct Parser<'a> {
    market: &'a MarketData,
    exact: HashMap<&'a str, usize>,
    longest: usize,
}

fn number(text: &str) -> Option<f64> {
    // 2,500 could be either a fraction or thousands.
    lone_number(text.trim().as_bytes(), Some(Decimal::Point)).filter(|&value| {
        !text.contains(',')
            || lone_number(text.trim().as_bytes(), Some(Decimal::Comma)) == Some(value)
    })
}

impl Parser<'_> {
    fn constraint(&self, line: &str) -> Parsed<LinearConstraint> {
        // A colon ends a label, unless it is part of a name such as NYSE:IBM.
        let is_label = |label: &str, rest: &str| {
            !label.contains(['<', '>', '=', '+', '*'])
                && (rest.starts_with(' ') || !label.trim().contains([' ', '-']))
        };
        match line.split_once(':').filter(|(label, rest)| is_label(label, rest)) {
            Some((_, rest)) => self.unlabelled(line).or_else(|_| self.unlabelled(rest)),
            None => self.unlabelled(line),
        }
    }

    fn unlabelled(&self, line: &str) -> Parsed<LinearConstraint> {
        let (mut rest, mut lower, mut upper) = (line.trim(), f64::NEG_INFINITY, f64::INFINITY);
        let mut limit = |sign: char, value: f64| {
            lower = if sign == '<' { lower } else { lower.max(value) };
            upper = if sign == '>' { upper } else { upper.min(value) };
        };
        // With one comparison, the sum is on the side that is no number, or on the left if both are.
        if let Some((before, sign, after)) = comparison(rest)
            && let Some(value) = number(before)
            && number(after).is_none()
        {
            limit(
                match sign {
                    '<' => '>',
                    '>' => '<',
                    equal => equal,
                },
                value,
            );
            rest = after;
        }
        let (terms, after) = self.sum(rest)?;
        if let Some((_, sign, text)) = comparison(after) {
            limit(
                sign,
                number(text).ok_or_else(|| format!("{} is not a number, such as 0.25; assets belong on one side, as in A - B <= 0", quote(text.trim())))?,
            );
        }
        match (lower, upper) {
            (f64::NEG_INFINITY, f64::INFINITY) => {
                Err("expected a sum of assets with a limit, such as A + 2 * B <= 0.3".to_owned())
            }
            _ if lower > upper => {
                Err(format!("the lower limit {lower} is above the upper limit {upper}"))
            }
            _ => Ok(LinearConstraint { terms, limits: lower..=upper }),
        }
    }

    /// The terms, and the text from the comparison after them.
    fn sum<'a>(&self, mut rest: &'a str) -> Parsed<(Vec<(usize, f64)>, &'a str)> {
        let mut terms = Vec::new();
        loop {
            rest = rest.trim_start();
            if !terms.is_empty() && (rest.is_empty() || rest.starts_with(['<', '>', '='])) {
                return Ok((terms, rest));
            }
            let mut factor = if rest.starts_with('-') { -1.0 } else { 1.0 };
            rest = rest.strip_prefix(['+', '-']).unwrap_or(rest).trim_start();
            if self.asset(rest).is_none()
                && let Some((before, after)) = rest.split_once(['*', ' '])
                && let Some(value) = number(before)
            {
                (factor, rest) =
                    (factor * value, after.trim_start().trim_start_matches('*').trim_start());
            }
            let unknown = || {
                format!(
                    "{} is not an asset",
                    quote(rest.split(['+', '<', '>', '=']).next().unwrap_or_default().trim())
                )
            };
            let (asset, after) = self.asset(rest).ok_or_else(unknown)?;
            if Some(asset) == self.market.benchmark {
                return Err(format!(
                    "{} is tracked, and is not an asset",
                    quote(&self.market.names[asset])
                ));
            }
            terms.push((asset, factor));
            rest = after;
        }
    }

    /// The longest name that the text begins with and that an operator follows, so that `BRK-B` is one name.
    fn asset<'a>(&self, text: &'a str) -> Option<(usize, &'a str)> {
        let ends =
            text.match_indices(['+', '-', '<', '>', '=']).map(|found| found.0).chain([text.len()]);
        let ends: Vec<usize> =
            ends.take_while(|&end| text[..end].trim_end().len() <= 2 * self.longest + 2).collect();
        let name = |end: usize| text[..end].trim_end().trim_matches('"');
        let exact =
            ends.iter().rev().find_map(|&end| Some((*self.exact.get(name(end))?, &text[end..])));
        exact.or_else(|| {
            ends.iter().rev().find_map(|&end| {
                Some((find_name(self.market.names.iter(), name(end))?, &text[end..]))
            })
        })
    }
}

/// The text before the first comparison, its sense, and the text after it.
fn comparison(text: &str) -> Option<(&str, char, &str)> {
    let (before, rest) = text.split_at(text.find(['<', '>', '='])?);
    let (operator, after) =
        rest.split_at(if rest[1..].starts_with(['<', '>', '=']) && rest[..2].contains('=') {
            2
        } else {
            1
        });
    Some((before, operator.chars().find(|&sign| sign != '=').unwrap_or('='), after))
}
