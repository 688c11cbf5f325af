"""Loan tapes: a PD for each name, and no model."""

import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

import dspfast as dsp
from dspfast._cli import survival_parts
from dspfast._cli.app import run
from dspfast._tables import text_file, write_table
from files.books import assert_same, read

PD = np.array([0.1, 0.2, 0.05])
TAPE = pl.DataFrame(
    {
        "Obligor ID": ["A1", "A2", "A3"],
        "PD": PD,
        "EAD": [1000, 2000, 500],
        "LGD": [0.5, 0.25, 1],
        "Sector": ["Real Estate", "real-estate", "Energy"],
    }
)
ESTATE, ENERGY = np.array([1, 1, 0]), np.array([0, 0, 1])


def by_hand(*sectors, **options):
    return dsp.loan_book(PD, ead=500, sectors=sectors, names=["A1", "A2", "A3"], **options)


@pytest.mark.parametrize("ending", ["csv", "tsv", "parquet", "xlsx"])
def test_a_tape_in_any_format_is_the_loan_book_and_can_be_saved(tmp_path, ending):
    tape, book, factors = (tmp_path / f"{name}.{ending}" for name in "abc")
    write_table(TAPE, tape)
    got = dsp.read_portfolio(tape, variance={"ENERGY": 2, None: 0.5})
    assert_same(got, by_hand((0.5, ESTATE), (2, ENERGY)))
    dsp.write_portfolio(got, book, factors)
    again = dsp.read_portfolio(book, factors)
    assert again.events.tolist() == ["first"] * 3
    assert_allclose(again.loss_distribution(2).pmf, got.loss_distribution(2).pmf, rtol=1e-12)


def test_two_names_of_a_sector_default_together_as_a_gamma_mixture_says():
    """P(neither) = (1 + v (h1 + h2)) ** (-1 / v), where each h gives its PD in the same way."""
    hazards = ((1 - PD[:2]) ** -0.5 - 1) / 0.5
    law = read(TAPE[:2], variance=0.5).count_distribution(1)
    assert law.pmf[0] == pytest.approx((1 + 0.5 * hazards.sum()) ** -2, rel=1e-10)


@pytest.mark.parametrize(
    ("columns", "variance", "sectors"),
    [
        ({}, None, []),
        ({}, 0.5, [(0.5, 1)]),
        ({"sector": ["x", None, "x"]}, 0.5, [(0.5, [1, 0, 1])]),
        ({"sector": [7, 7, 8]}, {7: 0.5, 8: 0}, [(0.5, ESTATE)]),
        ({"sector": "x", "sector_weight": [0.6, None, 0]}, 0.5, [(0.5, [0.6, 1, 0])]),
        (
            {"weight_x": 0.25, "Weight Y": [0.5, None, 0], "sector": "z"},
            1,
            [(1, 0.25), (1, [0.5, 0, 0])],
        ),
        ({"A": 0.25, "Rate (%)": 50}, {"A": 1, "rate": 2}, [(1, 0.25), (2, 0.5)]),
        ({"weight_x": 0.25, "sector": "y", "sector_weight": 0.5}, 1, [(1, 0.25), (1, 0.5)]),
        ({"sector": "x"}, {"x": dsp.CMY(2, 2, 0)}, [(dsp.CMY(2, 2, 0), 1)]),
    ],
)
def test_each_way_to_write_sectors(columns, variance, sectors):
    frame = pl.DataFrame({**TAPE.drop("Sector").to_dict(), **columns})
    assert_same(read(frame, variance=variance), by_hand(*sectors))


def test_a_file_of_factors_may_give_the_sectors_models():
    got = read(TAPE, "name,model,C,M,Y\nEnergy,CMY,2,2,0", variance=0.5)
    assert_same(got, by_hand((0.5, ESTATE), (dsp.CMY(2, 2, 0), ENERGY)))


def test_the_pd_is_for_its_horizon_and_its_kind_of_events():
    assert_allclose(read(TAPE, variance=1, pd_horizon=5).default_probability(5), PD, rtol=1e-12)
    assert read(TAPE, variance=1, events="all").count_distribution(2).mean == pytest.approx(0.7)
    pooled = read("name,pd,events\na,0.5,first\npool,20,all\nb,100%,first")
    assert pooled.count_distribution(1).mean == pytest.approx(21.5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "pd,lgd\na,0.1,45",
            "row 2, column 'lgd': lgd must be between 0 and 1, got 45: for a perc",
        ),
        (
            "pd\na,0.1\nb,2",
            "row 3, column 'pd': pd must be between 0 and 1, got 2: for a percentage",
        ),
        ("pd\na,-0.1", "row 2, column 'pd': pd must be between 0 and 1, got -0.1"),
        ("pd\na,120%", "pd must be between 0 and 1, got 1.2"),
        ("pd,events\na,2,first\nb,2,all", "row 2, column 'pd': pd must be between 0 and 1 for a"),
        (
            "pd,events\na,0.1,first\nb,0.1,",
            "row 3, column 'events': the cell must say first or all",
        ),
        ("pd,ead\na,,1", "row 2, column 'pd': the cell has no number"),
        ("pd,ead\na,0.1,-5", "row 2, column 'ead': ead must be finite and not negative"),
        ("pd,net exposure\na,0.1,5", "this column is not read: call it 'ead'"),
        ("pd,Rating\na,1%,BB\nb,,CCC", "row 3, column 'pd': the rating 'CCC' has no PD"),
        ("pd\na,Baa2", "row 2, column 'pd': 'Baa2' is a rating"),
        ("rating,ead\na,BB,1", "a rating is not a PD"),
        ("PD_1Y,ead\na,0.1,1", "give --column pd='PD_1Y'"),
        ("pd,weight_x,weight_y\na,0.1,0.5,0.5\nb,0.1,0.6,0.5", "row 3: the weights add up to 1.1"),
        (
            "pd,sector\na,0.1,x\nb,0.1,Oil",
            "row 3, column 'sector': the sector 'Oil' has no variance",
        ),
        ("pd,sector\na,0.1,x", "given for 'y', which is none of the tape's sectors ('x')"),
        ("pd,sector,sector_weight\na,0.1,,0.5", "row 2, column 'sector': the cell is empty, but"),
        ("pd,sector_weight\na,0.1,0.5", "no column 'sector' to go with 'sector_weight'"),
        ("pd,loading_x\na,0.1,1", "holds loadings, which need a column 'model'"),
        ("pd,ead\na,0.1,5\nb,0.3,7\nGrand total,0.2,12", "row 4: this is a total of other rows"),
        ("model,rate\na,Poisson,1", "are for a loan tape"),
    ],
)
def test_a_fault_names_its_row_and_cause(text, expected):
    with pytest.raises(ValueError, match=r"^the file") as caught:
        read("name," + text, variance={"x": 1, "y": 1})
    assert expected in str(caught.value)


def test_a_loan_above_the_header_is_not_lost_and_a_firm_may_be_called_total():
    with pytest.raises(ValueError, match="row 1: this name stands above the header"):
        read("a,0.1,5\nname,pd,ead\nb,0.1,7")
    assert len(read("name,pd,ead\na,0.1,5\nb,0.3,7\nTotal,0.2,30")) == 3


@pytest.mark.parametrize("above", ["PD,LGD,EAD,Sector,Rating\n\n", "Loan,ID\n"])
def test_a_tapes_words_above_a_portfolio_file_are_no_header(above):
    assert read(above + "name,model,rate\nb,Poisson,1").names.to_list() == ["b"]


def test_sectors_that_differ_by_a_stop_are_one_and_by_a_slip_are_pointed_out(tmp_path, capsys):
    text = "name,pd,sector\na,0.1,Property\nb,0.1,property.\nc,0.1,Proprety"
    assert len(read(text, variance=1).factors) == 2
    (tmp_path / "a.csv").write_text(text)
    assert run(["survival", str(tmp_path / "a.csv"), "-T1", "--variance=1"]) == 0
    assert "and 'Proprety' are different sectors" in capsys.readouterr().err


def test_a_workbook_that_also_has_a_tape_still_opens_its_models():
    with xlsxwriter.Workbook(data := io.BytesIO()) as workbook:
        for rows in (["name pd ead lgd", "a 0.5 1 1"], ["name model rate", "b Poisson 1"]):
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row.split())
    assert read(data.getvalue()).names.to_list() == ["b"]


def test_survival_streams_a_tape_whose_sectors_come_and_go(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(text_file, "_BLOCK_BYTES", 1000)
    monkeypatch.setattr(text_file, "_HEAD_BYTES", 1000)
    monkeypatch.setattr(survival_parts, "_ROWS_PER_SHARD", 50)
    pd, sector = np.linspace(0.001, 0.3, 100), np.arange(100) // 60
    pl.DataFrame({"pd": pd, "sector": sector}).write_csv("a.csv")
    words = "survival a.csv -T 3 --variance 0=0.5 --variance 1=2 -o b.csv"
    assert run(words.split()) == 0
    variance = np.where(sector, 2, 0.5)
    expected = (1 + 3 * ((1 - pd) ** -variance - 1)) ** (-1 / variance)
    assert_allclose(pl.read_csv(Path("b.csv"))["survival"], expected, rtol=1e-11)
