//! `l0 trend`.

use serde_json::{Value, json};

use crate::{assert_refused, run, solve};

#[test]
fn dates_are_sorted_and_carried_through() {
    let series = "date,a,b\n2020-01-04,5,0\n2020-01-03,7,0\n2020-01-02,2,0\n2020-01-01,0,0\n";
    let result = solve("trend - -k 1 --degree 0 --column A", series);
    assert_eq!(
        (&result["fitted"], &result["knots"], &result["dates"][2]),
        (&json!([1.0, 1.0, 6.0, 6.0]), &json!([2]), &json!("2020-01-03"))
    );
    assert_eq!((&result["objective"], &result["status"]), (&json!(2.0), &json!("optimal")));
    let gap = run("trend - -k 1 --column a", &series.replace(",7,", ",,"));
    assert!(
        gap.status.code() == Some(2)
            && String::from_utf8_lossy(&gap.stderr)
                .contains("line 3: column \"a\" on \"2020-01-03\"")
    );
}

#[test]
fn uneven_dates_are_said_unless_the_trend_is_steps() {
    let line = "year,v\n1990,0\n2000,10\n2010,20\n2011,21\n2012,22\n2013,23\n";
    assert!(solve("trend - -k 1", line)["warnings"][0].as_str().unwrap().contains("unevenly"));
    assert_eq!(solve("trend - -k 1 --degree 0", line)["warnings"], json!([]));
}

#[test]
fn marked_gaps_are_left_out_only_at_the_ends() {
    let series = "year,v\n2000,**\n2001,1\n2002,2\n2003,3\n2004,**\n";
    let refusal = |flags: &str, input: &str| {
        String::from_utf8(run(&format!("trend - -k 0{flags}"), input).stderr).unwrap()
    };
    assert!(refusal("", series).contains("--na-values"));
    assert!(
        refusal(" --na-values **", &series.replace("2002,2", "2002,**")).contains("is missing")
    );

    let result = solve("trend - -k 0 --na-values **", series);
    assert_eq!(result["dates"], json!(["2001", "2002", "2003"]));
    assert!(result["warnings"][0].as_str().unwrap().contains("1 at the start"), "{result}");
}

#[test]
fn a_series_in_a_row_is_transposed() {
    let result =
        solve("trend - -k 0 --degree 0 --transpose", "name,2001,2002,2003\nv,1.5,2.5,3.5\n");
    assert_eq!((&result["fitted"], &result["dates"][0]), (&json!([2.5, 2.5, 2.5]), &json!("2001")));
}

/// A straight line in time, which has a corner if its points count as evenly spaced.
const UNEVEN: &str = "date,v\n2021-03-01,1\n2021-03-02,3\n2021-03-03,5\n2021-03-11,21\n2021-03-21,41\n2021-03-31,61\n";

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-9, "{found} is not {expected}");
}

/// Two series that step at point 20, of which `b` is a thousand times as large and as noisy.
fn two_steps() -> String {
    let row = |point: u32| {
        let value = |phase: f64| {
            5.0 * f64::from(point / 20) + 0.3 * (phase * f64::from(point * point)).sin()
        };
        format!("{},{}\n", value(1.0), 1000.0 * value(2.0))
    };
    format!("a,b\n{}", (0..40).map(row).collect::<String>())
}

#[test]
fn a_line_on_uneven_dates_has_no_knot() {
    for flags in ["", " -k 1"] {
        let result = solve(&format!("trend - --x date{flags}"), UNEVEN);
        assert_eq!(
            (&result["k"], &result["knots"], &result["warnings"]),
            (&json!(0), &json!([]), &json!([]))
        );
        assert_near(&result["objective"], 0.0);

        let piece = &result["pieces"][0];
        assert_eq!((&piece["start"], &piece["end"]), (&json!("2021-03-01"), &json!("2021-03-31")));
        assert_near(&piece["level"], 1.0);
        assert_near(&piece["slope"], 2.0);
    }
    assert!(
        solve("trend - -k 1", UNEVEN)["warnings"][0].as_str().unwrap().contains("--x \"date\"")
    );
}

#[test]
fn gaps_are_left_out_and_positions_may_repeat() {
    let gap = "year,v\n2000,0\n2001,1\n2002,\n2003,3\n2004,2\n2005,1\n";
    assert_refused("trend - -k 1", gap, "--drop-missing");
    let result = solve("trend - -k 1 --drop-missing", gap);
    assert_eq!((&result["knots"], &result["dates"][2]), (&json!([2]), &json!("2003")));
    assert_eq!(result["fitted"].as_array().unwrap().len(), 5);
    assert_near(&result["objective"], 0.0);

    let repeats = "year,v\n2002,5\n2000,0\n2000,2\n2001,3\n";
    assert_refused("trend - -k 0", repeats, "--x");
    let result = solve("trend - -k 0 --x year", repeats);
    assert_near(&result["objective"], 1.0);
    assert_near(&result["pieces"][0]["slope"], 2.0);
    assert_near(&result["pieces"][0]["end"], 2002.0);
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    assert_refused("trend - --drop-missing", "year,v\n2000,NA\n2001,NA\n", "only gaps");
    assert_refused("trend - --x date --min-length 7", UNEVEN, "length");
    assert_refused("trend - --huber-delta 1", UNEVEN, "--loss huber");
    assert_refused("trend - -k 1 --penalty 1", UNEVEN, "cannot be used with");
}

#[test]
fn several_series_share_their_chosen_knots() {
    let result = solve("trend - --columns a,b --degree 0", &two_steps());
    assert_eq!((&result["knots"], &result["columns"]), (&json!([20]), &json!(["a", "b"])));
    assert_eq!(result["fitted"][1][20], result["pieces"][1]["level"][1]);
    assert!(result["penalty"].as_f64().unwrap() > 0.0 && result["criterion"][0]["k"].is_u64());

    let penalized = "trend - --columns a,b --degree 0 --penalty 20";
    assert!(
        solve(penalized, &two_steps())["warnings"][0].as_str().unwrap().contains("--standardize")
    );
    let result = solve(&format!("{penalized} --standardize"), &two_steps());
    assert_eq!((&result["knots"], &result["warnings"]), (&json!([20]), &json!([])));
}

#[test]
fn a_path_has_the_trend_of_each_k() {
    let command = "trend - --column a --degree 0 -k";
    let path = solve(&format!("{command} 1..3"), &two_steps());
    for (step, k) in path["path"].as_array().unwrap().iter().zip(1..) {
        let alone = solve(&format!("{command} {k}"), &two_steps());
        assert_eq!((&step["k"], &step["knots"]), (&json!(k), &alone["knots"]));
    }
    assert_eq!(path["path"][2]["objective"], path["objective"]);
}
