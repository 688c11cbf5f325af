"""Each name's probabilities, filled in here or on a cluster."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from .._base.arrays import Floats, Integers, column, rows
from .._distributed import Client, map_in_order
from .._models.question import Options, Quantity, Question
from .shards import NAMES_PER_SHARD, Shard

_MOST_ANSWERS_PER_TASK = 2**22


def fill_here(result: Floats, shards: Iterable[Shard], quantity: str, question: Question) -> None:
    for shard in shards:
        _fill(result, shard, quantity, question, shard.rows)


def _fill(
    result: Floats, shard: Shard, quantity: str, question: Question, where: Integers | None
) -> None:
    term = shard.whole_term(question.method, question.rtol)
    keywords: Options = {"method": question.method, "rtol": question.rtol}
    latest, highest = question.horizons.max(initial=0), question.orders.max(initial=1)
    with shard.naming_faults(lambda factor: getattr(factor, quantity)(latest, highest, **keywords)):
        question.fill(result, term, getattr(Quantity, quantity), where)


def names_per_task(question: Question) -> int:
    answers = question.horizons.shape[-1] * question.orders.size
    return min(NAMES_PER_SHARD, 1 + _MOST_ANSWERS_PER_TASK // max(answers, 1))


def fill_on_cluster(
    result: Floats, shards: Iterable[Shard], quantity: str, question: Question, client: Client
) -> None:
    tasks = ((shard, *_narrowed(question, shard.rows)) for shard in shards)
    work = partial(_answer, quantity=quantity, orders=question.orders)
    for where, answers in map_in_order(client, work, tasks):
        result[where] = answers.reshape(where.size, *result.shape[1:])


def _narrowed(question: Question, where: Integers) -> tuple[Floats, Options]:
    """The horizons and options of the names at `where`."""
    per_name = question.horizons.ndim > 1
    options: dict[str, object] = {
        "per_name": per_name,
        "alive": question.alive,
        "method": question.method,
        "rtol": question.rtol,
        "threads": question.threads or 1,  # a Dask worker already runs a task on each thread
    }
    for keyword in ("t", "count", "hazard"):
        if (values := getattr(question, keyword)) is not None:
            options[keyword] = column(values, question.names)[where] if values.ndim else values
    horizons = rows(question.horizons, question.names)[where] if per_name else question.horizons
    return horizons, options


def _answer(
    task: tuple[Shard, Floats, Options], quantity: str, orders: Integers
) -> tuple[Integers, Floats]:
    shard, horizons, options = task
    question = Question(shard.rows.shape, horizons, orders, options)
    result = question.new_result()
    _fill(result, shard, quantity, question, None)
    return shard.rows, result
