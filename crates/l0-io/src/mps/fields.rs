//! Splitting a line of MPS, and reading its numbers.

use super::format::MpsFormat;
use crate::error::quote;
use crate::program::draft::widened;
use crate::words::subscript_length;

/// Where the six fields of the fixed format start and end, counting from 0.
pub(super) const FIXED: [(usize, usize); 6] =
    [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

/// The fields that are not empty.
pub(super) fn split(line: &[u8], format: MpsFormat) -> Result<Vec<&[u8]>, String> {
    if format == MpsFormat::Free {
        return Ok(free_fields(line));
    }
    // Cards were numbered past column 72.
    let line = &line[..line.len().min(72)];
    let is_in_field = |place: usize| FIXED.iter().any(|field| (field.0..field.1).contains(&place));
    if let Some(place) = (0..line.len()).find(|&place| line[place] != b' ' && !is_in_field(place)) {
        return Err(format!("column {} is not blank, as the fixed format requires", place + 1));
    }
    let fields = FIXED
        .iter()
        .map(|&(start, end)| line[start.min(line.len())..end.min(line.len())].trim_ascii());
    Ok(fields.filter(|field| !field.is_empty()).collect())
}

/// The words of a line. SCIP writes a name such as `x_(1, 2)` with its blank, and that is one field.
fn free_fields(line: &[u8]) -> Vec<&[u8]> {
    let (mut fields, mut rest) = (Vec::new(), line.trim_ascii_start());
    while !rest.is_empty() {
        let mut length = 0;
        while rest.get(length).is_some_and(|byte| !byte.is_ascii_whitespace()) {
            length += subscript_length(&rest[length..]).unwrap_or(1);
        }
        fields.push(&rest[..length]);
        rest = rest[length..].trim_ascii_start();
    }
    fields
}

/// A word of the file, for a message.
pub(super) fn shown(word: &[u8]) -> String {
    quote(&crate::lines::decode(word))
}

/// A number that may be infinite, and may have Fortran's exponent `D`.
pub(super) fn limit(word: &[u8]) -> Result<f64, String> {
    let text = || crate::lines::decode(word);
    let value = fast_float2::parse(word)
        .or_else(|_| fast_float2::parse(text().replace(['D', 'd'], "e").replace('−', "-")));
    let value: f64 = value
        .ok()
        .filter(|value: &f64| !value.is_nan())
        .ok_or_else(|| format!("{} is not a number", quote(&text())))?;
    Ok(widened(value))
}

pub(super) fn finite(word: &[u8]) -> Result<f64, String> {
    let too_large = || format!("{} is not below 1e20 in size", shown(word));
    limit(word)
        .and_then(|value| Some(value).filter(|value| value.is_finite()).ok_or_else(too_large))
}
