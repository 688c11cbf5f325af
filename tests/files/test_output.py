"""What is written is safe to open, and a failure loses nothing."""

import csv
import errno
import os
import resource
import stat

import numpy as np
import openpyxl
import polars as pl
import pyarrow.parquet
import pytest

from dspfast._tables import write_parts, write_table

ENDINGS = ["csv", "tsv", "parquet", "xlsx"]
RISKY = ["=1+1", "+44", "-x", "@a", "{=1}", "http://example.invalid", "<r>x</r>", "007"]
FRAME = pl.DataFrame({"name": RISKY, "value": -1 / np.arange(3, 11)})


def test_text_stays_text_in_a_workbook(tmp_path):
    write_table(FRAME, tmp_path / "x.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "x.xlsx").active.iter_rows()
    assert [(name.value, name.data_type) for name, _ in rows] == [(name, "s") for name in RISKY]
    np.testing.assert_allclose([value.value for _, value in rows], FRAME["value"], rtol=1e-15)


@pytest.mark.parametrize(("ending", "separator"), [("csv", ","), ("TSV", "\t")])
def test_text_files_shield_formulas_and_keep_every_digit(ending, separator, tmp_path):
    path = tmp_path / f"x.{ending}"
    write_parts([FRAME[:3], FRAME[3:]], path)
    header, *rows = csv.reader(path.read_text().splitlines(), delimiter=separator)
    assert header == ["name", "value"]
    assert [name for name, _ in rows] == ["'=1+1", "'+44", "'-x", "'@a", *RISKY[4:]]
    assert [float(value) for _, value in rows] == FRAME["value"].to_list()


def test_parquet_holds_the_parts_unchanged_and_in_order(tmp_path):
    write_parts((FRAME[i : i + 1] for i in range(len(FRAME))), tmp_path / "x.parquet")
    written = pyarrow.parquet.read_table(tmp_path / "x.parquet")
    assert written.to_pydict() == FRAME.to_dict(as_series=False)


@pytest.fixture(params=ENDINGS)
def precious(request, tmp_path):
    """An existing output, which must be all that is there after the test."""
    path = tmp_path / f"x.{request.param}"
    path.write_text("precious")
    yield path
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_failure_midway_leaves_the_old_file(precious, error):
    def parts():
        yield from [FRAME] * 3
        raise error

    with pytest.raises(error):
        write_parts(parts(), precious)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # from xlsxwriter
def test_full_disk_leaves_the_old_file(precious):
    large = pl.DataFrame({"x": np.random.default_rng(0).random(200_000)})
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, limits[1]))
    try:
        with pytest.raises(OSError, match=precious.name) as caught:
            write_parts([large] * 4, precious)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG


def test_too_many_rows_for_a_worksheet_are_refused(tmp_path):
    with pytest.raises(ValueError, match="a worksheet holds 1,048,575 rows"):
        write_table(pl.DataFrame({"x": np.zeros(2**20)}), tmp_path / "x.xlsx")


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_table(FRAME, link)
    assert link.is_symlink()
    assert target.read_text().startswith("name,value")
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe.csv"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_table(FRAME, pipe)
        assert reader.read().startswith(b"name,value")
    assert pipe.is_fifo()


def test_errors_name_the_output_and_not_the_temporary_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"missing/x\.csv"):
        write_table(FRAME, tmp_path / "missing" / "x.csv")
    with pytest.raises(ValueError, match=r"must end in \.csv"):
        write_table(FRAME, tmp_path / "x.json")
