"""Train a `format_tools.network.Network` with PyTorch, which only this needs."""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn import functional

from fractalc.format_tools.network import CHANNELS, LARGEST_VALUE, LARGEST_WEIGHT, VALUE_BITS, WEIGHT_BITS
from fractalc.runtime.arrays import Array

_BATCH, _PATCH = 16, 44
_LEARNING_RATE, _WARM_UP = 3e-3, 300
_ONE = 1 << VALUE_BITS
_REPORTS = 20


class Example(NamedTuple):
    """Rows by columns by channels."""

    inputs: Array  # as the network takes them
    wanted: Array  # its first outputs
    weights: Array  # whatever the loss needs


Loss = Callable[[Any, Any], Any]  # from a batch's errors and weights, both with channels second


class _Model(torch.nn.Module):  # type: ignore[misc]
    """Hidden layers learn a change to the identity, which is far easier, and are stored as plain ones."""

    def __init__(self, layers: int, outputs: int) -> None:
        super().__init__()
        widths = [CHANNELS] * (layers - 1) + [outputs]
        self.layers = torch.nn.ModuleList(torch.nn.Conv2d(CHANNELS, width, 3) for width in widths)
        with torch.no_grad():
            for layer in self.layers[1:]:
                layer.weight *= 0.4

    def weights_of(self, index: int) -> Any:
        weights = self.layers[index].weight
        if 0 < index < len(self.layers) - 1:
            return weights + functional.pad(torch.eye(CHANNELS)[..., None, None], (1, 1, 1, 1))
        return weights

    def forward(self, values: Any) -> Any:
        for index, layer in enumerate(self.layers):
            weights, biases = _rounded(self.weights_of(index), 1 << WEIGHT_BITS), _rounded(layer.bias, _ONE)
            values = functional.conv2d(values, weights, biases)
            values = values if layer is self.layers[-1] else functional.hardtanh(values, 0, LARGEST_VALUE / _ONE)
        return values


def _rounded(values: Any, unit: int) -> Any:
    """As they will be stored, though their gradient passes straight through."""
    return values + ((values * unit).round() / unit - values).detach()


def trained_network(examples: list[Example], loss_of: Loss, layers: int, steps: int) -> str:
    """As the text that `read_network` takes."""
    torch.manual_seed(0)
    model, random = (
        _Model(layers, examples[0].wanted.shape[2]).to(memory_format=torch.channels_last),
        np.random.default_rng(0),
    )
    optimiser, losses = torch.optim.Adam(model.parameters(), _LEARNING_RATE, betas=(0.9, 0.99), fused=True), []
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min(
            step / _WARM_UP, (1 + math.cos(math.pi * step / steps)) / 2
        )
        inputs, wanted, weights = _batch(examples, random, layers)
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            outputs = model(inputs / _ONE)
        loss = loss_of(outputs.float() - wanted / _ONE, weights)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        with torch.no_grad():
            losses.append((loss.item(), loss_of(wanted / _ONE, weights).item()))
        if (step + 1) % max(steps // _REPORTS, 1) == 0:
            with_network, without = np.sum(losses, axis=0)
            print(f"step {step + 1}: the loss is {with_network / without:.4f} of no network's", file=sys.stderr)
            losses.clear()
    return _as_text(model)


def _batch(examples: list[Example], random: np.random.Generator, margin: int) -> list[Any]:
    patches, outer = [], _PATCH + 2 * margin
    for index in random.integers(len(examples), size=_BATCH):
        inputs, wanted, weights = examples[index]
        top, left = (random.integers(side - outer + 1) for side in inputs.shape[:2])
        inner = slice(top + margin, top + margin + _PATCH), slice(left + margin, left + margin + _PATCH)
        patches.append((inputs[top : top + outer, left : left + outer], wanted[inner], weights[inner]))
    return [torch.from_numpy(np.stack(each)).float().permute(0, 3, 1, 2) for each in zip(*patches, strict=True)]


def _as_text(model: _Model) -> str:
    lines = []
    for index, layer in enumerate(model.layers):
        weights = (model.weights_of(index).detach().numpy() * (1 << WEIGHT_BITS)).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
        rows = np.column_stack([layer.bias.detach().numpy() * _ONE, weights.reshape(len(weights), -1)])
        lines += [
            " ".join(map(str, row)) for row in np.pad(np.rint(rows).astype(int), [(0, CHANNELS - len(rows)), (0, 0)])
        ]
    return "\n".join(lines) + "\n"
