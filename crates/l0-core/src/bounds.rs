//! Lower and upper limits on the entries of a vector.

use crate::{Error, Prox, Result, check};

/// A box. As a [`Prox`] it is the box's indicator, and its map is the projection.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds(Limits);

#[derive(Clone, Debug, PartialEq)]
enum Limits {
    Uniform(f64, f64),
    PerEntry(Vec<(f64, f64)>),
}

impl Default for Bounds {
    fn default() -> Self {
        Self::new(f64::NEG_INFINITY, f64::INFINITY)
    }
}

/// One `(lower, upper)` pair for each entry.
impl FromIterator<(f64, f64)> for Bounds {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        Self(Limits::PerEntry(pairs.into_iter().collect()))
    }
}

impl Bounds {
    /// The same limits for every entry. Either may be infinite.
    pub fn new(lower: f64, upper: f64) -> Self {
        Self(Limits::Uniform(lower, upper))
    }

    /// The `(lower, upper)` limits of one entry. Entries past the end have none.
    #[inline]
    pub fn get(&self, index: usize) -> (f64, f64) {
        match &self.0 {
            Limits::Uniform(lower, upper) => (*lower, *upper),
            Limits::PerEntry(pairs) => {
                pairs.get(index).copied().unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
            }
        }
    }

    /// The nearest value that entry `index` may take. NaN stays NaN.
    #[inline]
    pub fn clamp(&self, index: usize, value: f64) -> f64 {
        let (lower, upper) = self.get(index);
        if value < lower {
            lower
        } else if value > upper {
            upper
        } else {
            value
        }
    }

    /// Whether every limit is infinite.
    pub fn is_unbounded(&self) -> bool {
        self.pairs().all(|pair| pair == (f64::NEG_INFINITY, f64::INFINITY))
    }

    /// The limits of the listed entries.
    #[must_use]
    #[doc(hidden)]
    pub fn select(&self, indices: &[usize]) -> Self {
        match self.0 {
            Limits::Uniform(..) => self.clone(),
            Limits::PerEntry(_) => indices.iter().map(|&index| self.get(index)).collect(),
        }
    }

    /// Fails unless this is a nonempty box for `dimension` entries.
    #[doc(hidden)]
    pub fn check(&self, dimension: usize) -> Result<()> {
        self.require(dimension, "a range with lower ≤ upper", |lower, upper| {
            lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY
        })
    }

    /// Fails unless this is a box for `dimension` entries, each of which may be zero.
    #[doc(hidden)]
    pub fn check_holds_zero(&self, dimension: usize) -> Result<()> {
        self.require(
            dimension,
            "a range that includes 0, the value of an entry that is left out",
            |lower, upper| lower <= 0.0 && upper >= 0.0,
        )
    }

    fn require(
        &self,
        dimension: usize,
        requirement: &str,
        valid: impl Fn(f64, f64) -> bool,
    ) -> Result<()> {
        if let Some(found) = self.dimension() {
            check::size("bounds", dimension, found)?;
        }
        let Some((index, (lower, upper))) =
            self.pairs().enumerate().find(|(_, pair)| !valid(pair.0, pair.1))
        else {
            return Ok(());
        };
        let place = self.dimension().map_or(String::new(), |_| format!(" at entry {index}"));
        Err(Error::setting("bounds", format!("[{lower}, {upper}]{place}"), requirement))
    }

    fn pairs(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.dimension().unwrap_or(1)).map(|index| self.get(index))
    }
}

impl Prox for Bounds {
    fn value(&mut self, x: &[f64]) -> f64 {
        let inside = x.iter().enumerate().all(|(index, &value)| self.clamp(index, value) == value);
        if inside { 0.0 } else { f64::INFINITY }
    }

    fn apply(&mut self, x: &mut [f64], _step: f64) {
        for (index, value) in x.iter_mut().enumerate() {
            *value = self.clamp(index, *value);
        }
    }

    fn dimension(&self) -> Option<usize> {
        match &self.0 {
            Limits::Uniform(..) => None,
            Limits::PerEntry(pairs) => Some(pairs.len()),
        }
    }
}
