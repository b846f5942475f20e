"""Matching what is given for each feature, asset, row or node to the labels of the data."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Final

import numpy as np

from . import _frames
from ._arrays import MatrixLike, dense
from ._frames import Foreign, Labels
from ._messages import listed, shown, warn

# As a default, this asks for a value under every label.
REQUIRED: Final = object()


def own_labels(values: Foreign) -> list[Hashable] | None:
    """The keys of a mapping, or the index of a series unless it only counts the entries."""
    if isinstance(values, Mapping):
        return list(values)
    if _frames.is_series(values) and not _frames.are_positions(values.index):
        return list(values.index)
    return None


def by_label(
    name: str, values: Foreign, labels: Labels, default: object = REQUIRED, *, or_position: bool = False
) -> Foreign:
    """A mapping or a series as a list in the order of `labels`. Anything else is in that order already.

    With `or_position`, keys that are not all labels may be positions.
    """
    if _frames.is_series(values):
        index = list(values.index)
        if index == list(labels) or (own_labels(values) is None and set(index) != set(labels)):
            return values
    elif not isinstance(values, Mapping):
        return values

    entries = list(values.items())
    keys = [key for key, _ in entries]
    check_distinct(name, keys)
    places = positions(name, keys, labels) if or_position else _places_of(name, keys, labels)

    ordered = [default] * len(labels)
    for place, (_, value) in zip(places, entries, strict=True):
        ordered[place] = value
    if lacking := [label for label, value in zip(labels, ordered, strict=True) if value is REQUIRED]:
        raise ValueError(f"{name} has no value for {listed(lacking)}")
    return ordered


def check_distinct(name: str, labels: Labels) -> None:
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise ValueError(f"{name} has the label {shown(repeated[0])} more than once")


def _places_of(name: str, keys: Labels, labels: Labels) -> list[int]:
    places = {label: place for place, label in enumerate(labels)}
    times = Counter(labels)
    for key in keys:
        if key not in places:
            raise ValueError(f"{name}: there is nothing named {shown(key)}; the labels are {listed(labels)}")
        if times[key] > 1:
            raise ValueError(f"{name}: the data has the label {shown(key)} more than once")
    return [places[key] for key in keys]


def _is_position(key: Hashable, labels: Labels) -> bool:
    return isinstance(key, int | np.integer) and 0 <= int(key) < len(labels)


def positions(name: str, keys: Sequence[Any], labels: Labels) -> list[int]:
    """The places of columns that are given by label or by position.

    Whole numbers are all read in one way: as labels, unless one of them can only be a position.
    """
    known = set(labels)
    counted = [key for key in keys if key not in known and _is_position(key, labels)]
    if not counted:
        return _places_of(name, keys, labels)

    if doubtful := [key for key in keys if key in known and _is_position(key, labels) and labels[key] != key]:
        warn(f"{name}: no column has the label {counted[0]}, so {listed(doubtful)} is also taken for a position")
    named = iter(_places_of(name, [key for key in keys if not _is_position(key, labels)], labels))
    return [int(key) if _is_position(key, labels) else next(named) for key in keys]


def chosen_columns(name: str, chosen: Foreign, labels: Labels) -> list[int]:
    """The places of one column, of a list of them, or of those where a mask is true."""
    keys = [] if chosen is None else [chosen] if np.isscalar(chosen) else list(chosen)
    if keys and all(isinstance(key, bool | np.bool_) for key in keys):
        mask = by_label(name, chosen, labels, False)
        if len(mask) != len(labels):
            raise ValueError(f"{name} is a mask of {len(mask)} entries, but there are {len(labels)} columns")
        return [int(place) for place in np.flatnonzero(mask)]

    places = positions(name, keys, labels)
    if places != keys and all(_is_position(key, labels) for key in keys):
        warn(f"{name}: {listed(keys)} is taken for a label and not a position; a mask says which is meant")
    return places


def beside_rows(name: str, values: Foreign, data: MatrixLike) -> Foreign:
    """Targets or weights from pandas, in the order of a frame's rows if they have the same labels in another order."""
    if not (_frames.is_pandas(values) and _frames.is_pandas(data)) or values.index.equals(data.index):
        return values
    is_reordering = len(values) == len(data) and data.index.is_unique and data.index.isin(values.index).all()
    if not is_reordering:
        return values

    # Such an index is what is left when a shuffled frame passes through NumPy, and then the order is right.
    if _frames.are_positions(data.index) or _frames.are_positions(values.index):
        warn(
            f"{name} has the labels of X's rows in another order, but one index only counts the rows, so they are "
            f"paired by position; {name}.loc[X.index] pairs them by label, and {name}.to_numpy() by position"
        )
        return values
    warn(f"{name} has X's rows in another order, and is paired by label; {name}.to_numpy() pairs by position")
    return values.reindex(data.index)


def split_row_names(data: MatrixLike) -> tuple[MatrixLike, list[Hashable] | None]:
    """A frame without its rows' labels, and those labels: its index, or a first column of text."""
    labels = _frames.column_labels(data)
    if labels is None:
        return data, None
    if len(labels) > 1:
        first = _frames.columns(_frames.select(data, [0]))[0]
        if any(isinstance(cell, str) and not _frames.is_number(cell) for cell in first):
            return _frames.select(data, range(1, len(labels))), first.tolist()
    return data, _frames.row_labels(data)


def row_order(rows: Labels | None, columns: Labels) -> list[int] | None:
    """The row of each column, if both have the same labels. They are compared as text, as a CSV file's header is."""
    if rows is None or len(rows) != len(columns):
        return None
    for spell in (lambda label: label, str):
        places = {spell(label): place for place, label in enumerate(rows)}
        if len(places) == len(rows) and places.keys() == set(map(spell, columns)):
            return [places[spell(label)] for label in columns]
    return None


def square(name: str, data: MatrixLike) -> tuple[MatrixLike, list[Hashable] | None]:
    """A matrix with its rows in the order of its columns, and their labels if it is a frame."""
    data, rows = split_row_names(data)
    labels = _frames.column_labels(data)
    if labels is None:
        return data, None
    check_distinct(name, labels)

    values = dense(name, data, 2)
    order = row_order(rows, labels)
    if order is not None:
        return values[order], labels
    if rows is not None and len(rows) == len(labels) and not any(map(_frames.are_positions, (rows, labels))):
        warn(f"the rows of {name} are not labelled as its columns are, and are taken to be in the same order")
    return values, labels
