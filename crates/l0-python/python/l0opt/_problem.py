"""A fit's data and settings, as the native module takes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _frames, _gaps, _l0
from ._arrays import Indices, MatrixLike, NativeMatrix, Vector, aligned
from ._encoding import TextColumn
from ._frames import Labels
from ._losses import profile_of
from ._messages import naming


class Response(NamedTuple):
    """The fields of `Data` that come from the user's y."""

    y: Vector
    targets: int = 1
    events: NDArray[np.bool_] | None = None


@dataclass
class Data:
    x: NativeMatrix
    y: Vector
    """One target after the other."""
    targets: int
    events: NDArray[np.bool_] | None
    weights: Vector | None
    offsets: Vector | None
    cv_groups: Indices | None
    groups: list[int]
    """A number for each column, or none."""
    text_columns: list[TextColumn]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.x[0] if isinstance(self.x, tuple) else self.x.shape

    def matrix(self) -> MatrixLike:
        """`x` as NumPy's or SciPy's."""
        if not isinstance(self.x, tuple):
            return self.x
        shape, starts, rows, values = self.x
        return sparse.csc_array((values, rows, starts), shape=shape)

    def y_for_splitter(self) -> NDArray[Any]:
        """An entry for each row. Of survival data it is the event, so that a splitter can stratify by it."""
        if self.events is not None:
            return self.events
        return self.y if self.targets == 1 else self.y.reshape(self.targets, -1).T

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays that come over a network may lie at odd addresses.
        self.__dict__.update({name: aligned(value) for name, value in state.items()})


@dataclass
class Problem:
    """All that a fit needs, in a form that can be sent to another process."""

    data: Data
    first: int
    last: int
    options: dict[str, Any]
    features: Labels | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.options["bounds"] = aligned(self.options["bounds"])

    def solve(self, **more: object) -> dict[str, Any]:
        names = None if self.features is None else [str(label) for label in self.features]
        return _l0.fit(self.data, self.first, self.last, {**self.options, "names": names, **more})

    def with_parameter(self) -> Self:
        """The problem with its loss's own setting estimated, so that many calls share one value and its cost."""
        name = profile_of(self.options.get("loss")).parameter
        if name is None or self.options.get(name) is not None:
            return self
        # The estimate does not depend on k, and a fit of no features adds the least work to it.
        left_out = dict.fromkeys(["keep", "method", "certify", "top", "stability"])
        _, value = replace(self, first=0, last=0).solve(**left_out)["parameter"]
        return replace(self, options=self.options | {name: value})

    def with_next_range(self, errors: list[list[float]] | None) -> Self | None:
        """The problem with the first range of k to try, or with a wider one if the errors on its range call for it."""
        last_round = None if errors is None else (self.first, self.last, errors)
        found = _l0.next_range(self.data, last_round, self.options)
        return None if found is None else replace(self, first=found[0], last=found[1])

    @contextmanager
    def naming(self, X: MatrixLike) -> Iterator[None]:
        """Puts labels into the library's errors, and adds all the columns with gaps to its complaint about one."""
        rows = X.index if _frames.is_pandas(X) else None
        try:
            with naming(
                x=(rows, self.features), y=(rows if self.data.targets == 1 else None,), weights=(rows,), offset=(rows,)
            ):
                yield
        except ValueError as error:
            if str(error).startswith("x[") and not self.options["fill_missing"]:
                error.args = (f"{error}{_gaps.advice(self.data.matrix(), self.features)}",)
            raise
