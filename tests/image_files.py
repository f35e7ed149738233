"""Image files of other formats, made for the tests."""

import io
import struct
import zlib

import numpy as np
import pillow_heif
import tifffile
from PIL import Image, ImageCms

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def saved(image, format, **options):
    output = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(output, format, **options)
    return output.getvalue()


def tiff(samples, **options):
    output = io.BytesIO()
    tifffile.imwrite(output, samples, **options)
    return output.getvalue()


def heic(samples, mode="RGB", **options):
    output = io.BytesIO()
    pillow_heif.encode(mode, samples.shape[1::-1], samples.tobytes(), output, quality=100, chroma=444, **options)
    return output.getvalue()


def chunk(name, data):
    return len(data).to_bytes(4) + name + data + zlib.crc32(name + data).to_bytes(4)


def png(width, height, depth, kind, rows, key=b""):
    chunks = [(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, 0)), *[(b"tRNS", key)] * bool(key)]
    chunks += [(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows))), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*each) for each in chunks)


def png_with(pixels, *chunks, at_end=False):
    plain = saved(pixels, "PNG")
    place = len(plain) - 12 if at_end else 33
    return plain[:place] + b"".join(chunks) + plain[place:]


def exif_of(*entries):
    """Raw EXIF from (tag, type, count, value of up to four bytes), which need not make sense."""
    table = b"".join(struct.pack("<HHI4s", *entry) for entry in sorted(entries))
    return b"Exif\0\0II*\0\x08\0\0\0" + struct.pack("<H", len(entries)) + table + bytes(4)


def in_srgb(pixels, profile):
    """What a colour-managed viewer shows."""
    image = Image.fromarray(np.squeeze(pixels)) if isinstance(pixels, np.ndarray) else pixels
    if not profile:
        return np.asarray(image.convert("RGB"))
    srgb, exactly = ImageCms.createProfile("sRGB"), ImageCms.Flags.NOOPTIMIZE
    return np.asarray(ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB", flags=exactly))
