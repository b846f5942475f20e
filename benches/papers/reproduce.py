"""`cargo xtask reproduce PAPER`: a paper's experiments, with l0's methods beside its rivals and its published
values.
"""

import argparse
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import alpa
import binary_mpec
import nrw
import prox_pgm
import sparse_mpec
from harness import Bench
from report import Report

PAPERS: dict[str, tuple[str, Sequence[Callable[[Report], None]]]] = {
    "sparse-mpec": ("Yuan and Ghanem: sparsity constrained minimization by MPEC", sparse_mpec.PARTS),
    "binary-mpec": ("Yuan and Ghanem: binary optimization by MPEC", binary_mpec.PARTS),
    "prox-pgm": ("Banjac and Goulart: convex problems with cardinality constraints", (prox_pgm.run,)),
    "alpa": ("Teng, Yang, Yu and Song: ALPA", (alpa.run,)),
    "nrw": ("Zhao and Luo: the sparsest points of polyhedral sets", (nrw.run,)),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask reproduce")
    parser.add_argument("paper", choices=[*PAPERS, "all"])
    parser.add_argument("--quick", action="store_true", help="small generated instances only")
    parser.add_argument("--only", help="parts of an MPEC paper to run, such as trend,fields")
    parser.add_argument("--data", type=Path, default=os.environ.get("L0_DATA"), help="the benchmark data folder")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--output", type=Path, required=True)
    options = parser.parse_args()
    if not options.quick and options.paper not in ("prox-pgm", "nrw") and not (options.data and options.data.is_dir()):
        parser.error("the full tables need the data folder, as --data or L0_DATA; --quick needs none")
    for name in PAPERS if options.paper == "all" else [options.paper]:
        title, parts = PAPERS[name]
        if options.only:
            named = {part.__name__: part for part in parts}
            if unknown := set(options.only.split(",")) - set(named):
                parser.error(f"{name} has no part {', '.join(sorted(unknown))}; it has {', '.join(named)}")
            parts = [named[part] for part in options.only.split(",")]
        (folder := options.output / (name + "-quick" * options.quick)).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            report = Report(
                Bench(options.binary, None if options.quick else options.data, Path(scratch)), folder, options.quick
            )
            for part in parts:
                part(report)
        report.write(title)


if __name__ == "__main__":
    main()
