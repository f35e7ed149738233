"""A Dask cluster as an executor, watched so that a dead one ends the run."""

import contextlib
import logging
import re
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.basics.version import __version__

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 30  # for a scheduler to answer, or for a lost worker to be replaced
_SECONDS_BETWEEN_LOOKS, _SECONDS_TO_CLOSE = 0.5, 3
_ADDRESS = re.compile(r"((?!http)\w+://)?(\[.+\]|[^:/]*)(:\d{1,5})?(/[^/].*)?")
_RESUME = "finished files are kept, and --skip-existing does the rest"


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.executor: Executor = client.get_executor(pure=False)
        self.threads = 0
        self._answered_at = self._staffed_at = time.monotonic()
        self._is_waiting = False
        self._closed = threading.Event()

    def watch(self) -> None:
        """Runs in a thread of its own, since a question to a frozen scheduler never returns."""
        while not self._closed.is_set():
            with contextlib.suppress(Exception):
                self.threads = sum(self._client.nthreads().values())
                self._answered_at = time.monotonic()
                self._staffed_at = self._answered_at if self.threads else self._staffed_at
            self._closed.wait(_SECONDS_BETWEEN_LOOKS)

    def check(self) -> None:
        """Raises FractalcError once the cluster is given up."""
        self._check_scheduler()
        if not self.threads and not self._is_waiting:
            logging.getLogger("fractalc").warning(f"no Dask worker is left; waiting {PATIENCE_SECONDS} s for one")
        self._is_waiting = not self.threads
        if self._answered_at - self._staffed_at > PATIENCE_SECONDS:
            raise FractalcError(f"every Dask worker was lost, and none joined in {PATIENCE_SECONDS} s; {_RESUME}")

    def _check_scheduler(self) -> None:
        if self._client.status != "running" or time.monotonic() - self._answered_at > PATIENCE_SECONDS:
            raise FractalcError(f"the Dask scheduler at {self._address} was lost; {_RESUME}")

    def wait_for_a_worker(self) -> None:
        """Without a limit, since a cluster's first workers may stand in a queue for long."""
        if not self._ask(self._client.nthreads):
            logging.getLogger("fractalc").warning("waiting for a Dask worker to join")
        while not self.threads:
            self._check_scheduler()
            time.sleep(_SECONDS_BETWEEN_LOOKS / 10)

    def check_installations(self) -> None:
        try:
            self._ask(self._client.run_on_scheduler, _version)
        except FractalcError:
            raise
        except Exception:
            raise FractalcError(f"the Dask scheduler lacks fractalc; install {__version__} there too") from None
        self.wait_for_a_worker()
        try:
            versions = set(map(str, self._ask(self._client.run, _version, on_error="return").values()))
        except FractalcError:
            raise
        except Exception:
            versions = set()
        if versions != {__version__}:
            raise FractalcError(f"a Dask worker lacks fractalc {__version__}; install that version on every worker")

    def _ask(self, question: Any, *arguments: Any, **keywords: Any) -> Any:
        async def ask() -> Any:
            return await question(*arguments, **keywords)

        try:
            return self._client.sync(ask, callback_timeout=PATIENCE_SECONDS)
        except OSError as error:  # which takes in time-outs and closed connections
            raise FractalcError(f"the Dask cluster at {self._address} stopped answering; check it") from error

    def close(self) -> None:
        self._closed.set()
        with contextlib.suppress(Exception):
            self._client.close(timeout=_SECONDS_TO_CLOSE)


def _version() -> str:
    return __version__


@contextlib.contextmanager
def connected(address: str) -> Iterator[Cluster]:
    if not _ADDRESS.fullmatch(address):
        raise OptionError(
            f"{address} is not a scheduler's address; use the one that it printed, such as tcp://HOST:8786"
            + " (http:// is its dashboard)" * address.startswith("http")
        )
    try:
        from distributed import Client
        from distributed.comm import resolve_address
    except ImportError:
        raise FractalcError("--scheduler needs Dask; install fractalc with the extra [cluster]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")  # files travel in tasks, so that no disk need be shared
    try:
        resolve_address(address)  # a client that fails at this prints a traceback as it is collected
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # each kind of connection has errors of its own
        raise FractalcError(f"no Dask scheduler answers at {address}; check the address, or start one") from error
    with contextlib.closing(Cluster(client, address)) as cluster:
        threading.Thread(target=cluster.watch, daemon=True).start()
        cluster.check_installations()
        yield cluster
