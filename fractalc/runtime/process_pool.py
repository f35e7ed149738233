"""Worker processes that share this machine's cores, and end when their parent does."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait

from fractalc.runtime.process import take_over_process
from fractalc.runtime.threads import thread_count


@contextmanager
def process_pool(count: int) -> Iterator[ProcessPoolExecutor]:
    threads = max(1, thread_count() // count)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _enter_worker, (threads,))
    try:
        yield pool
    finally:
        for process in multiprocessing.active_children():  # what they write is written whole, so nothing is lost
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _enter_worker(threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["FRACTALC_THREADS"] = str(threads)
    take_over_process()
    logging.basicConfig(format="fractalc: %(message)s", level=logging.CRITICAL)
    logging.getLogger("fractalc").setLevel(
        logging.INFO if multiprocessing.current_process().name.endswith("-1") else logging.WARNING
    )
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)
