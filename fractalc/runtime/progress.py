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


@contextmanager
def step(size: float) -> Iterator[None]:
    """A portion that counts in full when it ends, however little was reported inside."""
    outer, left = _watcher.get(), 1.0

    def pass_on(share: float, status: str) -> None:
        nonlocal left
        granted = min(share, left)
        left -= granted
        outer(granted * size, status)

    with watching(pass_on):
        yield
    outer(left * size, "")


def advance(share: float, status: str = "") -> None:
    _watcher.get()(share, status)


@contextmanager
def counting(unit: str, total: int) -> Iterator[None]:
    """Give the share of the work inside that is done as a count, such as "frame 3 of 10"."""
    outer, done = _watcher.get(), 0.0

    def pass_on(share: float, status: str) -> None:
        nonlocal done
        done += share
        outer(share, f"{unit} {min(round(done * total), total)} of {total}")

    with watching(pass_on):
        yield
