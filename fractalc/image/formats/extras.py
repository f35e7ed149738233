"""The libraries of the `formats` extra, which are imported only for a file that needs them."""

import importlib
from typing import Any

from fractalc.basics.errors import FractalcError
from fractalc.basics.forks import no_fork

_PLUGINS = {"HEIC": "pillow_heif", "JPEG XL": "pillow_jxl"}


def plugin_for(format_name: str) -> Any:
    return extra_module(_PLUGINS[format_name], format_name)


def extra_module(name: str, purpose: str) -> Any:
    try:
        with no_fork:
            return importlib.import_module(name)
    except ImportError:
        raise FractalcError(f"{purpose} needs {name}; install fractalc with the extra [formats]") from None
