#!/usr/bin/env python3
"""Prints the table of `joint` against `array` on corpus designs, as Markdown.

Each `joint` layout is also measured with other seeds, and the table gives the most of either
limit that any of them used.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarking import Inputs, inputs_of, parse_arguments, print_row

Report = dict[str, Any]

HEADINGS = [
    "Design",
    "`array` µm",
    "`joint` µm",
    "Ratio",
    "Switches",
    "Area %",
    "Added mV",
    "Slowdown %",
    "Other seeds",
]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", help="PLATFORM/NAME [default: all]")
    parser.add_argument("--seeds", type=int, default=4, help="how many other seeds")
    arguments = parse_arguments(parser)
    corpus, rowgate = arguments.corpus, arguments.rowgate
    files = sorted(corpus.glob("designs/*/*.def*"))
    names = arguments.designs or [f"{f.parent.name}/{f.name.partition('.')[0]}" for f in files]
    if not names:
        parser.error(f"there are no designs under {corpus}")

    print_row(*HEADINGS)
    print_row(*["---"] * len(HEADINGS))
    ratios = []
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            inputs = inputs_of(name, corpus, Path(folder))
            ratio, cells = benchmark(rowgate, inputs, arguments.seeds, Path(folder))
        ratios.append(ratio)
        print_row(name, *cells)
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")
    return 0


def benchmark(rowgate: Path, inputs: Inputs, seeds: int, folder: Path) -> tuple[float, list[str]]:
    """The ratio of the widths, and the design's cells of the table."""
    gated, report = folder / "gated.def", folder / "gated.json"

    def run(*words: str | Path) -> Report:
        done = subprocess.run([rowgate, *words, *inputs.flags()], capture_output=True, text=True)
        # Another seed may pass a limit by a little, which is what is being measured.
        if done.returncode > (words[0] == "analyze") or done.returncode < 0:
            sys.exit(f"{inputs.design.name}: {done.stdout}{done.stderr}")
        return dict(json.loads(report.read_text()))

    array = run("insert", inputs.design, "-o", gated, "--method=array")["switches"]["width_um"]
    joint = run("insert", inputs.design, "-o", gated)
    others = [run("analyze", gated, "--json", report, f"--seed={2 + n}") for n in range(seeds)]
    switches = joint["switches"]
    ratio: float = switches["width_um"] / array
    return ratio, [
        f"{array:.1f}",
        f"{switches['width_um']:.1f}",
        f"{ratio:.2f}",
        str(switches["count"]),
        f"{switches['area_pct']:.1f}",
        f"{joint['bounce']['added_mv']:.1f}",
        f"{joint['timing']['slowdown_pct']:.2f}",
        f"{max(map(usage, others)):.2f}" if others else "",
    ]


def usage(report: Report) -> float:
    bounce, timing = report["bounce"], report["timing"]
    shares = bounce["added_mv"] / bounce["limit_mv"], timing["slowdown_pct"] / timing["limit_pct"]
    return float(max(shares))


if __name__ == "__main__":
    sys.exit(main())
