//! Dates as people write them, for putting rows in order.

/// Which comes first in a date such as `03/04/2020`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
    /// `03/04/20` is the twentieth of April 2003.
    YearFirst,
}

pub(crate) const ORDERS: [DateOrder; 3] =
    [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Whether a column's name says that it holds dates or times.
pub(crate) fn is_date_name(name: &str) -> bool {
    const NAMES: [&str; 17] = [
        "date",
        "dates",
        "datum",
        "fecha",
        "dato",
        "data",
        "jahr",
        "datetime",
        "time",
        "timestamp",
        "day",
        "week",
        "month",
        "quarter",
        "year",
        "period",
        "caldt",
    ];
    let name = name.trim().to_lowercase();
    NAMES.contains(&name.as_str()) || name.ends_with(" date") || name.ends_with("_date")
}

pub(crate) fn is_date(text: &str) -> bool {
    ORDERS.into_iter().any(|order| instant(text, order).is_some())
}

/// Whether a spelling has no year in full, so that a day could be taken for one.
pub(crate) fn lacks_full_year(text: &str) -> bool {
    text.split(|letter: char| !letter.is_ascii_digit()).all(|number| number.len() < 4)
}

/// A number that grows with the date and the time of day. Time zones are ignored.
pub(crate) fn instant(text: &str, order: DateOrder) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let (date, seconds) = match text.find(':') {
        Some(colon) => {
            let date = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
            (date.strip_suffix(['t', ' '])?, time_of_day(&text[date.len()..])?)
        }
        None => (&text[..], 0.0),
    };
    let (year, month, day) = calendar(date, order)?;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let length = match month {
        2 => 28 + u32::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    let is_valid =
        (1000..=2999).contains(&year) && (1..=12).contains(&month) && (1..=length).contains(&day);
    is_valid.then(|| f64::from((year * 13 + month) * 32 + day) * 1e5 + seconds)
}

fn time_of_day(text: &str) -> Option<f64> {
    let end = text
        .find(|letter: char| !(letter.is_ascii_digit() || letter == ':' || letter == '.'))
        .unwrap_or(text.len());
    let parts: Vec<f64> =
        text[..end].split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let hours = match text[end..].trim_start().get(..2) {
        Some("am") => parts[0] % 12.0,
        Some("pm") => parts[0] % 12.0 + 12.0,
        _ => parts[0],
    };
    let seconds = 3600.0 * hours + 60.0 * parts.get(1)? + parts.get(2).unwrap_or(&0.0);
    (seconds <= 86_401.0).then_some(seconds)
}

/// The year, month and day, not yet checked.
fn calendar(text: &str, order: DateOrder) -> Option<(u32, u32, u32)> {
    let (mut numbers, mut month, mut period, mut rest) = (Vec::new(), None, None, text);
    while let Some(first) = rest.chars().next() {
        let is_alike = |letter: char| {
            letter.is_ascii_digit() == first.is_ascii_digit()
                && letter.is_alphabetic() == first.is_alphabetic()
        };
        let (word, after) =
            rest.split_at(rest.find(|letter| !is_alike(letter)).unwrap_or(rest.len()));
        let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(word);
        match word {
            _ if first.is_ascii_digit() => numbers.push((word.parse::<u32>().ok()?, word.len())),
            _ if !first.is_alphabetic() => {
                word.chars().all(|letter| " -/.,'".contains(letter)).then_some(())?
            }
            "st" | "nd" | "rd" | "th" | "m" => {}
            "q" => period = Some(word),
            _ if WEEKDAYS.iter().any(abbreviates) => {}
            _ => month = Some(MONTHS.iter().position(abbreviates)? as u32 + 1),
        }
        rest = after;
    }
    // POSIX reads the years 69 to 99 as 19xx.
    let full = |(year, digits): (u32, usize)| {
        if digits != 2 {
            year
        } else if year < 69 {
            year + 2000
        } else {
            year + 1900
        }
    };
    match (month, &numbers[..]) {
        (None, [(year, 4), (quarter, 1)] | [(quarter, 1), (year, 4)]) if period.is_some() => {
            Some((*year, 3 * quarter, 1))
        }
        _ if period.is_some() => None,
        (Some(month), &[(year, 4), (day, _)]) => Some((year, month, day)),
        (Some(month), &[(day, _), year]) => Some((full(year), month, day)),
        (Some(month), &[year]) => Some((full(year), month, 1)),
        (None, &[(packed, 8)]) => Some((packed / 10_000, packed / 100 % 100, packed % 100)),
        (None, [(year, 4), (month, 1 | 2)] | [(month, 1 | 2), (year, 4)])
            if !text.contains(['.', ',', ' ']) =>
        {
            Some((*year, *month, 1))
        }
        (None, &[(packed, 6)]) if (1900..2100).contains(&(packed / 100)) => {
            Some((packed / 100, packed % 100, 1))
        }
        (None, &[(year, 4), (month, _), (day, _)]) => Some((year, month, day)),
        (None, &[year, (month, _), (day, 1 | 2)]) if order == DateOrder::YearFirst => {
            Some((full(year), month, day))
        }
        (None, &[(day, _), (month, _), year]) if order == DateOrder::DayFirst => {
            Some((full(year), month, day))
        }
        (None, &[(month, _), (day, _), year]) => Some((full(year), month, day)),
        _ => None,
    }
}
