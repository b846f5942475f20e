"""The losses: the library's own, which are listed only there, and a user's function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _l0
from ._arrays import Vector, vector

LossFunction: TypeAlias = Callable[[Vector, Vector], tuple[ArrayLike, ArrayLike, ArrayLike]]
Kind: TypeAlias = Literal["regression", "classification", "survival"]


@dataclass(frozen=True)
class Profile:
    """The facts about a loss that do not depend on the data. The defaults are those of a user's function."""

    kind: Kind | None = None
    takes_negative_targets: bool = True
    takes_several_targets: bool = False
    takes_many_classes: bool = False
    has_probabilities: bool = False
    parameter: str | None = None
    """The name of a setting of its own, which has a default or an estimate unless it is given."""


PROFILES = {name: Profile(**facts) for name, facts in _l0.losses()}
PARAMETERS = {profile.parameter for profile in PROFILES.values() if profile.parameter is not None}
# What a loss for two classes becomes if there are more, as in scikit-learn.
FOR_MANY_CLASSES = {"logistic": "multinomial"}


def names(kind: Kind) -> tuple[str, ...]:
    return tuple(name for name, profile in PROFILES.items() if profile.kind == kind)


# `help` shows the choices. A type checker cannot ask the native module for them.
if TYPE_CHECKING:
    RegressionLoss: TypeAlias = str | LossFunction
    ClassificationLoss: TypeAlias = str | LossFunction
else:
    RegressionLoss = Literal[names("regression")] | LossFunction
    ClassificationLoss = Literal[names("classification")] | LossFunction


def profile_of(loss: object) -> Profile:
    """This takes any value, since scikit-learn wants no complaint about a parameter before `fit`."""
    return PROFILES.get(loss, Profile()) if isinstance(loss, str) else Profile()


def check(loss: object, kind: Kind) -> None:
    if not (callable(loss) or profile_of(loss).kind == kind):
        raise ValueError(f"loss is {loss!r}, but must be one of {', '.join(names(kind))}, or a function")


def native_options(loss: str | LossFunction) -> dict[str, object]:
    """The options that give this loss to the native module."""
    return {"custom_loss": CheckedLoss(loss)} if callable(loss) else {"loss": loss}


@dataclass(frozen=True)
class CheckedLoss:
    """A user's function, made to return just what the native module takes. It can be sent to another process."""

    function: LossFunction

    def __call__(self, scores: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        rows = len(scores)
        # A line search tries points where the loss overflows or has no value, and steps back from them.
        # NumPy's error state belongs to a thread, so it is set here, on the worker's.
        with np.errstate(all="ignore"):
            returned = self.function(scores, y)

        values, first, second = _three_parts(returned)
        return (
            _for_each_row("values", values, rows),
            _for_each_row("first derivatives", first, rows),
            _for_each_row("second derivatives", second, rows),
        )


def _three_parts(returned: object) -> list[ArrayLike]:
    if isinstance(returned, tuple | list):
        if len(returned) == 3:
            return list(returned)
        found = f"{len(returned)} items"
    elif isinstance(returned, np.ndarray):
        if returned.ndim == 2 and len(returned) == 3:
            return list(returned)
        found = f"an array of the shape {returned.shape}"
    else:
        found = "None" if returned is None else f"one {type(returned).__name__}"
    raise ValueError(f"loss returned {found}, but must return the values, first derivatives and second derivatives")


def _for_each_row(part: str, given: ArrayLike | None, rows: int) -> Vector:
    """One number stands for all rows."""
    if given is None:
        raise ValueError(f"loss returned None for its {part}")
    shape = np.shape(given)
    if shape not in ((), (rows,)):
        raise ValueError(f"loss returned {part} of the shape {shape}, but the scores have the shape {(rows,)}")
    return vector(f"the loss's array of {part}", given if shape else np.full(rows, given))
