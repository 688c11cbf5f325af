"""What is refused, and what the message says."""

import re

import polars as pl
import pytest

import dspfast as dsp
from dspfast._tables import text_file
from files.books import BOOK, CLEAN, assert_same, read

HEADER, *ROWS = CLEAN.splitlines()


def with_column(title, cell="0.3"):
    return "\n".join([f"{HEADER},{title}", *(f"{row},{cell}" for row in ROWS)])


def message(*files, **options):
    with pytest.raises(ValueError, match=r"^the f") as caught:
        read(*files, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


INNOCENT = (
    "weight sector rating recovery date rated rates dates sizes size state spread seed spend sale "
    "sales score stale draft median MENA mode model_version short_name names id col volume index "
    "maturity multiplier notional pd lgd x n 5Y Y1 M_2 rate_2 exposure2 exposure_class "
    "rating_scale rating_drift interest_rate vol_pct loading expense_loading pd@1 date@1 delay "
    "exposure_usd speed.1 exposure[EUR] exposure(%)"
)


@pytest.mark.parametrize("title", INNOCENT.split())
@pytest.mark.parametrize("cell", ["0.3", "text"])
def test_innocent_column_changes_nothing(title, cell):
    assert_same(read(with_column(title, cell)), BOOK)


@pytest.mark.parametrize(
    ("title", "meant"),
    [
        ("drfit", "drift"),
        ("drif", "drift"),
        ("Scael", "scale"),
        ("scales", "scale"),
        ("intensty", "intensity"),
        ("exposures", "exposure"),
        ("jump_rte", "jump_rate"),
        ("loadings_oil", "loading_oil"),
        ("drift_bp", "drift"),
        ("Drift p.a.", "drift"),
        ("annual drift", "drift"),
        ("drift (per month)", "drift"),
        ("scale factor", "scale"),
        ("drift_5y", "drift"),
        ("drift_1", "drift"),
        ("scaling", "scale"),
        ("drift@-1", "drift"),
        ("drit@1", "drift"),
        ("drift@soon", "drift"),
        ("speed@1", "speed"),
    ],
)
def test_near_miss_is_an_error(title, meant):
    assert re.search(f"{re.escape(repr(title))}.*{meant}", message(with_column(title)))


@pytest.mark.parametrize(
    ("right", "typed"),
    [("vol", "volatility"), ("mean", "maen"), ("name", "Obligor name"), ("model", "model type")],
)
def test_missing_column_is_named_with_its_likeliest_stand_in(right, typed):
    assert re.search(f"column '{right}'.*rename '{typed}'", message(CLEAN.replace(right, typed)))


def test_exposure_under_another_title_does_not_become_one():
    assert "call it 'exposure'" in message(CLEAN.replace("exposure", "net exposure"))
    assert read(CLEAN.replace("exposure", "exposure_class")).exposure.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.1,", "-0.1,", "row 2, column 'vol': vol must be finite and not negative, got -0.1"),
        ("-0.5", "1", "row 4, column 'Y': Y must be finite and below 1, got 1.0"),
        (",40,", ",,", "row 3, column 'b': GammaOU needs a number here"),
        (",40,", ",4O,", "row 3, column 'b': '4O' is not a finite number"),
        ("0.4,,", "0.4,7,", "row 3, column 'mean': GammaOU has no such parameter"),
        (",400", ",", "row 4, column 'exposure': the cell has no number"),
        (",400", ",-4", "row 4, column 'exposure': exposure must be finite and not negative"),
        ("007", " ", "row 3, column 'name': the cell is empty"),
        ("GammaOU", "", "row 3, column 'model': the cell is empty"),
        (
            "GammaOU",
            "GamaOU",
            "row 3, column 'model': 'GamaOU' names no model: did you mean GammaOU",
        ),
        ("GammaOU", "LevyOU", "needs its Levy measure"),
        ("CIR", "CIR +", "'CIR +' is not understood"),
        ("CIR", "CIR * 2", "'CIR * 2' is not understood"),
        ("CIR", "* CIR", "'* CIR' lacks a number"),
        ("CIR", "CIR - CIR", "names no model"),
        ("CIR", "(" * 99 + "CIR", "nested too deeply"),
        ("CIR", "-2 * CIR", "a multiple must be finite and not negative, got -2.0"),
        ("CIR", "CIR + CIR", "row 2: CIR needs a column 'intensity_2'"),
        ("1250000", "1,250,000", "row 2: more cells than the header's 12"),
        ("mean", "Speed", "columns 3 ('speed') and 4 ('Speed') mean the same"),
        (HEADER + "\n", "", "there is no column 'model' in the header ('Société Aulne', 'CIR'"),
        (HEADER, f"{ROWS[1]}\n{HEADER}", "row 1: this name stands above the header"),
        (CLEAN, HEADER, "there are no rows below the header"),
        (CLEAN, " \n", "the file is empty"),
    ],
)
def test_fault_is_placed_and_explained(old, new, expected):
    assert expected in message(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rate,exposure,note\na,Poisson,1,1,000,\nb,Poisson,1,5,\n", "row 2: more cells"),
        ('rate,note\na,Poisson,1,"\nb,Poisson,2,"\n', "row 2, column 'note': its quote is closed"),
        ("rate,rate@1\na,Poisson,1,2\n", "row 2, column 'rate': the row also has steps"),
        ("rate@1,rate_3\na,Poisson,1,2\n", "column 'rate_3': Poisson has no such parameter"),
        ("C,M,Y,drift_2\na,CMY,1,1,0,2\n", "column 'drift_2': CMY has no such parameter"),
        ("rate@1,rate@1.0\na,Poisson,1,2\n", "mean the same"),
        ("rate@1,rates@2\na,Poisson,1,2\n", "column 'rates@2': Poisson has no such parameter"),
        ("rate@1\na,Poisson,\n", "Poisson needs a number in a column such as 'rate@1'"),
        ("probabilities@1\na,RiskyDates,1.5\n", "probabilities must be between 0 and 1"),
        ("rates@0\na,LevyHazard(Atoms),1\n", "row 2: Atoms: sizes must be finite and positive"),
        ("rate,loading_oil\na,Poisson,1,2\n", "give the factors option"),
    ],
)
def test_what_could_be_misread_is_refused(text, expected):
    assert expected in message("name,model," + text)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ("gas,Poisson,1", "column 'loading_oil' matches none of the factors ('gas')"),
        ("oil,Poisson,1\ngas,Poisson,1", "the factor 'gas' has no column 'loading_gas'"),
        ("oil,Poisson,1\nOIL,Poisson,2", "row 3, column 'name': 'OIL' is an earlier factor's name"),
    ],
)
def test_factors_and_loadings_must_pair_up(factors, expected):
    book = "name,model,rate,loading_oil\na,Poisson,1,2\n"
    assert expected in message(book, "name,model,rate\n" + factors)


def test_several_faults_come_in_the_order_of_the_rows():
    text = message("Title\n\nname,model,rate\na,Poisson,x\n\nb,Poison,1\nc,Poisson,-1\n")
    assert re.findall(r"row \d+, column '\w+'", text) == [
        "row 4, column 'rate'",
        "row 6, column 'model'",
        "row 7, column 'rate'",
    ]


def test_a_long_list_of_faults_is_cut_and_counted():
    text = message("name,model,rate\n" + "a,Poisson,-1\n" * 25)
    assert re.fullmatch(r"the file: (row \d+, ){10}column 'rate': .*; and at least 15 more", text)


def test_rows_are_counted_across_blocks(monkeypatch):
    monkeypatch.setattr(text_file, "_BLOCK_BYTES", 100)
    monkeypatch.setattr(text_file, "_HEAD_BYTES", 100)
    assert "row 202," in message("name,model,rate\n" + "a,Poisson,1\n\n" * 100 + "z,Poisson,-1")


def test_a_frame_counts_its_rows_from_zero():
    frame = pl.DataFrame({"name": ["a", "b"], "model": "Poisson", "rate": [1.0, float("inf")]})
    assert "(rows count from 0): row 1, column 'rate': infinity" in message(frame)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"PAR1 cut short", "this Parquet file cannot be read"),
        (b"PK\3\4 cut short", "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as plain .xlsx"),
        (b"\x1f\x8b\x08 cut short", "gzip file is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a CSV, TSV, Parquet or xlsx file"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, expected):
    assert expected in message(content)


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        ([1], {}, "must be a path, an open file, or a polars or pandas frame"),
        ("x.csv", {"decimal": ";"}, "decimal must be one of"),
        ("x.csv", {"encoding": "hex"}, "encoding must be the name of one"),
        ("x.csv", {"sheet": 0}, "sheet must be the name"),
    ],
)
def test_bad_arguments_are_named(source, options, expected):
    with pytest.raises(ValueError, match=expected):
        dsp.read_portfolio(source, **options)


def test_a_point_between_tabs_may_group_thousands(tmp_path):
    text = "name\tmodel\trate\texposure\na\tPoisson\t1%\t250.000\n"
    assert "give the decimal option" in message(text)
    assert read(text, decimal=",").exposure.tolist() == [250_000]
    dsp.write_portfolio(dsp.Portfolio(dsp.Poisson(1.125), exposure=2.375), tmp_path / "own.tsv")
    assert dsp.read_portfolio(tmp_path / "own.tsv").exposure.tolist() == [2.375]


def test_a_numbered_name_alone_in_its_row_is_no_comment():
    assert "row 3" in message("name,model,rate\na,Poisson,1\n#1 Corp,,\n")


@pytest.mark.parametrize(("names", "words"), [([], "without names"), (["a", " "], "entry 1")])
def test_a_book_that_could_not_be_read_back_is_not_written(tmp_path, names, words):
    with pytest.raises(ValueError, match=words):
        dsp.write_portfolio(dsp.Portfolio(dsp.Poisson([1] * len(names)), names), tmp_path / "b.csv")
