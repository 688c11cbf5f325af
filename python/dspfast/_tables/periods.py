"""Lengths of time as the market writes them: `6M`, `5Y`, `1Y6M`."""

import re

from .titles import key_of

# A comma before three digits may group thousands, so it is not taken for a decimal mark.
_COUNT = r"[0-9]+(?:[.,][0-9]{1,2}|\.[0-9]+)?"
_UNIT = r"y(?:ears?|rs?)?|m(?:onths?|ths?|o)?|w(?:eeks?|k)?|d(?:ays?)?"
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}

PERIOD = rf"(?:{_COUNT}[_.]?(?:{_UNIT})_?)+"  # as it stands in a key


def years_in(text: str) -> float | None:
    """The years in a period or in a plain number, or None if `text` is neither."""
    if re.fullmatch(_COUNT, text):
        return float(text.replace(",", "."))
    key = key_of(text)
    if not re.fullmatch(PERIOD, key) or text.lstrip().startswith("-"):
        return None
    parts = re.findall(rf"({_COUNT})[_.]?([ymwd])", key)
    return sum(float(count.replace(",", ".")) / _PER_YEAR[unit] for count, unit in parts)
