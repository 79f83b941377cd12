#!/usr/bin/env python3
"""Remakes Table 2 of Pakbaznia, Fallah and Pedram, "Sizing and placement of charge recycling
transistors in MTCMOS circuits", on the corpus's ISCAS85 designs, as Markdown.

Flags after `--` go to `rowgate insert`, such as `-- --tech recycling-90nm --topology rail`.
Exits 1 if `lp` saves nothing, saves less than a baseline, or lengthens wake-up by over 10%.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

from benchmarking import ISCAS85, inputs_of, parse_arguments, print_row

METHODS = ["lp", "single", "uniform"]
# The paper's saving in percent by each method; it prints the baselines as points below its own.
PAPER = {
    "c432": (44, 31, 39),
    "c880": (41, 17, 29),
    "c1355": (43, 26, 32),
    "c3540": (44, 29, 35),
    "c5315": (46, 29, 38),
}
COLUMNS = ["design", *METHODS, "ideal", "`lp` um", "wake-up +%", "paper: " + ", ".join(METHODS)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", action="append", help="default: all ten")
    parser.add_argument("flags", nargs="*")
    options = parse_arguments(parser)

    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    rows, failed = [], False
    for design in options.design or ISCAS85:
        reports = [recycling(options, design, method) for method in METHODS]
        ours, savings = reports[0], [report["saving_pct"] for report in reports]
        failed |= savings[0] <= 0 or savings[0] < max(savings) or ours["wake_penalty_pct"] > 10
        row = savings + [ours[key] for key in ("ideal_saving_pct", "width_um", "wake_penalty_pct")]
        paper = ", ".join(map(str, PAPER.get(design, ())))
        print_row(design, *(f"{figure:.1f}" for figure in row), paper)
        rows.append(row)
    means = (f"{mean(column):.1f}" for column in zip(*rows, strict=True))
    print_row("mean", *means, "44.4, 25.9, 35.6")
    return int(failed)


def recycling(options: argparse.Namespace, design: str, method: str) -> dict[str, float]:
    """The `recycling` section of one run's report."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.def")
        inputs = inputs_of(f"nangate45/{design}", options.corpus, Path(folder))
        command = [options.rowgate, "insert", inputs.design, "-o", out, *inputs.flags()]
        command += [f"--recycle={method}", *options.flags]
        run = subprocess.run(command, check=False, capture_output=True, text=True)
        if run.returncode != 0:
            sys.exit(f"{design} with --recycle={method}:\n{run.stdout}{run.stderr}")
        section: dict[str, float] = json.loads(out.with_suffix(".json").read_text())["recycling"]
        return section


if __name__ == "__main__":
    sys.exit(main())
