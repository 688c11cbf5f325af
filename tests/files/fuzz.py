"""Damaged files must end in a book or a clear error, and sound ones must be read exactly.

For a long run, from the tests folder: python -m files.fuzz FIRST_SEED COUNT [STORED_FILE]

book.parquet is damaged only if it is named: polars' decoder aborts the process on about one such
file in a hundred.
"""

import csv
import io
import random
import sys
import zipfile
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import dspfast as dsp
from dspfast._tables import delimited, text_file

STORED = Path(__file__).with_name("stored")
PIECES = [
    *(bytes([byte]) for byte in b",;\t|\"'\n\r\0 .-+*()@%#_e019<>/=\xff\xc3\xa0"),
    *b'1e999 nan 1,000 1.000 "" \r\n sep=; model name rate _2 @1 (%) CIR LevyOU( loading_'.split(),
    "\ufeff".encode(),
    "€²\u2028".encode(),
]


def mutated(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 3, 10])):
        start = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.choice(PIECES), rng.randbytes(1), data[other : other + 30]])
        data[start : start + rng.choice([0, 0, 1, 1, len(new), 5, 40])] = new
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data)


def mutated_inside(content, rng):
    """A sound archive in which one part is damaged."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        victim = rng.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 15])
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == victim else old.read(name))
    return result.getvalue()


def check_damaged_file(seed, name=None):
    """Gives "book" or "error"."""
    rng = random.Random(seed)
    name = name or rng.choice(["book.csv"] * 4 + ["european.csv"] * 3 + ["book.xlsx"] * 2)
    inside = name == "book.xlsx" and rng.random() < 0.8
    content = (mutated_inside if inside else mutated)((STORED / name).read_bytes(), rng)
    try:
        book = dsp.read_portfolio(io.BytesIO(content), STORED / "factors.csv")
    except ValueError as error:
        message = str(error)
    else:
        assert np.isfinite(book.exposure).all()
        assert np.array_equal(
            np.sort(np.concatenate([group.rows for group in book._groups])), range(len(book))
        )
        return "book"
    assert "the file" in message[:20], message
    assert "\n" not in message, message
    return "error"


def check_sound_file(seed):
    """Python's csv module writes awkward names in a random dialect, to be read in small blocks."""
    rng = random.Random(seed)
    letters = rng.choice(["ab", "ab,;\t|", 'a"', 'aü,;" \n\r€'])
    names = [
        f"a{''.join(rng.choices(letters, k=rng.randrange(4)))}z" for _ in range(rng.randint(1, 30))
    ]
    exposures = [rng.random() * 10 ** rng.randint(-9, 9) for _ in names]
    separator, mark = rng.choice([",.", ",,", ";,", ";.", "\t.", "\t,", "|."])
    text = io.StringIO(newline="")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    line_end = rng.choice(["\n", "\r\n", "\r"])
    rows = [["name", "model", "rate", "note", "exposure"]]
    for name, exposure in zip(names, exposures, strict=True):
        rate, amount = (repr(x).replace(".", mark) for x in (0.5, exposure))
        rows += [[name, "Poisson", rate, rng.choice(["", name]), amount]] + [[]] * (
            rng.random() < 0.1
        )
    for row in rows:
        writer.writerow(row)
        text.seek(text.tell() - 2)
        text.write(line_end)
        text.truncate()
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    with (
        mock.patch.multiple(text_file, _BLOCK_BYTES=rng.randint(50, 900), _HEAD_BYTES=200),
        mock.patch.object(delimited, "_LONGEST_QUOTED_CELL", 60),
    ):
        book = dsp.read_portfolio(io.BytesIO(content))
    assert book.names.to_list() == names
    assert book.exposure.tolist() == exposures
    return "exact"


def filled(part):
    return {
        (row, index): cell
        for index, cells in part.cells.items()
        for row, cell in zip(part.rows, cells, strict=True)
        if cell and cell.strip()
    }


def check_both_splitters(seed):
    """Wherever polars is trusted with a text, it finds the cells that our own pattern does."""
    rng = random.Random(seed)
    pieces = ["a", "é", ",", ",", "\n", "\n", "\r\n", "\r", '"', '""', '",\n"', " ", "#", "\0"]
    for _ in range(10):
        text = "".join([*rng.choices(pieces, k=rng.randrange(12)), "\n"]).encode()
        width = rng.randint(1, 4)
        if fast := delimited._split_strictly(text, ",", width):
            slow = delimited._split_kindly(text, ",", width, list(range(width)), is_last=True)
            assert (fast.count, filled(fast)) == (slow.count, filled(slow)), text
            assert not slow.too_long.size, text
    return "agreed"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    checks = (check_damaged_file, check_sound_file, check_both_splitters)
    if name := sys.argv[3:]:
        checks = (lambda seed: check_damaged_file(seed, *name),)
    outcomes = Counter()
    for seed in range(first, first + count):
        for check in checks:
            try:
                outcomes[check(seed)] += 1
            except KeyboardInterrupt:
                raise
            except BaseException as error:  # a panic in polars is no Exception
                outcomes["FAILED"] += 1
                print(check.__name__, seed, repr(error)[:300], flush=True)
    print(dict(outcomes))
    sys.exit("FAILED" in outcomes)
