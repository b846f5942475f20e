//! PNG, JPEG and TIFF images.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use tiff::ColorType;
use tiff::decoder::DecodingResult;

use crate::source::Source;
use crate::{Input, Remedy, Result};

/// An image, the way up that its file says.
#[derive(Clone, Debug)]
pub struct Picture {
    width: usize,
    channels: usize,
    white: u16,
    samples: Vec<u16>,
    /// For each pixel, or empty.
    pub(crate) opacity: Vec<u16>,
}

impl Picture {
    /// Reads a file or a stream. The format is detected from the content.
    pub fn read<'a>(input: impl Into<Input<'a>>) -> Result<Self> {
        Self::read_source(Source::open(input)?)
    }

    /// The width and the height.
    pub fn size(&self) -> (usize, usize) {
        (self.width, self.samples.len() / (self.width * self.channels).max(1))
    }

    /// 1 for grey and 3 for colour.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The highest level: 255 or 65,535.
    pub fn white(&self) -> u16 {
        self.white
    }

    /// The channels of each pixel, row by row, without opacity.
    pub fn samples(&self) -> &[u16] {
        &self.samples
    }

    /// Red, green, blue and opacity in 8 bits, row by row.
    pub fn pixels(&self) -> Vec<[u8; 4]> {
        let pixel = |(index, own): (usize, &[u16])| {
            let levels = [
                own[0],
                own[1 % own.len()],
                own[own.len() - 1],
                self.opacity.get(index).copied().unwrap_or(self.white),
            ];
            levels.map(|level| (if self.white > 255 { level >> 8 } else { level }) as u8)
        };
        self.samples.chunks(self.channels).enumerate().map(pixel).collect()
    }

    /// `all` has `depth` levels for each pixel. If that is even, the last is opacity.
    fn from_levels(width: usize, depth: usize, white: u16, all: &[u16]) -> Self {
        let channels = if depth > 2 { 3 } else { 1 };
        let samples = all.chunks(depth).flat_map(|pixel| &pixel[..channels]).copied().collect();
        Self {
            width,
            channels,
            white,
            samples,
            opacity: all.chunks(depth).flat_map(|pixel| &pixel[channels..]).copied().collect(),
        }
    }

    fn read_source(mut source: Source<'_>) -> Result<Self> {
        let mut bytes = Vec::new();
        source.read_up_to(usize::MAX, &mut bytes)?;
        let most = source.limits.pixels as u64;
        let format = image::guess_format(&bytes).ok().filter(|format| {
            matches!(format, ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Tiff)
        });
        let format = format.ok_or_else(|| source.error("is not a PNG, JPEG or TIFF image"))?;
        if format == ImageFormat::Tiff {
            mend_extra_samples(&mut bytes);
            if let Some(picture) = grey_with_alpha(&bytes, most) {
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
        let (mut reader, mut limits) =
            (ImageReader::with_format(Cursor::new(&bytes), format), image::Limits::default());
        limits.max_alloc = limits.max_alloc.max(Some(most.saturating_mul(8)));
        reader.limits(limits);
        let mut decoder = reader.into_decoder().map_err(damaged)?;
        let (width, height) = decoder.dimensions();
        if u64::from(width) * u64::from(height) > most {
            return Err(source
                .error(format!("is {width} × {height}, which is over the limit of {most} pixels"))
                .fixed_by(Remedy::Pixels));
        }
        let orientation = decoder.orientation().map_err(damaged)?;
        let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
        image.apply_orientation(orientation);
        let (width, depth) = (image.width() as usize, usize::from(image.color().channel_count()));
        let all = match (usize::from(image.color().bytes_per_pixel()) / depth, depth) {
            (1, _) => return Ok(Self::from_levels(width, depth, 255, &widened(image.as_bytes()))),
            (_, 1) => image.into_luma16().into_raw(),
            (_, 2) => image.into_luma_alpha16().into_raw(),
            (_, 3) => image.into_rgb16().into_raw(),
            _ => image.into_rgba16().into_raw(),
        };
        Ok(Self::from_levels(width, depth, u16::MAX, &all))
    }
}

fn widened(levels: &[u8]) -> Vec<u16> {
    levels.iter().map(|&level| level.into()).collect()
}

/// A TIFF of grey levels and one more channel, which the `image` crate does not read. The decoder limits its size.
fn grey_with_alpha(bytes: &[u8], most: u64) -> Option<Picture> {
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).ok()?;
    let (width, height) = decoder.dimensions().ok()?;
    let count = Some(u64::from(width) * u64::from(height)).filter(|&count| count <= most)?;
    matches!(
        decoder.colortype().ok()?,
        ColorType::Multiband { bit_depth: 8 | 16, num_samples: 2 } | ColorType::GrayA(8 | 16)
    )
    .then_some(())?;
    let (all, white) = match decoder.read_image().ok()? {
        DecodingResult::U8(all) => (widened(&all), 255),
        DecodingResult::U16(all) => (all, u16::MAX),
        _ => return None,
    };
    (all.len() as u64 == 2 * count).then(|| Picture::from_levels(width as usize, 2, white, &all))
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
