"""What the benchmarks share: their options, the corpus's files, timed runs and tables."""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tile_design import constraints_of, tile

ISCAS85 = ["c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315", "c6288", "c7552"]


@dataclass(frozen=True)
class Inputs:
    platform: str
    design: Path
    lefs: list[Path]
    libs: list[Path]

    def library_flags(self) -> list[str]:
        return [f"--lef={lef}" for lef in self.lefs] + [f"--lib={lib}" for lib in self.libs]

    def flags(self) -> list[str]:
        return [*self.library_flags(), f"--sdc={constraints_of(self.design)}"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    status: int
    log: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU, {self.peak_mb:.0f} MB"


def add_designs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "designs",
        nargs="*",
        default=["nangate45/aes", "nangate45/jpeg"],
        help="PLATFORM/NAME, or PLATFORM/NAME:COPIES to tile it first",
    )


def parse_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Adds `--corpus` and `--rowgate`, and makes both absolute."""
    parser.add_argument("--corpus", type=Path, default=Path("../shared"))
    parser.add_argument("--rowgate", type=Path, default=Path("target/release/rowgate"))
    arguments = parser.parse_args()
    if not arguments.rowgate.is_file():
        parser.error(f"no {arguments.rowgate}: run `cargo build --release`, or pass --rowgate")
    arguments.corpus, arguments.rowgate = arguments.corpus.resolve(), arguments.rowgate.resolve()
    return arguments


def inputs_of(name: str, corpus: Path, folder: Path) -> Inputs:
    """`name` is PLATFORM/NAME, or PLATFORM/NAME:COPIES to tile the design into `folder`."""
    stem, _, copies = name.partition(":")
    platform = stem.partition("/")[0]
    designs = sorted((corpus / "designs").glob(f"{stem}.def*"))
    if not designs:
        sys.exit(f"error: {corpus / 'designs'} has no design {stem}")
    design = designs[0]
    if copies:
        design = folder / "tiled.def"
        tile(designs[0], int(copies), design)
    pdk = corpus / "pdk" / platform
    return Inputs(platform, design, sorted(pdk.glob("*.lef")), sorted(pdk.glob("*.lib*")))


def run_rowgate(program: Path, inputs: Inputs, flags: list[str], folder: Path) -> Cost:
    """Gates the design as `gated.def` in `folder`."""
    command = [str(program), "insert", str(inputs.design), "-o", "gated.def", *flags]
    return measure([*command, *inputs.flags(), "--timings", "--quiet"], folder)


def measure(command: list[str], folder: Path) -> Cost:
    with (folder / "log").open("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        # macOS counts bytes, and Linux kibibytes.
        peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Cost(seconds, cpu_seconds, peak_mb, process.returncode, log.read())


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
