//! The rule that a crate depends only on lower floors.

use serde_json::Value;

use crate::Result;

const FLOORS: [&[&str]; 6] = [
    &["l0-core"],
    &["l0-convex"],
    &["l0-lp", "l0-mpec", "l0-palm", "l0-search"],
    &["l0-apps", "l0-io"],
    &["l0-cli", "l0-python"],
    &["l0-benches", "xtask"],
];

fn floor(name: &str) -> Option<usize> {
    FLOORS.iter().position(|crates| crates.contains(&name))
}

/// Checks the output of `cargo metadata --no-deps`.
pub(crate) fn check(metadata: &Value) -> Result {
    for package in metadata["packages"].as_array().ok_or("cargo lists no packages")? {
        let name = package["name"].as_str().unwrap_or_default();
        let own = floor(name)
            .ok_or_else(|| format!("{name} has no floor; give it one in xtask/src/layers.rs"))?;
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        for dependency in dependencies.filter_map(|dependency| dependency["name"].as_str()) {
            if floor(dependency).is_some_and(|other| other >= own) {
                return Err(format!(
                    "{name} depends on {dependency}, which is not on a lower floor"
                )
                .into());
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    #[test]
    fn only_downward_dependencies_pass() {
        let check = |from, to| {
            super::check(&json!({"packages": [{"name": from, "dependencies": [{"name": to}]}]}))
                .is_ok()
        };
        assert!(check("l0-apps", "l0-core") && check("l0-core", "faer"));
        assert!(
            !check("l0-apps", "l0-io")
                && !check("l0-core", "l0-convex")
                && !check("l0-new", "l0-core")
        );
    }
}
