"""Process-wide settings. Only the command line and its workers change them: the library is a guest."""

import io
import os
import sys
import warnings

from PIL import Image


def take_over_process() -> None:
    Image.MAX_IMAGE_PIXELS = None  # ours stands in
    warnings.filterwarnings("ignore", module=r"PIL\.|pillow_|tifffile")  # and so do our own messages
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # it was meant for some other program
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that its encoding lacks
