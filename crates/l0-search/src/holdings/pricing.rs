//! What each add, drop and swap would cost if no other line were pinned or loosened by it.

use l0_core::kernels::vectorized;

use super::tableau::Tableau;

/// What moving one held asset to a given weight does.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Departure {
    line: usize,
    pub(super) cost: f64,
    /// Each slope changes by this times the line's entry.
    shift: f64,
    /// Each curvature changes by this times the square of the line's entry.
    stiffness: f64,
}

impl Departure {
    /// Nothing leaves.
    pub(super) const NONE: Self = Self { line: 0, cost: 0.0, shift: 0.0, stiffness: 0.0 };

    pub(super) fn new(tableau: &Tableau<'_>, line: usize, weight: f64) -> Self {
        let own = &tableau.lines[line];
        let (output, diagonal) = (tableau.outputs[own.column], tableau.diagonal[own.column]);
        let change = weight - own.level(output);
        if own.is_pinned {
            Self {
                line,
                cost: change * (output + 0.5 * change * diagonal),
                shift: change,
                stiffness: 0.0,
            }
        } else {
            let stiffness = diagonal.abs().recip();
            Self {
                line,
                cost: 0.5 * change * change * stiffness,
                shift: change * stiffness,
                stiffness,
            }
        }
    }

    /// Fills `prices` with each column's fee plus what its entry would then add, and returns the least.
    pub(super) fn price(&self, tableau: &Tableau<'_>, fees: &[f64], prices: &mut [f64]) -> f64 {
        let width = prices.len();
        let [row, slopes, curvatures, fees] =
            [tableau.row(self.line), &tableau.outputs, &tableau.diagonal, fees]
                .map(|all| &all[..width]);
        let [a, b, c, d] = tableau.pool.ends.each_ref().map(|ends| &ends[..width]);
        let own = *self;
        vectorized(
            #[inline(always)]
            move || {
                for (index, price) in prices.iter_mut().enumerate() {
                    let ends = [a[index], b[index], c[index], d[index]];
                    *price = fees[index]
                        + own.entry(row[index], slopes[index], curvatures[index], ends).0;
                }
                let (eights, rest) = prices.as_chunks::<8>();
                let least = eights.iter().fold([f64::INFINITY; 8], |least, eight| {
                    std::array::from_fn(|lane| lesser(eight[lane], least[lane]))
                });
                least.iter().chain(rest).fold(f64::INFINITY, |least, &price| lesser(price, least))
            },
        )
    }

    /// The weight at which a column would enter.
    pub(super) fn weight(&self, tableau: &Tableau<'_>, column: usize) -> f64 {
        let ends = tableau.pool.ends.each_ref().map(|ends| ends[column]);
        self.entry(
            tableau.row(self.line)[column],
            tableau.outputs[column],
            tableau.diagonal[column],
            ends,
        )
        .1
    }

    /// The change in the objective, and the weight.
    #[inline(always)]
    fn entry(&self, entry: f64, slope: f64, curvature: f64, ends: [f64; 4]) -> (f64, f64) {
        let pull = -slope - entry * self.shift;
        let curvature = greater(curvature + entry * entry * self.stiffness, 1e-14);
        let ideal = pull / curvature;
        let (first, second) =
            (lesser(greater(ideal, ends[0]), ends[1]), lesser(greater(ideal, ends[2]), ends[3]));
        let weight = if (first - ideal).abs() <= (second - ideal).abs() { first } else { second };
        (weight * (0.5 * curvature * weight - pull), weight)
    }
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
