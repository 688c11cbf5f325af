"""Errors about one name of a batch, which carry its place as data.

Such an error has `entry`, and the sentence of its message with "{}" for the name. Whoever cut the
batch from a book, or read it from a file, can then say which name it is in the user's terms.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from .arrays import Integers

Error = TypeVar("Error", bound=Exception)


def about_entry(kind: type[Error], entry: int, sentence: str) -> Error:
    """An error whose message is `sentence`, with "entry 3" or the like in place of "{}"."""
    error = kind(sentence.replace("{}", f"entry {entry}", 1))
    vars(error).update(entry=entry, _sentence=sentence)
    return error


@contextmanager
def _restated(restate: Callable[[type[Exception], int, str], Exception]) -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        data = vars(error)
        if "_sentence" not in data:
            raise
        raise restate(type(error), data["entry"], data["_sentence"]) from None


def naming_rows(rows: Integers) -> AbstractContextManager[None]:
    """Within this, entry `i` of a batch is reported as entry `rows[i]` of the book."""
    return _restated(lambda kind, entry, sentence: about_entry(kind, int(rows[entry]), sentence))


def naming(subject: str | Callable[[int], str]) -> AbstractContextManager[None]:
    """Within this, errors speak of `subject`, such as "factor 2", or of `subject(entry)`."""

    def restate(kind: type[Exception], entry: int, sentence: str) -> Exception:
        words = subject if isinstance(subject, str) else subject(entry)
        return kind(sentence.replace("{}", words, 1))

    return _restated(restate)
