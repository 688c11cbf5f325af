"""The law of the n-th jump of a Cox process, for whole credit portfolios."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from ._exports import *  # noqa: F403
else:
    # Nothing is loaded until it is asked for, so `dspfast --help` does not wait for NumPy.

    def __getattr__(name: str) -> object:
        if name in ("bell", "levy", "reference", "structural", "term_structure", "toolkit"):
            return _importlib.import_module(f".{name}", __name__)
        if name == "__all__" or not name.startswith("_"):
            every = vars(_importlib.import_module("._exports", __name__))
            exports = {key: every[key] for key in sorted(every) if not key.startswith("_")}
            globals().update(exports, __all__=list(exports))
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
