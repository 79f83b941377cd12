#!/usr/bin/env python3
"""Checks with KLayout's net extraction that each supply of a DEF is one piece, apart from the rest.

    extract_supplies.py gated.def --lef tech.lef --lef cells.lef --lef gated.cells.lef

KLayout reads the files and joins the metal, the cells' pins included; nothing of rowgate takes
part. Exits 1 if a supply is in pieces or touches another. Needs the klayout package of Debian or
of PyPI.
"""

# KLayout has no type stubs in Debian.
# ruff: noqa: ANN401

import argparse
import importlib
import os
import re
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

DEBIAN_KLAYOUT = Path("/usr/lib/klayout")
NET_PROPERTY = 1
LAYER = re.compile(r"^\s*LAYER\s+(\S+)\s[^;]*?TYPE\s+(?:ROUTING|CUT)\b", re.M | re.I)


def load_klayout() -> Any:
    """Debian's module finds its libraries only through the environment, so that starts anew."""
    try:
        return importlib.import_module("klayout.db")
    except ImportError:
        paths = {"PYTHONPATH": f"{DEBIAN_KLAYOUT}/pymod", "LD_LIBRARY_PATH": str(DEBIAN_KLAYOUT)}
        if not DEBIAN_KLAYOUT.is_dir() or paths.items() <= os.environ.items():
            sys.exit("KLayout is missing: apt install klayout, or pip install klayout")
        os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | paths)


db = load_klayout()


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("design", type=Path)
    parser.add_argument("--lef", type=Path, action="append", required=True)
    arguments = parser.parse_args()

    pieces = extract(read(arguments.design, arguments.lef), layer_stack(arguments.lef))
    owners: dict[int, set[str]] = defaultdict(set)
    for supply, found in pieces.items():
        for piece in found:
            owners[piece].add(supply)
    faults = 0
    for supply, found in sorted(pieces.items()):
        others = sorted({owner for piece in found for owner in owners[piece]} - {supply})
        whole = "one piece" if len(found) == 1 else f"{len(found)} pieces"
        print(f"{supply}: {whole}, " + (f"shorted to {', '.join(others)}" if others else "apart"))
        faults += len(found) != 1 or bool(others)
    if not pieces:
        print("the design has no special wiring")
    return 1 if faults or not pieces else 0


def layer_stack(lefs: list[Path]) -> list[str]:
    """The routing and cut layers, from the bottom up."""
    texts = (re.sub(r"#.*", "", lef.read_text(encoding="latin-1")) for lef in lefs)
    return list(dict.fromkeys(name for text in texts for name in LAYER.findall(text)))


def read(design: Path, lefs: list[Path]) -> Any:
    """The layout, with each special wire tagged by its net, and without signal routing."""
    options = db.LoadLayoutOptions()
    config = options.lefdef_config
    config.dbu = 0.00025
    config.lef_files = [str(lef.resolve()) for lef in lefs]
    config.read_lef_with_def = False
    config.macro_resolution_mode = 1  # Take cells from LEF, even where they name a FOREIGN layout.
    config.net_property_name = NET_PROPERTY
    config.produce_routing = config.produce_obstructions = config.produce_blockages = False
    config.pins_suffix = config.lef_pins_suffix = ""
    config.pins_datatype = config.lef_pins_datatype = 0
    layout = db.Layout()
    layout.read(str(design), options)
    return layout


def extract(layout: Any, stack: list[str]) -> dict[str, set[int]]:
    """For each special net, the extracted nets that its wires belong to."""
    top = max(layout.top_cells(), key=lambda cell: cell.child_instances())
    indexes = {layout.get_info(index).name: index for index in layout.layer_indexes()}
    extractor = db.LayoutToNetlist(top.name, layout.dbu)
    regions, probes = {}, []
    for name in stack:
        regions[name] = db.Region()
        if name in indexes:
            regions[name].insert(top.begin_shapes_rec(indexes[name]))
            tagged = (s for s in top.shapes(indexes[name]).each() if s.property(NET_PROPERTY))
            probes += [(s.property(NET_PROPERTY), name, s.bbox().center()) for s in tagged]
        extractor.register(regions[name], name)
        extractor.connect(regions[name])
    for lower, upper in pairwise(stack):
        extractor.connect(regions[lower], regions[upper])
    extractor.extract_netlist()

    pieces: dict[str, set[int]] = defaultdict(set)
    for supply, layer, point in probes:
        pieces[supply].add(extractor.probe_net(regions[layer], point).cluster_id)
    return pieces


if __name__ == "__main__":
    sys.exit(main())
