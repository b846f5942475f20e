//! Writing images without loss.

use std::io::Cursor;
use std::path::Path;

use image::{ColorType, ImageFormat};

use crate::{Error, Picture, Result};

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
        self.encode(&levels, width, ColorType::L8)
    }

    /// The file's bytes for new samples, with the size, depth and opacity of `picture`.
    pub fn encode_like(&self, picture: &Picture, samples: &[u16]) -> Result<Vec<u8>> {
        let has_opacity = picture.opacity.iter().any(|&level| level != picture.white());
        // The TIFF encoder has no grey with opacity.
        let repeats = if has_opacity && picture.channels() == 1 && self.format == ImageFormat::Tiff
        {
            3
        } else {
            1
        };
        let pixel = |(index, own): (usize, &[u16])| {
            [own.repeat(repeats), Vec::from_iter(picture.opacity.get(index).copied())].concat()
        };
        let levels = if has_opacity {
            samples.chunks(picture.channels()).enumerate().flat_map(pixel).collect()
        } else {
            samples.to_vec()
        };
        let (bytes, kinds): (Vec<u8>, _) = if picture.white() > 255 {
            (
                levels.iter().flat_map(|level| level.to_ne_bytes()).collect(),
                [ColorType::L16, ColorType::La16, ColorType::Rgb16, ColorType::Rgba16],
            )
        } else {
            (
                levels.iter().map(|&level| level as u8).collect(),
                [ColorType::L8, ColorType::La8, ColorType::Rgb8, ColorType::Rgba8],
            )
        };
        self.encode(
            &bytes,
            picture.size().0,
            kinds[picture.channels() * repeats + usize::from(has_opacity) - 1],
        )
    }

    fn encode(&self, levels: &[u8], width: usize, kind: ColorType) -> Result<Vec<u8>> {
        let (row, mut bytes) =
            (width * usize::from(kind.bytes_per_pixel()), Cursor::new(Vec::new()));
        let error = |cause: String| Error::new(&self.name, format!("cannot be encoded: {cause}"));
        if row == 0 || !levels.len().is_multiple_of(row) {
            return Err(error("the levels do not fill whole rows".to_owned()));
        }
        image::write_buffer_with_format(
            &mut bytes,
            levels,
            width as u32,
            (levels.len() / row) as u32,
            kind,
            self.format,
        )
        .map_err(|cause| error(cause.to_string()))?;
        Ok(bytes.into_inner())
    }
}
