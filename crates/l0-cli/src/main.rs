//! The `l0` command: arguments, progress, tables, JSON and plots. It holds no numerics.

mod common;
mod denoise;
mod failure;
mod fit;
mod graph;
mod limits;
mod plot;
mod portfolio;
mod predict;
mod progress;
mod report;
mod segment;
mod session;
mod solve;
mod sparsest;
mod text;
mod trend;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

/// Solves "choose at most k" and yes/no problems.
#[derive(Parser)]
#[command(name = "l0", version, propagate_version = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Fit a linear model or a classifier with at most K features
    Fit(Box<fit::Arguments>),
    /// Apply a model that fit saved
    Predict(predict::Arguments),
    /// Build or rebalance a portfolio of at most K holdings
    Portfolio(Box<portfolio::Arguments>),
    /// Fit a series with steps, lines or parabolas and at most K knots
    Trend(trend::Arguments),
    /// Find the solution of Ax = b with the fewest nonzeros
    Sparsest(sparsest::Arguments),
    /// Solve a linear or quadratic model in LP format or MPS, with continuous or discrete variables
    Solve(solve::arguments::Solve),
    /// Solve a linear program
    Lp(solve::arguments::Lp),
    /// Split a graph into two halves, cutting the least weight
    Bisect(graph::arguments::Bisect),
    /// Split a graph in two, cutting the most weight
    #[command(after_help = "Example:\n  l0 maxcut G22.txt --effort max --time-limit 10")]
    Maxcut(graph::arguments::OnGraph),
    /// Choose the K nodes with the most edge weight among them
    Densest(graph::arguments::Densest),
    /// Find the communities of greatest modularity
    Communities(graph::arguments::Communities),
    /// Label a Markov random field with 0 and 1 at the least energy
    Mrf(graph::arguments::Mrf),
    /// Minimize x'Qx over x in {0,1}
    Qubo(graph::arguments::Qubo),
    /// Remove impulse noise from an image
    Denoise(denoise::Arguments),
    /// Cut an object out of a photo, from scribbles
    Segment(segment::Arguments),
    /// Print a script that completes l0's commands and flags in a shell
    #[command(
        after_help = "Example:\n  l0 completions bash > ~/.local/share/bash-completion/completions/l0"
    )]
    Completions {
        /// The shell
        shell: Shell,
    },
}

fn main() -> ExitCode {
    l0_io::hush_decoder_panics();

    // A report takes the warnings that it prints. Any that are left at a failure often name its cause.
    let mut warnings = Vec::new();
    run(Arguments::parse().command, &mut warnings).unwrap_or_else(|failure| {
        warnings.extend_from_slice(failure.warnings());
        report::warn(&warnings);
        // If standard error is closed, the exit code is all that can be said.
        let _ = writeln!(std::io::stderr(), "error: {}", text::printable(&failure.to_string()));
        for line in failure.details() {
            let _ = writeln!(std::io::stderr(), "  {}", text::printable(line));
        }
        ExitCode::from(2)
    })
}

fn run(command: Command, warnings: &mut Vec<String>) -> Result<ExitCode, failure::Failure> {
    match command {
        Command::Fit(arguments) => fit::run(&arguments, warnings),
        Command::Predict(arguments) => predict::run(&arguments, warnings),
        Command::Portfolio(arguments) => portfolio::run(&arguments, warnings),
        Command::Trend(arguments) => trend::run(&arguments, warnings),
        Command::Sparsest(arguments) => sparsest::run(&arguments, warnings),
        Command::Solve(arguments) => solve::solve(&arguments, warnings),
        Command::Lp(arguments) => solve::lp(&arguments, warnings),
        Command::Bisect(arguments) => graph::bisect(&arguments, warnings),
        Command::Maxcut(arguments) => graph::maxcut(&arguments, warnings),
        Command::Densest(arguments) => graph::densest(&arguments, warnings),
        Command::Communities(arguments) => graph::communities(&arguments, warnings),
        Command::Mrf(arguments) => graph::mrf(&arguments, warnings),
        Command::Qubo(arguments) => graph::qubo(&arguments, warnings),
        Command::Denoise(arguments) => denoise::run(&arguments, warnings),
        Command::Segment(arguments) => segment::run(&arguments, warnings),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "l0", &mut script);
            report::write_out(&String::from_utf8_lossy(&script)).map(|()| ExitCode::SUCCESS)
        }
    }
}
