"""Runs `deep_ritz::integrate` and the `vegas` package on five integrands, 10⁶ evaluations each.

Needs numpy, scipy and vegas, and cargo on the path. Prints a Markdown table.
"""

import argparse
import math
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import vegas
from numpy.typing import NDArray
from scipy import integrate, special

from harness import binary

Array = NDArray[np.float64]

EVALUATIONS = 1_000_000
CENTRES = (0.23, 0.39, 0.74)
# The plans that vegas tries, as (adapting iterations, counted iterations, damping α).
PLANS = ((10, 10, 0.5), (5, 5, 0.5), (10, 10, 0.2), (3, 7, 0.5))


class Run(NamedTuple):
    estimate: float
    error: float
    share: float
    evaluations: float
    seconds: float


@dataclass(frozen=True)
class Case:
    f: Callable[[Array], Array]
    box: list[tuple[float, float]]
    exact: float


def square_from(x: Array, c: float) -> Array:
    return np.asarray(np.einsum("ij,ij->i", x - c, x - c))


def source(x: Array) -> Array:
    square = square_from(x, 0)
    return np.asarray(np.abs(200 - 400 * square) * np.exp(-10 * square))


def two_peaks(x: Array) -> Array:
    def peak(c: float) -> Array:
        square, drift = square_from(x, c), np.einsum("ij,ij->i", x, x - c)
        return np.asarray((4004 - 4e6 * square - 4000 * drift) * np.exp(-1000 * square))

    return np.abs(peak(0.5) + peak(-0.5))


def ring(x: Array) -> Array:
    return np.asarray(np.exp(-0.5 * ((np.sqrt(square_from(x, 0)) - 0.5) / 0.01) ** 2))


def diagonal(x: Array) -> Array:
    return np.asarray(sum(np.exp(-100 * square_from(x, c)) for c in CENTRES))


def exact_source() -> float:
    """∫|s| = 2∫s₊ − ∫s, and each is the flux of −∇u: through |x|² = ½ and through the faces."""
    sphere = 2 * math.pi**5 / math.gamma(5) * 0.5**4.5
    side = math.sqrt(math.pi / 10) * math.erf(math.sqrt(10))
    return float(2 * sphere * 20 * math.sqrt(0.5) * math.exp(-5) - 400 * math.exp(-10) * side**9)


def exact_two_peaks() -> float:
    """In polar coordinates round one peak, split where the source changes sign."""

    def ray(angle: float) -> float:
        a, b, c = 4e6 + 4000, 4000 * math.sqrt(0.5) * math.cos(angle), 4004
        root = (math.sqrt(b * b + 4 * a * c) - b) / (2 * a)

        def term(r: float) -> float:
            return abs(c - b * r - a * r * r) * math.exp(-1000 * r * r) * r

        return float(integrate.quad(term, 0, 0.4, points=[root])[0])

    return float(2 * integrate.quad(ray, 0, math.tau)[0])


def exact_diagonal(dim: int) -> float:
    c = np.array(CENTRES)
    sides = math.sqrt(math.pi) / 20 * (special.erf(10 * c) + special.erf(10 * (1 - c)))
    return float(np.sum(sides**dim))


def cases() -> dict[str, Case]:
    return {
        "source-10d": Case(source, [(-1, 1)] * 10, exact_source()),
        "two-peaks": Case(two_peaks, [(-1, 1)] * 2, exact_two_peaks()),
        "ring": Case(ring, [(-1, 1)] * 2, 0.005 * math.tau**1.5),
        "diagonal-4d": Case(diagonal, [(0, 1)] * 4, exact_diagonal(4)),
        "diagonal-8d": Case(diagonal, [(0, 1)] * 8, exact_diagonal(8)),
    }


def run_crate(seeds: int, profile: str) -> dict[str, list[Run]]:
    output = subprocess.check_output([binary("integrate", profile), str(seeds)], text=True)
    runs = defaultdict(list)
    for name, *numbers in map(str.split, output.splitlines()):
        runs[name].append(Run(*map(float, numbers)))
    return runs


def run_vegas(case: Case, plan: tuple[int, int, float], seed: int) -> Run:
    """With its adaptive stratification, and its full share of evaluations in every iteration."""
    (adapting, counted, alpha), calls = plan, 0
    rng = np.random.default_rng(seed)

    def f(x: Array) -> Array:
        nonlocal calls
        calls += len(x)
        return case.f(x)

    start = time.perf_counter()
    integrator = vegas.Integrator(case.box, alpha=alpha, ran_array_generator=rng.random)
    neval = EVALUATIONS // (adapting + counted)
    integrator(vegas.lbatchintegrand(f), nitn=adapting, neval=neval)
    result = integrator(vegas.lbatchintegrand(f), nitn=counted, neval=neval)
    seconds = time.perf_counter() - start
    # Its stratification may use fewer points than it is given. Credit it with the rest.
    error = result.sdev * math.sqrt(min(1, calls / EVALUATIONS))
    return Run(result.mean, error, share_of_map(case, integrator.map, rng), calls, seconds)


def share_of_map(case: Case, grid: vegas.AdaptiveMap, rng: np.random.Generator) -> float:
    """The effective share of points from the map alone. These evaluations are not counted."""
    y = rng.random((200_000, len(case.box)))
    weights = case.f(np.asarray(grid(y))) * np.asarray(grid.jac(y))
    return float(weights.mean() ** 2 / np.mean(weights**2))


def variance(runs: list[Run]) -> float:
    return float(np.mean([run.error**2 for run in runs]))


def describe(runs: list[Run], exact: float) -> str:
    actual = math.sqrt(np.mean([(run.estimate - exact) ** 2 for run in runs]))
    _, _, share, evaluations, seconds = np.mean(runs, axis=0)
    errors = f"{math.sqrt(variance(runs)) / exact:.1e} | {actual / exact:.1e}"
    return f"{errors} | {share:.3f} | {evaluations:.0f} | {seconds:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="runs of each integrand")
    parser.add_argument("--profile", default="release", help="cargo's profile")
    arguments = parser.parse_args()
    ours = run_crate(arguments.seeds, arguments.profile)
    print("| Integrand | Method | Reported error | Actual error | Effective share ", end="")
    print("| Evaluations | Seconds | Variance ÷ flow's |\n" + "|---" * 8 + "|")
    for name, case in cases().items():
        tried = [[run_vegas(case, plan, s) for s in range(arguments.seeds)] for plan in PLANS]
        theirs = min(tried, key=variance)
        ratio = variance(theirs) / variance(ours[name])
        print(f"| {name} | flow | {describe(ours[name], case.exact)} | 1 |")
        print(f"| | vegas | {describe(theirs, case.exact)} | {ratio:.3g} |")


if __name__ == "__main__":
    main()
