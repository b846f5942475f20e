"""Models with a linear or quadratic objective, from a file or from arrays."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _frames, _l0
from ._arrays import MatrixLike, NativeMatrix, dense, matrix
from ._labels import own_labels, positions, square
from ._linear import Program, Values, along, arrange, shape
from ._messages import naming, shown
from ._options import ProofOptions
from ._results import ModelSolution, checked

Kind: TypeAlias = Literal["continuous", "integer", "binary", "semi-continuous", "semi-integer"]
Kinds: TypeAlias = Kind | Sequence[Kind | int] | Mapping[Any, Kind | int] | ArrayLike

# The numbers that stand for kinds in the `integrality` of SciPy's `milp`.
CODES: dict[object, str] = {0: "continuous", 1: "integer", 2: "semi-continuous", 3: "semi-integer"}

# The share of its largest entry by which rounding may leave a matrix unlike its transpose, also in single precision.
ASYMMETRY = 1e-6


def solve(
    model: str | os.PathLike[str] | bytes | Values,
    a: MatrixLike | None = None,
    *,
    quadratic: MatrixLike | None = None,
    offset: float | None = None,
    kinds: Kinds | None = None,
    row_lower: Values | None = None,
    row_upper: Values | None = None,
    lower: Values | None = 0.0,
    upper: Values | None = None,
    maximize: bool | None = None,
    relax: bool = False,
    presolve: bool = True,
    crossover: bool = False,
    format: Literal["lp", "mps", "fixed", "free"] | None = None,
    constant: Literal["negated", "as-written"] | None = None,
    max_unpacked: int | None = None,
    **options: Unpack[ProofOptions],
) -> ModelSolution:
    """Solves a model. `model` is the path or the bytes of a file in LP format or MPS, or else the costs.

    Arrays are as for `lp`, and the objective is `offset + costs @ x + x @ quadratic @ x / 2`. In the variables that are
    not binary it must be convex, or concave to maximize. `kinds` are names, or the numbers of SciPy's `integrality`.
    With discrete variables the answer is the best that a search finds, and `certify` goes on to a bound.
    """
    settings = {"maximize": maximize, "relax": relax, "presolve": presolve, "crossover": crossover, **options}
    reading = {"format": format, "constant": constant, "max_unpacked": max_unpacked}

    if isinstance(model, str | os.PathLike | bytes):
        is_default = isinstance(lower, int | float) and lower == 0
        parts = {"a": a, "quadratic": quadratic, "offset": offset, "kinds": kinds}
        limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": None if is_default else True, "upper": upper}
        _refuse({**parts, **limits}, "arrays, not for a file")
        if not isinstance(model, bytes):
            # A missing file gives Python's own error.
            os.stat(model := os.fspath(model))
        return checked(ModelSolution(**_l0.solve_file(model, {**settings, **reading})))

    _refuse(reading, "a file, not for arrays")
    quadratic, labels = (None, None) if quadratic is None else square("quadratic", quadratic)
    if a is None:
        a = sparse.csc_array((0, _count_variables(model, quadratic)))
    program = arrange(model, a, (row_lower, row_upper), (lower, upper), labels)

    count, variables = len(program.costs), program.variables
    hessian = None if quadratic is None else _hessian(quadratic, labels, variables, count)
    return checked(solve_program(program, _kinds(kinds, variables, count), hessian, {**settings, "offset": offset}))


def solve_program(
    program: Program, kinds: list[str], hessian: NativeMatrix | None, settings: Mapping[str, object]
) -> ModelSolution:
    """Solves arrays that are already in order, and gives no warning at a limit."""
    variables = program.variables
    names = [f"x[{place}]" for place in range(len(kinds))] if variables is None else list(map(str, variables))
    described = list(zip(names, kinds, strict=True))
    with naming(matrix=(program.rows, variables), costs=(variables,)):
        found = _l0.solve_arrays(
            described, program.costs, hessian, program.matrix, program.limits, program.bounds, settings
        )
    return ModelSolution(**found, variables=variables, rows=program.rows)


def _refuse(arguments: Mapping[str, object], meant_for: str) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name} is for {meant_for}")


def _count_variables(costs: Values, quadratic: MatrixLike | None) -> int:
    """Costs by label may leave variables out, and so may a frame `quadratic`."""
    labels = own_labels(costs)
    if labels is None:
        return len(dense("costs", costs, 1))
    return max(len(labels), 0 if quadratic is None else shape(quadratic, "quadratic")[1])


def _kinds(kinds: Kinds | None, variables: list[Hashable] | None, count: int) -> list[str]:
    if kinds is None:
        return ["continuous"] * count
    if np.isscalar(kinds):
        return [_kind(kinds)] * count
    if isinstance(kinds, np.ndarray) and kinds.ndim == 0:
        return [_kind(kinds.item())] * count
    labels: list[Hashable] | None = variables
    if labels is None and isinstance(kinds, Mapping):
        labels = list(range(count))
    listed = [_kind(kind) for kind in along("kinds", kinds, labels, "continuous")]
    if len(listed) != count:
        raise ValueError(f"kinds has size {len(listed)}, but {count} was expected")
    return listed


def _kind(kind: object) -> str:
    """A name is checked by the library, which lists those that there are."""
    if isinstance(kind, str):
        return str(kind)
    if not np.isscalar(kind) or kind not in CODES:
        raise ValueError(f"kinds has {kind}, but each must be a name, or a number from 0 to 3 as in SciPy's milp")
    return CODES[kind]


def _hessian(
    values: MatrixLike, labels: list[Hashable] | None, variables: list[Hashable] | None, count: int
) -> NativeMatrix:
    """The matrix in the order of the variables. `labels` are its own."""
    entries = sparse.coo_array(values if sparse.issparse(values) else dense("quadratic", values, 2))
    height, width = entries.shape
    if labels is not None and variables is not None and not _frames.are_positions(labels) and height == width:
        places = np.array(positions("quadratic", labels, variables))
        entries = sparse.coo_array((entries.data, (places[entries.row], places[entries.col])), shape=(count, count))
    elif (height, width) != (count, count):
        raise ValueError(f"quadratic has the shape {(height, width)}, but there are {count} variables")

    def place(row: int, column: int) -> str:
        ends = (shown(index if variables is None else variables[index]) for index in (row, column))
        return f"quadratic[{', '.join(ends)}]"

    for bad in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        raise ValueError(f"{place(entries.row[bad], entries.col[bad])} is {entries.data[bad]}, but must be finite")

    # One triangle alone, as some solvers take it, would silently halve the products.
    entries = entries.astype(np.float64)
    difference = sparse.coo_array(entries - entries.T)
    for bad in np.flatnonzero(np.abs(difference.data) > ASYMMETRY * np.abs(entries.data).max(initial=0))[:1]:
        row, column = difference.row[bad], difference.col[bad]
        raise ValueError(f"{place(row, column)} differs from {place(column, row)}, but the matrix must be symmetric")
    return matrix("quadratic", entries)
