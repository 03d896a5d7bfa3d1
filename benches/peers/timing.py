"""The frameworks' side of compare.py, in f32 on every core. Prints a JSON line for each workload.

Run it from benches/: python -m peers.timing jax ritz/peak fit/2d
"""

import argparse
import importlib
import json
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from . import cases
from .sizes import FLOWS, RITZ

#: The points of a batch whose results the crate checks.
CHECKED = 256


def median_seconds(step: Callable[[], None], seconds: float) -> float:
    """Over at least five steps and `seconds`, after two that compile and warm up."""
    step()
    step()
    times: list[float] = []
    while len(times) < 5 or sum(times) < seconds:
        start = time.perf_counter()
        step()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("framework", choices=["jax", "torch"])
    parser.add_argument("workloads", nargs="+")
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--cases", type=Path, help="write results to this folder; time nothing")
    arguments = parser.parse_args()
    peer = importlib.import_module(f"peers.with_{arguments.framework}")
    for workload in arguments.workloads:
        kind, name = workload.split("/")
        size = RITZ[name] if kind == "ritz" else FLOWS[name]
        if arguments.cases:
            path = arguments.cases / f"{arguments.framework}-{kind}-{name}.txt"
            results = peer.ritz_results if kind == "ritz" else peer.flow_results
            cases.write(path, size, results(size._replace(points=CHECKED), "float32"))
            print(json.dumps({"task": workload, "file": str(path)}), flush=True)
        else:
            seconds = median_seconds(getattr(peer, f"{kind}_step")(size), arguments.seconds)
            print(json.dumps({"task": workload, "seconds": seconds}), flush=True)


if __name__ == "__main__":
    main()
