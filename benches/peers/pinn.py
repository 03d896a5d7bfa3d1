"""The peak problem by DeepXDE on PyTorch. Prints a JSON line whenever the time has doubled.

A tanh network meets the boundary condition exactly and is trained by Adam on the residual r.
Its points are redrawn regularly with a density proportional to |r| / mean |r| + 1. Measuring the
error is not timed. Run it from benches/: DDE_BACKEND=pytorch python -m peers.pinn
"""

import argparse
import contextlib
import json
import sys
import time
from collections.abc import Iterator
from typing import Any

import deepxde as dde
import numpy as np
import torch

from . import cases

POINTS, CANDIDATES = 2000, 50_000
#: The steps between two looks at the clock, and between two sets of points.
STRETCH, RESAMPLE = 100, 1000


def residual(x: Any, u: Any) -> Any:
    k, centre = cases.GAUSSIANS["peak"]
    # The bound keeps the exponential from being subnormal, and slow.
    exponent = (k * ((x.detach() - centre) ** 2).sum(1, keepdim=True)).clamp(max=40)
    laplacian = dde.grad.hessian(u, x, i=0, j=0) + dde.grad.hessian(u, x, i=1, j=1)
    return laplacian + 4 * k * (1 - exponent) * torch.exp(-exponent)


def relative_error(model: Any) -> float:
    """By the midpoint rule, with four points to a standard deviation of the peak."""
    edge = (np.arange(360) + 0.5) / 180 - 1
    grid = np.stack(np.meshgrid(edge, edge), -1).reshape(-1, 2)
    expected = cases.exact("peak", grid)
    return float(np.linalg.norm(model.predict(grid)[:, 0] - expected) / np.linalg.norm(expected))


def training(seed: int) -> Iterator[Any]:
    """The model after each stretch of steps."""
    dde.config.set_random_seed(seed)
    rng, square = np.random.default_rng(seed), dde.geometry.Rectangle([-1, -1], [1, 1])
    data = dde.data.PDE(square, residual, [], num_domain=POINTS)
    network = dde.nn.FNN([2, 32, 32, 32, 32, 1], "tanh", "Glorot normal")
    network.apply_output_transform(lambda x, u: (1 - x[:, :1] ** 2) * (1 - x[:, 1:] ** 2) * u)
    model = dde.Model(data, network)
    model.compile("adam", lr=1e-3, verbose=0)
    while True:
        candidates = square.random_points(CANDIDATES)
        sizes = np.abs(model.predict(candidates, operator=residual))[:, 0].astype(float)
        density = sizes / sizes.mean() + 1
        chosen = rng.choice(CANDIDATES, POINTS, replace=False, p=density / density.sum())
        data.replace_with_anchors(candidates[chosen])
        for _ in range(RESAMPLE // STRETCH):
            model.train(iterations=STRETCH, display_every=STRETCH, verbose=0)
            yield model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=40.0, help="the time limit")
    parser.add_argument("--seed", type=int, default=0)
    arguments, out = parser.parse_args(), sys.stdout
    # The first optimiser imports more of PyTorch, which is not the method's time.
    torch.optim.Adam([torch.zeros(1)])
    seconds, due, start = 0.0, arguments.seconds / 16, time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        for model in training(arguments.seed):
            seconds += time.perf_counter() - start
            if seconds >= due:
                record = {"seconds": seconds, "error": relative_error(model), "size": POINTS}
                print(json.dumps(record), file=out, flush=True)
                due = min(2 * seconds, arguments.seconds)
            if seconds >= arguments.seconds:
                break
            start = time.perf_counter()


if __name__ == "__main__":
    main()
