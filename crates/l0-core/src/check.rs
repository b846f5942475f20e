//! Input checks, made once at a solver's boundary.

use crate::{Error, Result};

/// Fails unless `found == expected`.
pub fn size(name: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::SizeMismatch { name, expected, found }) }
}

/// Fails if `size` is zero.
pub fn not_empty(name: &'static str, size: usize) -> Result<()> {
    if size > 0 { Ok(()) } else { Err(Error::Empty { name }) }
}

/// Fails at the first entry that is not `valid`.
pub fn each(
    name: &'static str,
    values: &[f64],
    requirement: &'static str,
    valid: impl Fn(f64) -> bool,
) -> Result<()> {
    match values.iter().position(|&value| !valid(value)) {
        Some(index) => Err(Error::InvalidValue { name, index, value: values[index], requirement }),
        None => Ok(()),
    }
}

/// Fails at the first NaN or infinity.
pub fn finite(name: &'static str, values: &[f64]) -> Result<()> {
    each(name, values, "finite", f64::is_finite)
}

/// Fails unless the setting is finite and at least zero.
pub fn non_negative(name: &'static str, value: f64) -> Result<()> {
    if value.is_finite() && value >= 0.0 {
        Ok(())
    } else {
        Err(Error::setting(name, value, "finite and at least 0"))
    }
}

/// Fails if a setting that counts something is zero.
pub fn at_least_one(name: &'static str, count: usize) -> Result<()> {
    if count > 0 { Ok(()) } else { Err(Error::setting(name, 0, "at least 1")) }
}

/// Fails at the first index that is not below `count`.
pub fn indices(name: &'static str, indices: &[usize], count: usize) -> Result<()> {
    let stray = indices.iter().find(|&&index| index >= count);
    stray.map_or(Ok(()), |index| {
        Err(Error::setting(
            name,
            format!("given the index {index}"),
            format!("given indices below {count}"),
        ))
    })
}
