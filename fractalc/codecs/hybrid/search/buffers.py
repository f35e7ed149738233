"""What the search reads, and its room to work in."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.blocks import BLOCK
from fractalc.codecs.hybrid.header import FREQUENCY_CLASSES, MOST_ENTRIES
from fractalc.codecs.hybrid.levels import empty_sizes
from fractalc.codecs.hybrid.transforms import empty_rows
from fractalc.format_tools.hybrid_tables import CELL, LARGEST_TRANSFORM, SIDES, SUPERBLOCK
from fractalc.runtime.arrays import Array
from fractalc.runtime.lanes import LANES
from fractalc.search_kernels.thumbnails import FOLDED_TERMS

MOST_CANDIDATES, MOST_OFFSETS = 48, 48
DEPTHS = 9
MOST_LEVELS = LARGEST_TRANSFORM**2
STATES = 8
TRIAL, BEST = MOST_CANDIDATES, MOST_CANDIDATES + 1  # in `blocks`, after the candidates
RESIDUAL, HALFWAY, COEFFICIENTS, SCALES = range(4)  # in `squares`
OFFSET = np.dtype([("dx", np.int32), ("dy", np.int32), ("cost", np.float64)])
MOST_SURVEYED_SPLITS = 3
# What a survey found for one rectangle. `promising` has a bit for each cut, by how many splits led to it.
FINDING = np.dtype(
    [
        ("corner", np.int32),
        ("cost", np.float32),
        ("is_bare", np.bool_),
        ("promising", np.uint8, MOST_SURVEYED_SPLITS + 1),
    ],
    align=True,
)
CHOICE = np.dtype([("from_odd", np.int32), ("started", np.int32), ("sizes", np.int16, 4)])


class Target(NamedTuple):
    """The plane to be coded. It is shared by all threads."""

    samples: Array  # laid out as a canvas's plane is
    weights: Array  # running sums over cells of 8x8, by scale
    bits_by_scale: Array  # and frequency class: what a squared error is worth, for a weight of 1
    slopes: Array  # running sums over cells of 4x4, of the three products of the gradients
    thumbnails: Array
    pools: Array
    offsets: Array  # for screen content, from `repeats_in`
    nearest_entries: Array  # of the palette, by sample
    crisp: Array  # by region: whether a palette is worth trying there


class SearchBuffers(NamedTuple):
    """One thread's."""

    blocks: Array
    quick_costs: Array  # of the candidates, and then of the transforms
    squares: Array  # SCALES holds, for each coefficient, the square root of the bits that its squared error is worth
    class_scales: Array  # the same by frequency class
    sizes: Array
    trial_levels: Array
    best_levels: Array
    choices: Array  # of the trellis
    path_costs: Array
    rows: Array
    thumbnail: Array
    scores: Array  # of eight domains
    offsets: Array  # that the trial block might be copied from
    tallies: Array  # by entry of the palette: how many of its samples are nearest, and their sum
    remembered: Array  # by shape and cell of the superblock: the best block that was found there
    findings: Array  # likewise
    cut_costs: Array  # of the survey, by depth
    kept_cells: Array  # by depth: the best way found to code the node
    kept_levels: Array
    kept_samples: Array


def empty_buffers() -> SearchBuffers:
    cells = SUPERBLOCK // CELL
    return SearchBuffers(
        blocks=np.zeros(MOST_CANDIDATES + 2, BLOCK),
        quick_costs=np.zeros(MOST_CANDIDATES + 8),
        squares=np.zeros((4, SUPERBLOCK, SUPERBLOCK), np.float32),
        class_scales=np.zeros(FREQUENCY_CLASSES, np.float32),
        sizes=empty_sizes(),
        trial_levels=np.zeros(MOST_LEVELS, np.int16),
        best_levels=np.zeros(MOST_LEVELS, np.int16),
        choices=np.zeros(MOST_LEVELS, CHOICE),
        path_costs=np.zeros((2, STATES), np.float32),
        rows=empty_rows(),
        thumbnail=np.zeros((2, 2, FOLDED_TERMS), np.float32),
        scores=np.zeros(LANES, np.float32),
        offsets=np.zeros(MOST_OFFSETS, OFFSET),
        tallies=np.zeros((2, MOST_ENTRIES)),
        remembered=np.zeros((SIDES, SIDES, cells, cells), BLOCK),
        findings=np.zeros((SIDES, SIDES, cells, cells), FINDING),
        cut_costs=np.empty((DEPTHS, 4)),
        kept_cells=np.empty((DEPTHS, cells, cells), BLOCK),
        kept_levels=np.empty((DEPTHS, SUPERBLOCK, SUPERBLOCK), np.int16),
        kept_samples=np.empty((DEPTHS, SUPERBLOCK, SUPERBLOCK), np.int16),
    )
