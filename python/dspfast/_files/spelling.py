"""Telling a mistyped title from a column that has nothing to do with us."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping

from .._tables import Column

# Shorter names are one slip from too many words: rate from date, vol from col, mean from MENA.
_SHORTEST_GUARDED = 5
# The words that a book may well have as titles, and that are one slip from a longer name.
_WORDS = re.compile(
    "dates?|decoy|delay|draft|jumpdate|lading|leading|loaning|modal|mode|motel|rated|rift|sale|"
    "seed|shale|spend|stale"
)
_UNIT_OR_TENOR = (
    r"[(\[].*|[0-9.]+[ym]?|bps?|pct|percent|p[._]*a[._]*|annual|yearly|per_?(?:year|annum)|"
    r"rate|factor|value|param(?:eter)?"
)
_LABELS = r"category|class|code|currency|date|flag|group|id|key|no|number|rank|ref|type|year"


def meanings(titles: Mapping[str, str]) -> Callable[[str], str | None]:
    """A function that gives the meaning of a key, if it matches that one's pattern in `titles`."""
    pattern = re.compile("|".join(f"(?P<{name}>{keys})" for name, keys in titles.items()))
    return lambda key: found.lastgroup if (found := pattern.fullmatch(key)) else None


def is_one_slip(typed: str, name: str) -> bool:
    """Whether one letter was added, dropped, changed, or swapped with the next."""
    if abs(len(typed) - len(name)) > 1:
        return False
    if typed == name or _WORDS.fullmatch(typed) or typed.rstrip("0123456789") == name:
        return False
    same = next((i for i, (a, b) in enumerate(zip(typed, name, strict=False)) if a != b), None)
    if same is None:
        return True
    typed, name = typed[same:], name[same:]
    swapped = name[1:2] + name[0] + name[2:]
    return typed[1:] in (name, name[1:]) or typed in (name[1:], swapped)


def mistyped(typed: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `typed` must have been meant for, if any."""
    guarded = (name for name in names if len(name) >= _SHORTEST_GUARDED)
    return next((name for name in guarded if is_one_slip(typed, name)), None)


def is_decorated(key: str, name: str) -> bool:
    """Whether `key` is `name` with a unit or the like: `drift_bp`, `scale_(x)`, `scaling`."""
    forms = f"{name}_?(?:{_UNIT_OR_TENOR})|(?:annual|yearly)_?{name}|{name.rstrip('e')}ing"
    return re.fullmatch(forms, key) is not None


def may_be_exposure(key: str) -> bool:
    """True for `net_exposure` and `exposure_usd`, and false for `exposure_class`."""
    return "exposure" in key and re.search(f"(?:^|_|exposure)(?:{_LABELS})(?:_|$)", key) is None


def suggestion(name: str, columns: Iterable[Column]) -> str:
    """The end of a message about the missing column `name`."""
    titles = {column.key: column.title for column in columns if column.key}
    name = name.lower()
    alike = [key for key in titles if name in key.split("_") or (name[2:] and key.startswith(name))]
    alike += difflib.get_close_matches(name, titles, n=1, cutoff=0.65)
    return f": rename {titles[alike[0]]!r} if that is it" if alike else ""
