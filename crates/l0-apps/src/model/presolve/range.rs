//! Ranges and sums that keep track of rounding.

/// The least and the greatest value. Either may be infinite.
pub(super) type Range = (f64, f64);

pub(super) const ANYTHING: Range = (f64::NEG_INFINITY, f64::INFINITY);

/// A sum is off by up to this share of its largest term, counting the rounding of the terms as they were written.
pub(super) const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(super) fn holds_zero((low, high): Range) -> bool {
    low <= 0.0 && 0.0 <= high
}

/// The part of `held` that is within `limits`. If they miss each other by no more than `tolerance`, it is the end of
/// `held` that is nearest, so the result never leaves `held`.
pub(super) fn meet(held: Range, limits: Range, tolerance: f64) -> Option<Range> {
    let (low, high) = (held.0.max(limits.0), held.1.min(limits.1));
    if low <= high {
        Some((low + 0.0, high + 0.0))
    } else if low - high <= tolerance + ROUNDING * low.abs() && held.0 <= held.1 {
        let nearest = low.clamp(held.0, held.1);
        Some((nearest, nearest))
    } else {
        None
    }
}

/// The values of x for which `coefficient · x` is in the range.
pub(super) fn divide((low, high): Range, coefficient: f64) -> Range {
    let (first, second) = (low / coefficient, high / coefficient);
    if coefficient > 0.0 { (first, second) } else { (second, first) }
}

/// The values of `coefficient · x` for x in the range. The coefficient must not be 0.
pub(super) fn multiply((low, high): Range, coefficient: f64) -> Range {
    let (first, second) = (low * coefficient, high * coefficient);
    if coefficient > 0.0 { (first, second) } else { (second, first) }
}

/// Moves both ends down by `amount`.
pub(super) fn shift((low, high): Range, amount: f64) -> Range {
    (add(low, -amount), add(high, -amount))
}

/// How far a number may be from the one that was meant. If its last 16 bits are 0, it is taken to be exact: that holds for
/// whole numbers and halves, and almost never for a decimal that was rounded.
pub(super) fn rounding_of(number: f64) -> f64 {
    if number.to_bits().trailing_zeros() >= 16 { 0.0 } else { ROUNDING * number.abs() }
}

/// A sum, which is 0 if the two cancel to within their rounding.
pub(super) fn add(first: f64, second: f64) -> f64 {
    let sum = first + second;
    if sum.abs() <= rounding_of(first).max(rounding_of(second)) { 0.0 } else { sum }
}

/// A sum of terms that may be infinite, all with one sign of infinity. It carries twice the digits, by Neumaier's
/// compensation, so that a big M can be added and taken off again at no loss.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    rounded: f64,
    error: f64,
    infinite_terms: i32,
    infinity: f64,
}

impl Sum {
    #[must_use]
    pub(super) fn plus(mut self, term: f64) -> Self {
        if term.is_infinite() {
            return Self { infinite_terms: self.infinite_terms + 1, infinity: term, ..self };
        }
        let (large, small) = if self.rounded.abs() >= term.abs() {
            (self.rounded, term)
        } else {
            (term, self.rounded)
        };
        self.rounded = large + small;
        self.error += (large - self.rounded) + small;
        self
    }

    /// Takes out a term that was added.
    #[must_use]
    pub(super) fn without(self, term: f64) -> Self {
        if term.is_infinite() {
            Self { infinite_terms: self.infinite_terms - 1, ..self }
        } else {
            self.plus(-term)
        }
    }

    pub(super) fn value(self) -> f64 {
        if self.infinite_terms > 0 { self.infinity } else { self.rounded + self.error }
    }

    /// `limit` less the sum. An infinite limit stays as it is.
    pub(super) fn room_to(self, limit: f64) -> f64 {
        if limit.is_infinite() { limit } else { -self.plus(-limit).value() }
    }
}
