"""Which format a file is in. This needs no decoder, so a file is recognised even where it cannot be read."""

import re

SIGNATURE_LENGTH = 32
IMAGE_EXTENSIONS = {
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".avif", ".jp2", ".j2k", ".tga"),
    *(".pbm", ".pgm", ".ppm", ".pnm", ".qoi", ".heic", ".heif", ".hif", ".jxl"),
}

_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "GIF": rb"GIF8[79]a",
    "WebP": rb"RIFF....WEBP",
    "AVIF": rb"....ftyp(avi[fs]|m[is]f1(....)+avi[fs])",
    "HEIC": rb"....ftyp(he[iv][cxms]|m[is]f1)",
    "JPEG 2000": rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  \r\n\x87\n",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
    "QOI": rb"qoif",
}


def format_name(data: bytes) -> str | None:
    """None for the rarer formats, whose signatures are too weak to trust."""
    start = data[:SIGNATURE_LENGTH]
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, start, re.DOTALL)), None)
