"""What stands in a kernel's source for the things that numba compiles. It needs no numba itself."""

from collections.abc import Callable
from typing import Any


class KernelSource:
    def __init__(self, function: Callable[..., Any], is_inline: bool) -> None:
        self.function, self.is_inline = function, is_inline
        self.name = f"{function.__module__}.{function.__qualname__}"


class Intrinsic:
    """An operation that a module of `compiling` defines under this name. Only kernels can use it."""

    def __init__(self, name: str) -> None:
        self.name = name


def intrinsic(name: str) -> Any:
    return Intrinsic(name)
