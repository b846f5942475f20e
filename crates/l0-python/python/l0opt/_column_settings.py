"""`keep`, `groups` and the bounds, which are given for the user's columns, as settings of the features."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from . import _frames
from ._arrays import Ranges, ranges
from ._encoding import Encoding
from ._frames import Foreign, Labels
from ._labels import by_label, chosen_columns
from ._messages import shown


@dataclass(frozen=True)
class ColumnSettings:
    """What is given for a column holds for each of its indicators. With no encoding, the columns are the features."""

    labels: Labels
    encoding: Encoding | None

    def kept(self, keep: Foreign) -> list[int]:
        places = chosen_columns("keep", keep, self.labels)
        if self.encoding is None:
            return places
        if left_out := set(places) - set(self.encoding.sources):
            raise ValueError(f"keep: the column {shown(self.labels[min(left_out)])} gives no feature")
        return [feature for feature, source in enumerate(self.encoding.sources) if source in places]

    def bounds(self, lower: Foreign, upper: Foreign) -> Ranges:
        bounds = ranges("the bounds", self._in_order("lower", lower), self._in_order("upper", upper))
        if self.encoding is None or np.ndim(bounds[0]) == 0:
            return bounds
        low, high = np.asarray(bounds[0]), np.asarray(bounds[1])
        self._check_length("lower or upper", len(low))
        return low[self.encoding.sources], high[self.encoding.sources]

    def group_numbers(self, groups: Foreign) -> list[int]:
        """A feature whose group is missing is a group of its own, unless its column is chosen whole."""
        wholes = [] if self.encoding is None else self.encoding.groups
        if groups is None:
            return wholes

        groups = self._in_order("groups", groups)
        groups = groups.to_pylist() if hasattr(groups, "to_pylist") else list(groups)
        if self.encoding is not None:
            self._check_length("groups", len(groups))
            groups = [groups[source] for source in self.encoding.sources]

        numbers: dict[Hashable, int] = {}
        units = wholes or range(len(groups))
        keys = [
            ("own", unit) if _frames.is_missing(group) else ("given", group)
            for unit, group in zip(units, groups, strict=True)
        ]
        return [numbers.setdefault(key, len(numbers)) for key in keys]

    def _in_order(self, name: str, values: Foreign) -> Foreign:
        # Labels that are text leave no doubt that a number as a key is a mistake.
        or_position = not all(isinstance(label, str) for label in self.labels)
        return by_label(name, values, self.labels, None, or_position=or_position)

    def _check_length(self, name: str, length: int) -> None:
        if length != len(self.labels):
            raise ValueError(f"{name} has {length} entries, but X has {len(self.labels)} columns")
