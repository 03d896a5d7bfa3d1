"""The paper's sizes, which the drivers and the peers share."""

from typing import NamedTuple

BLOCKS = 4
CELLS = 3


class Ritz(NamedTuple):
    """A Ritz step, with `points` inside and as many on the boundary."""

    experiment: str
    dim: int
    width: int
    points: int
    penalty: float
    rate: float

    def shapes(self) -> list[tuple[int, int]]:
        hidden = [(self.width, self.width)] * (2 * BLOCKS)
        return [(self.dim, self.width), *hidden, (self.width, 1)]

    def operations(self) -> int:
        """Those of the matrix products: six a layer for a point inside, three on the boundary."""
        return 2 * 9 * self.points * sum(n * m for n, m in self.shapes())


class Flow(NamedTuple):
    """A bounded KRnet of one stage on [-1, 1]^dim, and its batch."""

    dim: int
    layers: int
    width: int
    points: int

    def shapes(self) -> list[tuple[int, int]]:
        shapes = []
        for layer in range(self.layers):
            kept = self.dim - self.dim // 2 if layer % 2 else self.dim // 2
            raw = 2 * CELLS * (self.dim - kept)
            shapes += [(kept, self.width), (self.width, self.width), (self.width, raw)]
        return shapes


RITZ = {
    "peak": Ritz("peak", 2, 32, 5000, 100, 1e-4),
    "slit": Ritz("slit", 2, 10, 2000, 1000, 1e-3),
    "poisson-10d": Ritz("poisson-10d", 10, 64, 20000, 1000, 1e-3),
}
FLOWS = {"2d": Flow(2, 6, 24, 5000), "10d": Flow(10, 8, 32, 20000)}
