"""The law of the n-th jump of a Cox process, for whole credit portfolios."""

from . import bell, levy, reference, structural, term_structure, toolkit
from ._base.steps import Steps
from ._config import show_config
from ._core import ConvergenceError
from ._files import *  # noqa: F403
from ._models import *  # noqa: F403
from ._portfolio import *  # noqa: F403
from ._prices import *  # noqa: F403

__all__ = [
    "ConvergenceError",
    "Steps",
    "bell",
    "levy",
    "reference",
    "show_config",
    "structural",
    "term_structure",
    "toolkit",
]
