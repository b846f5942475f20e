//! Python environments under `target/`, each made from a file of pinned requirements.

use std::path::PathBuf;

use crate::{Result, shell};

/// The interpreter of an environment that holds `benches/peers/requirements-{name}.txt`.
pub(crate) fn environment(name: &str) -> Result<PathBuf> {
    let requirements = shell::root().join(format!("benches/peers/requirements-{name}.txt"));
    let wanted = std::fs::read_to_string(&requirements)?;
    let folder = shell::target_folder()?.join("python").join(name);
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    // Written last, so that an install that was cut short is done again.
    let receipt = folder.join("installed.txt");
    if !python.exists() || std::fs::read_to_string(&receipt).ok().as_ref() != Some(&wanted) {
        let system = std::env::var_os("PYTHON").unwrap_or("python3".into());
        shell::run(shell::command(system).args(["-m", "venv", "--clear"]).arg(&folder))?;
        shell::run(
            shell::command(&python)
                .args(["-m", "pip", "install", "--quiet", "--requirement"])
                .arg(&requirements),
        )?;
        std::fs::write(receipt, wanted)?;
    }
    Ok(python)
}
