"""Splits the time of each workload into products, lane-wise steps, moving data and waiting.

    python3 benches/roofline.py [WORKLOAD_OR_PROBLEM_FILE ...]

It needs Linux's `perf`, and builds the crate once more, with symbols that name each kernel.
Waiting is the time in which a thread was asleep or looked for work.
"""

import argparse
import os
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from harness import ROOT, binary, row, table

WORKLOADS = [
    *(f"ritz/{name}" for name in ("peak", "slit", "poisson-10d")),
    *(f"{kind}/{dim}" for kind in ("fit", "sample") for dim in ("2d", "10d")),
]
#: Samples a second on each thread, and the seconds of a workload that count, at its end.
RATE, SECONDS = 499, 2.0
#: The first of these that a mangled symbol matches is its kind.
KINDS = {
    "products": r"6kernel7product",
    "moving data": r"9transpose|6narrow|5widen|mem(move|set|cpy)|3Job(3run|4step)|alloc$|free|page",
    "lane-wise": r"6kernel(5chain|8lanewise|7special)",
    "waiting": r"sched|futex|syscall|task_switch|crossbeam|wait_until|5sleep|spin_unlock",
}


def samples(command: list[str]) -> list[tuple[float, str]]:
    """When each sample of a run was taken, and in which symbol."""
    with tempfile.TemporaryDirectory() as scratch:
        record = [
            "perf",
            "record",
            "-q",
            "-e",
            "cpu-clock",
            "-F",
            str(RATE),
            "-o",
            "taken",
            *command,
        ]
        subprocess.run(record, cwd=scratch, check=True, capture_output=True)
        script = ["perf", "script", "-i", "taken", "--no-demangle", "-F", "time,ip,sym"]
        lines = subprocess.check_output(script, cwd=scratch, text=True).splitlines()
    return [(float(line.split(":")[0]), line.split()[-1]) for line in lines]


def kind_of(symbol: str) -> str:
    return next((kind for kind, words in KINDS.items() if re.search(words, symbol)), "other")


def shares(taken: list[tuple[float, str]]) -> list[str]:
    counts = Counter(kind_of(symbol) for _, symbol in taken)
    total = max(len(taken), round((taken[-1][0] - taken[0][0]) * RATE * (os.cpu_count() or 1)))
    counts["waiting"] += total - len(taken)
    return [f"{counts[kind] / total:.0%}" for kind in [*KINDS, "other"]]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", default=WORKLOADS)
    names = parser.parse_args().names
    os.environ.setdefault("CARGO_TARGET_DIR", str(ROOT / "target/roofline"))
    os.environ["RUSTFLAGS"] = "-Csymbol-mangling-version=v0"
    table("Where the time goes", "workload", *KINDS, "other")
    for name in names:
        if name.endswith(".toml"):
            subprocess.run(["cargo", "build", "-qr", "--features", "cli"], cwd=ROOT, check=True)
            program = Path(os.environ["CARGO_TARGET_DIR"]).resolve() / "release/deep-ritz"
            taken = samples([str(program), "solve", os.path.abspath(name), "--out", "run"])
        else:
            taken = samples([binary("timing", "release"), name, "--seconds", str(SECONDS)])
            taken = [sample for sample in taken if sample[0] >= taken[-1][0] - SECONDS]
        row(name, *shares(taken))


if __name__ == "__main__":
    main()
