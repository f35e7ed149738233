"""How well a stored system matches its figure."""

import io
import logging

import numpy as np
from PIL import Image

from fractalc.codecs.ifs.chaos import ink_of
from fractalc.codecs.ifs.figure.finding import Figure
from fractalc.codecs.ifs.figure.windows import dilated
from fractalc.codecs.ifs.header import unpack_system
from fractalc.codecs.ifs.measures import agreement, hausdorff, overlap
from fractalc.container import codec_numbers
from fractalc.container.file import File

_POOR, _GOOD, _FAR_OFF = 0.7, 0.9, 0.025  # fits; and a Hausdorff distance, as a share of the side
_SIDE_A_MARKER_RADIUS = 250


def report_on(payload: bytes, figure: Figure) -> dict[str, object]:
    """Warns of a poor fit, too."""
    ink, (height, width), png = figure.ink, figure.ink.shape, io.BytesIO()
    drawn = ink_of(unpack_system(File(codec_numbers.IFS, width, height, 1, payload)), width, height)
    # The right maps leave no gaps where a sample does, and draw thinner than a plot's markers.
    allowed, radii = dilated(ink, figure.reach), range(1 + min(max(ink.shape) // _SIDE_A_MARKER_RADIUS, 3))
    fit, distance = max(agreement(dilated(drawn, radius), ink, allowed) for radius in radii), hausdorff(drawn, ink)
    if fit < _POOR or (fit < _GOOD and distance > _FAR_OFF * max(ink.shape) + 3 * figure.reach):
        logging.getLogger("fractalc").warning(
            f"warning: the best fit is poor ({fit:.2f}), so the picture may not be self-similar; "
            "for ordinary pictures use fractalc encode"
        )
    Image.fromarray(ink == figure.light).save(png, "PNG", optimize=True)
    return {
        "iou": overlap(drawn, ink),
        "hamming": float(np.mean(drawn == ink)),
        "blank_hamming": float(1 - ink.mean()),
        "black_iou": float(ink.mean()),
        "hausdorff": distance,
        "png_bytes": png.tell(),
        "fit": fit,
        "sparse": figure.reach > 0,
        "set_aside": {kind: int(clutter.sum()) for kind, clutter in figure.set_aside.items()},
    }
