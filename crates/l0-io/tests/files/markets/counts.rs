//! Counts of holdings, and constants in linear constraints.

use l0_io::{Constraints, Input, MarketData, MarketReader};

use super::read;

const ANY: usize = usize::MAX;

fn market() -> MarketData {
    let text = "A,B,\"C, Inc (new)\",NYSE:D,M,OUT\n1.5,1,1,1,1,1\n2,2,2,2,2,2\n";
    read(MarketReader::new().benchmark("M").drop(["OUT"]), text).unwrap()
}

fn parse(text: &str) -> l0_io::Result<Constraints> {
    market().read_all_constraints(Input::stream("c", text.as_bytes()))
}

#[test]
fn a_count_has_limits_on_either_side() {
    for (line, assets, limits) in [
        ("count(A, B) <= 1", vec![0, 1], 0..=1),
        ("Count (b;a,) ≥ 1 # why", vec![1, 0], 1..=ANY),
        ("count(A,NYSE:D) == 2.0", vec![0, 3], 2..=2),
        ("count(tech): 1 <= count(\"C, Inc (new)\", 'A') < 3", vec![2, 0], 1..=2),
        ("my banks: 2 >= count(A, B) > 0", vec![0, 1], 1..=2),
        ("0<count(A)", vec![0], 1..=ANY),
    ] {
        let count = parse(line).unwrap().counts.remove(0);
        assert_eq!((count.assets, count.limits), (assets, limits), "{line}");
    }
}

#[test]
fn a_bad_count_is_refused_with_its_cause() {
    for (line, message) in [
        (
            "count(A, NYSE:E) <= 1",
            "c, line 1: \"NYSE:E\" is not an asset; did you mean \"NYSE:D\"?",
        ),
        ("count(A, M) <= 1", "\"M\" is tracked"),
        ("count(A, OUT) <= 1", "\"OUT\" is dropped"),
        ("count(A, a) <= 1", "counted twice"),
        ("count(A, B) <= 1.5", "whole number"),
        ("count(A, B) <= -1", "whole number"),
        ("count(A, B) < 0", "no count is"),
        ("2 <= count(A, B) <= 1", "no count is"),
        ("count(A, B)", "expected one count"),
        ("count() <= 1", "expected one count"),
        ("count(A, B <= 1", "expected one count"),
        ("count(A) + count(B) <= 1", "expected one count"),
        ("2 * count(A, B) <= 1", "expected one count"),
    ] {
        let error = parse(line).unwrap_err().to_string();
        assert!(error.contains(message), "{line}: {error}");
    }
}

#[test]
fn the_reader_of_linear_constraints_does_not_drop_a_count() {
    let text = "A <= 0.5\n\ncount(A, B) <= 1 # why\n";
    let all = parse(text).unwrap();
    assert_eq!(all.linear_lines, [(1, "A <= 0.5".to_owned())]);
    assert_eq!(all.count_lines, [(3, "count(A, B) <= 1".to_owned())]);

    let error = market().read_constraints(Input::stream("c", text.as_bytes())).unwrap_err();
    assert_eq!(error.line(), Some(3));
}

#[test]
fn both_sides_may_have_assets_and_constants() {
    let below = |limit: f64| f64::NEG_INFINITY..=limit;
    let difference = vec![(0, 1.0), (1, -1.0)];
    for (line, terms, limits) in [
        ("A <= B + 0.25", difference.clone(), below(0.25)),
        ("A <= 25% + B", difference.clone(), below(0.25)),
        ("A+2.5e-1<=B", difference.clone(), below(-0.25)),
        ("1 - A >= 2 * B - 0.5", vec![(0, -1.0), (1, -2.0)], -1.5..=f64::INFINITY),
        ("0 <= A - B + 0.25 <= 1", difference, -0.25..=0.75),
        ("0.5 >= A - 0.25", vec![(0, 1.0)], below(0.75)),
    ] {
        let row = parse(line).unwrap().linear.remove(0);
        assert_eq!((row.terms, row.limits), (terms, limits), "{line}");
    }

    // Where tickers are numbers, a constant needs its decimal point.
    let numbered = read(MarketReader::new(), "date,7,9\n2020-01-01,1,1\n2020-01-02,2,2\n").unwrap();
    let parse = |line: &str| numbered.read_constraints(Input::stream("c", line.as_bytes()));
    assert!(parse("7 + 8 <= 0.5").is_err());
    assert_eq!(parse("7 + 1.0 <= 9").unwrap()[0].limits, below(-1.0));
}
