import gzip
import itertools

import numpy as np
import pandas as pd
import pytest
from conftest import NO_NEEDLESS_WARNING, ROOT
from scipy import optimize, sparse

import l0opt

pytestmark = NO_NEEDLESS_WARNING


@pytest.mark.parametrize("name", ["workshop.lp", "mix.lp", "diet.mps"])
def test_a_file_gives_the_commands_answer(name, command, tmp_path):
    expected = command(f"solve {name}")
    packed = tmp_path / "model.gz"
    packed.write_bytes(gzip.compress((ROOT / "samples" / name).read_bytes()))
    for path in (str(ROOT / "samples" / name), packed, packed.read_bytes()):
        found = l0opt.solve(path)
        assert (found.status, found.objective, found.values) == ("optimal", expected["objective"], expected["x"])
        assert dict(zip(found.rows, found.duals, strict=True)) == expected["duals"]


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
@pytest.mark.parametrize("sign", [1, -1])
def test_equations_give_the_solution_of_the_kkt_system(layout, sign):
    random = np.random.default_rng(0)
    root, a, costs, b = (random.normal(size=size) for size in [(9, 6), (2, 6), 6, 2])
    q = root.T @ root
    expected = np.linalg.solve(np.block([[q, -a.T], [a, np.zeros((2, 2))]]), np.r_[-costs, b])

    found = l0opt.solve(
        sign * costs, layout(a), quadratic=layout(sign * q), row_lower=b, row_upper=b, lower=None, maximize=sign < 0
    )
    assert np.r_[found.x, sign * found.duals] == pytest.approx(expected, abs=1e-6)
    assert l0opt.solve(costs, quadratic=layout(q), lower=None).x == pytest.approx(np.linalg.solve(q, -costs), abs=1e-6)


def test_a_frame_is_matched_by_label():
    q = pd.DataFrame([[0.0, 4], [2, 0]], index=["u", "v"], columns=["v", "u"])
    assert l0opt.solve({"u": -4}, quadratic=q, lower=-9).values == pytest.approx({"u": 1, "v": 0}, abs=1e-6)

    a = pd.DataFrame({"w": [1], "u": [1], "v": [1]}, index=["sum"])
    found = l0opt.solve({"w": 2}, a, quadratic=q, row_lower=5)
    assert (found.values, found.rows) == (pytest.approx({"w": 3.5, "u": 0.5, "v": 1}, abs=1e-6), ["sum"])
    with pytest.raises(ValueError, match=r'not convex.*direction "[uv]" = '):
        l0opt.solve({"w": 2}, a, quadratic=-q)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("projects.lp --seed 3 --effort fast", {"seed": 3, "effort": "fast"}),
        ("projects.lp --method mpec-epm --tune growth=1.5", {"method": "mpec-epm", "tune": {"growth": 1.5}}),
        ("holdings.lp --certify --max-nodes 1000", {"certify": True, "max_nodes": 1000}),
    ],
)
def test_a_discrete_file_gives_the_commands_answer(line, options, command):
    expected, found = command(f"solve {line}"), l0opt.solve(ROOT / "samples" / line.split()[0], **options)
    assert (found.values, len(found.duals)) == (expected["x"], 0)
    # The command gives the nodes only with --certify.
    assert "certify" not in options or found.nodes == expected["nodes"]
    assert all(getattr(found, name) == expected[name] for name in ["status", "objective", "bound", "stages"])


@pytest.mark.parametrize("sign", [1, -1])
def test_binary_arrays_give_the_best_of_all_points(sign):
    random = np.random.default_rng(1)
    half, costs, sizes = random.normal(size=(9, 9)), random.normal(size=9), random.uniform(1, 3, 9)
    q = half + half.T
    points = [x for x in np.array(list(itertools.product([0, 1], repeat=9))) if sizes @ x <= 7]
    expected = sign * min(sign * (5 + costs @ x + x @ q @ x / 2) for x in points)

    found = l0opt.solve(
        costs, [sizes], quadratic=q, offset=5, kinds="binary", row_upper=7, maximize=sign < 0, certify=True
    )
    assert (found.status, found.objective) == ("optimal", pytest.approx(expected))
    assert found.bound == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("integrality", [1, np.ones(4), [0, 1, 2, 3], np.array([True, False, False, True])])
def test_scipys_integrality_gives_scipys_answer(integrality):
    costs, a, lower, upper = [-3, -2, 1, 2], [[2, 2, -1, -1], [1, 3, 0, 0]], [0, 0, 1.5, 2], [2.5, 4, 6, 5]
    rows = optimize.LinearConstraint(a, ub=[5.5, 7.2])
    expected = optimize.milp(costs, integrality=integrality, bounds=(lower, upper), constraints=rows)
    found = l0opt.solve(costs, a, kinds=integrality, row_upper=rows.ub, lower=lower, upper=upper, certify=True)
    assert (found.status, found.objective) == ("optimal", pytest.approx(expected.fun))


def test_kinds_are_kept_or_relaxed():
    arguments = {"kinds": ["binary", "semi-continuous"], "lower": [0, 2], "upper": 5, "row_lower": 1.5}
    assert l0opt.solve([-1, 1], [[1, 1]], **arguments).x == pytest.approx([1, 2])
    assert list(l0opt.solve([-1, 1], [[1, 1]], relax=True, **arguments).x) == [1, 0.5]
    assert l0opt.solve({"a": -1, "b": -1}, kinds={"b": "binary"}, upper=3, relax=True).values == {"a": 3, "b": 1}


@pytest.mark.parametrize("task", [l0opt.lp, l0opt.solve])
def test_crossover_picks_a_vertex_of_an_optimal_edge(task):
    arguments = {"row_lower": 2, "method": "ipm", "presolve": False}
    assert task([1, 1], [[1, 1]], **arguments).column_basis is None
    found = task([1, 1], [[1, 1]], crossover=True, **arguments)
    assert sorted(zip(found.x, found.column_basis, strict=True)) == [(0, "at_lower"), (2, "basic")]
    assert found.row_basis == ["at_lower"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quadratic": [[1, 1], [0, 1]]}, r"quadratic\[0, 1\] differs from quadratic\[1, 0\]"),
        ({"quadratic": [[1, 0], [0, np.nan]]}, r"quadratic\[1, 1\] is nan"),
        ({"quadratic": np.eye(3)}, "there are 2 variables"),
        ({"kinds": "whole"}, "one of continuous, integer"),
        ({"kinds": ["binary"]}, "kinds has size 1"),
        ({"kinds": [0, 4]}, "kinds has 4"),
        ({"a": [[1, 2, 3]]}, "costs has size 2"),
        ({"upper": [1, 2, 3]}, "bounds has size 3"),
        ({"format": "lp"}, "format is for a file"),
    ],
)
def test_bad_arrays_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        l0opt.solve([1, 1], **arguments)


def test_a_files_faults_and_warnings_are_in_pythons_terms(tmp_path):
    path = tmp_path / "model"
    with pytest.raises(FileNotFoundError):
        l0opt.solve(path)
    with pytest.raises(ValueError, match="upper is for arrays"):
        l0opt.solve(path, upper=1)

    path.write_text("min\n x y\nend\n")
    with pytest.raises(ValueError, match="line 2"):
        l0opt.solve(path)

    path.write_text("* Class: LP\n* Format: Free MPS\nROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n UP b x 2\nENDATA\n")
    with pytest.warns(l0opt.InputWarning, match="maximize=True says which"):
        assert l0opt.solve(path).objective == 0
    assert l0opt.solve(path, maximize=True).objective == 2
