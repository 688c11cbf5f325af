"""Replacing a file all at once, or not at all."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def atomic_output(path: PathLike) -> Iterator[Path]:
    """A temporary path with the ending of `path`, which it replaces if the block ends well.

    A link is followed, and an existing file keeps its permissions. A device or a named pipe cannot
    be replaced, so the block gets `path` itself.
    """
    given = Path(path).expanduser()
    try:
        if given.exists() and not given.is_file() and not given.is_dir():
            yield given
        else:
            with _replacement(Path(os.path.realpath(given)), given.suffix) as temporary:
                yield temporary
    except OSError as error:
        if error.errno is None or not _is_about_output(error, given):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


_TEMPORARY = ".dspfast-"


def _is_about_output(error: OSError, output: Path) -> bool:
    """False for an error that names another file, such as an input that the block reads."""
    named = error.filename
    return named is None or _TEMPORARY in str(named) or str(named) == os.path.realpath(output)


@contextmanager
def _replacement(target: Path, ending: str) -> Iterator[Path]:
    if target.is_dir():
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if target.exists() and not os.access(target, os.W_OK):  # renaming would get round this
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = target.with_name(f"{_TEMPORARY}{os.urandom(6).hex()}{ending}")
    try:
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        yield temporary
        # Some file systems report a full disk only now. Windows syncs only what it may write.
        with temporary.open("r+b") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()
