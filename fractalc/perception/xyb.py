"""JPEG XL's XYB colours, scaled as SSIMULACRA 2 takes them. Pictures here are channels x height x width, in float32."""

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel

X, Y, B = range(3)
_CONES = np.array([[0.3, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342269, 0.20476744, 0.55180987]], np.float32)
_CONE_BIAS = np.float32(0.0037930733)
_ROOT_OF_BIAS = np.float32(_CONE_BIAS ** (1 / 3))
_X_GAIN, _X_OFFSET, _Y_OFFSET, _B_OFFSET = np.float32(14), np.float32(0.42), np.float32(0.01), np.float32(0.55)
_XYB_OF_CONES = np.array([[_X_GAIN / 2, -_X_GAIN / 2, 0], [0.5, 0.5, 0], [-0.5, -0.5, 1]], np.float32)


def light_of(samples: Array) -> Array:
    """sRGB samples, from 0 to 255, as linear light."""
    shares = np.asarray(samples, np.float32) / np.float32(255)
    return np.where(shares <= 0.04045, shares / 12.92, ((np.maximum(shares, 0) + 0.055) / 1.055) ** 2.4)


_LIGHT = light_of(np.arange(256))
# How fast light grows with its sRGB, by the light's square root.
_ROOT_STEPS = 1024
_SLOPE_BY_ROOT = np.maximum(2.4 / 1.055 * np.linspace(0, 1, _ROOT_STEPS + 1) ** (2.8 / 2.4), 1 / 12.92).astype("f4")


def linear(pixels: Array) -> Array:
    """From height x width x 1 or 3 bytes."""
    light = np.empty((3, *pixels.shape[:2]), np.float32)
    samples = np.array(pixels, np.uint8, order="C").ravel()  # a copy, since a read-only array would compile again
    for channel in range(3):
        _look_up(samples, min(channel, pixels.shape[2] - 1), light[channel].ravel())
    return light


def to_xyb(light: Array) -> Array:
    xyb = np.empty(light.shape, np.float32)
    _to_xyb(np.ascontiguousarray(light, np.float32).reshape(3, -1), xyb.reshape(3, -1))
    return xyb


def response_to_grey(light: Array) -> Array:
    """Y, less a constant."""
    return np.asarray(np.cbrt(light + _CONE_BIAS))


def slopes_along(light: Array, directions: Array) -> Array:
    """By direction and XYB channel: how each colour moves as its sRGB goes that way, from 0 to 1."""
    flat = light.reshape(3, -1)
    by_primary, by_cone = _SLOPE_BY_ROOT[(np.sqrt(flat) * _ROOT_STEPS + 0.5).astype(np.int32)], np.empty_like(flat)
    _cone_slopes(flat, by_cone)
    cones = by_cone * ((_CONES * directions.T[:, None].astype(np.float32)) @ by_primary)
    return np.asarray(_XYB_OF_CONES @ cones).reshape(-1, *light.shape)


def halved(channels: Array) -> Array:
    """The means of 2x2 squares. An odd last row or column stands alone."""
    half = np.empty((len(channels), (channels.shape[1] + 1) // 2, (channels.shape[2] + 1) // 2), np.float32)
    _halve(np.ascontiguousarray(channels), half)
    return half


@kernel
def _look_up(samples: Array, channel: int, light: Array) -> None:
    stride = len(samples) // len(light)
    for index in range(len(light)):
        light[index] = _LIGHT[samples[unsigned(index * stride + channel)]]


@inline
def _cone_root(light: Array, index: int, cone: int) -> np.float32:
    """A cube root, by Halley's method from a guess by square roots, since the library's does not vectorise."""
    value = _CONES[cone, 0] * light[0, index] + _CONES[cone, 1] * light[1, index] + _CONES[cone, 2] * light[2, index]
    value = max(value, np.float32(0)) + _CONE_BIAS
    square_root = np.sqrt(value)
    root = np.float32(0.58) * np.sqrt(square_root) + np.float32(0.42) * square_root
    for _ in range(2):
        cube = root * root * root
        root *= (cube + value + value) / (cube + cube + value)
    return np.float32(root)


@kernel
def _cone_slopes(light: Array, slopes: Array) -> None:
    for cone in range(3):
        for index in range(light.shape[1]):
            root = _cone_root(light, index, cone)
            slopes[cone, index] = np.float32(1 / 3) / (root * root)


@kernel
def _to_xyb(light: Array, xyb: Array) -> None:
    half = np.float32(0.5)
    for index in range(light.shape[1]):
        long, medium, short = _cone_root(light, index, 0), _cone_root(light, index, 1), _cone_root(light, index, 2)
        xyb[X, index] = half * (long - medium) * _X_GAIN + _X_OFFSET
        xyb[Y, index] = half * (long + medium) - _ROOT_OF_BIAS + _Y_OFFSET
        xyb[B, index] = short - half * (long + medium) + _B_OFFSET


@kernel
def _halve(channels: Array, half: Array) -> None:
    _, height, width = channels.shape
    for channel in range(len(channels)):
        for y in range(half.shape[1]):
            upper, lower, row = (
                channels[channel, 2 * y],
                channels[channel, min(2 * y + 1, height - 1)],
                half[channel, y],
            )
            for x in range(width // 2):
                left, right = unsigned(2 * x), unsigned(2 * x + 1)
                row[x] = (upper[left] + upper[right] + lower[left] + lower[right]) * np.float32(0.25)
            if width % 2:
                row[-1] = (upper[-1] + lower[-1]) * np.float32(0.5)
