"""`l0 solve` on models with discrete variables, beside CPLEX's free edition and SCIP.

Every objective is recomputed from the solver's point and the file, and a point that misses a constraint counts as none.
An excess is the share of the best known value by which an objective is worse than it, or the plain difference from 0.
"""

import argparse
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

import numpy as np

from harness import Bench, duration, heading, isolated, known_optima, main, row
from model_peers import MOST_VIOLATION_OF_PEERS, PEERS, Checker

# The excess that counts as none. Some known values have only six digits.
REACHED = 1e-6
SEARCH_SECONDS = 5
BUY_IN_SECONDS = 30
LINEAR_SECONDS = 60


@dataclass
class Result:
    """A missing point has an infinite excess, and a missing bound an infinite gap."""

    excess: float
    gap: float
    is_proved: bool
    seconds: float
    # Only l0 says when it first had its final objective.
    seconds_to_best: float = np.inf

    def shown_excess(self) -> str:
        return "no point" if np.isinf(self.excess) else "0" if abs(self.excess) <= REACHED else percent(self.excess)

    def shown_proof(self) -> str:
        return duration(self.seconds) if self.is_proved else f"gap {percent(self.gap)}"


class Case:
    """A file and its best known value."""

    def __init__(self, bench: Bench, path: Path, known: float) -> None:
        self.bench, self.path, self.known, self.checker = bench, path, known, Checker(path)
        self.name = path.name.split(".")[0]

    def excess(self, objective: float) -> float:
        sign = -1 if self.checker.is_maximized else 1
        return np.inf if np.isnan(objective) else sign * (objective - self.known) / (abs(self.known) or 1)

    def result(self, objective: float, bound: float | None, is_proved: bool, seconds: float) -> Result:
        gap = np.inf if bound is None or np.isnan(objective) else abs(objective - bound) / (abs(objective) or 1)
        excess = self.excess(objective)
        return Result(excess, gap, is_proved and excess <= 10 * REACHED, seconds)

    def l0(self, *flags: object) -> Result:
        found = self.bench.attempt("solve", self.path, *flags)
        objective = self.checker.objective(found["x"])
        if found["x"] and not np.isclose(objective, found["objective"], rtol=1e-8, atol=1e-9):
            raise ValueError(f"{self.name}: l0 reports {found['objective']}, but its point gives {objective}")
        if found["status"] == "infeasible" or (found["bound"] is not None and self.excess(found["bound"]) > REACHED):
            raise ValueError(f"{self.name}: {found['status']} with the bound {found['bound']} rules out {self.known}")

        result = self.result(objective, found["bound"], found["status"] == "optimal", found["seconds"]["solve"])
        result.seconds_to_best = found["seconds"].get("best", np.inf)
        return result

    def peers(self, seconds: float) -> dict[str, Result | None]:
        """None stands for a peer that does not take the model, or that crashed."""
        results: dict[str, Result | None] = dict.fromkeys(peers_of(self.bench))
        for name in results:
            if run := isolated(partial(PEERS[name], self.path, seconds)):
                objective = self.checker.objective(run.x, MOST_VIOLATION_OF_PEERS)
                results[name] = self.result(objective, run.bound, run.is_proved, run.seconds)
        return results


def peers_of(bench: Bench) -> list[str]:
    return [] if bench.options.no_peers else list(PEERS)


def is_chosen(bench: Bench, name: str) -> bool:
    return fnmatch(name, f"*{bench.options.match}*")


def cases(bench: Bench, *folders: str) -> Iterator[Case]:
    if bench.data is None:
        return
    for folder in folders:
        for path, known in known_optima(bench.data, f"models/{folder}").items():
            if is_chosen(bench, path.name):
                yield Case(bench, path, known)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def excesses(peers: dict[str, Result | None]) -> list[str]:
    return [result.shown_excess() if result else "not taken" for result in peers.values()]


def proofs(peers: dict[str, Result | None]) -> list[str]:
    return [result.shown_proof() if result else "not taken" for result in peers.values()]


def binary(bench: Bench) -> None:
    heading(f"Binary models: excess in {SEARCH_SECONDS} s at max effort", "file", "l0", "reached at", *peers_of(bench))
    own: list[Result] = []
    theirs: list[dict[str, Result | None]] = []
    for case in cases(bench, "binary"):
        own.append(found := case.l0("--effort", "max", "--time-limit", SEARCH_SECONDS))
        theirs.append(case.peers(SEARCH_SECONDS))
        reached_at = duration(found.seconds_to_best) if found.excess <= REACHED else ""
        row(case.name, found.shown_excess(), reached_at, *excesses(theirs[-1]))
    if not own:
        return

    heading("Binary models in all", "figure", "value", "target")
    count, feasible = len(own), sum(found.excess < np.inf for found in own)
    reached = sum(found.excess <= REACHED for found in own)
    median = statistics.median(found.seconds_to_best if found.excess <= REACHED else np.inf for found in own)
    row("feasible", f"{feasible} of {count}", bench.verdict(feasible == count))
    row("best known value", f"{reached} of {count}", bench.verdict(reached >= 0.75 * count))
    row("median time to it", duration(median), bench.verdict(median <= SEARCH_SECONDS / 10))
    for name in peers_of(bench):
        pairs = [(found, peer) for found, peers in zip(own, theirs, strict=True) if (peer := peers[name])]
        better = sum(peer.excess < found.excess - REACHED for found, peer in pairs)
        row(f"{name} reaches it", f"{sum(peer.excess <= REACHED for _, peer in pairs)} of {len(pairs)}", "")
        row(f"{name} is better", f"{better} of {len(pairs)}", bench.verdict(better == 0))


def knapsack(bench: Bench) -> None:
    title = f"Knapsacks and diversity: excess at normal effort, and the peers' in {SEARCH_SECONDS} s"
    heading(title, "file", "l0", "reached at", "time", *peers_of(bench), "target")
    for case in cases(bench, "knapsack", "diversity"):
        found = case.l0()
        cells = [found.shown_excess(), duration(found.seconds_to_best), duration(found.seconds)]
        row(case.name, *cells, *excesses(case.peers(SEARCH_SECONDS)), bench.verdict(found.excess <= REACHED))


def mixed(bench: Bench) -> None:
    title = f"Mixed models: excess in {SEARCH_SECONDS} s at max effort"
    heading(title, "file", "l0", "reached at", *peers_of(bench), "within 1%")
    for case in cases(bench, "mixed"):
        found = case.l0("--effort", "max", "--time-limit", SEARCH_SECONDS)
        cells = [found.shown_excess(), duration(found.seconds_to_best), *excesses(case.peers(SEARCH_SECONDS))]
        row(case.name, *cells, bench.verdict(found.excess <= 0.01))


def buy_in(bench: Bench) -> None:
    theirs = [f"{name} {part}" for part in ["excess", "proof"] for name in peers_of(bench)]
    title = f"Buy-in portfolios: excess at normal effort, and proofs in {BUY_IN_SECONDS} s"
    heading(title, "file", "l0", "time", "within 0.01%", "proof", "gap under 0.1%", *theirs)
    for case in cases(bench, "buy-in"):
        found, proved = case.l0(), case.l0("--certify", "--time-limit", BUY_IN_SECONDS)
        peers = case.peers(BUY_IN_SECONDS)
        search = [found.shown_excess(), duration(found.seconds), bench.verdict(found.excess <= 1e-4)]
        proof = [proved.shown_proof(), bench.verdict(proved.gap < 1e-3)]
        row(case.name, *search, *proof, *excesses(peers), *proofs(peers))


def linear(bench: Bench) -> None:
    heading(f"Linear models: proofs in {LINEAR_SECONDS} s", "file", "excess", "l0", *peers_of(bench))
    are_proved = []
    for case in cases(bench, "linear"):
        found = case.l0("--certify", "--time-limit", LINEAR_SECONDS)
        are_proved.append(found.is_proved)
        row(case.name, found.shown_excess(), found.shown_proof(), *proofs(case.peers(LINEAR_SECONDS)))
    if are_proved:
        proved, count = sum(are_proved), len(are_proved)
        print(f"\nProved: {proved} of {count}; four in five: {bench.verdict(5 * proved >= 4 * count)}")


def cvxpy(bench: Bench) -> None:
    # Only this section needs the package `l0opt`, which takes minutes to build.
    from model_cvxpy import compare

    compare(bench, partial(is_chosen, bench))


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-peers", action="store_true", help="run l0 alone")
    parser.add_argument("--match", default="", metavar="GLOB", help="only the problems with this in their names")


if __name__ == "__main__":
    sections = [binary, knapsack, mixed, buy_in, linear, cvxpy]
    named = {section.__name__.replace("_", "-"): section for section in sections}
    main(named, ["cplex", "pyscipopt", "cvxpy"], add_flags)
