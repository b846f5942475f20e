//! The words of an LP file: signs, numbers, names, labels and comparisons.

use super::text::{Dialect, Text};
use super::{Fault, Parsed};
use crate::error::quote;
use crate::words::subscript_length;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

impl Comparison {
    /// The same relation, read from right to left.
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

/// A place in the text, always at a word or at the end. A copy serves to look ahead.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub(super) dialect: Dialect,
    rest: &'a str,
    /// The line of the next word, and of the last one taken.
    line: usize,
    last_line: usize,
    /// The blanks before the next word, on its line.
    indent: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        let mut scanner =
            Self { dialect: text.dialect, rest: &text.body, line: 1, last_line: 0, indent: 0 };
        scanner.skip_blanks();
        scanner
    }

    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub(super) fn starts_line(&self) -> bool {
        self.line > self.last_line
    }

    pub(super) fn line(&self) -> usize {
        self.line
    }

    pub(super) fn indent(&self) -> usize {
        self.indent
    }

    /// The text up to the next blank, quoted for a message.
    pub(super) fn shown(&self) -> String {
        quote(self.rest.split_ascii_whitespace().next().unwrap_or_default())
    }

    /// A fault in the next word.
    pub(super) fn fault(&self, cause: impl ToString) -> Fault {
        Fault { line: self.line, cause: cause.to_string() }
    }

    /// A fault in the last word taken.
    pub(super) fn fault_behind(&self, cause: impl ToString) -> Fault {
        Fault { line: self.last_line.max(1), cause: cause.to_string() }
    }

    /// Takes the next `length` bytes, which are on one line.
    pub(super) fn take(&mut self, length: usize) -> &'a str {
        let (word, rest) = self.rest.split_at(length);
        (self.rest, self.last_line) = (rest, self.line);
        self.skip_blanks();
        word
    }

    fn skip_blanks(&mut self) {
        let mut length = 0;
        self.indent = 0;
        for byte in self.rest.bytes().take_while(u8::is_ascii_whitespace) {
            length += 1;
            self.indent += 1;
            if byte == b'\n' {
                (self.line, self.indent) = (self.line + 1, 0);
            }
        }
        self.rest = &self.rest[length..];
    }

    /// Takes `symbol` if it is next.
    pub(super) fn symbol(&mut self, symbol: &str) -> bool {
        let is_next = self.rest.starts_with(symbol);
        if is_next {
            self.take(symbol.len());
        }
        is_next
    }

    /// Takes a name that is one of `words` in any case, if it is next.
    pub(super) fn word(&mut self, words: &[&str]) -> bool {
        let next = self.peek_word();
        words.iter().any(|word| word.eq_ignore_ascii_case(next)) && self.symbol(next)
    }

    /// Takes a run of signs, such as the `+ -` of `x + -2 y`, and returns ±1.
    pub(super) fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Some(sign @ (b'+' | b'-')) = self.rest.bytes().next() {
            self.take(1);
            product = Some(product.unwrap_or(1.0) * if sign == b'-' { -1.0 } else { 1.0 });
        }
        product
    }

    /// The format has no strict inequalities, so `<` means `<=`.
    pub(super) fn comparison(&mut self) -> Option<Comparison> {
        let (comparison, length) = match self.rest.as_bytes() {
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Comparison::AtMost, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Comparison::AtLeast, 2),
            [b'=', b'=', ..] => (Comparison::Equal, 2),
            [b'<', ..] => (Comparison::AtMost, 1),
            [b'>', ..] => (Comparison::AtLeast, 1),
            [b'=', ..] => (Comparison::Equal, 1),
            _ => return None,
        };
        self.take(length);
        Some(comparison)
    }

    /// Takes a number with no sign.
    pub(super) fn number(&mut self) -> Option<f64> {
        let (value, length) = leading_number(self.rest)?;
        if self.dialect != Dialect::Plain && length < self.peek_word().len() {
            return None;
        }
        self.take(length);
        Some(value)
    }

    /// Takes a variable's name, if the next word can be one.
    pub(super) fn name(&mut self) -> Parsed<Option<&'a str>> {
        let word = self.peek_word();
        let is_plain = self.dialect == Dialect::Plain;
        let is_number =
            leading_number(word).is_some_and(|number| is_plain || number.1 == word.len());
        if word.is_empty() || is_number || word.starts_with(['+', '-', '<', '>', '[', '/', ':']) {
            return Ok(None);
        }

        // CPLEX would take these for names, and solve a model that nobody meant.
        if word.starts_with(',') {
            return Err(
                self.fault("a comma is neither a decimal mark nor a separator in LP format")
            );
        }
        if is_plain && word.starts_with('(') && !word.contains(')') {
            return Err(self.fault("LP format has no parentheses, so multiply them out"));
        }
        Ok(Some(self.take(word.len())))
    }

    /// The text up to where a name would end.
    pub(super) fn peek_word(&self) -> &'a str {
        let (bytes, is_plain) = (self.rest.as_bytes(), self.dialect == Dialect::Plain);
        let mut length = 0;
        loop {
            let rest = &bytes[length..];
            length += match rest {
                [b'(' | b'[' | b'{', ..] if length > 0 || !is_plain => {
                    match subscript_length(rest) {
                        Some(subscript) => subscript,
                        None if rest[0] == b'[' => break,
                        None => 1,
                    }
                }
                [] | [b'[' | b']' | b'^' | b'*' | b'=', ..] | [b'<' | b'>', b'=', ..] => break,
                [b'+' | b'-' | b'<' | b'>' | b':', ..] if is_plain => break,
                [byte, ..] if byte.is_ascii_whitespace() => break,
                _ => 1,
            };
        }
        &self.rest[..length]
    }

    /// Takes the name of a row or the objective, with its colon. The colon marks its end, so it may hold nearly anything.
    pub(super) fn label(&mut self) -> Option<&'a str> {
        let is_spaced = self.dialect != Dialect::Plain;
        let first_word = is_spaced.then(|| self.rest.split_ascii_whitespace().next()).flatten();
        let name = first_word.and_then(|word| word.strip_suffix(':'));
        let length = name.map(str::len).or_else(|| self.label_length())?;
        Some(self.take(length + 1)[..length].trim_end())
    }

    /// The distance to a colon that comes before any sign of an expression.
    fn label_length(&self) -> Option<usize> {
        let bytes = self.rest.as_bytes();
        let mut length = 0;
        loop {
            length += match &bytes[length..] {
                [b':', ..] => return Some(length),
                [] | [b'\n' | b'<' | b'>' | b'=', ..] | [b' ', b'+' | b'-', ..] => return None,
                [b'+' | b'-', ..] if length == 0 => return None,
                rest => subscript_length(rest).unwrap_or(1),
            };
        }
    }
}

/// The value and the length of the number that `text` begins with. `inf` and `nan` may be names, so they do not count.
fn leading_number(text: &str) -> Option<(f64, usize)> {
    matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
        .then(|| fast_float2::parse_partial(text).ok())?
}
