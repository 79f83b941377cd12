"""Runs rowgate on a design of the corpus."""

import json
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .devices import Devices

LIMIT_PCT = 5.0


@dataclass(frozen=True)
class Gated:
    """The outputs of one run."""

    stem: Path

    def read(self, suffix: str) -> str:
        return self.file(suffix).read_text()

    def file(self, suffix: str) -> Path:
        return Path(f"{self.stem}.{suffix}")

    def report(self) -> dict[str, Any]:
        return dict(json.loads(self.read("json")))

    def figure(self, key: str) -> float:
        """The number at a dotted key of the report."""
        found: Any = self.report()
        for part in key.split("."):
            found = found[part]
        return float(found)


@dataclass(frozen=True)
class Corpus:
    rowgate: Path
    folder: Path
    scratch: Path
    flags: tuple[str, ...]
    finished: set[Gated] = field(default_factory=set)

    def pdk(self, design: str) -> Path:
        """`design` is a platform and a name, such as `nangate45/gcd`."""
        return self.folder / "pdk" / design.split("/")[0]

    def lefs(self, design: str) -> list[Path]:
        return sorted(self.pdk(design).glob("*.lef"))

    def libraries(self, design: str) -> list[Path]:
        return sorted(self.pdk(design).glob("*.lib*"))

    def sdc(self, design: str) -> Path:
        return self.folder / "designs" / f"{design}.sdc"

    def plain(self, design: str) -> Gated:
        return self.insert(design, "plain", "--emit=spice,verilog,derate")

    def without_wires(self, design: str) -> Gated:
        """For a tool that is given none."""
        profile = self.scratch / "no-wires.toml"
        profile.write_text("[signal_wire]\nff_per_um = 1e-9\nohm_per_um = 1e-9\n")
        return self.insert(design, "no-wires", f"--tech={profile}", "--emit=saif")

    def transistors(self, design: str, gate: str, devices: Devices) -> Gated:
        """With the transistor-level decks."""
        flags = (f"--gate={gate}", f"--max-slowdown={LIMIT_PCT}%", "--emit=spice", *devices.flags())
        return self.insert(design, f"{gate}-{devices.name}", *flags)

    def insert(self, design: str, label: str, *flags: str) -> Gated:
        gated = Gated(self.scratch / f"{design.replace('/', '-')}-{label}")
        if gated in self.finished:
            return gated
        placed = next((self.folder / "designs").glob(f"{design}.def*"))
        command = [str(self.rowgate), "insert", str(placed), "-o", str(gated.file("def"))]
        command += [f"--lef={lef}" for lef in self.lefs(design)]
        command += [f"--lib={library}" for library in self.libraries(design)]
        command += [f"--sdc={self.sdc(design)}", *flags, *self.flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise RuntimeError(f"rowgate failed on {design}:\n{done.stdout}{done.stderr}")
        self.finished.add(gated)
        return gated
