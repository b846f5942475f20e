//! Model files and `l0 predict`.

use serde_json::json;

use crate::{run, solve};

const VERSION_1: &str = "crates/l0-cli/tests/cli/model-v1.json";
const VERSION_2: &str = "crates/l0-cli/tests/cli/model-v2.json";

#[test]
fn a_version_1_model_still_predicts() {
    let result = solve(&format!("predict {VERSION_1} -"), "town,other,Size\nYork,,2\nBath,,1\n");
    assert_eq!(result["predictions"], json!(["yes", "no"]));
    assert_eq!(
        result["probabilities"],
        json!([2.0_f64, -0.5].map(|score| 1.0 / (1.0 + (-score).exp())))
    );
}

#[test]
fn a_version_2_model_still_predicts() {
    let rows = "size,town,kind\n2,York,b\n,,c\n0,Bath,b\n";
    let result = solve(&format!("predict {VERSION_2} -"), rows);
    assert_eq!(result["predictions"], json!(["b", "c", "a"]));
    assert_eq!((&result["score"], &result["score_name"]), (&json!(2.0 / 3.0), &json!("accuracy")));

    // The second row has the scores 1 − 2, 0 and −1 + 2 + 1.
    let odds = [-1.0_f64, 0.0, 2.0].map(f64::exp);
    let last = result["probabilities"][1][2].as_f64().unwrap();
    assert!((last - odds[2] / odds.iter().sum::<f64>()).abs() < 1e-15, "{result}");
}

#[test]
fn a_model_that_fits_version_1_is_written_so() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json");
    solve(&format!("fit - -k 0 --model {}", model.display()), "x,y\n1,2\n2,4\n");
    let expected = json!({
        "format": "l0-model", "version": 1, "loss": "squared", "target": "y",
        "intercept": 3.0, "terms": [], "levels": {},
    });
    assert_eq!(std::fs::read_to_string(model).unwrap(), format!("{expected:#}\n"));
}

#[test]
fn a_saved_model_predicts_its_fit_in_any_column_order() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();
    for (train, test, expected) in [
        (
            "x,g,z,y\n1,a,5,3\n2,b,1,15\n3,a,2,7\n4,c,9,9\n0,b,4,11\n",
            "g,x\nb,10\nc,-1\n",
            [31.0, -1.0],
        ),
        ("3,5,1\n5,1,2\n7,2,3\n1,9,0\n", "4,10\n8,-1\n", [21.0, -1.0]),
        ("3 1:1 4:7\n5 1:2 9:1\n7 1:3\n1 4:2\n", "0 1:10 3:1\n0 2:5\n", [21.0, 1.0]),
    ] {
        let target = if train.starts_with("3,") { " --target 1" } else { "" };
        solve(&format!("fit - -k 1..3 --criterion bic --model {model}{target}"), train);
        let result = solve(&format!("predict {model} -"), test);
        assert!(
            (0..2)
                .all(|row| (result["predictions"][row].as_f64().unwrap() - expected[row]).abs()
                    < 1e-9),
            "{result}"
        );
    }
}

#[test]
fn cross_validation_reports_its_curve_and_its_choice() {
    let result = solve("fit samples/diabetes.csv -k 1..8 --cv 5", "");
    let best = result["path"]
        .as_array()
        .unwrap()
        .iter()
        .min_by(|a, b| a["score"].as_f64().partial_cmp(&b["score"].as_f64()).unwrap())
        .unwrap();
    assert_eq!(
        (&result["k"], &result["coefficients"], &result["objective"]),
        (&best["k"], &best["coefficients"], &best["objective"])
    );
    assert!(
        solve("fit samples/diabetes.csv -k 1..8 --cv 5 --one-se", "")["k"].as_u64()
            < result["k"].as_u64()
    );
}

#[test]
fn what_does_not_match_gets_a_clear_message() {
    let model =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/model-v1.json"))
            .unwrap();
    for (arguments, input, message) in [
        (format!("{VERSION_1} -"), "town,width\nYork,1\n".to_owned(), "no column \"size\""),
        (
            format!("{VERSION_1} -"),
            "town,size\nYork,1\nHull,2\n".to_owned(),
            "line 3: row 2, column \"town\": the level \"Hull\" was not seen",
        ),
        (format!("{VERSION_1} -"), "town,size\nYork,1\nBath,NA\nBath,2\n".to_owned(), "missing"),
        (
            "- samples/diabetes.csv".to_owned(),
            model.replace("\"version\": 1", "\"version\": 9, \"new\": 0"),
            "version 9",
        ),
        ("- samples/diabetes.csv".to_owned(), model[..100].to_owned(), "not a model file"),
    ] {
        let output = run(&format!("predict {arguments}"), &input);
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains(message),
            "{output:?}"
        );
    }
}

#[test]
fn a_hinge_model_predicts_labels_and_scores() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();
    solve(
        &format!("fit - -k 1 --loss hinge --model {model}"),
        "x,z,y\n0,1,no\n1,0,no\n3,1,yes\n4,0,yes\n",
    );
    let result = solve(&format!("predict {model} -"), "x\n0\n5\n");
    assert_eq!(result["predictions"], json!(["no", "yes"]));
    assert!((result["scores"][1].as_f64().unwrap() - 3.0).abs() < 1e-6, "{result}");
    assert!(result.get("probabilities").is_none());
}
