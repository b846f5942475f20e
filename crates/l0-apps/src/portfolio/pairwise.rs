//! Moments from histories of unequal length, by pairwise deletion.
//!
//! Let `X` hold the returns less each asset's mean, with 0 for a gap, and let `M` hold 1 for a return and 0 for a gap.
//! Then assets `i` and `j` share `Nᵢⱼ` periods, over which their covariance is `Qᵢⱼ`:
//!
//! ```text
//! N = MᵀM,   S = XᵀM,   Qᵢⱼ = ((XᵀX)ᵢⱼ − Sᵢⱼ Sⱼᵢ / Nᵢⱼ) / (Nᵢⱼ − ddof).
//! ```
//!
//! The term in `S` centres both assets on the periods that they share. The entries come from different samples, so `Q`
//! need not be semidefinite, and may need a `repair`. See Little and Rubin, "Statistical Analysis with Missing Data",
//! Wiley, on available-case analysis.

use l0_core::design::multiply;
use l0_core::faer::Mat;
use l0_core::{Error, Result, check};

use super::repair::{Repair, repair};

/// A covariance needs so many periods.
const FEWEST_PERIODS: usize = 2;

/// With gaps the covariance is dense, and so many assets take 800 MB for each matrix.
const MOST_ASSETS: usize = 10_000;

/// What a [`Market`](crate::Market) with gaps was estimated from, and how the estimate was changed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pairwise {
    /// The asset with the fewest returns, and their number.
    pub shortest: (usize, usize),
    /// The fewest periods that two assets share.
    pub least_common: usize,
    /// Those two assets. A market's only asset is paired with itself.
    pub least_common_pair: (usize, usize),
    /// How many pairs share too few periods for a covariance. They get the mean correlation of the other pairs.
    pub unknown_pairs: usize,
    /// What made the covariance semidefinite, if it was not.
    pub repair: Option<Repair>,
}

impl Pairwise {
    /// For histories with no gap.
    pub(super) fn complete(periods: usize, assets: usize) -> Self {
        Self {
            shortest: (0, periods),
            least_common: periods,
            least_common_pair: (0, usize::from(assets > 1)),
            unknown_pairs: 0,
            repair: None,
        }
    }
}

/// Returns with gaps.
#[derive(Clone, Debug)]
pub(super) struct Histories {
    /// A column for each asset: its returns less their mean, or NaN.
    deviations: Mat<f64>,
}

impl Histories {
    /// The histories and their means. NaN is a gap.
    pub(super) fn new(mut returns: Mat<f64>) -> Result<(Self, Vec<f64>)> {
        if returns.ncols() > MOST_ASSETS {
            let requirement = format!("at most {MOST_ASSETS} where histories have gaps");
            return Err(Error::setting("the number of assets", returns.ncols(), requirement));
        }
        let length = |asset| present(returns.col_as_slice(asset)).count() as f64;
        let lengths: Vec<f64> = (0..returns.ncols()).map(length).collect();
        check::each("the number of returns", &lengths, "at least 2", |length| {
            length >= FEWEST_PERIODS as f64
        })?;

        let means = centre(&mut returns);
        Ok((Self { deviations: returns }, means))
    }

    /// A semidefinite covariance. `ddof` must be below every history's length.
    pub(super) fn covariance(&self, ddof: usize) -> Result<(Mat<f64>, Pairwise)> {
        let Moments { common, mut covariance, .. } = Moments::new(&self.deviations, ddof);
        let assets = common.ncols();
        let periods = |(first, second): (usize, usize)| common[(first, second)] as usize;
        let shortest = (0..assets).min_by_key(|&asset| periods((asset, asset))).unwrap_or(0);
        let least_common_pair = pairs(assets).min_by_key(|&pair| periods(pair)).unwrap_or((0, 0));

        let unknown_pairs = fill_unknown(&mut covariance);
        let repair = repair(&mut covariance)?;
        let report = Pairwise {
            shortest: (shortest, periods((shortest, shortest))),
            least_common: periods(least_common_pair),
            least_common_pair,
            unknown_pairs,
            repair,
        };
        Ok((covariance, report))
    }

    /// Ledoit and Wolf's weight `b²/d²` for these assets' returns, less the benchmark's if there is one.
    ///
    /// `b²` adds up the estimated variances of the entries of `Q`, and here each entry has its own sample. With
    /// `D = Nᵢⱼ − ddof`, its variance is `(Σₜ xₜᵢ² xₜⱼ² − (Σₜ xₜᵢ xₜⱼ)²/Nᵢⱼ) / D²`. With no gaps this is their formula.
    pub(super) fn shrinkage(&self, assets: &[usize], benchmark: Option<usize>, ddof: usize) -> f64 {
        let table = &self.deviations;
        let mut series = Mat::from_fn(table.nrows(), assets.len(), |period, column| {
            table[(period, assets[column])] - benchmark.map_or(0.0, |z| table[(period, z)])
        });
        centre(&mut series);
        let Moments { common, products, covariance } = Moments::new(&series, ddof);
        let fourth_powers = gram(&filled(&series, |value| value * value));

        let variances: Vec<f64> = (0..assets.len()).map(|own| covariance[(own, own)]).collect();
        let target = present(&variances).sum::<f64>() / present(&variances).count() as f64;
        let (mut error, mut distance) = (0.0, 0.0);
        for column in 0..assets.len() {
            for row in (0..assets.len()).filter(|&row| !covariance[(row, column)].is_nan()) {
                let (place, periods) = ((row, column), common[(row, column)]);
                let scatter = fourth_powers[place] - products[place].powi(2) / periods;
                error += scatter / (periods - ddof as f64).powi(2);
                distance += (covariance[place] - if row == column { target } else { 0.0 }).powi(2);
            }
        }
        if distance > 0.0 { (error / distance).clamp(0.0, 1.0) } else { 0.0 }
    }
}

struct Moments {
    /// `N`.
    common: Mat<f64>,
    /// `XᵀX`.
    products: Mat<f64>,
    /// `Q`, with NaN where a pair shares too few periods.
    covariance: Mat<f64>,
}

impl Moments {
    fn new(deviations: &Mat<f64>, ddof: usize) -> Self {
        let assets = deviations.ncols();
        let (values, mask) = (filled(deviations, |value| value), filled(deviations, |_| 1.0));
        let (common, products) = (gram(&mask), gram(&values));
        let mut sums = Mat::zeros(assets, assets);
        multiply(sums.as_mut(), values.transpose(), mask.as_ref());

        let fewest = FEWEST_PERIODS.max(ddof + 1) as f64;
        let covariance = Mat::from_fn(assets, assets, |row, column| {
            let periods = common[(row, column)];
            if periods < fewest {
                return f64::NAN;
            }
            let centring = sums[(row, column)] * sums[(column, row)] / periods;
            let entry = (products[(row, column)] - centring) / (periods - ddof as f64);
            if row == column { entry.max(0.0) } else { entry }
        });
        Self { common, products, covariance }
    }
}

/// Gives each pair with no covariance the mean correlation of the others, and counts those pairs. A zero in their
/// place would look like the best diversification on offer.
fn fill_unknown(covariance: &mut Mat<f64>) -> usize {
    let assets = covariance.ncols();
    let volatilities: Vec<f64> = (0..assets).map(|own| covariance[(own, own)].sqrt()).collect();
    let scale = |(first, second): (usize, usize)| volatilities[first] * volatilities[second];

    let correlations = pairs(assets).map(|pair| covariance[pair] / scale(pair));
    let known = correlations.filter(|correlation| correlation.is_finite());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    let mean = (sum / f64::max(count, 1.0)).clamp(-1.0, 1.0);

    let mut unknown = 0;
    for (first, second) in pairs(assets) {
        if covariance[(first, second)].is_nan() {
            let entry = mean * scale((first, second));
            (covariance[(first, second)], covariance[(second, first)]) = (entry, entry);
            unknown += 1;
        }
    }
    unknown
}

/// Each pair of assets, with the lower first.
pub(super) fn pairs(assets: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..assets).flat_map(|second| (0..second).map(move |first| (first, second)))
}

fn present(series: &[f64]) -> impl Iterator<Item = f64> {
    series.iter().copied().filter(|value| !value.is_nan())
}

/// Takes each column's mean off it, and returns the means. NaN is a gap.
pub(super) fn centre(table: &mut Mat<f64>) -> Vec<f64> {
    let mut means = Vec::with_capacity(table.ncols());
    for column in 0..table.ncols() {
        let series = table.col_as_slice_mut(column);
        let mean = present(series).sum::<f64>() / present(series).count() as f64;
        series.iter_mut().for_each(|value| *value -= mean);
        means.push(mean);
    }
    means
}

/// A function of each value, and 0 for each gap.
fn filled(table: &Mat<f64>, function: fn(f64) -> f64) -> Mat<f64> {
    Mat::from_fn(table.nrows(), table.ncols(), |row, column| {
        let value = table[(row, column)];
        if value.is_nan() { 0.0 } else { function(value) }
    })
}

/// `AᵀA`, exactly symmetric. Only the blocks from the diagonal down are multiplied, which halves the work.
fn gram(table: &Mat<f64>) -> Mat<f64> {
    const BLOCK: usize = 256;

    let size = table.ncols();
    let mut product = Mat::zeros(size, size);
    for start in (0..size).step_by(BLOCK) {
        let (height, width) = (size - start, BLOCK.min(size - start));
        let block = product.submatrix_mut(start, start, height, width);
        multiply(block, table.subcols(start, height).transpose(), table.subcols(start, width));
    }
    for (first, second) in pairs(size) {
        product[(first, second)] = product[(second, first)];
    }
    product
}
