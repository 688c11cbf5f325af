"""Files of portfolios and of quotes."""

from .portfolio import read_portfolio, write_portfolio

__all__ = ["read_portfolio", "write_portfolio"]
