"""From a quotes file to the arrays that `bootstrap` and `calibrate` take."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from ..._base.arrays import Floats, Integers
from ..._base.checks import NON_NEGATIVE, Domain
from ..._models import Model
from ..._prices.market import QUOTED_RECOVERY
from ..._tables import Column, Table, key_of, quoted, read_table
from ..columns import Loading, role_of
from ..factors import matched
from .book import QuoteBook, QuoteRequest, listed
from .curves import Curves
from .forms import form_of, name_column, with_names_down
from .prices import SIDES, Prices
from .titles import LAYOUT, PRICES, find, of_kind, title_of
from .totals import summaries
from .units import OF_POWER, UNITS, decimals

_LGD = Domain("above 0 and at most 1 (0.6 for 60%)", lowest=1e-15, highest=1)
_DEFAULTED = r"(?i)^\s*(?:s?d|def|(?:in )?default(?:ed)?|credit event)\s*$"
_YES = r"(?i)^(?:1|1\.0|y|yes|true|x)$"


def read_quotes(source: object, request: QuoteRequest) -> QuoteBook:
    for ours in request.reading.get("columns") or ():
        if not title_of(Column.titled(0, ours).key).kind:
            raise ValueError(f"--column: a quotes file has no column such as {quoted(ours)}")
    table, unread = with_names_down(read_table(source, LAYOUT, **request.reading))
    return _Reader(table, request).book(unread)


class _Reader:
    def __init__(self, table: Table, request: QuoteRequest) -> None:
        # Unlike one in a title, a unit above it gives way to --unit and to a cell's own.
        loose = [column for column in of_kind(table, *SIDES, "recovery") if column.heading]
        self._headings = {c.index: (OF_POWER[c.power], c.heading) for c in loose}
        columns = (replace(c, power=0, heading="") if c in loose else c for c in table.columns)
        self._table = table = replace(table, columns=tuple(columns))
        self._request = request
        self._name = name_column(table)
        self._form = form_of(table, names_repeat=table.text(self._name).is_duplicated().any())
        table.require_rows()
        self._assumed = table.assumed
        self._warnings: list[str] = []
        self._leave_out_defaulted()
        self._curves = Curves(self._table, self._name, self._form)

    def _leave_out_defaulted(self) -> None:
        """Those whose quotes say so. They have no hazard left to fit."""
        table = self._table
        marked = table.saying(_DEFAULTED, self._form.columns(*PRICES))
        if marked.any():
            curves = Curves(table.on_trial(), self._name, self._form)
            gone = np.unique(curves.of[marked])
            self._warnings.append(f"left out, already defaulted: {listed(curves.labels[gone])}")
            self._table = table.taken(np.flatnonzero(~np.isin(curves.of, gone)))
            if not len(self._table):
                raise table.error("every name has already defaulted")

    def book(self, unread: list[str]) -> QuoteBook:
        table, form, curves, request = self._table, self._form, self._curves, self._request
        curves.check_repeats()
        recovery = (
            find(table, "recovery") or find(table, "lgd") if request.recovery is None else None
        )
        amounts = of_kind(table, "exposure", "loading") if request.carries else []
        for column in amounts:
            table.only([other for other in amounts if role_of(other.key) == role_of(column.key)])
        columns = [*form.columns(*SIDES), *amounts, *filter(None, [recovery])]
        self._numbers = table.numbers(columns)
        prices = Prices(table, form, curves)
        prices.read_spreads(self._numbers, request.unit, self._headings)
        prices.read_upfronts(request.coupon)
        spreads = curves.by_maturity(prices.spreads)
        self._is_quoted = np.asarray(~np.isnan(spreads).all(axis=1))
        recoveries = self._recoveries(recovery)
        values = {column: self._amounts(column) for column in amounts}
        self._refuse_summaries(spreads, values)
        reasons = self._forgiven() if request.skip_bad and not prices.unit_in_doubt else {}
        table.check()
        if recoveries is None:
            raise ValueError(
                "the file has no recovery column: add one, or give --recovery, such as 40%"
            )

        factors = self._factors(values)
        values |= self._loan_columns() if request.carries else {}
        unquoted = np.setdiff1d(np.flatnonzero(~self._is_quoted), list(reasons))
        self._describe_curves(unquoted)
        read = {self._name, form.tenors, *columns, *prices.read, *values, *curves.qualifiers}
        return QuoteBook(
            curves.labels,
            curves.maturities,
            spreads,
            None if prices.upfronts is None else curves.by_maturity(prices.upfronts),
            recoveries,
            factors,
            [pl.Series(_title_to_write(c), cells).fill_nan(None) for c, cells in values.items()],
            unread + [column.title for column in table.besides(read)],
            prices.assumed + self._assumed,
            prices.warnings + self._warnings,
            [],
        ).without(reasons, unquoted)

    def _per_curve(
        self, column: Column, values: Floats, what: str, domain: Domain, blank: str | None
    ) -> Floats:
        """`blank` says what to do about a curve that has no value, if that is a fault. Curves that
        have no quote are not checked, since they are left out."""
        table, curves = self._table, self._curves
        values = np.where(self._is_quoted[curves.of], values, np.nan)
        table.require_within(column, what, domain, values)
        if blank is not None:
            given = np.bincount(curves.of, self._numbers[column].given) > 0
            rows = curves.first_row[self._is_quoted & ~given]
            table.fault(rows, column, f"the cell has no number: {blank}")
        return curves.one_each(column, values, table)

    def _recoveries(self, column: Column | None) -> Floats | None:
        if column is None:
            given = self._request.recovery
            return None if given is None else np.full(len(self._curves), given)
        numbers, title = self._numbers[column], title_of(column.key)
        unit = title.unit or "decimal"
        if column.index in self._headings and (numbers.values[~numbers.marked] > 1).any():
            unit = self._headings[column.index][0]
        domain = QUOTED_RECOVERY if title.kind == "recovery" else _LGD
        blank = "fill it in, or give --recovery for all names"
        values = self._per_curve(column, decimals(numbers, UNITS[unit]), title.kind, domain, blank)
        if title.kind == "recovery":
            return values
        self._assumed.append(f"recovery is 1 less {quoted(column.title)}")
        return 1 - values

    def _amounts(self, column: Column) -> Floats:
        blank = "write 0 for no exposure" if role_of(column.key) == "exposure" else None
        return self._per_curve(
            column, self._numbers[column].values, "the cell", NON_NEGATIVE, blank
        )

    def _loan_columns(self) -> dict[Column, Floats]:
        """EAD and LGD matter only to later commands, so one with a fault is just not read."""
        found = {}
        for kind in ("ead", "lgd"):
            columns = of_kind(self._table, kind)
            if len(columns) == 1:
                [column], trial = columns, self._table.on_trial()
                values = self._curves.one_each(column, trial.numbers(columns)[column].values, trial)
                if not trial.faults.count:
                    found[column] = values
        return found

    def _factors(self, values: Mapping[Column, Floats]) -> list[tuple[Model, Floats]]:
        roles = ((role_of(column.key), column) for column in values)
        loadings = {role.factor: column for role, column in roles if isinstance(role, Loading)}
        if self._request.factors is not None:
            pairs = matched(self._table, loadings, self._request.factors)
            return [(model, np.nan_to_num(values[column])) for model, column in pairs]
        if loadings:
            self._warnings.append(
                "the fit leaves out the factors; their hazard will come on top of it "
                "unless you give --factors"
            )
        return []

    def _refuse_summaries(self, spreads: Floats, amounts: Mapping[Column, Floats]) -> None:
        curves = self._curves
        exposure = next((amounts[c] for c in amounts if role_of(c.key) == "exposure"), None)
        found, alike = summaries(curves.names, spreads, exposure)
        self._table.fault(
            curves.first_row[found[self._is_quoted[found]]],
            self._name,
            lambda i: (
                f"{quoted(curves.names[int(curves.of[i])])} sums up other rows: "
                "remove it, or rename it if it is a firm"
            ),
        )
        firms = curves.names[alike[self._is_quoted[alike]]].unique(maintain_order=True)
        self._assumed += [f"{quoted(firm)} is a firm, not a summary" for firm in firms]

    def _forgiven(self) -> dict[int, str]:
        """The first fault of each curve."""
        faults = self._table.faults.forgive()
        reasons: dict[int, str] = {}
        places = np.searchsorted(self._table.rows, sorted(faults))
        for row, place in zip(sorted(faults), places, strict=True):
            if row in self._table.rows[place : place + 1]:  # else its name had defaulted
                reasons.setdefault(int(self._curves.of[place]), faults[row])
        return reasons

    def _describe_curves(self, unquoted: Integers) -> None:
        table, curves = self._table, self._curves
        if unquoted.size:
            self._warnings.append(f"left out, no quotes: {listed(curves.labels[unquoted])}")
        if curves.qualifiers:
            titles = " or ".join(quoted(column.title) for column in curves.qualifiers)
            self._assumed.append(f"rows of a name that differ in {titles} are separate curves")
        for column in of_kind(table, "status"):
            if not table.cells[column.index].dtype.is_nested():
                pattern = _DEFAULTED + (f"|{_YES}" if "default" in column.key else "")
                marked = table.raw_text(column).str.contains(pattern).fill_null(False).to_numpy()
                stale = np.unique(curves.of[marked & self._is_quoted[curves.of]])
                if stale.size:
                    self._warnings.append(
                        f"defaulted by {quoted(column.title)}, but fitted to the quotes: "
                        f"{listed(curves.labels[stale])}"
                    )


def _title_to_write(column: Column) -> str:
    """The file's own, unless it has a unit that no longer holds, or was renamed."""
    kind = title_of(column.key).kind
    if kind in ("ead", "lgd"):
        return kind
    return column.title if key_of(column.title) == column.key else column.key
