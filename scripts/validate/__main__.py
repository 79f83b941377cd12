"""Checks rowgate's figures against ngspice, OpenSTA and KLayout, for docs/accuracy.md.

A figure out of its bounds is printed in bold, and makes the exit status 1.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import average, bounce, derates, devices, plot, sleep, supplies
from .corpus import Corpus
from .table import Table

PARTS = ("network", "transistors", "wake", "recycling", "average", "derates", "supplies", "stock")
NETWORKS = ["nangate45/c880", "nangate45/gcd", "sky130hd/c432"]
SMALL = [f"nangate45/{name}" for name in ("alu74181", "c432", "c880", "gcd")]
GCDS = [f"{platform}/gcd" for platform in ("nangate45", "sky130hd", "ihp-sg13g2", "asap7")]
TIMED = [*SMALL, "sky130hd/c432", *GCDS[1:]]


def has(program: str, part: str) -> bool:
    found = shutil.which(program) is not None
    if not found:
        print(f"Skipped, as `{program}` is not on the path: {part}.\n")
    return found


def tables(corpus: Corpus, parts: list[str], quick: bool, picture: Path | None) -> Iterator[Table]:
    pdk = corpus.pdk(SMALL[0])
    cases = [(design, gate) for design in SMALL for gate in ("footer", "header")]
    cases = cases[:1] if quick else cases
    matched, scales = devices.matched(pdk, corpus.scratch)
    if "network" in parts:
        yield bounce.networks(corpus, NETWORKS)
    if "transistors" in parts:
        yield devices.comparison(pdk, matched, scales)
        table, points = bounce.transistors(corpus, matched, cases)
        if picture is not None:
            picture.write_text(plot.svg(points))
        yield table
    if "wake" in parts:
        yield sleep.wake_ups(corpus, matched, cases)
    if "recycling" in parts:
        yield sleep.recycling(corpus, matched, SMALL[:1] if quick else SMALL)
    timed = NETWORKS if quick else TIMED
    if "average" in parts and has("openroad", "average current"):
        yield average.currents(corpus, timed)
    if "derates" in parts:
        yield derates.on_netlists(corpus, timed)
    if "derates" in parts and has("openroad", "derates on the layout"):
        yield derates.on_layouts(corpus, timed)
    if "supplies" in parts:
        styled = [(design, style) for design in GCDS for style in supplies.STYLES]
        yield supplies.extracted(corpus, styled[:3] if quick else styled)
    if "stock" in parts:
        yield bounce.transistors(corpus, devices.stock(pdk), cases)[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rowgate", type=Path, help="the binary")
    add("--corpus", type=Path, default=Path("../shared"))
    add("--only", choices=PARTS, action="append", help="a part to run; all but `stock` by default")
    add("--quick", action="store_true", help="fewer designs, and one at transistor level")
    add("--plot", type=Path, metavar="SVG", help="draw predicted against simulated bounce")
    add("--keep", type=Path, metavar="FOLDER", help="leave the layouts and decks here")
    add("--flags", default="", help="more flags for every `rowgate insert`")
    given = parser.parse_args()
    misses = 0
    with tempfile.TemporaryDirectory() as temporary:
        scratch: Path = given.keep or Path(temporary)
        scratch.mkdir(parents=True, exist_ok=True)
        flags = tuple(given.flags.split())
        corpus = Corpus(given.rowgate.resolve(), given.corpus.resolve(), scratch.resolve(), flags)
        for table in tables(corpus, given.only or list(PARTS[:-1]), given.quick, given.plot):
            print(table.markdown(), flush=True)
            misses += table.misses
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
