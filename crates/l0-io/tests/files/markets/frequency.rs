//! The periods in a year.

use l0_io::{MarketReader, periods_per_year};

use super::read;

/// Among so many days from Monday, the 6th of January 2020.
fn of_days(count: u32, is_kept: fn(u32) -> bool) -> Option<u32> {
    let days = (0..count).filter(|&day| is_kept(day)).map(|day| f64::from(18_267 + day));
    periods_per_year(&days.rev().collect::<Vec<_>>())
}

#[test]
fn days_are_told_by_their_weekends() {
    for count in [14, 30, 1000] {
        assert_eq!(of_days(count, |_| true), Some(365));
        assert_eq!(of_days(count, |day| day % 7 < 5 && day % 40 != 9), Some(252));
        assert_eq!(of_days(count, |day| !matches!(day % 7, 4 | 5)), Some(252));
    }
    assert_eq!(of_days(5, |_| true), Some(252));
    assert_eq!(of_days(1000, |day| day % 7 == 4 && day != 11), Some(52));
}

#[test]
fn other_steps_and_irregular_dates_give_none() {
    assert_eq!(of_days(1000, |day| day % 14 == 0), None);
    assert_eq!(of_days(1000, |day| day % 7 < 3), None);
    assert_eq!(of_days(1000, |day| if day < 500 { day % 30 == 0 } else { day % 7 < 5 }), None);
    for days in [&[][..], &[1.0, 2.0], &[1.0, 1.1, 1.2], &[1.0, 2.0, f64::NAN], &[3.0; 4]] {
        assert_eq!(periods_per_year(days), None);
    }
}

#[test]
fn a_file_gives_its_frequency() {
    for (dates, expected) in [
        (["2021-01-29", "2021-02-26", "2021-03-31"], Some(12)),
        (["202012", "202101", "202102"], Some(12)),
        (["2019Q4", "2020Q1", "2020Q2"], Some(4)),
        (["2019-12-31", "2020-12-31", "2021-12-31"], Some(1)),
        (["2021-01-08", "2021-01-11", "2021-01-12"], Some(252)),
        (["1", "2", "3"], None),
    ] {
        let data = read(MarketReader::new(), &super::dated("date", dates)).unwrap();
        assert_eq!(data.periods_per_year, expected, "{dates:?}");
    }
    assert_eq!(read(MarketReader::new(), "A,B\n1.5,2\n2,3\n3,1\n").unwrap().periods_per_year, None);
}
