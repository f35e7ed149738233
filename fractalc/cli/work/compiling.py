"""The work of `compile`."""

import functools
import time

from fractalc.basics.errors import FractalcError
from fractalc.cli import console
from fractalc.cli.work.warm_up import JOBS, run_quietly
from fractalc.runtime import progress
from fractalc.runtime.executors import workers
from fractalc.runtime.kernel_cache import writable_folder
from fractalc.runtime.threads import thread_count


def compile_all(quiet: bool) -> None:
    if not (folder := writable_folder()):
        raise FractalcError("there is nowhere to keep compiled code; set NUMBA_CACHE_DIR to a writable folder")
    start = time.perf_counter()
    with workers(len(JOBS), thread_count(), None) as pool, console.progress_bar("compile", not quiet):
        for _, result in pool.map(JOBS, lambda job: functools.partial(run_quietly, job)):
            with progress.step(1 / len(JOBS)):
                result()
    if not quiet:
        console.show({}, [f"{folder}: ready, {time.perf_counter() - start:.0f} s"], False)
