//! Python environments under `target/`, each made from a file of pinned requirements.

use std::path::{Path, PathBuf};

use crate::{Result, shell};

/// The interpreter of an environment that holds `benches/peers/requirements-{name}.txt`.
pub(crate) fn environment(name: &str) -> Result<PathBuf> {
    environment_of(name, &format!("benches/peers/requirements-{name}.txt"))
}

pub(crate) fn environment_of(name: &str, requirements: &str) -> Result<PathBuf> {
    let requirements = shell::root().join(requirements);
    let wanted = std::fs::read_to_string(&requirements)?;
    let folder = shell::target_folder()?.join("python").join(name);
    let python = interpreter(&folder);
    // Written last, so that an install that was cut short is done again.
    let receipt = folder.join("installed.txt");
    if !python.exists() || std::fs::read_to_string(&receipt).ok().as_ref() != Some(&wanted) {
        create(&folder)?;
        shell::run(
            shell::command(&python)
                .args(["-m", "pip", "install", "--quiet", "--no-compile", "--requirement"])
                .arg(&requirements),
        )?;
        std::fs::write(receipt, wanted)?;
    }
    Ok(python)
}

/// Makes an empty environment, and returns its interpreter.
pub(crate) fn create(folder: &Path) -> Result<PathBuf> {
    let system = std::env::var_os("PYTHON").unwrap_or("python3".into());
    shell::run(shell::command(system).args(["-m", "venv", "--clear"]).arg(folder))?;
    Ok(interpreter(folder))
}

fn interpreter(folder: &Path) -> PathBuf {
    folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
}
