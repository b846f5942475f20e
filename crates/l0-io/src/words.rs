//! Words and numbers on a line of a graph or matrix file.

use crate::error::quote;
use crate::lines::decode;

/// The words between blanks.
pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// The first `N` words, with `None` for each that the line lacks.
pub(crate) fn first_words<const N: usize>(line: &[u8]) -> [Option<&[u8]>; N] {
    let mut words = words(line);
    std::array::from_fn(|_| words.next())
}

pub(crate) fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'#' | b'%', ..])
}

pub(crate) fn try_whole(word: &[u8]) -> Option<usize> {
    let digit = |number: usize, byte: &u8| {
        number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)? as usize)
    };
    word.iter().try_fold(0, digit).filter(|_| !word.is_empty())
}

pub(crate) fn whole(word: &[u8]) -> Result<usize, String> {
    try_whole(word).ok_or_else(|| format!("{} is not a whole number", quote(&decode(word))))
}

pub(crate) fn real(word: &[u8]) -> Result<f64, String> {
    let number = fast_float2::parse(word)
        .ok()
        .or_else(|| fast_float2::parse(decode(word).replace('−', "-")).ok());
    number
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("{} is not a finite number", quote(&decode(word))))
}

/// The length of the subscript that `text` begins with, such as `[a-b,2]` or `(1, 2)`. Modelling tools put any label
/// between brackets, and Python prints a tuple with a blank after each comma.
pub(crate) fn subscript_length(text: &[u8]) -> Option<usize> {
    /// The longest name that CPLEX or Gurobi takes. It also keeps the time linear when brackets never close.
    const LONGEST: usize = 255;

    let mut depth = 0_usize;
    for (place, &byte) in text.iter().enumerate().take(LONGEST) {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            _ if depth == 0 => return None,
            b')' | b']' | b'}' if depth == 1 => return Some(place + 1),
            b')' | b']' | b'}' => depth -= 1,
            b' ' if text[place - 1] == b',' => {}
            _ if byte.is_ascii_whitespace() => return None,
            _ => {}
        }
    }
    None
}
