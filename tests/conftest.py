import hashlib
import inspect
import pickle
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def remembered(pytestconfig):
    """Calls a slow function of mpmath, or recalls its result from an earlier run of the same code.

    CI runs the tests several times over, and the true values depend on none of what it varies.
    """
    folder = pytestconfig.cache.mkdir("mpmath")

    def call(function, *arguments):
        sources = (Path(inspect.getfile(function)), Path(__file__).with_name("oracle.py"))
        key = repr([function.__name__, arguments, *(path.read_text() for path in sources)])
        path = folder / hashlib.sha256(key.encode()).hexdigest()
        if not path.exists():
            path.with_suffix(".part").write_bytes(pickle.dumps(function(*arguments)))
            path.with_suffix(".part").replace(path)
        return pickle.loads(path.read_bytes())

    return call
