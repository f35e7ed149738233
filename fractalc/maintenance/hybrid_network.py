"""Train the hybrid method's luma filter: python -m fractalc.maintenance.hybrid_network FOLDER

It goes to standard output. It is part of the format, so once released, a new one needs a new layout number.
"""

import math
import sys
from typing import Any

import numpy as np
from PIL import Image
from torch.nn import functional

from fractalc.codecs.hybrid import enhancing
from fractalc.codecs.hybrid.deblocking import deblocked, typical_steps
from fractalc.codecs.hybrid.encoder import HybridEncoder
from fractalc.codecs.hybrid.rebuilding import Rebuilt
from fractalc.encoder_control.weighting import WeightedPlane
from fractalc.format_tools.network import CHANNELS
from fractalc.format_tools.quantisation import AQ_CELL
from fractalc.maintenance.network_training import Example, trained_network
from fractalc.maintenance.pictures import Trial, folder_argument, for_training, trials
from fractalc.perception.sensitivity import CELL

LAYERS, STEPS = 7, 40_000
_SCALES, _EFFORT = 3, 4


def example_of(plane: Rebuilt, original: WeightedPlane, log_lambda: float) -> Example:
    """The loss is in bits, as the encoder counts errors, so that every quality has a fair say."""
    soft, (rows, columns) = deblocked(plane.code, plane.samples), (side // 2 for side in original.samples.shape)
    inputs = np.empty((rows, columns, CHANNELS), np.int16)
    enhancing.fill_inputs(plane, soft, 0, 0, inputs)
    steps = typical_steps(plane.code).repeat(AQ_CELL // 2, 0).repeat(AQ_CELL // 2, 1)[:rows, :columns, None]
    errors = original.samples[: 2 * rows, : 2 * columns] - soft[: 2 * rows, : 2 * columns]
    wanted = errors.reshape(rows, 2, columns, 2).swapaxes(1, 2).reshape(rows, columns, 4) / steps
    by_scale = np.zeros((*original.weights.shape[1:], _SCALES))
    for scale, weights in enumerate(original.weights):
        by_scale[..., min(scale, _SCALES - 1)] += weights
    worth = by_scale.repeat(CELL // 2, 0).repeat(CELL // 2, 1)[:rows, :columns] * steps**2 * math.exp(-log_lambda)
    return Example(inputs, (wanted * (1 << enhancing.OUTPUT_BITS)).astype(np.float16), worth.astype(np.float16))


def loss_of(errors: Any, worth: Any) -> Any:
    """Of the samples, of the means of squares of two, and of the means of squares of four."""
    of_squares = errors.mean(1, keepdim=True)
    fine = (worth[:, :1] * errors**2).mean() + (worth[:, 1:2] * of_squares**2).mean()
    return (fine + (worth[:, 2:, 1:, 1:] * functional.avg_pool2d(of_squares, 2, 1) ** 2).mean()) / 16


def coded_example(trial: Trial) -> Example:
    """Luma alone is all that the network needs."""
    luma = np.asarray(Image.fromarray(trial.pixels.squeeze()).convert("L"))[..., None]
    weighted, (plane,) = HybridEncoder(luma, 0, _EFFORT, True, trial.tune).code_tile(trial.tile, trial.log_lambda)
    return example_of(plane.rebuilt, weighted.planes[0], trial.log_lambda)


if __name__ == "__main__":
    paths = for_training(folder_argument())
    examples = [coded_example(trial) for tune in ("psnr", "visual") for trial in trials(paths, (tune,))]
    sys.stdout.write(trained_network(examples, loss_of, LAYERS, STEPS))
