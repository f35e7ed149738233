"""The one image reader: files, Pillow images and arrays become pictures that look as a viewer shows them."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from fractalc.basics.errors import FractalcError
from fractalc.basics.limits import MAX_PIXELS
from fractalc.container.depth import CMYK, MOST_BANDS
from fractalc.container.file import MODES
from fractalc.image import exif, icc, profiles
from fractalc.image.carried import profile_fits
from fractalc.image.depth_choice import settle_depth
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import Loss, PrecisionLoss, frame_loss
from fractalc.image.metadata import NAMES, Metadata
from fractalc.image.picture import Picture, is_grey_in_colour
from fractalc.image.sources import Source, explaining_errors, from_image, stored_in
from fractalc.options.depth import EIGHT_BITS, KEEP
from fractalc.options.request import Request

_KEPT_ON_REQUEST = "exif", "xmp", "dpi", "text"


def picture_for(request: Request, source: Source | bytes) -> Picture:
    """The first frame, if there are several."""
    return picture_as_requested(stored_in(source, request.max_pixels, bands_allowed(request.method.exact)), request)


def bands_allowed(exact: bool) -> int:
    return MOST_BANDS if exact else len(MODES)


def picture_as_requested(stored: StoredImage, request: Request) -> Picture:
    wishes = request.keep_metadata, request.to_srgb, request.method.exact, request.depth
    return _naming_the_option(picture_of(stored, *wishes), request)


def read_picture(
    source: Source | bytes,
    max_pixels: int = MAX_PIXELS,
    keep_metadata: bool = False,
    to_srgb: bool = False,
    exact: bool = False,
    depth: str | None = EIGHT_BITS,
) -> Picture:
    """With `exact`, a source that would lose anything is refused, and grey in three channels stays in three."""
    return picture_of(stored_in(source, max_pixels, bands_allowed(exact)), keep_metadata, to_srgb, exact, depth)


def picture_of(stored: StoredImage, keep_metadata: bool, to_srgb: bool, exact: bool, depth: str | None) -> Picture:
    with explaining_errors(None):
        settle_depth(stored, KEEP if exact else depth, exact)
    _turn_upright(stored)
    return _picture(stored, to_srgb, keep_metadata, (), exact)


def picture_to_save(request: Request, image: Image.Image, given: dict[str, Any], frames: int = 1) -> Picture:
    """As Pillow's `save` takes a frame, or one of some: unturned, with metadata `given` in place of its own."""
    stored, exact = from_image(image, request.max_pixels, given), request.method.exact
    with explaining_errors(image.format):
        settle_depth(stored, KEEP if exact else request.depth, exact)
    stored.is_frame = frames > 1 and request.method.has_frames
    stored.notes += [] if stored.is_frame else frame_loss(frames)
    return _naming_the_option(_picture(stored, request.to_srgb, request.keep_metadata, tuple(given), exact), request)


def _naming_the_option(picture: Picture, request: Request) -> Picture:
    if request.depth is not None:
        return picture
    notes = (
        PrecisionLoss(f"{note}; --depth keep avoids that") if isinstance(note, PrecisionLoss) else note
        for note in picture.notes
    )
    return replace(picture, notes=tuple(notes))


def log_notes(notes: Iterable[str], source: object) -> None:
    """For the library's callers. One who passes an array has chosen its type, and needs no word on its scaling."""
    for note in notes:
        if not (isinstance(source, np.ndarray) and isinstance(note, Loss)):
            named = f"{source}: {note}" if isinstance(source, str | os.PathLike) else note
            logging.getLogger("fractalc").warning(named)


def _turn_upright(stored: StoredImage) -> None:
    stored.samples = exif.turned(stored.samples, stored.orientation)
    if stored.deep:
        turned = np.ascontiguousarray(exif.turned(stored.deep.samples, stored.orientation))
        stored.deep = stored.deep._replace(samples=turned)
    stored.exif.pop(ExifTags.Base.Orientation, None)
    stored.xmp = exif.upright_xmp(stored.xmp)
    if exif.swaps_axes(stored.orientation):
        stored.dpi = stored.dpi and (stored.dpi[1], stored.dpi[0])
        exif.set_geometry(stored.exif, (stored.samples.shape[1], stored.samples.shape[0]), stored.dpi)


def _picture(stored: StoredImage, to_srgb: bool, keep_metadata: bool, chosen: tuple[str, ...], exact: bool) -> Picture:
    """`chosen` names the metadata that is wanted beside the profile, even without `keep_metadata`."""
    pixels, notes = np.atleast_3d(stored.samples), stored.notes + _colour_notes(stored)
    if exact:
        _refuse_losses(notes)
    elif not (stored.deep or stored.is_frame) and is_grey_in_colour(pixels):
        pixels = pixels[..., 2:]
    profile = _profile_for(stored, pixels.shape[2])
    if to_srgb and profile:
        converted = pixels if profiles.is_srgb(profile) else profiles.to_srgb(pixels, profile)
        if converted is None:
            notes.append("its colour profile is broken, so the colours are taken to be sRGB already")
        pixels, profile = pixels if converted is None else converted, b""
        exif.declare_srgb(stored.exif)
    others = {"exif": stored.exif, "xmp": stored.xmp, "dpi": stored.dpi, "text": stored.text}
    metadata: Metadata = {name: others[name] for name in _KEPT_ON_REQUEST if keep_metadata or name in chosen}
    if "exif" in metadata:
        metadata["exif"] = exif.packed(stored.exif)
    if exact and (left := [NAMES[name] for name, value in others.items() if value and name not in metadata]):
        notes.append(f"its metadata is left behind ({', '.join(left)}); --keep-metadata keeps it")
    if (exact or keep_metadata) and stored.foreign_metadata:
        notes.append(f"a .frc file has no place for its {', '.join(dict.fromkeys(stored.foreign_metadata))}")
    metadata = {name: value for name, value in ({"icc_profile": profile} | metadata).items() if value}
    return Picture(np.ascontiguousarray(pixels), metadata, tuple(notes), stored.deep)


def _refuse_losses(notes: list[str]) -> None:
    for note in notes:
        if isinstance(note, Loss):
            raise FractalcError(f"cannot keep it exactly: {note}; {note.remedy}, or leave lossless out")


def _profile_for(stored: StoredImage, channels: int) -> bytes:
    if stored.deep and stored.deep.depth.colours == CMYK:
        return stored.profile
    if stored.profile:
        return stored.profile if profile_fits(stored.profile, channels) else b""
    space, grey = stored.colour_space, channels < 3
    return icc.profile_of(space, grey) if space and not space.is_srgb(grey) else b""


def _colour_notes(stored: StoredImage) -> list[str]:
    space, notes = stored.colour_space, []
    if space and not space.is_understood and not stored.profile:
        notes.append("its colour tag names something unknown or impossible, for which sRGB stands in")
    if stored.has_gain_map:
        notes.append("its HDR gain map is not kept, so it will show only in standard range")
    return notes
