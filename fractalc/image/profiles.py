"""Converting pixels from the colours of a profile to sRGB."""

import io

import numpy as np
from PIL import Image, ImageCms

from fractalc.image.metadata import profile_space
from fractalc.runtime.arrays import Array

_MODES = {"GRAY": "L", "RGB": "RGB"}
_PROBE_LEVELS = np.arange(0, 256, 15, dtype=np.uint8)


def to_srgb(pixels: Array, profile: bytes) -> Array | None:
    """Grey or RGB pixels, whose alpha stays as it is. None if the profile is broken, or is for other colours."""
    colours, mode = 3 if pixels.shape[2] >= 3 else 1, _MODES.get(profile_space(profile))
    if mode is None or (mode, colours) == ("L", 3):
        return None
    image = Image.fromarray(pixels[..., :3] if colours == 3 else pixels[..., 0]).convert(mode)
    converted = _converted(image, profile)
    if converted is None:
        return None
    return np.dstack([np.asarray(converted.getchannel("G") if colours == 1 else converted), pixels[..., colours:]])


def cmyk_to_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    """Without a usable profile, by the plain formula, as viewers do."""
    return (_converted(image, profile) if profile else None) or image.convert("RGB")


def is_srgb(profile: bytes) -> bool:
    """Whether converting would change no colour by more than rounding does."""
    if profile_space(profile) == "GRAY":
        probe = _PROBE_LEVELS[None, :, None]
    else:
        probe = np.stack(np.meshgrid(*[_PROBE_LEVELS] * 3), axis=-1).reshape(1, -1, 3)
    converted = to_srgb(probe, profile)
    return converted is not None and bool(abs(converted.astype(int) - probe).max() <= 1)


def _converted(image: Image.Image, profile: bytes) -> Image.Image | None:
    # LittleCMS's shortcut for grey interpolates among too few levels for the shadows.
    flags = ImageCms.Flags.NOOPTIMIZE if image.mode == "L" else ImageCms.Flags.NONE
    try:
        srgb = ImageCms.createProfile("sRGB")
        return ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB", flags=flags)
    except ImageCms.PyCMSError:
        return None
