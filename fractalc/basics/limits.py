"""How large a picture may be."""

from fractalc.basics.errors import FractalcError

MAX_PIXELS = 256_000_000


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width < 1 or height < 1:
        raise FractalcError(f"the image is {width}x{height}; it needs at least one pixel")
    if width * height > max_pixels:
        raise FractalcError(
            f"{width}x{height} is over the limit of {max_pixels:,} pixels; raise it with --max-pixels {width * height}"
        )
