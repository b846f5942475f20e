//! The command, as a script sees it.

mod denoise;
mod fit;
mod graphs;
mod linear;
mod losses;
mod messy;
mod models;
mod outputs;
mod portfolio;
mod predict;
mod rebalancing;
mod released;
mod responses;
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

#[track_caller]
fn assert_refused(arguments: &str, input: &str, message: &str) {
    let output = run(arguments, input);
    let is_named = String::from_utf8_lossy(&output.stderr).contains(message);
    assert!(output.status.code() == Some(2) && is_named, "{arguments}: {output:?}");
}

#[test]
fn the_manuals_commands_run() {
    let (root, folder) =
        (Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../..")), tempfile::tempdir().unwrap());
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.chain(["README.md", "crates/l0-cli/README.md"].map(|page| root.join(page))) {
        let text = std::fs::read_to_string(page).unwrap();
        let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
        for line in blocks.flat_map(str::lines).filter_map(|line| line.strip_prefix("l0 ")) {
            count += 1;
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
    assert!(count > 30, "{count}");
}
