"""Runs ngspice."""

import re
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

FIGURE = re.compile(r"^(\w+)\s*=\s*([-+]?[\d.]+(?:e[-+]?\d+)?)", re.MULTILINE | re.IGNORECASE)


class Figures(dict[str, float]):
    """What a deck printed as `name = number`. A missing name raises, with ngspice's last words."""

    def __init__(self, output: str) -> None:
        super().__init__((name, float(value)) for name, value in FIGURE.findall(output))
        self.output = output

    def __missing__(self, name: str) -> float:
        raise RuntimeError(f"ngspice printed no `{name}`:\n{self.output[-1500:]}")


def run(deck: str) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        # Its threads spin while they wait, which on a busy machine costs many times the work.
        Path(folder, ".spiceinit").write_text("set num_threads=1\n")
        Path(folder, "deck.sp").write_text(deck)
        done = subprocess.run(
            ["ngspice", "-b", "deck.sp"], cwd=folder, capture_output=True, text=True, check=False
        )
    return Figures(done.stdout + done.stderr)


def includes(files: Iterable[Path]) -> str:
    return "".join(f'.include "{file.resolve()}"\n' for file in files)
