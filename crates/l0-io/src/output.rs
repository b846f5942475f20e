//! Files that are written whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// A path that has been checked to be writable, so that a fault shows before the work and not after it.
#[derive(Debug)]
pub struct OutputFile {
    name: String,
    /// With links followed, so that the link stays and its target is replaced.
    path: PathBuf,
}

impl OutputFile {
    /// Fails if `path` cannot be written, or is one of `others`: the inputs and the other outputs.
    pub fn new(path: &Path, others: &[&Path]) -> Result<Self> {
        let output = Self { name: path.display().to_string(), path: resolve(path) };
        if output.path.is_dir() || output.name.ends_with(std::path::is_separator) {
            return Err(Error::new(&output.name, "cannot be written: it is a folder"));
        }
        if !output.is_stream() {
            let real = |path: &Path| {
                resolve(if path == Path::new("-") { Path::new("/dev/stdin") } else { path })
            };
            if others.iter().any(|other| real(other) == output.path) {
                return Err(Error::new(
                    &output.name,
                    "would overwrite the input or another output",
                ));
            }
            output.temporary().map_err(|error| output.failure(&error))?;
        }
        Ok(output)
    }

    /// Writes a temporary file beside the path, and renames it.
    pub fn write(&self, contents: &[u8]) -> Result<()> {
        let attempt = || {
            if self.is_stream() {
                return std::fs::File::options().append(true).open(&self.name)?.write_all(contents);
            }
            let mut file = self.temporary()?;
            file.write_all(contents)?;
            file.as_file().sync_all()?;
            file.persist(&self.path).map(drop).map_err(io::Error::from)
        };
        attempt().map_err(|error| self.failure(&error))
    }

    /// A pipe or device must be written to, never replaced.
    fn is_stream(&self) -> bool {
        let is_standard = ["/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"]
            .iter()
            .any(|start| self.name.starts_with(start));
        is_standard || self.path.metadata().is_ok_and(|metadata| !metadata.is_file())
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let existing = self.path.metadata().ok().map(|metadata| metadata.permissions());
        if existing.as_ref().is_some_and(std::fs::Permissions::readonly) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let create = |path: &Path| std::fs::File::create_new(path);
        let file = tempfile::Builder::new().prefix(".l0-").make_in(folder(&self.path), create)?;
        existing.map_or(Ok(()), |permissions| file.as_file().set_permissions(permissions))?;
        Ok(file)
    }

    fn failure(&self, error: &io::Error) -> Error {
        let cause = if folder(&self.path).is_dir() {
            error.to_string()
        } else {
            "its folder does not exist".to_owned()
        };
        Error::new(&self.name, format!("cannot be written: {cause}"))
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn resolve(path: &Path) -> PathBuf {
    let in_folder = || Some(folder(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
