"""The list of commands, and how any of them ends."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from .._config import version
from .._core import ConvergenceError
from .calibrate import calibrate
from .loss import loss
from .price import price
from .survival import survival

_COMMANDS = (survival, loss, calibrate, price)

# What bad input or a bad surrounding raises. Anything else is a bug and keeps its traceback.
_EXPECTED = (ValueError, OSError, MemoryError, OverflowError, ImportError, ConvergenceError)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dspfast {version()}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The law of the n-th jump of a Cox process, for whole credit portfolios."""


def _application() -> typer.Typer:
    application = typer.Typer(add_completion=False, rich_markup_mode=None)
    application.callback()(_root)
    for command in _COMMANDS:
        application.command()(command)
    return application


def _run(arguments: list[str]) -> None:
    command = typer.main.get_command(_application())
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
    except _EXPECTED as error:
        return _fail(_described(error))
    return 0


def _stop(number: int, _: object) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, so that no temporary file is left


def main() -> NoReturn:
    signal.signal(signal.SIGTERM, _stop)
    status = run(sys.argv[1:])
    # Python flushes once more as it exits, and would complain again of a closed pipe or full disk.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
