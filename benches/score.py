"""Solves problem files whose first line states a target, and scores the results.

    python benches/score.py FOLDER_OR_FILE... [--seeds 0 1 2] [--tenth] [--csv FILE]

The first line is one of

    # target: relative_l2 <= T           against the file's `exact`
    # target: reference <= T             against the CSV of the same name
    # target: values within T            against the lines `# at: X, Y = U`
    # target: eigenvalues = A, B within T
    # target: outputs NAME = A, NAME = B within T

A run passes if it is within its target, converged, and within its budget of time.
"""

import argparse
import csv
import json
import math
import re
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import astuple, dataclass
from pathlib import Path

BINARY = Path(__file__).parent.parent / "target" / "release" / "deep-ritz"
# The budgets in units of time: one unknown in at most two dimensions, a family, anything else.
SMALL_BUDGET, FAMILY_BUDGET, LARGE_BUDGET = 2, 12, 6


@dataclass
class Score:
    """One run. `error` is in the measure of the target."""

    problem: str
    seed: int
    tenth: bool
    status: str
    error: float
    target: float
    estimate: float
    steps: int
    seconds: float
    budget: float

    def passes(self) -> bool:
        in_time = self.seconds <= self.budget
        return self.status == "converged" and self.error <= self.target and in_time

    def __str__(self) -> str:
        return (
            f"{'ok  ' if self.passes() else 'MISS'} {self.problem:20} seed {self.seed} "
            f"error {self.error:7.1e} of {self.target:5.0e}  estimate {self.estimate:7.1e} "
            f"{self.steps:6} steps {self.seconds:6.1f} of {self.budget:3.0f} s  {self.status}"
        )


def evaluate(binary: Path, run: Path, points: list[list[float]]) -> list[list[float]]:
    """The unknowns at each point."""
    table = "\n".join(",".join(map(repr, point)) for point in points)
    done = subprocess.run(
        [binary, "eval", run, "-"], input=table, text=True, capture_output=True, check=True
    )
    rows = list(csv.reader(done.stdout.splitlines()))[1:]
    return [[float(cell) for cell in row[len(points[0]) :]] for row in rows]


def against_table(binary: Path, run: Path, table: Path) -> float:
    """The error over the reference's variation, for all unknowns together."""
    header, *rows = csv.reader(table.read_text().splitlines())
    parameters = tomllib.loads(table.with_suffix(".toml").read_text()).get("parameters", {})
    axes = [header.index(name) for name in ("x", "y", "z", *parameters) if name in header]
    unknowns = [k for k, name in enumerate(header) if k not in axes and "/" not in name]
    found = evaluate(binary, run, [[float(row[k]) for k in axes] for row in rows])
    error = variation = 0.0
    for place, k in enumerate(unknowns):
        exact = [float(row[k]) for row in rows]
        mean = sum(exact) / len(exact)
        error += sum((u[place] - value) ** 2 for u, value in zip(found, exact, strict=True))
        variation += sum((value - mean) ** 2 for value in exact)
    return math.sqrt(error / variation)


def against_values(binary: Path, run: Path, text: str) -> float:
    """The largest miss at the `# at:` lines, over the largest value there."""
    lines = re.findall(r"^# at: (.*) = (.*)$", text, re.MULTILINE)
    found = evaluate(binary, run, [[float(x) for x in at.split(",")] for at, _ in lines])
    pairs = [
        (u, float(value))
        for row, (_, values) in zip(found, lines, strict=True)
        for u, value in zip(row, values.split(","), strict=True)
        if value.strip() != "_"
    ]
    return max(abs(u - value) for u, value in pairs) / max(abs(value) for _, value in pairs)


def budget(problem: Path, binary: Path) -> int:
    """The units of time that a problem may take."""
    text = subprocess.run([binary, "check", problem], capture_output=True, text=True).stdout
    if re.search(r"^parameter ", text, re.MULTILINE):
        return FAMILY_BUDGET
    is_flat = re.search(r"^dimension +[12]$", text, re.MULTILINE)
    is_single = re.search(r"^unknowns +\w+$", text, re.MULTILINE)
    is_several = re.search(r"^eigenvalues the lowest (?!1$)", text, re.MULTILINE)
    return SMALL_BUDGET if is_flat and is_single and not is_several else LARGE_BUDGET


def error_of(problem: Path, run: Path, binary: Path) -> float:
    text, summary = problem.read_text(), json.loads((run / "summary.json").read_text())
    first = text.splitlines()[0].removeprefix("# target:").strip()
    if first.startswith("relative_l2"):
        return summary["relative_l2"]
    if first.startswith("reference"):
        return against_table(binary, run, problem.with_suffix(".csv"))
    if first.startswith("values"):
        return against_values(binary, run, text)
    if first.startswith("outputs"):
        pairs = re.findall(r"(\w+) = ([^, ]+)", first)
        return max(
            abs(summary["outputs"][name]["value"] / float(value) - 1) for name, value in pairs
        )
    exact = [float(value) for value in first.split("=")[1].split("within")[0].split(",")]
    return max(abs(a / b - 1) for a, b in zip(summary["eigenvalues"], exact, strict=True))


def score(problem: Path, seed: int, steps: int | None, options: argparse.Namespace) -> Score:
    text, binary, tenth = problem.read_text(), options.binary, steps is not None
    target = float(text.splitlines()[0].split()[-1])
    with tempfile.TemporaryDirectory() as scratch:
        run, source = (options.keep or Path(scratch)) / problem.stem, problem
        if options.set:
            source = Path(scratch) / problem.name
            source.write_text("\n".join([text, "[solver]", *options.set]))
        command = [binary, "solve", source, "--out", run, "--force", "--seed", str(seed)]
        command += ["--steps", str(steps)] if steps else []
        start = time.perf_counter()
        done = subprocess.run(command, text=True, capture_output=not options.verbose)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            status = "failed: " + " ".join((done.stderr or "").split()[-30:])
            return Score(problem.stem, seed, tenth, status, 1, target, 1, 0, seconds, 0)
        summary, error = (
            json.loads((run / "summary.json").read_text()),
            error_of(problem, run, binary),
        )
        picture = re.search(r"<svg.*?</svg>", (run / "report.html").read_text(), re.DOTALL)
        if options.pictures and picture and not tenth:
            (options.pictures / f"{problem.stem}.svg").write_text(picture[0] + "\n")
    status, estimate, taken = (summary[key] for key in ("status", "estimated_error", "steps"))
    allowed = options.unit * budget(problem, binary)
    return Score(
        problem.stem, seed, tenth, status, error, target, estimate, taken, seconds, allowed
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument(
        "--tenth", action="store_true", help="repeat each with a tenth of its steps"
    )
    parser.add_argument("--csv", type=Path, help="add a row for each run to this file")
    parser.add_argument("--keep", type=Path, help="keep each run in this folder")
    parser.add_argument("--pictures", type=Path, help="keep each report's first picture here")
    parser.add_argument("--set", nargs="+", metavar="KEY=VALUE", help="lines of a [solver] table")
    parser.add_argument("--unit", type=float, default=25.0, help="the seconds in a unit of time")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    problems = [file for path in options.paths for file in sorted(path.glob("*.toml")) or [path]]
    misses = 0
    for seed in options.seeds:
        for problem in problems:
            runs = [score(problem, seed, None, options)]
            misses += not runs[0].passes()
            if options.tenth and runs[0].steps:
                runs.append(score(problem, seed, max(runs[0].steps // 10, 1), options))
            print(*runs, sep="\n", flush=True)
            if options.csv:
                with options.csv.open("a", newline="") as file:
                    csv.writer(file).writerows(map(astuple, runs))
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
