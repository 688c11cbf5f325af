"""What this installation runs with."""


def version() -> str:
    from importlib import metadata  # slow to import, and seldom needed

    return metadata.version("dspfast")


def show_config() -> None:
    """Print the version, the instruction set in use and the default number of threads.

    Examples
    --------
    >>> dsp.show_config()
    dspfast: ...
    """
    import platform

    import numpy as np

    from . import _core

    settings = {
        "dspfast": version(),
        "instruction set": _core.instruction_set,
        "threads": _core.default_threads(),
        "compiler": _core.compiler,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    print("\n".join(f"{name}: {value}" for name, value in settings.items()))
