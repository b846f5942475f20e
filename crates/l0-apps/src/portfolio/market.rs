//! The assets' mean returns and their covariance, given or estimated.

use l0_core::design::multiply;
use l0_core::faer::{Mat, MatRef, Side};
use l0_core::kernels::{axpy, dot};
use l0_core::operator::Covariance;
use l0_core::{Error, Result, check};

use super::pairwise::{Histories, Pairwise, centre};
use super::validity::{
    LARGEST, WITHIN_LARGEST, check_entries, check_magnitudes, check_semidefinite, symmetric,
};

/// How a period's return comes from two prices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Returns {
    /// `new/old − 1`.
    #[default]
    Simple,
    /// `ln(new/old)`.
    Log,
}

l0_core::named_methods!("returns", Returns { Simple => "simple", Log => "log" });

/// What is known about the returns of some assets.
#[derive(Clone, Debug)]
pub struct Market {
    means: Vec<f64>,
    dispersion: Dispersion,
    ddof: usize,
    /// The returns, if they have gaps. `dispersion` is then the covariance that they give.
    histories: Option<Histories>,
    pairwise: Option<Pairwise>,
}

#[derive(Clone, Debug)]
enum Dispersion {
    /// Each period's returns less their means.
    Deviations(Mat<f64>),
    Covariance(Mat<f64>),
}

impl Market {
    /// From prices with one row for each date, oldest first, and one column for each asset.
    pub fn from_prices(prices: MatRef<'_, f64>, returns: Returns) -> Result<Self> {
        check_entries("prices", prices, "finite and above 0", is_price)?;
        Self::from_owned_returns(changes(prices, returns)?)
    }

    /// From returns with one row for each period and one column for each asset.
    pub fn from_returns(returns: MatRef<'_, f64>) -> Result<Self> {
        Self::from_owned_returns(returns.to_owned())
    }

    fn from_owned_returns(mut returns: Mat<f64>) -> Result<Self> {
        check::not_empty("the list of assets", returns.ncols())?;
        check_magnitudes("returns", returns.as_ref())?;
        if returns.nrows() < 2 {
            return Err(Error::setting("the number of periods", returns.nrows(), "at least 2"));
        }

        let means = centre(&mut returns);
        Ok(Self::new(means, Dispersion::Deviations(returns)))
    }

    /// As [`from_prices`](Self::from_prices), where NaN is a gap. A return needs the prices of two dates in a row.
    /// See [`from_returns_pairwise`](Self::from_returns_pairwise).
    pub fn from_prices_pairwise(prices: MatRef<'_, f64>, returns: Returns) -> Result<Self> {
        check_entries("prices", prices, "finite and above 0", |price| {
            price.is_nan() || is_price(price)
        })?;
        Self::from_returns_pairwise(changes(prices, returns)?.as_ref())
    }

    /// As [`from_returns`](Self::from_returns), where NaN is a gap. Each mean and variance comes from the periods that
    /// its asset has, which must be two or more, and each covariance from those that both assets have. If the matrix is
    /// not semidefinite, its correlations are repaired. [`pairwise`](Self::pairwise) says what was done.
    pub fn from_returns_pairwise(returns: MatRef<'_, f64>) -> Result<Self> {
        check::not_empty("the list of assets", returns.ncols())?;
        check_entries("returns", returns, WITHIN_LARGEST, |value| {
            value.is_nan() || value.abs() <= LARGEST
        })?;

        // A period that no asset has is no gap. With no gaps the returns are kept, as they may be the smaller form.
        let has_any = |&period: &usize| returns.row(period).iter().any(|value| !value.is_nan());
        let periods: Vec<usize> = (0..returns.nrows()).filter(has_any).collect();
        let table = Mat::from_fn(periods.len(), returns.ncols(), |row, asset| {
            returns[(periods[row], asset)]
        });
        if table.is_all_finite() {
            let pairwise = Some(Pairwise::complete(table.nrows(), table.ncols()));
            return Ok(Self { pairwise, ..Self::from_owned_returns(table)? });
        }

        let (histories, means) = Histories::new(table)?;
        let (matrix, report) = histories.covariance(1)?;
        let market = Self::new(means, Dispersion::Covariance(matrix));
        Ok(Self { histories: Some(histories), pairwise: Some(report), ..market })
    }

    fn new(means: Vec<f64>, dispersion: Dispersion) -> Self {
        Self { means, dispersion, ddof: 1, histories: None, pairwise: None }
    }

    /// From mean returns and their covariance, which must be symmetric and positive semidefinite.
    pub fn from_moments(means: &[f64], covariance: MatRef<'_, f64>) -> Result<Self> {
        let matrix = symmetric(means, covariance)?;
        check_semidefinite(&matrix)?;
        Ok(Self::new(means.to_vec(), Dispersion::Covariance(matrix)))
    }

    /// The same, but negative eigenvalues are raised to zero, which gives the nearest valid covariance
    /// in the Frobenius norm.
    pub fn from_repaired_moments(means: &[f64], covariance: MatRef<'_, f64>) -> Result<Self> {
        let mut matrix = symmetric(means, covariance)?;
        let eigen = matrix
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Error::not_semidefinite("the covariance", f64::NAN))?;

        let root = Mat::from_fn(means.len(), means.len(), |row, column| {
            eigen.U()[(row, column)] * eigen.S()[column].max(0.0).sqrt()
        });
        multiply(matrix.as_mut(), root.as_ref(), root.transpose());
        Ok(Self::new(means.to_vec(), Dispersion::Covariance(matrix)))
    }

    /// A covariance from prices or returns is divided by the number of periods less this. The default is 1.
    #[must_use]
    pub fn ddof(mut self, ddof: usize) -> Self {
        // Each pair has its own number of periods, so no one factor converts the matrix. `check` refuses a large `ddof`.
        if ddof != self.ddof
            && self.fewest_periods().is_some_and(|periods| ddof < periods)
            && let Some(histories) = &self.histories
            && let Ok((matrix, report)) = histories.covariance(ddof)
        {
            (self.dispersion, self.pairwise) = (Dispersion::Covariance(matrix), Some(report));
        }
        self.ddof = ddof;
        self
    }

    /// Puts the user's own expected returns for one period in place of the means. The covariance stays as it is.
    pub fn with_means(self, means: &[f64]) -> Result<Self> {
        check::size("means", self.means.len(), means.len())?;
        check::each("means", means, WITHIN_LARGEST, |value| value.abs() <= LARGEST)?;
        Ok(Self { means: means.to_vec(), ..self })
    }

    /// How the moments were estimated, if that was pairwise.
    pub fn pairwise(&self) -> Option<Pairwise> {
        self.pairwise
    }

    /// Each asset's mean return for one period.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// The length of the shortest history, unless the covariance was given.
    fn fewest_periods(&self) -> Option<usize> {
        match &self.dispersion {
            Dispersion::Deviations(table) => Some(table.nrows()),
            Dispersion::Covariance(_) => self.pairwise.map(|report| report.shortest.1),
        }
    }

    pub(super) fn check(&self, shrinks: bool) -> Result<()> {
        match &self.dispersion {
            _ if self.fewest_periods().is_some_and(|periods| self.ddof >= periods) => {
                Err(Error::setting("ddof", self.ddof, "below the number of periods"))
            }
            Dispersion::Covariance(_) if shrinks && self.histories.is_none() => {
                Err(Error::setting(
                    "shrink",
                    true,
                    "false unless there are prices or returns to estimate it from",
                ))
            }
            _ => Ok(()),
        }
    }

    /// The variance of a portfolio of `(asset, weight)` pairs.
    pub(super) fn variance(&self, holdings: &[(usize, f64)]) -> f64 {
        match &self.dispersion {
            Dispersion::Deviations(table) => {
                let mut series = vec![0.0; table.nrows()];
                for &(asset, weight) in holdings {
                    axpy(weight, table.col_as_slice(asset), &mut series);
                }
                dot(&series, &series) / (table.nrows() - self.ddof) as f64
            }
            Dispersion::Covariance(matrix) => {
                let with_portfolio = |asset: usize| -> f64 {
                    holdings.iter().map(|&(other, weight)| matrix[(other, asset)] * weight).sum()
                };
                let terms = holdings.iter().map(|&(asset, weight)| weight * with_portfolio(asset));
                terms.sum::<f64>().max(0.0)
            }
        }
    }

    /// The covariance of each column with this one.
    pub(super) fn covariances_with(&self, column: usize) -> Vec<f64> {
        match &self.dispersion {
            Dispersion::Deviations(table) => {
                let divisor = (table.nrows() - self.ddof) as f64;
                let series = table.col_as_slice(column);
                (0..table.ncols())
                    .map(|other| dot(table.col_as_slice(other), series) / divisor)
                    .collect()
            }
            Dispersion::Covariance(matrix) => matrix.col_as_slice(column).to_vec(),
        }
    }

    /// The covariance of these assets' returns, less those of the benchmark if there is one, and the weight that
    /// shrinkage is to give to the identity. Since the weights sum to 1, a portfolio of such differences has the
    /// portfolio's return less the benchmark's.
    pub(super) fn covariance(
        &self,
        assets: &[usize],
        benchmark: Option<usize>,
        shrinks: bool,
    ) -> (Covariance, f64) {
        match &self.dispersion {
            Dispersion::Covariance(matrix) => {
                let entry = |row: usize, column: usize| {
                    let (a, b) = (assets[row], assets[column]);
                    let relative = |z: usize| matrix[(z, z)] - (matrix[(a, z)] + matrix[(b, z)]);
                    matrix[(a, b)] + benchmark.map_or(0.0, relative)
                };
                let histories = self.histories.as_ref().filter(|_| shrinks);
                let weight =
                    histories.map_or(0.0, |all| all.shrinkage(assets, benchmark, self.ddof));
                (Covariance::dense(Mat::from_fn(assets.len(), assets.len(), entry)), weight)
            }
            Dispersion::Deviations(table) => {
                let scale = ((table.nrows() - self.ddof) as f64).sqrt().recip();
                let factor = Mat::from_fn(table.nrows(), assets.len(), |period, column| {
                    let of_benchmark = benchmark.map_or(0.0, |z| table[(period, z)]);
                    scale * (table[(period, assets[column])] - of_benchmark)
                });
                if shrinks { ledoit_wolf(factor) } else { (Covariance::from_factor(factor), 0.0) }
            }
        }
    }
}

/// `Q = FᵀF`, and the weight with which to shrink it towards the multiple of the identity that has the same trace.
///
/// For `T` periods with the rows `fₜ` of `F`, and `n` assets, the weight is `b²/d²`, but at most 1. `b² = Σ ‖fₜ‖⁴ − ‖Q‖²/T`
/// estimates the squared error of `Q`, and `d² = ‖Q‖² − (tr Q)²/n` is its squared distance from the target. See Ledoit and
/// Wolf, "A well-conditioned estimator for large-dimensional covariance matrices", Journal of Multivariate Analysis 88, 2004.
fn ledoit_wolf(factor: Mat<f64>) -> (Covariance, f64) {
    let (periods, assets) = factor.shape();
    let row_squares: Vec<f64> = factor.row_iter().map(|row| row.squared_norm_l2()).collect();
    let trace: f64 = row_squares.iter().sum();
    let covariance = Covariance::from_factor(factor);
    let squared_norm = covariance.squared_norm();

    let error = dot(&row_squares, &row_squares) - squared_norm / periods as f64;
    let distance = squared_norm - trace * trace / assets as f64;
    let weight = if distance > 0.0 { (error / distance).clamp(0.0, 1.0) } else { 0.0 };
    (covariance, weight)
}

fn is_price(price: f64) -> bool {
    price > 0.0 && price.is_finite()
}

/// The returns from each date to the next.
fn changes(prices: MatRef<'_, f64>, returns: Returns) -> Result<Mat<f64>> {
    if prices.nrows() < 3 {
        return Err(Error::setting("the number of dates", prices.nrows(), "at least 3"));
    }
    Ok(Mat::from_fn(prices.nrows() - 1, prices.ncols(), |row, column| {
        let ratio = prices[(row + 1, column)] / prices[(row, column)];
        if returns == Returns::Log { ratio.ln() } else { ratio - 1.0 }
    }))
}
