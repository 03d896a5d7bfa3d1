"""Seeded parameters and batches, and the files in which a peer's results go to the crate."""

from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .sizes import Flow, Ritz

Array: TypeAlias = NDArray[Any]
#: An array of numpy, JAX or PyTorch. The type checks run without the last two.
Tensor: TypeAlias = Any
#: The weights (inputs x outputs) and the biases of each dense layer.
Layers: TypeAlias = list[tuple[Tensor, Tensor]]

#: k and c of the solutions exp(-k |x - c|^2).
GAUSSIANS = {"peak": (1000.0, 0.5), "poisson-10d": (10.0, 0.0)}


class Batch(NamedTuple):
    """The points of a Ritz step. A peer gets them, and the data at them, free of charge."""

    points: Tensor
    weights: Tensor
    source: Tensor
    boundary: Tensor
    data: Tensor


def exact(experiment: str, x: Array) -> Array:
    if experiment == "slit":
        angle = np.arctan2(x[..., 1], x[..., 0]) % (2 * np.pi)
        return np.sqrt(np.hypot(x[..., 0], x[..., 1])) * np.sin(angle / 2)
    k, centre = GAUSSIANS[experiment]
    return np.exp(-k * ((x - centre) ** 2).sum(-1))


def source(experiment: str, x: Array) -> Array:
    """Minus the Laplacian of the exact solution."""
    if experiment == "slit":
        return np.zeros(x.shape[:-1])
    k, centre = GAUSSIANS[experiment]
    return 2 * k * (x.shape[-1] - 2 * k * ((x - centre) ** 2).sum(-1)) * exact(experiment, x)


def rounded(array: Array, dtype: str) -> Array:
    """Without what would be subnormal in f32, and slow a peer down."""
    return np.where(np.abs(array) < 1e-20, 0, array).astype(dtype)


def random_layers(size: Ritz | Flow, dtype: str) -> Layers:
    rng = np.random.default_rng(0)

    def draw(scale: float, *shape: int) -> Array:
        return (scale * rng.uniform(-1, 1, shape)).round(4).astype(dtype)

    gentle = 0.5 if isinstance(size, Flow) else 1.0
    return [(draw(gentle * (3 / n) ** 0.5, n, m), draw(gentle, m)) for n, m in size.shapes()]


def weighted_points(size: Ritz | Flow, dtype: str) -> tuple[Array, Array]:
    rng = np.random.default_rng(1)
    points = rng.uniform(-1, 1, (size.points, size.dim)).round(4)
    weights = (rng.uniform(0.5, 1.5, size.points) / size.points).round(8)
    return points.astype(dtype), weights.astype(dtype)


def ritz_batch(size: Ritz, dtype: str) -> Batch:
    points, weights = weighted_points(size, "float64")
    rng = np.random.default_rng(2)
    boundary = rng.uniform(-1, 1, points.shape).round(4)
    faces = rng.integers(size.dim, size=size.points)
    boundary[np.arange(size.points), faces] = rng.choice([-1.0, 1.0], size.points)
    if size.experiment in GAUSSIANS:
        # Half of the points meet the peak, so that the source counts.
        k, centre = GAUSSIANS[size.experiment]
        points[::2] = (centre + points[::2] / k**0.5).round(4)
    data = source(size.experiment, points), exact(size.experiment, boundary)
    arrays = points, 2**size.dim * weights, data[0], boundary, data[1]
    return Batch(*(rounded(array, dtype) for array in arrays))


def flatten(layers: Layers) -> Array:
    """In the crate's order: layer by layer, a row for each input and then the biases."""
    return np.concatenate([np.ravel(array) for layer in layers for array in layer])


def write(path: Path, size: Ritz | Flow, arrays: dict[str, Any]) -> None:
    """Writes a line for each size and each array: its name, then its values."""
    lines = [f"{name} {value}" for name, value in size._asdict().items() if name != "points"]
    for name, array in arrays.items():
        lines.append(" ".join([name, *map(repr, np.ravel(array).tolist())]))
    path.write_text("\n".join(lines) + "\n")


def ritz_results(layers: Layers, batch: Batch, loss: float, gradient: Layers) -> dict[str, Any]:
    inputs = {"points": batch.points, "weights": batch.weights, "boundary": batch.boundary}
    return {"parameters": flatten(layers), **inputs, "loss": loss, "gradient": flatten(gradient)}
