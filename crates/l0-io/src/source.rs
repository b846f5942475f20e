//! Opening a file or standard input, and undoing gzip or bzip2 compression.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::{Error, Result};

/// A stream of plain bytes, with the name to give it in messages.
pub(crate) struct Source<'a> {
    pub(crate) name: String,
    reader: Box<dyn Read + 'a>,
}

impl<'a> Source<'a> {
    /// The path `-` is standard input.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin().lock());
        }
        let name = path.display().to_string();
        let file = File::open(path)
            .map_err(|error| Error::new(&name, format!("cannot be opened: {error}")))?;
        Self::new(&name, file)
    }

    pub(crate) fn new(name: &str, reader: impl Read + 'a) -> Result<Self> {
        let mut source = Self { name: name.to_owned(), reader: Box::new(reader) };
        source.reader = match source.peek(10)?[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(source.reader)),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
            | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
                Box::new(bzip2::read::MultiBzDecoder::new(source.reader))
            }
            [b'P', b'K', 3, 4, ..] => {
                return Err(source.unsupported("a zip archive or an Excel workbook"));
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                return Err(source.unsupported("compressed with xz"));
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                return Err(source.unsupported("compressed with Zstandard"));
            }
            _ => source.reader,
        };
        Ok(source)
    }

    /// Up to `count` of the next bytes, which stay in the stream.
    pub(crate) fn peek(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.read_up_to(count, &mut head)?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        self.reader = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }

    /// Appends the next `count` bytes, or all that are left, and returns how many that was.
    pub(crate) fn read_up_to(&mut self, count: usize, bytes: &mut Vec<u8>) -> Result<usize> {
        let read = self.reader.by_ref().take(count as u64).read_to_end(bytes);
        read.map_err(|error| self.error(format!("cannot be read: {error}")))
    }

    /// Drops a byte-order mark, and turns UTF-16 into UTF-8. Other bytes pass unchanged.
    pub(crate) fn into_text(mut self) -> Result<Self> {
        let unmarked = match self.peek(4)?[..] {
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return Err(self.unsupported("UTF-32 text")),
            [1..=0x7f, 0, _, 0] => Some(encoding_rs::UTF_16LE),
            [0, 1..=0x7f, 0, _] => Some(encoding_rs::UTF_16BE),
            _ => None,
        };
        let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        builder.encoding(unmarked).utf8_passthru(true).strip_bom(true);
        self.reader = Box::new(builder.build(self.reader));
        if self.peek(1024)?.contains(&0) {
            return Err(self.unsupported("binary data of an unknown kind"));
        }
        Ok(self)
    }

    pub(crate) fn error(&self, cause: impl ToString) -> Error {
        Error::new(&self.name, cause)
    }

    fn unsupported(&self, kind: &str) -> Error {
        self.error(format!(
            "is {kind}, which is not supported; save it as CSV, plain or with gzip or bzip2"
        ))
    }
}
