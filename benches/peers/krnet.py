"""Bounded KRnet on [-1, 1]^d in JAX, with the crate's order of parameters."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp

from .cases import Layers, Tensor
from .sizes import CELLS


class Cell(NamedTuple):
    """A piece of a piecewise-linear density: where it starts, its heights, the area before it."""

    knot: Tensor
    width: Tensor
    left: Tensor
    right: Tensor
    before: Tensor


def cells(network: Layers, kept: Tensor) -> tuple[list[Cell], Tensor]:
    """The cells that the kept coordinates decide, and the area under all of them."""
    for weights, biases in network:
        kept = jnp.tanh(kept @ weights + biases)
    numbers = jnp.split(kept, 2 * CELLS, axis=1)
    heights = [1 + 0.99 * number for number in numbers[CELLS - 1 :]]
    found: list[Cell] = []
    knot, area = -1.0, 0.0
    for i in range(CELLS):
        width = (1 - knot) / (CELLS - i)
        if i < CELLS - 1:
            width = width * (1 + (0.97 if i else 65 / 66) * numbers[i])
        found.append(Cell(knot, width, heights[i], heights[i + 1], area))
        knot, area = knot + width, area + width * (heights[i] + heights[i + 1]) / 2
    return found, area


def last_reached(pieces: list[Cell], reached: Callable[[Cell], Tensor]) -> Cell:
    found = pieces[0]
    for cell in pieces[1:]:
        pairs = zip(cell, found, strict=True)
        found = Cell(*(jnp.where(reached(cell), new, old) for new, old in pairs))
    return found


def cdf(pieces: list[Cell], area: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    """2 F(y) - 1 and its slope."""
    cell = last_reached(pieces, lambda cell: cell.knot <= y)
    e = y - cell.knot
    height = cell.left + (cell.right - cell.left) * e / cell.width
    return (2 * cell.before + e * (cell.left + height)) / area - 1, 2 * height / area


def quantile(pieces: list[Cell], area: Tensor, z: Tensor) -> tuple[Tensor, Tensor]:
    """The inverse of `cdf` and its slope."""
    level = area * (z + 1) / 2
    cell = last_reached(pieces, lambda cell: cell.before <= level)
    twice = 2 * (level - cell.before)
    height = jnp.sqrt(cell.left**2 + (cell.right - cell.left) / cell.width * twice)
    return cell.knot + twice / (cell.left + height), area / (2 * height)


def transport(layers: Layers, x: Tensor, inverse: bool = False) -> tuple[Tensor, Tensor]:
    """The image of the points, and the log-determinant."""
    halves, log_determinant = jnp.split(x, [x.shape[1] // 2], axis=1), 0.0
    order = range(len(layers) // 3)
    for index in order[::-1] if inverse else order:
        kept, moved = index % 2, 1 - index % 2
        pieces, area = cells(layers[3 * index : 3 * index + 3], halves[kept])
        halves[moved], slopes = (quantile if inverse else cdf)(pieces, area, halves[moved])
        log_determinant += jnp.log(slopes).sum(1)
    return jnp.concatenate(halves, axis=1), log_determinant


def log_density(layers: Layers, x: Tensor) -> Tensor:
    return transport(layers, x)[1] - x.shape[1] * jnp.log(2.0)


def cross_entropy(layers: Layers, x: Tensor, weights: Tensor) -> Tensor:
    return -(weights * log_density(layers, x)).sum()
