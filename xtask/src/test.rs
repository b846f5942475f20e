//! `cargo xtask test`.

use crate::{Result, shell};

pub(crate) fn run(arguments: &[String]) -> Result {
    shell::run(shell::cargo("test --workspace --locked --no-fail-fast").args(arguments))
}
