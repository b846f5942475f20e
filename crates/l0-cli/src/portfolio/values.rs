//! The parsers of the numbers in the flags of `l0 portfolio`.

use std::ops::RangeInclusive;

/// The value of `--min-return`.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Given(f64),
    Mean,
}

/// A number, or hundredths with a percent sign, or basis points. Moving the exponent makes `7%` exactly `0.07`.
fn share(text: &str) -> Option<f64> {
    let scaled = |unit, exponent| Some(format!("{}e-{exponent}", text.strip_suffix(unit)?));
    let plain = scaled("%", 2).or_else(|| scaled("bp", 4)).or_else(|| scaled("bps", 4));
    plain.as_deref().unwrap_or(text).parse().ok()
}

pub(super) fn signed(text: &str) -> Result<f64, &'static str> {
    share(text).filter(|value| value.is_finite()).ok_or("expected a number, such as 0.001 or 0.1%")
}

pub(super) fn size(text: &str) -> Result<f64, &'static str> {
    signed(text)
        .ok()
        .filter(|&value| value >= 0.0)
        .ok_or("expected a number that is at least 0, such as 0.02 or 2%")
}

pub(super) fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value > 0.0)
        .ok_or("expected a number above 0, with no separators or signs of a currency")
}

pub(super) fn sizes(text: &str) -> Result<RangeInclusive<f64>, &'static str> {
    let range = text.split_once(':').and_then(|(low, high)| Some(share(low)?..=share(high)?));
    range
        .filter(|range| (0.0..=1e3).contains(range.start()) && !range.is_empty())
        .ok_or("expected two sizes with 0 ≤ LO ≤ HI, such as 0.01:0.2")
}

pub(super) fn target(text: &str) -> Result<Target, &'static str> {
    let given = signed(text).ok().map(Target::Given);
    given
        .or(text.eq_ignore_ascii_case("mean").then_some(Target::Mean))
        .ok_or("expected a return for one period, such as 0.002, or mean")
}
