"""`cargo xtask compare stages`: what each stage of `auto` adds, as the distance from the best answer of any stage."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

import fit_problems
from harness import Bench, duration, heading, main, row
from portfolio_problems import FILES, Market

EFFORTS = {"fast effort": "--effort fast", "normal effort": "--effort normal"}


def ladder(
    bench: Bench, task: str, cases: Iterable[Sequence[object]], stages: Mapping[str, str], sign: int = 1
) -> None:
    results = [[bench.l0(task, *case, *flags.split()) for flags in stages.values()] for case in cases]
    values = sign * np.array([[result["objective"] for result in own] for own in results])
    best = values.min(axis=1, keepdims=True)
    excess = (values - best) / np.maximum(np.abs(best), 1e-12)
    times = np.array([[result["seconds"]["solve"] for result in own] for own in results])
    for stage, own, seconds in zip(stages, excess.T, times.T, strict=True):
        figures = f"{np.expm1(np.log1p(own).mean()):.2%}", f"{(own < 1e-9).sum()} of {len(own)}"
        row(task, stage, *figures, duration(np.exp(np.log(seconds).mean())))


def stages(bench: Bench) -> None:
    if (data := bench.data) is None:
        return
    heading("Geometric means", "task", "up to", "from the best", "at the best", "time")
    fits = [problem.arguments for problem in fit_problems.public(data) if problem.name != "news20"]
    ladder(bench, "fit", ([*own, "-k", 10] for own in fits), {"one descent": "--method swap", **EFFORTS})
    markets = [Market.published(data / "portfolio" / name).arguments for name in FILES.values()]
    ladder(
        bench,
        "portfolio",
        ([*own, "-k", k] for own in markets for k in (5, 20)),
        {"one descent": "--method swap", **EFFORTS},
    )
    ladder(
        bench,
        "trend",
        ([data / "series/snp500.txt", "-k", k, "--degree", d] for k in (10, 30) for d in (1, 2)),
        EFFORTS,
    )
    for task, pattern, flags, sign in (
        ("bisect", "graphs/partition/*", [], 1),
        ("maxcut", "qubo/gset/*", [], -1),
        ("communities", "graphs/community/*.graph", [], -1),
        ("densest", "graphs/large/*", ["-k", 300], -1),
    ):
        ladder(bench, task, ([path, *flags] for path in sorted(data.glob(pattern))), EFFORTS, sign)


if __name__ == "__main__":
    main({"stages": stages}, ["numpy"])
