//! The assets' mean returns and their covariance, given or estimated.

use l0_core::design::multiply;
use l0_core::faer::{Mat, MatRef, Side};
use l0_core::kernels::{axpy, dot};
use l0_core::operator::Covariance;
use l0_core::{Error, Result, check};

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
    pub(super) means: Vec<f64>,
    risk: Risk,
    ddof: usize,
}

#[derive(Clone, Debug)]
enum Risk {
    /// Each period's returns less their means.
    Deviations(Mat<f64>),
    Covariance(Mat<f64>),
}

/// Larger numbers could overflow when squared twice.
const LARGEST: f64 = 1e70;

impl Market {
    /// From prices with one row for each date, oldest first, and one column for each asset.
    pub fn from_prices(prices: MatRef<'_, f64>, returns: Returns) -> Result<Self> {
        check_entries("prices", prices, "finite and above 0", |price| {
            price > 0.0 && price.is_finite()
        })?;
        if prices.nrows() < 3 {
            return Err(Error::setting("the number of dates", prices.nrows(), "at least 3"));
        }
        let change = |row: usize, column: usize| {
            let ratio = prices[(row + 1, column)] / prices[(row, column)];
            if returns == Returns::Log { ratio.ln() } else { ratio - 1.0 }
        };
        Self::from_owned_returns(Mat::from_fn(prices.nrows() - 1, prices.ncols(), change))
    }

    /// From returns with one row for each period and one column for each asset.
    pub fn from_returns(returns: MatRef<'_, f64>) -> Result<Self> {
        Self::from_owned_returns(returns.to_owned())
    }

    fn from_owned_returns(mut returns: Mat<f64>) -> Result<Self> {
        check::not_empty("the list of assets", returns.ncols())?;
        check_sizes("returns", returns.as_ref())?;
        if returns.nrows() < 2 {
            return Err(Error::setting("the number of periods", returns.nrows(), "at least 2"));
        }
        let assets = returns.ncols();
        let centre = |column: usize| {
            let values = returns.col_as_slice_mut(column);
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter_mut().for_each(|value| *value -= mean);
            mean
        };
        let means = (0..assets).map(centre).collect();
        Ok(Self { means, risk: Risk::Deviations(returns), ddof: 1 })
    }

    /// From mean returns and their covariance, which must be symmetric and positive semidefinite.
    pub fn from_moments(means: &[f64], covariance: MatRef<'_, f64>) -> Result<Self> {
        let matrix = symmetric(means, covariance)?;
        // Correlations are tested, so that a large variance cannot hide a fault among small ones.
        let deviation = |asset: usize| matrix[(asset, asset)].abs().sqrt().max(1e-150);
        let lifted = Mat::from_fn(means.len(), means.len(), |row, column| {
            matrix[(row, column)] / deviation(row) / deviation(column)
                + if row == column { 1e-9 } else { 0.0 }
        });
        if lifted.llt(Side::Lower).is_err() {
            let least =
                matrix.self_adjoint_eigenvalues(Side::Lower).map_or(f64::NAN, |values| values[0]);
            return Err(Error::not_semidefinite("the covariance", least));
        }
        Ok(Self { means: means.to_vec(), risk: Risk::Covariance(matrix), ddof: 1 })
    }

    /// The same, but negative eigenvalues are raised to zero, which gives the nearest valid covariance.
    pub fn from_repaired_moments(means: &[f64], covariance: MatRef<'_, f64>) -> Result<Self> {
        let mut matrix = symmetric(means, covariance)?;
        let eigen = matrix
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Error::not_semidefinite("the covariance", f64::NAN))?;
        let root = Mat::from_fn(means.len(), means.len(), |row, column| {
            eigen.U()[(row, column)] * eigen.S()[column].max(0.0).sqrt()
        });
        multiply(matrix.as_mut(), root.as_ref(), root.transpose());
        Ok(Self { means: means.to_vec(), risk: Risk::Covariance(matrix), ddof: 1 })
    }

    /// A covariance from prices or returns is divided by the number of periods less this. The default is 1.
    #[must_use]
    pub fn ddof(mut self, ddof: usize) -> Self {
        self.ddof = ddof;
        self
    }

    /// Each asset's mean return for one period.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    pub(super) fn check(&self, shrinks: bool) -> Result<()> {
        match &self.risk {
            Risk::Deviations(table) if self.ddof >= table.nrows() => {
                Err(Error::setting("ddof", self.ddof, "below the number of periods"))
            }
            Risk::Covariance(_) if shrinks => Err(Error::setting(
                "shrink",
                true,
                "false unless there are prices or returns to estimate it from",
            )),
            _ => Ok(()),
        }
    }

    /// The variance of a mix of `(asset, weight)` pairs.
    pub(super) fn variance(&self, mix: &[(usize, f64)]) -> f64 {
        match &self.risk {
            Risk::Deviations(table) => {
                let mut series = vec![0.0; table.nrows()];
                mix.iter().for_each(|&(asset, weight)| {
                    axpy(weight, table.col_as_slice(asset), &mut series)
                });
                dot(&series, &series) / (table.nrows() - self.ddof) as f64
            }
            Risk::Covariance(matrix) => {
                let slope = |asset: usize| {
                    mix.iter().map(|&(other, weight)| matrix[(other, asset)] * weight).sum::<f64>()
                };
                mix.iter().map(|&(asset, weight)| weight * slope(asset)).sum::<f64>().max(0.0)
            }
        }
    }

    /// The covariance of the assets' returns, less those of the benchmark if there is one. With `shrinks`, also
    /// Ledoit and Wolf's weight for the multiple of the identity that has the same trace.
    pub(super) fn covariance(
        &self,
        assets: &[usize],
        benchmark: Option<usize>,
        shrinks: bool,
    ) -> (Covariance, f64) {
        let table = match &self.risk {
            Risk::Deviations(table) => table,
            Risk::Covariance(matrix) => {
                let entry = |row: usize, column: usize| {
                    let (a, b) = (assets[row], assets[column]);
                    matrix[(a, b)]
                        + benchmark.map_or(0.0, |it| {
                            matrix[(it, it)] - (matrix[(a, it)] + matrix[(b, it)])
                        })
                };
                return (Covariance::dense(Mat::from_fn(assets.len(), assets.len(), entry)), 0.0);
            }
        };
        let periods = table.nrows();
        let scale = ((periods - self.ddof) as f64).sqrt().recip();
        let factor = Mat::from_fn(periods, assets.len(), |row, column| {
            scale * (table[(row, assets[column])] - benchmark.map_or(0.0, |it| table[(row, it)]))
        });
        let squares: Vec<f64> =
            factor.row_iter().filter(|_| shrinks).map(|row| row.squared_norm_l2()).collect();
        let covariance = Covariance::from_factor(factor);
        if !shrinks {
            return (covariance, 0.0);
        }
        let (whole, trace) = (covariance.squared_norm(), squares.iter().sum::<f64>());
        let (noise, spread) = (
            dot(&squares, &squares) - whole / periods as f64,
            whole - trace * trace / assets.len() as f64,
        );
        (covariance, if spread > 0.0 { (noise / spread).clamp(0.0, 1.0) } else { 0.0 })
    }
}

fn check_entries(
    name: &'static str,
    matrix: MatRef<'_, f64>,
    requirement: &'static str,
    is_valid: impl Fn(f64) -> bool,
) -> Result<()> {
    let mut places =
        (0..matrix.ncols()).flat_map(|column| (0..matrix.nrows()).map(move |row| (row, column)));
    places.find(|&place| !is_valid(matrix[place])).map_or(Ok(()), |(row, column)| {
        Err(Error::entry(name, row, column, matrix[(row, column)], requirement))
    })
}

fn check_sizes(name: &'static str, matrix: MatRef<'_, f64>) -> Result<()> {
    check_entries(name, matrix, "finite, and at most 1e70 in size", |value| value.abs() <= LARGEST)
}

/// The mean of the matrix and its transpose, if they differ by no more than printing would explain.
fn symmetric(means: &[f64], covariance: MatRef<'_, f64>) -> Result<Mat<f64>> {
    check::not_empty("the list of assets", means.len())?;
    check::each("means", means, "finite, and at most 1e70 in size", |value| {
        value.abs() <= LARGEST
    })?;
    check::size("a column of the covariance", means.len(), covariance.nrows())?;
    check::size("a row of the covariance", means.len(), covariance.ncols())?;
    check_sizes("covariance", covariance)?;
    for (row, column) in (0..means.len()).flat_map(|row| (0..row).map(move |column| (row, column)))
    {
        let (entry, scale) = (
            covariance[(row, column)],
            (covariance[(row, row)] * covariance[(column, column)]).abs().sqrt(),
        );
        if (entry - covariance[(column, row)]).abs() > 1e-6 * scale {
            return Err(Error::entry(
                "covariance",
                row,
                column,
                entry,
                "equal to its mirror image across the diagonal",
            ));
        }
    }
    Ok(Mat::from_fn(means.len(), means.len(), |row, column| {
        0.5 * (covariance[(row, column)] + covariance[(column, row)])
    }))
}
