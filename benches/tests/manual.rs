//! The manual's links lead somewhere, and its Rust code is among the doctests.

use std::path::Path;

#[test]
fn links_and_rust_blocks_are_accounted_for() {
    let root = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages.chain([root.join("README.md")]) {
        let (text, name) =
            (std::fs::read_to_string(&page).unwrap(), page.file_name().unwrap().to_str().unwrap());
        assert!(
            !text.contains("```rust") || include_str!("../src/lib.rs").contains(name),
            "{name}"
        );
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = std::fs::read_to_string(if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            });
            let target = target
                .unwrap_or_else(|_| panic!("{name}: {link}"))
                .to_lowercase()
                .replace([',', '\''], "")
                .replace(' ', "-");
            assert!(
                anchor.is_empty() || target.contains(&format!("#-{anchor}\n")),
                "{name}: {link}"
            );
        }
    }
}
