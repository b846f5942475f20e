//! Whole shares against enumeration.

use l0_apps::faer::Mat;
use l0_apps::{Allocation, Error, Market, Portfolio};
use l0_core::Random;

/// The portfolio with these weights, which sum to 1.
fn holding(weights: &[f64]) -> Allocation {
    let identity = Mat::<f64>::identity(weights.len(), weights.len());
    let market = Market::from_moments(&vec![0.0; weights.len()], identity.as_ref()).unwrap();
    let mut task = Portfolio::new(&market).long(0.0..=9.0).short(0.0..=9.0);
    for (asset, &weight) in weights.iter().enumerate().skip(1) {
        task = task.constraint([(asset, 1.0)], weight..=weight);
    }
    task.solve().unwrap()
}

/// The money by which the holdings miss their weights, plus the cash. It is infinite if they cost too much.
fn distance(counts: &[i64], weights: &[f64], prices: &[f64], capital: f64) -> f64 {
    let values = || counts.iter().zip(prices).map(|(&count, price)| count as f64 * price);
    let cash = capital - values().sum::<f64>();
    let missed = values().zip(weights).map(|(value, weight)| (value - weight * capital).abs());
    if cash < 0.0 { f64::INFINITY } else { missed.sum::<f64>() + cash }
}

fn least_distance(counts: &mut Vec<i64>, weights: &[f64], prices: &[f64], capital: f64) -> f64 {
    let Some(weight) = weights.get(counts.len()) else {
        return distance(counts, weights, prices, capital);
    };
    let most = (weight.abs() * capital / prices[counts.len()]) as i64 + 6;
    let mut least = f64::INFINITY;
    for size in 0..=most {
        counts.push(size * weight.signum() as i64);
        least = least.min(least_distance(counts, weights, prices, capital));
        counts.pop();
    }
    least
}

#[test]
fn shares_are_the_nearest_that_the_capital_buys() {
    for seed in 0..150 {
        let mut random = Random::new(seed, 0);
        let assets = 1 + seed as usize % 4;
        let mut weights: Vec<f64> = (0..assets).map(|_| 0.05 + random.uniform()).collect();
        if assets > 2 && seed % 3 == 0 {
            weights[1] = -0.09 * random.uniform();
        }
        let sum: f64 = weights.iter().sum();
        let allocation = holding(&weights.iter().map(|weight| weight / sum).collect::<Vec<_>>());
        let weights = allocation.weights();

        // Whole prices often spend the capital exactly.
        let price = |_| 20.0 * 12_f64.powf(random.uniform());
        let rounded = |price: f64| if seed % 5 == 0 { price.round() } else { price };
        let prices: Vec<f64> = (0..assets).map(price).map(rounded).collect();
        let capital = (30.0 + 600.0 * random.uniform()).round();

        let shares = allocation.whole_shares(&prices, capital).unwrap();
        let found = distance(shares.counts(), &weights, &prices, capital);
        let least = least_distance(&mut Vec::new(), &weights, &prices, capital);
        assert!(found <= least + 1e-6, "seed {seed}: {found} is above {least}");
        for (asset, &count) in shares.counts().iter().enumerate() {
            assert!(count as f64 * weights[asset] >= 0.0);
            assert_eq!(shares.missed().contains(&asset), count == 0);
        }
    }
}

#[test]
fn no_order_of_summing_overspends() {
    // Prices in cents, and a capital that the weights spend to the last cent.
    for seed in 0..40 {
        let mut random = Random::new(seed, 1);
        let mut draw = |most: f64| 1.0 + (most * random.uniform()).floor();
        let prices: Vec<f64> = (0..7).map(|_| draw(9000.0) / 100.0).collect();
        let values: Vec<f64> = prices.iter().map(|price| price * draw(50.0)).collect();
        let capital: f64 = values.iter().sum();
        let allocation = holding(&values.iter().map(|value| value / capital).collect::<Vec<_>>());

        let shares = allocation.whole_shares(&prices, capital).unwrap();
        let mut spent: Vec<f64> =
            shares.nonzeros().map(|(asset, count)| count as f64 * prices[asset]).collect();
        assert_eq!(shares.cash(), capital - spent.iter().sum::<f64>());
        for _ in 0..spent.len() {
            spent.rotate_left(1);
            assert!(spent.iter().rev().sum::<f64>() <= capital);
            assert!(spent.iter().fold(capital, |cash, value| cash - value) >= 0.0);
        }
    }
}

#[test]
fn round_prices_spend_round_capital_exactly() {
    let shares = holding(&[0.3, 0.7]).whole_shares(&[100.0, 12.5], 10_000.0).unwrap();
    assert_eq!((shares.counts(), shares.cash()), (&[30, 560][..], 0.0));
}

#[test]
fn only_the_prices_of_holdings_matter_and_bad_ones_are_refused() {
    let identity = Mat::<f64>::identity(2, 2);
    let market = Market::from_moments(&[0.0, 1.0], identity.as_ref()).unwrap();
    let second = Portfolio::new(&market).at_most(1).min_return(0.5).solve().unwrap();
    assert_eq!(second.whole_shares(&[f64::NAN, 3.0], 10.0).unwrap().counts(), [0, 3]);
    assert_eq!(second.whole_shares(&[1.0, 30.0], 10.0).unwrap().missed(), [1]);

    for price in [0.0, -2.0, f64::NAN] {
        let error = second.whole_shares(&[1.0, price], 10.0).unwrap_err();
        assert!(matches!(error, Error::InvalidValue { name: "prices", index: 1, .. }), "{error}");
    }
    for capital in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e30] {
        let error = second.whole_shares(&[1.0, 1.0], capital).unwrap_err();
        assert!(matches!(error, Error::InvalidSetting { name: "capital", .. }), "{error}");
    }
    assert!(second.whole_shares(&[1.0], 10.0).is_err());
}

#[test]
fn the_budget_and_the_trading_cost_limit_what_is_spent() {
    let market = Market::from_returns(super::returns(40, 6, 3).as_ref()).unwrap();
    let prices = [17.31, 250.07, 3.19, 88.8, 41.05, 129.99];
    for budget in [1.0, 0.6, 0.0, -0.5] {
        let task = Portfolio::new(&market).short(0.0..=1.0).budget(budget).cost(0.01);
        let allocation = task.constraint([(0, 1.0)], 0.3..=0.3).solve().unwrap();
        let shares = allocation.whole_shares(&prices, 1e5).unwrap();

        let spare = shares.cash() - (1.0 - budget + 0.01 * allocation.leverage()) * 1e5;
        assert!((-1e-9..251.0).contains(&spare), "{budget}: {spare}");
        for (asset, weight) in allocation.nonzeros() {
            let miss = shares.counts()[asset] as f64 * prices[asset] - weight * 1e5;
            assert!(miss.abs() <= 0.011 * weight.abs() * 1e5 + 251.0, "{budget}: {miss}");
        }
    }

    let levered = Portfolio::new(&market).budget(1.5).solve().unwrap();
    let error = levered.whole_shares(&prices, 1e5).unwrap_err();
    assert!(matches!(error, Error::InvalidSetting { name: "budget", .. }), "{error}");
}

#[test]
fn an_untraded_holding_keeps_its_shares() {
    let (prices, held) = ([17.31, 250.07, 3.19, 88.8, 41.05, 129.99], [400, 31, 2500, 90, 170, 55]);
    let values: Vec<f64> =
        prices.iter().zip(held).map(|(price, count)| price * count as f64).collect();
    let capital: f64 = values.iter().sum();
    let exact: Vec<f64> = values.iter().map(|value| value / capital).collect();
    let printed: Vec<f64> = exact.iter().map(|weight| (weight * 1e5).round() / 1e5).collect();

    for (seed, current) in (0..6).zip([&exact, &printed].into_iter().cycle()) {
        let market = Market::from_returns(super::returns(40, 6, seed).as_ref()).unwrap();
        let task = Portfolio::new(&market).current(current).cost(0.005).max_trades(2);
        let allocation = task.solve().unwrap();
        let shares = allocation.whole_shares(&prices, capital).unwrap();
        let changed = (0..6).filter(|&asset| shares.counts()[asset] != held[asset]);
        assert!(changed.eq(allocation.trades().map(|trade| trade.0)), "{shares:?}");
    }
}
