"""All that is known while a tile is coded. A writer and a reader build it up in just the same way.

A colour is one int32, with a byte for each channel in the order of coding: green first, then red, blue and alpha.
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.lossless.header import PREDICTED, PROPOSED, Tools
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

MARGIN = 8  # columns on each side of a tile, and rows above it
CHANNELS = 4  # room for each pixel in rows of samples, whatever a picture has
ROWS_KEPT = 4  # of samples and errors; the last is being coded
NEIGHBOURS = 20  # that a sample is predicted from
OWN_INPUTS = NEIGHBOURS * CHANNELS  # where the pixel's own earlier channels are, among the predictor's inputs
INPUTS = OWN_INPUTS + LANES

ORDERS, BUCKET_COLOURS = 9, 4
BUCKET = np.dtype(
    [
        ("check", np.int32),  # more bits of the context's hash
        ("place", np.int32),  # where the context was last met
        ("colours", np.int32, BUCKET_COLOURS),  # that followed it, the latest first
        ("counts", np.uint8, BUCKET_COLOURS),
        ("forgotten", np.int32),  # the counts of colours that there was no room for
    ]
)
MOST_MATCHES, MOST_REFUSED, ASK_CONTEXTS = 8, 17, ORDERS + 6
MATCH = np.dtype([(name, np.int32) for name in ("offset", "distance", "colour")])
COLUMN = np.dtype(
    [
        ("offset", np.int32),  # of the match that was last followed here
        ("flat_rows", np.int16),  # since this column last had a pixel that was not flat
        ("outcome", np.int8),  # of its latest pixel
        ("earlier_outcome", np.int8),
    ]
)
_RECENT = np.dtype(
    [
        ("offset", np.int64),  # of the match that was last followed
        ("background", np.int64),  # the colour of the last quiet place
        ("flat_run", np.int64),
        ("matches", np.int64),  # how many this pixel has
        ("refused", np.int64),  # and how many colours it has refused
        ("energy", np.int64),  # of the predictor's inputs
        ("error", np.int64),  # the size of the last sample's
        ("surprise", np.int64),  # that of this pixel's samples, in sixteenths of what was expected
    ]
)
_LEAST_TABLE_BITS, _MOST_TABLE_BITS = 12, 20


class Model(NamedTuple):
    colours: Array  # the tile with its margins, flattened; a `place` is an index of this
    pitch: int
    width: int
    channels: int
    follows_matches: int
    adaptation: int
    regions: Array  # 1 where colours are proposed
    recent: Array  # one record, of what passes from one pixel or sample to the next

    samples: Array  # red and blue less green
    errors: Array  # the sizes of the predictor's, in sixteenths
    inputs: Array
    sums: Array  # by lane: the neighbours' errors, then the sizes of the close inputs
    weights: Array  # by channel and input
    seen: Array  # by way of coding, channel and value: how often a sample was coded
    typical_errors: Array  # of samples after a miss, by channel and activity
    rival_errors: Array  # by channel: of the linear prediction, and of the blend

    columns: Array
    buckets: Array
    chosen: Array  # by order: the index of this pixel's bucket
    matches: Array
    ask_rows: Array  # the contexts of one proposal
    refused: Array  # the colours that this pixel is known not to have
    frame: int = 0  # where a frame that follows another starts in `colours`, after that one


def empty_model(width: int, height: int, channels: int, tools: Tools, frames: int = 1) -> Model:
    pitch = width + 2 * MARGIN
    table_bits = min(max((width * height * frames).bit_length(), _LEAST_TABLE_BITS), _MOST_TABLE_BITS + (frames > 1))
    return Model(
        np.zeros((MARGIN + height) * pitch, np.int32),
        pitch,
        width,
        channels,
        int(tools.follows_matches),
        tools.adaptation,
        np.full((-(-height // REGION), -(-width // REGION)), tools.kind == PROPOSED, np.uint8),
        np.zeros(1, _RECENT),
        np.zeros((ROWS_KEPT, pitch * CHANNELS), np.int16),
        np.zeros((ROWS_KEPT, pitch * CHANNELS), np.int16),
        np.zeros(INPUTS, np.int32),
        np.zeros(2 * LANES, np.int32),
        np.zeros((CHANNELS, INPUTS), np.int32),
        np.zeros((2, CHANNELS, 256), np.int32),
        np.zeros((CHANNELS, 32), np.int32),
        np.zeros((CHANNELS, 2), np.int32),
        np.zeros(pitch, COLUMN),
        np.zeros(1 if tools.kind == PREDICTED else 1 << table_bits, BUCKET),
        np.zeros(ORDERS, np.int64),
        np.zeros(MOST_MATCHES, MATCH),
        np.zeros(ASK_CONTEXTS, np.int64),
        np.zeros(MOST_REFUSED, np.int32),
    )


def following_model(model: Model) -> Model:
    """From a first frame's. Here `regions` has 1 where anything changes."""
    rows = np.zeros(ASK_CONTEXTS + 2, np.int64)
    return model._replace(colours=np.tile(model.colours, 2), frame=len(model.colours), follows_matches=1, ask_rows=rows)


def channel_order(channels: int) -> list[int]:
    return [1, 0, *range(2, channels)] if channels >= 3 else list(range(channels))


def colours_of(pixels: Array) -> Array:
    height, width, channels = pixels.shape
    packed = np.zeros((height, width, CHANNELS), np.uint8)
    for place, channel in enumerate(channel_order(channels)):
        packed[..., place] = pixels[..., channel]
    return packed.view("<i4")[..., 0].astype(np.int32, copy=False)


def pixels_of(model: Model) -> Array:
    colours = model.colours[model.frame :].astype("<i4", copy=False).view(np.uint8).reshape(-1, model.pitch, CHANNELS)
    return np.asarray(colours[MARGIN:, MARGIN:-MARGIN, channel_order(model.channels)])


@inline
def sample_of(colour: int, channel: int) -> int:
    return (colour >> (8 * channel)) & 255


@inline
def is_relative(model: Model, channel: int) -> bool:
    """Red and blue are predicted by their differences from green."""
    return model.channels >= 3 and 1 <= channel <= 2
