"""`cargo xtask reproduce PAPER`: a paper's experiments, with l0's methods beside its rivals and its published
values.
"""

import argparse
import os
import tempfile
from pathlib import Path

import alpa
import binary_mpec
import nrw
import prox_pgm
import sparse_mpec
from harness import Bench
from report import Report

PAPERS = {
    "sparse-mpec": ("Yuan and Ghanem: sparsity constrained minimization by MPEC", sparse_mpec.run),
    "binary-mpec": ("Yuan and Ghanem: binary optimization by MPEC", binary_mpec.run),
    "prox-pgm": ("Banjac and Goulart: convex problems with cardinality constraints", prox_pgm.run),
    "alpa": ("Teng, Yang, Yu and Song: ALPA", alpa.run),
    "nrw": ("Zhao and Luo: the sparsest points of polyhedral sets", nrw.run),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask reproduce")
    parser.add_argument("paper", choices=[*PAPERS, "all"])
    parser.add_argument("--quick", action="store_true", help="small generated instances only")
    parser.add_argument("--data", type=Path, default=os.environ.get("L0_DATA"), help="the benchmark data folder")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--output", type=Path, required=True)
    options = parser.parse_args()
    if not options.quick and options.paper not in ("prox-pgm", "nrw") and not (options.data and options.data.is_dir()):
        parser.error("the full tables need the data folder, as --data or L0_DATA; --quick needs none")
    for name in PAPERS if options.paper == "all" else [options.paper]:
        (folder := options.output / (name + "-quick" * options.quick)).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            report = Report(
                Bench(options.binary, None if options.quick else options.data, Path(scratch)), folder, options.quick
            )
            PAPERS[name][1](report)
        report.write(PAPERS[name][0])


if __name__ == "__main__":
    main()
