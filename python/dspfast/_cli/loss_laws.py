"""The work of `dspfast loss`: from a file to a law at each horizon.

Where every event counts, the law is a sum over parts of the book, and the file is read a part at a
time. Any other book is read whole.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

from .._base.checks import as_threads
from .._base.errors import naming
from .._distributed import Client, connect
from .._files.book import Book, Request
from .._files.reader import load_book, scan_book
from .._portfolio import Distribution, Portfolio, Scenarios, laws
from .._portfolio.first_events import NoExactLawError
from .._portfolio.progress import report as report_progress
from .._portfolio.progress import reporting_to
from .._portfolio.shards import Shard, Workers
from .._tables import opened
from .loss_report import Findings, Report
from .output import progress

_NAMES_PER_PART = 2**18
# A book of up to this many names is read once and kept. A larger one is read for each pass.
_MOST_NAMES_KEPT = 2**19


@dataclass(frozen=True)
class Question:
    horizons: list[float]
    unit: float | None
    count: bool
    paths: int | None
    seed: int
    scheduler: str | None
    threads: int | None

    def ask(self, book: Portfolio, T: float, client: Client | None) -> Distribution | Scenarios:
        if self.paths is not None:
            return book.simulate(T, self.paths, seed=self.seed, threads=self.threads)
        try:
            if self.count:
                return book.count_distribution(T, threads=self.threads, client=client)
            return book.loss_distribution(T, self.unit, threads=self.threads, client=client)
        except NoExactLawError as error:
            raise ValueError(f"{error.reason}; simulate it with --paths 100000") from None

    def ask_in_parts(self, passes: "_Passes", T: float, client: Client | None) -> Distribution:
        workers = Workers(as_threads(self.threads), client)
        with naming(lambda row: f"row {row} of {passes.source}"):
            if self.count:
                return laws.count_distribution(passes, T, "all", workers)
            return laws.loss_distribution(passes, T, self.unit, "all", workers)


def answer(file: Path, request: Request, question: Question, report: Report) -> None:
    findings = None
    with ExitStack() as stack:
        scheduler = question.scheduler
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        source = stack.enter_context(_rereadable(file))
        if not (report.shares_out or question.paths is not None or request.events == "first"):
            with suppress(_NotASumError), ExitStack() as reading:
                reading.enter_context(reporting_to(reading.enter_context(progress("loss"))))
                passes = _Passes(lambda: scan_book(source(), request, _NAMES_PER_PART), reading)
                found = {T: question.ask_in_parts(passes, T, client) for T in question.horizons}
                assert passes.first is not None
                findings = Findings(report, passes.first)
                for T, law in found.items():
                    findings.add(T, law)
        if findings is None:
            with progress("loss") as advance:
                findings = Findings(report, load_book(source(), request))
                _fill(findings, question, client, advance)
    findings.deliver()


def _fill(
    findings: Findings, question: Question, client: Client | None, advance: Callable[[float], None]
) -> None:
    """Each law, and each set of contributions, gets an equal stretch of the bar."""
    stretches = len(question.horizons) * (1 + len(findings.report.shares))
    started = iter(range(stretches))

    def stretch() -> AbstractContextManager[None]:
        before = next(started)
        advance(before / stretches)
        return reporting_to(lambda share: advance((before + share) / stretches))

    with findings.book.naming_rows():
        for T in question.horizons:
            with stretch():
                law = question.ask(findings.book.portfolio, T, client)
            findings.add(T, law)
            for figure, level in findings.report.shares:
                with stretch():
                    findings.share_out(T, law, figure, level)


@contextmanager
def _rereadable(file: Path) -> Iterator[Callable[[], object]]:
    """A function that gives the file from its start. What comes through a pipe is kept on disk."""
    path = file.expanduser()
    if not (str(file) == "-" or path.is_fifo() or path.is_char_device()):
        yield lambda: file
        return
    with opened(file) as (copy, name):

        def from_the_start() -> object:
            copy.seek(0)
            return SimpleNamespace(read=copy.read, name=name)

        yield from_the_start


class _NotASumError(Exception):
    """Some name is lost once, or the parts of the file differ in their sectors or `events`."""


class _Passes:
    """The shards of the book in a file, from its start at each call. Their rows are the file's."""

    def __init__(self, scan: Callable[[], Generator[Book, None, None]], stack: ExitStack) -> None:
        self._scan, self._stack = scan, stack
        self._kept: list[Shard] = []
        self.first: Book | None = None
        self.source = ""

    def __call__(self) -> Iterator[Shard]:
        return self._again() if self._kept else self._stack.enter_context(closing(self._read()))

    def _again(self) -> Iterator[Shard]:
        for done, shard in enumerate(self._kept):
            report_progress(done / len(self._kept))
            yield shard

    def _read(self) -> Generator[Shard, None, None]:
        kept: list[Shard] = []
        names = 0
        with closing(self._scan()) as books:
            for book in books:
                self.first, self.source = self.first or book, book.source
                if book.is_tape or book.portfolio._once.any() or book.unread != self.first.unread:
                    raise _NotASumError
                shards = [replace(s, rows=book.rows[s.rows]) for s in book.portfolio._shards()]
                names += book.rows.size
                kept = [*kept, *shards] if names <= _MOST_NAMES_KEPT else []
                yield from shards
                report_progress(book.done)
        self._kept = kept
