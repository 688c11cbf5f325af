"""typer's commands, made quicker to start."""

import gc
import importlib
import signal
from functools import cached_property, partial
from pathlib import Path
from typing import Any, get_args, get_type_hints

from typer.core import TyperCommand, TyperGroup


def _process(parameter: Any, hint: Any, context: Any, value: Any) -> Any:
    """typer has pydantic check every value, and loading that is a fifth of a small command's time.

    A default, a text and a path need no check.
    """
    if value in (None, ()):
        if not parameter.required:
            return None
    elif not (value and parameter.callback):
        for kind in get_args(hint) if type(None) in get_args(hint) else (hint,):
            if kind in (str, Path, list[str], type(value)):
                return kind(value)
    return type(parameter).process_value(parameter, context, value)


class _WithoutPydantic:
    callback: Any

    @cached_property
    def _hints(self) -> dict[str, Any]:
        return get_type_hints(self.callback)

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            parameter.process_value = partial(_process, parameter, self._hints.get(parameter.name))
        return parameters


class Group(_WithoutPydantic, TyperGroup):
    pass


class Command(_WithoutPydantic, TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.strip("{}") for piece in super().collect_usage_pieces(ctx)]

    def invoke(self, ctx: Any) -> Any:
        """`main` holds the collector back, since imports make many objects and no garbage."""
        if not gc.isenabled():
            importlib.import_module(".._files.reader", __package__)
            # polars has put in a handler of its own, under which Ctrl-C can print a Rust panic.
            signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
            gc.freeze()
            gc.enable()
        return super().invoke(ctx)
