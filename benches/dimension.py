"""Error, time and memory against the dimension, with the default density and with uniform points.

    python benches/dimension.py [DIMENSION...]

The problem is the ground state of d oscillators whose common mode has twice the frequency. It is
neither a sum nor a product of the coordinates' own functions, and its energy is d + 1.
"""

import sys

from harness import solve
from score import BINARY

PROBLEM = """domain = "cube({dim}, -5, 6)"
[equation]
reaction = "sum(i, x_i^2) + 3*sum(i, x_i)^2/{dim}"
eigenvalues = 1
[[boundary]]
dirichlet = 0
[solver]
steps = 1000
strategy = {strategy}
"""
STRATEGIES = ['"mixture"', '"uniform"']


def cells(dim: int, strategy: str) -> str:
    summary = solve(PROBLEM.format(dim=dim, strategy=strategy), BINARY)
    if summary is None:
        return "fails | | |"
    error = abs(summary["eigenvalues"][0] / (dim + 1) - 1)
    doubt = "" if summary["status"] == "converged" else ", not converged"
    estimate, seconds, megabytes = (summary[k] for k in ("estimated_error", "wall", "megabytes"))
    return f"{error:.1e} | {estimate:.1e}{doubt} | {seconds:.0f} | {megabytes:.0f}"


def main() -> None:
    for dim in [int(word) for word in sys.argv[1:]] or [2, 5, 10, 30, 100]:
        print("|", dim, "|", " | ".join(cells(dim, own) for own in STRATEGIES), "|", flush=True)


if __name__ == "__main__":
    main()
