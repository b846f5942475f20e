"""What every comparison needs: its options, running `l0`, running a peer safely, and printing tables."""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

THREADS = 2
PEER_SECONDS = 400

# A child's peak memory starts from its parent's, so `l0` is measured from a small process in between.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass
class Bench:
    binary: Path
    data: Path | None
    scratch: Path
    # With any flags that a script adds for itself.
    options: argparse.Namespace = field(default_factory=argparse.Namespace)
    misses: int = 0

    def command(self, arguments: Iterable[object]) -> list[str]:
        return [str(self.binary), *map(str, arguments), "--json", "--threads", str(THREADS)]

    def l0(self, *arguments: object) -> dict[str, Any]:
        result: dict[str, Any] = json.loads(subprocess.check_output(self.command(arguments)))
        return result

    def attempt(self, *arguments: object) -> dict[str, Any]:
        """The result of a run that may end with no feasible point, and so exit with 1."""
        result: dict[str, Any] = json.loads(subprocess.run(self.command(arguments), stdout=subprocess.PIPE).stdout)
        return result

    def peak_bytes(self, *arguments: object) -> int:
        return int(subprocess.check_output([sys.executable, "-S", "-c", PEAK_MEMORY, *self.command(arguments)]))

    def verdict(self, is_met: bool) -> str:
        self.misses += not is_met
        return "ok" if is_met else "MISSED"


def isolated(function: Callable[[], T]) -> T | None:
    """The function's result from a process of its own, or None if it crashes or takes too long."""

    def serve(sender: Connection) -> None:
        sender.send(function())

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=serve, args=(sender,))
    process.start()
    sender.close()
    try:
        result: T | None = receiver.recv() if receiver.poll(PEER_SECONDS) else None
    except EOFError:
        result = None
    process.kill()
    process.join()
    return result


def known_optima(data: Path, folder: str) -> dict[Path, float]:
    """The value that `best.tsv` gives for each file under `folder`."""
    lines = (line.split("\t") for line in (data / "best.tsv").read_text().splitlines())
    return {data / fields[0]: float(fields[2]) for fields in lines if fields[0].startswith(f"{folder}/")}


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(first: object, *others: object) -> None:
    print(f"| {first!s:<22} | " + " | ".join(f"{cell!s:>15}" for cell in others) + " |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{int(seconds < 0.01)}f} ms"


def main(
    sections: Mapping[str, Callable[[Bench], None]],
    peers: Iterable[str],
    add_flags: Callable[[argparse.ArgumentParser], None] = lambda _: None,
) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--data", type=Path, default=os.environ.get("L0_DATA"), help="the benchmark data folder")
    parser.add_argument("--only", default=",".join(sections), help="sections to run (default: %(default)s)")
    add_flags(parser)
    options = parser.parse_args()
    if unknown := set(options.only.split(",")) - set(sections):
        parser.error(f"no section {', '.join(sorted(unknown))}; there are {', '.join(sections)}")
    if options.data is not None and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    print(f"{THREADS} threads; " + ", ".join(f"{peer} {version(peer)}" for peer in peers))
    if options.data is None:
        print("No --data or L0_DATA, so only generated problems are run.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.binary, options.data, Path(scratch), options)
        for name in options.only.split(","):
            sections[name](bench)
    print(f"\nTargets missed: {bench.misses}")
