//! `cargo xtask compare`: builds the command, installs a task's peers, and hands over to its script.

use crate::{Result, python, shell};

const TASKS: [&str; 1] = ["fit"];

pub(crate) fn run(arguments: &[String]) -> Result {
    let (tasks, options) = match arguments.split_first() {
        Some((task, options)) if TASKS.contains(&task.as_str()) => (vec![task.as_str()], options),
        Some((task, _)) if !task.starts_with('-') => {
            return Err(format!("no comparison `{task}`; there is {}", TASKS.join(", ")).into());
        }
        _ => (TASKS.to_vec(), arguments),
    };
    shell::run(&mut shell::cargo("build --release --locked"))?;
    let binary =
        shell::target_folder()?.join("release").join(format!("l0{}", std::env::consts::EXE_SUFFIX));
    for task in tasks {
        let mut script = shell::command(python::environment(task)?);
        script
            .arg(shell::root().join(format!("benches/peers/{task}.py")))
            .arg("--binary")
            .arg(&binary)
            .args(options);
        // A relative --data is relative to where the user is.
        shell::run(script.current_dir(std::env::current_dir()?))?;
    }
    Ok(())
}
