//! What every reader takes: a file or a stream, and the limits on what it may claim.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Limits that keep a small file from taking a large amount of memory. Real data is far below them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most nodes, rows or columns that a header may declare beyond those that the file's entries could touch, and
    /// the most columns of a table.
    pub declared: usize,
    /// The deepest nesting of GML lists.
    pub nesting: usize,
    /// The most bytes that a compressed file may unpack to, unless that is under 100 times its own size.
    pub unpacked: usize,
    /// The most pixels of an image.
    pub pixels: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { declared: 2_000_000, nesting: 1000, unpacked: 32_000_000, pixels: 64_000_000 }
    }
}

pub(crate) enum Origin<'a> {
    Path(PathBuf),
    Stream(String, Box<dyn Read + 'a>),
}

/// Something to read. Any path converts to one, and `-` is standard input. It may be compressed with gzip, bzip2 or zip.
pub struct Input<'a> {
    pub(crate) origin: Origin<'a>,
    pub(crate) limits: Limits,
    pub(crate) sheet: Option<String>,
}

impl<'a> Input<'a> {
    /// A stream, which messages call `name`.
    pub fn stream(name: &str, reader: impl Read + 'a) -> Self {
        Self {
            origin: Origin::Stream(name.to_owned(), Box::new(reader)),
            limits: Limits::default(),
            sheet: None,
        }
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The sheet to read, if it is an Excel workbook. The default is the first that is not hidden.
    #[must_use]
    pub fn sheet<'n>(mut self, name: impl Into<Option<&'n str>>) -> Self {
        self.sheet = name.into().map(str::to_owned);
        self
    }
}

impl<P: AsRef<Path>> From<P> for Input<'_> {
    fn from(path: P) -> Self {
        Self {
            origin: Origin::Path(path.as_ref().to_owned()),
            limits: Limits::default(),
            sheet: None,
        }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::Path(path) => write!(formatter, "Input({path:?})"),
            Origin::Stream(name, _) => write!(formatter, "Input({name:?})"),
        }
    }
}
