"""KLayout's own extraction of the true and the virtual supplies."""

import subprocess
import sys
from pathlib import Path

from .corpus import Corpus
from .table import Table

EXTRACTOR = Path(__file__).parents[1] / "extract_supplies.py"
# With the count of supplies that each must leave.
STYLES = {"footer": ((), 3), "header": (("--gate=header",), 3), "recycle": (("--recycle",), 4)}


def extracted(corpus: Corpus, cases: list[tuple[str, str]]) -> Table:
    """Each case is a design and one of `STYLES`."""
    table = Table("Supplies, by KLayout", ("Design", "Gate", "Each in one piece, and apart"))
    for design, style in cases:
        flags, count = STYLES[style]
        gated = corpus.insert(design, style, *flags) if flags else corpus.plain(design)
        command = [sys.executable, str(EXTRACTOR), str(gated.file("def"))]
        command += [f"--lef={lef}" for lef in [*corpus.lefs(design), gated.file("cells.lef")]]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        lines = done.stdout.splitlines()
        if not lines:
            raise RuntimeError(f"KLayout extracted nothing from {design}:\n{done.stderr[-1500:]}")
        holds = done.returncode == 0 and len(lines) == count
        found = ", ".join(line.split(":")[0] for line in lines) if holds else "; ".join(lines)
        table.rows.append((design, style, table.bounded(found, holds)))
    return table
