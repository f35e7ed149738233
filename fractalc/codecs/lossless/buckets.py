"""The colours that have followed each pattern of nearby pixels, in a hash table. Larger patterns have higher orders."""

import numpy as np

from fractalc.codecs.lossless.model import BUCKET_COLOURS, Model
from fractalc.runtime.arrays import Record, X, Y
from fractalc.runtime.integers import signed, unsigned, wrapped
from fractalc.runtime.kernel import inline

# As (across, down), nearest first.
PATTERN = np.array(
    [
        *((-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2)),
        *((2, -1), (-2, -1), (1, -2), (-1, -2), (2, -2), (-2, -2)),
        *(
            (-3, 0),
            (0, -3),
            (3, -1),
            (-3, -1),
            (1, -3),
            (-1, -3),
            (3, -2),
            (-3, -2),
            (2, -3),
            (-2, -3),
            (-4, 0),
            (0, -4),
        ),
    ]
)
PATTERN_SIZES = np.array([1, 2, 4, 6, 12, 24])
PATTERN_ORDERS = len(PATTERN_SIZES)  # the orders after these are for a pixel whose first sample is known
MULTIPLIER = 0x2C9277B5
LARGEST_COUNT = 60
_WORD = (1 << 32) - 1


@inline
def mixed(state: int, value: int) -> int:
    product = (((state + value) & _WORD) * MULTIPLIER) & _WORD
    return product ^ (product >> 15)


@inline
def bucket_of(model: Model, order: int) -> Record:
    return model.buckets[unsigned(model.chosen[unsigned(order)])]


@inline
def choose_bucket(model: Model, order: int, state: int) -> None:
    """A bucket that holds another context is emptied."""
    model.chosen[unsigned(order)], check = mixed(state, order) & (len(model.buckets) - 1), wrapped(state)
    bucket = bucket_of(model, order)
    if bucket.check != check:
        bucket.check, bucket.place, bucket.forgotten = check, 0, 0
        for index in range(BUCKET_COLOURS):
            bucket.counts[index] = 0


@inline
def _with_frame_before(model: Model, place: int, order: int, state: int) -> int:
    """Order 0 also takes in what the pixel was, and order 3 what those to its right and below were."""
    old = place - model.frame
    if order in (0, 3):
        state = mixed(state + 1, model.colours[unsigned(old)])
    if order == 3:
        state = mixed(
            mixed(state + 1, model.colours[unsigned(old + 1)]) + 1, model.colours[unsigned(old + model.pitch)]
        )
    return state


@inline
def choose_pattern_buckets(model: Model, place: int) -> None:
    state, index = 1, 0
    for order in range(PATTERN_ORDERS):
        while index < PATTERN_SIZES[order]:
            state = mixed(
                state + 1, model.colours[unsigned(place + PATTERN[index, Y] * model.pitch + PATTERN[index, X])]
            )
            index += 1
        choose_bucket(model, order, _with_frame_before(model, place, order, state) if model.frame else state)


@inline
def choose_sample_buckets(model: Model, place: int, first_sample: int) -> None:
    state = mixed(2, first_sample)
    choose_bucket(model, PATTERN_ORDERS, state)
    choose_bucket(model, PATTERN_ORDERS + 1, mixed(state + 1, model.recent[0].background))
    choose_bucket(model, PATTERN_ORDERS + 2, mixed(state + 2, model.colours[unsigned(place - 1)]))


@inline
def remember(bucket: Record, place: int, colour: int) -> None:
    """Bring the colour to the front. If it is new, the rarer of the last two makes room."""
    colours, counts, rank = bucket.colours, bucket.counts, 0
    while rank < BUCKET_COLOURS and counts[rank] and colours[rank] != colour:
        rank += 1
    count = signed(counts[rank]) if rank < BUCKET_COLOURS else 0
    if rank == BUCKET_COLOURS:
        rank -= 1 + (counts[BUCKET_COLOURS - 2] < counts[BUCKET_COLOURS - 1])
        bucket.forgotten = min(bucket.forgotten + counts[rank], LARGEST_COUNT)
    for index in range(rank, 0, -1):
        colours[index], counts[index] = colours[index - 1], counts[index - 1]
    colours[0], counts[0], bucket.place = colour, min(count + 1, LARGEST_COUNT), place
    if count == LARGEST_COUNT:
        bucket.forgotten -= (bucket.forgotten + 7) >> 3
        for index in range(1, BUCKET_COLOURS):
            counts[index] -= (counts[index] + 6) >> 3
