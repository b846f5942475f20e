"""What users pass as a market, as one matrix with the labels of its assets and dates."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames, _l0
from ._arrays import MatrixLike, Vector, dense
from ._labels import check_distinct, chosen_columns, square
from ._tables import Table

READER_OPTIONS = ("dates", "drop", "drop_missing", "na_values", "transpose")


@dataclass
class Market:
    input: str
    values: Vector
    """A column for each asset. Prices and returns are oldest first."""
    assets: list[Hashable]
    is_labelled: bool
    dates: list[Hashable] | None = None
    skipped: int = 0
    """1 if the first row was left out, as the empty one that returns computed from prices begin with."""
    periods_per_year: float | None = None
    dropped: list[Hashable] = field(default_factory=list)
    """The labels of the columns that the user left out."""

    def last_rows(self) -> NDArray[np.intp]:
        """The last row in which each asset has a value."""
        rows: NDArray[np.intp] = len(self.values) - 1 - np.argmin(np.isnan(self.values[::-1]), axis=0)
        return rows

    def window(self, rows: slice) -> "Market":
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, values=dense("data", self.values[rows], 2), dates=dates)


def read_market(data: MatrixLike, options: dict[str, Any]) -> Market:
    """Takes the options that say how to read out of `options`."""
    kind = options.pop("input", "prices")
    if kind not in ("prices", "returns", "covariance"):
        raise ValueError(f"input is {kind}, but must be prices, returns or covariance")
    given = {name: options.pop(name, None) for name in READER_OPTIONS}
    reading = {name: value for name, value in given.items() if value is not None and value is not False}

    if options.get("pairwise") and (kind == "covariance" or "drop_missing" in reading):
        raise ValueError(
            "pairwise goes with prices or returns that have gaps, and so not with a covariance or drop_missing"
        )
    if kind == "covariance":
        return _covariance(data, reading)
    if reading or _frames.is_frame(data) or (_frames.is_series(data) and data.index.nlevels > 1):
        return _history(data, kind, reading, options.get("track"), bool(options.get("pairwise")))

    values = dense("data", data, 2)
    skipped = int(kind == "returns" and np.isnan(values[:1]).all())
    return Market(kind, dense("data", values[skipped:], 2), list(range(values.shape[1])), False, skipped=skipped)


def _covariance(data: MatrixLike, reading: dict[str, Any]) -> Market:
    if unused := reading.keys() - {"drop"}:
        raise ValueError(f"{min(unused)} goes with prices or returns, and not with a covariance")
    matrix, labels = square("data", data)
    values = dense("data", matrix, 2)
    assets: list[Hashable] = list(range(values.shape[1])) if labels is None else labels

    dropped = []
    if "drop" in reading and len(values) == len(assets):
        places = chosen_columns("drop", reading["drop"], assets)
        dropped, kept = [assets[place] for place in places], np.delete(np.arange(len(assets)), places)
        values, assets = values[np.ix_(kept, kept)], [assets[place] for place in kept]
    return Market("covariance", values, assets, labels is not None, dropped=dropped)


def _history(data: MatrixLike, kind: str, reading: dict[str, Any], track: Hashable | None, keep_gaps: bool) -> Market:
    table = Table.of("data", data)
    if reading.get("transpose"):
        table = table.transposed()
    labels = [column.label for column in table.columns]
    check_distinct("data", labels)

    drop = reading.get("drop", [])
    dropped = [drop] if np.isscalar(drop) else list(drop)
    settings = {
        "dates": reading.get("dates"),
        "drop": [str(label) for label in dropped],
        "drop_missing": reading.get("drop_missing"),
        "keep_gaps": keep_gaps,
        # A number that is no label is a position, which the reader has no use for.
        "track": str(track) if isinstance(track, str) or (track is not None and track in labels) else None,
    }
    found = table.read(lambda native: _l0.read_market(native, kind == "returns", settings), reading.get("na_values"))

    rows = found["rows"].astype(np.intp)
    dates = table.dates_at(rows, found["time_columns"])
    if dates is None:
        has_index = _frames.is_pandas(data) and not reading.get("transpose")
        dates = list(data.index[rows]) if has_index else rows.tolist()
    skipped = int(kind == "returns" and len(rows) == table.rows - 1 and not reading.get("drop_missing"))
    is_labelled = _frames.is_pandas(data) or _frames.is_frame(data)
    assets = table.labels_of(found["names"])
    dropped = [label for label in dropped if label not in assets]
    return Market(kind, found["values"], assets, is_labelled, dates, skipped, found["periods_per_year"], dropped)
