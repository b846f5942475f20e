//! Models in LP format, and what MPS has beyond linear programs.

use std::io::Write;

use l0_core::{Expression, Model, VariableKind};
use l0_io::{Input, Limits, ModelFormat, NamedModel, Remedy};

const INF: f64 = f64::INFINITY;

fn read(text: &str) -> l0_io::Result<NamedModel> {
    NamedModel::read(Input::stream("m", text.as_bytes()), None)
}

fn seed(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../../fuzz/seeds/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

#[track_caller]
fn without_warnings(text: &str) -> Model {
    let file = read(text).unwrap();
    assert_eq!(file.warnings, [""; 0]);
    file.model
}

/// The value where the named variables are as given, and all others are 1.
#[track_caller]
fn value(model: &Model, expression: &Expression, values: &[(&str, f64)]) -> f64 {
    let mut x = vec![1.0; model.names().len()];
    for &(name, value) in values {
        x[model.variable(name).expect(name).index()] = value;
    }
    expression.value(&x)
}

#[test]
fn each_writers_dialect_gives_the_model() {
    // At x = 10 and y = 100, 3x − 2y + 7 is −163, and −x² + xy − 2y² is −19,100.
    for (writer, x, y, objective, first_row) in [
        ("cplex", "x#0", "y(1,2)", -19263.0, 209.0),
        ("gurobi", "A->B", "y[a-b,2]", -19263.0, 211.0),
        ("highs", "2x", "bin", -19263.0, 210.0),
        ("pyomo", "2x(1)", "end", -19263.0, 210.0),
        ("glpk", "x", "y(1,2)", -163.0, 209.0),
        ("scip", "x_(1, 2)", "New-York", -162.0, -19101.0),
    ] {
        let text = seed(&format!("models/{writer}.lp"));
        let (model, point) = (without_warnings(&text), [(x, 10.0), (y, 100.0)]);
        assert!(model.is_maximized());
        assert_eq!(without_warnings(&text.replace(' ', "\u{a0}")), model);
        assert_eq!(value(&model, model.objective(), &point), objective, "{writer}");
        assert_eq!(value(&model, &model.rows()[0], &point), first_row, "{writer}");
        let bounds = [x, y].map(|name| model.bounds()[model.variable(name).unwrap().index()]);
        assert_eq!(bounds, [(-INF, -1.0), (-INF, INF)], "{writer}");
        assert_eq!(without_warnings(&format!("\u{feff}{}", text.replace('\n', " \r\n"))), model);
    }
}

#[test]
fn pulp_lists_keywords_as_variables() {
    use VariableKind::{Binary, Continuous, Integer};
    let model = without_warnings(&seed("models/pulp.lp"));
    assert_eq!(model.names(), ["2n", "End", "free", "gen"]);
    assert_eq!(model.kinds(), [Integer, Binary, Continuous, Integer]);
    assert_eq!(model.bounds(), [(0.0, INF), (0.0, 1.0), (-INF, INF), (-INF, -2.0)]);
    assert_eq!(model.objective().coefficients(4), [1.0, 1.0, 3.0, -1.0]);
}

#[test]
fn a_file_typed_by_hand() {
    use VariableKind::{Binary, Continuous, SemiContinuous, SemiInteger};
    let NamedModel { model, warnings, .. } = read(&seed("models/typed.lp")).unwrap();
    assert_eq!(model.names(), ["x", "y", "z", "inf", "s", "k"]);
    assert_eq!(
        model.kinds(),
        [Continuous, Binary, Continuous, Continuous, SemiContinuous, SemiInteger]
    );
    assert_eq!(
        model.bounds(),
        [(0.0, 5.0), (0.0, 1.0), (-3.0, -3.0), (0.0, 4.0), (2.0, 8.0), (0.0, INF)]
    );
    assert_eq!(value(&model, model.objective(), &[("x", 10.0)]), 40.0 + 35.0 + 1.0 + 4.0 - 110.0);

    assert_eq!(model.row_names(), ["c1_", "c1", "st", "c-4", "c5", "st#6"]);
    assert_eq!(
        model.row_limits(),
        [(-3.0, 7.0), (1.0, 9.0), (2.0, INF), (-INF, INF), (-1.0, INF), (1.0, 1.0)]
    );
    assert!(warnings.len() == 1 && warnings[0].ends_with("\"st#6\""), "{warnings:?}");
}

#[test]
fn the_objective_and_the_rows_may_be_empty() {
    for text in
        ["min\nst\n x >= 1\nend", "Minimize\n obj:\nSubject To\n x >= 1\nEnd", "st\n x ≥ 1\nend"]
    {
        let model = without_warnings(text);
        assert_eq!(
            (model.objective(), model.row_limits()),
            (&Expression::default(), &[(1.0, INF)][..])
        );
    }
    assert!(without_warnings("max x + [ ] / 2\nst\nbounds\nsos\nend").rows().is_empty());
}

const SMALL: &str = "Minimize\n obj: x + y\nSubject To\n c: x + 2 y >= 1\nBounds\n x <= 4\nEnd\n";

#[test]
fn an_error_has_its_line_and_cause() {
    for (old, new, line, cause) in [
        ("x + y", "x y", 2, "but found \"y\""),
        ("x + y", "x +", 2, "expected a term, but the line ends"),
        ("x + y", "x ^ 2", 2, "belongs in brackets"),
        ("x + y", "[ x ^ 3 ]", 2, "only power is 2"),
        ("x + y", "[ x ^ 2 + y ] / 2", 2, "second variable"),
        ("x + y", "[ x ^ 2", 2, "expected +, - or ]"),
        ("x + y", "[ x ^ 2 ] / 0", 2, "expected 2"),
        ("x + y", "2 (x + y)", 2, "no parentheses"),
        ("2 y", "2,5y", 4, "comma"),
        ("2 y", "1e20 y", 4, "not below 1e20"),
        (" >= 1", "", 4, "or a comparison"),
        (">= 1", ">=", 4, "a number after"),
        (">= 1", ">= 1 + y", 4, "ends with one number"),
        (">= 1", ">= inf", 4, "required to be infinite"),
        ("c: x", "c: 1 <= x", 4, "both sides"),
        ("x <= 4", "x", 6, "a comparison or free"),
        ("End\n", "", 6, "ends before End"),
        ("Minimize", "\\ a\nMinimal", 2, "expected Minimize or Maximize"),
        ("Minimize", "min: x;", 1, "lp_solve"),
        ("Minimize", "Minimize multi-objectives", 1, "multiple objectives"),
        ("Subject To", "Maximize\n x\nSubject To", 3, "multiple objectives"),
        ("c: x", "c: b = 1 -> x", 4, "indicator constraints"),
        ("c: x", "s: S1:: x:1 y:2\n x", 4, "SOS constraints"),
        ("End", "SOS\n s: S1 :: x:1 y:2\nEnd", 8, "SOS constraints"),
        ("End", "General Constraints\n g: x = ABS ( y )\nEnd", 8, "general constraints"),
        ("End", "PWLObj\n x: (0, 0) (1, 1)\nEnd", 8, "piecewise-linear"),
    ] {
        let error = read(&SMALL.replace(old, new)).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(cause), "{new}: {error}");
    }
}

#[test]
fn what_may_not_be_meant_gets_a_warning() {
    for (old, new, warning) in [
        ("x <= 4", "x <= -4", "leaves the lower one at 0"),
        ("x <= 4", "z <= 4", "spelling: \"z\""),
        ("2 y", "y/2", "\"y/2\" is read as the name of one variable"),
        ("End", "End\n x >= 1", "from line 8 on"),
        (
            "Minimize\n obj: x + y",
            "\\ SCIP STATISTICS\nMinimize\n x+y",
            "\"x+y\" is read as the name",
        ),
        ("Bounds", "\\ SCIP STATISTICS\n\\ [or] <c>: or(<x>);\nBounds", "comment on line 6"),
    ] {
        let warnings = read(&SMALL.replace(old, new)).unwrap().warnings;
        assert!(warnings.concat().contains(warning), "{new}: {warnings:?}");
    }
}

#[test]
fn the_content_gives_the_format_and_compression_is_limited() {
    let named = |name: &str, text: &str, format| {
        NamedModel::read(Input::stream(name, text.as_bytes()), format)
    };
    assert!(named("m.mps", SMALL, None).is_ok());
    assert!(named("m.lp", &seed("programs/free.mps"), None).is_ok());
    assert!(named("m.lp", SMALL, Some(ModelFormat::Mps(None))).is_err());
    assert!(named("m.lp", "x + y", None).unwrap_err().to_string().contains("Minimize"));

    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    packer
        .write_all(SMALL.replace("Bounds", &("\n".repeat(500_000) + "Bounds")).as_bytes())
        .unwrap();
    let packed = packer.finish().unwrap();
    let mut limits = Limits::default();
    let unpacked = |limits| NamedModel::read(Input::stream("m", &packed[..]).limits(limits), None);
    assert_eq!(unpacked(limits).unwrap().model, without_warnings(SMALL));
    limits.unpacked = 1000;
    assert_eq!(unpacked(limits).unwrap_err().remedy(), Some(Remedy::Unpacked));
}

#[test]
fn mps_has_every_kind_of_variable() {
    let model = without_warnings(&seed("programs/quadratic.mps"));
    let found: Vec<_> =
        model.kinds().iter().zip(model.bounds()).map(|(kind, &ends)| (kind.name(), ends)).collect();
    let expected = [
        ("continuous", (0.0, INF)),
        ("continuous", (0.0, INF)),
        ("binary", (0.0, 1.0)),
        ("integer", (0.0, INF)),
        ("semi-integer", (0.0, 9.0)),
        ("binary", (0.0, 1.0)),
        ("integer", (-INF, 4.0)),
        ("semi-continuous", (2.0, 8.0)),
        ("semi-integer", (0.0, 5.0)),
    ];
    assert_eq!(found, expected);
    assert_eq!(value(&model, &model.rows()[0], &[("x", 10.0)]), 10.0 + 7.0 + 500.0);
}

#[test]
fn a_binary_variable_that_is_semi_continuous_may_be_zero() {
    let model = without_warnings("min\n x\nbounds\n x >= 1\nbin\n x\nsemi\n x\nend\n");
    assert_eq!((model.kinds()[0], model.bounds()[0]), (VariableKind::SemiInteger, (1.0, 1.0)));
}

#[test]
fn a_row_whose_name_ends_like_a_heading_is_a_row() {
    let text =
        "ROWS\nN c\nG CROSSSECTION\nCOLUMNS\nx c 1 CROSSSECTION 1\nRHS\nCROSSSECTION 2\nENDATA\n";
    assert_eq!(without_warnings(text).row_limits(), [(2.0, INF)]);
}

#[test]
fn each_quadratic_section_means_what_it_does_to_cplex() {
    let file = |section: &str| format!("ROWS\n N c\nCOLUMNS\n x c 1\n y c 0\n{section}\nENDATA\n");
    for section in [
        "QUADOBJ\n x x 2\n x y 3",
        "QUADOBJ\nx x 2\ny x 3",
        "QMATRIX\n x x 2\n x y 3\n y x 3",
        "QSECTION c\n x x 2\n y x 3",
        "QSECTION c\n x x 2 y 3\n y x 3",
    ] {
        let model = without_warnings(&file(section));
        assert_eq!(model.objective().value(&[10.0, 100.0]), 10.0 + 100.0 + 3000.0, "{section}");
    }

    without_warnings(&file("BOUNDS\n FR b z\nQUADOBJ\n z z 1"));

    for (section, message) in [
        ("QUADOBJ\n x y 3\n y x 3", "line 7: the entry of \"x\" and \"y\" is in both triangles"),
        ("QMATRIX\n x x 1\n x y 3", "line 8: the entry of \"x\" and \"y\" has no equal"),
        ("QUADOBJ\n x x 1\n x x 1", "given twice"),
        ("QUADOBJ\n x z 1", "no variable \"z\""),
        ("SOS\n S1 s", "line 6: SOS constraints"),
        ("INDICATORS\n IF c x 1", "indicator constraints"),
        ("GENCONS\n MAX g", "general constraints"),
        ("PWLOBJ\n x 0 0", "piecewise-linear"),
        ("ROWS\n N d 2 1 0 0", "multiple objectives"),
    ] {
        let error = read(&file(section)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
