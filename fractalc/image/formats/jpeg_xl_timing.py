"""The durations of a JPEG XL animation's frames. No plugin gives them, so imagecodecs' libjxl is asked directly."""

import ctypes

from fractalc.image.formats.extras import extra_module

_SUCCESS, _FRAME = 0, 0x400  # a status, and an event
_HEADER_WORDS = 64  # room for JxlFrameHeader, whose first word is the duration


def ticks_by_frame(data: bytes) -> list[int] | None:
    """None if this build of imagecodecs hides the library."""
    extra_module("imagecodecs", "JPEG XL")
    try:
        library = ctypes.CDLL(extra_module("imagecodecs._jpegxl", "JPEG XL").__file__)
        library.JxlDecoderCreate.restype = ctypes.c_void_p
    except (OSError, AttributeError):
        return None
    decoder, header, ticks = ctypes.c_void_p(library.JxlDecoderCreate(None)), (ctypes.c_uint32 * _HEADER_WORDS)(), []
    try:
        library.JxlDecoderSubscribeEvents(decoder, _FRAME)
        library.JxlDecoderSetInput(decoder, data, ctypes.c_size_t(len(data)))
        while (status := library.JxlDecoderProcessInput(decoder)) == _FRAME:
            library.JxlDecoderGetFrameHeader(decoder, header)
            ticks.append(header[0])
    finally:
        library.JxlDecoderDestroy(decoder)
    if status != _SUCCESS:
        raise ValueError("its frames cannot be listed")
    return ticks
