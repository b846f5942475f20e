"""l0 as a dimod sampler, for binary and constrained quadratic models. It needs `pip install "l0opt[dimod]"`."""

import time
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

try:
    import dimod
except ImportError as error:
    raise ImportError('l0opt.dimod needs dimod: pip install "l0opt[dimod]"') from error

from ._arrays import count
from ._dimod_models import Arrays
from ._options import SolverOptions
from ._results import ModelSolution

__all__ = ["L0Sampler"]


class L0Sampler(dimod.Sampler):  # type: ignore[misc]
    """Each read is a whole run of `l0opt.solve`, and gives that run's best point. Reads follow no distribution.

    The options are those of `l0opt.solve`. Read i has the seed `seed + i`, and the reads share the `time_limit`.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ["num_reads", *SolverOptions.__annotations__]}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self, bqm: dimod.BinaryQuadraticModel, *, num_reads: int = 1, **options: Unpack[SolverOptions]
    ) -> dimod.SampleSet:
        """A sample for each read. `sample_qubo` and `sample_ising` take the same options."""
        arrays, labels = Arrays.of_bqm(bqm), list(bqm.variables)
        reads, info = _read(arrays, num_reads, self.remove_unknown_kwargs(**options))

        # Every point is feasible, so a read that was stopped before it had one can still give one.
        zeros = np.zeros(len(arrays.kinds))
        points = [arrays.sample(read.x if len(read.x) else zeros)[: len(labels)] for read in reads]
        return dimod.SampleSet.from_samples_bqm((np.array(points, dtype=np.int8), labels), bqm, info=info)

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, *, num_reads: int = 1, **options: Unpack[SolverOptions]
    ) -> dimod.SampleSet:
        """A sample for each read that finds a feasible point. If there is none, `info["status"]` says why."""
        arrays, labels = Arrays.of_cqm(cqm), list(cqm.variables)
        reads, info = _read(arrays, num_reads, self.remove_unknown_kwargs(**options))

        points = [arrays.sample(read.x)[: len(labels)] for read in reads if not np.isnan(read.objective)]
        samples = np.array(points, dtype=np.float64).reshape(len(points), len(labels))
        return dimod.SampleSet.from_samples_cqm((samples, labels), cqm, info=info)


def _read(arrays: Arrays, num_reads: int, options: Mapping[str, Any]) -> tuple[list[ModelSolution], dict[str, Any]]:
    """Each read's answer, and how the best of them ended."""
    if count("num_reads", num_reads) == 0:
        raise ValueError("num_reads is 0, but must be at least 1")
    seed, limit, started = options.get("seed") or 0, options.get("time_limit"), time.perf_counter()

    reads = []
    for read in range(num_reads):
        # A limit that is not a positive number goes on as it is, to be refused or obeyed.
        share = limit
        if limit is not None and limit > 0:
            share = max(0.0, limit - (time.perf_counter() - started)) / (num_reads - read)
        reads.append(arrays.solve({**options, "seed": seed + read, "time_limit": share}))

    def rank(found: ModelSolution) -> tuple[bool, float]:
        is_proved = found.status in ("optimal", "infeasible", "unbounded")
        return not is_proved, np.inf if np.isnan(found.objective) else found.objective

    best = min(reads, key=rank)
    return reads, {
        "status": best.status,
        "bound": best.bound,
        "gap": best.gap,
        "seconds": time.perf_counter() - started,
    }
