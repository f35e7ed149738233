"""Image compression by self-similarity. Importing this also teaches Pillow to open and save .frc files.

The names in `__all__` are the whole public interface; all else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fractalc import pillow_plugin
from fractalc.basics.errors import FractalcError
from fractalc.basics.version import __version__

if TYPE_CHECKING:
    from fractalc import ifs, vq
    from fractalc.api import decode, encode, info

__all__ = ["FractalcError", "__version__", "decode", "encode", "ifs", "info", "vq"]

pillow_plugin.register()


def __getattr__(name: str) -> object:
    """The functions load on first use, which keeps `fractalc --help` quick."""
    if name not in __all__:
        raise AttributeError(f"module 'fractalc' has no attribute {name!r}")
    return import_module(f"fractalc.{name}") if name in ("ifs", "vq") else getattr(import_module("fractalc.api"), name)


def __dir__() -> list[str]:
    return __all__
