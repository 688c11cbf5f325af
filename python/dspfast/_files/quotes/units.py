"""The unit of a number that has none written beside it."""

import re

import numpy as np

from ..._base.arrays import Floats
from ..._tables import Column, Numbers, Table, quoted
from .titles import find, title_of

# How many of each make 1.
UNITS = {"bp": 1e4, "percent": 1e2, "decimal": 1.0}
OF_POWER = {-4: "bp", -2: "percent"}
IN_WORDS = {"bp": "in bp", "percent": "in percent", "decimal": "decimals"}

_WORDS = {
    "bp": r"\bbps?\b|\bbasis points?\b",
    "percent": r"%|\bpct\b|\bper ?cent(?:ages?)?\b",
    "decimal": r"\bdecimals?\b(?! (?:mark|point|place|comma|separator))",
}
_UNIT = "|".join(f"(?P<{unit}>{words})" for unit, words in _WORDS.items())
_QUANTITY = re.compile(r"[0-9] ?(?:%|bps?\b|decimals?\b)")
_ABOUT_SPREADS = re.compile(r"spread|quote|cds|curve|figure|value|level|number|unit|\ball\b")
_ABOUT_OTHERS = re.compile(r"recover|upfront|coupon|change|weight|probab|hazard|interest")

# Running coupons lie from 25 bp to 10%, so their size tells their unit.
_HIGHEST_COUPON = {"decimal": 0.2, "percent": 10.0}


def stated_above(table: Table) -> tuple[str, str] | None:
    """The unit that the lines above the header give for the spreads, and the words that do."""
    found: dict[str, str] = {}
    for cell in table.preamble:
        for clause in re.split(r"[,;]|\. | and ", _QUANTITY.sub("", cell.lower())):
            rest = re.sub(rf"{_UNIT}|\bin\b|\W", "", clause)
            if (
                not rest
                or (_ABOUT_SPREADS.search(rest) and not _ABOUT_OTHERS.search(rest))
                or rest == "all"
            ):
                found |= {str(unit.lastgroup): cell for unit in re.finditer(_UNIT, clause)}
    if len(found) > 1:
        cells = " and ".join(map(quoted, dict.fromkeys(found.values())))
        raise table.error(f"above the header, {cells} give the spreads two units: give --unit")
    return next(iter(found.items()), None)


def stated_by_row(table: Table) -> tuple[Column | None, Floats]:
    """A column whose every cell names a unit; and how many of each row's make 1, or NaN."""
    scales = np.full(len(table), np.nan)
    if (column := find(table, "unit")) is None:
        return None, scales
    text = table.text(column).str.to_lowercase()
    for cell in text.drop_nulls().unique():
        unit = re.fullmatch(_UNIT, cell)
        if unit is None:
            return None, np.full(len(table), np.nan)
        scales[(text == cell).fill_null(False).to_numpy()] = UNITS[str(unit.lastgroup)]
    return column, scales


def decimals(numbers: Numbers, scale: Floats | float) -> Floats:
    """`scale` is for the cells that have no unit of their own."""
    return np.where(numbers.marked, numbers.values, numbers.values / scale)


def by_size(
    what: str, numbers: dict[Column, Numbers], assumed: list[str], *, is_coupon: bool = False
) -> dict[Column, Floats]:
    """Shares of notional or coupons, as decimals. Where neither cell nor title gives the unit, the
    largest number does: no share is above 1."""
    untitled = [n for column, n in numbers.items() if title_of(column.key).unit is None]
    plain = [np.abs(np.nan_to_num(n.values[~n.marked])).max(initial=0) for n in untitled]
    largest = max(plain, default=0)
    highest = _HIGHEST_COUPON if is_coupon else {"decimal": 1.0, "percent": np.inf}
    unit = next((unit for unit, most in highest.items() if largest <= most), "bp")
    if largest:
        assumed.append(f"{what} are {IN_WORDS[unit]}")
    return {c: decimals(n, UNITS[title_of(c.key).unit or unit]) for c, n in numbers.items()}
