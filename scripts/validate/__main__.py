"""Checks rowgate's figures against ngspice and OpenSTA, and prints the tables of docs/accuracy.md.

A figure out of its bounds is printed in bold, and makes the exit status 1.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import average, bounce, devices, plot, sleep
from .corpus import Corpus
from .table import Table

PARTS = ("network", "transistors", "wake", "recycling", "average", "stock")
NETWORKS = ["nangate45/c880", "nangate45/gcd", "sky130hd/c432"]
SMALL = [f"nangate45/{name}" for name in ("alu74181", "c432", "c880", "gcd")]
AVERAGED = [*SMALL, "sky130hd/c432", "sky130hd/gcd", "ihp-sg13g2/gcd", "asap7/gcd"]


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
    if "average" in parts and shutil.which("openroad") is None:
        print("Average current is left out: `openroad` is not on the path.\n")
    elif "average" in parts:
        yield average.currents(corpus, AVERAGED)
    if "stock" in parts:
        yield bounce.transistors(corpus, devices.stock(pdk), cases)[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rowgate", type=Path, help="the binary")
    add("--corpus", type=Path, default=Path("../shared"))
    add("--only", choices=PARTS, action="append", help="a part to run; all but `stock` by default")
    add("--quick", action="store_true", help="simulate one design's transistors, not eight")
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
