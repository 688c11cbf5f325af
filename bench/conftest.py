"""Prints each module's `RATIOS` from the times of this run.

A module that is named several times runs several times, and each benchmark keeps its best. That
steadies the ratios on a machine whose speed drifts.
"""

import pytest

_results = {}


@pytest.fixture(autouse=True)
def _record(request, benchmark):
    yield
    if benchmark.stats is not None:
        info = dict(benchmark.extra_info)
        seconds = benchmark.stats.stats.min * info.pop("scale", 1)
        results = _results.setdefault(request.module, {})
        earlier, _ = results.get(request.node.name, (seconds, info))
        results[request.node.name] = (min(seconds, earlier), info)


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    for module, results in _results.items():
        terminalreporter.section(module.__doc__.splitlines()[0])
        for name, (seconds, info) in results.items():
            notes = ", ".join(f"{key} {value}" for key, value in info.items())
            write(f"{name:<62}{seconds * 1e3:>14,.4f} ms  {notes}")
        write("")
        for ratio in getattr(module, "RATIOS", ()):
            if ratio.slower in results and ratio.faster in results:
                value = results[ratio.slower][0] / results[ratio.faster][0]
                write(f"{ratio.label:<62}{value:>14,.2f} x   {ratio.verdict(value)}")
