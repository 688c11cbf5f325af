"""A connection to a Dask scheduler, and an ordered map that streams through it."""

import itertools
import logging
import pickle
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias, TypeVar

from ._base.extras import import_extra

Client: TypeAlias = Any  # a distributed.Client; Dask is an optional dependency
Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_A_WORKER = 15  # enough for a nanny to start one again
_SECONDS_TO_ANSWER = 60  # a scheduler that is only busy answers sooner
_SECONDS_BETWEEN_CHECKS = 1
# One task running and one waiting on each thread keeps a cluster busy while results travel.
_TASKS_PER_THREAD = 2


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A command's client of the scheduler at `address`.

    Dask's own log and its table of package versions are silenced: `map_in_order` says what matters.
    """
    distributed = import_extra("distributed", "dask")
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("the scheduler's address is empty")
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"distributed\.")
            try:
                client = distributed.Client(
                    address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
                )
            except OSError as error:
                raise ConnectionError(f"no Dask scheduler answers at {address}") from error
            except ValueError as error:
                what = "is not the address of a Dask scheduler"
                raise ValueError(f"{address!r} {what}: {error}") from error
            try:
                yield client
            finally:
                with suppress(OSError):
                    client.close(timeout=_SECONDS_TO_CONNECT)
    finally:
        logging.disable(logging.NOTSET)


def map_in_order(
    client: Client | None, function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """`map(function, items)` on the cluster, or in this process if `client` is None.

    Only a few items a worker are taken ahead of the result in hand, so memory stays bounded. Items
    travel inside their tasks and are never scattered: the scheduler can then run the tasks of a
    lost worker again. A cluster that cannot do the work raises ConnectionError.
    """
    if client is None:
        yield from map(function, items)
        return
    if not isinstance(client, import_extra("distributed", "dask").Client):
        raise ValueError(f"client must be a dask.distributed.Client, got {client!r}")
    tasks, waiting = _Tasks(client), iter(items)
    try:
        while True:
            for item in itertools.islice(waiting, tasks.room):
                tasks.submit(function, item)
            if not tasks.pending:
                return
            yield tasks.oldest_result()
    finally:
        for future in tasks.pending:
            future.release()


class _Tasks:
    """Calls under way on a cluster. Their arguments and results travel as plain bytes.

    Dask would search tuples and lists for tasks, and would leave arrays at whatever address they
    have in its messages, where the core cannot read them.
    """

    def __init__(self, client: Client) -> None:
        from ._config import version

        self._client, self._version, self._task = client, version(), _portable_task()
        self._address = getattr(client.scheduler, "address", "its address")
        self._threads = self._count_threads()
        self.pending: deque[Any] = deque()

    @property
    def room(self) -> int:
        return max(_TASKS_PER_THREAD * max(self._threads, 1) - len(self.pending), 0)

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"the connection to the Dask scheduler at {self._address} was lost")

    @contextmanager
    def _talking(self) -> Iterator[None]:
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise self._lost() from error

    def _count_threads(self) -> int:
        with self._talking():
            return sum(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER).values())

    def submit(self, function: Callable[[Any], Any], item: object) -> None:
        call = import_extra("cloudpickle", "dask").dumps((function, item))
        with self._talking():
            self.pending.append(self._client.submit(self._task, call, self._version, pure=False))

    def _wait_for(self, future: Any) -> None:
        done, last_seen = threading.Event(), time.monotonic()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(_SECONDS_BETWEEN_CHECKS):
            self._threads = self._count_threads()
            # A cluster that has asked a queue for workers may have to wait long for them.
            if self._threads or getattr(self._client.cluster, "plan", None):
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _SECONDS_WITHOUT_A_WORKER:
                raise ConnectionError(
                    f"the Dask scheduler at {self._address} has had no worker for "
                    f"{_SECONDS_WITHOUT_A_WORKER} s; start one with: dask worker {self._address}"
                )

    def oldest_result(self) -> Any:
        self._wait_for(self.pending[0])
        try:
            with self._talking():
                outcome = self.pending[0].result()
        except import_extra("distributed", "dask").KilledWorker as error:
            raise ConnectionError(
                "several Dask workers died on one part of the book; they may be short of memory"
            ) from error
        self.pending.popleft()
        if isinstance(outcome, str):
            raise ConnectionError(outcome)
        result, failure = pickle.loads(outcome)
        if failure is not None:
            raise failure
        return result


def _portable_task() -> Callable[[bytes, str], bytes | str]:
    """A local function travels as its code, so it runs where dspfast is missing, and can say so."""

    def dspfast(call: bytes, wanted: str) -> bytes | str:
        """The pickled result and exception, or what is wrong with this worker."""
        from importlib import import_module, metadata

        worker = f"the Dask worker at {import_module('distributed').get_worker().address}"
        remedy = f"install dspfast {wanted} on every worker"
        try:
            import_module("dspfast")
            found = metadata.version("dspfast")
        except ImportError:
            return f"{worker} has no dspfast: {remedy}"
        if found != wanted:
            return f"{worker} has dspfast {found}: {remedy}"
        try:
            function, item = pickle.loads(call)
        except (ImportError, AttributeError) as error:
            return f"{worker} lacks code that the client has ({error}): {remedy}, the same build"
        outcome: tuple[object, Exception | None]
        try:
            outcome = function(item), None
        except (ValueError, ArithmeticError, OSError, MemoryError) as error:  # not a bug to log
            outcome = None, error
        pickled: bytes = import_module("cloudpickle").dumps(outcome)
        return pickled

    return dspfast
