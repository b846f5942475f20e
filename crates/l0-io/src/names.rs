//! Finding a column by the name that a user typed.

use crate::error::{list, quote};
use crate::{Error, Result};

/// The position of `wanted` among `names`: spelled exactly, or else the only one in another letter case.
pub(crate) fn find_name<'a>(
    names: impl Iterator<Item = &'a String> + Clone,
    wanted: &str,
) -> Option<usize> {
    let folded = wanted.trim().to_lowercase();
    let mut similar = names.clone().enumerate().filter(|entry| entry.1.to_lowercase() == folded);
    let mut exact = names;
    exact
        .position(|name| name == wanted)
        .or_else(|| similar.next().filter(|_| similar.next().is_none()).map(|entry| entry.0))
}

/// As [`find_name`], with an error that lists the columns of `file`.
pub(crate) fn find_column<'a>(
    file: &str,
    names: impl ExactSizeIterator<Item = &'a String> + Clone,
    wanted: &str,
) -> Result<usize> {
    find_name(names.clone(), wanted).ok_or_else(|| {
        Error::new(file, format!("has no column {}; it has {}", quote(wanted), list(names)))
    })
}
