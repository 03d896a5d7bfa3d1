"""The sin^3 ResNet and the Ritz loss, for the arrays of either framework."""

from collections.abc import Callable

from .cases import Batch, Layers, Tensor

#: The framework's sine.
Sine = Callable[[Tensor], Tensor]


def resnet(layers: Layers, x: Tensor, sin: Sine) -> Tensor:
    def dense(index: int, h: Tensor) -> Tensor:
        return h @ layers[index][0] + layers[index][1]

    h = dense(0, x)
    for index in range(1, len(layers) - 1, 2):
        h = h + sin(dense(index + 1, sin(dense(index, h)) ** 3)) ** 3
    return dense(-1, h)[:, 0]


def penalized(
    batch: Batch, u: Tensor, slopes: Tensor, on_boundary: Tensor, penalty: float
) -> Tensor:
    """The sum of w (|grad u|^2 / 2 - f u), plus the penalty times the mean of (u - g)^2."""
    energy = (batch.weights * (0.5 * (slopes * slopes).sum(1) - batch.source * u)).sum()
    return energy + penalty * ((on_boundary - batch.data) ** 2).mean()
