//! The command, as a script sees it.

mod denoise;
mod fit;
mod graphs;
mod linear;
mod outputs;
mod portfolio;
mod predict;
mod structure;
mod trend;

use std::path::Path;
use std::process::Output;

use serde_json::Value;

fn run(arguments: &str, input: &str) -> Output {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_l0"));
    command
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
        .args(arguments.split(' '))
        .write_stdin(input)
        .output()
        .unwrap()
}

#[track_caller]
fn solve(arguments: &str, input: &str) -> Value {
    let output = run(&format!("{arguments} --json"), input);
    assert_eq!(
        (output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()),
        (Some(0), ""),
        "{arguments}"
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_manuals_commands_run() {
    let (root, folder) =
        (Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../..")), tempfile::tempdir().unwrap());
    for page in [
        "README.md",
        "docs/fit.md",
        "docs/portfolio.md",
        "docs/proofs.md",
        "docs/trend.md",
        "docs/denoise.md",
        "docs/lp.md",
        "docs/sparsest.md",
        "docs/graphs.md",
        "docs/segment.md",
    ] {
        let text = std::fs::read_to_string(root.join(page)).unwrap();
        let commands: Vec<&str> = text
            .lines()
            .filter_map(|line| line.strip_prefix("l0 "))
            .filter(|line| line.contains("samples/"))
            .collect();
        assert!(!commands.is_empty(), "{page}");
        for line in commands {
            let words = line.split(' ').map(|word| {
                if word.starts_with("samples/") { root.join(word) } else { word.into() }
            });
            assert_cmd::Command::new(env!("CARGO_BIN_EXE_l0"))
                .current_dir(folder.path())
                .args(words)
                .assert()
                .success();
        }
    }
}
