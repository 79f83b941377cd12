#!/usr/bin/env python3
"""Times the corpus's ISCAS85 designs as one `rowgate batch`, and one by one on one thread."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmark_papers import ISCAS85
from benchmark_speed import inputs_of, measure, run_rowgate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path("../shared"))
    parser.add_argument("--rowgate", type=Path, default=Path("target/release/rowgate"))
    arguments = parser.parse_args()
    corpus, rowgate = arguments.corpus.resolve(), arguments.rowgate.resolve()
    if not rowgate.is_file():
        parser.error(f"no {rowgate}: run `cargo build --release`, or pass --rowgate")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        designs = [inputs_of(f"nangate45/{design}", corpus, folder) for design in ISCAS85]
        singly = [run_rowgate(rowgate, inputs, ["--jobs", "1"], folder) for inputs in designs]
        command = [str(rowgate), "batch", *(str(inputs.design) for inputs in designs), "-o", "all"]
        command += [f"--lef={lef}" for lef in designs[0].lefs]
        batch = measure(command + [f"--lib={lib}" for lib in designs[0].libs], folder)
    for cost in [*singly, batch]:
        if cost.status != 0:
            sys.exit(f"{cost.log}error: a run failed with status {cost.status}")
    seconds = sum(cost.seconds for cost in singly)
    print(f"one by one {seconds:.2f} s, batch {batch}, ratio {batch.seconds / seconds:.2f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
