"""The Ritz step, the flow's step and sampling in JAX, each compiled whole."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import optax

from . import cases, krnet
from .cases import Batch, Layers, Tensor
from .resnet import penalized, resnet
from .sizes import Flow, Ritz


def ritz_loss(layers: Layers, batch: Batch, penalty: float) -> Tensor:
    u, pull_back = jax.vjp(lambda x: resnet(layers, x, jnp.sin), batch.points)
    (slopes,) = pull_back(jnp.ones_like(u))
    return penalized(batch, u, slopes, resnet(layers, batch.boundary, jnp.sin), penalty)


def ritz_results(size: Ritz, dtype: str) -> dict[str, Any]:
    layers, batch = cases.random_layers(size, dtype), cases.ritz_batch(size, dtype)
    loss, gradient = jax.jit(jax.value_and_grad(ritz_loss))(layers, batch, size.penalty)
    return cases.ritz_results(layers, batch, loss, gradient)


def flow_results(size: Flow, dtype: str) -> dict[str, Any]:
    layers = cases.random_layers(size, dtype)
    points, weights = cases.weighted_points(size, dtype)
    loss, gradient = jax.jit(jax.value_and_grad(krnet.cross_entropy))(layers, points, weights)
    return {
        "parameters": cases.flatten(layers),
        "points": points,
        "weights": weights,
        "log_density": jax.jit(krnet.log_density)(layers, points),
        "inverse": jax.jit(partial(krnet.transport, inverse=True))(layers, points)[0],
        "loss": loss,
        "gradient": cases.flatten(gradient),
    }


def adam_step(
    loss: Callable[..., Tensor], size: Ritz | Flow, rate: float, *batch: Tensor
) -> Callable[[], None]:
    adam = optax.adam(rate)

    @jax.jit
    def update(layers: Layers, moments: Any, *batch: Tensor) -> tuple[Layers, Any]:
        change, moments = adam.update(jax.grad(loss)(layers, *batch), moments)
        return optax.apply_updates(layers, change), moments

    layers, batch = jax.tree.map(jnp.array, (cases.random_layers(size, "float32"), batch))
    state = [layers, adam.init(layers)]

    def step() -> None:
        state[:] = jax.block_until_ready(update(*state, *batch))

    return step


def ritz_step(size: Ritz) -> Callable[[], None]:
    loss = partial(ritz_loss, penalty=size.penalty)
    return adam_step(loss, size, size.rate, cases.ritz_batch(size, "float32"))


def fit_step(size: Flow) -> Callable[[], None]:
    return adam_step(krnet.cross_entropy, size, 1e-3, *cases.weighted_points(size, "float32"))


def sample_step(size: Flow) -> Callable[[], None]:
    @jax.jit
    def draw(layers: Layers, key: Tensor) -> Tensor:
        uniform = jax.random.uniform(key, (size.points, size.dim), minval=-1, maxval=1)
        return krnet.transport(layers, uniform, inverse=True)[0]

    layers, key = jax.tree.map(jnp.array, cases.random_layers(size, "float32")), jax.random.key(0)
    return lambda: jax.block_until_ready(draw(layers, key))
