"""Measures error against time, for this crate and its peers, and prints Markdown tables.

    python3 benches/accuracy.py peak slit peak:no-PART fem-uniform fem-adaptive deepxde

A run is PROBLEM or PROBLEM:VARIANT[,VARIANT...], or one of the peers, which solve the peak
problem. Each result is appended to a file at once, and what that file holds is not run again;
the tables show all of it. The peers are installed under target/, unless DEEP_RITZ_PYTHON names a
Python that has them.
"""

import argparse
import json
import math
import statistics
import sys
from collections import Counter, defaultdict
from pathlib import Path

from harness import ROOT, UNIT_STEPS, Record, binary, peer, records, row, table, time_unit
from peers.sizes import RITZ

#: Each peer's name in a table, and its module with the arguments.
PEERS = {
    "fem-uniform": ("scikit-fem P2, uniform", ["fem", "uniform"]),
    "fem-adaptive": ("scikit-fem P2, adaptive", ["fem", "adaptive"]),
    "deepxde": ("DeepXDE, resampled", ["pinn"]),
}
DEFAULT_RUNS = [*RITZ, "two-peaks", *PEERS]


def jobs(runs: list[str], seeds: int) -> list[str]:
    """Every run's first seed comes before any second, so that an early table has all its rows."""
    found = []
    for seed in range(seeds):
        for run in runs:
            problem, _, variants = run.partition(":")
            if run not in PEERS:
                found += [f"{problem} {v} {seed}" for v in (variants or "default").split(",")]
            elif seed == 0:
                found.append(run)
    return list(dict.fromkeys(found))


def perform(job: str, profile: str, peer_seconds: float, pictures: Path | None) -> Record:
    if job in PEERS:
        return {"history": list(peer(*PEERS[job][1], "--seconds", str(peer_seconds)))}
    command = [binary("accuracy", profile), *job.split()]
    if pictures and job.endswith(" default 0"):
        pictures.mkdir(parents=True, exist_ok=True)
        command.append(str(pictures.resolve() / f"{job.split()[0]}.svg"))
    (result,) = records(command, ROOT)
    return result


def load(path: Path) -> list[Record]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def column(runs: list[Record], name: str) -> list[float]:
    """A figure that is missing or not a number counts as the worst."""
    values = [run.get(name) for run in runs]
    return [math.inf if value is None or math.isnan(value) else value for value in values]


def crate_table(results: list[Record]) -> None:
    groups = defaultdict(list)
    for result in results:
        groups[result["problem"], result["variant"]].append(result)
    columns = "seeds", "error", "worst", "estimate", "seconds", "units", "steps", "status"
    table("deep-ritz: relative L² error, medians over the seeds", "problem", "variant", *columns)
    for (problem, variant), runs in sorted(groups.items()):
        error, estimate, seconds, steps = (
            statistics.median(column(runs, name))
            for name in ("error", "estimate", "seconds", "steps")
        )
        units = statistics.median(run["seconds"] / run["unit"] for run in runs)
        errors = [f"{value:.1e}" for value in (error, max(column(runs, "error")), estimate)]
        statuses = ", ".join(f"{n} {s}" for s, n in Counter(run["status"] for run in runs).items())
        times = f"{seconds:.1f}", f"{units:.2f}", f"{steps:.0f}"
        row(problem, variant, str(len(runs)), *errors, *times, statuses)


def peer_table(results: list[Record]) -> None:
    table("The peers on the peak", "peer", "unknowns or points", "error", "seconds", "units")
    for result in results:
        for point in result["history"]:
            times = f"{point['seconds']:.2f}", f"{point['seconds'] / result['unit']:.3f}"
            row(PEERS[result["job"]][0], f"{point['size']:,}", f"{point['error']:.1e}", *times)


def report(results: list[Record]) -> None:
    if ours := [result for result in results if result["job"] not in PEERS]:
        crate_table(ours)
    if theirs := [result for result in results if result["job"] in PEERS]:
        peer_table(theirs)
    if units := sorted({result["unit"] for result in results}):
        listed = ", ".join(f"{unit:.1f} s" for unit in units)
        print(f"\nA unit is {UNIT_STEPS} steps of the faster of JAX and PyTorch on peak: {listed}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("runs", nargs="*", default=DEFAULT_RUNS, help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=5, help="0 prints the tables alone")
    parser.add_argument("--results", type=Path, default=ROOT / "target/accuracy.jsonl")
    parser.add_argument("--peer-seconds", type=float, default=60.0, help="a peer's time limit")
    parser.add_argument("--profile", default="release", help="cargo's build profile")
    parser.add_argument("--pictures", type=Path, help="a folder for each first seed's solution")
    arguments = parser.parse_args()
    done = {result["job"] for result in load(arguments.results)}
    if pending := [job for job in jobs(arguments.runs, arguments.seeds) if job not in done]:
        arguments.results.parent.mkdir(parents=True, exist_ok=True)
        if any(job not in PEERS for job in pending):
            binary("accuracy", arguments.profile)
        unit = time_unit(3.0)
        for count, job in enumerate(pending, 1):
            print(f"[{count}/{len(pending)}] {job}", file=sys.stderr)
            result = perform(job, arguments.profile, arguments.peer_seconds, arguments.pictures)
            with arguments.results.open("a") as file:
                print(json.dumps({**result, "job": job, "unit": unit}), file=file)
    report(load(arguments.results))


if __name__ == "__main__":
    main()
