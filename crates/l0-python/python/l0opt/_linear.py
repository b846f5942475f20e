"""Linear programs and sparsest solutions."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _l0
from ._arrays import MatrixLike, by_name, matrix, ranges, vector
from ._options import Options, SearchOptions
from ._results import LpSolution, Solution, checked


def lp(
    costs: ArrayLike,
    a: MatrixLike,
    *,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    lower: ArrayLike | None = 0.0,
    upper: ArrayLike | None = None,
    maximize: bool = False,
    presolve: bool = True,
    **options: Unpack[Options],
) -> LpSolution:
    """The least `costs @ x` with `row_lower <= a @ x <= row_upper` and `lower <= x <= upper`. `None` is no limit."""
    rows, bounds = ranges("the rows' limits", row_lower, row_upper), ranges("the bounds", lower, upper)
    settings = {"maximize": maximize, "presolve": presolve, **options}
    return checked(
        LpSolution(**_l0.lp(vector("costs", costs), matrix("a", a), rows, bounds, settings), maximize=maximize)
    )


def sparsest(
    a: MatrixLike,
    b: ArrayLike,
    *,
    signed: bool = False,
    initial_weights: ArrayLike | None = None,
    merit: str | None = None,
    reweighting: str | None = None,
    offset: float | None = None,
    **options: Unpack[SearchOptions],
) -> Solution:
    """The `x` with `a @ x == b` that has the fewest nonzeros. Unless `signed`, none is negative."""
    weights = None if initial_weights is None else vector("initial_weights", initial_weights).tolist()
    settings = {
        "signed": signed,
        "initial_weights": weights,
        "merit": merit,
        "reweighting": reweighting,
        "offset": offset,
    }
    found = _l0.sparsest(
        matrix("a", a),
        vector("b", by_name(b, list(a.index), np.nan) if hasattr(a, "columns") else b),
        {**settings, **options},
    )
    if hasattr(a, "columns"):
        found["support"] = list(a.columns[found["support"]])
    return checked(Solution(**found))
