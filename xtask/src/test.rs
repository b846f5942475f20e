//! `cargo xtask test`: the Rust tests, and the Python package's in an environment of its own.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::{Result, python, shell};

pub(crate) fn run(arguments: &[String]) -> Result {
    let (python, built) = std::thread::scope(|scope| {
        let requirements = "crates/l0-python/requirements-test.txt";
        let python = scope.spawn(|| {
            python::environment_of("test", requirements).map_err(|error| error.to_string())
        });
        // Built with the tests, the module shares every dependency with them. Alone it would get other features of some.
        let built = shell::run(&mut shell::cargo("build --workspace --locked --lib --tests"));
        (
            python
                .join()
                .unwrap_or_else(|_| Err("the Python environment could not be made".to_owned())),
            built,
        )
    });
    built?;
    let mut rust = shell::cargo("test --workspace --locked --no-fail-fast");
    if !arguments.is_empty() {
        return shell::run(rust.args(arguments));
    }
    let debug = shell::target_folder()?.join("debug");
    let site = assemble(&debug)?;
    // Cargo may link the command anew while pytest uses it.
    let binary = site.join(format!("l0{EXE_SUFFIX}"));
    std::fs::copy(debug.join(format!("l0{EXE_SUFFIX}")), &binary)?;
    let mut pytest = shell::command(python?);
    pytest.args(["-m", "pytest", "--quiet", "-p", "no:cacheprovider", "crates/l0-python"]);
    // Or each Dask worker would compile the same modules again.
    pytest.env_remove("PYTHONDONTWRITEBYTECODE").env("PYTHONPYCACHEPREFIX", debug.join("bytecode"));
    // Most of pytest's time is on one core, so it runs beside the Rust tests and reports after them.
    let pytest =
        pytest.env("PYTHONPATH", site).env("L0_BINARY", binary).stdout(Stdio::piped()).spawn()?;
    let (rust, pytest) = (shell::run(&mut rust), pytest.wait_with_output()?);
    println!("{}", String::from_utf8_lossy(&pytest.stdout));
    if pytest.status.success() { rust } else { Err("pytest failed".into()) }
}

/// Lays the package out as its wheel does, and returns the folder that holds it.
fn assemble(built: &Path) -> Result<PathBuf> {
    let (site, module) =
        (built.join("site"), if cfg!(windows) { "_l0.pyd" } else { "_l0.abi3.so" });
    let package = shell::fresh_folder(&site.join("l0opt"))?;
    for entry in std::fs::read_dir(shell::root().join("crates/l0-python/python/l0opt"))? {
        let entry = entry?;
        if entry.path().is_file() {
            std::fs::copy(entry.path(), package.join(entry.file_name()))?;
        }
    }
    std::fs::copy(built.join(format!("{DLL_PREFIX}_l0{DLL_SUFFIX}")), package.join(module))?;
    Ok(site)
}
