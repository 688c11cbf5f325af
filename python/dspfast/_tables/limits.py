"""The files that are refused for their size. docs/files.md states these limits."""

import gzip
import zlib
from typing import IO, cast

from .faults import Faults

MOST_COLUMNS = 2**16  # four worksheets' worth
LONGEST_ROW = 2**24  # in bytes

_ALWAYS_UNPACKED = 2**28  # bytes
_HIGHEST_PACKING = 200  # tables shrink by 3 to 30 times, and one repeated byte by 1,000
_GZIP_HEADER = 16  # the flag for it in zlib


def require_columns(count: int, faults: Faults) -> None:
    if count > MOST_COLUMNS:
        raise faults.error(f"a table may have {MOST_COLUMNS:,} columns, and this has more")


def require_unpacked(unpacked: int, packed: int, faults: Faults) -> None:
    if unpacked > max(_ALWAYS_UNPACKED, _HIGHEST_PACKING * packed):
        raise faults.error(
            f"this file is too large when unpacked: the limit is {_ALWAYS_UNPACKED >> 20} MiB, "
            f"or {_HIGHEST_PACKING} times its own size if that is more"
        )


def limited_gzip(file: IO[bytes], size: int, faults: Faults) -> IO[bytes]:
    """The content of `file`, which has `size` bytes. Only reading tells how long it is."""
    # What is packed too well from its start on is refused without waiting for the rows to be read.
    probe, unpacked = zlib.decompressobj(zlib.MAX_WBITS | _GZIP_HEADER), 0
    while (
        unpacked >= _HIGHEST_PACKING * file.tell() and not probe.eof and (piece := file.read(2**14))
    ):
        unpacked += len(probe.decompress(piece))
        require_unpacked(unpacked, size, faults)
    file.seek(0)

    class Limited(gzip.GzipFile):
        def read(self, count: int | None = -1) -> bytes:
            require_unpacked(self.tell(), size, faults)
            return super().read(count)

    return cast(IO[bytes], Limited(fileobj=file, mode="rb"))
