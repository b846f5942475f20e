"""Prices, returns and series in frames. The command's own readers find their dates and put them in order."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._arrays import Vector, dense
from ._frames import Foreign
from ._messages import holding_back, shown

NativeColumn: TypeAlias = tuple[str, Vector | list[str]]
NativeTable: TypeAlias = tuple[int, list[NativeColumn], list[NativeColumn], list[tuple[str, str, Vector]]]
Gaps: TypeAlias = str | float | Iterable[str | float]

# What pandas and polars call the column in which a CSV file holds an index that had no name.
SAVED_INDEX = ("Unnamed: 0", "")
# Up to this many rows, reading dates as text takes no time that a user would notice.
LONG = 2000


@dataclass
class Column:
    label: Hashable
    cells: NDArray[Any]
    original: Foreign = None
    """The pandas index that the cells stand for, if any."""

    @property
    def name(self) -> str:
        return "" if self.label is None else str(self.label)

    @property
    def is_numeric(self) -> bool:
        return self.cells.dtype.kind in _frames.REAL_KINDS

    def values_at(self, rows: NDArray[np.intp]) -> list[Hashable]:
        """Cells as the user would know them."""
        if self.original is not None:
            return list(self.original[rows])
        # In nanoseconds NumPy would give whole numbers, and not Python's dates.
        cells = self.cells[rows]
        values: list[Hashable] = (cells.astype("M8[us]") if cells.dtype == "M8[ns]" else cells).tolist()
        return values

    def native(self, gaps: list[str]) -> NativeColumn:
        if not self.is_numeric:
            texts = _frames.texts(self.cells)
            return self.name, ["" if text.strip() in gaps else text for text in texts] if gaps else texts
        numbers = np.require(self.cells, np.float64, ["C", "A"])
        if gaps:
            # In single precision, -99.99 is another number.
            precision = self.cells.dtype if self.cells.dtype.kind == "f" else np.float64
            marks = np.array([float(gap) for gap in gaps if _frames.is_number(gap)], dtype=precision)
            numbers = np.where(np.isin(self.cells, marks), np.nan, numbers)
        return self.name, numbers


@dataclass
class Table:
    """The levels of an index, which are never data, and the columns."""

    rows: int
    index: list[Column]
    columns: list[Column]

    @classmethod
    def of(cls, name: str, data: Foreign) -> Self:
        """From a frame, a pandas series or a matrix."""
        if _frames.is_series(data):
            data = data.to_frame(name if data.name is None or data.name in data.index.names else data.name)

        labels = _frames.column_labels(data)
        if labels is None:
            values = dense(name, data, 2)
            # The index keeps the readers from taking a first column of rising numbers for the time.
            counter = Column(None, np.arange(len(values)))
            return cls(len(values), [counter], [Column(place, cells) for place, cells in enumerate(values.T)])

        index = _index_levels(data.index) if _frames.is_pandas(data) else []
        columns = [Column(label, cells) for label, cells in zip(labels, _frames.columns(data), strict=True)]
        if len(columns) > 1 and columns[0].label in SAVED_INDEX:
            index.append(Column(None, columns.pop(0).cells))
        return cls(len(data), index, columns)

    def transposed(self) -> "Table":
        """The rows as columns, named by a first column of text or else by the index."""
        columns = self.columns
        if columns and not columns[0].is_numeric:
            labels, columns = columns[0].cells.tolist(), columns[1:]
        else:
            labels = self.index[0].values_at(np.arange(self.rows)) if self.index else list(range(self.rows))

        header = np.fromiter((column.label for column in columns), dtype=object)
        is_counter = _frames.are_positions(header.tolist())
        index = Column(None, np.arange(len(header)) if is_counter else header)
        rows = np.column_stack([column.cells for column in columns])
        return Table(len(columns), [index], [Column(label, row) for label, row in zip(labels, rows, strict=True)])

    def read(
        self, reader: Callable[[NativeTable], dict[str, Any]], na_values: Gaps | None, *, spells_dates: bool = False
    ) -> dict[str, Any]:
        """What a native reader makes of the table. With `spells_dates` it gets dates as text, however many they are."""
        if not spells_dates and self.rows > LONG and len(self.index) == 1 and self.index[0].cells.dtype.kind == "M":
            # Unix time is far quicker to read than text. Only a message needs the dates spelled out.
            seconds = Column("time", (self.index[0].cells - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
            with holding_back() as messages, suppress(ValueError):
                found = reader(replace(self, index=[seconds])._native(na_values))
                if not messages and found["time_columns"] == [seconds.name]:
                    return found | {"time_columns": [self.index[0].name]}
        return reader(self._native(na_values))

    def _native(self, na_values: Gaps | None) -> NativeTable:
        given = [] if na_values is None else na_values if isinstance(na_values, Iterable) else [na_values]
        gaps = [given] if isinstance(given, str) else [str(gap) for gap in given]
        for column in self.columns:
            if column.cells.dtype.kind == "c":
                raise ValueError(f"column {shown(column.label)} must hold real numbers, not {column.cells.dtype}")

        columns = [column.native(gaps) for column in self.columns]
        return self.rows, [level.native([]) for level in self.index], columns, self._download(columns)

    def _download(self, columns: list[NativeColumn]) -> list[tuple[str, str, Vector]]:
        """Columns under two levels of labels, which may be the fields and the tickers of a download."""
        pairs = [
            (str(column.label[0]), str(column.label[1]), cells)
            for column, (_, cells) in zip(self.columns, columns, strict=True)
            if isinstance(column.label, tuple) and len(column.label) == 2 and isinstance(cells, np.ndarray)
        ]
        both_vary = len({pair[0] for pair in pairs}) > 1 and len({pair[1] for pair in pairs}) > 1
        return pairs if both_vary and len(pairs) == len(columns) else []

    def labels_of(self, names: list[str]) -> list[Hashable]:
        """The user's labels for what a reader calls `names`. In long format they are cells, and may be numbers."""
        labels = {column.name: column.label for column in self.columns}
        if all(name in labels for name in names):
            return [labels[name] for name in names]

        if all(name.isdecimal() for name in names):
            numbers = [int(name) for name in names]
            if any(column.is_numeric and np.isin(numbers, column.cells).all() for column in self.index + self.columns):
                return list(numbers)
        return list(names)

    def dates_at(self, rows: NDArray[np.intp], time_columns: list[str]) -> list[Hashable] | None:
        """The labels of these rows in the columns that a reader took for the time. Several make a tuple."""
        times = [column for column in self.index + self.columns if column.name in time_columns]
        if not times:
            return None
        values = [column.values_at(rows) for column in times]
        return values[0] if len(values) == 1 else list(zip(*values, strict=True))


def _index_levels(index: Foreign) -> list[Column]:
    if type(index).__name__ == "RangeIndex" and index.name is None:
        return []
    return [index_level(index.get_level_values(level)) for level in range(index.nlevels)]


def index_level(level: Foreign) -> Column:
    times = level.to_timestamp() if level.inferred_type == "period" else level
    if times.inferred_type == "timedelta64" or (times.inferred_type == "datetime64" and _is_finer_than_text(times)):
        return Column("time", np.asarray((times - times.min()) / np.timedelta64(1, "s")), level)
    return Column(level.name, _frames.cells(times), level)


def _is_finer_than_text(times: Foreign) -> bool:
    """The readers of dates tell milliseconds apart, but not the microseconds of a feed of trades."""
    return (
        hasattr(times, "nanosecond") and not times.hasnans and bool((times.microsecond % 1000 + times.nanosecond).any())
    )
