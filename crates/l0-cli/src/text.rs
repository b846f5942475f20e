//! Numbers, names and tables for people, and CSV for spreadsheets.

use std::borrow::Cow;

use l0_apps::Status;

use crate::failure::Failure;

/// Six significant digits, or all of a whole part of up to ten.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    if !(1e-4..1e10).contains(&value.abs()) {
        return format!("{value:.5e}");
    }
    let decimals = (5.0 - value.abs().log10().floor()).max(0.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// The value as an integer, if it is one and so small that its neighbours are numbers too.
pub(crate) fn whole(value: f64) -> Option<i64> {
    const LARGEST: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
    (value.fract() == 0.0 && value.abs() <= LARGEST).then_some(value as i64)
}

/// What follows an objective that has a bound. An objective of 0 has no relative gap.
pub(crate) fn bound_and_gap(bound: f64, gap: f64) -> String {
    let gap = if gap.is_finite() { format!(", gap {}", percent(gap)) } else { String::new() };
    format!(", bound {}{gap}", number(bound))
}

/// Three significant digits.
fn percent(share: f64) -> String {
    format!("{}%", number(format!("{:.2e}", 100.0 * share).parse().unwrap_or(f64::NAN)))
}

/// How far one row of a path or a frontier is proved.
pub(crate) fn proof(status: Status, gap: Option<f64>) -> String {
    gap.filter(|_| status != Status::Optimal)
        .map_or(status.to_string(), |gap| format!("gap {}", percent(gap)))
}

/// A user's text with its unprintable characters spelled out, so that it cannot drive a terminal or break an SVG file.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_unprintable(letter) {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// JSON with the characters escaped that [`printable`] spells out. Those can stand only within strings, so the value is the same.
pub(crate) fn printable_json(json: &str) -> String {
    let mut shown = String::with_capacity(json.len());
    for letter in json.chars() {
        if letter != '\n' && is_unprintable(letter) {
            shown += &format!("\\u{:04x}", u32::from(letter));
        } else {
            shown.push(letter);
        }
    }
    shown
}

fn is_unprintable(letter: char) -> bool {
    // Unicode's Bidi_Control property. These reorder what follows them, so that a number can be made to read backwards.
    let is_bidirectional = matches!(
        letter,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    let breaks_line = matches!(letter, '\u{2028}' | '\u{2029}');
    // XML forbids these two, and otherwise only control characters.
    let is_outside_xml = matches!(letter, '\u{fffe}' | '\u{ffff}');

    letter.is_control() || is_bidirectional || breaks_line || is_outside_xml
}

/// Lines the cells up in columns, to the right where `is_numeric` says so.
pub(crate) fn table(rows: &[impl AsRef<[String]>], is_numeric: impl AsRef<[bool]>) -> String {
    let shown = |row: &[String]| row.iter().map(|cell| printable(cell)).collect();
    let rows: Vec<Vec<String>> = rows.iter().map(|row| shown(row.as_ref())).collect();

    let mut widths = vec![0; is_numeric.as_ref().len()];
    for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        widths[column] = widths[column].max(cell.chars().count());
    }

    let padded = |((cell, &width), &is_numeric): ((&String, &usize), &bool)| {
        let padding = " ".repeat(width - cell.chars().count());
        if is_numeric { padding + cell } else { cell.clone() + &padding }
    };
    let line = |row: &Vec<String>| {
        let cells: Vec<String> =
            row.iter().zip(&widths).zip(is_numeric.as_ref()).map(padded).collect();
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A table of the first values that are not zero.
pub(crate) fn nonzeros(titles: [&str; 2], values: &[(&str, f64)]) -> String {
    const MOST: usize = 50;
    let cell = |value: f64| whole(value).map_or_else(|| number(value), |whole| whole.to_string());
    let mut rows = vec![titles.map(String::from)];
    rows.extend(
        values
            .iter()
            .filter(|entry| entry.1 != 0.0)
            .map(|&(name, value)| [name.to_owned(), cell(value)]),
    );
    match rows.len() - 1 {
        0 => String::new(),
        count @ ..=MOST => table(&rows[..=count], [false, true]),
        count => format!(
            "{}and {} more; --json gives all\n",
            table(&rows[..=MOST], [false, true]),
            count - MOST
        ),
    }
}

/// A name that a spreadsheet will not run as a formula.
pub(crate) fn inert(name: &str) -> Cow<'_, str> {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{name}").into()
    } else {
        name.into()
    }
}

/// As [`inert`], for a label. One such as -1 is a number to a spreadsheet, not a formula.
pub(crate) fn label_cell(label: &str) -> String {
    if label.parse::<f64>().is_ok() { label.to_owned() } else { inert(label).into_owned() }
}

pub(crate) fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>, Failure> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter()
        .try_for_each(|row| writer.write_record(row))
        .map_err(|error| Failure::Output(error.to_string()))?;
    writer.into_inner().map_err(|error| Failure::Output(error.to_string()))
}
