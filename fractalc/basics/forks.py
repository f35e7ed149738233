"""Keeping a fork away from work that its child could never finish.

A child inherits every lock, but only the thread that forked. If another thread was compiling or importing just then,
the child would wait for good on its first call. So a fork waits until such work has ended.
"""

import os
import pkgutil
import threading
from typing import Any

no_fork = threading.RLock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=no_fork.acquire, after_in_parent=no_fork.release, after_in_child=no_fork.release)

_imported: dict[str, Any] = {}


def imported(name: str) -> Any:
    """A module, or "module:member", that start-up should not wait for."""
    if name not in _imported:  # or every call would wait for whoever is compiling
        with no_fork:
            _imported[name] = pkgutil.resolve_name(name if ":" in name else f"{name}:")
    return _imported[name]
