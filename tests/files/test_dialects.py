"""A file gives the same book however it was saved."""

import codecs
import gzip
import io
import re

import pandas as pd
import polars as pl
import pytest

import dspfast as dsp
from dspfast._tables import delimited, parquet, text_file
from files.books import BOOK, CLEAN, assert_same, read

HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def lines(*parts):
    return "\n".join(parts) + "\n"


FORMS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and points": CLEAN.replace(",", ";"),
    "semicolons and commas": EUROPEAN,
    "points for thousands": EUROPEAN.replace("1250000", "1.250.000").replace("250000", "250.000"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "sep line": "sep=;\n" + EUROPEAN,
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "spaces around quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "spaces after commas": CLEAN.replace(",", ", "),
    "header in capitals": lines(HEADER.upper().replace(",", " ,\u00a0"), *ROWS),
    "model names": CLEAN.replace("GammaOU", "gamma-ou").replace("CIR", " cir "),
    "model name in words": CLEAN.replace("GammaOU", "Gamma OU"),
    "title": lines("Book; as of June, 2031", "Name,Third quarter", "Model,CIR", "", HEADER, *ROWS),
    "empty rows": lines(HEADER, "", ROWS[0], ",,,,,,,,,,,", "  ", *ROWS[1:], "", ""),
    "comment": lines(HEADER, "# checked", *ROWS),
    "separator after each row": lines(HEADER, *(row + "," for row in ROWS)),
    "unnamed index": lines("," + HEADER, *(f"{i},{row}" for i, row in enumerate(ROWS))),
    "percent and bp": CLEAN.replace("0.015", "1.5%").replace("0.01,", "100 bp,"),
    "unit in title": CLEAN.replace("mean", "Mean (%)").replace("0.02", "2"),
    "currency": CLEAN.replace("1250000", '"$1,250,000"').replace("exposure", "Exposure (USD)"),
    "NA for empty": re.sub(r",(?=,)", ",NA", CLEAN),
}


@pytest.mark.parametrize("form", FORMS)
def test_everyday_form_gives_the_same_book(form):
    assert_same(read(FORMS[form]), BOOK)


@pytest.mark.parametrize("form", FORMS)
def test_blocks_may_end_anywhere(form, monkeypatch):
    monkeypatch.setattr(text_file, "_BLOCK_BYTES", 7)
    monkeypatch.setattr(text_file, "_HEAD_BYTES", 200)
    monkeypatch.setattr(delimited, "_LONGEST_QUOTED_CELL", 40)
    assert_same(read(FORMS[form]), BOOK)


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ("null", "null"),
        ("1e5", "1e5"),
        ("#1 Bank", "#1 Bank"),
        ("'t Hoen", "'t Hoen"),
        ('5" Disks', '5" Disks'),
        ('"Big" Bank', '"Big" Bank'),
        ('"Elm, ""Oak""\nand Ash"', 'Elm, "Oak"\nand Ash'),
        ("=A1", "=A1"),
    ],
)
def test_names_stay_as_typed(cell, name):
    book = read(f"name,model,rate\n{cell},Poisson,1\nlast,Poisson,2\n")
    assert book.names.to_list() == [name, "last"]


def test_short_rows_end_in_empty_cells():
    book = read("name,model,rate,C,M,Y\na,Poisson,0.1\nb,CMY,,1,2,0\n")
    assert_same(book, dsp.Portfolio([dsp.Poisson(0.1), dsp.CMY(1, 2, 0)], ["a", "b"]))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Липы", "cp1251"), ("Małopolska", "cp1250"), ("銀行", "cp932")]
)
def test_other_code_pages_are_asked_for_and_then_read(name, encoding):
    content = f"name,model,rate\n{name},Poisson,1\n".encode(encoding)
    with pytest.raises(ValueError, match=r"line 2 .* encoding option"):
        read(content)
    assert read(content, encoding=encoding).names.to_list() == [name]


def test_lines_in_two_encodings_are_refused():
    content = CLEAN.encode() + "Zoë,CMY,,,,,,,1,1,0,1\n".encode("cp1252")
    with pytest.raises(ValueError, match="line 5 is not valid utf-8"):
        read(content)


def typed_frame():
    return pl.read_csv(CLEAN.encode(), schema_overrides={"name": pl.String})


@pytest.mark.parametrize(
    "make",
    [
        typed_frame,
        lambda: typed_frame().lazy(),
        lambda: typed_frame().fill_null(float("nan")),
        lambda: typed_frame().cast({"model": pl.Categorical, "speed": pl.Decimal(20, 10)}),
        lambda: typed_frame().with_columns(tags=pl.lit([1, 2])),
        lambda: pl.read_csv(CLEAN.encode(), infer_schema=False),
        lambda: typed_frame().to_pandas(),
        lambda: typed_frame().to_pandas().set_index("name"),
        lambda: typed_frame().to_pandas().convert_dtypes(),
        lambda: typed_frame().to_pandas().assign(intensity=["1.5%", 0.01, None]),
        lambda: pd.read_csv(io.StringIO(CLEAN), dtype=str, keep_default_na=False),
    ],
)
def test_frames_give_the_same_book(make):
    assert_same(dsp.read_portfolio(make()), BOOK)


def test_parquet_is_known_by_its_content_and_its_name_is_no_pattern(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_CELLS_PER_PART", 24)
    path = tmp_path / "book [*].csv"
    typed_frame().write_parquet(path)
    assert_same(dsp.read_portfolio(path), BOOK)


@pytest.mark.parametrize(
    "header",
    [
        "name,model,rate@1,rate@3,exposure\n,,%,%,EUR",
        ",,%,,\nname,model,rate@1,rate@3,exposure",
        "Name,Model,Hazard (%),,Exposure\n,,rate@1,rate@3,",
        "Name,,,,Exposure\n,model,rate@1 (%),rate@3 (%),",
        "Loading report (bp)\nname,model,rate@1 (%),rate@3 (%),exposure",
    ],
)
def test_a_header_may_take_two_rows(header):
    expected = dsp.Portfolio([dsp.Poisson(dsp.Steps([1, 3], [0.02, 0.03]))], ["a"], 7)
    assert_same(read(header + "\na,Poisson,2,3,7\n"), expected)


def test_a_heading_lends_its_word_to_the_titles_below_it():
    text = ",,,,,,Jump,,\nname,model,speed,mean,vol,intensity,rate,mean,exposure\n"
    expected = dsp.Portfolio([dsp.JumpCIR(1, 0.2, 0.3, 0.4, 0.5, 0.6)], ["a"], 7)
    assert_same(read(text + "a,JumpCIR,1,0.2,0.3,0.4,0.5,0.6,7\n"), expected)


def test_a_unit_whose_reach_is_in_doubt_is_refused():
    with pytest.raises(ValueError, match=r"'Hazard \(%\)'.* may not hold for 'exposure'"):
        read(",,Hazard (%),\nname,model,rate,exposure\na,Poisson,2,7\n")


def test_a_label_above_an_untitled_column_is_not_its_title():
    book = read("Exposure,EUR\n,name,model,rate\n7,a,Poisson,1\n")
    assert book.exposure.tolist() == [1]
