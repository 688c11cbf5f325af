"""Keeping a spreadsheet from running text in a CSV file as a formula.

Quoting does not stop it, and an apostrophe in front does. Text that already has apostrophes before
such a sign gets one more, so that reading undoes exactly what writing did.
"""

import polars as pl

_FORMULA = r"'*[=+\-@\t\r]"


def guarded(text: pl.Series) -> pl.Series:
    risky = text.str.contains(f"^{_FORMULA}")
    return ("'" + text).zip_with(risky, text).alias(text.name) if risky.any() else text


def unguarded(text: pl.Series) -> pl.Series:
    return text.str.replace(f"^'({_FORMULA})", "$1") if text.str.starts_with("'").any() else text
