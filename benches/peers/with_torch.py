"""The Ritz step in PyTorch."""

from collections.abc import Callable
from typing import Any

import torch

from . import cases
from .cases import Batch, Layers, Tensor
from .resnet import penalized, resnet
from .sizes import Ritz


def ritz_loss(layers: Layers, batch: Batch, penalty: float) -> Tensor:
    x = batch.points.clone().requires_grad_()
    u = resnet(layers, x, torch.sin)
    (slopes,) = torch.autograd.grad(u.sum(), x, create_graph=True)
    return penalized(batch, u, slopes, resnet(layers, batch.boundary, torch.sin), penalty)


def tensors(layers: Layers, batch: Batch) -> tuple[Layers, Batch]:
    trained = [
        (torch.tensor(w).requires_grad_(), torch.tensor(b).requires_grad_()) for w, b in layers
    ]
    return trained, Batch(*map(torch.tensor, batch))


def ritz_results(size: Ritz, dtype: str) -> dict[str, Any]:
    layers, batch = cases.random_layers(size, dtype), cases.ritz_batch(size, dtype)
    trained, inputs = tensors(layers, batch)
    loss = ritz_loss(trained, inputs, size.penalty)
    loss.backward()
    gradient = [(w.grad.numpy(), b.grad.numpy()) for w, b in trained]
    return cases.ritz_results(layers, batch, loss.item(), gradient)


def ritz_step(size: Ritz) -> Callable[[], None]:
    layers, batch = tensors(cases.random_layers(size, "float32"), cases.ritz_batch(size, "float32"))
    adam = torch.optim.Adam([array for layer in layers for array in layer], size.rate)

    def step() -> None:
        adam.zero_grad()
        ritz_loss(layers, batch, size.penalty).backward()
        adam.step()

    return step
