//! `cargo xtask package`: makes what would be published, and tries it as a stranger would, outside the checkout.

use std::path::Path;

use crate::{Result, python, shell};

const PARTS: [&str; 3] = ["crates", "git", "wheel"];
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(crate) fn run(arguments: &[String]) -> Result {
    if let Some(unknown) = arguments.iter().find(|word| !PARTS.contains(&word.as_str())) {
        return Err(format!("no part `{unknown}`; there are {}", PARTS.join(", ")).into());
    }
    let outside = shell::fresh_folder(
        &std::env::temp_dir().join(format!("l0-package-{}", std::process::id())),
    )?;
    let tried = PARTS.into_iter().zip([crates, git, wheel]).try_for_each(|(name, part)| {
        if arguments.is_empty() || arguments.iter().any(|word| word == name) {
            part(&shell::fresh_folder(&outside.join(name))?)
        } else {
            Ok(())
        }
    });
    let removed = std::fs::remove_dir_all(outside);
    tried.and(removed.map_err(Into::into))
}

fn readme_example(language: &str) -> Result<String> {
    let text = std::fs::read_to_string(shell::root().join("README.md"))?;
    let block =
        text.split(&format!("```{language}\n")).nth(1).and_then(|rest| rest.split("```").next());
    Ok(block.ok_or("the README has no such example")?.to_owned())
}

/// Runs `cargo` in `folder`. All the trials share one build folder, in which they need not optimize.
fn cargo_in(folder: &Path, arguments: &[&str]) -> Result {
    let builds = shell::target_folder()?.join("stranger");
    let mut cargo = shell::cargo(arguments[0]);
    cargo.args(&arguments[1..]).current_dir(folder).env("CARGO_TARGET_DIR", builds);
    shell::run(
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_PROFILE_DEV_OPT_LEVEL", "0"),
    )
}

/// A new project that runs the README's Rust example.
fn try_project(folder: &Path, dependencies: &str) -> Result {
    let project = shell::fresh_folder(&folder.join("project/src"))?;
    std::fs::write(project.join("main.rs"), readme_example("rust")?)?;
    let manifest = format!(
        "[package]\nname = \"trial\"\nedition = \"2024\"\n\n[dependencies]\n{dependencies}"
    );
    std::fs::write(folder.join("project/Cargo.toml"), manifest)?;
    cargo_in(&project, &["run"])
}

fn try_command(folder: &Path, source: &[&str]) -> Result {
    cargo_in(folder, &[&["install", "--debug", "--root", "."], source].concat())?;
    shell::run(
        shell::command(folder.join("bin/l0"))
            .args("fit samples/diabetes.csv -k 4 --certify".split(' ')),
    )
}

fn crates(folder: &Path) -> Result {
    // The trials below build every package, as verifying would.
    shell::run(&mut shell::cargo("package --locked --allow-dirty --no-verify"))?;
    let mut patches = "[patch.crates-io]\n".to_owned();
    for package in shell::metadata()?["packages"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|package| package["publish"].is_null())
    {
        let name = package["name"].as_str().unwrap_or_default();
        if let Some(field) = ["description", "license", "readme", "rust_version"]
            .into_iter()
            .find(|&field| package[field].is_null())
        {
            return Err(format!("{name} has no {field}").into());
        }
        let archive = shell::target_folder()?.join(format!("package/{name}-{VERSION}.crate"));
        shell::run(shell::command("tar").arg("-xzf").arg(archive).current_dir(folder))?;
        if name != "l0-cli" {
            patches += &format!("{name}.path = \"{name}-{VERSION}\"\n");
        }
    }
    std::fs::write(shell::fresh_folder(&folder.join(".cargo"))?.join("config.toml"), patches)?;
    try_project(folder, &format!("l0-apps = \"{VERSION}\"\n"))?;
    try_command(folder, &["--path", &format!("l0-cli-{VERSION}")])
}

/// This tries the last commit.
fn git(folder: &Path) -> Result {
    let address = format!("file://{}", shell::root().display());
    try_project(folder, &format!("l0-apps.git = {address:?}\n"))?;
    try_command(folder, &["--locked", "--git", &address, "l0-cli"])
}

fn wheel(folder: &Path) -> Result {
    let (python, wheels) = (
        python::create(&folder.join("environment"))?,
        shell::fresh_folder(&shell::target_folder()?.join("package/wheels"))?,
    );
    let pip = |arguments: &str, last: &Path| {
        shell::run(shell::command(&python).args(["-m", "pip"]).args(arguments.split(' ')).arg(last))
    };
    pip("wheel --quiet --no-deps ./crates/l0-python --wheel-dir", &wheels)?;
    pip(
        "install --quiet",
        &std::fs::read_dir(&wheels)?.next().ok_or("no wheel was built")??.path(),
    )?;
    std::fs::write(folder.join("example.py"), readme_example("python")?)?;
    shell::run(shell::command(&python).arg("example.py").current_dir(folder))
}
