//! Poisson and Huber loss and offsets, in `l0 fit` and `l0 predict`.

use serde_json::Value;

use crate::{assert_refused, run, solve};

const SAMPLE: &str = "fit samples/diabetes.csv --effort fast";

/// Each count is exactly `exp(exposure) · 3 · 2ˣ`, with exposures of 1, 2 and 4.
const COUNTS: &str = "\
x,z,claims,Exposure
0,5,3,0
1,1,12,0.6931471805599453
2,4,12,0
3,2,96,1.3862943611198906
1,7,6,0
";

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    let error = (found.as_f64().unwrap() - expected).abs();
    assert!(error <= 1e-7 * expected.abs().max(1.0), "{found} is not {expected}");
}

#[test]
fn an_offset_is_no_feature_and_no_default_target() {
    let result = solve("fit - -k 1 --loss poisson --offset exposure", COUNTS);
    assert!(result["target"] == "claims" && result["offset"] == "Exposure", "{result}");
    assert_eq!(result["features"], 2);
    assert_near(&result["coefficients"]["x"], 2_f64.ln());
    assert_near(&result["intercept"], 3_f64.ln());
    assert_near(&result["objective"], 0.0);
}

#[test]
fn a_saved_model_adds_its_offset_and_predicts_the_mean() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();
    let unnamed = "3,0,0\n12,1,0.6931471805599453\n12,2,0\n";
    let libsvm = "3\n12 1:1 7:0.6931471805599453\n12 1:2\n";

    for (flags, train, test) in [
        ("--offset exposure", COUNTS, "exposure,x\n1,4\n0,0\n"),
        ("--offset 3 --target 1", unnamed, "4,1\n0,0\n"),
        ("--offset 7 --drop 7 --format libsvm", libsvm, "0 1:4 7:1\n0 2:1\n"),
    ] {
        solve(&format!("fit - -k 1 --loss poisson --model {model} {flags}"), train);
        let result = solve(&format!("predict {model} -"), test);
        assert_near(&result["predictions"][0], 48.0 * 1_f64.exp());
        assert_near(&result["predictions"][1], 3.0);
    }

    solve(&format!("fit - -k 1 --loss poisson --model {model} --offset exposure"), COUNTS);
    for (test, message) in [
        ("x,z\n1,2\n", "no column \"Exposure\""),
        ("x,exposure\n1,2\n1,NA\n", "row 2, column \"Exposure\""),
        ("x,exposure\n1,2\n1,800\n", "row 2: the prediction overflows"),
    ] {
        assert_refused(&format!("predict {model} -"), test, message);
    }
}

#[test]
fn hubers_delta_is_reported_and_repeats_the_fit() {
    let estimated = solve(&format!("{SAMPLE} -k 3 --loss huber"), "");
    let delta = &estimated["huber_delta"];
    let given = solve(&format!("{SAMPLE} -k 3 --loss huber --huber-delta {delta}"), "");
    assert_eq!(given["coefficients"], estimated["coefficients"]);

    // No residual is this large, so the loss is squared.
    let wide = solve(&format!("{SAMPLE} -k 3 --loss huber --huber-delta 1e4"), "");
    let squared = solve(&format!("{SAMPLE} -k 3"), "");
    assert_near(&wide["objective"], squared["objective"].as_f64().unwrap());
    assert!(squared.get("huber_delta").is_none() && squared.get("offset").is_none());

    let table = run(&format!("{SAMPLE} -k 1 --loss huber --huber-delta 40 --offset bp"), "").stdout;
    assert!(String::from_utf8_lossy(&table).contains("huber loss, huber_delta 40, offset bp\n"));
}

#[test]
fn each_loss_has_paths_choices_groups_and_models() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();

    for loss in ["poisson", "huber"] {
        let fit = format!("{SAMPLE} --loss {loss} --offset ltg --weights sex");
        let path = solve(&format!("{fit} -k 1..4 --criterion bic"), "");
        let steps = path["path"].as_array().unwrap();
        assert!(
            steps
                .windows(2)
                .all(|pair| pair[1]["objective"].as_f64() < pair[0]["objective"].as_f64())
        );

        let chosen = solve(&format!("{fit} -k 1..4 --cv 3 --model {model}"), "");
        assert!(chosen["k"].as_u64() > Some(1), "{chosen}");
        assert_eq!(chosen.get("huber_delta"), path.get("huber_delta"));
        let predicted = solve(&format!("predict {model} samples/diabetes.csv"), "");
        let first = predicted["predictions"][0].as_f64().unwrap();
        assert!(predicted["rows"] == 442 && (100.0..300.0).contains(&first), "{first}");

        let grouped =
            solve(&format!("{SAMPLE} --loss {loss} -k 1 --groups -"), "bmi,body\nbp,body\n");
        let names: Vec<&String> = grouped["coefficients"].as_object().unwrap().keys().collect();
        assert_eq!(names, ["bmi", "bp"]);
    }
}

#[test]
fn mistakes_are_named() {
    for (flags, input, message) in [
        ("--loss poisson", "x,y\n1,2\n2,-1\n3,4\n", "row 2, column \"y\": -1.0 must be at least 0"),
        ("--loss poisson --drop-missing", "x,y\nNA,2\n2,1\n3,-4\n", "row 3, column \"y\""),
        ("--offset o", "x,o,y\n1,0,2\n2,-inf,1\n3,0,4\n", "row 2, column \"o\""),
        ("--offset o", "x,o,y\n1,0,2\n2,1e200,1\n3,0,4\n", "row 2, column \"o\""),
        ("--offset o", "x,o,y\n1,a,2\n2,b,1\n3,a,4\n", "an offset must be a number"),
        ("--offset y --target y", "x,y\n1,2\n2,1\n", "cannot also be the offset"),
        ("--offset 9", "1 1:2\n2 1:3\n", "no feature \"9\""),
        ("--huber-delta 1", "", "--huber-delta needs --loss huber"),
        ("--loss huber --huber-delta 0", "", "above 0"),
        ("--loss poisson --positive 1", "", "needs --loss logistic or --loss hinge"),
    ] {
        assert_refused(&format!("fit - -k 1 {flags}"), input, message);
    }
}
