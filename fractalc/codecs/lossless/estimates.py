"""What to expect of a sample, in a predicted region or after every proposal was refused."""

from fractalc.codecs.lossless.model import CHANNELS, Model, is_relative, sample_of
from fractalc.codecs.lossless.prediction import ONE, adapt, error_at, keep_error, predict, sample_at
from fractalc.codecs.lossless.samples import Estimate, code_sample
from fractalc.entropy.range_coder import Coder
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

_LINEAR, _BLEND = range(2)
_ERRORS, _SIZES = 0, LANES  # in a model's `sums`
_NEIGHBOURS = 7
_MEMORY_BITS = 3
_TOP = 255 * ONE


@inline
def _lane_total(model: Model, first: int, channel: int) -> int:
    return signed(model.sums[unsigned(first + channel)] + model.sums[unsigned(first + CHANNELS + channel)])


@inline
def _neighbour(model: Model, place: int, index: int) -> int:
    """The six nearest colours, and the latest flat one."""
    pitch = model.pitch
    if index == _NEIGHBOURS - 1:
        return signed(model.recent[0].background)
    return signed(model.colours[unsigned(place - (1, pitch, pitch - 1, pitch + 1, 2, 2 * pitch)[index])])


@inline
def _blend(model: Model, place: int, channel: int, first_sample: int) -> int:
    """Smoothed text is a blend of two colours, so its first channel tells the others."""
    dark = light = _neighbour(model, place, 0)
    for index in range(1, _NEIGHBOURS):
        colour = _neighbour(model, place, index)
        dark = colour if sample_of(colour, 0) < sample_of(dark, 0) else dark
        light = colour if sample_of(colour, 0) > sample_of(light, 0) else light
    run, rise = sample_of(light, 0) - sample_of(dark, 0), sample_of(light, channel) - sample_of(dark, channel)
    along = first_sample - sample_of(dark, 0)
    slope = (ONE * along * (rise + is_relative(model, channel))) // (run + 1)
    return clamp(ONE * sample_of(dark, channel) + slope, 0, _TOP)


@inline
def _from_neighbours(model: Model, x: int, channel: int, green: int, linear: int) -> Estimate:
    left, above = ONE * (sample_at(model, x - 1, 0, channel) + green), ONE * (sample_at(model, x, -1, channel) + green)
    ahead = ONE * (sample_at(model, x + 1, -1, channel) + green)
    corner = ONE * (sample_at(model, x - 1, -1, channel) + green)
    near = 3 * (error_at(model, x - 1, 0, channel) + error_at(model, x, -1, channel))
    near = (near + error_at(model, x + 1, -1, channel) + error_at(model, x - 1, -1, channel)) >> 3
    spread = (_lane_total(model, _ERRORS, channel) + 10 * near) // 40
    others = (_lane_total(model, _ERRORS, 1) + _lane_total(model, _ERRORS, 2)) >> 5
    return Estimate(
        way=signed(0),
        channel=channel,
        mean=linear,
        spread=spread,
        near=near,
        activity=_lane_total(model, _SIZES, channel) >> 1,
        sibling=(spread * model.recent[0].surprise) >> 4 if channel else others,
        left=left,
        above=above,
        rival=left + above - corner,
        match=ahead,
        lowest=min(left, above, ahead, corner),
        highest=max(left, above, ahead, corner),
    )


@inline
def _activity_class(model: Model, plain: Estimate) -> int:
    if plain.channel == 0:
        return log2(plain.activity + 1)
    return 3 * min(log2(plain.activity + 1) >> 1, 6) + min(log2(model.recent[0].error + 1) // 3, 2)


@inline
def _after_a_miss(model: Model, place: int, plain: Estimate, green: int, blend: int) -> Estimate:
    """Most neighbours were hits, and have no errors to go by. So the spread comes from earlier misses."""
    channel, match, lowest, highest = plain.channel, plain.match, plain.lowest, plain.highest
    if model.recent[0].matches:
        nearest = signed(model.matches[0].colour)
        match = ONE * (sample_of(nearest, channel) + (green - sample_of(nearest, 0)) * is_relative(model, channel))
    for index in range(4, _NEIGHBOURS):
        sample = ONE * sample_of(_neighbour(model, place, index), channel)
        lowest, highest = min(lowest, sample), max(highest, sample)
    typical = model.typical_errors[unsigned(channel), unsigned(_activity_class(model, plain))] >> _MEMORY_BITS
    is_blended = model.rival_errors[unsigned(channel), _BLEND] < model.rival_errors[unsigned(channel), _LINEAR]
    return Estimate(
        way=signed(1),
        channel=channel,
        mean=blend if is_blended else plain.mean,
        spread=(3 * typical + plain.spread) >> 2,
        near=plain.spread,
        activity=plain.activity,
        sibling=signed(model.recent[0].error) if channel else plain.sibling,
        left=plain.left,
        above=plain.above,
        rival=plain.mean if is_blended else blend if channel else plain.rival,
        match=match,
        lowest=lowest,
        highest=highest,
    )


@inline
def _average_in(averages: Array, index: int, value: int) -> None:
    averages[unsigned(index)] += value - (averages[unsigned(index)] >> _MEMORY_BITS)


@kernel
def code_channel(
    coder: Coder, model: Model, place: int, x: int, channel: int, way: int, known: int, colour: int
) -> int:
    """One sample of `colour`. `known` holds the earlier ones, and is returned with this one added."""
    recent, green = model.recent[0], sample_of(known, 0) * is_relative(model, channel)
    predicted = predict(model, x, channel) + green * ONE
    plain = _from_neighbours(model, x, channel, green, clamp(predicted, 0, _TOP))
    blend = _blend(model, place, channel, sample_of(known, 0)) if way and channel else plain.mean
    estimate = _after_a_miss(model, place, plain, green, blend) if way else plain
    seen = model.seen[unsigned(way), unsigned(channel)]
    sample = code_sample(coder, estimate, seen, sample_of(colour, channel))

    seen[unsigned(sample)] += 1
    error = abs(sample * ONE - estimate.mean)
    if way:
        _average_in(model.typical_errors[unsigned(channel)], _activity_class(model, plain), error)
        for rival, mean in ((signed(_LINEAR), plain.mean), (signed(_BLEND), blend)):
            _average_in(model.rival_errors[unsigned(channel)], rival, ONE * log2(abs(sample * ONE - mean) + ONE // 2))
    surprise = ((error + 4) << 4) // (estimate.spread + 4)
    recent.error, recent.surprise = error, (recent.surprise + surprise) >> 1 if channel else surprise
    keep_error(model, x, channel, error)
    adapt(model, x, channel, sample - green, sample * ONE - predicted, 2 * estimate.spread + ONE)
    return known | (sample << (8 * channel))
