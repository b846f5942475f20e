//! `cargo xtask bench`.

use crate::{Result, shell};

pub(crate) fn run(arguments: &[String]) -> Result {
    shell::run(shell::cargo("bench --locked --package l0-benches --").args(arguments))
}
