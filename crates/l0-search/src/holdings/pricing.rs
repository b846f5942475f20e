//! The *price* of a move: the change in the objective if no other variable is fixed or freed by it.
//!
//! Let `T` be the tableau, and `g` its outputs. An asset `j` that enters at the weight `w` changes the objective, fees apart, by
//! `gⱼw + Tⱼⱼw²/2`. The best `w` is `−gⱼ/Tⱼⱼ`, moved to the nearest point of the asset's ranges.
//!
//! In a swap, the weight of a holding `s` first changes by `Δ`, to zero. That has a cost, and changes `gⱼ` and `Tⱼⱼ`:
//!
//! | The weight was | Cost | Added to `gⱼ` | Added to `Tⱼⱼ` |
//! |---|---|---|---|
//! | Fixed | `gₛΔ + TₛₛΔ²/2` | `TₛⱼΔ` | 0 |
//! | Free, with `h = −1/Tₛₛ` | `hΔ²/2` | `TₛⱼhΔ` | `Tₛⱼ²h` |
//!
//! So one pass over row `s` prices all of that holding's swaps.

use l0_core::kernels::vectorized;

use super::tableau::Tableau;

/// Rounding can leave a dependent asset with a second derivative of zero or less. It is raised to this.
const LEAST_CURVATURE: f64 = 1e-14;

/// The first half of a move: one holding's weight is changed and then kept fixed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Departure {
    slot: usize,
    /// The change in the risk and the linear costs.
    pub(super) cost: f64,
    /// `gⱼ` changes by this times `Tₛⱼ`.
    gradient_factor: f64,
    /// `Tⱼⱼ` changes by this times `Tₛⱼ²`.
    curvature_factor: f64,
}

/// The second half: an asset enters at its best weight.
struct Arrival {
    weight: f64,
    /// The change in the risk and the linear costs.
    cost: f64,
}

impl Departure {
    /// Nothing leaves.
    pub(super) const NONE: Self =
        Self { slot: 0, cost: 0.0, gradient_factor: 0.0, curvature_factor: 0.0 };

    /// The holding in `slot` goes to `weight`.
    pub(super) fn new(tableau: &Tableau<'_>, slot: usize, weight: f64) -> Self {
        let variable = &tableau.variables[slot];
        let output = tableau.outputs[variable.column];
        let pivot = tableau.diagonal[variable.column];
        let change = weight - variable.value(output);

        if variable.is_fixed {
            let cost = change * (output + 0.5 * change * pivot);
            Self { slot, cost, gradient_factor: change, curvature_factor: 0.0 }
        } else {
            let curvature = pivot.abs().recip();
            let cost = 0.5 * change * change * curvature;
            Self { slot, cost, gradient_factor: change * curvature, curvature_factor: curvature }
        }
    }

    /// Fills `prices` with each column's fee plus the cost of its arrival after this departure, and returns the least.
    pub(super) fn price_arrivals(
        self,
        tableau: &Tableau<'_>,
        fees: &[f64],
        prices: &mut [f64],
    ) -> f64 {
        // Slices of one length let the compiler drop the bounds checks.
        let width = prices.len();
        let [first, second] = &tableau.set.ranges;
        let [row, gradient, diagonal, fees] =
            [self.row(tableau), &tableau.outputs, &tableau.diagonal, fees].map(|all| &all[..width]);
        let [first_lows, first_highs, second_lows, second_highs] =
            [&first.lows, &first.highs, &second.lows, &second.highs].map(|all| &all[..width]);

        vectorized(
            #[inline(always)]
            move || {
                for (column, price) in prices.iter_mut().enumerate() {
                    let ranges = [
                        (first_lows[column], first_highs[column]),
                        (second_lows[column], second_highs[column]),
                    ];
                    let arrival =
                        self.arrival(row[column], gradient[column], diagonal[column], ranges);
                    *price = fees[column] + arrival.cost;
                }
                minimum(prices)
            },
        )
    }

    /// The weight at which a column would enter after this departure.
    pub(super) fn arrival_weight(self, tableau: &Tableau<'_>, column: usize) -> f64 {
        let ranges = tableau.set.ranges.each_ref().map(|all| (all.lows[column], all.highs[column]));
        let entry = self.row(tableau)[column];
        self.arrival(entry, tableau.outputs[column], tableau.diagonal[column], ranges).weight
    }

    /// The row of the holding that leaves. If none does, its factors are zero, and any finite numbers serve.
    fn row<'t>(self, tableau: &'t Tableau<'_>) -> &'t [f64] {
        if tableau.variables.is_empty() { &tableau.diagonal } else { tableau.row(self.slot) }
    }

    /// For the asset with `Tₛⱼ = entry`, `gⱼ = gradient` and `Tⱼⱼ = diagonal`.
    #[inline(always)]
    fn arrival(self, entry: f64, gradient: f64, diagonal: f64, ranges: [(f64, f64); 2]) -> Arrival {
        let descent = -gradient - entry * self.gradient_factor;
        let curvature = greater(diagonal + entry * entry * self.curvature_factor, LEAST_CURVATURE);
        let ideal = descent / curvature;

        let (first, second) = (clamp(ideal, ranges[0]), clamp(ideal, ranges[1]));
        let weight = if (first - ideal).abs() <= (second - ideal).abs() { first } else { second };
        Arrival { weight, cost: weight * (0.5 * curvature * weight - descent) }
    }
}

/// The least value that is not NaN. Eight running minima let the compiler use vector instructions.
#[inline(always)]
pub(super) fn minimum(values: &[f64]) -> f64 {
    let (eights, rest) = values.as_chunks::<8>();
    let lanes = eights.iter().fold([f64::INFINITY; 8], |least, eight| {
        std::array::from_fn(|lane| lesser(eight[lane], least[lane]))
    });
    lanes.iter().chain(rest).fold(f64::INFINITY, |least, &value| lesser(value, least))
}

#[inline(always)]
fn clamp(value: f64, (low, high): (f64, f64)) -> f64 {
    lesser(greater(value, low), high)
}

/// One instruction, where `f64::min` is three. NaN in `value` gives `other`.
#[inline(always)]
fn lesser(value: f64, other: f64) -> f64 {
    if value < other { value } else { other }
}

#[inline(always)]
fn greater(value: f64, other: f64) -> f64 {
    if value > other { value } else { other }
}
