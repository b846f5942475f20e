//! `cargo xtask compare`: builds the command, installs a task's peers, and hands over to its script.

use crate::{Result, python, shell};

const SCRIPTS: [&str; 18] = [
    "fit",
    "losses",
    "counts",
    "responses",
    "validation",
    "selection",
    "graphs",
    "portfolio",
    "certify",
    "lp",
    "qp",
    "models",
    "trend",
    "denoise",
    "reading",
    "deadlines",
    "python",
    "stages",
];
/// The sections of the script `graphs`, which may be named as if they were scripts.
const GRAPH_TASKS: [&str; 8] =
    ["maxcut", "qubo", "bisect", "communities", "densest", "mrf", "segment", "scale"];

pub(crate) fn run(arguments: &[String]) -> Result {
    let (tasks, options) = match arguments.split_first() {
        Some((task, options)) if SCRIPTS.contains(&task.as_str()) => {
            (vec![task.as_str()], options.to_vec())
        }
        Some((task, options)) if GRAPH_TASKS.contains(&task.as_str()) => {
            (vec!["graphs"], [&["--only".to_owned(), task.clone()], options].concat())
        }
        Some((task, _)) if !task.starts_with('-') => {
            return Err(format!(
                "no comparison `{task}`; there are {}, {}",
                SCRIPTS.join(", "),
                GRAPH_TASKS.join(", ")
            )
            .into());
        }
        _ => (SCRIPTS.to_vec(), arguments.to_vec()),
    };
    let binary = shell::release_binary()?;
    for task in tasks {
        let python = python::environment(task)?;
        if needs_package(task, &options) {
            shell::run(
                shell::command(&python)
                    .args("-m pip install --quiet ./crates/l0-python".split(' ')),
            )?;
        }
        let mut script = shell::command(python);
        script
            .arg(shell::root().join(format!("benches/peers/{task}.py")))
            .arg("--binary")
            .arg(&binary)
            .args(&options);
        // A relative --data is relative to where the user is.
        shell::run(script.current_dir(std::env::current_dir()?))?;
    }
    Ok(())
}

/// Whether the script imports `l0opt`, which takes minutes to build. Of `models`, only the section `cvxpy` does.
fn needs_package(task: &str, options: &[String]) -> bool {
    let has = |word: &str| options.iter().any(|option| option.contains(word));
    task == "python" || (task == "models" && (has("cvxpy") || !has("--only")))
}
