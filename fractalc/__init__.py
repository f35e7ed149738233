"""Image compression by self-similarity. Importing this also teaches Pillow to open and save .frc files.

The names in `__all__` are the whole public interface; every module inside the package is private.
"""

from fractalc import pillow_plugin
from fractalc.api import decode, encode, info
from fractalc.errors import FractalcError

__all__ = ["FractalcError", "__version__", "decode", "encode", "info"]
__version__ = "0.1.0"

pillow_plugin.register()
