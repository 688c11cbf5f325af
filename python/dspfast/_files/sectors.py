"""The sectors of a loan tape: each name's weights, and each sector's variance."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from .._base.arrays import Floats
from .._base.checks import FRACTION
from .._base.limits import require_memory
from .._models import Model
from .._tables import Column, Table, key_of, quoted
from .book import Request
from .columns import Loading, chosen, role_of
from .part import Part, meaning_of
from .spelling import mistyped

WEIGHT = re.compile(r"weight[_.:(\[]+(.*?)[)\]]?", re.DOTALL)

_ROUNDING = 1e-12  # 0.1 + 0.2 + 0.7 is not quite 1
_BYTES_PER_WEIGHT = 24  # here, in loan_book and in the book
_MOST_NAMED = 10
_MOST_COMPARED = 200  # sectors, each with each


def _key(sector: str) -> str:
    """Case, spaces and a stop at the end do not make another sector."""
    return key_of(sector).rstrip(".,;:_")


def _listed(names: Iterable[str]) -> str:
    shown = [quoted(name) for name in names]
    return ", ".join(shown[:_MOST_NAMED] + ["..."] * (len(shown) > _MOST_NAMED)) or "none"


class Sectors:
    """Serves all parts of one tape."""

    def __init__(self, table: Table, request: Request) -> None:
        self._variances: dict[str | None, float | Model] = {}
        self._unused: dict[str, str] = {}
        given: list[tuple[str | None, Any]] = [*(request.factors or {}).items()]
        for name, value in [*given, *request.variance.items()]:
            if name:
                if _key(name) in self._unused:
                    raise ValueError(f"the sector {quoted(name)} is given two variances or factors")
                self._unused[_key(name)] = name
            self._variances[name and _key(name)] = value
        by_sector: dict[str, list[Column]] = {}
        for column in table.columns:
            if titled := WEIGHT.fullmatch(column.key):
                by_sector.setdefault(titled[1], []).append(column)
            elif column.key in self._unused and not meaning_of(column.key):
                by_sector.setdefault(column.key, []).append(column)
            elif isinstance(role_of(column.key), Loading):
                raise table.error(
                    f"column {quoted(column.title)} holds loadings, which need a column 'model'; "
                    "a tape has weights, in columns such as weight_energy"
                )
        self.columns = {sector: chosen(table, columns) for sector, columns in by_sector.items()}
        self._spellings = {sector: sector for sector in self.columns}

    def check_all_used(self, table: Table) -> None:
        if self._unused:
            raise table.error(
                f"a variance or a factor is given for {_listed(self._unused.values())}, which is "
                f"none of the tape's sectors ({_listed(self._spellings.values())})"
            )

    def of(self, part: Part) -> list[tuple[float | Model, Floats]]:
        """The pairs that `loan_book` takes."""
        table = part.table
        weights = {s: part.values(c, "a weight", FRACTION, 0.0) for s, c in self.columns.items()}
        column, weight = part.find("sector"), part.find("sector_weight")
        if weight and not column:
            raise table.missing(f"no column 'sector' to go with {quoted(weight.title)}")
        # Beside columns of weights, a sector with no weight of its own is only a label.
        if column and (weight or not weights):
            for sector, values in self._one_each(part, column, weight).items():
                weights[sector] = weights[sector] + values if sector in weights else values
        elif not weights and None in self._variances:
            part.assumed.append("one sector for all names")
            return [(self._variances[None], np.ones(len(table)))] if self._variances[None] else []
        elif not weights:
            part.assumed.append("independent names, as there is no sector and no --variance")
            return []
        total = sum(weights.values(), np.zeros(len(table)))
        if not table.faults.count:
            complaint = "the weights add up to {:.10g}, and may add up to 1 at most"
            table.fault(total > 1 + _ROUNDING, None, lambda i: complaint.format(total[i]))
        if alone := np.count_nonzero(total == 0):
            part.assumed.append(f"independence for the names in no sector ({alone:,})")
        pairs = []
        for sector, values in weights.items():
            self._unused.pop(sector, None)
            variance = self._variances.get(sector, self._variances.get(None))
            if variance is None:
                self._refuse(table, sector, column, values)
            elif variance and values.any():  # a variance of 0 ties no names together
                pairs.append((variance, values))
        return pairs

    def _refuse(self, table: Table, sector: str, column: Column | None, weights: Floats) -> None:
        complaint = f"the sector {quoted(self._spellings[sector])} has no variance"
        if not table.faults.count:
            complaint += " (give --variance 0.5 for every sector, or --variance SECTOR=0.5 for one)"
        table.fault(np.flatnonzero(weights > 0)[:1], self.columns.get(sector, column), complaint)

    def _one_each(self, part: Part, column: Column, weight: Column | None) -> dict[str, Floats]:
        """The weights on each sector of `column`."""
        table, cells = part.table, part.table.text(column)
        part.read.add(column)
        shares = part.values(weight, "a weight", FRACTION, 1.0) if weight else 1.0
        if weight:
            lost = cells.is_null().to_numpy() & (part.numbers[weight].values > 0)
            table.fault(lost, column, "the cell is empty, but the row has a sector's weight")
        spellings = cells.drop_nulls().unique(maintain_order=True).to_list()
        keys = [_key(spelling) for spelling in spellings]
        self._spellings |= zip(keys, spellings, strict=True)
        first = dict(zip(keys[::-1], spellings[::-1], strict=True))
        part.respelled[column] = {s: first[key] for s, key in zip(spellings, keys, strict=True)}
        places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
        words = [key for key in places if not re.search("[0-9]", key)][:_MOST_COMPARED]
        for index, key in enumerate(words):
            if other := mistyped(key, words[:index]):
                pair = f"{quoted(self._spellings[other])} and {quoted(self._spellings[key])}"
                part.assumed.append(f"{pair} are different sectors")
        what = f"a tape of {len(table):,} names in {len(places):,} sectors"
        require_memory(what, _BYTES_PER_WEIGHT * len(table) * len(places))
        codes = cells.replace_strict(
            spellings, [places[key] for key in keys], default=-1, return_dtype=pl.Int32
        ).to_numpy()
        return {key: (codes == place) * shares for key, place in places.items()}
