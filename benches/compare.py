"""Times this crate against JAX and PyTorch, in turn, and prints Markdown tables of the ratios.

    python3 benches/compare.py [SECTION ...] [--quick]

The peers are installed under target/, unless DEEP_RITZ_PYTHON names a Python that has them.
Their steps reuse one batch with its data at hand; the crate's draw their points and evaluate
the data. Every time is a median.
"""

import argparse
import math
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field

from harness import (
    ROOT,
    UNIT_STEPS,
    Record,
    binary,
    peer,
    peer_seconds,
    records,
    row,
    table,
    time_unit,
)
from peers.sizes import FLOWS, RITZ

FRAMEWORKS = {"jax": "JAX", "torch": "PyTorch"}
#: The relative distance that f32 rounding may explain.
AGREEMENT = 1e-3
STEP_TARGETS = {"peak": 7.5, "slit": 12, "poisson-10d": 7.5}
#: These hold XLA, PyTorch and the libraries under them to AVX2.
PEERS_AT_AVX2 = {
    "XLA_FLAGS": "--xla_cpu_max_isa=AVX2",
    "ATEN_CPU_CAPABILITY": "avx2",
    "MKL_ENABLE_INSTRUCTIONS": "AVX2",
    "ONEDNN_MAX_CPU_ISA": "AVX2",
}
#: glibc then gives freed blocks straight back, so that resident memory is what is in use.
EAGER_FREE = {"MALLOC_MMAP_THRESHOLD_": "16384", "MALLOC_TRIM_THRESHOLD_": "0"}


@dataclass
class Session:
    """Runs each measurement of the crate once, however many tables need it."""

    seconds: float
    profile: str
    threads: int = os.cpu_count() or 1
    known: dict[str, Record] = field(default_factory=dict)

    def run(self, *arguments: str, threads: int | None = None, **variables: str) -> Record:
        variables["RAYON_NUM_THREADS"] = str(threads or self.threads)
        key = repr((arguments, variables))
        if key not in self.known:
            command = [binary("timing", self.profile), "--seconds", str(self.seconds), *arguments]
            (self.known[key],) = records(command, ROOT, **variables)
        return self.known[key]

    def time(self, *arguments: str, threads: int | None = None) -> float:
        return self.run(*arguments, threads=threads)["seconds"]

    def peers(self, workload: str) -> list[float]:
        return [peer_seconds(name, workload, self.seconds) for name in FRAMEWORKS]


def ms(seconds: float) -> str:
    return f"{1e3 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def verdict(ratio: float, least: float = 0, most: float = math.inf) -> tuple[str, str]:
    """The cells for a ratio and its target."""
    target = f"≥ {least:g}" if least else f"≤ {most:g}"
    return f"{ratio:.2f}", target if least <= ratio <= most else f"{target}, **missed**"


def check(session: Session) -> None:
    table("The same results from the same weights", "peer", "workload", "relative distances")
    ritz, flows = [f"ritz/{name}" for name in RITZ], [f"fit/{name}" for name in FLOWS]
    with tempfile.TemporaryDirectory() as folder:
        for framework, workloads in [("jax", ritz + flows), ("torch", ritz)]:
            for case in peer("timing", framework, *workloads, "--cases", folder):
                result = session.run(f"check:{case['file']}")
                gaps = {k: v for k, v in result.items() if k not in ("task", "simd")}
                if not all(gap is not None and gap < AGREEMENT for gap in gaps.values()):
                    sys.exit(f"error: {framework} disagrees on {case['task']}: {gaps}")
                listed = ", ".join(f"{name} {gap:.0e}" for name, gap in gaps.items())
                row(FRAMEWORKS[framework], case["task"], listed)


def ritz(session: Session) -> None:
    fma = session.run("fma")
    columns = "deep-ritz", *FRAMEWORKS.values(), "speed-up", "target", "share of FMA peak"
    table("One Ritz step", "problem", *columns)
    for name, size in RITZ.items():
        ours, theirs = session.time(f"ritz/{name}"), session.peers(f"ritz/{name}")
        share = size.operations() * fma["seconds"] / ours
        row(
            name,
            ms(ours),
            *map(ms, theirs),
            *verdict(min(theirs) / ours, STEP_TARGETS[name]),
            f"{share:.0%}",
        )
    print(
        f"\nThe FMA peak is {1e-9 / fma['seconds']:.0f} GFLOP/s ({fma['simd']}, "
        f"{session.threads} threads); the share counts the matrix products alone. One unit of time "
        f"({UNIT_STEPS} steps of the faster peer on peak) is {time_unit(session.seconds):.1f} s."
    )


def flow(session: Session) -> None:
    table("The flow", "workload", "deep-ritz", "JAX", "speed-up", "target")
    for workload in [f"{kind}/{name}" for kind in ("fit", "sample") for name in FLOWS]:
        ours, theirs = session.time(workload), peer_seconds("jax", workload, session.seconds)
        row(workload, ms(ours), ms(theirs), *verdict(theirs / ours, 8))


def threads(session: Session) -> None:
    table("Two threads against one", "problem", "one", "two", "speed-up", "target")
    runs: list[tuple[str, list[str], float]] = [(name, [], 1.8) for name in RITZ]
    for name, options, least in [*runs, ("peak", ["--batch", "1024"], 1.6)]:
        one, two = (session.time(f"ritz/{name}", *options, threads=count) for count in (1, 2))
        row(
            " ".join([name, *options]).replace(" --", ", "),
            ms(one),
            ms(two),
            *verdict(one / two, least),
        )


def avx2(session: Session) -> None:
    if session.run("fma")["simd"] not in ("avx512", "avx2"):
        print("\nThis processor has no AVX2.")
        return
    table("Both sides held to AVX2", "problem", "deep-ritz", "faster peer", "speed-up", "target")
    ours = session.run("ritz/peak", DEEP_RITZ_SIMD="avx2")["seconds"]
    arguments = "ritz/peak", "--seconds", str(session.seconds)
    runs = (peer("timing", name, *arguments, **PEERS_AT_AVX2) for name in FRAMEWORKS)
    theirs = min(record["seconds"] for run in runs for record in run)
    row("peak", ms(ours), ms(theirs), *verdict(theirs / ours, 5))


def scaling(session: Session) -> None:
    table("What a step costs", "change", "before", "after", "ratio", "target")
    changes = [(f"{n}: f32 to f64", f"ritz/{n}", [f"ritz/{n}", "--f64"], 2.5) for n in RITZ]
    tenfold = ["ritz/peak", "--batch", str(10 * RITZ["peak"].points)]
    changes.append(("peak: ten times the batch", "ritz/peak", tenfold, 11))
    changes.append(("width 64: d = 10 to d = 100", "ritz/cube-10", ["ritz/cube-100"], 1.5))
    for label, base, changed, most in changes:
        before, after = session.time(base), session.time(*changed)
        row(label, ms(before), ms(after), *verdict(after / before, most=most))


def memory(session: Session) -> None:
    size = RITZ["peak"]
    small, large = (
        session.run("memory:ritz/peak", "--batch", str(batch), threads=None, **EAGER_FREE)["bytes"]
        for batch in (size.points, 10 * size.points)
    )
    if small is None:
        print("\nMemory is measured on Linux only.")
        return
    table("Memory", "what", "MB", "target")
    # A point inside has a weight, and one on the boundary a normal too. Two batches are held.
    points = 2 * 9 * size.points * 8 * (3 * size.dim + 2)
    row("peak: working memory of a step", f"{small / 1e6:.2f}", "")
    row("its growth at ten times the batch", *verdict((large - small) / 1e6, most=points / 1e6))
    row("poisson-10d: peak resident set", *verdict(session.run("run")["bytes"] / 1e6, most=150))
    print("\nThe bound on the growth is the added points of two batches, in use and being drawn.")


SECTIONS: list[Callable[[Session], None]] = [check, ritz, flow, threads, avx2, scaling, memory]


def main() -> None:
    names = [section.__name__ for section in SECTIONS]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(names)}; default: all")
    parser.add_argument("--seconds", type=float, default=1.5, help="for each timing")
    parser.add_argument("--quick", action="store_true", help="a dev build; the times mean little")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(names):
        parser.error(f"there is no section {', '.join(sorted(unknown))}")
    session = Session(0, "dev") if arguments.quick else Session(arguments.seconds, "release")
    binary("timing", session.profile)
    for section in SECTIONS:
        if section.__name__ in (arguments.sections or names):
            section(session)


if __name__ == "__main__":
    main()
