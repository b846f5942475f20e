//! `l0 portfolio` from a current portfolio, and with the objectives that weigh return against risk.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{assert_refused, run, solve};

const SAMPLE: &str = "portfolio samples/prices.csv --drop MARKET --effort fast";
const HELD: &str =
    "portfolio samples/prices.csv --drop MARKET --effort fast --current samples/current.csv";

type ByName = BTreeMap<String, f64>;

fn by_name(json: &Value) -> ByName {
    serde_json::from_value(json.clone()).unwrap()
}

fn cells(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(',').collect()).collect()
}

fn current() -> ByName {
    let rows = cells(include_str!("../../../../samples/current.csv"));
    rows[1..].iter().map(|row| (row[0].to_owned(), row[1].parse().unwrap())).collect()
}

fn prices(asset: &str) -> Vec<f64> {
    let rows = cells(include_str!("../../../../samples/prices.csv"));
    let column = rows[0].iter().position(|&name| name == asset).unwrap();
    rows[1..].iter().map(|row| row[column].parse().unwrap()).collect()
}

/// The mean and the standard deviation of a portfolio's returns.
fn moments(weights: &ByName) -> (f64, f64) {
    let mut returns = [0.0; 156];
    for (asset, weight) in weights {
        for (sum, two) in returns.iter_mut().zip(prices(asset).windows(2)) {
            *sum += weight * (two[1] / two[0] - 1.0);
        }
    }
    let mean = returns.iter().sum::<f64>() / 156.0;
    (mean, (returns.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / 155.0).sqrt())
}

fn changes(weights: &ByName) -> ByName {
    let mut changes = weights.clone();
    for (asset, before) in current() {
        *changes.entry(asset).or_default() -= before;
    }
    changes.retain(|_, change| *change != 0.0);
    changes
}

fn size(weights: &ByName) -> f64 {
    weights.values().map(|weight| weight.abs()).sum()
}

#[track_caller]
fn assert_near(reported: &Value, expected: f64) {
    let error = reported.as_f64().unwrap() - expected;
    assert!(error.abs() <= 1e-9 * expected.abs().max(1e-3), "{reported} is not {expected}");
}

#[test]
fn every_objective_keeps_every_limit_and_reports_its_figures() {
    let limits =
        "-k 8 --cost 5bp --max-turnover 60% --max-trades 4 --risk-free -0.001 --constraints -";
    let lines = "count(TECH1, TECH3, TECH5) <= 2\nOIL1 <= 2 * BANK2\n";
    for objective in
        ["--min-return 0.003", "--risk-aversion 8", "--max-sharpe", "--max-volatility 3%"]
    {
        let result = solve(&format!("{HELD} {limits} {objective}"), lines);
        let weights = by_name(&result["weights"]);
        let (trades, (mean, volatility)) = (changes(&weights), moments(&weights));
        let weight = |asset: &str| weights.get(asset).copied().unwrap_or(0.0);

        assert!(weights.len() <= 8 && trades.len() <= 4 && size(&trades) <= 0.6 + 1e-9, "{result}");
        assert!(["TECH1", "TECH3", "TECH5"].into_iter().any(|asset| weight(asset) == 0.0));
        assert!(weight("OIL1") <= 2.0 * weight("BANK2") + 1e-9);
        assert_eq!((by_name(&result["trades"]), &result["warnings"]), (trades.clone(), &json!([])));

        let net = mean - 0.0005 * size(&trades);
        let sharpe = (net + 0.001) / volatility;
        assert_near(&json!(1.0), weights.values().sum());
        assert_near(&result["turnover"], size(&trades));
        assert_near(&result["net_return"], net);
        assert_near(&result["sharpe_ratio"], sharpe);
        assert_near(&result["yearly"]["expected_return"], 52.0 * mean);
        assert_near(&result["yearly"]["volatility"], 52.0_f64.sqrt() * volatility);

        let (value, is_kept) = match objective {
            "--min-return 0.003" => (volatility.powi(2) / 2.0, net >= 0.003 - 1e-9),
            "--risk-aversion 8" => (4.0 * volatility.powi(2) - net, true),
            "--max-sharpe" => (sharpe, true),
            _ => (net, volatility <= 0.03 + 1e-9),
        };
        assert_near(&result["objective"], value);
        assert!(is_kept, "{result}");
    }
}

#[test]
fn any_budget_with_leverage_and_a_least_count() {
    for budget in [0.0, -0.5] {
        let flags =
            "-k 5 --min-holdings 4 --long 0.1:1 --short 0.1:1 --max-leverage 1.2 --risk-aversion 5";
        let result = solve(&format!("{SAMPLE} {flags} --budget {budget}"), "");
        let weights = by_name(&result["weights"]);
        assert!((4..=5).contains(&weights.len()) && size(&weights) <= 1.2 + 1e-9, "{result}");
        assert!((weights.values().sum::<f64>() - budget).abs() < 1e-9);
        assert_near(&result["leverage"], size(&weights));
    }
}

#[test]
fn each_point_of_a_frontier_has_its_trades() {
    let result =
        solve(&format!("{HELD} --max-trades 3 --cost 0.001 --frontier 3 --capital 1e5"), "");
    for point in result["frontier"].as_array().unwrap() {
        let trades = changes(&by_name(&point["weights"]));
        assert!(trades.len() <= 3 && by_name(&point["trades"]) == trades, "{point}");
        assert!(point["cash"].as_f64() >= Some(0.0) && point["yearly"]["net_return"].is_f64());
    }
}

#[test]
fn the_files_of_one_run_start_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let [new, orders, plot] = ["new.csv", "orders.csv", "plot.svg"]
        .map(|name| folder.path().join(name).display().to_string());
    let files = format!("--output {new} --trades {orders} --plot {plot}");
    let result = solve(
        &format!("{HELD} --max-trades 3 --cost 0.001 --risk-aversion 9 --capital 100000 {files}"),
        "",
    );

    let shares = by_name(&result["shares"]);
    let spent: f64 = shares.iter().map(|(asset, count)| count * prices(asset)[156]).sum();
    assert!(spent <= 1e5 && (1e5 - spent - result["cash"].as_f64().unwrap()).abs() < 1e-6);

    for (asset, weight) in current().iter().filter(|own| result["trades"][own.0].is_null()) {
        assert_eq!(shares[asset], (1e5 * weight / prices(asset)[156]).round(), "{asset}");
    }

    let text = std::fs::read_to_string(&orders).unwrap();
    let written =
        cells(&text).into_iter().skip(1).map(|row| (row[0].to_owned(), row[3].parse().unwrap()));
    assert_eq!(written.collect::<ByName>(), by_name(&result["trades"]));
    assert!(std::fs::read_to_string(&plot).unwrap().contains("before"));

    let again = solve(&format!("{SAMPLE} --current {new} --max-trades 0"), "");
    assert_eq!((&again["weights"], &again["trades"]), (&result["weights"], &json!({})));
    solve(&format!("{SAMPLE} --budget 0 --output {new}"), "");
    assert_eq!(solve(&format!("{SAMPLE} --budget 0 --current {new}"), "")["turnover"], json!(0.0));
    for flag in ["--output", "--trades"] {
        assert_refused(&format!("{SAMPLE} --current {new} {flag} {new}"), "", "would overwrite");
    }
}

#[test]
fn the_orders_lead_to_the_shares_from_weights_that_are_no_whole_shares() {
    let folder = tempfile::tempdir().unwrap();
    let orders = folder.path().join("orders.csv");
    let mut rounded_anew = 0;

    // With no trade to take the money from, shares that were rounded up can cost more than the capital.
    for (trades, capital) in
        [2, 0].into_iter().flat_map(|trades| [3e3, 7e3, 2e4].map(|capital| (trades, capital)))
    {
        let flags =
            format!("--max-trades {trades} --capital {capital} --trades {}", orders.display());
        let result = solve(&format!("{HELD} {flags}"), "");

        let mut shares = current();
        for (asset, weight) in &mut shares {
            *weight = (capital * *weight / prices(asset)[156]).round();
        }
        for row in &cells(&std::fs::read_to_string(&orders).unwrap())[1..] {
            *shares.entry(row[0].to_owned()).or_default() += row[7].parse::<f64>().unwrap();
            rounded_anew += usize::from(row[3] == "0.0");
        }
        shares.retain(|_, count| *count != 0.0);
        assert_eq!(shares, by_name(&result["shares"]), "{capital}");
    }
    assert!(rounded_anew > 0);
}

#[test]
fn the_mpec_methods_keep_the_cap_on_trades() {
    let limits = format!("{HELD} --max-trades 3 --max-turnover 0.5");
    let best = solve(&format!("{limits} --certify"), "");
    let least = best["bound"].as_f64().unwrap();
    let half_variance = |weights: &ByName| moments(weights).1.powi(2) / 2.0;

    for method in ["mpec-epm", "mpec-adm"] {
        let result = solve(&format!("{limits} --method {method}"), "");
        let weights = by_name(&result["weights"]);
        let trades = changes(&weights);
        assert!(trades.len() <= 3 && size(&trades) <= 0.5 + 1e-9, "{result}");
        assert_near(&result["objective"], half_variance(&weights));
        let between = least * (1.0 - 1e-9)..half_variance(&current());
        assert!(between.contains(&half_variance(&weights)), "{result}");
        assert_eq!(result["method"], method);
    }
}

#[test]
fn a_surprising_answer_is_explained() {
    let ended = "A,B\n0.01,0.1\n0.02,-0.1\n0.01,0.2\n,0.1\n";
    let neutral = format!("{SAMPLE} --budget 0 --short 0:1");
    let dear = format!("{SAMPLE} --max-sharpe --cost 2%");
    for (command, input, words) in [
        ("portfolio -", "A,B,C\n4,3,1\n3,5,2\n1,2,6\n", "if it is a covariance"),
        ("portfolio - --input returns --pairwise -k 1", ended, "may be delisted"),
        (&neutral, "", "the least risk is to hold nothing"),
        (&dear, "", "all of --cost is charged"),
    ] {
        let output = run(&format!("{command} --json"), input);
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(result["warnings"].to_string().contains(words), "{command}: {result}");
    }
}

#[test]
fn a_conflict_names_the_flags_and_the_lines() {
    let flags = "--max-turnover 0.1 --max-leverage 3 --constraints - --json";
    let output = run(&format!("{HELD} {flags}"), "FOOD2 <= 0.5\n\noil: OIL2 >= 30%\n");
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let mut conflict: Vec<String> = serde_json::from_value(result["conflict"].clone()).unwrap();
    conflict.sort();
    assert_eq!(conflict, ["--max-turnover 0.1", "standard input, line 3: oil: OIL2 >= 30%"]);
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn own_means_and_unequal_histories() {
    let folder = tempfile::tempdir().unwrap();
    let means = folder.path().join("means.csv");
    std::fs::write(&means, "asset,mean\nB,0.02\nA,0.01\n").unwrap();
    let flags = format!("--input covariance --max-sharpe --means {}", means.display());
    let result = solve(&format!("portfolio - {flags}"), "A,B\n0.01,0\n0,0.04\n");
    assert!((result["weights"]["A"].as_f64().unwrap() - 2.0 / 3.0).abs() < 1e-7, "{result}");

    let returns =
        "month,A,B\n202001,0.1,\n202002,-0.1,\n202003,0.2,0.01\n202004,0,0.03\n202005,0.3,0.02\n";
    assert_refused("portfolio - --input returns", returns, "--pairwise");
    let result = solve("portfolio - --input returns --pairwise -k 1 --min-return 0.05", returns);
    assert_near(&result["expected_return"], 0.1);
    assert_eq!(
        (&result["pairwise"]["least_common"], &result["periods_per_year"]),
        (&json!(3), &json!(12.0))
    );
}

#[test]
fn a_likely_mistake_of_units_is_said() {
    for (flags, input, words) in [
        ("--risk-free 4%", "", "for 4% a year give 0.000769"),
        ("--max-volatility 15%", "", "for 15% a year give 0.0208"),
        ("--cost 0.1 --risk-aversion 1", "", "10% of each trade"),
        ("--cost 0.001", "", "does not change the choice"),
        ("--current - --max-turnover 20", "TECH1,1\n", "for 20% give 0.2"),
        ("--current -", "TECH1,0.5\nOIL1,0.499\n", "sum to 0.999"),
        ("--budget 0", "", "unless --short"),
        ("--capital 50", "", "too small for a share"),
    ] {
        let result = solve(&format!("{SAMPLE} -k 2 {flags}"), input);
        assert!(result["warnings"].to_string().contains(words), "{flags}: {}", result["warnings"]);
    }
}

#[test]
fn mistakes_are_refused_in_the_users_words() {
    for (flags, input, message) in [
        ("--max-sharpe --risk-aversion 2", "", "--risk-aversion and --max-sharpe each set"),
        ("--max-trades 2", "", "--max-trades needs --current"),
        ("--min-holdings 3", "", "such as --long 0.01:1"),
        ("--max-sharpe --risk-free 0.5", "", "--risk-free is 0.5"),
        ("--current -", "TECH1,0.5\nTECH9,0.5\n", "\"TECH9\" is not an asset"),
        ("--current -", "TECH1,0.5\nTECH2,0.4\n", "standard input: the weights sum to 0.9"),
        ("--current -", "TECH1,3\nTECH2,4\n", "parts of the portfolio's value"),
        ("--current - --budget 0", "TECH1,1\n", "start from cash"),
        ("--method alpa --short 0:1 --max-leverage 1.5", "", "error: --method is alpa"),
        ("--method mpec-adm -k 2 --tune grow=2", "", "error: a name in --tune is grow"),
        ("--method mpec-adm -k 2 --tune growth=0", "", "error: --tune: growth is 0"),
        ("--current - --means -", "", "cannot both be read"),
    ] {
        assert_refused(&format!("{SAMPLE} {flags}"), input, message);
    }
    assert_refused("portfolio - --input covariance --max-sharpe", "1,0\n0,1\n", "--means");
    assert_refused("portfolio - --input returns --capital 9", "A\n0.1\n0.2\n", "needs prices");
    assert_refused("portfolio -", "date,A\n2020-01-01,1\n2020-01-02,-2\n2020-01-03,3\n", "\"A\"");
}
