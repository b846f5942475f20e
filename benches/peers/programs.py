"""Models as HiGHS reads them, so that an answer can be checked apart from `l0`."""

from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, tril

Array = NDArray[np.float64]


@dataclass
class Program:
    """`costs·x + xᵀQx/2 + constant`, with `Ax` and `x` in their ranges. `upper` is a triangle of Q."""

    path: Path
    names: list[str]
    upper: csc_array
    costs: Array
    constant: float
    a: csr_array
    rows: tuple[Array, Array]
    bounds: tuple[Array, Array]
    # As in SciPy's `milp`: 1 is added for whole numbers, and 2 if the variable may also be 0.
    kinds: NDArray[np.intp]
    is_maximized: bool

    def objective(self, x: Array) -> float:
        return float(self.costs @ x + x @ (self.upper @ x) - self.upper.diagonal() @ x**2 / 2 + self.constant)

    def violation(self, x: Array) -> float:
        """The largest miss of a limit, over 1 plus its largest term, or of a whole number."""
        sizes = abs(self.a * x).max(axis=1).toarray()
        of_bounds, of_rows = (
            np.maximum(lower - level, level - upper) / (1 + size)
            for level, (lower, upper), size in [(x, self.bounds, abs(x)), (self.a @ x, self.rows, sizes)]
        )
        of_bounds = np.where(self.kinds >= 2, np.minimum(of_bounds, abs(x)), of_bounds)
        of_kinds = abs(x - x.round())[self.kinds % 2 == 1]
        return float(np.concatenate([of_bounds, of_rows, of_kinds]).max(initial=0))


def read(path: Path, copy: Path | None = None) -> Program | None:
    """The model in `path`, or None if HiGHS cannot read it. `copy` is the same model, respelled so that it can."""
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    if reader.readModel(str(copy or path)) == highspy.HighsStatus.kError:
        return None

    model, hessian = reader.getLp(), reader.getModel().hessian_
    height, width, stored = model.num_row_, model.num_col_, model.a_matrix_
    entries = (hessian.value_, hessian.index_, hessian.start_) if hessian.dim_ else (width, width)
    return Program(
        path,
        list(model.col_names_),
        csc_array(tril(csc_array(entries, shape=(width, width))).T),
        np.array(model.col_cost_),
        model.offset_,
        csc_array((stored.value_, stored.index_, stored.start_), shape=(height, width)).tocsr(),
        (np.array(model.row_lower_), np.array(model.row_upper_)),
        (np.array(model.col_lower_), np.array(model.col_upper_)),
        np.array([int(kind) for kind in model.integrality_] or [0] * width),
        model.sense_ == highspy.ObjSense.kMaximize,
    )
