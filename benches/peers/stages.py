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


def duel(bench: Bench, task: str, cases: Iterable[Sequence[object]], method: str, sign: int = 1) -> None:
    """The search from a paper's answer, against `auto` in the time that those two take together."""
    gains, slowdowns = [], []
    for case in cases:
        started = bench.l0(task, *case, "--method", method, "--refine")
        seconds, plain = started["seconds"]["solve"], bench.l0(task, *case)
        slowdowns.append(seconds / plain["seconds"]["solve"])
        if slowdowns[-1] > 1:
            plain = bench.l0(task, *case, "--effort", "max", "--time-limit", seconds)
        gains.append(sign * (plain["objective"] - started["objective"]) / abs(plain["objective"]))
    signs = np.sign(np.round(gains, 9))
    tally = ", ".join(str((signs == outcome).sum()) for outcome in (1, 0, -1))
    row(task, method, tally, f"{np.mean(gains):+.2%}", f"{np.exp(np.log(slowdowns).mean()):.1f}")


def starts(bench: Bench) -> None:
    if (data := bench.data) is None:
        return
    heading("A paper's answer as the start", "task", "method", "better, equal, worse", "mean gain", "times auto's time")
    fits = [
        [*fit_problems.table(data, file).arguments, "-k", k] for file in list(fit_problems.TABLES)[:3] for k in (10, 20)
    ]
    for method in ("mpec-epm", "mpec-adm", "prox-pgm"):
        duel(bench, "fit", fits, method)
    duel(bench, "trend", ([data / "series/snp500.txt", "-k", k] for k in (10, 30)), "mpec-epm")
    for task, folder, names, flags, sign in (
        ("bisect", "graphs/partition", "add20.graph data.graph 3elt.graph crack.graph cti.graph", [], 1),
        ("maxcut", "qubo/gset", "G1.txt G14.txt G22.txt G32.txt G35.txt G55.txt G70.txt", [], -1),
        ("communities", "graphs/community", "jazz.graph email.graph polblogs.graph power.graph", ["-k", 8], -1),
        (
            "densest",
            "graphs/large",
            "CA-GrQc.txt ca-HepTh.txt.gz wiki-Vote.txt wordassociation-2011.txt",
            ["-k", 1000],
            -1,
        ),
    ):
        duel(bench, task, ([data / folder / name, *flags] for name in names.split()), "mpec-epm", sign)


if __name__ == "__main__":
    main({"stages": stages, "starts": starts}, ["numpy"])
