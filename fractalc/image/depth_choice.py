"""How much of a source's depth a picture keeps."""

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.container.depth import CMYK, GREY, HDR_TRANSFERS, RGB, Hdr
from fractalc.image import icc
from fractalc.image.deep import Deep, flattened, from_pixels, shown, with_bits
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import PREMULTIPLIED, FrameLoss, Loss, MaskLoss, PrecisionLoss
from fractalc.options.depth import EIGHT_BITS, bits_of


def settle_depth(stored: StoredImage, depth: str | None, exact: bool) -> None:
    """Set `stored.deep`, and drop the notes that this makes untrue. Without a `depth`, only HDR keeps its own."""
    hdr, is_asked_for = _hdr_of(stored), exact or depth not in (None, EIGHT_BITS)
    deep = _original(stored, exact, is_asked_for) if is_asked_for or hdr else None
    if hdr:
        deep = deep or from_pixels(np.atleast_3d(stored.samples))
    if deep is None:
        return
    if hdr and deep.depth.colours in (GREY, RGB):
        deep = deep._replace(depth=deep.depth._replace(hdr=hdr))
        stored.profile, stored.colour_space = b"", None
    if (
        depth != EIGHT_BITS
        and (bits := bits_of(depth))
        and (bits < deep.depth.bits or not deep.depth.has_implied_range)
    ):
        deep = with_bits(deep, bits)
    stored.samples, stored.deep = shown(deep, stored.profile), None if depth == EIGHT_BITS else deep
    if deep.depth.type == "uint8" and deep.is_flat and not hdr:
        stored.deep = None
    if hdr and depth == EIGHT_BITS:
        stored.notes.append(f"it is HDR ({HDR_TRANSFERS[hdr.transfer]}), and is tone-mapped to 8-bit sRGB")
    elif deep.depth.is_float and not exact and not np.isfinite(deep.samples).all():
        stored.notes.append("only a lossless file keeps its samples that are infinite or not a number")


def _original(stored: StoredImage, exact: bool, is_required: bool) -> Deep | None:
    """A lossy file can only have more precision. An exact one can also have any bands."""
    kind = Loss if exact else PrecisionLoss
    cured = [note for note in stored.notes if isinstance(note, kind) and not isinstance(note, FrameLoss | MaskLoss)]
    try:
        deep = stored.original() if cured or PREMULTIPLIED in stored.notes else None
    except FractalcError as error:
        if is_required:
            raise
        stored.notes.append(str(error))
        return None
    if deep is None or (deep.depth.colours == CMYK and not exact):
        return None
    stored.notes = [note for note in stored.notes if note not in cured]
    return deep if exact else flattened(deep)


def _hdr_of(stored: StoredImage) -> Hdr | None:
    code = (stored.colour_space.hdr_code if stored.colour_space else b"") or icc.cicp_of(stored.profile)
    return Hdr(code[0], code[1], bool(code[3])) if len(code) == 4 and code[1] in HDR_TRANSFERS else None
