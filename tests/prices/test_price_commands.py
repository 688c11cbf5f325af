import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
from dspfast._cli.app import run

EXAMPLES = Path(__file__).parents[2] / "examples"
WIDE = "name,recovery,5Y,6M,1Y\nAlder,0.4,120,40,55\nBirch,0.25,300,,250.5\n"
EXPECTED = dsp.bootstrap(
    [0.5, 1, 5], [[0.004, 0.0055, 0.012], [np.nan, 0.02505, 0.03]], rate=0.01, recovery=[0.4, 0.25]
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def calibrate(text, *options, model="bootstrap"):
    Path("quotes.csv").write_text(text)
    return run(["calibrate", "quotes.csv", "--model", model, "--rate=0.01", "-obook.csv", *options])


def price(*options):
    assert run(["price", "book.csv", "-o", "prices.csv", *options]) == 0
    return pl.read_csv("prices.csv")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WIDE, []),
        (
            "Ticker;Recovery (%);Spread6m;12 M;5 years\nAlder;40;40;55;120\nBirch;25;n/a;250,5;300",
            [],
        ),
        ("name,recovery,6M,1Y,4Y12M\nAlder,40%,0.4%,55 bp,120\nBirch,.25,,2.505%,300", []),
        (
            "name,recovery,6M,1Y,5Y\nAlder,0.4,.004,.0055,.012\nBirch,.25,,.02505,.03",
            ["--unit=decimal"],
        ),
        (
            "name,recovery,6M,1Y,5Y_bp\nAlder,0.4,.4,.55,120\nBirch,.25,,2.505,300",
            ["--unit=percent"],
        ),
        (
            "Close of day\n\nname,tenor,spread,recovery\nAlder,5Y,120,0.4\nBirch,1,250.5,\n"
            "Alder,0.5,40,\nBirch,60m,300,0.25\nAlder,1y,55,0.4\n",
            [],
        ),
    ],
)
def test_every_form_of_a_quotes_file_gives_the_same_book(text, options):
    assert calibrate(text, *options) == 0
    book = dsp.read_portfolio("book.csv")
    assert book.names.to_list() == ["Alder", "Birch"]
    assert_allclose(book.survival([0.3, 2, 8]), EXPECTED.survival([0.3, 2, 8]), rtol=1e-14)


@pytest.mark.parametrize("ending", ["parquet", "xlsx"])
def test_quotes_and_books_may_be_parquet_or_workbooks(ending):
    frame = pl.read_csv(io.StringIO(WIDE))
    (frame.write_parquet if ending == "parquet" else frame.write_excel)(f"quotes.{ending}")
    command = ["calibrate", f"quotes.{ending}", "--model=bootstrap", "--rate=0.01"]
    assert run([*command, "-o", f"book.{ending}"]) == 0
    assert run(["price", f"book.{ending}", "-T5", "--rate=0.01", "-o", "prices.csv"]) == 0
    assert_allclose(pl.read_csv("prices.csv")["spread_bp"], [120, 300], rtol=1e-12)


@pytest.mark.parametrize("model", ["cir", "gamma-ou", "ig-ou", "JumpCIR", "cmy", "sato"])
def test_the_book_prices_back_to_the_reported_error(model):
    assert calibrate((EXAMPLES / "quotes.csv").read_text(), model=model) == 0
    quotes, book = pl.read_csv(EXAMPLES / "quotes.csv"), pl.read_csv("book.csv")
    spreads = price("-T", "0.5,1,3,5,7,10", "--rate=0.01")["spread_bp"].to_numpy().reshape(-1, 6)
    rmse = np.sqrt(np.nanmean((spreads - quotes[:, 3:].to_numpy()) ** 2, axis=1))
    assert_allclose(book["rmse_bp"], rmse, rtol=1e-8)
    assert_array_equal(dsp.read_portfolio("book.csv").exposure, quotes["exposure"])


def test_fix_and_bound_reach_the_fit():
    assert calibrate(WIDE, "--fix=speed=0.3,vol=0.1", "--bound=mean=0:0.04", model="cir") == 0
    book = pl.read_csv("book.csv")
    assert book.select("speed", "vol").rows() == [(0.3, 0.1)] * 2
    assert book["on_bound"].to_list() == [None, "mean"]
    assert book["mean"][1] == 0.04


def test_loadings_pass_through_and_the_rest_is_reported(capsys):
    text = "name,sector,recovery,loading_market,5Y\nAlder,a,0.9,0.5,120\nBirch,b,,,\nCedar,c,,,60"
    assert calibrate(text, "--recovery=0.4") == 0
    book = pl.read_csv("book.csv").select("name", "recovery", "loading_market")
    assert book.rows() == [("Alder", 0.4, 0.5), ("Cedar", 0.4, None)]
    notes = capsys.readouterr().err
    assert "the fit leaves out the factors" in notes
    assert "left out, no quotes: 'Birch'" in notes
    assert "columns not read: 'sector', 'recovery'" in notes


@pytest.mark.parametrize("model", ["cir", "bootstrap"])
def test_plot_draws_the_names(model):
    assert calibrate(WIDE, "--plot=fit.svg", model=model) == 0
    assert "Birch" in Path("fit.svg").read_text()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "name,recovery,5Y\nA,0.4,120\nB,0.4,0.012",
            [],
            "row 3: this name's spreads are all below",
        ),
        (WIDE, ["--unit=decimal"], "row 2, column '5Y': a spread must be between 0 and"),
        (WIDE.replace("120", "-3"), [], "row 2, column '5Y': a spread must be between 0 and"),
        (WIDE.replace("120", "12o"), [], "row 2, column '5Y': '12o'"),
        (WIDE.replace("300", "30"), [], "of 'Birch' at maturity 5 is too low"),
        (WIDE.replace("0.25", "25"), [], "row 3, column 'recovery': recovery must be a decimal"),
        (WIDE.replace("0.25", ""), [], "row 3, column 'recovery': the cell has no number"),
        (WIDE.replace("Birch", "Alder"), [], "row 3, column 'name': an earlier row has this name"),
        (WIDE.replace("Birch", ""), [], "row 3, column 'name': the cell is empty"),
        (WIDE.replace("6M", "12M"), [], "mean the same"),
        (WIDE.replace("6M", "6"), [], "column '6' is not a tenor"),
        (WIDE.replace("name", "who"), [], "no column 'name'"),
        ("name,exposure,exposure,5Y\nA,1,2,120", [], "mean the same"),
        ("name,5Y\nA,120", [], "no recovery column"),
        ("name,recovery,5Y\n", [], "no rows"),
        ("name,recovery,5Y\nA,0.4,", [], "holds no quote"),
        ("name,recovery,bid\nA,0.4,12", [], "no tenor such as 6M"),
        ("name,tenor,spread\nA,5Y,12\nA,60M,13", [], "row 3, column 'tenor': an earlier row"),
        ("name,maturity,spread\nA,2030-06-20,12", [], "'2030-06-20' is not a tenor"),
        ("name,tenor,spread\nA,-5,12\nA,,12", [], "'-5' is not a tenor"),
        ("name,tenor,spread,recovery\nA,1,9,0.4\nA,2,9,0.3", [], "has another value"),
        (WIDE, ["--model=vasicek"], "--model must be cir"),
        (WIDE, ["--rate=1%"], "--rate must be a decimal such as"),
        (WIDE, ["--rate=5:0.01,1:0.02"], "strictly increasing"),
        (WIDE, ["--fix=speed=1"], "a bootstrap has no parameters"),
        (WIDE, ["--model=cir", "--bound=speed=1"], "--bound must be written like"),
        (WIDE, ["--plot=fit.txt"], "a picture's file must end in"),
    ],
)
def test_a_fault_is_one_line_and_leaves_the_output_alone(text, options, message, capsys):
    Path("book.csv").write_text("before")
    assert calibrate(text, *options) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert Path("book.csv").read_text() == "before"


def test_price_gives_what_the_functions_give():
    Path("book.csv").write_text((EXAMPLES / "factor_portfolio.csv").read_text())
    book = dsp.read_portfolio("book.csv", EXAMPLES / "factors.csv")
    terms = {"rate": dsp.Steps([1, 5], [-0.01, 0.02]), "recovery": 0.3, "n": [1, 2]}
    options = ["-T5,1", "-n1,2", "--rate=1:-0.01,5:0.02", "--recovery=0.3", "--coupon=0.05"]
    options.append(f"--factors={EXAMPLES / 'factors.csv'}")
    swaps, legs = price(*options), dsp.cds_legs(book, [5, 1], **terms)
    assert swaps.select("maturity", "n").rows()[:4] == [(5, 1), (5, 2), (1, 1), (1, 2)]
    assert swaps["name"][::4].to_list() == book.names.to_list()
    assert_array_equal(swaps["annuity"], legs.annuity.ravel())
    assert_array_equal(swaps["upfront"], legs.upfront(0.05).ravel())
    bonds = price(*options, "--bond", "--recovery-of=market", "--frequency=1")
    expected = dsp.bond_price(book, [5, 1], coupon=0.05, frequency=1, recovery_of="market", **terms)
    assert_array_equal(bonds["price"], expected.ravel())


def test_price_needs_a_recovery_from_somewhere(capsys):
    assert run(["price", str(EXAMPLES / "portfolio.csv"), "-T5", "--rate=0.01"]) == 1
    assert "no recovery column" in capsys.readouterr().err


def test_price_reads_a_book_and_its_recoveries_from_a_pipe():
    calibrate(WIDE)
    command = [sys.executable, "-m", "dspfast", "price", "-", "-T5", "--rate=0.01"]
    done = subprocess.run(command, input=Path("book.csv").read_bytes(), capture_output=True)
    assert_allclose(pl.read_csv(done.stdout)["spread_bp"], [120, 300], rtol=1e-12)
