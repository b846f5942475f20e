"""Columns of text or categories as indicators. This finds such columns, and the command's readers do the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _frames, _l0
from ._arrays import MatrixLike, Vector, vector
from ._frames import Labels
from ._messages import listed, shown, warn

Levels: TypeAlias = Literal["reference", "all", "whole"]
Unseen: TypeAlias = Literal["error", "zero"]
NativeColumn: TypeAlias = tuple[str, Vector | list[str]]
# A column's name, its level that has no indicator, and where its indicators start and end among the features.
TextColumn: TypeAlias = tuple[str, str, int, int]


@dataclass(frozen=True)
class Encoding:
    """How the columns of the training data became features."""

    columns: list[str]
    """The names by which the native module knows the columns."""
    with_levels: set[int]
    """The places of the columns that were not read as numbers."""
    saved: str
    """All that the native module needs to encode new rows."""
    names: list[str]
    sources: list[int]
    """For each feature, the place of its column."""
    groups: list[int]
    """A number for each feature if a column's indicators are chosen together, or else none."""
    text_columns: list[TextColumn]

    def apply(self, X: MatrixLike, features: list[int], unseen: Unseen) -> Vector:
        """These features of new rows. Only their own columns are read, and gaps in numbers stay NaN."""
        places = sorted({self.sources[feature] for feature in features})
        columns = [
            _native(self.columns[place], cells, has_levels=place in self.with_levels)
            for place, cells in zip(places, _columns(X, places), strict=True)
        ]
        return _l0.apply_encoding(self.saved, len(X), columns, features, unseen)

    def renamed(self, feature: int, column: str) -> str:
        """The feature's name, if its column has this one."""
        return column + self.names[feature].removeprefix(self.columns[self.sources[feature]])


def may_have_levels(X: MatrixLike) -> bool:
    """Only an array of objects has its cells looked at, so that numbers cost nothing here."""
    if _frames.is_frame(X):
        return not _frames.is_plain(X) and any(kind != "other" for kind in _frames.column_kinds(X))
    if not isinstance(X, np.ndarray) or X.ndim != 2:
        return False
    return X.dtype.kind == "U" or (X.dtype == object and any(issubclass(kind, str) for kind in set(map(type, X.flat))))


def learn(
    X: MatrixLike, labels: Labels | None, named: list[int], levels: Levels, *, fill_missing: bool
) -> tuple[Encoding | None, Vector]:
    """The encoding and the features. There is no encoding if all the columns turn out to hold numbers.

    `named` has the places of the columns that the user calls categorical.
    """
    width = X.shape[1]
    names = [f"x{place}" for place in range(width)] if labels is None else [str(label) for label in labels]
    kinds = _frames.column_kinds(X) if _frames.is_frame(X) else []
    all_cells = _columns(X, range(width))

    # Categories that are numbers stay numbers, as in scikit-learn, so that `coef_` keeps an entry for each column.
    typed = {place for place, kind in enumerate(kinds) if kind == "category"} - set(named)
    numbered = {place for place in typed if _as_numbers(all_cells[place]) is not None}
    categorical = {*named, *(typed - numbered)}
    if numbered:
        listing = listed([names[place] for place in sorted(numbered)])
        warn(f"the categories in {listing} are all numbers, and are read so; `categorical` makes them levels")

    columns, with_levels, spelled = [], set(categorical), []
    for place, cells in enumerate(all_cells):
        if place not in categorical and place not in numbered and _has_texts(cells):
            if _as_numbers(cells) is None:
                _check_unmixed(names[place], cells)
                with_levels.add(place)
            else:
                spelled.append(names[place])
        columns.append(_native(names[place], cells, has_levels=place in with_levels))

    if spelled:
        warn(f"the texts in {listed(spelled)} all spell numbers, and are read so; `categorical` makes them levels")
    if not with_levels:
        return None, np.array([numbers for _, numbers in columns]).T

    named_columns = [names[place] for place in sorted(categorical)]
    learnt, features = _l0.learn_encoding(len(X), columns, named_columns, levels, fill_missing)
    return Encoding(names, with_levels, **learnt), features


def _columns(X: MatrixLike, places: Sequence[int]) -> list[NDArray[Any]]:
    if _frames.is_frame(X):
        return _frames.columns(_frames.select(X, places))
    return [X[:, place] for place in places]


def _has_texts(cells: NDArray[Any]) -> bool:
    return cells.dtype.kind in "OU" and any(isinstance(cell, str) for cell in cells)


def _as_numbers(cells: NDArray[Any]) -> Vector | None:
    """`None` unless each cell is a number, spells one, or is a gap."""
    if cells.dtype.kind in _frames.REAL_KINDS:
        return np.ascontiguousarray(cells, np.float64)
    if cells.dtype.kind not in "OU":
        return None
    try:
        return np.array([np.nan if _frames.is_missing(cell) or cell == "" else float(cell) for cell in cells.tolist()])
    except (TypeError, ValueError):
        return None


def _check_unmixed(name: str, cells: NDArray[Any]) -> None:
    """One stray text must not turn a column of numbers into categories."""
    other = next((cell for cell in cells if not (isinstance(cell, str) or _frames.is_missing(cell))), None)
    if other is not None:
        text = next((cell for cell in cells if isinstance(cell, str) and cell and not _frames.is_number(cell)), "")
        raise ValueError(
            f"column {shown(name)} of X has both the text {shown(text)} and the value {other}; put NaN in place of "
            "a text that marks a gap, or name the column in `categorical`"
        )


def _native(name: str, cells: NDArray[Any], *, has_levels: bool) -> NativeColumn:
    """Levels that are numbers go as numbers, so that 1 and 1.0 are one level."""
    numbers = None if has_levels and _has_texts(cells) else _as_numbers(cells)
    if numbers is not None:
        return name, vector(name, numbers)
    # Without levels, this is the error that says what the column holds.
    return name, _frames.texts(cells) if has_levels else vector(f"column {shown(name)} of X", cells)
