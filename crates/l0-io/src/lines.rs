//! Text a line at a time, whatever its line ends, without holding the file in memory.

use std::borrow::Cow;

use crate::source::Source;
use crate::{Error, Input, Result};

const CHUNK: usize = 1 << 18;

pub(crate) struct Lines<'a> {
    pub(crate) source: Source<'a>,
    buffer: Vec<u8>,
    position: usize,
    /// The number of the line last returned.
    number: usize,
    /// While set, nothing read is discarded, so that reading can start over.
    is_recording: bool,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(source: Source<'a>) -> Result<Self> {
        Ok(Self {
            source: source.into_text()?,
            buffer: Vec::new(),
            position: 0,
            number: 0,
            is_recording: false,
        })
    }

    pub(crate) fn open(input: impl Into<Input<'a>>) -> Result<Self> {
        Self::new(Source::open(input)?)
    }

    pub(crate) fn name(&self) -> &str {
        &self.source.name
    }

    /// Whether the name ends in one of these, before any extension of compression.
    pub(crate) fn has_extension(&self, extensions: &[&str]) -> bool {
        let name = self.name().to_lowercase();
        let stem = name.trim_end_matches(".gz").trim_end_matches(".bz2").trim_end_matches(".zip");
        extensions.iter().any(|extension| stem.ends_with(extension))
    }

    pub(crate) fn number(&self) -> usize {
        self.number
    }

    /// An error on the line last returned.
    pub(crate) fn error(&self, cause: impl ToString) -> Error {
        self.source.error(cause).at(self.number)
    }

    /// Copies of the first lines that are not blank, with their numbers. Call it before `next`, which then starts over.
    pub(crate) fn sample(&mut self) -> Result<Vec<(usize, Vec<u8>)>> {
        const MOST_LINES: usize = 200;
        const MOST_BYTES: usize = 1 << 20;
        const FEWEST_LINES: usize = 6;
        self.rehearse(|lines| {
            let mut sample = Vec::new();
            while sample.len() < MOST_LINES
                && (lines.position < MOST_BYTES || sample.len() < FEWEST_LINES)
            {
                let Some((number, line)) = lines.next_numbered()? else { break };
                sample.extend((!line.trim_ascii().is_empty()).then(|| (number, line.to_vec())));
            }
            Ok(sample)
        })
    }

    /// Runs `body` and then starts over. Call it before reading in earnest.
    pub(crate) fn rehearse<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        self.is_recording = true;
        let result = body(self);
        (self.position, self.number, self.is_recording) = (0, 0, false);
        result
    }

    /// The next line's number, and the line.
    pub(crate) fn next_numbered(&mut self) -> Result<Option<(usize, &[u8])>> {
        let number = self.number + 1;
        Ok(self.next()?.map(|line| (number, line)))
    }

    /// The next line, without its end.
    pub(crate) fn next(&mut self) -> Result<Option<&[u8]>> {
        let mut searched = 0;
        let (length, skipped) = loop {
            let rest = &self.buffer[self.position..];
            let end =
                memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|offset| searched + offset);
            match end.map(|end| (end, &rest[end..])) {
                Some((end, [b'\r', b'\n', ..])) => break (end, 2),
                Some((end, [b'\n', ..] | [b'\r', _, ..])) => break (end, 1),
                _ => {}
            }
            // A carriage return at the very end may be half of a pair.
            let available = rest.len();
            searched = end.unwrap_or(available);
            if !self.refill()? {
                if available == 0 {
                    return Ok(None);
                }
                break (searched, available - searched);
            }
        };
        let start = self.position;
        self.position += length + skipped;
        self.number += 1;
        Ok(Some(&self.buffer[start..start + length]))
    }

    /// About `size` bytes of whole lines, which stay unread. It is empty if no line feed ends them.
    pub(crate) fn block(&mut self, size: usize) -> Result<&[u8]> {
        while self.buffer.len() - self.position < size && self.refill()? {}
        let rest = &self.buffer[self.position..];
        let rest = &rest[..rest.len().min(size)];
        Ok(&rest[..memchr::memrchr(b'\n', rest).map_or(0, |end| end + 1)])
    }

    /// Passes over the start of a [`block`](Self::block).
    pub(crate) fn advance(&mut self, bytes: usize, lines: usize) {
        (self.position, self.number) = (self.position + bytes, self.number + lines);
    }

    fn refill(&mut self) -> Result<bool> {
        if !self.is_recording {
            self.buffer.drain(..self.position);
            self.position = 0;
        }
        Ok(self.source.read_up_to(CHUNK, &mut self.buffer)? > 0)
    }
}

/// UTF-8 if the bytes are that, and otherwise Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}
