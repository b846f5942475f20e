//! Price tables, covariances, OR-Library files and constraints.

mod counts;
mod frequency;
mod gaps;
mod long;
mod tickers;
mod time;
mod values;

use l0_io::{DateOrder, Input, MarketData, MarketInput, MarketReader, Remedy};

fn read(reader: MarketReader, text: &str) -> l0_io::Result<MarketData> {
    reader.read(Input::stream("m", text.as_bytes()))
}

fn columns(data: &MarketData) -> Vec<Vec<f64>> {
    data.values.col_iter().map(|column| column.iter().copied().collect()).collect()
}

fn dated(header: &str, dates: [&str; 3]) -> String {
    format!("{header},A,B\n\"{}\",1.5,4\n\"{}\",2,5\n\"{}\",3,6.5\n", dates[0], dates[1], dates[2])
}

#[test]
fn rows_are_sorted_by_date_however_it_is_spelled() {
    for dates in [
        ["2019-12-31", "2020-01-02", "2020-01-10"],
        ["2019/12/31", "2020/1/2", "2020/1/10"],
        ["20191231", "20200102", "20200110"],
        ["31.12.2019", "02.01.2020", "01.02.2020"],
        ["12/31/99", "1/2/00", "2/1/00"],
        ["31-Dec-19", "2-Jan-20", "10-Jan-20"],
        ["Dec 31, 2019", "January 2nd, 2020", "Fri, 10 Jan 2020"],
        ["2020-01-02T09:30:00Z", "2020-01-02 10:00:00-05:00", "2020-01-02 1:00 PM"],
        ["2019-12", "2020-01", "2020-10"],
        ["201912", "202001", "202010"],
        ["2019Q4", "Q1 2020", "2020-Q2"],
    ] {
        for header in ["Date", "", "when"] {
            for order in [[0, 1, 2], [2, 1, 0], [1, 2, 0]] {
                if order == [1, 2, 0] && !dates[0].contains("2019") && !dates[0].contains("2020") {
                    continue;
                }
                let text = dated(header, dates);
                let lines: Vec<&str> = text.lines().collect();
                let text = [0, order[0] + 1, order[1] + 1, order[2] + 1]
                    .map(|line| lines[line])
                    .join("\n");
                let data = read(MarketReader::new(), &text).unwrap();
                assert_eq!(columns(&data), [[1.5, 2.0, 3.0], [4.0, 5.0, 6.5]], "{text}");
                assert_eq!(
                    (data.names.concat().as_str(), data.warnings.len()),
                    ("AB", usize::from(order[0] != 0)),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn other_layouts_of_prices() {
    for (text, names) in [
        ("A,Date,B\n2,2020-02-01,4\n1,2020-01-31,3\n", "AB"),
        ("Year,A,B\n2001,2,4\n2000,1,3\n", "AB"),
        ("Date,7203,6758\n2020-01-01,1,3\n2020-01-02,2,4\n", "72036758"),
        (",A,TIME\n0,1,3\n1,2,4\n", "ATIME"),
        ("1 3\n2 4\n", "12"),
        ("2020-01-01,1,3\n2020-01-02,2,4\n", "12"),
        ("2 1\n9 9 1\n2 3 4\n", "12"),
        ("d,A,B\n21-01-31,1,3\n21-03-31,2,4\n", "AB"),
    ] {
        let data = read(MarketReader::new(), text).unwrap();
        assert_eq!(
            (columns(&data), data.names.concat()),
            (vec![vec![1.0, 2.0], vec![3.0, 4.0]], names.to_owned()),
            "{text}"
        );
        let expected = if names == "ATIME" { "taken for an asset" } else { "sorted" };
        assert!(
            data.warnings.iter().all(|warning| warning.contains(expected)),
            "{:?}",
            data.warnings
        );
    }
    let tracked =
        read(MarketReader::new().benchmark("Index").drop(["1"]), "1 1\n9 9 1\n2 3 4\n").unwrap();
    assert_eq!(
        (tracked.names.concat().as_str(), tracked.benchmark, tracked.warnings.len()),
        ("index2", Some(0), 1)
    );
}

#[test]
fn faults_are_named_by_asset_and_date() {
    let clean = dated("Date", ["2020-01-01", "2020-01-02", "2020-01-03"]);
    for (text, message, remedy) in [
        (
            clean.replace(",5", ","),
            "line 3: asset \"B\" on \"2020-01-02\": the price is missing",
            Some(Remedy::DropMissing),
        ),
        (
            clean.replace(",2,", ",0,"),
            "line 3: asset \"A\" on \"2020-01-02\": the price is 0",
            None,
        ),
        (clean.replace(",2,", ",-2,"), "the price is -2", Some(Remedy::Input)),
        (clean.replace(",2,", ",two,"), "\"two\" is not a number", Some(Remedy::DropColumn)),
        (
            clean.replace("01-03", "01-02"),
            "line 4: column \"Date\": \"2020-01-02\" occurs twice",
            None,
        ),
        (clean.replace("01-03", "02-30"), "\"2020-02-30\" is not a date", None),
        (
            dated("Date", ["01/03/2020", "02/02/2020", "03/01/2020"]),
            "day or the month first",
            Some(Remedy::Dates),
        ),
        (
            dated("Date", ["08-Jan", "29-Jan", "05-Feb"]),
            "no year of four digits",
            Some(Remedy::Dates),
        ),
        (
            clean.replace("1.5", "1.5x"),
            "line 2: asset \"A\" on \"2020-01-01\"",
            Some(Remedy::DropColumn),
        ),
        ("2 1\n9 9 1\n2 3\n".to_owned(), "has 5 prices", Some(Remedy::Format)),
        ("1000000000000\n.1 .2\n".to_owned(), "ends after 1 of", None),
        (
            "2\n.1 .2\n.1 .2\n1 3 .5\n".to_owned(),
            "line 4: asset 3 is not between 1 and 2",
            Some(Remedy::Format),
        ),
        ("2\n.1 .2\n.1 .2\n1 1 1\n".to_owned(), "no correlation of assets 1 and 2", None),
    ] {
        let error = read(MarketReader::new(), &text).unwrap_err();
        assert!(error.to_string().contains(message) && error.remedy() == remedy, "{error}");
    }
    assert_eq!(
        columns(&read(MarketReader::new().drop_missing(true), &clean.replace(",5", ",")).unwrap())
            [0],
        [1.5, 3.0]
    );
    let told = read(
        MarketReader::new().dates(DateOrder::DayFirst),
        &dated("Date", ["01/03/2020", "02/02/2020", "03/01/2020"]),
    );
    assert_eq!(columns(&told.unwrap())[0], [3.0, 2.0, 1.5]);
}

#[test]
fn a_covariance_in_each_layout() {
    for (text, has_means) in [
        ("4,1\n1,9\n", false),
        (",A,B\nB,1,9\nA,4,1\n", false),
        ("asset,mean,A,B\nA,0.1,4,1\nB,0.2,1,9\n", true),
        (",A,B\nA,4,1\nB,1,9\nmean,0.1,0.2\n", true),
        (" 2\n .1 2\n .2 3\n 1 1 1.0\n 1 2 .16666666666666666\n 2 2 1.0\n", true),
    ] {
        let data = read(MarketReader::new().input(MarketInput::Covariance), text).unwrap();
        assert_eq!(
            (columns(&data).concat(), data.means),
            (vec![4.0, 1.0, 1.0, 9.0], has_means.then(|| vec![0.1, 0.2])),
            "{text}"
        );
    }
    assert!(
        read(MarketReader::new().input(MarketInput::Covariance), "A,B,C\n1,2,3\n4,5,6\n").is_err()
    );
}

#[test]
fn constraints_name_their_assets() {
    let data =
        read(MarketReader::new(), "BRK,BRK-B,Big Oil,7,NYSE:X\n1,1,1,1,1\n2,2,2,2,2\n").unwrap();
    let parse = |line: &str| {
        data.read_constraints(Input::stream("c", format!("# comment\n\n{line}").as_bytes()))
    };
    for (line, terms, limits) in [
        ("BRK + brk-b <= 0.3", vec![(0, 1.0), (1, 1.0)], f64::NEG_INFINITY..=0.3),
        ("oil: 10% <= 2*Big Oil-BRK <= 0.5 # why", vec![(2, 2.0), (0, -1.0)], 0.1..=0.5),
        ("7 >= -1e-1", vec![(3, 1.0)], -0.1..=f64::INFINITY),
        ("-0.5 7 + 1e-1 * NYSE:X = 0", vec![(3, -0.5), (4, 0.1)], 0.0..=0.0),
        ("0.2 ≥ BRK", vec![(0, 1.0)], f64::NEG_INFINITY..=0.2),
    ] {
        let parsed = parse(line).unwrap().remove(0);
        assert_eq!((parsed.terms, parsed.limits), (terms, limits), "{line}");
    }
    for (line, message) in [
        ("BRK + IBM <= 1", "line 3: \"IBM\" is not an asset"),
        ("BRK", "with a limit"),
        ("BRK + LSE:7 <= 1", "not an asset"),
        ("BRK <= 1; b: 7 <= 1", "not a number"),
        ("BRK <= 2,500%", "not a number"),
        ("BRK <= x", "not a number"),
        ("1 <= BRK <= 0", "above"),
        ("BRK + <= 1", "not an asset"),
        ("", "no constraints"),
    ] {
        assert!(parse(line).unwrap_err().to_string().contains(message), "{line}");
    }
}

#[test]
fn short_years_and_counted_days_give_the_order() {
    let short = dated("Date", ["21-01-29", "21-02-05", "21-02-12"]);
    assert_eq!(columns(&read(MarketReader::new(), &short).unwrap())[0], [1.5, 2.0, 3.0]);
    for name in ["", "Tag"] {
        let rows: String =
            (0..12).rev().map(|day| format!("{},{}.5\n", 44_000 + 7 * day, day + 1)).collect();
        let data = read(MarketReader::new(), &format!("{name},A\n{rows}")).unwrap();
        assert!(data.names == ["A"] && columns(&data)[0].is_sorted(), "{data:?}");
    }
}

#[test]
fn a_download_gives_its_closing_prices() {
    let by_kind = "Price,Close,Close,Volume,Volume\nTicker,A,7203,A,7203\nDate,,,,\n2024-01-02,1,2,50,60\n2024-01-03,3,4,70,80\n";
    let by_ticker = "Ticker,A,A,7203,7203\nPrice,Close,Adj Close,Close,Adj Close\nDate,,,,\n2024-01-02,9,1,9,2\n2024-01-03,9,3,9,4\n";
    let unnamed =
        l0_io::SeriesReader::new().read(Input::stream("m", &b",0\n0,100\n1,101\n2,7\n"[..]));
    assert_eq!(unnamed.unwrap().values, [100.0, 101.0, 7.0]);
    for text in
        [by_kind, by_ticker, &by_kind.replace("Close,Close,Volume,Volume", "Close,,Volume,")]
    {
        let market = MarketReader::new().read(Input::stream("m", text.as_bytes())).unwrap();
        assert!(
            market.names == ["A", "7203"]
                && market.values == l0_core::faer::mat![[1.0, 2.0], [3.0, 4.0]],
            "{market:?}"
        );
        assert_eq!(
            l0_io::SeriesReader::new().read(Input::stream("m", text.as_bytes())).unwrap().values,
            [2.0, 4.0]
        );
    }
}
