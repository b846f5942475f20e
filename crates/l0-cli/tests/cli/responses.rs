//! Quantiles, survival times, many classes and several targets, and how sure an answer is.

use serde_json::{Value, json};

use crate::{assert_refused, run, solve};

const DIABETES: &str = "fit samples/diabetes.csv";
const SURVIVAL: &str = "fit samples/survival.csv --loss cox --event status";

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    let is_near = (value.as_f64().unwrap() - expected).abs() <= 1e-6 * expected.abs().max(1.0);
    assert!(is_near, "{value} is not {expected}");
}

/// The results of a fit, and of predicting this file from it.
fn fit_and_predict(fit: &str, data: &str, input: &str) -> (Value, Value) {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.json").display().to_string();
    (
        solve(&format!("{fit} --model {model}"), input),
        solve(&format!("predict {model} {data}"), input),
    )
}

fn table(arguments: &str) -> String {
    String::from_utf8(run(arguments, "").stdout).unwrap()
}

#[test]
fn a_quantile_with_no_features_is_that_of_the_target() {
    let rows = "x,y\n1,10\n2,50\n3,20\n4,40\n5,30\n";
    let result = solve("fit - -k 0 --loss quantile --quantile 0.7", rows);
    assert_near(&result["intercept"], 40.0);
    assert_eq!(result["quantile"], 0.7);
}

#[test]
fn survival_times_give_hazard_ratios_and_a_concordance() {
    let (fit, predicted) = fit_and_predict(&format!("{SURVIVAL} -k 4"), "samples/survival.csv", "");
    assert!(fit["coefficients"]["treatment=placebo"].as_f64() > Some(0.4), "{fit}");
    assert_eq!((&fit["target"], &fit["positive"]), (&json!("days"), &json!("dead")));
    assert_eq!(predicted["score_name"], "concordance");
    assert!(predicted["score"].as_f64() > Some(0.65), "{predicted}");

    let shown = table(&format!("{SURVIVAL} -k 4"));
    assert!(shown.contains("hazard ratio") && shown.contains(&format!("{} events", fit["events"])));
    assert_ne!(
        solve(&format!("{SURVIVAL} -k 4 --ties breslow"), "")["objective"],
        fit["objective"]
    );
}

#[test]
fn many_classes_have_labels_and_probabilities() {
    let rows = "x,z,y\n0,1,10\n1,0,10\n5,1,2\n6,0,2\n10,1,7\n11,0,7\n";
    assert_refused("fit - -k 1 --loss logistic", rows, "--loss multinomial");
    let with_lone_row = format!("{rows}3,1,99\n");
    assert_refused(
        "fit - -k 1 --loss multinomial --cv 2",
        &with_lone_row,
        "\"99\" must be a class",
    );

    let (fit, predicted) = fit_and_predict("fit - -k 1 --loss multinomial", "-", rows);
    assert_eq!(fit["outputs"], json!(["2", "7", "10"]));
    assert_eq!(fit["coefficients"]["x"].as_array().unwrap().len(), 3);
    assert_eq!(predicted["predictions"], json!([10, 10, 2, 2, 7, 7]));
    assert!(predicted["probabilities"][0][2].as_f64() > Some(0.9) && predicted["score"] == 1.0);
}

#[test]
fn several_targets_are_each_fitted_on_the_shared_features() {
    let fit = format!("{DIABETES} -k 1 --keep bmi --standard-errors");
    let (both, predicted) =
        fit_and_predict(&format!("{fit} --targets ldl,hdl"), "samples/diabetes.csv", "");
    let alone = ["ldl", "hdl"].map(|name| solve(&format!("{fit} --target {name}"), ""));

    for (output, own) in alone.iter().enumerate() {
        assert_near(&both["intercept"][output], own["intercept"].as_f64().unwrap());
        for field in ["coefficients", "standard_errors"] {
            assert_near(&both[field]["bmi"][output], own[field]["bmi"].as_f64().unwrap());
        }
    }
    assert_near(
        &predicted["score"],
        alone.iter().map(|own| own["r2"].as_f64().unwrap() / 2.0).sum(),
    );
    assert_eq!(predicted["predictions"][0].as_array().unwrap().len(), 2);
}

#[test]
fn several_outputs_have_a_column_and_bars_each() {
    let folder = tempfile::tempdir().unwrap();
    let [csv, svg] = ["c.csv", "c.svg"].map(|name| folder.path().join(name).display().to_string());
    solve(&format!("{DIABETES} -k 1 --keep bmi --targets ldl,hdl -o {csv} --plot {svg}"), "");
    assert!(std::fs::read_to_string(csv).unwrap().starts_with("feature,ldl,hdl\n(intercept),"));
    assert!(std::fs::read_to_string(svg).unwrap().contains("hdl: bmi"));
}

#[test]
fn the_best_subsets_begin_with_the_answer() {
    for size in ["-k 3", "-k 1..3 --criterion bic"] {
        let result = solve(&format!("{DIABETES} {size} --top 4 --certify"), "");
        let top = result["top"].as_array().unwrap();
        assert_eq!((top.len(), &top[0]["coefficients"]), (4, &result["coefficients"]));
        assert!(
            top.windows(2)
                .all(|pair| pair[0]["objective"].as_f64() < pair[1]["objective"].as_f64())
        );
        assert!(top.iter().all(|fit| fit["status"] == "optimal"), "{result}");
    }
}

#[test]
fn stability_and_standard_errors_say_how_sure_a_fit_is() {
    let fit = format!("{DIABETES} -k 2 --stability 10 --standard-errors");
    let result = solve(&fit, "");
    let shares = result["stability"].as_object().unwrap();
    assert_near(&json!(shares.values().filter_map(Value::as_f64).sum::<f64>()), 2.0);
    assert!(shares.len() == 10 && shares["bmi"].as_f64() > Some(0.7), "{result}");
    assert!(table(&fit).contains(result["standard_errors_note"].as_str().unwrap()));

    let stopped = solve(&format!("{fit} --time-limit 0"), "");
    assert_eq!(
        (&stopped["status"], &stopped["stability_samples"]),
        (&json!("time_limit"), &json!(0))
    );
}

#[test]
fn cross_validation_takes_groups_and_another_score() {
    let result = solve(
        &format!("{SURVIVAL} -k 1..4 --cv 4 --ridge 0 --cv-groups clinic --cv-score auc"),
        "",
    );
    let path = result["path"].as_array().unwrap();
    let chosen = path.iter().find(|step| step["k"] == result["k"]).unwrap();
    assert!(path.iter().all(|step| step["score"].as_f64() <= chosen["score"].as_f64()));
    assert_eq!((&result["features"], &result["cv_score"]), (&json!(8), &json!("auc")));
}

#[test]
fn flags_that_mean_nothing_together_are_refused() {
    for (flags, message) in [
        ("-k 1 --quantile 0.2", "--quantile needs --loss quantile"),
        ("-k 1 --loss quantile --quantile 1", "below 1"),
        ("-k 1 --event e", "--event needs --loss cox"),
        ("-k 1 --ties efron", "--ties needs --loss cox"),
        ("-k 1 --loss cox", "needs --event"),
        ("-k 1 --targets a,b --loss huber", "--targets needs --loss squared"),
        ("-k 1 --targets a,b --target a", "cannot be used with"),
        ("-k 1 --loss multinomial --offset o", "same to every class"),
        ("-k 1 --cv-groups g", "needs --cv"),
        ("--cv 3 --cv-score accuracy", "needs --loss logistic"),
        ("-k 1..3 --top 2", "one size"),
        ("--penalty 1 --stability 2", "one size"),
    ] {
        assert_refused(&format!("fit - {flags}"), "", message);
    }
}
