//! NumPy's `.npy` format, versions 1 to 3, for two-dimensional arrays of real numbers.

use crate::Result;
use crate::error::quote;
use crate::grid::{Column, Grid};
use crate::source::Source;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: usize = 1 << 20;
const CHUNK: usize = 1 << 18;

type Convert = fn(&[u8], &mut Vec<f64>);

pub(crate) fn read(mut source: Source<'_>) -> Result<Grid> {
    let header = read_header(&mut source)?;
    let malformed =
        || source.error(format!("has a malformed .npy header: {}", quote(header.trim())));
    let kind = field(&header, "descr").ok_or_else(malformed)?;
    let kind = kind
        .strip_prefix(['\'', '"'])
        .and_then(|rest| rest.split(['\'', '"']).next())
        .unwrap_or("structured");
    let order = field(&header, "fortran_order")
        .filter(|rest| rest.starts_with("True") || rest.starts_with("False"));
    let is_row_major = order.ok_or_else(malformed)?.starts_with("False");
    let mut shape = field(&header, "shape").and_then(parse_shape).ok_or_else(malformed)?;
    let (size, convert) = converter(kind).ok_or_else(|| {
        source.error(format!(
            "holds the type {}; only floats of 2, 4 or 8 bytes, integers and booleans are supported",
            quote(kind)
        ))
    })?;
    shape.extend((shape.len() == 1).then_some(1));
    let [rows, width] = shape[..] else {
        return Err(
            source.error(format!("holds an array of {} dimensions, but 2 are needed", shape.len()))
        );
    };
    if rows == 0 || width == 0 {
        return Err(source.error(format!("holds an empty array, of {rows} × {width}")));
    }

    // The vector grows with what is really there, so a false header costs no memory.
    let expected = rows.saturating_mul(width);
    let (mut values, mut bytes) = (Vec::new(), Vec::new());
    while values.len() < expected {
        let wanted = (expected - values.len()).min(CHUNK / size) * size;
        bytes.clear();
        let found = source.read_up_to(wanted, &mut bytes)?;
        convert(&bytes, &mut values);
        if found < wanted {
            return Err(source.error(format!(
                "ends after {} of the {rows} × {width} values that it declares",
                values.len()
            )));
        }
    }
    if source.read_up_to(1, &mut bytes)? > 0 {
        return Err(
            source.error(format!("goes on after the {rows} × {width} values that it declares"))
        );
    }
    let columns = (1..=width).map(|number| Column::named(number.to_string())).collect();
    Ok(Grid { rows, columns, values, is_row_major, ..Grid::default() })
}

fn read_header(source: &mut Source<'_>) -> Result<String> {
    let mut take = |count: usize| {
        let mut bytes = Vec::new();
        let is_whole = count <= LONGEST_HEADER && source.read_up_to(count, &mut bytes)? == count;
        if is_whole {
            Ok(bytes)
        } else {
            Err(source.error("has a .npy header that is cut short or too long"))
        }
    };
    let length = match take(MAGIC.len() + 2)?.strip_prefix(MAGIC) {
        Some([1, _]) => take(2)?,
        Some([2 | 3, _]) => take(4)?,
        _ => return Err(source.error("is not a .npy file of version 1, 2 or 3")),
    };
    let header =
        take(length.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte)))?;
    Ok(String::from_utf8_lossy(&header).into_owned())
}

/// The text from the value of `key` on, in the header's Python dictionary.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key)?;
    Some(rest.trim_start_matches(['\'', '"', ' ']).strip_prefix(':')?.trim_start())
}

fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let (inside, _) = text.strip_prefix('(')?.split_once(')')?;
    let sizes = inside
        .split(',')
        .map(|size| size.trim().trim_end_matches('L'))
        .filter(|size| !size.is_empty());
    sizes.map(|size| size.parse().ok()).collect()
}

/// The size of one value, and how to read a run of them.
fn converter(kind: &str) -> Option<(usize, Convert)> {
    let (order, code) = kind.split_at_checked(1).filter(|parts| "<>|=".contains(parts.0))?;
    let is_big_endian = order == ">" || (order == "=" && cfg!(target_endian = "big"));
    macro_rules! of {
        ($number:ty) => {{
            let little: Convert = |bytes, out| {
                out.extend(
                    bytes.as_chunks().0.iter().map(|&raw| <$number>::from_le_bytes(raw) as f64),
                )
            };
            let big: Convert = |bytes, out| {
                out.extend(
                    bytes.as_chunks().0.iter().map(|&raw| <$number>::from_be_bytes(raw) as f64),
                )
            };
            Some((size_of::<$number>(), if is_big_endian { big } else { little }))
        }};
    }
    match code {
        "f8" => of!(f64),
        "f4" => of!(f32),
        "f2" if is_big_endian => Some((2, |bytes, out| {
            out.extend(bytes.as_chunks().0.iter().map(|&raw| half(u16::from_be_bytes(raw))))
        })),
        "f2" => Some((2, |bytes, out| {
            out.extend(bytes.as_chunks().0.iter().map(|&raw| half(u16::from_le_bytes(raw))))
        })),
        "i8" => of!(i64),
        "i4" => of!(i32),
        "i2" => of!(i16),
        "i1" => of!(i8),
        "u8" => of!(u64),
        "u4" => of!(u32),
        "u2" => of!(u16),
        "u1" | "b1" => of!(u8),
        _ => None,
    }
}

/// IEEE 754's float of 16 bits.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
