//! PNG, JPEG and TIFF images.

use std::io::{Cursor, Read};
use std::path::Path;

use image::{DynamicImage, GrayImage, ImageDecoder, ImageFormat, ImageReader};
use tiff::ColorType;
use tiff::decoder::DecodingResult;

use crate::source::Source;
use crate::{Error, Result};

const MOST_PIXELS: u64 = 1 << 26;
const MOST_BYTES: usize = 1 << 30;

/// An image in 8-bit colour with transparency, the way up that its file says.
#[derive(Clone, Debug)]
pub struct Picture {
    width: usize,
    pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Reads a file, or standard input if the path is `-`. The format is detected from the content.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_source(Source::open(path.as_ref())?)
    }

    /// Reads a stream, which messages call `name`.
    pub fn read_from(name: &str, reader: impl Read) -> Result<Self> {
        Self::read_source(Source::new(name, reader)?)
    }

    /// The width and the height.
    pub fn size(&self) -> (usize, usize) {
        (self.width, self.pixels.len() / self.width.max(1))
    }

    /// Red, green, blue and opacity, row by row.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.pixels
    }

    fn read_source(mut source: Source<'_>) -> Result<Self> {
        let mut bytes = Vec::new();
        source.read_up_to(MOST_BYTES, &mut bytes)?;
        let format = image::guess_format(&bytes).ok().filter(|format| {
            matches!(format, ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Tiff)
        });
        let format = format.ok_or_else(|| source.error("is not a PNG, JPEG or TIFF image"))?;
        if format == ImageFormat::Tiff {
            mend_extra_samples(&mut bytes);
            if let Some(picture) = grey_with_alpha(&bytes) {
                return Ok(picture);
            }
        }
        // The JPEG decoder fills a missing end with grey and says nothing.
        let last_scan = bytes.windows(2).rposition(|marker| marker == [0xff, 0xda]).unwrap_or(0);
        if format == ImageFormat::Jpeg
            && !bytes[last_scan..].windows(2).any(|marker| marker == [0xff, 0xd9])
        {
            return Err(source.error("is cut short"));
        }
        let damaged =
            |error: image::ImageError| source.error(format!("cannot be decoded: {error}"));
        let mut decoder = ImageReader::with_format(Cursor::new(&bytes), format)
            .into_decoder()
            .map_err(damaged)?;
        let (width, height) = decoder.dimensions();
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            return Err(source.error(format!(
                "is {width} × {height}, which is over the limit of {MOST_PIXELS} pixels"
            )));
        }
        let orientation = decoder.orientation().map_err(damaged)?;
        let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
        image.apply_orientation(orientation);
        Ok(Self {
            width: image.width() as usize,
            pixels: image.into_rgba8().as_chunks().0.to_vec(),
        })
    }
}

/// A TIFF of grey levels and one more channel, which the `image` crate does not read. The decoder limits its size.
fn grey_with_alpha(bytes: &[u8]) -> Option<Picture> {
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).ok()?;
    let (width, height) = decoder.dimensions().ok()?;
    let pixels: Vec<[u8; 4]> = match decoder.colortype().ok()? {
        ColorType::Multiband { bit_depth: 8 | 16, num_samples: 2 } | ColorType::GrayA(8 | 16) => {
            match decoder.read_image().ok()? {
                DecodingResult::U8(samples) => samples
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[grey, alpha]| [grey, grey, grey, alpha])
                    .collect(),
                DecodingResult::U16(samples) => samples
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[grey, alpha]| [grey, grey, grey, alpha].map(|level| (level >> 8) as u8))
                    .collect(),
                _ => return None,
            }
        }
        _ => return None,
    };
    let count = u64::from(width) * u64::from(height);
    (pixels.len() as u64 == count && count <= MOST_PIXELS)
        .then_some(Picture { width: width as usize, pixels })
}

/// Some published TIFF files give their alpha channel a kind that does not exist. This calls it plain alpha.
fn mend_extra_samples(bytes: &mut [u8]) -> Option<()> {
    const EXTRA_SAMPLES: usize = 338;
    let is_little = bytes.starts_with(b"II");
    let number = |bytes: &[u8], at: usize, size: usize| {
        let digits = bytes.get(at..at.checked_add(size)?)?;
        let append = |number: usize, byte: &u8| number << 8 | usize::from(*byte);
        Some(if is_little {
            digits.iter().rev().fold(0, append)
        } else {
            digits.iter().fold(0, append)
        })
    };
    let directory = number(bytes, 4, 4)?;
    let mut entries = (0..number(bytes, directory, 2)?).map(|index| directory + 2 + 12 * index);
    let entry = entries.find(|&entry| number(bytes, entry, 2) == Some(EXTRA_SAMPLES))?;
    if number(bytes, entry + 4, 4)? == 1 && number(bytes, entry + 8, 2)? > 2 {
        bytes[entry + 8..entry + 10].copy_from_slice(&if is_little { [2, 0] } else { [0, 2] });
    }
    Some(())
}

/// The lossless format that an image's file name asks for.
#[derive(Clone, Debug)]
pub struct PictureEncoder {
    name: String,
    format: ImageFormat,
}

impl PictureEncoder {
    /// Fails unless the name ends in `.png`, `.tif` or `.tiff`.
    pub fn for_path(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        match ImageFormat::from_path(path) {
            Ok(format @ (ImageFormat::Png | ImageFormat::Tiff)) => Ok(Self { name, format }),
            _ => Err(Error::new(&name, "must end in .png or .tif, which keep every pixel exact")),
        }
    }

    /// The file's bytes for grey levels in rows of `width`.
    pub fn encode_grey(&self, width: usize, levels: Vec<u8>) -> Result<Vec<u8>> {
        let image = GrayImage::from_raw(width as u32, (levels.len() / width.max(1)) as u32, levels)
            .unwrap_or_default();
        let mut bytes = Cursor::new(Vec::new());
        image
            .write_to(&mut bytes, self.format)
            .map_err(|error| Error::new(&self.name, format!("cannot be encoded: {error}")))?;
        Ok(bytes.into_inner())
    }
}
