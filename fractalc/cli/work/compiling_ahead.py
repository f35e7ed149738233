"""While a first `encode` compiles its search, other cores compile what it will need afterward.

numba is written in Python, so that takes processes. They hand their work over through the cache.
"""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

from fractalc.runtime.kernel import on_first_compile
from fractalc.runtime.kernel_cache import writable_folder
from fractalc.runtime.threads import thread_count

_STAGES = {"fractal": ("fractal-decoder", "judges"), "hybrid": ("judges", "hybrid-decoder")}


@contextlib.contextmanager
def compiling_ahead(method: str) -> Iterator[None]:
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        stages = _STAGES.get(method, ()) if writable_folder() else ()
        count, quiet = min(thread_count() - 1, len(stages)), subprocess.DEVNULL
        for index in range(count):
            command = [sys.executable, "-P", "-m", "fractalc.cli.work.later_stages", *stages[index::count]]
            with contextlib.suppress(OSError):  # the command compiles whatever it does not find
                helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    try:
        with on_first_compile(start):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
