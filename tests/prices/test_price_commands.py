import io
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
from dspfast._cli.app import run
from dspfast._models.parametric import PARAMETRIC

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


def test_the_models_are_listed_on_request(capsys):
    assert run(["calibrate", "--model", "list"]) == 0
    names = capsys.readouterr().out.split()
    assert {"cir", "jump-cir", "inverse-gaussian-ou", "bootstrap"} < set(names)
    assert len(names) == len(PARAMETRIC)  # bootstrap stands for Poisson


@pytest.mark.parametrize(
    "model", sorted(PARAMETRIC.keys() - {"Poisson", "InverseGaussianOU"} | {"ig-ou"})
)
def test_the_book_prices_back_to_the_reported_error(model):
    assert calibrate((EXAMPLES / "quotes.csv").read_text(), model=model) == 0
    quotes, book = pl.read_csv(EXAMPLES / "quotes.csv"), pl.read_csv("book.csv")
    spreads = price("-T", "0.5,1,3,5,7,10", "--rate=0.01")["spread_bp"].to_numpy().reshape(-1, 6)
    rmse = np.sqrt(np.nanmean((spreads - quotes[:, 3:].to_numpy()) ** 2, axis=1))
    assert_allclose(book["rmse_bp"], rmse, rtol=1e-8)
    assert_array_equal(dsp.read_portfolio("book.csv").exposure, quotes["exposure"])


def test_fix_and_bound_reach_the_fit():
    assert calibrate(WIDE, "--fix=speed=0.3,vol=10%", "--bound=mean=0:400bp", model="cir") == 0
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
    text = WIDE.replace("Alder", "_Alder").replace("Birch", "Bir\x01ch")
    assert calibrate(text, "--plot=fit.svg", model=model) == 0
    picture = Path("fit.svg").read_text()
    assert "_Alder" in picture
    assert r"Bir\x01ch" in picture
    ElementTree.fromstring(picture)


@pytest.mark.parametrize(("model", "tolerance"), [("bootstrap", 1e-9), ("cir", 1e-3)])
def test_with_factors_the_whole_name_gives_the_quotes(model, tolerance, capsys):
    Path("factors.csv").write_text("name,model,C,M,Y\nmarket,CMY,0.01,4,0.5\n")
    text = "name,recovery,1Y,5Y,loading_market\n"
    text += "Alder,0.4,55,120,0.5\nBirch,0.4,250,300,\nCedar,.4,9,20,1"
    assert calibrate(text, "--factors=factors.csv", model=model) == 1
    assert re.search("'Cedar'.*loading", capsys.readouterr().err)
    assert calibrate(text, "--factors=factors.csv", "--skip-bad", "--plot=f.svg", model=model) == 0
    assert "leaves out" not in capsys.readouterr().err
    spreads = price("-T1Y,5Y", "--rate=1%", "--factors=factors.csv")["spread_bp"]
    assert_allclose(spreads, [55, 120, 250, 300], rtol=tolerance)


def test_skip_bad_lists_every_name_with_its_reason_and_fits_the_rest(capsys):
    bad = ["Low,.4,100,,900", "Typo,.4,1o0,,", "Tiny,.4,.012,,", "Rich,40,90,,", "Long,.4,1,2,3,4"]
    bad += [f"Blank{i},,80,," for i in range(12)]
    assert calibrate(WIDE + "\n".join(bad), "--skip-bad") == 0
    assert_allclose(dsp.read_portfolio("book.csv").survival(3), EXPECTED.survival(3), rtol=1e-14)
    said = capsys.readouterr().err
    reasons = dict(re.findall(r"^skipped '(\w+)': (.*)", said, re.MULTILINE))
    assert sorted(reasons) == sorted(row.split(",")[0] for row in bad)
    assert "at maturity 5 is too low" in reasons["Low"]
    assert reasons["Typo"] == "row 5, column '5Y': '1o0' is not a finite number"
    assert "names 2, skipped 17" in said


def test_skip_bad_drops_the_whole_curve_of_a_bad_row():
    text = "name,tenor,spread\nA,1Y,50\nB,1Y,60\nA,5Z,80\nB,5Y,90\nC,1Y,70\nC,1Y,71"
    assert calibrate(text, "--skip-bad", "--recovery=40%") == 0
    assert pl.read_csv("book.csv")["name"].to_list() == ["B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("A,0.5,0.8\nB,1.5,2.5\nC,3,4", "give --unit"), ("A,900,100", "no name is left: 'A'")],
)
def test_skip_bad_does_not_excuse_a_whole_file(text, message, capsys):
    assert calibrate("name,1Y,5Y\n" + text, "--skip-bad", "--recovery=40%") == 1
    assert message in capsys.readouterr().err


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
        ("name,recovery,last\nA,0.4,12", [], "no tenor such as 6M"),
        ("name,tenor,spread\nA,5Y,12\nA,60M,13", [], "row 3, column 'tenor': an earlier row"),
        ("name,maturity,spread\nA,2030-06-20,12", [], "'2030-06-20' is not a tenor"),
        ("name,tenor,spread\nA,-5,12\nA,,12", [], "'-5' is not a tenor"),
        ("name,tenor,spread,recovery\nA,1,9,0.4\nA,2,9,0.3", [], "has another value"),
        (WIDE, ["--model=vasicek"], "--model must be cir"),
        (WIDE, ["--rate=1x"], "--rate takes a number such as"),
        (WIDE, ["--rate=5"], "--rate must be a decimal between"),
        (WIDE, ["--rate=1:2:3"], "or pairs such as"),
        (WIDE, ["--column=vol=5Y"], "no column such as 'vol'"),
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
    options = ["-T5Y,12M", "-n1,2", "--rate=1Y:-1%,5:0.02", "--recovery=30%", "--coupon=500bp"]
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


def test_price_takes_a_files_own_titles_and_names_the_others(capsys):
    Path("book.csv").write_text("Firm,model,rate,RR,desk\nAlder,Poisson,2%,25%,x\n")
    prices = price("-T5", "--rate=0", "--column=name=Firm", "--column=recovery=RR")
    assert_allclose(prices["spread_bp"], 200 * 0.75)
    assert capsys.readouterr().err == "note: columns not read: 'desk'\n"


def test_price_reads_a_book_and_its_recoveries_from_a_pipe():
    calibrate(WIDE)
    command = [sys.executable, "-m", "dspfast", "price", "-", "-T5", "--rate=0.01"]
    done = subprocess.run(command, input=Path("book.csv").read_bytes(), capture_output=True)
    assert_allclose(pl.read_csv(done.stdout)["spread_bp"], [120, 300], rtol=1e-12)


def calibrate_factor(*options, quotes=EXAMPLES / "index_quotes.csv"):
    files = [str(quotes), str(EXAMPLES / "tranches.csv")]
    held = "--fix=speed=0.3,mean=0.002,vol=0.05,intensity=0.001,jump_mean=0.2"
    return run(["calibrate-factor", *files, "--model=jump-cir", "--rate=3%", held, *options])


def test_the_saved_index_prices_its_names_and_tranches():
    """The example's tranches were priced with a jump rate of 0.012, and rounded."""
    saved = ["--save-book=book.csv", "--save-factor=factor.csv", "--plot=fit.svg", "-ofit.csv"]
    assert calibrate_factor(*saved) == 0
    assert_allclose(pl.read_csv("factor.csv")["jump_rate"], 0.012, rtol=0.01)
    spreads = price("-T5", "--rate=3%", "--factors=factor.csv")["spread_bp"]
    assert_allclose(spreads, pl.read_csv(EXAMPLES / "index_quotes.csv")["5Y"], rtol=1e-9)
    book, fit = dsp.read_portfolio("book.csv", "factor.csv"), pl.read_csv("fit.csv")
    points = fit["attachment"].to_numpy(), fit["detachment"].to_numpy()
    legs = dsp.tranche_legs(book, 5, *points, rate=0.03, recovery=0.4)
    assert_allclose(legs.upfront(0.01)[:2], fit["model_upfront"][:2], rtol=1e-7)
    assert_allclose(1e4 * legs.spread[2:], fit["model_running_bp"][2:], rtol=1e-7)
    assert "20-100%" in Path("fit.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--save-book=book.csv"], "give --save-factor too"),
        (["--save-factor=a.csv", "-o./a.csv"], "need a file each"),
        (["--model=bootstrap"], "--model must be cir"),
        ([], "an index has one recovery"),
    ],
)
def test_calibrate_factor_refuses_in_one_line(options, message, capsys):
    assert calibrate_factor(*options, quotes=EXAMPLES / "quotes.csv") == 1
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    "text", ["name,model,rate\nA,Defaulted,\nB,Poisson,0.01", "name,pd\nA,1\nB,0.009950166250832"]
)
def test_a_defaulted_name_has_no_spread_and_blocks_no_other(text, capfd):
    Path("book.csv").write_text(text)
    spreads = price("-T1,5", "--rate=0", "--recovery=0.4")["spread_bp"].to_list()
    assert spreads == [None, None, pytest.approx(60), pytest.approx(60)]
    assert "no spread for the names that have defaulted (1)" in capfd.readouterr().err
