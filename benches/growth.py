"""How the time and the peak memory of a whole run change with its size, and with MPI ranks.

    python benches/growth.py [sizes] [ranks]

`ranks` needs a build with the feature `mpi`, and `mpirun`.
"""

import sys

from harness import ROOT, Record, row, solve, table
from score import BINARY

POISSON = """domain = "{}"
equation.source = 1
[[boundary]]
dirichlet = 0
[solver]
{}
"""


def holes(across: int, up: int) -> str:
    """A plate with a hole in each unit square."""
    balls = [f"ball([{i + 0.5}, {j + 0.5}], 0.2)" for i in range(across) for j in range(up)]
    return POISSON.format(" - ".join([f"box([0, 0], [{across}, {up}])", *balls]), "steps = 200")


def cube(dim: int, batch: int, steps: int = 400) -> str:
    sizes = f"steps = {steps}\nwidth = 32\nblocks = 3\nbatch = {batch}"
    return POISSON.format(f"cube({dim}, 0, 1)", sizes)


def measured(text: str, *command: str) -> Record:
    summary = solve(text, *command)
    return summary or sys.exit(f"error: `{' '.join(command)} solve` failed on\n{text}")


def sizes() -> None:
    table("Ten times the size", "change", "seconds", "ratio", "peak MB", "ratio")
    changes = {
        "batch 1024 to 10,240": (cube(5, 1024), cube(5, 10_240)),
        "2 holes to 20": (holes(2, 1), holes(5, 4)),
        "dimension 5 to 50": (cube(5, 1024), cube(50, 1024)),
    }
    for name, texts in changes.items():
        small, large = (measured(text, str(BINARY)) for text in texts)
        cells = [name]
        for key in ("wall", "megabytes"):
            cells += [f"{small[key]:.3g} to {large[key]:.3g}", f"{large[key] / small[key]:.1f}"]
        row(*cells)


def ranks() -> None:
    table("Seconds", "problem", "one thread", "two threads", "two ranks", "speed-up of the ranks")
    problems = {
        "10-D, default batch": cube(10, 1024, 900),
        "10-D, batch 16,384": cube(10, 16_384, 100),
        "heat-sink": (ROOT / "examples/problems/heat-sink.toml").read_text(),
    }
    ways = [[str(BINARY), "--threads", count] for count in "12"]
    ways.append(["mpirun", "-n", "2", *ways[0]])
    for name, text in problems.items():
        seconds = [measured(text, *way)["seconds"] for way in ways]
        row(name, *(f"{own:.1f}" for own in seconds), f"{seconds[0] / seconds[2]:.2f}")


if __name__ == "__main__":
    for task in (sizes, ranks):
        if task.__name__ in (sys.argv[1:] or ["sizes", "ranks"]):
            task()
