//! Gaps, and the numbers and texts that mark them.

use l0_io::{MarketInput, MarketReader, Remedy};

use super::{columns, read};

fn with_cell(cell: &str) -> String {
    format!("month,A,B\n202103,2.5,1.5\n202104,1.5,{cell}\n202105,3.5,2.5\n")
}

#[test]
fn sentinels_among_returns_are_said() {
    let returns = || MarketReader::new().input(MarketInput::Returns);
    for mark in ["-99.99", "-999", "-99", "-0.9999", "-88", "9999"] {
        let warning = read(returns(), &with_cell(mark)).unwrap().warnings.remove(0);
        assert!(warning.contains("asset \"B\" on \"202104\""), "{warning}");
        assert!(warning.contains(&format!("--na-values {mark} ")), "{warning}");
    }
    for ordinary in ["-9.99", "-0.99", "-45.2"] {
        assert!(read(returns(), &with_cell(ordinary)).unwrap().warnings.is_empty(), "{ordinary}");
    }
}

#[test]
fn a_mark_among_prices_is_refused_with_its_remedy() {
    for mark in ["-99.99", "***", "ND", "n.a."] {
        let error = read(MarketReader::new(), &with_cell(mark)).unwrap_err();
        assert_eq!(error.remedy(), Some(Remedy::NaValues), "{error}");
    }
}

#[test]
fn losing_most_dates_names_the_assets_that_cost_them() {
    let text = "year,A,B,C\n2001,1,1,\n2002,2,,\n2003,3,3,\n2004,4,4,4\n2005,5,5,5\n";
    let data = read(MarketReader::new().drop_missing(true), text).unwrap();
    let [warning] = &data.warnings[..] else { panic!("{data:?}") };
    assert!(
        warning.contains("only 2 of 5 dates; missing are \"C\" on 3, \"B\" on 1;"),
        "{warning}"
    );

    let without = read(MarketReader::new().drop_missing(true).drop(["C"]), text).unwrap();
    assert_eq!(without.warnings, ["dates with a missing price are left out: 1"]);
}

const LISTINGS: &str =
    "date,A,B,C\n2020-01-06,1,,7\n2020-01-07,2,4,8\n2020-01-08,3,5,9\n2020-01-09,4,6,\n";

#[test]
fn gaps_are_kept_alike_in_both_formats() {
    let mut long = "symbol,date,price\n".to_owned();
    for (asset, name) in ["A", "B", "C"].into_iter().enumerate() {
        for line in LISTINGS.lines().skip(1) {
            let cells: Vec<&str> = line.split(',').collect();
            if !cells[asset + 1].is_empty() {
                long += &format!("{name},{},{}\n", cells[0], cells[asset + 1]);
            }
        }
    }

    for text in [LISTINGS, &long] {
        let error = read(MarketReader::new(), text).unwrap_err();
        assert_eq!(error.alternative(), Some(Remedy::KeepGaps));

        let data = read(MarketReader::new().keep_gaps(true), text).unwrap();
        let expected = "[[1.0, 2.0, 3.0, 4.0], [NaN, 4.0, 5.0, 6.0], [7.0, 8.0, 9.0, NaN]]";
        assert_eq!(format!("{:?}", columns(&data)), expected);
        assert!(data.warnings.is_empty(), "{data:?}");
    }
}

#[test]
fn a_last_price_is_the_latest_that_the_file_has() {
    for reader in [MarketReader::new().keep_gaps(true), MarketReader::new().drop_missing(true)] {
        let prices = read(reader, LISTINGS).unwrap().last_prices().unwrap();
        let found: Vec<_> = prices.iter().map(|last| (last.price, last.is_stale)).collect();
        assert_eq!(found, [(4.0, false), (6.0, false), (9.0, true)]);
        assert_eq!(prices[2].date.as_deref(), Some("2020-01-08"));
    }

    let returns = read(MarketReader::new().input(MarketInput::Returns), &with_cell("1")).unwrap();
    assert!(returns.last_prices().unwrap_err().to_string().contains("m: holds returns"));
    let unchecked = read(MarketReader::new().drop_missing(true), &LISTINGS.replace(",6,", ",-6,"));
    let error = unchecked.unwrap().last_prices().unwrap_err().to_string();
    assert!(error.contains("asset \"B\" on \"2020-01-09\": the last price is -6"), "{error}");
}

#[test]
fn bad_prices_among_gaps_are_refused_by_asset_and_date() {
    for (cell, message, remedy) in [
        ("-5", "line 4: asset \"B\" on \"2020-01-08\": the price is -5, but", Remedy::Input),
        ("0", "line 4: asset \"B\" on \"2020-01-08\": the price is 0, but", Remedy::NaValues),
        ("-999", "the price is -999", Remedy::NaValues),
        ("", "fewer than 2 returns of \"B\"", Remedy::DropColumn),
    ] {
        let text = LISTINGS.replace(",5,", &format!(",{cell},"));
        let error = read(MarketReader::new().keep_gaps(true), &text).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
        assert_eq!(error.remedy(), Some(remedy), "{error}");
    }

    let error =
        read(MarketReader::new().keep_gaps(true), &LISTINGS.replace(",4,6", ",inf,6")).unwrap_err();
    assert!(error.to_string().contains("asset \"A\" on \"2020-01-09\": inf is not"), "{error}");
}
