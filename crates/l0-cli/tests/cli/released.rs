//! What was released keeps working: every line of the listings in `released/` is still true of the command.
//!
//! At a release, run the tests with `L0_RELEASE=1` to add what is new to the listings.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use crate::run;

const COMMANDS_HEADING: &str = "Commands:";

/// JSON objects whose keys are names from the data, and not fields.
const KEYED_BY_NAME: [&str; 12] = [
    "trades",
    "shares",
    "fills",
    "stability",
    "standard_errors",
    "coefficients",
    "weights",
    "labels",
    "x",
    "duals",
    "reduced_costs",
    "certificate",
];

const INFEASIBLE_PROGRAM: &str =
    "NAME\nROWS\n N cost\n L most\nCOLUMNS\n x cost 1 most 1\nRHS\n rhs most -1\nENDATA\n";

/// Runs that between them show every field, each with a label. `TMP` is a temporary folder.
const RUNS: &[(&str, &str)] = &[
    ("fit", "fit samples/diabetes.csv -k 2 --model TMP/squared.json"),
    ("fit --cv", "fit samples/diabetes.csv -k 1..2 --cv 2"),
    ("fit --criterion", "fit samples/diabetes.csv -k 1..2 --criterion bic --certify"),
    (
        "fit logistic",
        "fit samples/diabetes.csv -k 1 --target sex --loss logistic --effort fast --model TMP/logistic.json",
    ),
    (
        "fit hinge",
        "fit samples/diabetes.csv -k 1 --target sex --loss hinge --effort fast --model TMP/hinge.json",
    ),
    ("predict", "predict TMP/squared.json samples/diabetes.csv"),
    ("predict logistic", "predict TMP/logistic.json samples/diabetes.csv"),
    ("predict hinge", "predict TMP/hinge.json samples/diabetes.csv"),
    (
        "fit --fill-missing",
        "fit samples/houses.csv -k 2 --fill-missing --categorical rooms --top 2 --stability 2 --standard-errors",
    ),
    ("fit quantile", "fit samples/diabetes.csv -k 1 --loss quantile --effort fast"),
    ("fit cox", "fit samples/survival.csv -k 1 --loss cox --event status --effort fast"),
    (
        "fit multinomial",
        "fit samples/survival.csv -k 1 --target stage --loss multinomial --effort fast --model TMP/multinomial.json",
    ),
    ("fit --targets", "fit samples/diabetes.csv -k 1 --targets ldl,hdl --model TMP/targets.json"),
    ("predict multinomial", "predict TMP/multinomial.json samples/survival.csv"),
    ("predict --targets", "predict TMP/targets.json samples/diabetes.csv"),
    ("portfolio", "portfolio samples/prices.csv --drop MARKET -k 2 --min-return 0.001 --certify"),
    ("portfolio --track", "portfolio samples/prices.csv --track MARKET -k 2 --shrink"),
    ("portfolio --frontier", "portfolio samples/prices.csv --drop MARKET -k 2 --frontier 2"),
    (
        "portfolio --current",
        "portfolio samples/prices.csv --drop MARKET --current samples/current.csv --max-trades 2 --capital 1e5 --pairwise",
    ),
    ("portfolio infeasible", "portfolio samples/prices.csv --drop MARKET -k 2 --long 0.1:0.2"),
    ("trend", "trend samples/prices.csv --column MARKET -k 1"),
    ("sparsest", "sparsest samples/system-a.csv samples/system-b.csv --effort fast"),
    ("lp", "lp samples/diet.mps"),
    ("lp infeasible", "lp TMP/infeasible.mps"),
    ("bisect", "bisect samples/groups.txt --effort fast"),
    ("maxcut", "maxcut samples/groups.txt --effort fast"),
    ("densest", "densest samples/groups.txt -k 8 --method mpec-epm"),
    ("communities", "communities samples/groups.txt --effort fast"),
    ("mrf", "mrf samples/groups.txt --unary samples/groups-unary.txt"),
    ("qubo", "qubo samples/small.qubo --effort fast"),
    (
        "denoise",
        "denoise samples/flower-noisy.png --output TMP/clean.png --reference samples/flower.jpg",
    ),
    (
        "segment",
        "segment samples/flower.jpg --scribbles samples/flower-scribbles.png --output TMP/mask.png",
    ),
];

#[test]
fn released_flags_keep_their_defaults_and_choices() {
    let mut facts = BTreeSet::new();
    let overview = help("l0");
    add_flags("l0", &overview, &mut facts);

    let commands = overview.lines().skip_while(|&line| line != COMMANDS_HEADING).skip(1);
    for command in commands.map_while(|line| line.split_whitespace().next()) {
        if command != "help" {
            add_flags(command, &help(command), &mut facts);
        }
    }
    assert_kept("flags.txt", &facts);
}

#[test]
fn released_json_fields_keep_their_names_and_types() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("infeasible.mps"), INFEASIBLE_PROGRAM).unwrap();

    let mut facts = BTreeSet::new();
    for (label, line) in RUNS {
        let line = line.replace("TMP", folder.path().to_str().unwrap());
        let output = run(&format!("{line} --json"), "");
        let json =
            serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{line}: {output:?}"));
        add_fields(&format!("{label}: "), &json, &mut facts);
    }
    assert_kept("fields.txt", &facts);
}

fn assert_kept(listing: &str, facts: &BTreeSet<String>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/released").join(listing);
    let released = std::fs::read_to_string(&path).unwrap();
    let lost: Vec<&str> = released.lines().filter(|&fact| !facts.contains(fact)).collect();
    assert!(lost.is_empty(), "these lines of {listing} are no longer true: {lost:#?}");

    if std::env::var_os("L0_RELEASE").is_some() {
        let lines: Vec<&str> = facts.iter().map(String::as_str).collect();
        std::fs::write(path, lines.join("\n") + "\n").unwrap();
    }
}

fn help(command: &str) -> String {
    let arguments = if command == "l0" { "--help".to_owned() } else { format!("{command} --help") };
    String::from_utf8(run(&arguments, "").stdout).unwrap()
}

/// Adds what a command's help says of each flag and positional argument.
fn add_flags(command: &str, help: &str, facts: &mut BTreeSet<String>) {
    /// A flag starts within this many columns. Its description, if that is on lines of its own, is indented further.
    const FLAG_INDENT: usize = 6;

    let (mut subject, mut positionals) = (String::new(), 0);
    for line in help.lines() {
        let text = line.trim_start();
        let is_entry = (1..=FLAG_INDENT).contains(&(line.len() - text.len()));
        // Two spaces part an entry from a description on the same line.
        let entry = text.split("  ").next().unwrap();

        if is_entry && entry.starts_with('-') {
            let takes_value = if entry.contains('<') { " VALUE" } else { "" };
            for flag in entry.split([',', ' ', '.']).filter(|word| word.starts_with('-')) {
                subject = format!("{command} {flag}");
                facts.insert(format!("{subject}{takes_value}"));
            }
        } else if is_entry && entry.starts_with(['<', '[']) {
            positionals += 1;
            subject = format!("{command} argument {positionals}");
            facts.insert(subject.clone());
        }

        // A default of several words is prose, which may be reworded.
        if let Some(default) = note(text, "default").filter(|default| !default.contains(' ')) {
            facts.insert(format!("{subject} defaults to {default}"));
        }
        for choice in note(text, "possible values").into_iter().flat_map(|list| list.split(", ")) {
            facts.insert(format!("{subject} may be {choice}"));
        }
    }
}

/// The text of a note such as `[default: auto]`.
fn note<'a>(line: &'a str, kind: &str) -> Option<&'a str> {
    Some(line.split_once(&format!("[{kind}: "))?.1.split_once(']')?.0)
}

/// Adds the path and type of each value within `json`.
fn add_fields(path: &str, json: &Value, facts: &mut BTreeSet<String>) {
    let kind = match json {
        Value::Null => None,
        Value::Bool(_) => Some("a boolean"),
        Value::Number(number) if number.is_f64() => Some("a number"),
        Value::Number(_) => Some("an integer"),
        Value::String(_) => Some("a string"),
        Value::Array(_) => Some("a list"),
        Value::Object(_) => Some("an object"),
    };
    facts.extend(kind.map(|kind| format!("{path} is {kind}")));

    let field = path.rsplit('.').next().unwrap();
    match json {
        // Whether a run has warnings may change.
        Value::Array(items) if field != "warnings" => {
            items.iter().for_each(|item| add_fields(&format!("{path}[]"), item, facts));
        }
        Value::Object(entries) => {
            for (key, value) in entries {
                let inner =
                    format!("{path}.{}", if KEYED_BY_NAME.contains(&field) { "*" } else { key });
                // The field itself is a fact, since one that is null here may come to have a value.
                facts.insert(inner.clone());
                add_fields(&inner, value, facts);
            }
        }
        _ => {}
    }
}
