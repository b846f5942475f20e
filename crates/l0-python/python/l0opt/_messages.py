"""Warnings and errors in the user's terms: at the user's line, with Python's spellings and the data's labels."""

import inspect
import os
import re
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
MOST_LISTED = 8

# The library's warnings name the command's flags. These are the ones that are not simply `name=` in Python.
SPELLINGS = {
    "--constant as-written": 'constant="as-written"',
    "--drop-missing": "drop_missing=True",
    "--input covariance": 'input="covariance"',
    "--input returns": 'input="returns"',
    "--merge max": 'merge="max"',
    "--merge sum": 'merge="sum"',
    "--minimize or --maximize": "maximize=False or maximize=True",
    "--pairwise": "pairwise=True",
    "--standardize": "standardize=True",
    "--transpose": "transpose=True",
    "--weight COLUMN": "weight=COLUMN",
    "--weight none": "weight=None",
    '--x ""': "x=series.index",
}

_held_back: ContextVar[list[str] | None] = ContextVar("held_back", default=None)


class InputWarning(UserWarning):
    """Something about the input had to be guessed, or may not be what was meant."""

    def __init__(self, message: str) -> None:
        super().__init__(message)


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warns at the line that called into this package."""
    held_back = _held_back.get()
    if held_back is not None and category is InputWarning:
        held_back.append(message)
        return

    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(PACKAGE_FOLDER):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def relay(message: str) -> None:
    """Passes on a warning of the library. The native module calls this."""
    # A table in memory has no header to mistake for data.
    if "--header" not in message:
        warn(respelled(message))


def respelled(message: str) -> str:
    for flag, spelling in SPELLINGS.items():
        message = message.replace(f" {flag}", f" {spelling}")
    message = re.sub(r" --na-values[ =](-?[\d.]*\d)", r" na_values=[\1]", message)
    message = message.replace(' --x "', ' x="')
    return re.sub(r" --([a-z][a-z-]*)", lambda flag: f" `{flag[1].replace('-', '_')}`", message)


@contextmanager
def holding_back() -> Iterator[list[str]]:
    """Collects this thread's input warnings in place of giving them."""
    messages: list[str] = []
    token = _held_back.set(messages)
    try:
        yield messages
    finally:
        _held_back.reset(token)


@contextmanager
def naming(**axes: Sequence[Sequence[Hashable] | None]) -> Iterator[None]:
    """Puts labels in place of positions in the library's errors, so that `x[3, 2]` becomes `x[3, 'bmi']`.

    Each argument is named as the library names an array, and has the labels of each axis, or `None`.
    """
    try:
        yield
    except ValueError as error:
        entry = re.match(r"(?:the )?(\w+)\[(\d+(?:, \d+)?)\]", str(error))
        if entry is not None and entry[1] in axes:
            places = zip(map(int, entry[2].split(", ")), axes[entry[1]], strict=False)
            labels = [str(place) if axis is None else shown(axis[place]) for place, axis in places]
            error.args = (f"{entry[1]}[{', '.join(labels)}]{str(error)[entry.end() :]}",)
        raise


def shown(label: object) -> str:
    return repr(str(label)) if isinstance(label, str) else str(label)


def listed(labels: Sequence[object]) -> str:
    return ", ".join([shown(label) for label in labels[:MOST_LISTED]] + ["..."] * (len(labels) > MOST_LISTED))
