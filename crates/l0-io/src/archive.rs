//! Zip archives: a single file that was zipped, or an Excel workbook.

use std::io::{Cursor, Read};

use crate::source::Source;
use crate::unpack::{TooLarge, allowance};
use crate::{Error, Remedy, Result, workbook};

/// The content of the one file, or a workbook's sheet as CSV.
pub(crate) fn open(source: &mut Source<'_>, sheet: Option<&str>) -> Result<Vec<u8>> {
    let mut packed = Vec::new();
    source.read_up_to(usize::MAX, &mut packed)?;
    let (file, most) = (&source.name.clone(), allowance(packed.len(), source.limits.unpacked));
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::new(file, format!("is a zip archive or a workbook that cannot be read: {cause}"))
    };
    let too_large =
        || Error::new(file, TooLarge(source.limits.unpacked)).fixed_by(Remedy::Unpacked);
    let mut archive =
        zip::ZipArchive::new(Cursor::new(&packed)).map_err(|error| damaged(&error))?;
    let (mut names, mut only, mut room) = (Vec::new(), Vec::new(), most);
    let mut has_blank_formulas = false;
    // Every part is unpacked once under the limit, since the sizes that the archive states may be false.
    for index in 0..archive.len() {
        let (mut entry, mut content) =
            (archive.by_index(index).map_err(|error| damaged(&error))?, Vec::new());
        let name = String::from_utf8_lossy(entry.name_raw()).to_lowercase().replace('\\', "/");
        entry
            .by_ref()
            .take((room as u64).saturating_add(1))
            .read_to_end(&mut content)
            .map_err(|error| damaged(&error))?;
        room = room.checked_sub(content.len()).ok_or_else(too_large)?;
        has_blank_formulas |=
            name.contains("worksheets/") && workbook::has_blank_formulas(&content);
        if name.ends_with("sharedstrings.xml") && workbook::overstates_strings(&content) {
            return Err(damaged(&"it declares more texts than it has"));
        } else if !(name.ends_with('/')
            || name.starts_with("__macosx/")
            || name.ends_with(".ds_store"))
        {
            only = if names.is_empty() { content } else { Vec::new() };
            names.push(name);
        }
    }
    let has = |part: &str| names.iter().any(|name| name.ends_with(part));
    if has("workbook.xml") {
        let (text, warning) =
            workbook::to_csv(file, &packed, sheet, most)?.ok_or_else(too_large)?;
        source.is_sheet = true;
        source.warnings.extend(warning);
        source.warnings.extend(has_blank_formulas.then(|| "some formulas have no saved value, and count as empty; open the workbook and save it".to_owned()));
        Ok(text)
    } else if has("workbook.bin") || has("content.xml") {
        Err(source.unsupported("a workbook in .xlsb or .ods format"))
    } else if names.len() == 1 {
        Ok(only)
    } else {
        Err(source
            .error(format!("is a zip archive of {} files; unpack the one to read", names.len())))
    }
}
