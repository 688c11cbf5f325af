"""Parquet: one file, or the parts of one table in a folder, as Spark and Hive write them."""

import bisect
import glob
import itertools
import os
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import polars as pl

from .atomic import PathLike
from .faults import Faults, Place, place_of
from .frames import empty_table
from .table import Table
from .titles import Column, Layout, quoted

PARQUET = b"PAR1"

_CELLS_PER_PART = 2**22
_MOST_FILES_AT_ONCE = 64
_WILDCARD = re.compile(r"[*?[]")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def is_folder_or_pattern(source: PathLike) -> bool:
    path = Path(source).expanduser()
    return path.is_dir() if path.exists() else _WILDCARD.search(str(path)) is not None


def is_input(source: PathLike, target: PathLike) -> bool:
    """Whether writing `target` would replace `source`, or become one of its parts."""
    path, written = Path(source).expanduser(), Path(target).expanduser()
    if not is_folder_or_pattern(path):
        return path.exists() and written.exists() and path.samefile(written)
    root, pattern = _root_and_pattern(path)
    written = written.resolve()
    matches = [match.resolve() for match in _matches(path)]
    beside = glob.escape(str(root.resolve() / "x"))[:-1] + pattern
    return any(map(written.is_relative_to, matches)) or bool(pattern and written.match(beside))


def _root_and_pattern(path: Path) -> tuple[Path, str]:
    if path.is_dir():
        return path, ""
    plain = list(itertools.takewhile(lambda part: not _WILDCARD.search(part), path.parts))
    return Path(*plain), "/".join(path.parts[len(plain) :])


def _matches(path: Path) -> list[Path]:
    return [path] if path.is_dir() else list(map(Path, glob.glob(str(path), recursive=True)))


@dataclass(frozen=True)
class _File:
    path: Path
    name: str  # below the folder, or empty for a file that stands alone
    height: int
    schema: pl.Schema
    keys: dict[str, str | None]  # from folders named key=value

    def query(self) -> pl.LazyFrame:
        keys = (pl.lit(value, pl.String).alias(key) for key, value in self.keys.items())
        return _scan(self.path).with_columns(keys)


def _scan(path: Path) -> pl.LazyFrame:
    whole = os.path.abspath(path)  # which polars cannot take for a URL
    return pl.scan_parquet(whole, glob=False, hive_partitioning=False)


def _described(path: Path, name: str, schemas: list[pl.Schema]) -> _File:
    """`schemas` gathers the distinct ones, for the files to share."""
    query = _scan(path)
    schema = query.collect_schema()
    pairs = (folder.split("=", 1) for folder in Path(name).parent.parts if "=" in folder)
    keys = {
        unquote(k): None if v == _HIVE_NULL else unquote(v) for k, v in pairs if k not in schema
    }
    schema.update(dict.fromkeys(keys, pl.String()))
    if schema not in schemas:
        schemas.append(schema)
    height = query.select(pl.len()).collect().item()
    return _File(path, name, height, schemas[schemas.index(schema)], keys)


@contextmanager
def _explained(source: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{source}: this Parquet file cannot be read: {reason}") from error


def scan_parts(source: PathLike, layout: Layout) -> Iterator[Table]:
    """The files in a folder, or those that match a pattern, in the order of their names. As in
    Spark, names that begin with `_` or `.` are passed over."""
    path, faults = Path(source).expanduser(), Faults(os.fspath(source))
    root, _ = _root_and_pattern(path)
    if (root / "_delta_log").exists():
        raise faults.error("a Delta table keeps deleted rows in its parts; export it as Parquet")
    found = {}
    for match in _matches(path):
        walk = os.walk(match, onerror=_raise, followlinks=True) if match.is_dir() else None
        for file in [Path(top, n) for top, _, names in walk for n in names] if walk else [match]:
            steps = file.relative_to(root).parts
            if not any(step[0] == "." or (step[0] == "_" and "=" not in step) for step in steps):
                found["/".join(steps)] = file
    parts = {}
    for name in sorted(found, key=lambda name: re.sub("[0-9]+", lambda n: n[0].zfill(20), name)):
        with found[name].open("rb") as opened:
            magic = opened.read(len(PARQUET))
        if magic == PARQUET:
            parts[name] = found[name]
        elif magic or not name.endswith("_$folder$"):  # Hadoop's mark for a folder is empty
            raise faults.error(
                f"{quoted(name)} is not a Parquet file; name one table, or a folder or pattern "
                "that holds only its Parquet parts"
            )
    if not parts:
        raise faults.error("there is no Parquet file there")
    return scan_parquet(parts, faults.source, layout)


def _raise(error: OSError) -> None:
    raise error


def scan_parquet(paths: dict[str, Path], source: str, layout: Layout) -> Iterator[Table]:
    """`source` is what messages call the table, and the keys of `paths` its parts, if it has any.

    A column that some files lack is empty there.
    """
    files: list[_File] = []
    schemas: list[pl.Schema] = []
    for name, path in paths.items():
        with _explained(f"{source}, {quoted(name)}" if name else source):
            files.append(_described(path, name, schemas))
    starts = [0, *itertools.accumulate(file.height for file in files)]

    def place(row: int, column: Column | None) -> Place:
        k = bisect.bisect_right(starts, row) - 1
        where, shared = place_of(row - starts[k], column)
        return f"{files[k].name} {where}".lstrip(), shared

    titles = list(dict.fromkeys(title for schema in schemas for title in schema))
    empty = empty_table(titles, layout, Faults(f"{source} (rows count from 0)", place))
    wanted = layout.wanted(empty.columns)
    with _explained(source):
        read = [titles[index] for index in wanted]
        blanks = [pl.DataFrame(schema={t: s.get(t, pl.Null) for t in read}) for s in schemas]
        blank = pl.concat(blanks, how="vertical_relaxed")
        start = 0
        for frame in _frames(files, blank) if wanted and starts[-1] else [blank]:
            rows = np.arange(start, start + frame.height)
            start += frame.height
            cells = dict(zip(wanted, frame, strict=True))
            yield replace(empty, cells=cells, rows=rows, done=start / starts[-1] if start else 1)


def _frames(files: list[_File], blank: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The columns of `blank`, one batch ahead. polars' own batches read ahead by several row groups
    for each core, which takes gigabytes."""

    def read(batch: list[tuple[_File, int, int]]) -> pl.DataFrame:
        queries = []
        for file, start, count in batch:
            present = pl.selectors.by_name(
                [t for t in blank.columns if t in file.schema] or file.schema.names()[:1]
            )
            queries.append(file.query().slice(start, count).select(present))
        whole = pl.concat([blank.lazy(), *queries], how="diagonal_relaxed")
        return whole.select(pl.nth(range(blank.width))).collect().rechunk()

    batches = _batches(files, _CELLS_PER_PART // max(blank.width, 8))
    with ThreadPoolExecutor(1) as pool:
        frame = read(next(batches))
        for batch in batches:
            following = pool.submit(read, batch)
            yield frame
            frame = following.result()
        yield frame


def _batches(files: list[_File], most_rows: int) -> Iterator[list[tuple[_File, int, int]]]:
    """Slices of large files, and runs of small ones: (file, first row, rows)."""
    batch: list[tuple[_File, int, int]] = []
    for file in files:
        for start in range(0, file.height, most_rows):
            count = min(most_rows, file.height - start)
            if len(batch) == _MOST_FILES_AT_ONCE or count + sum(n for *_, n in batch) > most_rows:
                yield batch
                batch = []
            batch.append((file, start, count))
    yield batch
