"""The `dspfast` command. Each subcommand is one function in a module of its own."""

from .app import main

__all__ = ["main"]
