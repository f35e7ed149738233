"""fractalc compile"""

import functools
import time

import click

from fractalc.cli import console
from fractalc.errors import FractalcError
from fractalc.runtime import progress
from fractalc.runtime.executors import workers
from fractalc.runtime.threads import thread_count


@click.command()
@click.option("--quiet", is_flag=True, help="Print only errors.")
def compile(quiet: bool) -> int:
    """Compile all code for this machine now, on all cores, so that no later command waits.

    It goes to NUMBA_CACHE_DIR if that is set, and otherwise beside the package or to ~/.cache/fractalc.

    \b
    Examples:
      fractalc compile                            after installing, or in a Dockerfile
      NUMBA_CACHE_DIR=.kernels fractalc compile   into a folder that CI keeps
    """
    from fractalc.runtime.kernel_cache import writable_folder
    from fractalc.warm_up import JOBS, run_quietly

    if not (folder := writable_folder()):
        raise FractalcError("there is nowhere to keep compiled code; set NUMBA_CACHE_DIR to a writable folder")
    start = time.perf_counter()
    with workers(len(JOBS), thread_count(), None) as crew, console.progress_bar("compile", not quiet):
        for _, result in crew.map(JOBS, lambda job: functools.partial(run_quietly, job)):
            with progress.step(1 / len(JOBS)):
                result()
    if not quiet:
        console.show({}, [f"{folder}: ready, {time.perf_counter() - start:.0f} s"], False)
    return 0
