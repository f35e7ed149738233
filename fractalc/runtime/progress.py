"""How long work tells whoever is watching how far it has come, without a callback in every signature."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float, str], None]

_watcher: ContextVar[Watcher] = ContextVar("watcher", default=lambda share, status: None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """`watcher` gets each further share of the work as it is done, and a status if there is one, from any thread."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def portion(size: float) -> Iterator[None]:
    """Count all the work inside as this share of the work outside."""
    outer = _watcher.get()
    with watching(lambda share, status: outer(share * size, status)):
        yield


def advance(share: float, status: str = "") -> None:
    _watcher.get()(share, status)
