//! The LIBSVM (SVMlight) format: a label and then `feature:value` pairs on each line.
//!
//! Only the features that occur become columns, so a huge feature number costs nothing.

use l0_core::sprs::CsMat;

use crate::cell::number::is_missing;
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::words::{try_whole, words};
use crate::{Error, Remedy, Result};

#[derive(Debug)]
pub(crate) struct Examples {
    /// In compressed columns.
    pub(crate) matrix: CsMat<f64>,
    /// The file's number for each column.
    pub(crate) features: Vec<usize>,
    pub(crate) labels: Vec<f64>,
    pub(crate) dropped_rows: usize,
}

/// Whether the first line with more than a label looks like this format.
pub(crate) fn is_libsvm(sample: &[(usize, Vec<u8>)]) -> bool {
    let first = sample.iter().find_map(|(_, line)| tokens(line).next().zip(tokens(line).nth(1)));
    first.is_some_and(|(_, pair)| pair.starts_with(b"qid:") || parse_pair(pair).is_some())
}

fn tokens(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let content = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
    words(content)
}

fn parse_pair(token: &[u8]) -> Option<(usize, f64)> {
    let colon = token.iter().position(|&byte| byte == b':')?;
    Some((try_whole(&token[..colon])?, parse_value(&token[colon + 1..])?))
}

fn parse_value(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| is_missing(&decode(text)).then_some(f64::NAN))
}

/// Reads the file, less the features for which `is_dropped` holds. Those stay as empty columns.
///
/// A value that is not finite stays if `is_allowed` holds for its feature, or `None` for the label, and for itself.
pub(crate) fn read(
    mut lines: Lines<'_>,
    is_dropped: impl Fn(usize) -> bool,
    is_allowed: impl Fn(Option<usize>, f64) -> bool,
    drop_missing: bool,
) -> Result<Examples> {
    let (mut starts, mut numbers, mut values) = (vec![0], Vec::new(), Vec::new());
    let (mut labels, mut dropped_rows, mut row) = (Vec::new(), 0, Vec::new());
    while let Some(line) = lines.next()? {
        let label = match parse_line(line, &mut row) {
            Ok(Some(label)) => label,
            Ok(None) => continue,
            Err(cause) => return Err(lines.error(cause)),
        };
        row.iter_mut().filter(|entry| is_dropped(entry.0)).for_each(|entry| entry.1 = 0.0);

        let features = row.iter().map(|&(feature, value)| (Some(feature), value));
        let mut cells = features.chain([(None, label)]);
        let missing = cells.find(|&(place, value)| !value.is_finite() && !is_allowed(place, value));
        if let Some((place, _)) = missing {
            if !drop_missing {
                let what =
                    place.map_or("the label".to_owned(), |number| format!("feature {number}"));
                return Err(lines
                    .error(format!("{what} is missing or not finite"))
                    .fixed_by(Remedy::DropMissing));
            }
            dropped_rows += 1;
            continue;
        }
        labels.push(label);
        numbers.extend(row.iter().map(|entry| entry.0));
        values.extend(row.iter().map(|entry| entry.1));
        starts.push(numbers.len());
    }
    if numbers.is_empty() {
        return Err(Error::new(lines.name(), "has no complete row with a feature"));
    }
    let features = renumber(&mut numbers);
    let matrix = CsMat::new((labels.len(), features.len()), starts, numbers, values).into_csc();
    Ok(Examples { matrix, features, labels, dropped_rows })
}

/// Fills `row` in rising order, and returns the label unless the line is blank.
fn parse_line(
    line: &[u8],
    row: &mut Vec<(usize, f64)>,
) -> std::result::Result<Option<f64>, String> {
    let mut tokens = tokens(line);
    let Some(first) = tokens.next() else { return Ok(None) };
    let label = parse_value(first).ok_or_else(|| {
        let kind =
            if first.contains(&b',') { "; several labels on a line are not supported" } else { "" };
        format!("the label {} is not a number{kind}", quote(&decode(first)))
    })?;
    row.clear();
    for token in tokens.filter(|token| !token.starts_with(b"qid:")) {
        row.push(parse_pair(token).ok_or_else(|| {
            format!("{} is not of the form feature:value", quote(&decode(token)))
        })?);
    }
    row.sort_unstable_by_key(|entry| entry.0);
    match row.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(format!("feature {} is given twice", pair[0].0)),
        None => Ok(Some(label)),
    }
}

/// Replaces each number by its rank among those that occur, and returns those in order.
fn renumber(numbers: &mut [usize]) -> Vec<usize> {
    let largest = numbers.iter().copied().max().unwrap_or(0);
    if largest > 4 * numbers.len() {
        let mut features = numbers.to_vec();
        features.sort_unstable();
        features.dedup();
        numbers
            .iter_mut()
            .for_each(|number| *number = features.partition_point(|feature| feature < number));
        return features;
    }
    let mut ranks = vec![0; largest + 1];
    numbers.iter().for_each(|&number| ranks[number] = 1);
    let features: Vec<usize> = (0..=largest).filter(|&number| ranks[number] == 1).collect();
    features.iter().enumerate().for_each(|(rank, &number)| ranks[number] = rank);
    numbers.iter_mut().for_each(|number| *number = ranks[*number]);
    features
}
