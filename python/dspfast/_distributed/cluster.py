"""A connection to a Dask scheduler, and an ordered map that streams through it."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias, TypeVar

from .._base.extras import import_extra

Client: TypeAlias = Any  # a distributed.Client; Dask is an optional dependency
Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_TO_CONNECT = 10
# One task running and one waiting on each thread keeps a cluster busy while results travel.
_TASKS_PER_THREAD = 2


def connect(address: str) -> Client:
    """A client of the scheduler at `address`, to be used in a `with` statement."""
    distributed = import_extra("distributed", "dask")
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("the scheduler's address is empty")
    try:
        return distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error
    except ValueError as error:
        raise ValueError(f"{address!r} is not the address of a Dask scheduler: {error}") from error


def map_in_order(
    client: Client | None, function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """`map(function, items)` on the cluster, or in this process if `client` is None.

    Only a few items a worker are taken ahead of the result in hand, so memory stays bounded. Items
    travel inside their tasks and are never scattered: the scheduler can then run the tasks of a
    lost worker again.
    """
    if client is None:
        yield from map(function, items)
        return
    if not isinstance(client, import_extra("distributed", "dask").Client):
        raise ValueError(f"client must be a dask.distributed.Client, got {client!r}")
    most_pending = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(client.submit(_Task(function, item), pure=False))
            if len(pending) >= most_pending:
                yield _oldest_result(pending)
        while pending:
            yield _oldest_result(pending)
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))


def _oldest_result(pending: deque[Any]) -> Any:
    result = pending[0].result()
    pending.popleft()
    return pickle.loads(result)


def _pickled(value: object) -> bytes:
    data: bytes = import_extra("cloudpickle", "dask").dumps(value)
    return data


class _Task:
    """A call whose argument and result travel as plain bytes.

    Dask would search tuples and lists for tasks, and would leave arrays at whatever address they
    have in its messages, where the core cannot read them.
    """

    __name__ = "dspfast"  # what Dask calls the task

    def __init__(self, function: Callable[[Any], Any], item: object) -> None:
        self.call = _pickled((function, item))

    def __call__(self) -> bytes:
        function, item = pickle.loads(self.call)
        return _pickled(function(item))
