"""The keyword arguments that the tasks share. They mean what the command's flags do, and `None` is the default."""

from collections.abc import Hashable
from typing import Literal, TypedDict

Effort = Literal["fast", "normal", "max"]
CvScore = Literal["loss", "auc", "accuracy"]
Ties = Literal["efron", "breslow"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Limits(TypedDict, total=False):
    max_iterations: int | None
    time_limit: float | None
    seed: int


class Options(Limits, total=False):
    method: str
    threads: int | None


class SearchOptions(Options, total=False):
    effort: Effort
    starts: int
    refine: bool
    tune: dict[str, float | str] | None


class ProofOptions(SearchOptions, total=False):
    certify: bool
    gap: float
    max_nodes: int | None


class SolverOptions(ProofOptions, total=False):
    """What another package's model may be solved with."""

    presolve: bool
    crossover: bool


class GraphOptions(SearchOptions, total=False):
    merge: Literal["sum", "max"] | None
    source: Hashable
    target: Hashable
    weight: Hashable | None
