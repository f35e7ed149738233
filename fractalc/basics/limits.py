"""How large a picture or a sequence may be."""

from fractalc.basics.errors import FractalcError

MAX_PIXELS, MAX_FRAMES = 256_000_000, 20_000
FRAMES_AT_THE_LIMIT = 16  # a sequence may have the pixels of so many of the largest pictures


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width < 1 or height < 1:
        raise FractalcError(f"the image is {width}x{height}; it needs at least one pixel")
    if width * height > max_pixels:
        raise FractalcError(
            f"{width}x{height} is over the limit of {max_pixels:,} pixels; raise it with --max-pixels {width * height}"
        )


def check_frames(count: int, pixels: int, max_frames: int, max_pixels: int) -> None:
    """`pixels` are those of all the frames."""
    if count > max_frames:
        raise FractalcError(
            f"its {count:,} frames are over the limit of {max_frames:,}; raise it with --max-frames {count}"
        )
    if pixels > FRAMES_AT_THE_LIMIT * max_pixels:
        raise FractalcError(
            f"its frames have {pixels:,} pixels in all, over {FRAMES_AT_THE_LIMIT} times the limit for one; "
            f"raise that with --max-pixels {-(-pixels // FRAMES_AT_THE_LIMIT)}"
        )


def check_frame_number(number: int, count: int) -> None:
    if number >= count:
        raise FractalcError(f"it has no frame {number}; they count from 0, and its last is {count - 1}")
