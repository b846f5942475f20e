//! Numbers that know how much of them may be rounding error.
//!
//! Presolve sees the model in the user's units, so no tolerance here is absolute. Each is a share of the size of the
//! terms that a number was computed from.

/// A sum below this share of its terms is zero. That leaves room for some thousands of roundings.
pub(super) const ROUNDING: f64 = 1e-12;

/// A limit must be missed by this share of the terms before presolve believes that there is no optimum. Files give
/// their numbers to about ten digits, so a smaller miss is taken for a tie.
const CONTRADICTION: f64 = 1e-9;

/// A sum that keeps this share of its terms has lost so few digits that its error is still within [`ROUNDING`] of it.
const LEAST_SIGNIFICANCE: f64 = 1e-3;

/// The most size, over its value, that a number brings into another sum.
const MOST_INHERITED: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rounded {
    /// It may be infinite.
    pub(super) value: f64,
    /// The sum of the sizes of the terms. It means nothing if the value is infinite.
    pub(super) size: f64,
}

impl Rounded {
    #[inline]
    pub(super) fn new(value: f64) -> Self {
        Self { value, size: value.abs() }
    }

    #[inline]
    pub(super) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, size: self.size * factor.abs() }
    }

    /// A multiple that is to enter another sum. Sizes add up where errors mostly cancel, so along a chain of eliminations
    /// they would grow exponentially, until true values looked like rounding. Here a size is cut back to stop that.
    #[inline]
    pub(super) fn passed_on(self, factor: f64) -> Self {
        Self { size: self.size.min(MOST_INHERITED * self.value.abs()), ..self }.times(factor)
    }

    #[inline]
    pub(super) fn over(self, divisor: f64) -> Self {
        Self { value: self.value / divisor, size: self.size / divisor.abs() }
    }

    /// The difference, which is exactly zero if it is within rounding of zero.
    #[inline]
    pub(super) fn less(self, other: Self) -> Self {
        Self { value: self.value - other.value, size: self.size + other.size }.cleaned()
    }

    #[inline]
    pub(super) fn less_all(self, terms: impl Iterator<Item = f64>) -> Self {
        let subtract =
            |sum: Self, term: f64| Self { value: sum.value - term, size: sum.size + term.abs() };
        terms.fold(self, subtract).cleaned()
    }

    #[inline]
    fn cleaned(self) -> Self {
        let is_noise = self.value.abs() <= ROUNDING * self.size && self.value.is_finite();
        Self { value: if is_noise { 0.0 } else { self.value }, ..self }
    }

    /// Whether it is fit to be used as if it were data, with its size forgotten.
    #[inline]
    pub(super) fn is_accurate(self) -> bool {
        self.value == 0.0 || self.value.abs() >= LEAST_SIGNIFICANCE * self.size
    }

    /// Whether this is above `other` by more than rounding. Of two equal infinities, neither is.
    #[inline]
    pub(super) fn exceeds(self, other: Self) -> bool {
        self.exceeds_by(other, ROUNDING)
    }

    /// Whether this is above `other` by more than the data's own imprecision.
    #[inline]
    pub(super) fn clearly_exceeds(self, other: Self) -> bool {
        self.exceeds_by(other, CONTRADICTION)
    }

    #[inline]
    fn exceeds_by(self, other: Self, share: f64) -> bool {
        let difference = self.value - other.value;
        difference > share * (self.size + other.size) || difference == f64::INFINITY
    }
}

/// `a − b`, which is exactly zero if it is within rounding of zero.
#[inline]
pub(super) fn difference(a: f64, b: f64) -> f64 {
    Rounded::new(a).less(Rounded::new(b)).value
}

/// A lower and an upper end, at the indices [`LOWER`] and [`UPPER`].
pub(super) type Interval = [Rounded; 2];

pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;

pub(super) const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

#[inline]
pub(super) fn interval((lower, upper): (f64, f64)) -> Interval {
    [Rounded::new(lower), Rounded::new(upper)]
}

/// The ends in rising order, after both were multiplied or divided by `factor`.
#[inline]
pub(super) fn ordered<T>([first, second]: [T; 2], factor: f64) -> [T; 2] {
    if factor > 0.0 { [first, second] } else { [second, first] }
}

/// The values of `x` for which `entry · x + rest` can be within `limits`, for some `rest` in its interval.
#[inline]
pub(super) fn solve_for(entry: f64, rest: Interval, limits: Interval) -> Interval {
    let term = [limits[LOWER].less(rest[UPPER]), limits[UPPER].less(rest[LOWER])];
    ordered(term.map(|end| end.over(entry)), entry)
}

/// Narrows `old` to its part within `new`, and says which ends moved. Ends that tie become equal. `None` if the two
/// clearly have nothing in common.
pub(super) fn intersect(old: &mut Interval, new: Interval) -> Option<[bool; 2]> {
    if new[LOWER].clearly_exceeds(old[UPPER]) || old[LOWER].clearly_exceeds(new[UPPER]) {
        return None;
    }

    let moved = [new[LOWER].exceeds(old[LOWER]), old[UPPER].exceeds(new[UPPER])];
    if moved[LOWER] {
        old[LOWER] = if old[UPPER].exceeds(new[LOWER]) { new[LOWER] } else { old[UPPER] };
    }
    if moved[UPPER] {
        old[UPPER] = if new[UPPER].exceeds(old[LOWER]) { new[UPPER] } else { old[LOWER] };
    }
    Some(moved)
}
