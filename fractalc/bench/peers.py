"""The other codecs that bench can measure, and their settings."""

from typing import Any, NamedTuple


class Peer(NamedTuple):
    format: str
    ladder: tuple[float, ...]
    settings: dict[str, Any]
    bilevel: bool = False  # it is for black and white only


def _avif_for_images(speed: int) -> Peer:
    return Peer("AVIF", (20, 32, 44, 56, 68, 80), {"speed": speed, "subsampling": "4:4:4", "advanced": {"tune": "iq"}})


_JXL_LADDER = 20, 40, 60, 75, 85, 92
THREADS_SETTINGS = {"AVIF": "max_threads", "JXL": "num_threads"}  # the other formats' encoders have one thread
PEERS = {
    "jpeg": Peer("JPEG", (5, 10, 20, 35, 55, 75, 90), {"optimize": True}),
    "webp": Peer("WEBP", (0, 10, 30, 55, 75, 90), {"method": 6}),
    "jpeg2000": Peer("JPEG2000", (0.06, 0.125, 0.25, 0.5, 1, 2), {"irreversible": True, "no_jp2": True, "mct": 1}),
    "avif": Peer("AVIF", (10, 22, 34, 46, 58, 72), {"speed": 6, "advanced": {"tune": "psnr"}}),
    "avif-iq": _avif_for_images(speed=6),
    "avif-iq-fast": _avif_for_images(speed=9),
    "avif-iq-slow": _avif_for_images(speed=4),
    "jxl": Peer("JXL", _JXL_LADDER, {"effort": 7}),
    "jxl-fast": Peer("JXL", _JXL_LADDER, {"effort": 3}),
    "png": Peer("PNG", (), {"optimize": True}, bilevel=True),
    "g4": Peer("TIFF", (), {"compression": "group4"}, bilevel=True),
    "png-lossless": Peer("PNG", (), {"optimize": True}),
    "webp-lossless": Peer("WEBP", (), {"lossless": True, "quality": 100, "method": 4}),
    "jxl-lossless": Peer("JXL", (), {"lossless": True, "effort": 7}),
}
LOSSLESS_PEERS = ("png-lossless", "webp-lossless", "jxl-lossless")
OTHER_SPEEDS = {
    "avif-iq-fast": "avif-iq",
    "avif-iq-slow": "avif-iq",
    "jxl-fast": "jxl",
}  # and the peer that each varies
USUAL_PEERS = tuple(name for name in PEERS if name not in (*LOSSLESS_PEERS, *OTHER_SPEEDS))
