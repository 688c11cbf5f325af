"""Each name's probabilities, filled in here or on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from .._base.arrays import Floats, Integers
from .._distributed import Client, map_in_order
from .._models.question import Options, Quantity, Question
from .shards import NAMES_PER_SHARD, Shard

_MOST_ANSWERS_PER_TASK = 2**22


def fill(
    result: Floats,
    cut: Callable[[int], Iterable[Shard]],
    quantity: str,
    question: Question,
    client: Client | None,
) -> None:
    """`cut` gives the book in shards of at most so many names."""
    if client is None:
        for shard in cut(max(len(result), 1)):
            _fill(result, shard, quantity, question, shard.rows)
        return
    each = max(question.horizons.shape[-1] * question.orders.size, 1)
    shards = cut(min(NAMES_PER_SHARD, 1 + _MOST_ANSWERS_PER_TASK // each))
    tasks = ((shard, question.narrowed(shard.rows)) for shard in shards)
    for where, answers in map_in_order(client, partial(_answer, quantity), tasks):
        result[where] = answers


def _fill(
    result: Floats, shard: Shard, quantity: str, question: Question, where: Integers | None
) -> None:
    term = shard.whole_term(question.method, question.rtol)
    keywords: Options = {"method": question.method, "rtol": question.rtol}
    latest, highest = question.horizons.max(initial=0), question.orders.max(initial=1)
    with shard.naming_faults(lambda factor: getattr(factor, quantity)(latest, highest, **keywords)):
        question.fill(result, term, getattr(Quantity, quantity), where)


def _answer(quantity: str, task: tuple[Shard, Question]) -> tuple[Integers, Floats]:
    shard, question = task
    question.threads = question.threads or 1  # a Dask worker already runs a task on each thread
    result = question.new_result()
    _fill(result, shard, quantity, question, None)
    return shard.rows, result
