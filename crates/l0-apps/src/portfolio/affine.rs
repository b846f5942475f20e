//! Quantities of a portfolio that are linear on each position, such as its return, its purchases and its number of holdings.

use l0_core::kernels::axpy;

use super::layout::Layout;
use super::positions::{Position, Traits};

/// `constant + Σ (slope · weight + offset)` over the holdings of the scaled problem.
#[derive(Clone, Debug)]
pub(super) struct Affine {
    pub(super) slopes: Vec<f64>,
    pub(super) offsets: Vec<f64>,
    pub(super) constant: f64,
}

/// A column of the market in one of its positions.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) column: usize,
    pub(super) current: f64,
    pub(super) traits: Traits,
}

impl Affine {
    /// The sum over the columns of `slope · x + intercept`, where `line` gives those two for the user's weight `x`.
    pub(super) fn new(layout: &Layout, line: &dyn Fn(Place) -> (f64, f64)) -> Self {
        let value_at = |column: usize, current: f64, weight: f64| {
            let traits = Position::new((weight, weight), current).traits;
            let (slope, intercept) = line(Place { column, current, traits });
            slope * weight + intercept
        };
        let at_origins: Vec<f64> = layout
            .stocks
            .iter()
            .map(|stock| value_at(stock.column, stock.current, stock.origin))
            .collect();
        let of_excluded =
            layout.excluded.iter().map(|&(column, current)| value_at(column, current, 0.0));
        let constant = at_origins.iter().copied().chain(of_excluded).sum();

        let (mut slopes, mut offsets) = (Vec::new(), Vec::new());
        for asset in &layout.assets {
            let (stock, traits) = (&layout.stocks[asset.stock], asset.positions[0].traits);
            let (slope, intercept) =
                line(Place { column: stock.column, current: stock.current, traits });
            slopes.push(slope * layout.unit);
            offsets.push(slope * stock.origin + intercept - at_origins[asset.stock]);
        }
        Self { slopes, offsets, constant }
    }

    /// `Σ factor · x`.
    pub(super) fn linear(layout: &Layout, factor: &dyn Fn(usize) -> f64) -> Self {
        Self::new(layout, &|place| (factor(place.column), 0.0))
    }

    /// The number of columns whose places pass a test.
    pub(super) fn count(layout: &Layout, test: &dyn Fn(Place) -> bool) -> Self {
        Self::new(layout, &|place| (0.0, f64::from(test(place))))
    }

    pub(super) fn zero(assets: usize) -> Self {
        Self { slopes: vec![0.0; assets], offsets: vec![0.0; assets], constant: 0.0 }
    }

    #[must_use]
    pub(super) fn plus(mut self, factor: f64, other: &Self) -> Self {
        axpy(factor, &other.slopes, &mut self.slopes);
        axpy(factor, &other.offsets, &mut self.offsets);
        self.constant += factor * other.constant;
        self
    }
}
