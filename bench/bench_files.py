"""Files and commands: a million names, ten million streamed, and the time to start."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from dspfast._cli.app import run
from dspfast._tables.write import write_parts
from targets import Ratio

NAMES = 1_000_000
QUESTIONS = {"1x1": ("5", "1"), "3x3": ("1,3,5", "1,2,3")}  # horizons by orders
ENDINGS = ("csv", "parquet")

RATIOS = [
    Ratio(
        f"dspfast survival over polars' read and write, {shape}",
        f"test_command[{shape}]",
        f"test_polars_read_and_write[{shape}]",
        at_most=2,
    )
    for shape in QUESTIONS
] + [
    Ratio(
        f"Ten million names over one million, {ending}",
        f"test_streaming[{ending}-10]",
        f"test_streaming[{ending}-1]",
        at_most=12,
    )
    for ending in ENDINGS
]


def mixed_book(size, seed=0):
    """Four models in random order, with the benchmark book's parameters."""
    random = np.random.default_rng(seed)
    kind = random.integers(4, size=size)
    cir, ou, cmy = kind == 0, (kind == 1) | (kind == 2), kind == 3

    def uniform(low, high, rows):
        return pl.Series(np.where(rows, random.uniform(low, high, size), np.nan), nan_to_null=True)

    return pl.DataFrame(
        {
            "name": "Name " + pl.int_range(seed * size, (seed + 1) * size, eager=True).cast(str),
            "model": pl.Series(["CIR", "GammaOU", "InverseGaussianOU", "CMY"]).gather(kind),
            "speed": uniform(0.1, np.where(cir, 0.6, 1), ~cmy),
            "mean": uniform(0.005, 0.08, cir),
            "vol": uniform(0.03, 0.25, cir),
            "intensity": uniform(0.002, 0.08, ~cmy),
            "a": uniform(0.2, 2, ou),
            "b": uniform(5, 60, ou),
            "C": uniform(0.01, 0.5, cmy),
            "M": uniform(0.5, 10, cmy),
            "Y": uniform(0.05, 0.9, cmy),
            "drift": uniform(0, 0.02, cmy),
            "exposure": random.integers(1, 1000, size) * 1000.0,
        }
    )


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "book.parquet"
    mixed_book(NAMES).write_parquet(path)
    return path


def command(book, shape):
    horizons, orders = QUESTIONS[shape]
    result = book.with_name("result.parquet")
    assert run(["survival", str(book), "-T", horizons, "-n", orders, "-o", str(result)]) == 0
    return result


@pytest.mark.parametrize("shape", QUESTIONS)
def test_command(benchmark, book, shape):
    benchmark.pedantic(command, (book, shape), rounds=3)


@pytest.mark.parametrize("shape", QUESTIONS)
def test_polars_read_and_write(benchmark, book, shape):
    result = pl.read_parquet(command(book, shape))

    def read_and_write():
        pl.read_parquet(book)
        result.write_parquet(book.with_name("floor.parquet"))

    benchmark.pedantic(read_and_write, rounds=3)


@pytest.mark.parametrize("millions", [1, 10])
@pytest.mark.parametrize("ending", ENDINGS)
def test_streaming(benchmark, tmp_path, ending, millions):
    """The whole command in a fresh process, which reports its peak resident size."""
    book, result = tmp_path / f"book.{ending}", tmp_path / "result.parquet"
    write_parts((mixed_book(NAMES, seed) for seed in range(millions)), book)
    code = f"""
from dspfast._cli.app import run
assert run(["survival", {str(book)!r}, "-T1,3,5", "-n1,2,3", "-o", {str(result)!r}]) == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    kilobytes = benchmark.pedantic(subprocess.check_output, ([sys.executable, "-c", code],))
    benchmark.extra_info["peak MB (under 1,000)"] = round(int(kilobytes) * 1024 / 1e6)
    assert pl.scan_parquet(result).select(pl.len()).collect().item() == 9 * millions * NAMES
    book.unlink()
    result.unlink()


SMALL = Path(__file__).parents[1] / "examples" / "portfolio.csv"
STARTS = {
    "help": (["--help"], 0.3),
    "loss-help": (["loss", "--help"], 0.3),
    "survival": (["survival", str(SMALL), "-T", "1"], 0.7),
}


@pytest.mark.parametrize("name", STARTS)
def test_start(benchmark, name):
    arguments, benchmark.extra_info["target in seconds"] = STARTS[name]
    program = [sys.executable, "-m", "dspfast", *arguments]
    options = {"capture_output": True, "check": True}
    benchmark.pedantic(subprocess.run, (program,), options, rounds=7, warmup_rounds=1)
