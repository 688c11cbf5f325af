"""The list of commands, and how any of them ends."""

import gc
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from .parsing import Command, Group

# Each is the function of that name in the module of that name. Such a module imports NumPy and the
# rest of dspfast only when its command runs, so that --help is quick.
_COMMANDS = ("survival", "loss", "price", "calibrate", "calibrate-factor", "fit")


def _expected() -> tuple[type[Exception], ...]:
    """What bad input or a bad surrounding raises. Anything else is a bug, with a traceback."""
    from .._core import ConvergenceError

    return ValueError, OSError, MemoryError, OverflowError, ImportError, ConvergenceError


def _show_version(asked: bool) -> None:
    if asked:
        from .._config import version

        print(f"dspfast {version()}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Survival curves, losses and prices for whole credit portfolios.

    dspfast COMMAND --help gives a command's columns, its options and an example.
    """


def _application(names: Sequence[str] = _COMMANDS) -> typer.Typer:
    application = typer.Typer(cls=Group, add_completion=False, rich_markup_mode=None)
    application.callback()(_root)
    for name in names:
        identifier = name.replace("-", "_")
        function = getattr(importlib.import_module(f".{identifier}", __package__), identifier)
        summary = (function.__doc__ or "").partition("\n")[0]  # or typer would cut it short
        application.command(name, cls=Command, short_help=summary)(function)
    return application


def _run(arguments: list[str]) -> None:
    named = [name for name in arguments[:1] if name in _COMMANDS]
    command = typer.main.get_command(_application(named or _COMMANDS))
    with command.make_context(
        "dspfast",
        arguments or ["--help"],
        help_option_names=["-h", "--help"],
        max_content_width=100,
    ) as context:
        command.invoke(context)


def _fail(message: str, status: int = 1) -> int:
    print("error:", " ".join(message.splitlines()), file=sys.stderr)
    return status


def _described(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or "out of memory"


def run(arguments: Sequence[str]) -> int:
    """Run one command, and give its exit status."""
    try:
        try:
            _run(list(arguments))
        finally:
            sys.stdout.flush()
    except typer.Exit as request:
        return request.exit_code
    except typer.TyperException as error:
        return _fail(error.format_message(), error.exit_code)
    except BrokenPipeError:  # the reader has all it wants, as `head` does
        return 0
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except _expected() as error:
        return _fail(_described(error))
    return 0


def _stop(number: int, _: object) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, so that no temporary file is left


def _warn(message: object, *_: object, **__: object) -> None:
    print("warning:", " ".join(str(message).splitlines()), file=sys.stderr)


def main() -> NoReturn:
    gc.disable()  # until the command has its imports
    warnings.showwarning = _warn
    signal.signal(signal.SIGTERM, _stop)
    status = run(sys.argv[1:])
    # Python flushes once more as it exits, and would complain again of a closed pipe or full disk.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # or Python would search every module for garbage on its way out
    sys.exit(status)
