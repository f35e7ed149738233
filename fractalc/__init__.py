"""Image compression by self-similarity. Importing this also teaches Pillow to open and save .frc files.

The names in `__all__` are the whole public interface; all else in the package is private.
"""

from typing import TYPE_CHECKING

from fractalc import pillow_plugin
from fractalc.basics.errors import FractalcError
from fractalc.basics.forks import imported
from fractalc.basics.version import __version__

if TYPE_CHECKING:
    from fractalc import ifs, vq
    from fractalc.api import decode, decode_array, encode, info

__all__ = ["FractalcError", "__version__", "decode", "decode_array", "encode", "ifs", "info", "vq"]

pillow_plugin.register()


def __getattr__(name: str) -> object:
    """The functions load on first use, which keeps `fractalc --help` quick."""
    if name not in __all__:
        raise AttributeError(f"module 'fractalc' has no attribute {name!r}")
    return imported(f"fractalc.{name}" if name in ("ifs", "vq") else f"fractalc.api:{name}")


def __dir__() -> list[str]:
    return __all__
