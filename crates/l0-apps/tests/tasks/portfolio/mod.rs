//! Portfolios against enumeration, hard inputs and invariances.

mod enumeration;
mod features;
mod hard_inputs;
mod larger;
mod mandates;
mod pairwise;
mod shares;

use l0_apps::faer::Mat;
use l0_apps::{Allocation, Market, Portfolio};
use l0_core::Random;

/// Returns with a common factor.
fn returns(periods: usize, assets: usize, seed: u64) -> Mat<f64> {
    let mut random = Random::new(seed, 7);
    let common: Vec<f64> = (0..periods).map(|_| 0.02 * random.normal()).collect();
    let traits: Vec<[f64; 3]> = (0..assets)
        .map(|_| {
            [0.004 * random.normal(), 1.0 + 0.7 * random.normal(), 0.005 + 0.03 * random.uniform()]
        })
        .collect();
    Mat::from_fn(periods, assets, |row, asset| {
        traits[asset][0] + traits[asset][1] * common[row] + traits[asset][2] * random.normal()
    })
}

/// A problem in plain numbers, so that answers can be checked without the library.
#[derive(Clone, Debug)]
struct Case {
    returns: Mat<f64>,
    k: usize,
    penalty: f64,
    long: (f64, f64),
    short: Option<(f64, f64)>,
    target: Option<f64>,
    rows: Vec<(Vec<f64>, f64, f64)>,
}

impl Case {
    fn new(returns: Mat<f64>, k: usize) -> Self {
        Self {
            returns,
            k,
            penalty: 0.0,
            long: (0.0, 1.0),
            short: None,
            target: None,
            rows: Vec::new(),
        }
    }

    fn market(&self) -> Market {
        Market::from_returns(self.returns.as_ref()).unwrap()
    }

    fn task<'a>(&self, market: &'a Market) -> Portfolio<'a> {
        let mut task = Portfolio::new(market)
            .at_most(self.k)
            .penalty(self.penalty)
            .long(self.long.0..=self.long.1);
        if let Some((low, high)) = self.short {
            task = task.short(low..=high);
        }
        if let Some(target) = self.target {
            task = task.min_return(target);
        }
        self.rows.iter().fold(task, |task, (row, low, high)| {
            task.constraint(
                row.iter().copied().enumerate().filter(|term| term.1 != 0.0),
                *low..=*high,
            )
        })
    }

    fn means(&self) -> Vec<f64> {
        self.returns.col_iter().map(|column| column.sum() / column.nrows() as f64).collect()
    }

    fn covariance(&self) -> Mat<f64> {
        let (means, periods) = (self.means(), self.returns.nrows());
        let centred = Mat::from_fn(periods, means.len(), |row, asset| {
            (self.returns[(row, asset)] - means[asset]) / (periods as f64 - 1.0).sqrt()
        });
        centred.transpose() * &centred
    }

    /// The budget, the return and the user's rows.
    fn all_rows(&self) -> Vec<(Vec<f64>, f64, f64)> {
        let budget = (vec![1.0; self.returns.ncols()], 1.0, 1.0);
        let target = self.target.map(|target| (self.means(), target, f64::INFINITY));
        [budget].into_iter().chain(target).chain(self.rows.clone()).collect()
    }

    /// Checks every constraint and the objective.
    #[track_caller]
    fn check(&self, answer: &Allocation) {
        let (x, covariance) = (answer.weights(), self.covariance());
        let held: Vec<_> = answer.nonzeros().collect();
        assert!(!held.is_empty() && held.len() <= self.k, "{answer:?}");
        for &(_, weight) in &held {
            let (low, high) = if weight > 0.0 { self.long } else { self.short.unwrap() };
            assert!(weight != 0.0 && (low..=high).contains(&weight.abs()), "{answer:?}");
        }
        for (row, low, high) in self.all_rows() {
            assert!(
                (low - 1e-10..=high + 1e-10).contains(&l0_core::kernels::dot(&row, &x)),
                "{answer:?}"
            );
        }
        let risk: f64 =
            held.iter().flat_map(|a| held.iter().map(|b| a.1 * b.1 * covariance[(a.0, b.0)])).sum();
        let objective = 0.5 * risk + self.penalty * held.len() as f64;
        assert!(
            (answer.objective() - objective).abs() <= 1e-9 * objective + 1e-17,
            "{answer:?} {objective}"
        );
    }
}
