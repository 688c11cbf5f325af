"""Prints each module's `RATIOS` from the times of this run."""

import pytest

_results = {}


@pytest.fixture(autouse=True)
def _record(request, benchmark):
    yield
    if benchmark.stats is not None:
        info = dict(benchmark.extra_info)
        seconds = benchmark.stats.stats.min * info.pop("scale", 1)
        _results.setdefault(request.module, {})[request.node.name] = (seconds, info)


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
