//! `l0 solve`, and what `l0 lp` shares with it.

use serde_json::{Value, json};

use crate::{assert_refused, run, solve};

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
    assert_refused("lp -", &integer, "\"y\" is integer; --relax solves");
    assert_refused("lp -", &integer, "l0 solve");
    for command in ["solve - --relax", "lp - --relax"] {
        assert_near(&solve(command, &integer)["x"]["y"], 5.0 / 3.0);
    }
    assert_refused("solve - --tune growth=2", LP, "no constants");
    assert_refused("solve - --method alpa", LP, "for a continuous model");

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

/// With y = 2 the best x is 2, for 15. With y = 1 it is 2.5, for 14¼.
#[test]
fn a_discrete_answer_has_whole_numbers_and_no_duals() {
    let integer = LP.replace("end", "general\n y\nend");
    let result = solve("solve - --certify", &integer);
    assert_eq!((&result["status"], &result["x"]["y"]), (&json!("optimal"), &json!(2)));
    assert_near(&result["objective"], 15.0);
    assert!((result["bound"].as_f64().unwrap() - 15.0).abs() < 1e-4 && result["nodes"].is_u64());
    assert!(result["x"]["x"].is_f64() && result["seconds"]["best"].is_f64());
    assert!(result.get("duals").is_none() && result.get("reduced_costs").is_none());
    assert!(solve("solve -", &integer).get("nodes").is_none());
}

/// The greatest 2a + 3b + 2c + 4ac of two variables at most leaves out b.
const BINARY: &str =
    "max\n 2 a + 3 b + 2 c + [ 8 a * c ] / 2\nst\n r: a + b + c <= 2\nbinary\n a b c\nend\n";

#[test]
fn the_table_has_the_nonzeros_and_the_csv_every_variable() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.csv");
    let output = run(&format!("solve - --output {}", path.display()), BINARY);
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(table.contains("value\na             1\nc             1\n\nobjective 8"), "{table}");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "variable,value\na,1\nb,0\nc,1\n");
}

#[test]
fn a_named_method_takes_its_flags() {
    let named = "solve samples/projects.lp --method mpec-epm --starts 2 --refine";
    assert_near(&solve(&format!("{named} --tune growth=1.5"), "")["objective"], 194.0);
    assert_refused(&format!("{named} --tune speed=2"), "", "growth");
}

#[test]
fn a_discrete_model_with_no_optimum_is_exit_code_1() {
    let odd = BINARY.replace("a + b + c <= 2", "2 a + 2 b + 2 c = 3");
    let endless = "max\n x + y\nst\n r: x - y <= 0.5\ngeneral\n x y\nend\n";
    for (text, status) in [(odd.as_str(), "infeasible"), (endless, "unbounded")] {
        let output = run("solve - --certify --json", text);
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((output.status.code(), &result["status"]), (Some(1), &json!(status)));
    }
    assert_eq!(run("solve -", &odd).status.code(), Some(1));
}
