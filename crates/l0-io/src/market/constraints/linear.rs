//! A linear constraint on named assets: `tech: AAPL + MSFT + 0.5 * AMZN <= 30%`.

use std::ops::RangeInclusive;

use super::Parsed;
use super::sum::{Parser, Sum, is_digits, number};
use crate::error::quote;

const NO_LIMIT: &str = "expected a sum of assets with a limit, such as A + 2 * B <= 0.3";

/// No weight is taken to be over this many times the budget, even with shorts.
const LEVERAGE: f64 = 10.0;

/// Limits on `Σ factor · weight`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinearConstraint {
    /// The `(asset, factor)` pairs.
    pub terms: Vec<(usize, f64)>,
    /// Either end may be infinite.
    pub limits: RangeInclusive<f64>,
    /// How its line was read, if a number there could also be an asset's name.
    pub warning: Option<String>,
}

/// One side of a comparison. Where tickers are numbers, it can be both a number and a sum of assets.
struct Side<'a> {
    text: &'a str,
    number: Option<f64>,
    sum: Parsed<Sum>,
}

impl Side<'_> {
    /// Its value as the limit of a sum with this `reach`. A name wins over a number that the sum cannot reach.
    fn limit(&self, reach: f64) -> Option<f64> {
        self.number.filter(|number| self.sum.is_err() || number.abs() <= reach)
    }

    /// Says how it is read, if it could well be either.
    fn ambiguity(&self, reach: f64) -> Option<String> {
        let text = self.text;
        if self.sum.is_err() || !is_digits(text) || self.number? > LEVERAGE * reach {
            None
        } else if self.limit(reach).is_some() {
            Some(format!(
                "{text} is read as a limit, but is also an asset; write {text}.0 for the number or \"{text}\" for the asset"
            ))
        } else {
            Some(format!(
                "{text} is read as an asset, but is also a number; write {text}.0 for the number or \"{text}\" for the asset"
            ))
        }
    }
}

/// The most that a sum can be with weights of at most 1 in size.
fn reach(terms: &[(usize, f64)]) -> f64 {
    terms.iter().map(|term| term.1.abs()).sum()
}

/// A sum between two limits, as in `0.1 <= A + B <= 0.3`.
fn between(
    left: &Side<'_>,
    first: char,
    middle: &Side<'_>,
    second: char,
    right: &Side<'_>,
) -> Parsed<LinearConstraint> {
    let Sum { terms, constant } = middle.sum.clone()?;
    let limit = |side: &Side<'_>| {
        side.limit(LEVERAGE * reach(&terms)).ok_or_else(|| {
            format!("{} is not a number, such as 0.25; assets on both sides take a line for each comparison", quote(side.text))
        })
    };

    let (one, other) = (range(reversed(first), limit(left)?), range(second, limit(right)?));
    let (lower, upper) = (one.start().max(*other.start()), one.end().min(*other.end()));
    if lower > upper {
        return Err(format!("the lower limit {lower} is above the upper limit {upper}"));
    }
    Ok(LinearConstraint { terms, limits: lower - constant..=upper - constant, warning: None })
}

/// The values that stand in the relation `sense` to `limit`.
fn range(sense: char, limit: f64) -> RangeInclusive<f64> {
    match sense {
        '<' => f64::NEG_INFINITY..=limit,
        '>' => limit..=f64::INFINITY,
        _ => limit..=limit,
    }
}

fn reversed(sense: char) -> char {
    match sense {
        '<' => '>',
        '>' => '<',
        equal => equal,
    }
}

impl Parser<'_> {
    pub(super) fn constraint(&self, line: &str) -> Parsed<LinearConstraint> {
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
        let (first, mut rest) = self.side(line)?;
        let (mut sides, mut senses) = (vec![first], Vec::new());
        while let Some((_, sense, after)) = comparison(rest) {
            let (side, after) = self.side(after).map_err(|cause| {
                format!("{} is not a number, such as 0.25, and {cause}", quote(after.trim()))
            })?;
            sides.push(side);
            senses.push(sense);
            rest = after;
        }

        match (&sides[..], &senses[..]) {
            ([left, right], &[sense]) => self.compare(left, sense, right),
            ([left, middle, right], &[first, second]) => {
                between(left, first, middle, second, right)
            }
            _ => Err(NO_LIMIT.to_owned()),
        }
    }

    /// What stands before the next comparison, and the text from there on.
    fn side<'a>(&self, text: &'a str) -> Parsed<(Side<'a>, &'a str)> {
        let (own, rest) = text.split_at(text.find(['<', '>', '=']).unwrap_or(text.len()));
        let (number, own) = (number(own), own.trim());
        match self.sum(text) {
            // A name such as `GC=F` reaches past what seemed to be a comparison.
            Ok((sum, after)) => {
                let number = number.filter(|_| after.len() == rest.len());
                Ok((Side { text: own, number, sum: Ok(sum) }, after))
            }
            Err(cause) if number.is_some() => {
                Ok((Side { text: own, number, sum: Err(cause) }, rest))
            }
            Err(cause) => Err(cause),
        }
    }

    /// A constraint with one comparison. If both sides could be its limit, the right one is.
    fn compare(&self, left: &Side<'_>, sense: char, right: &Side<'_>) -> Parsed<LinearConstraint> {
        let is_limit_first = left.number.is_some() && (right.number.is_none() || left.sum.is_err());
        let (own, sense, other) = if is_limit_first && right.sum.is_ok() {
            (right, reversed(sense), left)
        } else {
            (left, sense, right)
        };

        let Sum { mut terms, constant } = own.sum.clone()?;
        let reach = reach(&terms);
        let moved = match other.limit(reach) {
            Some(limit) => Sum { terms: Vec::new(), constant: limit },
            None => other.sum.clone()?,
        };
        terms.extend(moved.terms.into_iter().map(|(asset, factor)| (asset, -factor)));

        let warning = other.ambiguity(reach).or_else(|| self.stray_ticker(other, reach));
        Ok(LinearConstraint { terms, limits: range(sense, moved.constant - constant), warning })
    }

    /// Where tickers are numbers, a limit that is far out of reach may be one that is mistyped or dropped.
    fn stray_ticker(&self, side: &Side<'_>, reach: f64) -> Option<String> {
        let is_stray = side.sum.is_err()
            && is_digits(side.text)
            && side.number? > LEVERAGE * reach
            && self.has_numeric_names;
        is_stray.then(|| format!("{} is not an asset, and is read as a limit", side.text))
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
