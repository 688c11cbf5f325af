"""Any text file as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}")
# Read as Windows-1252, other alphabets give long runs of accented letters, and Central European
# letters give symbols inside words.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[a-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf\x9f][a-z]")
_ASK = "save it as UTF-8, or give the encoding option"


def _declared(head: bytes, encoding: str | None) -> str | None:
    for mark, marked in _MARKS:
        if head.startswith(mark):
            return marked
    if encoding is None:  # UTF-16 without a mark: the upper byte of a Latin letter is zero
        for upper, name in ((head[1:200:2], "utf-16-le"), (head[0:200:2], "utf-16-be")):
            if 2 * upper.count(0) > len(upper):
                return name
    return encoding


def as_encoding(encoding: object) -> str | None:
    if encoding is not None:
        try:
            "a".encode(encoding)  # type: ignore[arg-type]
        except (LookupError, TypeError, ValueError):
            raise ValueError(
                f"encoding must be the name of one, such as 'cp1250', got {encoding!r}"
            ) from None
    return None if encoding is None else str(encoding)


def utf8_blocks(file: IO[bytes], encoding: str | None, size: int) -> Iterator[bytes]:
    """The text of `file`, in blocks of about `size` bytes.

    Unless a byte-order mark or `encoding` says otherwise it is UTF-8, or else Windows-1252.
    """
    block = file.read(max(size, 200))
    encoding = _declared(block, encoding)
    guessed = encoding is None
    decoder = None if encoding is None else codecs.getincrementaldecoder(encoding)()
    lines = 1
    while block:
        following = file.read(size)
        if decoder is None and not block.isascii():
            sample = block + following[:3]
            encoding = "utf-8" if _is_mostly_utf8(sample) else "cp1252"
            decoder = codecs.getincrementaldecoder(encoding)()
        if guessed and encoding == "cp1252":
            _require_western(block, lines)
        if decoder is not None:
            try:
                block = decoder.decode(block, final=not following).encode()
            except UnicodeError as error:
                before = block[: getattr(error, "start", 0)]
                line = lines + before.count(b"\n")
                raise UnicodeError(f"line {line} is not valid {encoding}; {_ASK}") from None
        lines += block.count(b"\n")
        yield block
        block = following


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    invalid = text.count("\ufffd") - sample.count("\ufffd".encode())
    return 2 * invalid <= len(text) - len(text.encode("ascii", errors="ignore"))


def _require_western(block: bytes, first_line: int) -> None:
    for pattern, what in (
        (_NOT_WESTERN, "neither UTF-8 nor Windows-1252"),
        (_UTF8_LETTER, "UTF-8, which other lines are not"),
    ):
        if found := pattern.search(block):
            line = first_line + block.count(b"\n", 0, found.start())
            raise UnicodeError(f"line {line} seems to be {what}; {_ASK}")
