//! The least `xᵀQx/2` of any five assets in a price file, by going through every five, under the ALPA paper's estimates
//! and required return. Sizes are not limited, so no portfolio of five can be below it.
//!
//! `cargo run --release -p l0-benches --example best_five -- indtrack6.txt`

use l0_apps::{Market, Portfolio, Returns};
use l0_convex::Cholesky;
use l0_core::faer::Mat;
use l0_core::kernels::{dot, swap_surplus};
use rayon::prelude::*;

struct Search {
    covariance: Mat<f64>,
    /// The mean returns less the required one.
    excess: Vec<f64>,
    /// `1/(2 · objective)` for the value to beat.
    threshold: f64,
}

impl Search {
    /// The objective on these assets, and the return's multiplier over the budget's.
    fn solve(&self, assets: &[usize]) -> (f64, f64) {
        let mut factor = Cholesky::default();
        factor.factor(assets.len(), |row, column| self.covariance[(assets[row], assets[column])]);
        let (ones, excess): (Vec<f64>, Vec<f64>) =
            assets.iter().map(|&asset| (1.0, self.excess[asset])).unzip();
        let (mut for_ones, mut for_excess) = (ones.clone(), excess.clone());
        factor.solve(&mut for_ones);
        factor.solve(&mut for_excess);
        let ratio = (-dot(&excess, &for_ones) / dot(&excess, &for_excess)).max(0.0);
        (0.5 / (dot(&ones, &for_ones) + ratio * dot(&excess, &for_ones)), ratio)
    }

    /// For any `ratio ≥ 0` and `z = 1 + ratio · excess`, the objective is at least `1/(2 zᵀQ⁻¹z)`. `matrix` and `z` hold
    /// what is left of the later assets once `chosen` are eliminated, and `gained` is the chosen part of `zᵀQ⁻¹z`.
    fn extend(
        &self,
        chosen: &[usize],
        next: usize,
        matrix: &Mat<f64>,
        z: &[f64],
        gained: f64,
    ) -> f64 {
        let (skipped, left) = (self.excess.len() - z.len(), z.len() - next - 1);
        let (chosen, column) =
            ([chosen, &[skipped + next]].concat(), &matrix.col_as_slice(next)[next + 1..]);
        let (pivot, gained) =
            (matrix[(next, next)], gained + z[next] * z[next] / matrix[(next, next)]);
        let z: Vec<f64> = column
            .iter()
            .zip(&z[next + 1..])
            .map(|(entry, later)| later - entry * z[next] / pivot)
            .collect();
        let mut rest = Mat::zeros(left, left);
        for index in 0..left {
            let (old, factor) =
                (&matrix.col_as_slice(next + 1 + index)[next + 1 + index..], column[index] / pivot);
            let entries =
                rest.col_as_slice_mut(index)[index..].iter_mut().zip(old).zip(&column[index..]);
            entries.for_each(|((new, old), entry)| *new = old - factor * entry);
        }
        if chosen.len() < 3 {
            return (0..left)
                .map(|next| self.extend(&chosen, next, &rest, &z, gained))
                .fold(f64::INFINITY, f64::min);
        }
        let diagonal: Vec<f64> = (0..left).map(|index| rest[(index, index)]).collect();
        let promising = (0..left).filter(|&fourth| {
            let (later, shift) = (fourth + 1.., -z[fourth] / diagonal[fourth]);
            let (row, needed) = (
                &rest.col_as_slice(fourth)[later.clone()],
                self.threshold - gained + z[fourth] * shift,
            );
            swap_surplus(
                row,
                &z[later.clone()],
                &diagonal[later],
                shift,
                -diagonal[fourth].recip(),
                needed,
            ) > 0.0
        });
        let first = skipped + next + 1;
        let fives = promising.flat_map(|fourth| {
            (fourth + 1..left).map(move |fifth| [first + fourth, first + fifth])
        });
        fives.map(|last| self.solve(&[&chosen[..], &last].concat()).0).fold(f64::INFINITY, f64::min)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let prices = l0_io::MarketReader::new()
        .read(std::env::args().nth(1).ok_or("name a price file")?)?
        .values;
    let market = Market::from_prices(prices.as_ref(), Returns::Log)?.ddof(0);
    let found = Portfolio::new(&market).at_most(5).short(0.0..=1.0).min_return_mean().solve()?;
    let (periods, means) = (prices.nrows() - 1, market.means());
    let deviation = |row: usize, asset| {
        ((prices[(row + 1, asset)] / prices[(row, asset)]).ln() - means[asset])
            / (periods as f64).sqrt()
    };
    let deviations = Mat::from_fn(periods, means.len(), deviation);
    let excess = means.iter().map(|mean| mean - found.min_return().unwrap_or_default()).collect();
    let search = Search {
        covariance: deviations.transpose() * &deviations,
        excess,
        threshold: 0.4999 / found.objective(),
    };
    let ratio = search.solve(&found.nonzeros().map(|holding| holding.0).collect::<Vec<_>>()).1;
    let z: Vec<f64> = search.excess.iter().map(|excess| 1.0 + ratio * excess).collect();
    let each = (0..z.len())
        .into_par_iter()
        .with_max_len(1)
        .map(|first| search.extend(&[], first, &search.covariance, &z, 0.0));
    println!(
        "l0 finds {:.6e}, and the least of all is {:.6e}",
        found.objective(),
        each.reduce(|| f64::INFINITY, f64::min)
    );
    Ok(())
}
