"""Folders of Parquet parts, zip files, and the limits on a file's size."""

import gzip
import io
import zipfile

import polars as pl
import pytest

import dspfast as dsp
from dspfast._tables import Layout, is_input, limits, parquet, scan_table
from files.books import BOOK, CLEAN, assert_same, read

FRAME = pl.read_csv(CLEAN.encode(), schema_overrides={"name": pl.String})


def save(folder, parts):
    for name, part in parts.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(part) if isinstance(part, bytes) else part.write_parquet(path)


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize("pattern", ["", "*", "part-*.parquet", "**/*.parquet"])
def test_parts_come_in_the_order_of_their_numbers_without_sparks_own_files(tmp_path, pattern):
    parts = {"part-10.parquet": FRAME[1:], "part-9.parquet": FRAME[:1], "part-0.parquet": FRAME[:0]}
    save(
        tmp_path,
        parts | {"_SUCCESS": b"", ".part-9.parquet.crc": b"x", "_temporary/0.parquet": FRAME},
    )
    assert_same(dsp.read_portfolio(tmp_path / pattern), BOOK)


@pytest.mark.parametrize("pattern", ["", "model=*", "*/*/*.parquet"])
def test_the_names_of_folders_give_columns_and_parts_may_differ_in_theirs(tmp_path, pattern):
    parts = {
        "model=CMY/drift=1%25/p.parquet": pl.DataFrame({"name": "a", "C": 1, "M": 2, "Y": 0}),
        "model=CMY/drift=__HIVE_DEFAULT_PARTITION__/p.parquet": pl.DataFrame(
            {"Y": 0.5, "name": "b", "C": 1, "M": 2}
        ),
        "model=Poisson/name=007/p.parquet": pl.DataFrame({"rate": 0.1}),
    }
    save(tmp_path, parts)
    models = [dsp.CMY(1, 2, 0, drift=0.01), dsp.CMY(1, 2, 0.5), dsp.Poisson(0.1)]
    assert_same(dsp.read_portfolio(tmp_path / pattern), dsp.Portfolio(models, ["a", "b", "007"]))


def test_no_more_rows_are_held_at_once_than_fit_in_a_batch(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_CELLS_PER_PART", 80)
    sizes = [3, 4, 25, 1, 1]
    save(tmp_path, {f"{i}.parquet": pl.DataFrame({"x": range(n)}) for i, n in enumerate(sizes)})
    assert [len(part) for part in scan_table(tmp_path, Layout(known=bool))] == [7, 10, 10, 7]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            {"a.parquet": FRAME, "b.parquet": FRAME.with_columns(Y=pl.col("Y") + 9)},
            "b.parquet row 2, column 'Y'",
        ),
        ({"a.parquet": FRAME, "b.parquet": b"PAR1 cut"}, "'b.parquet': this Parquet file cannot"),
        ({"a.parquet": FRAME, "b.parquet": b""}, "'b.parquet' is not a Parquet file"),
        ({"a.parquet": FRAME, "_delta_log/0.json": b"{}"}, "Delta table"),
        ({"_SUCCESS": b""}, "there is no Parquet file"),
    ],
)
def test_a_fault_in_a_folder_names_the_part(tmp_path, parts, message):
    save(tmp_path, parts)
    with pytest.raises(ValueError, match=message):
        dsp.read_portfolio(tmp_path)


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("book", "book/out.csv", True),
        ("book", "book.csv", False),
        ("book/*.parquet", "book/out.parquet", True),
        ("book/*.parquet", "book/out.csv", False),
        ("book/a.parquet", "book/../book/a.parquet", True),
    ],
)
def test_an_output_among_the_parts_is_known_for_an_input(tmp_path, source, target, expected):
    save(tmp_path, {"book/a.parquet": FRAME})
    assert is_input(tmp_path / source, tmp_path / target) is expected


@pytest.mark.parametrize("writer", ["write_csv", "write_parquet", "write_excel"])
def test_a_zip_file_gives_the_table_in_it(writer):
    getattr(FRAME, writer)(content := io.BytesIO())
    files = {"q3/book.csv": content.getvalue(), "__MACOSX/q3/._book.csv": "x", "README.txt": "x"}
    assert_same(read(zipped(files)), BOOK)


def test_a_zip_file_with_two_tables_names_them():
    with pytest.raises(ValueError, match=r"one table.*'a.csv', 'b.csv'"):
        read(zipped({"a.csv": CLEAN, "b.csv": CLEAN}))


@pytest.mark.parametrize("inside", ["book.csv", "xl/workbook.xml", None])
def test_a_file_that_unpacks_to_too_much_is_refused(inside, monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_UNPACKED", 10_000)
    text = CLEAN.encode() + b"\n" * 10**6
    with pytest.raises(ValueError, match="too large when unpacked"):
        read(zipped({inside: text}) if inside else gzip.compress(text))


@pytest.mark.parametrize("title", ["", "note"])
def test_columns_that_are_empty_cost_nothing_up_to_the_limit(title):
    header, *rows = CLEAN.splitlines()
    wide = [header + f",{title}" * 16_384, *(row + "," * 16_384 for row in rows), *[""] * 10**6]
    assert_same(read("\n".join(wide)), BOOK)
    with pytest.raises(ValueError, match="a table may have 65,536 columns"):
        read(header + f",{title}" * 10**6)


def test_a_wide_file_still_finds_a_row_that_has_only_a_note():
    with pytest.raises(ValueError, match="row 3, column 'name': the cell is empty"):
        read("name,model,rate" + ",x" * 300 + "\na,Poisson,1\n,,,,note\n")
