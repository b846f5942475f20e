//! Decompression that stops at a limit, before a reader has spent memory on what came out.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::rc::Rc;

/// Data is not limited while it unpacks to less than this many times its size.
const FREE_RATIO: usize = 100;
const CHUNK: u64 = 1 << 18;

#[derive(Debug, thiserror::Error)]
#[error("unpacks to over {FREE_RATIO} times its size, and over the limit of {0} bytes")]
pub(crate) struct TooLarge(pub(crate) usize);

/// The most that so many packed bytes may unpack to.
pub(crate) fn allowance(packed: usize, limit: usize) -> usize {
    packed.saturating_mul(FREE_RATIO).max(limit)
}

pub(crate) struct Counted<R> {
    reader: R,
    count: Rc<Cell<usize>>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|read| self.count.set(self.count.get() + read))
    }
}

/// Bytes that came at a suspicious ratio are held back, until the ratio falls or the stream ends within the limit.
pub(crate) struct Guarded<D> {
    decoder: D,
    packed: Rc<Cell<usize>>,
    unpacked: usize,
    limit: usize,
    held: VecDeque<u8>,
}

impl<D: Read> Guarded<D> {
    pub(crate) fn new<R>(reader: R, limit: usize, decoder: impl FnOnce(Counted<R>) -> D) -> Self {
        let packed = Rc::default();
        Self {
            decoder: decoder(Counted { reader, count: Rc::clone(&packed) }),
            packed,
            unpacked: 0,
            limit,
            held: VecDeque::new(),
        }
    }
}

impl<D: Read> Read for Guarded<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.held.is_empty() {
            let mut bytes = Vec::from(std::mem::take(&mut self.held));
            loop {
                let read = self.decoder.by_ref().take(CHUNK).read_to_end(&mut bytes)?;
                self.unpacked += read;
                if self.unpacked > allowance(self.packed.get(), self.limit) {
                    return Err(io::Error::other(TooLarge(self.limit)));
                } else if read == 0 || self.unpacked <= allowance(self.packed.get(), 0) {
                    break;
                }
            }
            self.held = bytes.into();
        }
        self.held.read(buffer)
    }
}
