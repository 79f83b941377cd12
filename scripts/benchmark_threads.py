#!/usr/bin/env python3
"""Times `rowgate insert` on one thread and on several, turn about, as Markdown.

On a shared machine a core's speed changes from run to run, so this gives medians, and also how
many cores a run keeps busy. Exits 1 if a run fails, or if the thread count changes any output.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarking import (
    Cost,
    Inputs,
    add_designs,
    inputs_of,
    parse_arguments,
    print_row,
    run_rowgate,
)

COLUMNS = ["Design", "One thread, s", "All, s", "Speed-up", "Of the best runs", "Cores busy"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_designs(parser)
    parser.add_argument("--jobs", type=int, default=2, help="the threads to compare with one")
    parser.add_argument("--runs", type=int, default=11, help="of each")
    arguments = parse_arguments(parser)
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")

    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    for name in arguments.designs:
        with tempfile.TemporaryDirectory() as folder:
            inputs = inputs_of(name, arguments.corpus, Path(folder))
            pairs = [run_pair(inputs, arguments, Path(folder)) for _ in range(arguments.runs)]
        one, many = [alone.seconds for alone, _ in pairs], [shared.seconds for _, shared in pairs]
        busy = median(shared.cpu_seconds / shared.seconds for _, shared in pairs)
        figures = [median(one), median(many), median(one) / median(many), min(one) / min(many)]
        print_row(name, *(f"{figure:.2f}" for figure in [*figures, busy]))
    return 0


def run_pair(inputs: Inputs, arguments: argparse.Namespace, folder: Path) -> tuple[Cost, Cost]:
    """The costs on one thread and on `--jobs`."""
    costs, outputs = [], []
    for jobs in (1, arguments.jobs):
        cost = run_rowgate(arguments.rowgate, inputs, ["--jobs", str(jobs)], folder)
        if cost.status != 0:
            sys.exit(f"{cost.log}error: {inputs.design.name} failed with status {cost.status}")
        costs.append(cost)
        outputs.append([path.read_bytes() for path in sorted(folder.glob("gated.*"))])
    if outputs[0] != outputs[1]:
        sys.exit(f"error: the outputs of {inputs.design.name} depend on the thread count")
    return costs[0], costs[1]


if __name__ == "__main__":
    sys.exit(main())
