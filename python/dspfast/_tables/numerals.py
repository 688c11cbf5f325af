"""Numbers as people write them: `1.5%`, `25 bp`, `1.250.000,50`, `$1,000`, `(3)`.

Each is rewritten as a plain decimal with an exponent and then converted once, so that `1.5%` gives
the same bits as `0.015`, which a division by 100 would not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base.arrays import Floats, Integers
from .faults import Complaint
from .titles import quoted

Mask: TypeAlias = NDArray[np.bool_]

_MISSING = ["", "-", "\u2013", "\u2014", "na", "n/a", "<na>", "nan", "null", "none"]
_CURRENCY = r"\p{Sc}|usd|eur|gbp|jpy|chf|cad|aud|cny|inr|sek|nok|dkk"
_UNIT = r" ?(%|bps?)$"
EITHER_WAY = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_AMBIGUOUS = "may have a decimal mark or a thousands separator: give the decimal option, '.' or ','"
# What stands in a worksheet's cell in place of a result that its formula does not have yet.
UNCALCULATED = "=(not calculated)"
NOT_CALCULATED = (
    "the formula is not calculated: recalculate the workbook in a spreadsheet and save it"
)
_MARKS = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Numbers:
    """A column's `cells`: null where they are empty, and NaN where they are at fault."""

    cells: pl.Series
    marks: Mask | bool  # whether the cell or its title says % or bp

    @cached_property
    def values(self) -> Floats:
        """NaN where there is no number."""
        return self.cells.to_numpy()

    @cached_property
    def given(self) -> Mask:
        return self.cells.is_not_null().to_numpy()

    @property
    def marked(self) -> Mask:
        return self.given & self.marks


def all_finite(cells: pl.Series) -> bool:
    """Nulls aside. A sum that overflows gives a false alarm, and costs only time."""
    return math.isfinite(cells.sum())


@dataclass(frozen=True)
class Cells:
    """Text to convert, in units of `10**power`. `fault` takes positions in `text`."""

    name: str
    text: pl.Series
    power: int
    fault: Callable[[Integers, Complaint], None]


def _grammar(mark: str) -> str:
    other = "," if mark == "." else r"\."
    grouped = [rf"[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+" for gap in (other, " ", "'")]
    if mark == ".":
        grouped.append(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")  # lakhs and crores
    plain = rf"(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)(?:e[+-]?[0-9]{{1,4}})?"
    return rf"^[+-]?(?:(?:{'|'.join(grouped)})(?:[{mark}][0-9]*)?|{plain})$"


def _taken_apart(text: pl.Series) -> pl.DataFrame:
    """Each cell's `digits` with their sign, its `unit` and its `currency`."""
    cell = pl.col("cell")
    # Normalising makes wide digits and no-break spaces plain, but would turn 10² into 102.
    tidy = (
        cell.str.replace(r"\p{No}", "?").str.normalize("NFKC").str.to_lowercase().str.strip_chars()
    )
    tidy = tidy.str.replace_many({"\u2212": "-", "\u2019": "'"})
    bare = cell.str.replace(f"^([-+(]?)(?:{_CURRENCY}) ?| ?(?:{_CURRENCY})([-)]?)$", "$1$2")
    bare = bare.str.replace(r"^\((.+)\)$|^(.+)-$", "-$1$2")
    return (
        pl.DataFrame({"cell": text})
        .select(tidy)
        .select(bare, currency=cell.str.extract(f"({_CURRENCY})"), missing=cell.is_in(_MISSING))
        .with_columns(digits=cell.str.replace(_UNIT, ""), unit=cell.str.extract(_UNIT))
    )


def _converted(parts: pl.DataFrame, mark: str, power: int) -> pl.Series:
    """Null where the digits are no number under `mark`, or the cell's unit is not the title's."""
    digits = pl.col("digits")
    own = pl.col("unit").replace_strict({"%": -2, "bp": -4, "bps": -4}, default=power)
    mantissa = digits.str.replace("e.*", "").str.replace_all(f"[^0-9{mark}-]", "")
    exponent = digits.str.extract("e(.+)").cast(pl.Int32, strict=False).fill_null(0) + own
    plain = pl.format("{}e{}", mantissa.str.replace(",", "."), exponent)
    valid = digits.str.contains(_grammar(mark)) & ((own == power) | (power == 0))
    return parts.select(pl.when(valid).then(plain.cast(pl.Float64, strict=False))).to_series()


class Numerals:
    """How one table writes its numbers. The first cell that can be read in only one way settles
    the decimal mark, unless `mark` is given. Until then `1.234` is read with `usual`, if any."""

    def __init__(self, mark: str | None, usual: str | None) -> None:
        self.mark = mark
        self._usual = usual
        self._reason = "as you asked"
        self._currencies: dict[str, str] = {}

    def read(self, columns: Sequence[Cells]) -> list[Numbers]:
        for rows in (slice(64), slice(None)):  # the first few nearly always settle it
            if self.mark is None and columns:
                self._settle([cells.text[rows] for cells in columns])
        return [self._read(cells) for cells in columns]

    def _settle(self, columns: Sequence[pl.Series]) -> None:
        votes = {}
        text = pl.concat([column.drop_nulls() for column in columns])
        text = text.filter(text.str.contains_any([".", ","]))
        if text.is_empty():
            return
        digits = _taken_apart(text)["digits"]
        for mark in _MARKS:
            clear = digits.str.contains(_grammar(mark)) & ~digits.str.contains(EITHER_WAY)
            votes[mark] = text.filter(clear)
        best = max(votes, key=lambda mark: votes[mark].len())
        if votes[best].len():
            self.mark, self._reason = best, f"as in {quoted(votes[best][0])}"

    def _plain(self, text: pl.Series, power: int) -> pl.Series:
        """The cells that need no thought. The others are null."""
        if power:
            return pl.Series(dtype=pl.Float64).clear(text.len())
        if self.mark is None:
            return text.cast(pl.Int64, strict=False).cast(pl.Float64)
        if self.mark == ",":  # a point then groups thousands, and must not pass for plain
            text = text.str.replace_many({",": ".", ".": "_"})
        return text.cast(pl.Float64, strict=False)

    def _read(self, cells: Cells) -> Numbers:
        text = cells.text
        plain = self._plain(text, cells.power)
        if plain.null_count() > text.null_count():
            text = text.str.strip_chars()
            text = text.set(text.is_in(["", "NA"]).fill_null(False), None)
            plain = self._plain(text, cells.power)
        if plain.null_count() == text.null_count() and all_finite(plain):
            return Numbers(plain, cells.power != 0)
        values = plain.to_numpy(writable=True)
        empty = text.is_null().to_numpy(writable=True)
        rest = np.flatnonzero(~empty & ~np.isfinite(values))
        parts = _taken_apart(text.gather(rest))
        marks = np.full(text.len(), cells.power != 0)
        marks[rest] |= parts["unit"].is_not_null().to_numpy()
        empty[rest] = parts["missing"].to_numpy()
        values[rest] = self._read_carefully(cells, rest, parts)
        return Numbers(pl.Series(values).set(pl.Series(empty), None), marks)

    def _read_carefully(self, cells: Cells, rest: Integers, parts: pl.DataFrame) -> Floats:
        values = _converted(parts, self.mark or ".", cells.power).to_numpy(writable=True)

        def refuse(faulty: Mask, why: str) -> None:
            at = rest[faulty]
            cells.fault(at, lambda k: f"{quoted(cells.text[int(at[k])].strip())} {why}")
            values[faulty] = np.nan

        unread = ~np.isfinite(values) & ~parts["missing"].to_numpy()
        formulas = (parts["cell"] == UNCALCULATED).to_numpy()
        cells.fault(rest[formulas], NOT_CALCULATED)
        unread &= ~formulas
        if self.mark is None:
            doubtful = parts["digits"].str.contains(EITHER_WAY).to_numpy() & ~unread
            if self._usual:
                commas = parts["digits"].str.contains(",").to_numpy()
                if (doubtful & ~commas).any():
                    self.mark, self._reason = self._usual, "as the rows above were read"
                doubtful = doubtful & commas
            refuse(doubtful, _AMBIGUOUS)
        elif unread.any():
            other = _converted(parts, "," if self.mark == "." else ".", cells.power)
            clash = unread & np.isfinite(other.to_numpy())
            refuse(clash, f"does not go with a decimal {_MARKS[self.mark]}, {self._reason}")
            unread &= ~clash
        refuse(unread, "is not a finite number" + (" in the title's unit" if cells.power else ""))
        currencies = parts["currency"].set(pl.Series(np.isnan(values)), None)
        if currencies.count():
            first = self._currencies.setdefault(cells.name, currencies.drop_nulls()[0])
            foreign = (currencies != first).fill_null(False).to_numpy()
            refuse(foreign, f"is in another currency than the {first.upper()} above it")
        return values


def number_in(text: str) -> float | None:
    """The number in a cell that stands alone, or None if it holds none."""
    cell = Cells("", pl.Series([text]), 0, fault=lambda *_: None)
    value = float(Numerals(None, usual=".").read([cell])[0].values[0])
    return None if math.isnan(value) else value
