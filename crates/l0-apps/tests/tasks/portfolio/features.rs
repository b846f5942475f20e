//! Each limit and goal, alone and in pairs, against enumeration.

use std::panic::catch_unwind;

use l0_apps::faer::{Mat, mat};
use l0_apps::{Effort, Error, Infeasibility, Limit, Market, Portfolio, PortfolioMethod, Status};
use l0_core::Random;
use rayon::prelude::*;

use super::mandates::{Goal, Mandate};
use super::{Case, returns};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Feature {
    Aversion,
    Sharpe,
    Cap,
    Tracking,
    Penalty,
    Shorts,
    Budget,
    NoBudget,
    Leverage,
    Fewest,
    Counts,
    Comparison,
    Target,
    Cost,
    Turnover,
    Trades,
}

use Feature::*;

/// In the order in which they are applied, so that the current portfolio knows the budget.
const FEATURES: [Feature; 16] = [
    Aversion, Sharpe, Cap, Tracking, Penalty, Shorts, Budget, NoBudget, Leverage, Fewest, Counts,
    Comparison, Target, Cost, Turnover, Trades,
];

const REFUSED_PAIRS: [[Feature; 2]; 6] = [
    [Aversion, Sharpe],
    [Aversion, Cap],
    [Sharpe, Cap],
    [Sharpe, Tracking],
    [Cap, Tracking],
    [Sharpe, Penalty],
];

/// `L0_TEST_MANDATES` sets how many markets each combination is tried on.
fn markets() -> u64 {
    std::env::var("L0_TEST_MANDATES").map_or(2, |count| count.parse().unwrap())
}

fn pick<T: Copy>(random: &mut Random, values: &[T]) -> T {
    values[random.below(values.len())]
}

fn mandate(features: &[Feature], seed: u64) -> Mandate {
    let random = &mut Random::new(seed, 3);
    let has = |feature| features.contains(&feature);
    let has_shorts = has(Shorts) || has(NoBudget) || has(Leverage);
    let assets = if has_shorts { 5 } else { 6 };

    let mut own =
        Mandate::new(Case::new(returns(24, assets, seed), pick(random, &[2, 3, 3, 4, assets])));
    let least = if has(Fewest) { 0.1 } else { pick(random, &[0.0, 0.1, 0.2]) };
    own.base.long = (least, pick(random, &[0.55, 1.0]));
    own.base.short = has_shorts.then(|| (least, pick(random, &[0.3, 1.0])));
    let mut means = own.base.means();
    means.sort_by(f64::total_cmp);

    for feature in FEATURES.into_iter().filter(|&feature| has(feature)) {
        match feature {
            Aversion => own.goal = Goal::Aversion(pick(random, &[0.5, 8.0, 60.0])),
            Sharpe => {
                own.goal = Goal::Sharpe { risk_free: pick(random, &[means[0], means[assets / 2]]) }
            }
            Cap => own.goal = Goal::Cap(pick(random, &[0.016, 0.022, 0.028, 0.2])),
            Tracking => {
                own.benchmark = Some(returns(24, assets + 1, seed).col_as_slice(assets).to_vec())
            }
            Penalty => own.base.penalty = if own.goal == Goal::LeastRisk { 1e-5 } else { 3e-4 },
            Shorts => {}
            Budget => own.budget = pick(random, &[0.4, 0.8, 1.1]),
            NoBudget => own.budget = 0.0,
            Leverage => own.leverage = pick(random, &[1.1, 1.3, 1.8]),
            Fewest => own.fewest = own.base.k.min(pick(random, &[3, 4, 5])),
            Counts => {
                own.counts = vec![(vec![0, 2, 4], 0, 1), (vec![1, 3], usize::from(least > 0.0), 2)]
            }
            Comparison => {
                let mut row = vec![0.0; assets];
                (row[0], row[1], row[2]) = (1.0, 1.0, -2.0);
                own.base.rows.push((row, pick(random, &[0.0, 0.1]), 0.3));
            }
            Target => {
                own.base.target =
                    Some(means[assets / 2] + 0.3 * (means[assets - 1] - means[assets / 2]))
            }
            Cost => own.cost = pick(random, &[3e-4, 2e-3]),
            Turnover => own.turnover = pick(random, &[0.3, 0.7, 1.2]),
            Trades => own.trades = pick(random, &[2, 3, 4]),
        }
    }

    if has(Cost) || has(Turnover) || has(Trades) {
        own.current = Some(current(&own, random));
    }
    // A cost leaves the least risk as it is, unless a return is required.
    if has(Cost) && own.goal == Goal::LeastRisk && !has(Target) {
        own.base.target = Some(means[assets / 2] * own.budget - own.cost);
    }
    own
}

/// Three holdings, whose sizes need not be allowed.
fn current(mandate: &Mandate, random: &mut Random) -> Vec<f64> {
    let assets = mandate.base.returns.ncols();
    let (held, mut weights) = (random.distinct(3, assets), vec![0.0; assets]);
    weights[held[0]] = mandate.budget * (0.3 + 0.2 * random.uniform());
    weights[held[1]] =
        if mandate.base.short.is_some() { -0.25 } else { 0.4 * mandate.budget * random.uniform() };
    weights[held[2]] = mandate.budget - weights[held[0]] - weights[held[1]];
    weights
}

fn alone_and_in_pairs() -> Vec<Vec<Feature>> {
    let mut sets: Vec<Vec<Feature>> = FEATURES.iter().map(|&feature| vec![feature]).collect();
    for (place, &first) in FEATURES.iter().enumerate() {
        let pairs = FEATURES[place + 1..].iter().map(|&second| [first, second]);
        sets.extend(pairs.filter(|pair| !REFUSED_PAIRS.contains(pair)).map(Vec::from));
    }
    sets
}

/// Returns whether the mandate is feasible.
fn agrees_with_enumeration(features: &[Feature], seed: u64) -> bool {
    let mandate = mandate(features, seed);
    let (market, best) = (mandate.market(), mandate.optimum());
    let (task, slack) = (mandate.task(&market), 1e-7 * best.abs() + 1e-15);

    for (how, task) in [
        ("normal", task.clone()),
        ("proved", task.clone().certify(true)),
        (
            "proved from a poor start",
            task.clone().method(PortfolioMethod::Swap).effort(Effort::Fast).certify(true),
        ),
    ] {
        let answer = task.solve().unwrap();
        let context = format!("{features:?}, seed {seed}, {how}: {best} {answer:?}");
        if best.is_infinite() {
            assert_eq!(answer.status(), Status::Infeasible, "{context}");
            assert!(mandate.with_only(answer.conflict()).optimum().is_infinite(), "{context}");
            continue;
        }

        assert!(answer.is_feasible(), "{context}");
        let loss = mandate.check(&answer, &context);
        assert!(loss >= best - slack && loss <= best + 10.0 * slack, "{context}");
        assert!(how == "normal" || answer.status() == Status::Optimal, "{context}");
        assert!(
            answer.bound().is_none_or(|bound| mandate.sign() * bound <= best + 10.0 * slack),
            "{context}"
        );
    }

    for nodes in [0, 2, 7] {
        let answer = task
            .clone()
            .method(PortfolioMethod::Swap)
            .effort(Effort::Fast)
            .certify(true)
            .max_nodes(nodes)
            .solve()
            .unwrap();
        let context = format!("{features:?}, seed {seed}, {nodes} nodes: {best} {answer:?}");
        assert!(answer.status() != Status::Infeasible || best.is_infinite(), "{context}");
        assert!(
            answer.bound().is_none_or(|bound| mandate.sign() * bound <= best + slack),
            "{context}"
        );
    }
    best.is_finite()
}

fn all_agree(sets: &[Vec<Feature>]) {
    let cases: Vec<_> = (0..markets())
        .flat_map(|market| (0..).zip(sets).map(move |(place, set)| (set, 1000 * market + place)))
        .collect();
    // Every case runs, so that the output shows all that fail.
    let results: Vec<_> = cases
        .par_iter()
        .map(|(set, seed)| catch_unwind(|| agrees_with_enumeration(set, *seed)).ok())
        .collect();
    assert!(results.iter().all(Option::is_some));
    let feasible = results.iter().filter(|&&result| result == Some(true)).count();
    assert!(2 * feasible > cases.len() && feasible < cases.len(), "{feasible} of {}", cases.len());
}

#[test]
fn each_feature_alone_and_in_pairs_equals_enumeration_and_is_proved() {
    all_agree(&alone_and_in_pairs());
}

#[test]
fn many_features_at_once_equal_enumeration_and_are_proved() {
    let mut random = Random::new(0, 0);
    let mut sets: Vec<Vec<Feature>> = (0..70)
        .map(|_| random.distinct(5, FEATURES.len()).iter().map(|&place| FEATURES[place]).collect())
        .collect();
    sets.retain(|set| {
        !REFUSED_PAIRS.iter().any(|pair| pair.iter().all(|feature| set.contains(feature)))
    });
    all_agree(&sets);
}

#[test]
fn a_frontier_keeps_the_further_limits_and_is_optimal_at_each_point() {
    let limits = [Tracking, Budget, NoBudget, Leverage, Fewest, Counts, Cost, Turnover, Trades];
    for (seed, feature) in (0..).zip(limits) {
        let mut mandate = mandate(&[feature, limits[(seed as usize + 4) % limits.len()]], seed);
        mandate.base.target = None;
        let points = mandate.task(&mandate.market()).frontier(4).unwrap();
        assert_eq!(points.len(), if mandate.optimum().is_finite() { 4 } else { 1 });

        for point in points.iter().filter(|_| points.len() > 1) {
            // The top is the highest return there is, so rounding can put it out of the enumeration's reach.
            mandate.base.target = point.min_return().map(|least| least - 1e-13);
            let context = format!("{feature:?}: {point:?}");
            assert!(
                mandate.check(point, &context) <= mandate.optimum() * (1.0 + 1e-6) + 1e-15,
                "{context}"
            );
        }
        mandate.base.target = mandate.base.target.map(|top| top + 1e-7);
        assert!(mandate.optimum().is_infinite(), "{feature:?}");
    }
}

#[test]
fn the_mpec_methods_keep_every_limit_and_often_choose_the_best_trades() {
    let others = [Trades, Aversion, Cost, Turnover, Leverage, Tracking, Target, Sharpe];
    for method in [PortfolioMethod::MpecEpm, PortfolioMethod::MpecAdm] {
        let (mut feasible, mut optimal) = (0, 0);
        for (seed, &other) in (0..24).zip(others.iter().cycle()) {
            let mut mandate = mandate(&[Trades, other], seed);
            mandate.base.k = usize::MAX;
            let best = mandate.optimum();
            let answer = mandate.task(&mandate.market()).method(method).solve().unwrap();
            let context = format!("{method}, seed {seed}: {best} {answer:?}");

            feasible += usize::from(best.is_finite());
            if answer.is_feasible() {
                assert_eq!(answer.stages(), [method.name(), "polish"], "{context}");
                let loss = mandate.check(&answer, &context);
                assert!(loss >= best - 1e-7 * best.abs(), "{context}");
                optimal += usize::from(loss <= best + 1e-6 * best.abs());
            }
        }
        assert!(3 * optimal >= 2 * feasible, "{method}: {optimal} of {feasible}");

        let market = Market::from_returns(returns(60, 20, 1).as_ref()).unwrap();
        let convex = Portfolio::new(&market);
        let ratio = convex.clone().method(method).solve().unwrap().objective()
            / convex.solve().unwrap().objective();
        assert!((ratio - 1.0).abs() < 1e-6, "{method} with no limit: {ratio}");
    }
}

#[test]
fn a_conflict_names_just_the_limits_that_are_to_blame() {
    let market = Market::from_returns(returns(60, 30, 1).as_ref()).unwrap();
    let current: Vec<f64> = (0..30).map(|asset| if asset < 8 { 0.125 } else { 0.0 }).collect();
    let mut task = Portfolio::new(&market).long(0.02..=0.6).current(&current).max_leverage(1.5);
    for group in 0..6 {
        task = task.constraint((5 * group..5 * group + 5).map(|asset| (asset, 1.0)), 0.0..=0.7);
    }

    let conflict = |task: Portfolio<'_>| task.solve().unwrap().conflict().to_vec();
    assert_eq!(conflict(task.clone()), []);
    assert_eq!(
        conflict(task.clone().at_most(4).max_trades(3)),
        [Limit::Holdings, Limit::MaxTrades]
    );
    assert_eq!(
        conflict(task.clone().at_most(4).max_turnover(0.9)),
        [Limit::Holdings, Limit::MaxTurnover]
    );
    assert_eq!(
        conflict(task.clone().at_most(4).min_holdings(5)),
        [Limit::Holdings, Limit::MinHoldings]
    );
    assert_eq!(
        conflict(task.clone().constraint([(20, 1.0), (21, 1.0)], 0.75..=1.0)),
        [Limit::Constraint(4), Limit::Constraint(6)]
    );
    assert_eq!(
        conflict(task.clone().count(0..8, 0..=2).max_trades(5)),
        [Limit::MaxTrades, Limit::Count(0)]
    );

    let too_calm = task.max_volatility(1e-4).solve().unwrap();
    assert_eq!(too_calm.conflict(), [Limit::MaxVolatility]);
    assert!(matches!(too_calm.infeasibility(), Some(Infeasibility::Volatility { .. })));
}

#[test]
fn settings_that_make_no_sense_are_refused_by_name() {
    let market = Market::from_returns(returns(20, 4, 1).as_ref()).unwrap();
    let task = || Portfolio::new(&market);
    for (task, words) in [
        (task().current(&[0.5, 0.4, 0.0, 0.0]), "the sum of the current weights"),
        (task().current(&[0.5, 0.5]), "current"),
        (task().current(&[f64::NAN, 1.0, 0.0, 0.0]), "current"),
        (task().current(&[0.5, 0.5, 0.0, 0.0]).track(1), "the benchmark's current weight"),
        (task().method(PortfolioMethod::Alpa).count([0, 1], 0..=1), "alpa counts"),
        (task().max_trades(2), "max_trades"),
        (task().max_turnover(0.5), "max_turnover"),
        (task().cost(-0.01), "cost"),
        (task().budget(f64::NAN), "budget"),
        (task().max_leverage(f64::NAN), "max_leverage"),
        (task().min_holdings(2), "min_holdings"),
        (task().count([0, 1], 1..=2), "lower limit"),
        (task().count([0, 9], 0..=1), "a count's column"),
        (task().max_sharpe(true).risk_free(1.0), "highest mean return"),
        (task().max_sharpe(true).risk_aversion(1.0), "max_sharpe"),
        (task().max_sharpe(true).penalty(1.0), "penalty"),
        (task().max_volatility(0.1).track(0), "max_volatility"),
        (task().max_volatility(-0.1), "max_volatility"),
    ] {
        let error: Error = task.solve().unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    assert!(task().risk_aversion(1.0).frontier(3).is_err());
}

#[test]
fn rounding_makes_nothing_infeasible() {
    let covariance = Mat::<f64>::identity(3, 3);
    let market = Market::from_moments(&[0.1; 3], covariance.as_ref()).unwrap();
    assert!(Portfolio::new(&market).min_return_mean().solve().unwrap().is_feasible());

    let current = [0.3, 0.3, 0.4];
    let task = Portfolio::new(&market).current(&current).max_trades(0);
    assert_eq!(
        task.constraint([(0, 3.0)], 0.9..=f64::INFINITY).solve().unwrap().weights(),
        current
    );
}

#[test]
fn a_cap_of_zero_allows_cash() {
    let covariance = mat![[0.0, 0.0], [0.0, 1e-3]];
    let market = Market::from_moments(&[0.001, 0.01], covariance.as_ref()).unwrap();
    let task = Portfolio::new(&market).max_volatility(0.0);
    assert_eq!(task.solve().unwrap().weights(), [1.0, 0.0]);
    assert_eq!(
        task.min_return(0.005).solve().unwrap().conflict(),
        [Limit::MinReturn, Limit::MaxVolatility]
    );
}

/// The search caps the penalty, and under its own would rather hold a fund beside the stock.
#[test]
fn no_portfolio_is_optimal_for_a_capped_penalty_alone() {
    let covariance =
        Mat::from_fn(4, 4, |a, b| f64::from(a == b) * if a == 3 { 1e-3 } else { 1e-9 });
    let market = Market::from_moments(&[0.0, 0.0, 0.0, 0.01], covariance.as_ref()).unwrap();
    let task = Portfolio::new(&market).min_return(1e-4).penalty(0.01).count([0, 1], 0..=1);
    for answer in [task.solve().unwrap(), task.certify(true).solve().unwrap()] {
        assert!(
            answer.status() != Status::Optimal || answer.weights() == [0.0, 0.0, 0.0, 1.0],
            "{answer:?}"
        );
    }
}

#[test]
fn lifting_the_sizes_keeps_large_weights_possible() {
    let market = Market::from_returns(returns(20, 4, 1).as_ref()).unwrap();
    let task = Portfolio::new(&market).budget(0.0).long(0.0..=1e5).short(0.0..=1e5).at_most(1);
    let answer = task.constraint([(0, 1.0)], 5e4..=f64::INFINITY).solve().unwrap();
    assert_eq!(answer.conflict(), [Limit::Holdings, Limit::Constraint(0)]);
}

#[test]
fn a_riskless_gain_has_no_greatest_sharpe_ratio() {
    let mut table = returns(20, 4, 1);
    table.col_as_slice_mut(2).fill(1e-3);
    let market = Market::from_returns(table.as_ref()).unwrap();
    let answer = Portfolio::new(&market).at_most(3).max_sharpe(true).certify(true).solve().unwrap();
    assert_eq!(answer.status(), Status::Unbounded);
    assert!((answer.weights()[2] - 1.0).abs() < 1e-6, "{answer:?}");
}

#[test]
fn a_market_neutral_bet_is_as_large_as_the_leverage_allows() {
    let market = Market::from_returns(returns(40, 8, 2).as_ref()).unwrap();
    let task = Portfolio::new(&market)
        .budget(0.0)
        .short(0.0..=1.0)
        .at_most(4)
        .max_sharpe(true)
        .certify(true);
    let [small, large] = [0.5, 1.5].map(|gross| task.clone().max_leverage(gross).solve().unwrap());

    assert_eq!([small.status(), large.status()], [Status::Optimal; 2]);
    assert!((small.leverage() - 0.5).abs() < 1e-9 && (large.leverage() - 1.5).abs() < 1e-9);
    assert!((small.objective() / large.objective() - 1.0).abs() < 1e-9);
}

#[test]
fn the_answer_scales_with_the_budget() {
    let market = Market::from_returns(returns(40, 12, 3).as_ref()).unwrap();
    let solve = |size: f64| {
        let current: Vec<f64> =
            (0..12).map(|asset| if asset < 4 { 0.25 * size } else { 0.0 }).collect();
        let task = Portfolio::new(&market).budget(size).long(0.1 * size..=0.5 * size).at_most(4);
        task.current(&current)
            .cost(1e-3)
            .max_turnover(size)
            .max_volatility(0.025 * size)
            .certify(true)
            .solve()
            .unwrap()
    };

    let usual = solve(1.0);
    for size in [1e-6, 100.0, 2.5e7] {
        let scaled = solve(size);
        assert_eq!(scaled.status(), Status::Optimal);
        assert!((scaled.objective() / size / usual.objective() - 1.0).abs() < 1e-6, "{size}");
    }
}
