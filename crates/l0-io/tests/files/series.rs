//! One series, with its dates.

use l0_io::{Frame, FrameCells, Input, Remedy, Series, SeriesReader};

fn read(text: &str) -> l0_io::Result<Series> {
    SeriesReader::new().read(Input::stream("s", text.as_bytes()))
}

/// A series at these times, which blanks set apart. An underscore stands for a blank within one.
fn at_times(header: &str, times: &str) -> String {
    let row = |(point, time): (usize, &str)| format!("{},{point}.5\n", time.replace('_', " "));
    format!("{header},v\n{}", times.split(' ').enumerate().map(row).collect::<String>())
}

#[test]
fn weekends_holidays_nights_and_months_are_even() {
    for (header, times) in [
        ("date", "2024-03-26 2024-03-27 2024-03-28 2024-04-02 2024-04-03 2024-04-04"),
        ("date", "2024-01-03 2024-01-04 2024-01-07 2024-01-08 2024-01-09"),
        ("date", "2023-12-29 2024-01-31 2024-02-29 2024-03-28 2024-04-30"),
        ("date", "2024-03-15 2024-03-22 2024-03-28 2024-04-05"),
        ("date", "10/1/2023 11/1/2023 12/1/2023 1/1/2024 2/1/2024"),
        ("date", "1/10/2023 1/11/2023 1/12/2023 1/1/2024 1/2/2024"),
        ("date", "2023Q3 2023Q4 2024Q1 2024Q2"),
        ("date", "45293 45294 45295 45296 45299 45300"),
        ("date", "2020.04 2020.13 2020.21 2020.29"),
        ("year", "2019 2020 2021 2022"),
        ("year,month", "2019,11 2019,12 2020,1 2020,2"),
        ("year,week", "2020,52 2020,53 2021,1 2021,2"),
        ("ts", "1704205800 1704292200 1704378600 1704465000 1704724200"),
        ("at", "2024-01-05_14:00 2024-01-05_15:00 2024-01-08_10:00 2024-01-08_11:00"),
    ] {
        let series = read(&at_times(header, times)).unwrap();
        assert!(series.name == "v" && series.warnings.is_empty(), "{times}: {series:?}");
    }
}

#[test]
fn uneven_dates_and_positions_are_said() {
    for (header, times, step) in [
        (
            "date",
            "2021-06-01 2021-06-02 2021-06-03 2021-06-30",
            "from \"2021-06-03\" to \"2021-06-30\"",
        ),
        (
            "date",
            "2021-06-05 2021-06-06 2021-06-07 2021-06-09 2021-06-11 2021-06-12",
            "\"2021-06-07\"",
        ),
        ("date", "2021-01 2021-02 2021-04 2021-05", "from \"2021-02\" to \"2021-04\""),
        ("year", "1990 2000 2001 2002", "from \"1990\" to \"2000\""),
        ("year,month", "2021,1 2021,2 2021,3 2021,7", "from \"2021-03\" to \"2021-07\""),
        ("time", "0 0.5 1 4", "from \"1\" to \"4\""),
        ("time", "09:00 09:01 09:02 09:30", "from \"09:02\" to \"09:30\""),
        ("x", "0.5 1.5 2.5 9", "from 2.5 to 9"),
    ] {
        let text = at_times(header, times);
        let warnings = read(&text).unwrap().warnings;
        let is_said = |warning: &String| warning.contains("unevenly") && warning.contains(step);
        assert!(warnings.iter().any(is_said), "{times}: {warnings:?}");

        let for_steps = SeriesReader::new().ignore_spacing(true);
        let warnings = for_steps.read(Input::stream("s", text.as_bytes())).unwrap().warnings;
        assert!(!warnings.iter().any(is_said), "{times}");
    }
}

#[test]
fn the_time_is_not_taken_for_the_series() {
    for text in [
        "v,ts\n2,1704292200000\n1,1704205800000\n",
        "v,when\n2,20240103\n1,20240102\n",
        "v,yr,mo\n2,2024,2\n1,2024,1\n",
        "date,v,hour\n2024-01-02,2,11\n2024-01-02,1,10\n",
        "year,doy\n2001,2\n2000,1\n",
    ] {
        let series = read(text).unwrap();
        assert!(series.values == [1.0, 2.0] && series.warnings.len() == 1, "{text}: {series:?}");
    }
}

#[test]
fn sentinels_are_said_only_where_they_stand_out() {
    for (values, mark) in [
        ("315.7 -99.99 317.5", Some("-99.99")),
        ("0.2 -0.4 -9.99", Some("-9.99")),
        ("12 9999 15", Some("9999")),
        ("-3 -999 -999", Some("-999")),
        ("-97 -98 -99", None),
        ("980 999 990", None),
        ("99.99 99.99", None),
        ("5 -98.5 7", None),
    ] {
        let warnings = read(&format!("v\n{}\n", values.replace(' ', "\n"))).unwrap().warnings;
        match mark {
            Some(mark) => {
                assert!(warnings[0].contains(&format!("--na-values {mark} ")), "{warnings:?}")
            }
            None => assert!(warnings.is_empty(), "{warnings:?}"),
        }
    }
}

#[test]
fn a_fault_is_named_by_its_date_and_keeps_the_warnings() {
    let error = read("year,v\n2003,4\n2002,**\n2001,6\n").unwrap_err();
    assert!(error.to_string().contains("line 3: column \"v\" on \"2002\""), "{error}");
    assert!(error.remedy() == Some(Remedy::NaValues) && error.warnings()[0].contains("sorted"));
}

#[test]
fn a_frame_is_sorted_by_its_index() {
    let mut frame = Frame::new("data", 3);
    let dates = ["03/31/2020", "01/31/2020", "02/29/2020"].map(String::from);
    frame.push_index("", FrameCells::Texts(&dates)).unwrap();
    frame.push_column("v", FrameCells::Numbers(&[3.0, 1.0, 2.0])).unwrap();
    assert!(frame.push_column("short", FrameCells::Numbers(&[1.0])).is_err());

    let read = SeriesReader::new().read_frame(frame).unwrap();
    assert_eq!((read.data.values, read.rows), (vec![1.0, 2.0, 3.0], vec![1, 2, 0]));
}

#[test]
fn hours_across_a_change_of_the_clocks_are_in_order_and_even() {
    for times in [
        "2023-10-29_01:00+02:00 2023-10-29_02:00+02:00 2023-10-29_02:00+01:00 2023-10-29_03:00+01:00",
        "2023-11-05T01:00-0400 2023-11-05T01:30-0400 2023-11-05T01:00-0500 2023-11-05T01:30-0500",
        "2023-10-29T00:00+01 2023-10-29T01:00+01 2023-10-29T01:00Z 2023-10-29T02:00Z",
        "2023-03-26_00:00+01:00 2023-03-26_01:00+01:00 2023-03-26_03:00+02:00 2023-03-26_04:00+02:00",
    ] {
        let series = read(&at_times("at", times)).unwrap();
        assert_eq!((series.values, series.warnings), (vec![0.5, 1.5, 2.5, 3.5], vec![]), "{times}");
    }

    // The zones of two places are ignored.
    let times = "2023-01-02_00:00+01:00 2023-01-02_00:00Z 2023-01-03_00:00+01:00 2023-01-03_00:00Z";
    assert!(read(&at_times("at", times)).unwrap_err().to_string().contains("occurs twice"));
}

#[test]
fn the_year_may_follow_the_time() {
    let times = "Sat_Dec_30_09:00:00_2023 Sun_Dec_31_09:00:00_UTC_2023 Mon_Jan__1_09:00:00_2024";
    let series = read(&at_times("at", times)).unwrap();
    assert_eq!((series.values, series.warnings), (vec![0.5, 1.5, 2.5], vec![]));
}

#[test]
fn times_beside_a_count_are_measurements() {
    let series = read("lap,time\n1,61.5\n2,59.25\n3,60\n").unwrap();
    assert_eq!(series.values, [61.5, 59.25, 60.0]);
}

fn read_with(reader: SeriesReader, text: &str) -> l0_io::Result<Series> {
    reader.read(Input::stream("s", text.as_bytes()))
}

#[test]
fn positions_are_numbers_or_days_and_sort_the_rows() {
    for (x, header, times, positions, is_in_days) in [
        ("at", "at", "1970-01-03_12:00 1970-01-02_06:00 1970-01-03_12:00", [1.25, 2.5, 2.5], true),
        ("day", "day", "19700111 19700102 19700201", [1.0, 10.0, 31.0], true),
        (
            "date",
            "date,time",
            "1970-01-02,18:00 1970-01-02,06:00 1970-01-03,00:00",
            [1.25, 1.75, 2.0],
            true,
        ),
        ("year", "year,month", "1970,2 1970,1 1970,3", [0.0, 31.0, 59.0], true),
        (
            "b",
            "a,b",
            "2020-01-01,1970-01-05 2020-01-02,1970-01-02 2020-01-03,1970-01-05",
            [1.0, 4.0, 4.0],
            true,
        ),
        ("year", "year", "2000 1990 2000", [1990.0, 2000.0, 2000.0], false),
        ("km", "date,km", "2020-01-01,2.5 2020-01-01,-1 2020-01-02,7", [-1.0, 2.5, 7.0], false),
    ] {
        let series = read_with(SeriesReader::new().x(x), &at_times(header, times)).unwrap();
        assert_eq!(
            (&series.positions[..], series.is_in_days),
            (&positions[..], is_in_days),
            "{times}"
        );
        assert_eq!(series.values, [1.5, 0.5, 2.5], "{times}");
        assert!(series.warnings.last().unwrap().contains("sorted"), "{series:?}");
    }

    let series = read_with(SeriesReader::new().x("km"), "v,km\n5,1\n6,4\n").unwrap();
    assert_eq!((series.values, series.warnings), (vec![5.0, 6.0], vec![]));
}

#[test]
fn the_points_beside_a_gap_keep_their_positions() {
    let dropping = || SeriesReader::new().drop_missing(true);
    let table = "year,a,b\n2003,4,8\n2002,3,\n2001,,\n2000,1,5\n";
    let series = read_with(dropping().columns(["a", "b"]), table).unwrap();
    assert_eq!((series.values, series.positions), (vec![1.0, 3.0, 4.0], vec![0.0, 2.0, 3.0]));
    assert!(series.dates == ["2000", "2002", "2003"] && series.further[0].1[1].is_nan());

    assert_eq!(read_with(dropping(), "v\n1\n\n3\nNA\n5\n").unwrap().positions, [0.0, 2.0, 4.0]);
    let undated = "date,v\n1970-01-01,1\n,2\n1970-01-05,3\n";
    assert_eq!(read_with(dropping().x("date"), undated).unwrap().positions, [0.0, 4.0]);
}

#[test]
fn bad_positions_and_gaps_name_their_remedies() {
    let reader = SeriesReader::new;
    for (reader, text, cause, remedy) in [
        (reader(), "year,v\n2000,1\n2000,2\n", "occurs twice", Some(Remedy::Positions)),
        (reader(), "year,v\n2000,1\n2001,\n", "is missing", Some(Remedy::DropMissing)),
        (reader().drop_missing(true), "year,v\n2000,NA\n2001,NA\n", "only gaps", None),
        (reader().x("km"), "km,v\n1,1\n,2\n", "position is missing", Some(Remedy::DropMissing)),
        (reader().x("t"), "t,v\n23:00,1\n23:30,2\n00:00,3\n", "midnight", None),
        (reader().x("v").column("v"), "km,v\n1,1\n", "both a series and", None),
        (reader().columns(["v", "V"]), "km,v\n1,1\n", "named twice", None),
    ] {
        let error = read_with(reader, text).unwrap_err();
        assert!(error.to_string().contains(cause) && error.remedy() == remedy, "{text}: {error}");
    }
}
