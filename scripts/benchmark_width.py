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

from benchmark_speed import Inputs, inputs_of
from tile_design import constraints_of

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
    parser.add_argument("--corpus", type=Path, default=Path("../shared"))
    parser.add_argument("--rowgate", type=Path, default=Path("target/release/rowgate"))
    parser.add_argument("--seeds", type=int, default=4, help="how many other seeds")
    arguments = parser.parse_args()
    corpus, rowgate = arguments.corpus.resolve(), arguments.rowgate.resolve()
    files = sorted(corpus.glob("designs/*/*.def*"))
    names = arguments.designs or [f"{f.parent.name}/{f.name.partition('.')[0]}" for f in files]
    if not names or not rowgate.is_file():
        parser.error(f"this needs designs under {corpus}, and the program {rowgate}")

    print(row(HEADINGS), row(["---"] * len(HEADINGS)), sep="\n")
    ratios = []
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            inputs = inputs_of(name, corpus, Path(folder))
            ratio, cells = benchmark(rowgate, inputs, arguments.seeds, Path(folder))
        ratios.append(ratio)
        print(row([name, *cells]), flush=True)
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")
    return 0


def benchmark(rowgate: Path, inputs: Inputs, seeds: int, folder: Path) -> tuple[float, list[str]]:
    """The ratio of the widths, and the design's cells of the table."""
    gated, report = folder / "gated.def", folder / "gated.json"
    files = [f"--lef={lef}" for lef in inputs.lefs] + [f"--lib={lib}" for lib in inputs.libs]
    files.append(f"--sdc={constraints_of(inputs.design)}")

    def run(*words: str | Path) -> Report:
        done = subprocess.run([rowgate, *words, *files], capture_output=True, text=True)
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


def row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    sys.exit(main())
