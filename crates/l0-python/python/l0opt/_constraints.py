"""A portfolio's constraints, from tuples or from lines of text, with positions in place of the assets' labels."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sized
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from . import _l0
from ._arrays import count
from ._labels import positions

Constraint: TypeAlias = str | tuple[Mapping[Any, float], float | None, float | None]
Count: TypeAlias = tuple[Iterable[Hashable], int | None, int | None]
NativeRow: TypeAlias = tuple[list[tuple[int, float]], float, float]
NativeCount: TypeAlias = tuple[list[int], int, int]

NO_LIMIT = 2**62


@dataclass
class Constraints:
    rows: list[NativeRow] = field(default_factory=list)
    counts: list[NativeCount] = field(default_factory=list)
    sources: dict[str, list[str]] = field(default_factory=lambda: {"row": [], "count": []})
    """Where the user wrote each row and each count, for naming those that conflict."""


def listed_constraints(options: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The options `constraints` and `counts` as lists, which can be read more than once."""
    constraints = () if options.get("constraints") is None else options["constraints"]
    if isinstance(constraints, os.PathLike):
        raise ValueError("constraints takes the lines of a file, and not its path; Path.read_text() reads them")
    constraints = constraints.splitlines() if isinstance(constraints, str) else [*constraints]
    for place, entry in enumerate(constraints):
        if not isinstance(entry, str):
            _check_triple(
                f"constraints[{place}]", entry, 'a line such as "A + B <= 0.3", or ({asset: factor}, lower, upper)'
            )

    counts = [*(options.get("counts") or ())]
    for place, entry in enumerate(counts):
        _check_triple(f"counts[{place}]", entry, "(assets, fewest, most), in a list of such")
    return {"constraints": constraints, "counts": [(_members(group), *limits) for group, *limits in counts]}


def _check_triple(name: str, entry: object, form: str) -> None:
    if isinstance(entry, str | Mapping) or not isinstance(entry, Sized) or len(entry) != 3:
        raise ValueError(f"{name} is {entry!r}, but must be {form}")


def _members(group: Iterable[Hashable]) -> list[Hashable]:
    return [group] if isinstance(group, str) else list(group)


def resolve(
    constraints: list[Constraint], counts: list[Count], assets: list[Hashable], benchmark: int | None
) -> Constraints:
    tuples = {place: entry for place, entry in enumerate(constraints) if not isinstance(entry, str)}
    for place, (terms, _, _) in tuples.items():
        if not hasattr(terms, "items"):
            raise ValueError(
                f"constraints[{place}] must start with a mapping from assets to factors; "
                "a limit on how many of some assets are held goes in `counts`"
            )

    # All the keys are looked up together, so that a number means the same in every constraint.
    keys = [key for terms, _, _ in tuples.values() for key, _ in terms.items()]
    keys = list(dict.fromkeys(keys + [key for group, _, _ in counts for key in group]))
    places = dict(zip(keys, positions("constraints" if tuples else "counts", keys, assets), strict=True))

    found = Constraints()
    for place, (terms, low, high) in tuples.items():
        pairs = [(places[key], factor) for key, factor in terms.items()]
        found.rows.append((pairs, -np.inf if low is None else low, np.inf if high is None else high))
        found.sources["row"].append(f"constraints[{place}]")
    for place, (group, fewest, most) in enumerate(counts):
        name = f"a limit of counts[{place}]"
        limits = (0 if fewest is None else count(name, fewest), NO_LIMIT if most is None else count(name, most))
        found.counts.append(([places[key] for key in group], *limits))
        found.sources["count"].append(f"counts[{place}]")

    # A tuple leaves an empty line, so that line n is entry n - 1.
    lines = [entry.strip() if isinstance(entry, str) else "" for entry in constraints]
    _add_lines(found, lines, assets, benchmark)
    return found


def _add_lines(found: Constraints, lines: list[str], assets: list[Hashable], benchmark: int | None) -> None:
    if any(len(line.splitlines()) > 1 for line in lines):
        raise ValueError("each text in a list of constraints must be one line")
    if not any(line and not line.startswith("#") for line in lines):
        return

    rows, counts = _l0.read_constraints("\n".join(lines), [str(asset) for asset in assets], benchmark)
    found.rows += [row for _, row in rows]
    found.counts += [own for _, own in counts]
    for kind, numbered in (("row", rows), ("count", counts)):
        found.sources[kind] += [f"constraints[{number - 1}]: {lines[number - 1]}" for number, _ in numbered]
