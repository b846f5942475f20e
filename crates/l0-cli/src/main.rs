//! The `l0` command: arguments, progress, tables, JSON and plots. It holds no numerics.

mod common;
mod failure;
mod fit;
mod plot;
mod report;
mod session;
mod text;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Solves "choose at most k" problems.
#[derive(Parser)]
#[command(name = "l0", version, propagate_version = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Fit a linear or logistic model with at most K features
    Fit(fit::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Fit(arguments) => fit::run(&arguments),
    };
    outcome.unwrap_or_else(|failure| {
        // If standard error is closed, the exit code is all that can be said.
        let _ = writeln!(std::io::stderr(), "error: {failure}");
        ExitCode::from(2)
    })
}
