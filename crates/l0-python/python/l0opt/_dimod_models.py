"""dimod's models as arrays.

A spin s is solved for as the binary (s + 1)/2. A soft constraint gets a continuous variable for its violation, which
the objective charges for.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._arrays import MatrixLike, Vector, matrix
from ._linear import Program
from ._messages import shown
from ._models import solve_program
from ._results import ModelSolution

# One of dimod's objects. The package is optional, so its types cannot be named here.
Dimod: TypeAlias = Any

KINDS = {"BINARY": "binary", "SPIN": "binary", "INTEGER": "integer", "REAL": "continuous"}
# dimod has no infinite bounds, and gives a variable these in their place.
NO_BOUND = {"INTEGER": 2.0**53 - 1, "REAL": 1e30}
# dimod's models may have no variable, but l0's may not.
PLACEHOLDER: tuple[Hashable, str, float, float] = ("none", "BINARY", 0.0, 0.0)


@dataclass
class Triplets:
    """The entries of a sparse matrix. Repeats add up."""

    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, row: int, column: int, value: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)

    def matrix(self, height: int, width: int) -> MatrixLike:
        return _sparse(self.values, self.rows, self.columns, (height, width))


def _sparse(values: ArrayLike, rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]) -> MatrixLike:
    places = (np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp))
    return sparse.csc_array((np.asarray(values, dtype=np.float64), places), shape=shape)


class Arrays:
    """The least `offset + costs·v + vᵀ·products·v` with `rows·v` in its limits, restated with no spins."""

    def __init__(
        self,
        variables: Sequence[tuple[Hashable, str, float, float]],
        objective: tuple[float, Vector, MatrixLike],
        rows: MatrixLike,
        limits: Sequence[tuple[float, float]],
    ) -> None:
        """Each variable has its label, the name of its `Vartype`, and its bounds."""
        is_spin = np.array([variable[1] == "SPIN" for variable in variables], dtype=bool)
        bounds = np.array([variable[2:] for variable in variables], dtype=np.float64).reshape(-1, 2)
        sides = np.array(limits, dtype=np.float64).reshape(-1, 2)
        self.kinds = [KINDS[variable[1]] for variable in variables]

        # Substitute v = scale·x + shift.
        self._scale, self._shift = scale, shift = 1.0 + is_spin, 0.0 - is_spin
        offset, costs, products = objective
        hessian, count = products + products.T, len(variables)
        scaling = _sparse(scale, np.arange(count), np.arange(count), (count, count))
        self._offset = float(offset + costs @ shift + shift @ (products @ shift))
        self._hessian = matrix("the objective", scaling @ hessian @ scaling)
        self._program = Program(
            costs=scale * (costs + hessian @ shift),
            matrix=matrix("the constraints", rows @ scaling),
            limits=(sides[:, 0] - rows @ shift, sides[:, 1] - rows @ shift),
            bounds=((bounds[:, 0] - shift) / scale, (bounds[:, 1] - shift) / scale),
            variables=[variable[0] for variable in variables],
            rows=None,
        )

    @classmethod
    def of_bqm(cls, bqm: Dimod) -> Self:
        labels, count = list(bqm.variables), len(bqm.variables)
        if count == 0:
            return cls([PLACEHOLDER], (bqm.offset, np.zeros(1), Triplets().matrix(1, 1)), Triplets().matrix(0, 1), [])
        costs, (firsts, seconds, biases), offset = bqm.to_numpy_vectors(labels)
        objective = float(offset), np.asarray(costs, np.float64), _sparse(biases, firsts, seconds, (count, count))
        variables = [(label, bqm.vartype.name, min(bqm.vartype.value), 1.0) for label in labels]
        return cls(variables, objective, Triplets().matrix(0, count), [])

    @classmethod
    def of_cqm(cls, cqm: Dimod) -> Self:
        variables = [_variable(cqm, label) for label in cqm.variables] or [PLACEHOLDER]
        places = {label: place for place, label in enumerate(cqm.variables)}
        costs, products = [0.0] * len(variables), Triplets()
        for label, bias in cqm.objective.iter_linear():
            costs[places[label]] = bias
        for first, second, bias in cqm.objective.iter_quadratic():
            products.add(places[first], places[second], bias)

        rows, limits = Triplets(), []
        for row, (name, constraint) in enumerate(cqm.constraints.items()):
            left, sense = constraint.lhs, constraint.sense.value
            if any(bias != 0 for _, _, bias in left.iter_quadratic()):
                raise ValueError(f"quadratic constraints are not supported, and {shown(name)} is one")
            for label, bias in left.iter_linear():
                rows.add(row, places[label], bias)
            right = constraint.rhs - left.offset
            limits.append((-np.inf if sense == "<=" else right, np.inf if sense == ">=" else right))

            for sign, least in _violations(left, sense):
                place, is_squared = len(variables), left.penalty() == "quadratic"
                variables.append((f"the violation of {name}", "REAL", least, np.inf))
                rows.add(row, place, sign)
                costs.append(0.0 if is_squared else left.weight())
                if is_squared:
                    products.add(place, place, left.weight())

        count = len(variables)
        objective = cqm.objective.offset, np.array(costs, dtype=np.float64), products.matrix(count, count)
        return cls(variables, objective, rows.matrix(len(limits), count), limits)

    def solve(self, settings: dict[str, Any]) -> ModelSolution:
        return solve_program(self._program, self.kinds, self._hessian, {**settings, "offset": self._offset})

    def sample(self, x: Vector) -> Vector:
        """A point in dimod's values. Any variables that were added here come after the model's own."""
        return self._scale * x + self._shift


def _variable(cqm: Dimod, label: Hashable) -> tuple[Hashable, str, float, float]:
    vartype, lower, upper = cqm.vartype(label).name, cqm.lower_bound(label), cqm.upper_bound(label)
    none = NO_BOUND.get(vartype, np.inf)
    return label, vartype, lower if lower > -none else -np.inf, upper if upper < none else np.inf


def _violations(left: Dimod, sense: str) -> list[tuple[float, float]]:
    """For each variable that a constraint's violation needs, its coefficient in the row and its lower bound."""
    if not left.is_soft():
        return []
    # One free variable, which presolve substitutes, so that a binary model stays binary.
    if sense == "==" and left.penalty() == "quadratic":
        return [(-1.0, -np.inf)]
    return {"<=": [(-1.0, 0.0)], ">=": [(1.0, 0.0)], "==": [(-1.0, 0.0), (1.0, 0.0)]}[sense]
