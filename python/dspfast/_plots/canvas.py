"""The axes to draw on, their common look, and saving them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from .._base.extras import import_extra

Axes: TypeAlias = Any  # matplotlib's, which is an optional dependency
PicturePath: TypeAlias = str | os.PathLike[str]

# Okabe and Ito's colours, which stay apart for readers who are colour-blind.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#555555"

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_FIGURE = {"figsize": (7.5, 4.2), "layout": "constrained"}


def require_picture_path(path: PicturePath) -> str:
    """The format that `path` asks for. Call it before long work that ends in a picture."""
    import_extra("matplotlib", "plot")
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise ValueError(f"a picture's file must end in one of {endings}, got {os.fspath(path)!r}")
    return ending


@contextmanager
def canvas(path: PicturePath | None, ax: Axes | None) -> Iterator[Axes]:
    """`ax` or new axes, saved to `path`, if there is one, once they are drawn."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a file, got {path!r}; pass axes as ax=")
    ending = None if path is None else require_picture_path(path)
    if ax is None and path is None:
        ax = import_extra("matplotlib.pyplot", "plot").subplots(**_FIGURE)[1]
    elif ax is None:  # pyplot would keep the figure alive, and might look for a display
        ax = import_extra("matplotlib.figure", "plot").Figure(**_FIGURE).subplots()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#E4E4E4", linewidth=0.8)
    ax.set_axisbelow(True)
    yield ax
    if path is not None:
        from .._tables import atomic_output

        with atomic_output(path) as temporary:
            ax.figure.figure.savefig(temporary, format=ending, dpi=130)


def plain(text: object) -> str:
    """`text` as matplotlib must get it to leave dollar signs alone."""
    return str(text).replace("$", r"\$")
