//! Comments: those that begin with `$`, and what the ones at the top of a file say about the program that wrote it.

use super::fields::FIXED;
use super::format::MpsFormat;
use crate::words::words;

pub(crate) const GLPK_SENSE: &str = "the file was written by GLPK, which does not record whether to minimize or maximize, and is minimized; --minimize or --maximize says which";
pub(crate) const GLPK_CONSTANT: &str = "the objective's constant is read as the negative of its value under RHS, but GLPK, which wrote the file, does not negate it; --constant as-written reads it as GLPK does";

/// What the comments before the first row say.
#[derive(Default)]
pub(super) struct Header {
    /// PuLP gives the sense in a comment alone.
    pub(super) maximize: Option<bool>,
    has_class: bool,
    has_format: bool,
}

impl Header {
    /// `comment` follows the `*`.
    pub(super) fn read(&mut self, comment: &[u8]) {
        let comment = comment.to_ascii_lowercase();
        match words(&comment).collect::<Vec<_>>()[..] {
            [b"sense:maximize"] => self.maximize = Some(true),
            [b"sense:minimize"] => self.maximize = Some(false),
            [b"class:", b"lp" | b"mip"] => self.has_class = true,
            [b"format:", b"free" | b"fixed", b"mps"] => self.has_format = true,
            _ => {}
        }
    }

    /// GLPK does not give its name, but always opens with these two lines among others.
    pub(super) fn is_glpk(&self) -> bool {
        self.has_class && self.has_format
    }
}

/// The line up to its `$` comment. A name may begin with `$` too, so `is_name` says which words are names.
pub(super) fn before_comment(
    line: &[u8],
    format: MpsFormat,
    is_name: impl Fn(&[u8]) -> bool,
) -> &[u8] {
    let end = memchr::memchr_iter(b'$', line).find(|&start| match format {
        MpsFormat::Fixed => begins_fixed_comment(line, start, &is_name),
        MpsFormat::Free => begins_free_comment(line, start, &is_name),
    });
    &line[..end.unwrap_or(line.len())]
}

/// IBM's rule is that a `$` at the start of the third or fifth field begins a comment. No data can be in the first
/// column, or after the last field.
fn begins_fixed_comment(line: &[u8], start: usize, is_name: impl Fn(&[u8]) -> bool) -> bool {
    match [FIXED[2], FIXED[4]].into_iter().find(|field| field.0 == start) {
        Some((_, end)) => !is_name(line[start..end.min(line.len())].trim_ascii()),
        None => start == 0 || start >= FIXED[5].1,
    }
}

/// New names are among the first two words of a line. So further on, a word that begins with `$` and is not a known
/// name begins a comment.
fn begins_free_comment(line: &[u8], start: usize, is_name: impl Fn(&[u8]) -> bool) -> bool {
    let (before, mut after) = (&line[..start], words(&line[start..]));
    let word = after.next().unwrap_or_default();
    if before.last().is_some_and(|byte| !byte.is_ascii_whitespace()) || is_name(word) {
        return false;
    }

    // A new column or set is followed by a known name, or follows the one or two letters of a row's or bound's kind.
    let next = after.next();
    match words(before).take(2).collect::<Vec<_>>()[..] {
        [] => (start == 0 || word == b"$") && !next.is_some_and(is_name),
        [first] => word == b"$" && (first.len() > 2 || is_name(first)),
        _ => true,
    }
}
