"""Files of market quotes: single-name swaps, and tranches of an index."""

from .book import QuoteBook, QuoteRequest, listed
from .read import read_quotes
from .tranches import TrancheFile, read_tranche_quotes
from .units import UNITS

__all__ = [
    "UNITS",
    "QuoteBook",
    "QuoteRequest",
    "TrancheFile",
    "listed",
    "read_quotes",
    "read_tranche_quotes",
]
