//! From a table with gaps and categories to its predictions.

use serde_json::{Value, json};

use crate::{assert_refused, run, solve};

const HOUSES: &str = "fit samples/houses.csv";

/// The flags with which an error ends.
fn advised_flags(arguments: &str) -> String {
    let message = String::from_utf8(run(arguments, "").stderr).unwrap();
    message.split_once("to settle them all, add ").unwrap().1.trim_end().to_owned()
}

fn names(result: &Value) -> Vec<&str> {
    result["coefficients"].as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn the_second_try_works() {
    let fit = format!("{HOUSES} -k 4");
    let flags = advised_flags(&fit);
    assert_eq!(flags, "--fill-missing --categorical rooms --drop listing");
    assert_eq!(solve(&format!("{fit} {flags}"), "")["rows"], 200);
}

#[test]
fn two_commands_give_a_prediction_for_each_row() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();
    solve(
        &format!("{HOUSES} -k 1..8 --cv 3 --fill-missing --categorical rooms,zone --model {model}"),
        "",
    );

    let predict = format!("predict {model} samples/houses-new.csv");
    assert_refused(&predict, "", "--unseen zero");
    let result = solve(&format!("{predict} --unseen zero"), "");
    assert_eq!(
        result["predictions"].as_array().unwrap().iter().filter_map(Value::as_f64).count(),
        12
    );
    assert!(result["score"].as_f64() > Some(0.5) && result["score_name"] == "r2", "{result}");
}

#[test]
fn a_gap_counts_as_the_training_median() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();
    let filled =
        solve(&format!("fit - -k 1 --fill-missing --model {model}"), "x,y\n1,2\n,5\n2,3\n9,20\n");
    let by_hand = solve("fit - -k 1", "x,y\n1,2\n2,5\n2,3\n9,20\n");
    assert_eq!(
        (&filled["fills"], &filled["objective"]),
        (&json!({"x": 2.0}), &by_hand["objective"])
    );

    let result = solve(&format!("predict {model} -"), "x,z\nNA,1\n2,1\n");
    assert!(result["predictions"][0] == result["predictions"][1] && result.get("score").is_none());
}

#[test]
fn a_skipped_row_keeps_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("p.csv");
    let predict = "predict crates/l0-cli/tests/cli/model-v1.json -";
    let rows = "town,size,sold\nYork,2,yes\nBath,,no\nBath,1,yes\nBath,1,\n";
    assert_refused(predict, rows, "--skip-missing");

    let result = solve(&format!("{predict} --skip-missing -o {}", output.display()), rows);
    assert_eq!(result["predictions"], json!(["yes", null, "no", "no"]));
    assert_eq!((&result["score"], &result["score_rows"]), (&json!(0.5), &json!(2)));
    assert_eq!(std::fs::read_to_string(output).unwrap().lines().nth(2), Some(","));
}

#[test]
fn levels_decide_what_counts_as_one() {
    let cities = "city,y\nBern,9\nOslo,1\nRiga,2\nRome,1\nBern,8\nOslo,2\nRiga,1\nRome,2\n";
    for (levels, expected) in
        [("all", &["city=Bern"][..]), ("whole", &["city=Oslo", "city=Riga", "city=Rome"])]
    {
        let result = solve(&format!("fit - -k 1 --levels {levels}"), cities);
        assert_eq!((&names(&result)[..], &result["warnings"]), (expected, &json!([])));
    }
}
