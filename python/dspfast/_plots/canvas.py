"""The axes to draw on, their common look, and saving them."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from .._base.extras import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = TypeVar("Axes")  # stands in for matplotlib's, which is an optional dependency

PicturePath: TypeAlias = str | os.PathLike[str]

# Okabe and Ito's colours, which stay apart for readers who are colour-blind.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#555555"

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_LONGEST_LABEL = 60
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
def canvas(path: PicturePath | None, ax: Axes | None = None) -> Iterator[Axes]:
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


def colours(count: int) -> Sequence[Any]:
    if count <= len(COLOURS):
        return COLOURS[:count]
    return list(import_extra("matplotlib", "plot").colormaps["viridis"](np.linspace(0, 0.9, count)))


def round_up(width: float) -> int:
    """To 1, 2, 5, 10, 20, ..."""
    power = 10 ** math.floor(math.log10(max(width, 1)))
    return int(next(power * step for step in (1, 2, 5, 10) if power * step >= width))


def plain(text: object) -> str:
    """A user's `text` as matplotlib must get it to show it as it is.

    Dollar signs would start a formula, and an SVG file cannot hold a control character.
    """
    shown = "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in str(text))
    if len(shown) > _LONGEST_LABEL:
        shown = f"{shown[: _LONGEST_LABEL // 2]}...{shown[-_LONGEST_LABEL // 2 :]}"
    return shown.replace("$", r"\$")


def legend(ax: Axes, lines: Sequence[Any], labels: Iterable[object], **place: Any) -> None:
    """matplotlib's own may leave out a label that starts with an underscore."""
    box = ax.legend(lines, [""] * len(lines), frameon=False, **place)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(plain(label))
