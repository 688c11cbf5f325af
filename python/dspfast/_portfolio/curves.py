"""Probabilities by name, horizon and order, with their labels."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._base.arrays import Answer, Floats, Integers, Shape
from .._base.batch import public
from .._plots import Axes, PicturePath, canvas, draw_curves
from .names import name_column

if TYPE_CHECKING:
    import pandas
    import polars as pl


@public
@dataclass(eq=False, repr=False)
class Curves:
    """What `Portfolio.survival` and `Portfolio.default_probability` return.

    Index it as the array `values`, or by a name.

    Attributes
    ----------
    values : ndarray
        Of shape `(names,) + shape(T) + shape(n)`. `np.asarray` gives it too.
    quantity : {"survival", "default_probability"}
        What the values are.
    horizons, orders : ndarray
        `T` in years, and `n`.

    Examples
    --------
    >>> curves = dsp.Portfolio(dsp.Poisson([0.01, 0.03]), ["Alder", "Birch"]).survival([1, 5])
    >>> curves.shape, curves["Alder"].round(4)
    ((2, 2), array([0.99  , 0.9512]))
    """

    quantity: str
    values: Floats
    _names: pl.Series | None
    horizons: Floats
    orders: Integers

    @property
    def names(self) -> pl.Series:
        """Each name's label."""
        return name_column(self._names, len(self))

    @property
    def shape(self) -> Shape:
        """That of `values`."""
        return self.values.shape

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __iter__(self) -> Iterator[Answer]:
        return iter(cast("Answer", self.values))

    def __getitem__(self, index: Any) -> Answer:
        numbered = self._names is not None and self._names.dtype.is_integer()
        if numbered and isinstance(index, int | np.integer):
            raise ValueError(
                f"the names of this book are numbers, so [{index}] is ambiguous: "
                f"write ['{index}'] for that name, or .values[{index}] for that row"
            )
        index = self._row_of(index) if isinstance(index, str) else index
        return cast("Answer", self.values[index])

    def _row_of(self, name: str) -> int:
        rows = (self.names.cast(str) == name).arg_true()
        if len(rows) != 1:
            raise KeyError(f"{len(rows) or 'no'} rows of this book are named {name!r}")
        return int(rows[0])

    def _horizon_rows(self) -> Floats:
        """Shape (names, horizons), whether or not each name has its own."""
        shape = self.shape[: self.values.ndim - self.orders.ndim]
        spread = np.broadcast_to(self.horizons, shape)
        return spread.reshape(len(self), np.prod(shape[1:], dtype=int))

    def to_polars(self) -> pl.DataFrame:
        """A table with one row for each name, horizon and order.

        Examples
        --------
        >>> curves = dsp.Portfolio(dsp.Poisson([0.01, 0.03]), ["Alder", "Birch"]).survival([1, 5])
        >>> curves.to_polars().columns
        ['name', 'horizon', 'n', 'survival']
        """
        import polars as pl

        horizons = self._horizon_rows()
        per_name = horizons.shape[1] * self.orders.size
        names = self.names
        if per_name != 1:
            names = names.gather(np.arange(len(self), dtype=np.uint32).repeat(per_name))
        if horizons.strides[0] == 0:
            horizon = np.tile(horizons[:1].repeat(self.orders.size), len(self))
        else:
            horizon = horizons.repeat(self.orders.size)
        return pl.DataFrame(
            {
                "name": names,
                "horizon": horizon,
                "n": np.tile(self.orders.reshape(-1), horizons.size),
                self.quantity: self.values.reshape(-1),
            }
        )

    def to_pandas(self) -> pandas.DataFrame:
        """The table of `to_polars` as a pandas DataFrame.

        Examples
        --------
        >>> curves = dsp.Portfolio(dsp.Poisson([0.01, 0.03]), ["Alder", "Birch"]).survival([1, 5])
        >>> curves.to_pandas().shape
        (4, 4)
        """
        import pandas

        # polars' own conversion would also need pyarrow.
        return pandas.DataFrame({column.name: column.to_numpy() for column in self.to_polars()})

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the table of `to_polars` as CSV, TSV, Parquet or xlsx, by the ending of `path`.

        Examples
        --------
        >>> dsp.Portfolio(dsp.Poisson([0.01, 0.03])).survival([1, 5]).write("curves.csv")
        """
        from .._tables import write_table

        write_table(self.to_polars(), path)

    def plot(
        self, path: PicturePath | None = None, *, name: str | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw the curves, one colour an order, and return the matplotlib axes.

        Parameters
        ----------
        path : path, optional
            A file to save the picture to.
        name : str, optional
            The one name to draw. Else more than three are shown by their median and a band.
        ax : Axes, optional
            The axes to draw on.

        Examples
        --------
        >>> curves = dsp.Portfolio(dsp.Poisson([0.01, 0.03]), ["Alder", "Birch"]).survival([1, 5])
        >>> axes = curves.plot("curves.png", name="Birch")
        """
        rows = slice(None) if name is None else slice(row := self._row_of(str(name)), row + 1)
        horizons = self._horizon_rows()[rows]
        values = self.values[rows].reshape(*horizons.shape, self.orders.size)
        names = self.names[rows][:3].to_list()
        with canvas(path, ax) as axes:
            draw_curves(axes, self.quantity, values, names, horizons, self.orders.reshape(-1))
        return axes

    def __repr__(self) -> str:
        shown = min(len(self), 10)
        horizons = self._horizon_rows()[:shown]
        values = self.values[:shown].reshape(*horizons.shape, self.orders.size)
        head = Curves(self.quantity, values, self.names[:shown], horizons, self.orders.reshape(-1))
        which = f", the first {shown} names" if shown < len(self) else ""
        table = str(head.to_polars()).partition("\n")[2]
        return f"Curves of shape {self.shape}{which}\n{table}"
