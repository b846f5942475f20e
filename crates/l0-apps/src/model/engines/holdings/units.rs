//! Units in which the diagonal of Q and the weights of a good answer are about 1.
//!
//! The weights are first made alike, by their variances and the constraints. One common factor then comes from what moves
//! them away from zero. The far ends of the ranges play no part unless a weight is drawn there, so a loose big M does no harm.

use super::asset::Asset;

/// A weight whose coefficients would be over this many times the usual ones in all its constraints, as those of a nearly
/// riskless asset would, gets a smaller unit.
const LARGEST_COEFFICIENT: f64 = 16.0;
/// If a constraint forces the weights to some size, the costs count for at most this many times that size.
const MOST_PULL: f64 = 100.0;
/// A typical fixed cost is at most this. With more, the search would rather break a constraint than pay it.
const LARGEST_FIXED_COST: f64 = 100.0;
/// Squares and products of units beyond this, or its inverse, could overflow.
const LARGEST_UNIT: f64 = 1e75;

/// The problem in the program's units.
pub(super) struct Unscaled<'a> {
    pub(super) assets: &'a [Asset],
    pub(super) limits: &'a [(f64, f64)],
    /// For each underlying.
    pub(super) variances: &'a [f64],
}

impl Unscaled<'_> {
    /// The unit of each underlying, and that of the objective. `None` if they are extreme.
    pub(super) fn units(&self) -> Option<(Vec<f64>, f64)> {
        let relative = self.relative_units();
        let factor = self.common_factor(&relative);
        let mut units: Vec<f64> = relative.iter().map(|unit| power_of_two(unit * factor)).collect();

        // A weight that has nothing to be compared with is measured by its own range.
        for asset in self.assets.iter().filter(|asset| relative[asset.terms.underlying] == 0.0) {
            let ends = asset.sizes.iter().flat_map(|&(low, high)| [low.abs(), high.abs()]);
            let least = ends.filter(|&end| end > 0.0).fold(f64::INFINITY, f64::min);
            units[asset.terms.underlying] = power_of_two(least);
        }

        let terms = || self.assets.iter().map(|asset| &asset.terms);
        let sizes = [
            median(
                self.variances.iter().zip(&units).map(|(variance, unit)| variance * unit * unit),
            ),
            median(terms().map(|terms| terms.cost.abs() * units[terms.underlying])),
            median(terms().map(|terms| terms.fixed_cost.abs() / LARGEST_FIXED_COST)),
        ];
        let unit = power_of_two(sizes.into_iter().fold(0.0, f64::max));

        let is_moderate = |unit: &f64| (LARGEST_UNIT.recip()..=LARGEST_UNIT).contains(unit);
        (units.iter().all(is_moderate) && is_moderate(&unit.sqrt())).then_some((units, unit))
    }

    /// Units that are right up to a common factor, or 0 for a weight with no variance that shares no constraint.
    fn relative_units(&self) -> Vec<f64> {
        let is_linear = self.variances.iter().all(|&variance| variance <= 0.0);
        let by_variance = |&variance: &f64| {
            if variance > 0.0 { variance.sqrt().recip() } else { f64::from(is_linear) }
        };
        let units: Vec<f64> = self.variances.iter().map(by_variance).collect();

        // The greatest unit at which a weight has a usual coefficient in one of its constraints.
        let mut by_rows = vec![0.0_f64; units.len()];
        for row in 0..self.limits.len() {
            let usual = median(self.coefficients(row, &units));
            for asset in self.assets.iter().filter(|asset| asset.column[row] != 0.0) {
                let own = &mut by_rows[asset.terms.underlying];
                *own = own.max(usual / asset.column[row].abs());
            }
        }

        let combine = |(unit, by_rows): (f64, f64)| match (unit, by_rows) {
            (0.0, only) | (only, 0.0) => only,
            _ => unit.min(LARGEST_COEFFICIENT * by_rows),
        };
        units.into_iter().zip(by_rows).map(combine).collect()
    }

    /// The size of a typical nonzero weight, in relative units.
    fn common_factor(&self, units: &[f64]) -> f64 {
        let largest: Vec<f64> = (0..self.limits.len())
            .map(|row| self.coefficients(row, units).fold(0.0, f64::max))
            .collect();
        let rows = || self.limits.iter().zip(&largest).filter(|(_, largest)| **largest > 0.0);
        let forced =
            rows().map(|(&(low, high), largest)| low.max(-high) / largest).fold(0.0, f64::max);

        // Where each weight would go by itself, if it were held.
        let pulled = median(self.assets.iter().map(|asset| {
            let (own, (low, high)) = (asset.terms.underlying, asset.sizes[0]);
            let ideal = if self.variances[own] > 0.0 {
                -asset.terms.cost / self.variances[own]
            } else {
                0.0
            };
            ideal.max(low).min(high).abs() / units[own]
        }));

        if forced > 0.0 {
            pulled.clamp(forced, MOST_PULL * forced)
        } else if pulled > 0.0 {
            pulled
        } else {
            // Only offsets or the costs of riskless weights can move anything, as far as the limits let them.
            let limits = rows()
                .flat_map(|(&(low, high), largest)| [low.abs() / largest, high.abs() / largest]);
            let offsets = self.assets.iter().flat_map(|asset| &asset.terms.offsets);
            let size =
                median(limits.chain(offsets.map(|&(row, offset)| offset.abs() / largest[row])));
            if size > 0.0 { size } else { 1.0 }
        }
    }

    /// The magnitudes of a constraint's coefficients, in these units.
    fn coefficients(&self, row: usize, units: &[f64]) -> impl Iterator<Item = f64> {
        self.assets.iter().map(move |asset| asset.column[row].abs() * units[asset.terms.underlying])
    }
}

/// The median of the values that are positive and finite, or 0 if none is.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|&value| value > 0.0 && value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

/// The nearest power of two, or 1 for a value that is zero or not finite.
pub(super) fn power_of_two(value: f64) -> f64 {
    if value.is_normal() { 2.0_f64.powi(value.log2().round() as i32) } else { 1.0 }
}
