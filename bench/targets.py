"""How a benchmark module states its targets. `conftest.py` prints them after the run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """The best time of the benchmark `slower` over that of `faster`, both in the same module.

    A benchmark that does only a sample of the work sets `extra_info["scale"]` to the factor that
    brings its time to the whole. Any other `extra_info` is printed as it is.
    """

    label: str
    slower: str
    faster: str
    at_least: float | None = None
    at_most: float | None = None

    def verdict(self, value: float) -> str:
        if self.at_least is not None:
            return f"at least {self.at_least:g}: {'met' if value >= self.at_least else 'MISSED'}"
        if self.at_most is not None:
            return f"at most {self.at_most:g}: {'met' if value <= self.at_most else 'MISSED'}"
        return ""
