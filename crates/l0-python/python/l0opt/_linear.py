"""Linear programs and sparsest solutions."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, Unpack

from numpy.typing import ArrayLike

from . import _frames, _l0
from ._arrays import MatrixLike, NativeMatrix, Ranges, Vector, dense, matrix, ranges, vector
from ._frames import Foreign
from ._labels import REQUIRED, by_label, own_labels, split_row_names
from ._messages import naming, warn
from ._options import Options, SearchOptions
from ._results import LpSolution, Solution, checked

# Numbers in order, or by label.
Values: TypeAlias = ArrayLike | Mapping[Any, float]


@dataclass(frozen=True)
class Program:
    """The arrays of a linear program, in the order of its labels."""

    costs: Vector
    matrix: NativeMatrix
    limits: Ranges
    bounds: Ranges
    variables: list[Hashable] | None
    rows: list[Hashable] | None


def lp(
    costs: Values,
    a: MatrixLike,
    *,
    row_lower: Values | None = None,
    row_upper: Values | None = None,
    lower: Values | None = 0.0,
    upper: Values | None = None,
    maximize: bool = False,
    presolve: bool = True,
    crossover: bool = False,
    **options: Unpack[Options],
) -> LpSolution:
    """The least `costs @ x` with `row_lower <= a @ x <= row_upper` and `lower <= x <= upper`. `None` is no limit.

    Series and mappings are matched by label to the columns and rows of a frame `a`, or else to each other. What they
    leave out costs 0 and has the default limit. With `crossover`, the answer is a vertex and has a basis.
    """
    program = arrange(costs, a, (row_lower, row_upper), (lower, upper))
    settings = {"maximize": maximize, "presolve": presolve, "crossover": crossover, **options}
    with naming(matrix=(program.rows, program.variables), costs=(program.variables,)):
        found = _l0.lp(program.costs, program.matrix, program.limits, program.bounds, settings)
    return checked(LpSolution(**found, maximize=maximize, variables=program.variables, rows=program.rows))


def arrange(
    costs: Values,
    a: MatrixLike,
    limits: tuple[Values | None, Values | None],
    bounds: tuple[Values | None, Values | None],
    labels: list[Hashable] | None = None,
) -> Program:
    """Matches the parts by label. `labels` are the variables', if no other part has them all."""
    (row_lower, row_upper), (lower, upper) = limits, bounds
    a, row_names = split_row_names(a)
    height, width = shape(a)
    variables = _axis_labels(_frames.column_labels(a), width, costs, lower, upper, dict.fromkeys(labels or ()) or None)
    rows = _axis_labels(row_names, height, row_lower, row_upper)

    objective = vector("costs", along("costs", costs, variables, 0.0))
    box = ranges("the bounds", along("lower", lower, variables, 0.0), along("upper", upper, variables, None))
    sides = ranges(
        "the rows' limits", along("row_lower", row_lower, rows, None), along("row_upper", row_upper, rows, None)
    )
    return Program(objective, matrix("a", a), sides, box, variables, rows)


def sparsest(
    a: MatrixLike,
    b: Values,
    *,
    signed: bool = False,
    initial_weights: Values | None = None,
    merit: str | None = None,
    reweighting: str | None = None,
    offset: float | None = None,
    **options: Unpack[SearchOptions],
) -> Solution:
    """The `x` with `a @ x == b` that has the fewest nonzeros. Unless `signed`, none is negative."""
    a, rows = split_row_names(a)
    columns = _frames.column_labels(a)
    settings: dict[str, object] = {"signed": signed, "merit": merit, "reweighting": reweighting, "offset": offset}
    if initial_weights is not None:
        weights = along("initial_weights", initial_weights, columns, REQUIRED)
        settings["initial_weights"] = vector("initial_weights", weights).tolist()

    with naming(A=(rows, columns), b=(rows,)):
        found = _l0.sparsest(matrix("a", a), vector("b", along("b", b, rows, REQUIRED)), {**settings, **options})
    if columns is not None:
        found["support"] = [columns[place] for place in found["support"]]
    return checked(Solution(**found))


def shape(a: MatrixLike, name: str = "a") -> tuple[int, int]:
    sizes = a.shape if len(getattr(a, "shape", ())) == 2 else dense(name, a, 2).shape
    return sizes[0], sizes[1]


def _axis_labels(own: list[Hashable] | None, length: int, *given: Foreign) -> list[Hashable] | None:
    """The matrix's own labels, or else those of the first argument that has one for each place."""
    if own is not None and not _frames.are_positions(own):
        return own
    for values in given:
        labels = own_labels(values)
        if labels is None or len(labels) != length:
            continue
        # Whole numbers that a frame also has, or that are a mapping's keys, are the places themselves.
        if set(labels) != set(range(length)) or (own is None and not isinstance(values, Mapping)):
            return labels
    return own


def along(name: str, values: Foreign, labels: list[Hashable] | None, default: object) -> Foreign:
    """The values in the order of an axis of the matrix."""
    if labels is None:
        if isinstance(values, Mapping):
            raise ValueError(f"{name} is given by label, but the matrix has no labels")
        return values
    given = own_labels(values) if _frames.is_series(values) else None
    if given is not None and len(given) == len(labels) and set(given).isdisjoint(labels):
        warn(f"{name} has no label in common with the rest of the problem, and is taken in its own order")
        return values
    return by_label(name, values, labels, default)
