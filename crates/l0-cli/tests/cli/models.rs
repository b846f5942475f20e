//! `l0 solve`, and what `l0 lp` shares with it.

use serde_json::{Value, json};

use crate::{assert_refused, solve};

/// The greatest 7 + 4x + 2y − x² + xy − y² with x + y ≤ 4 is 15⅓, at (7/3, 5/3), where the gradient is (1, 1).
const LP: &str =
    "max\n 4 x + 2 y + 7 + [ -2 x^2 + 2 x * y - 2 y^2 ] / 2\nst\n r: x + y <= 4\nend\n";
const MPS: &str = "OBJSENSE MAX\nROWS\n N c\n L r\nCOLUMNS\n x c 4 r 1\n y c 2 r 1\nRHS\n b c -7 r 4\nQUADOBJ\n x x -2\n x y 1\n y y -2\nENDATA\n";
const EPIGRAPH: &str =
    "max\n 2 t + 7\nst\n r: x + y <= 4\n q: 4 x + 2 y - 2 t + [ - x^2 + x * y - y^2 ] >= 0\nend\n";

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() < 1e-6),
        "{found} is not {expected}"
    );
}

#[test]
fn a_quadratic_model_has_one_answer_however_it_is_written() {
    for (command, text) in [
        ("solve - --certify --gap 0.01", LP),
        ("solve -", MPS),
        ("solve -", EPIGRAPH),
        ("lp - --format lp", LP),
    ] {
        let result = solve(command, text);
        assert_eq!(result["status"], "optimal");
        assert_eq!(result["command"].as_str(), command.split(' ').next());
        assert_near(&result["objective"], 46.0 / 3.0);
        assert_near(&result["x"]["x"], 7.0 / 3.0);
        assert_near(&result["duals"]["r"], 1.0);
    }
    let result = solve("solve -", EPIGRAPH);
    assert_near(&result["x"]["t"], 25.0 / 6.0);
    assert_near(&result["duals"]["q"], -1.0);
}

#[test]
fn what_is_not_solved_is_refused_by_name() {
    let integer = LP.replace("end", "general\n y\nend");
    assert_refused("solve -", &integer, "\"y\" is integer; --relax solves");
    assert_near(&solve("solve - --relax", &integer)["objective"], 46.0 / 3.0);

    assert_refused(
        "solve -",
        &LP.replace("r: x", "r: [ x^2 ]"),
        "quadratic constraints are not supported, and the row \"r\"",
    );
    assert_refused("solve -", &EPIGRAPH.replace("end", "bounds\n t <= 1\nend"), "the row \"q\"");
    assert_refused("solve -", &LP.replace("- 2 y^2", "+ 2 y^2"), "is 2 in the direction \"y\" = 1");
    assert_refused("solve - --minimize", LP, "not convex");
    assert_refused("solve - --method simplex", LP, "quadratic");
    assert_refused(
        "solve -",
        &LP.replace("<= 4", "<="),
        "standard input, line 4: expected a number",
    );
}

#[test]
fn crossover_gives_a_basis_by_name() {
    assert_eq!(solve("solve samples/workshop.lp", "")["basis"], Value::Null);
    for command in ["solve", "lp"] {
        let result = solve(&format!("{command} samples/workshop.lp --method ipm --crossover"), "");
        assert_near(&result["objective"], 10.0 * 30.0 + 30.0 * 12.0 + 20.0 * 21.0 - 200.0);
        let columns = json!({"tables": "basic", "chairs": "basic", "shelves": "at_upper"});
        let rows = json!({"wood": "at_upper", "hours": "at_upper", "sets": "basic"});
        assert_eq!(result["basis"], json!({"columns": columns, "rows": rows}));
    }
}
