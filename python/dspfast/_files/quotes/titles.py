"""What each column of a quotes file is for."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._tables import PERIOD, Column, Layout, Table, years_in
from ..._tables.limits import MOST_COLUMNS
from ..columns import Loading, role_of

# Rows of one name that differ in any of these are separate curves.
QUALIFIERS = ("tier", "seniority", "currency", "clause", "date")
PRICES = ("spread", "mid", "bid", "ask", "upfront")

# Each kind's titles by preference. They are matched as they stand, and then run together.
_TITLES = {
    "name": "name ticker issuer entity shortname referenceentity entityname issuername company "
    "companyname obligor counterparty firm",
    "recovery": "recovery recovery_rate recoveryrate recoverypct recoverypercent recoveryratepct",
    "tenor": "tenor tenor_years tenor_(years) maturity maturity_years maturity_(years) tenoryears "
    "maturityyears term years tenormonths maturitymonths months",
    "ead": "ead exposureatdefault",
    "lgd": "lgd lossgivendefault",
    "tier": "tier",
    "seniority": "seniority senioritylevel",
    "currency": "currency ccy curr",
    "clause": "clause docclause restructuring restructuringclause restructuringtype",
    "date": "date asof asofdate quotedate tradedate businessdate valuationdate pricedate cobdate",
    "unit": "unit units spreadunit quoteunit",
    "status": "defaulted isdefaulted indefault default status rating",
}
_RANKED = {
    title: (kind, rank)
    for kind, titles in _TITLES.items()
    for rank, title in enumerate(titles.split())
}

# The title of a quote is made of these words, in any order, and may have a tenor among them.
_SIDES = {"mid": "mid", "bid": "bid", "ask": "ask", "offer": "ask"}
_KINDS = {"upfront": "upfront", "puf": "upfront", "coupon": "coupon", "running": "coupon"} | _SIDES
_UNITS = {"bps": "bp", "bp": "bp", "basis": "bp", "pct": "percent", "percent": "percent"}
_SPREADS = ("spreads", "spread", "quotes", "quote", "cds")
_WORD = "|".join([*_KINDS, *_UNITS, *_SPREADS, "points", "pts", "par", "front", "up", "in"])
_GAP = r"[_.:/()\[\]]*"  # R saves a dot for each sign, and an X before a digit
_QUOTE = re.compile(rf"x?((?:{_GAP}(?:{_WORD}))*){_GAP}({PERIOD})?((?:{_GAP}(?:{_WORD}))*){_GAP}")
_PLAINEST = re.compile(
    rf"(?:(?:par_)?spread_?|cds_?)?{PERIOD}(?:_spread)?(?:_bps?)?|spread(?:_bps?)?|par_spread|quote"
)
_LONGEST_KEY = 60


class Title(NamedTuple):
    """Of several columns of one `kind` and tenor, that of the lowest `rank` is read."""

    kind: str = ""
    rank: int = 0
    years: float | None = None
    unit: str | None = None


@functools.lru_cache(maxsize=MOST_COLUMNS)
def title_of(key: str) -> Title:
    role = role_of(key)
    if role == "exposure" or isinstance(role, Loading):
        return Title("exposure" if role == "exposure" else "loading")
    squeezed = re.sub(r"[\W_]", "", key)
    if ranked := _RANKED.get(key) or _RANKED.get(squeezed):
        kind, rank = ranked
        unit = "percent" if squeezed.endswith(("pct", "percent")) else None
        unit = "months" if squeezed.endswith("months") else unit
        return Title(kind, rank if key in _RANKED else rank + len(_RANKED), unit=unit)
    parts = _QUOTE.fullmatch(key) if len(key) < _LONGEST_KEY else None
    if parts is None:
        return Title()
    words = re.findall(_WORD, re.sub(r"[\W_]", "", parts[1] + parts[3]))
    kinds = {_KINDS[word] for word in words if word in _KINDS}
    if kinds == {"upfront", "mid"}:
        kinds = {"upfront"}
    if len(kinds) > 1 or not (kinds or parts[2] or set(words) & set(_SPREADS)):
        return Title()
    unit = next((_UNITS[word] for word in words if word in _UNITS), None)
    if unit is None and kinds == {"upfront"} and {"points", "pts", "puf"} & set(words):
        unit = "percent"
    years = years_in(parts[2]) if parts[2] else None
    return Title(kinds.pop() if kinds else "spread", not _PLAINEST.fullmatch(key), years, unit)


def of_kind(table: Table, *kinds: str) -> list[Column]:
    return [column for column in table.columns if title_of(column.key).kind in kinds]


def best(table: Table, columns: Sequence[Column]) -> Column | None:
    """The one to read of `columns`, which all mean the same."""
    lowest = min((title_of(column.key).rank for column in columns), default=0)
    return table.only([column for column in columns if title_of(column.key).rank == lowest])


def find(table: Table, kind: str) -> Column | None:
    return best(table, of_kind(table, kind))


def _marks_a_header(key: str) -> bool:
    """Words such as Date and Currency also stand in the lines above one."""
    return title_of(key).kind not in ("", *QUALIFIERS, "unit", "status")


class _QuotesLayout(Layout):
    def wanted(self, columns: Sequence[Column]) -> list[int]:
        """All of them, if the names may be the titles or stand under none."""
        kinds = {title_of(column.key).kind for column in columns}
        if "name" in kinds and kinds & set(PRICES):
            return super().wanted(columns)
        return [column.index for column in columns if column.title or not column.index]


LAYOUT = _QuotesLayout(
    known=_marks_a_header,
    reads=lambda key: bool(title_of(key).kind),
    prefers_sheet=lambda key: key == "quotes",
    names=lambda key: title_of(key).kind == "name",
)
