//! One side of a linear constraint, such as `BRK-B + 0.5 * AMZN - 5%`.

use std::collections::HashMap;

use super::Parsed;
use crate::cell::number::lone_number;
use crate::error::quote;
use crate::names::find_name;
use crate::{Decimal, MarketData};

/// A number from this size on is more likely a ticker than a factor.
const LEAST_TICKER: f64 = 100.0;

/// Reads text that names a market's assets.
pub(super) struct Parser<'a> {
    market: &'a MarketData,
    exact: HashMap<&'a str, usize>,
    longest: usize,
    pub(super) has_numeric_names: bool,
}

/// `Σ factor · weight + constant`, with at least one asset.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) constant: f64,
}

impl<'m> Parser<'m> {
    pub(super) fn new(market: &'m MarketData) -> Self {
        let names = || market.names.iter().map(String::as_str);
        Self {
            market,
            exact: names().zip(0..).collect(),
            longest: names().map(str::len).max().unwrap_or(0),
            has_numeric_names: names().any(is_digits),
        }
    }

    /// A sum, and the text from the comparison after it.
    pub(super) fn sum<'a>(&self, mut rest: &'a str) -> Parsed<(Sum, &'a str)> {
        let mut sum = Sum::default();
        loop {
            rest = rest.trim_start();
            if !sum.terms.is_empty() && (rest.is_empty() || rest.starts_with(['<', '>', '='])) {
                return Ok((sum, rest));
            }

            let mut factor = if rest.starts_with('-') { -1.0 } else { 1.0 };
            rest = rest.strip_prefix(['+', '-']).unwrap_or(rest).trim_start();
            if let Some((constant, after)) = self.constant(rest)
                && (!sum.terms.is_empty() || after.starts_with(['+', '-']))
            {
                (sum.constant, rest) = (sum.constant + factor * constant, after);
                continue;
            }

            if self.asset(rest).is_none()
                && let Some((before, after)) = rest.split_once(['*', ' '])
                && let Some(value) = number(before)
            {
                if value >= LEAST_TICKER
                    && !rest[before.len()..].trim_start().starts_with('*')
                    && self.exact.contains_key(before)
                {
                    return Err(format!(
                        "the asset {before} needs a sign after it, or * if it is a factor"
                    ));
                }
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
            sum.terms.push((asset, factor));
            rest = after;
        }
    }

    /// The number that the text begins with, if an operator follows it and it cannot be meant as an asset.
    fn constant<'a>(&self, text: &'a str) -> Option<(f64, &'a str)> {
        // The first sign may be that of an exponent.
        let (value, end) =
            term_ends(text).take(2).find_map(|end| Some((number(&text[..end])?, end)))?;

        // `9999` may be a mistyped ticker, and `2 100` is twice the asset 100.
        let has_only_digits = is_digits(&text[..end].replace(' ', ""));
        let may_be_ticker = has_only_digits && (self.has_numeric_names || value >= LEAST_TICKER);
        (!may_be_ticker && self.asset(text).is_none()).then_some((value, &text[end..]))
    }

    /// The longest name that the text begins with and that an operator follows, so that `BRK-B` is one name.
    fn asset<'a>(&self, text: &'a str) -> Option<(usize, &'a str)> {
        let is_short = |&end: &usize| text[..end].trim_end().len() <= 2 * self.longest + 2;
        let ends: Vec<usize> = term_ends(text).take_while(is_short).collect();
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

/// The places at which a term could end.
fn term_ends(text: &str) -> impl Iterator<Item = usize> {
    text.match_indices(['+', '-', '<', '>', '=']).map(|found| found.0).chain([text.len()])
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn number(text: &str) -> Option<f64> {
    // 2,500 could be either a fraction or thousands.
    lone_number(text.trim().as_bytes(), Some(Decimal::Point)).filter(|&value| {
        !text.contains(',')
            || lone_number(text.trim().as_bytes(), Some(Decimal::Comma)) == Some(value)
    })
}
