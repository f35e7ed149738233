"""Process-wide settings. Only the command line and its workers change them: the library is a guest."""

import atexit
import gc
import io
import os
import sys
import threading
import warnings

from PIL import Image

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # imports make about this many, and none of them is garbage
_SECONDS_TO_UNWIND = 5


def take_over_process() -> None:
    Image.MAX_IMAGE_PIXELS = None  # ours stands in
    warnings.filterwarnings("ignore", module=r"PIL\.|pillow_|tifffile")  # and so do our own messages
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # it was meant for some other program
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and its idle threads spin
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python looks through every object once more as it ends
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that its encoding lacks


def end_on_signal(number: int, frame: object) -> None:
    """Unwind, so that nothing is left behind, but end even if a library swallows the exception or is left locked."""
    status = 128 + number
    deadline = threading.Timer(_SECONDS_TO_UNWIND, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    sys.exit(status)
