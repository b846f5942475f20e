//! Histories with gaps against moments that are summed pair by pair, and the user's own means.

use l0_apps::faer::{Mat, Side, mat};
use l0_apps::{Error, Market, Portfolio, Returns};
use l0_core::Random;

use super::returns;

const GAP: f64 = f64::NAN;

/// Every other asset is listed late, and each misses a few periods.
fn with_gaps(mut table: Mat<f64>, latest: f64, seed: u64) -> Mat<f64> {
    let mut random = Random::new(seed, 1);
    for asset in 0..table.ncols() {
        let start = (asset % 2) as f64 * latest * random.uniform() * table.nrows() as f64;
        for period in 0..table.nrows() {
            if (period as f64) < start || random.uniform() < 0.03 {
                table[(period, asset)] = GAP;
            }
        }
    }
    table
}

fn common(table: &Mat<f64>, a: usize, b: usize) -> Vec<[f64; 2]> {
    let pairs = table.row_iter().map(|row| [row[a], row[b]]);
    pairs.filter(|pair| !(pair[0] + pair[1]).is_nan()).collect()
}

fn mean(pairs: &[[f64; 2]], side: usize) -> f64 {
    pairs.iter().map(|pair| pair[side]).sum::<f64>() / pairs.len() as f64
}

fn by_pairs(table: &Mat<f64>, ddof: usize) -> Mat<f64> {
    Mat::from_fn(table.ncols(), table.ncols(), |a, b| {
        let pairs = common(table, a, b);
        let (first, second) = (mean(&pairs, 0), mean(&pairs, 1));
        let sum: f64 = pairs.iter().map(|pair| (pair[0] - first) * (pair[1] - second)).sum();
        sum / (pairs.len() - ddof) as f64
    })
}

/// The covariance of two assets in a market, from the risks of each and of half of each.
fn covariance_in(market: &Market, a: usize, b: usize) -> f64 {
    let variance = |a: usize, b: usize| {
        let weight = if a == b { 1.0 } else { 0.5 };
        let fixed = |task: Portfolio<'_>| {
            task.constraint([(a, 1.0)], weight..=weight)
                .constraint([(b, 1.0)], weight..=weight)
                .solve()
        };
        fixed(Portfolio::new(market)).unwrap().volatility().powi(2)
    };
    2.0 * variance(a, b) - 0.5 * (variance(a, a) + variance(b, b))
}

fn matrix_of(market: &Market) -> Mat<f64> {
    let assets = market.means().len();
    Mat::from_fn(assets, assets, |a, b| covariance_in(market, a, b))
}

#[test]
fn each_moment_comes_from_the_periods_that_its_assets_have() {
    let changes = returns(200, 4, 1);
    let level = |date, asset| (0..date).map(|period| 1.0 + changes[(period, asset)]).product();
    let prices = with_gaps(Mat::from_fn(201, 4, level), 0.4, 1);

    for (kind, ddof) in [(Returns::Simple, 1), (Returns::Log, 0)] {
        let table = Mat::from_fn(200, 4, |period, asset| {
            let ratio = prices[(period + 1, asset)] / prices[(period, asset)];
            if kind == Returns::Log { ratio.ln() } else { ratio - 1.0 }
        });
        let market = Market::from_prices_pairwise(prices.as_ref(), kind).unwrap().ddof(ddof);
        assert!((matrix_of(&market) - by_pairs(&table, ddof)).norm_max() < 1e-12);
        for asset in 0..4 {
            assert!((market.means()[asset] - mean(&common(&table, asset, asset), 0)).abs() < 1e-15);
        }

        let report = market.pairwise().unwrap();
        let (a, b) = report.least_common_pair;
        let fewest = (0..16).map(|pair| common(&table, pair / 4, pair % 4).len()).min().unwrap();
        assert_eq!((report.least_common, common(&table, a, b).len()), (fewest, fewest));
        assert_eq!((report.repair, report.unknown_pairs), (None, 0));
    }
}

#[test]
fn a_market_wider_than_one_block_of_the_product_is_right() {
    let mut table = returns(400, 260, 2);
    table[(0, 259)] = GAP;
    let market = Market::from_returns_pairwise(table.as_ref()).unwrap();
    assert_eq!(market.pairwise().unwrap().repair, None);

    let columns = Mat::from_fn(400, 2, |period, side| table[(period, [3, 259][side])]);
    assert!((covariance_in(&market, 3, 259) - by_pairs(&columns, 1)[(0, 1)]).abs() < 1e-12);
}

#[test]
fn a_repair_keeps_the_variances_and_leaves_no_riskless_mix() {
    let mut repairs = 0;
    for seed in 0..6 {
        let table = with_gaps(returns(16, 6, seed), 0.7, seed);
        let market = Market::from_returns_pairwise(table.as_ref()).unwrap();
        let Some(repair) = market.pairwise().unwrap().repair else { continue };
        repairs += 1;

        let raw = by_pairs(&table, 1);
        let scaled = |matrix: &Mat<f64>| {
            Mat::from_fn(6, 6, |a, b| matrix[(a, b)] / (raw[(a, a)] * raw[(b, b)]).sqrt())
        };
        let (before, after) = (scaled(&raw), scaled(&matrix_of(&market)));
        let least = |matrix: &Mat<f64>| matrix.self_adjoint_eigenvalues(Side::Lower).unwrap()[0];
        assert!((0..6).all(|asset| (after[(asset, asset)] - 1.0).abs() < 1e-8));
        assert!((least(&before) - repair.least_eigenvalue).abs() < 1e-10);
        assert!(least(&after) >= repair.floor / (1.0 + repair.floor - repair.least_eigenvalue));

        let change = after - before;
        assert!((change.norm_max() - repair.largest_change).abs() < 1e-7);
        assert!((change[repair.most_changed_pair].abs() - repair.largest_change).abs() < 1e-7);
    }
    assert!(repairs >= 3, "{repairs}");
}

#[test]
fn assets_that_never_meet_get_the_mean_correlation() {
    let mut table = returns(2000, 3, 1);
    for period in 0..2000 {
        table[(period, if period < 1000 { 1 } else { 2 })] = GAP;
    }
    let market = Market::from_returns_pairwise(table.as_ref()).unwrap();
    let report = market.pairwise().unwrap();
    assert_eq!(
        (report.unknown_pairs, report.least_common, report.least_common_pair),
        (1, 0, (1, 2))
    );
    assert_eq!(report.repair, None);

    let matrix = matrix_of(&market);
    let correlation = |a, b| matrix[(a, b)] / (matrix[(a, a)] * matrix[(b, b)]).sqrt();
    assert!((correlation(1, 2) - 0.5 * (correlation(0, 1) + correlation(0, 2))).abs() < 1e-8);
}

#[test]
fn shrinkage_with_gaps_extends_the_plain_weight() {
    let full = returns(30, 6, 5);
    let mut table = full.clone();
    table[(0, 5)] = GAP;
    let pairwise = Market::from_returns_pairwise(table.as_ref()).unwrap();

    // Under tracking, a gap of the benchmark takes that period from every difference.
    let plain = Market::from_returns(full.subrows(1, 29)).unwrap();
    let weight = |market: &Market| {
        Portfolio::new(market).track(5).shrink(true).solve().unwrap().shrinkage().unwrap()
    };
    assert!(weight(&plain) > 0.0 && (weight(&pairwise) - weight(&plain)).abs() < 1e-12);
}

#[test]
fn with_no_gap_nothing_changes() {
    let table = returns(8, 12, 6);
    let risk = |market: Market| Portfolio::new(&market).at_most(3).solve().unwrap().objective();
    let padded = Mat::from_fn(9, 12, |row, asset| if row == 8 { GAP } else { table[(row, asset)] });
    let market = Market::from_returns_pairwise(padded.as_ref()).unwrap();
    assert_eq!(market.pairwise().unwrap().least_common, 8);
    assert_eq!(risk(market), risk(Market::from_returns(table.as_ref()).unwrap()));
}

#[test]
fn bad_histories_are_refused_by_their_place() {
    let prices = mat![[1.0, 1.0], [2.0, GAP], [3.0, 2.0], [2.0, 3.0]];
    let error = Market::from_prices_pairwise(prices.as_ref(), Returns::Simple).unwrap_err();
    assert!(matches!(error, Error::InvalidValue { index: 1, value: 1.0, .. }), "{error}");

    for bad in [0.0, -1.0, f64::INFINITY] {
        let prices = mat![[1.0, GAP], [2.0, 1.0], [3.0, bad], [2.0, 3.0]];
        let error = Market::from_prices_pairwise(prices.as_ref(), Returns::Log).unwrap_err();
        assert!(matches!(error, Error::InvalidEntry { row: 2, column: 1, .. }), "{error}");
    }

    let table = mat![[0.1, GAP, 0.0], [0.2, 0.1, 0.0], [0.0, 0.3, 0.0]];
    let market = Market::from_returns_pairwise(table.as_ref()).unwrap();
    assert!(Portfolio::new(&market).solve().unwrap().volatility() < 1e-6);
    let error = Portfolio::new(&market.ddof(2)).solve().unwrap_err();
    assert!(matches!(error, Error::InvalidSetting { name: "ddof", .. }), "{error}");
}

#[test]
fn own_means_change_the_return_and_not_the_risk() {
    let market = Market::from_returns(returns(30, 3, 7).as_ref()).unwrap();
    let own = market.clone().with_means(&[0.1, 0.2, 0.3]).unwrap();
    let [fitted, given] = [&market, &own].map(|market| Portfolio::new(market).solve().unwrap());
    let expected: f64 =
        given.nonzeros().map(|(asset, weight)| 0.1 * (asset + 1) as f64 * weight).sum();
    assert_eq!(fitted.volatility(), given.volatility());
    assert!((given.expected_return() - expected).abs() < 1e-15);

    assert!(market.clone().with_means(&[0.1, 0.2]).is_err());
    assert!(market.with_means(&[0.1, GAP, 0.3]).is_err());
}
