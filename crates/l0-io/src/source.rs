//! Opening an input, and undoing its compression and its encoding.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::input::Origin;
use crate::unpack::{Guarded, TooLarge};
use crate::{Error, Input, Limits, Remedy, Result, archive};

/// A stream of plain bytes, with the name to give it in messages.
pub(crate) struct Source<'a> {
    pub(crate) name: String,
    pub(crate) limits: Limits,
    /// Whether the bytes are CSV that was made from a workbook.
    pub(crate) is_sheet: bool,
    pub(crate) warnings: Vec<String>,
    reader: Box<dyn Read + 'a>,
}

impl<'a> Source<'a> {
    pub(crate) fn open(input: impl Into<Input<'a>>) -> Result<Self> {
        let Input { origin, limits, sheet } = input.into();
        let (name, reader): (String, Box<dyn Read + 'a>) = match origin {
            Origin::Stream(name, reader) => (name, reader),
            Origin::Path(path) if path == Path::new("-") => {
                ("standard input".to_owned(), Box::new(io::stdin().lock()))
            }
            Origin::Path(path) => {
                let name = path.display().to_string();
                let file = File::open(path)
                    .map_err(|error| Error::new(&name, format!("cannot be opened: {error}")))?;
                (name, Box::new(file))
            }
        };
        Self { name, limits, is_sheet: false, warnings: Vec::new(), reader }
            .unpacked(sheet.as_deref())
    }

    fn unpacked(mut self, sheet: Option<&str>) -> Result<Self> {
        let limit = self.limits.unpacked;
        self.reader = match self.peek(10)?[..] {
            [0x1f, 0x8b, ..] => {
                Box::new(Guarded::new(self.reader, limit, flate2::read::MultiGzDecoder::new))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
            | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
                Box::new(Guarded::new(self.reader, limit, bzip2::read::MultiBzDecoder::new))
            }
            [b'P', b'K', 3, 4, ..] => Box::new(Cursor::new(archive::open(&mut self, sheet)?)),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(self.unsupported("an .xls workbook, or one with a password"));
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                return Err(self.unsupported("compressed with xz"));
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                return Err(self.unsupported("compressed with Zstandard"));
            }
            [b'P', b'A', b'R', b'1', 0x15, ..] => return Err(self.unsupported("a Parquet file")),
            _ => self.reader,
        };
        if sheet.is_some() && !self.is_sheet {
            Err(self.error("is not a workbook, so it has no sheet to name"))
        } else {
            Ok(self)
        }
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
        read.map_err(|error| match error.downcast::<TooLarge>() {
            Ok(cause) => self.error(cause).fixed_by(Remedy::Unpacked),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.error("is cut short")
            }
            Err(error) => self.error(format!("cannot be read: {error}")),
        })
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

    pub(crate) fn unsupported(&self, kind: &str) -> Error {
        self.error(format!(
            "is {kind}, which is not supported; save it as .xlsx, or as text that is plain or compressed with gzip, bzip2 or zip"
        ))
    }
}
