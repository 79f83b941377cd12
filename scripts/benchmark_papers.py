#!/usr/bin/env python3
"""Remakes the three papers' tables with rowgate's methods, and prints them as Markdown.

A figure in brackets is the paper's own. A star marks a run that does not meet its limits.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarking import ISCAS85, Inputs, inputs_of, parse_arguments, print_row, run_rowgate

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
ROW_CONDITIONS = (
    "--topology rail --ideal-supply --currents expected --activity 0.5 --max-slowdown 10%"
)

# Hwang, Rong and Pedram, tables 1 and 2, in percent: delay below corner's, delay below uniform's,
# and wirelength above corner's.
DISTRIBUTION = {
    "c432": (6.89, 2.25, 0.46),
    "c499": (6.76, 2.50, 0.86),
    "c880": (9.10, 2.17, 1.24),
    "c1355": (6.23, 4.53, 1.30),
    "c1908": (7.16, 3.20, 1.20),
    "c3540": (16.39, 5.08, 0.18),
    "c5315": (17.13, 5.40, 0.22),
    "c6288": (10.96, 4.31, 0.53),
    "c7552": (20.31, 5.09, 0.19),
}
# Pakbaznia and Pedram, in percent: width below each of the two baselines'.
BUDGET = {
    "c432": (57, 48),
    "c880": (55, 51),
    "c1355": (49, 54),
    "c3540": (57, 52),
    "c5315": (42, 40),
}
# Anis, Areibi, Mahmoud and Elmasry, table 3, each by bin packing and by set partitioning: switches,
# and the leakage and dynamic power saved over one switch, in percent.
CLUSTERS = {
    "adder4": ((2, 6), (95.6, 87), (14, 7)),
    "parity32": ((3, 6), (92.3, 85), (18.4, 9)),
    "multiplier6": ((3, 9), (94.9, 85), (31.4, 19)),
    "alu74181": ((6, 12), (93.2, 86), (17, 11)),
    "c499": ((8, 22), (95, 87), (20, 9)),
    "c432": ((16, 33), (99.5, 98.9), (2, 2)),
}


@dataclass(frozen=True)
class Run:
    report: dict[str, Any]

    def __getitem__(self, key: str) -> float:
        section, _, field = key.partition(".")
        return float(self.report[section][field])

    def below(self, other: "Run", key: str) -> float:
        return 100 * (1 - self[key] / other[key])

    def width(self) -> str:
        return f"{self['switches.width_um']:.1f}" + ("" if self.report["met"] else "*")


@dataclass(frozen=True)
class Bench:
    rowgate: Path
    corpus: Path

    def run(self, design: str, methods: str, flags: str) -> list[Run]:
        return [self.run_one(design, f"--method {method} {flags}") for method in methods.split()]

    def run_one(self, design: str, flags: str) -> Run:
        with tempfile.TemporaryDirectory() as name:
            folder, fixture = Path(name), FIXTURES / f"{design}.def"
            if fixture.is_file():
                inputs = Inputs("demo", fixture, [FIXTURES / "demo.lef"], [FIXTURES / "demo.lib"])
            else:
                inputs = inputs_of(f"nangate45/{design}", self.corpus, folder)
            cost = run_rowgate(self.rowgate, inputs, flags.split(), folder)
            if cost.status not in (0, 1):
                sys.exit(f"{cost.log}error: {design} failed with {flags}")
            return Run(json.loads((folder / "gated.json").read_text()))


def main() -> int:
    tables: dict[str, Callable[[Bench], None]] = {
        "distribution": distribution,
        "budget": budget,
        "clusters": clusters,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=tables, help="only this paper's")
    arguments = parse_arguments(parser)
    for name in [arguments.table] if arguments.table else tables:
        tables[name](Bench(arguments.rowgate, arguments.corpus))
    return 0


def distribution(bench: Bench) -> None:
    heading(
        "Switches | `corner` ns | `uniform` ns | `ostd` ns"
        " | Below `corner` % | Below `uniform` % | Wire above `corner` %"
    )
    gains = []
    for design in ISCAS85:
        published = DISTRIBUTION.get(design)
        runs = bench.run(design, "corner uniform ostd", f"{ROW_CONDITIONS} --no-fit")
        corner, uniform, ostd = runs
        gain = [ostd.below(other, "timing.gated_ns") for other in (corner, uniform)]
        gains.append([*gain, -ostd.below(corner, "placement.hpwl_after_um")])
        delays = [f"{run['timing.gated_ns']:.4f}" for run in runs]
        print_row(
            design, f"{ostd['switches.count']:.0f}", *delays, *beside(gains[-1], published, 2)
        )
    print_row("mean", *[""] * 4, *beside(means(gains), means(list(DISTRIBUTION.values())), 2))


def budget(bench: Bench) -> None:
    for flags in ("", "--max-bounce 30%"):
        print(f"\nWith the papers' conditions {flags}")
        heading(
            "`peak-current` um | `time-frame` um | `delay-budget` um"
            " | Below `peak-current` % | Below `time-frame` %"
        )
        gains = []
        for design in ISCAS85:
            published = BUDGET.get(design)
            methods = "peak-current time-frame delay-budget"
            runs = bench.run(design, methods, f"{ROW_CONDITIONS} {flags}")
            gains.append([runs[2].below(other, "switches.width_um") for other in runs[:2]])
            print_row(design, *(run.width() for run in runs), *beside(gains[-1], published))
        print_row("mean", *[""] * 3, *beside(means(gains), means(list(BUDGET.values()))))


def clusters(bench: Bench) -> None:
    methods = "single mutual-exclusion bin-packing set-partitioning"
    widths = " | ".join(f"`{method}` um" for method in methods.split())
    own = {design: bench.run(design, methods, "--no-fit") for design in CLUSTERS}
    figures = ("Clusters", "Leakage saved %", "Dynamic power saved %")
    heading(" | ".join(f"{what}, {how}" for what in figures for how in ("BP", "SP")))
    for design, (counts, leakage, dynamic) in CLUSTERS.items():
        single, _, *ours = own[design]
        print_row(
            design,
            *beside([run["clusters.count"] for run in ours], counts, decimals=0),
            *beside([run.below(single, "leakage.sleep_nw") for run in ours], leakage),
            *beside([100 * (1 - dynamic_uw(run) / dynamic_uw(single)) for run in ours], dynamic),
        )
    print("\nWidth with their own sizes, then fitted")
    heading(widths)
    for design in CLUSTERS:
        pairs = zip(own[design], bench.run(design, methods, ""), strict=True)
        print_row(design, *(f"{asked.width()}, {fit.width()}" for asked, fit in pairs))


def dynamic_uw(run: Run) -> float:
    """Of the logic and the switches. The default bounce limit is a tenth of the supply."""
    return run["current.average_ma"] * 10 * run["bounce.limit_mv"] + run["switches.dynamic_uw"]


def means(rows: Sequence[Sequence[float]]) -> list[float]:
    return [fmean(column) for column in zip(*rows, strict=True)]


def beside(
    ours: Sequence[float], published: Sequence[float] | None, decimals: int = 1
) -> list[str]:
    theirs = [f" ({paper:.{decimals}f})" for paper in published] if published else [""] * len(ours)
    return [f"{own:.{decimals}f}{paper}" for own, paper in zip(ours, theirs, strict=True)]


def heading(columns: str) -> None:
    print(f"\n| Design | {columns} |\n|---|" + "---:|" * len(columns.split("|")))


if __name__ == "__main__":
    sys.exit(main())
