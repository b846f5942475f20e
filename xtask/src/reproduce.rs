//! `cargo xtask reproduce`: builds the command, and hands over to the papers' script.

use crate::{Result, python, shell};

pub(crate) fn run(arguments: &[String]) -> Result {
    let (binary, folder) = (shell::release_binary()?, shell::target_folder()?.join("reproduce"));
    let mut script = shell::command(python::environment("reproduce")?);
    script
        .arg(shell::root().join("benches/papers/reproduce.py"))
        .env("PYTHONPATH", shell::root().join("benches/peers"));
    script.arg("--binary").arg(binary).arg("--output").arg(folder).args(arguments);
    // A relative --data is relative to where the user is.
    shell::run(script.current_dir(std::env::current_dir()?))
}
