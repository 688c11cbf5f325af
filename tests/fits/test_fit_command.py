"""`dspfast fit`, its files and its picture."""

import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

import dspfast as dsp
from dspfast._cli.app import run
from dspfast._models.parametric import PARAMETRIC

EXAMPLE = Path(__file__).parents[2] / "examples" / "counts.csv"
POLICIES = [7840, 1317, 239, 42, 14, 4, 4, 1]
MOTOR = "claims,frequency\n" + "".join(f"{k},{n}\n" for k, n in enumerate(POLICIES))


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """Runs the command on a text, and gives the table, or None on an error, and what was said."""
    monkeypatch.chdir(tmp_path)

    def fit(text, options=""):
        Path("in.csv").write_text(text, encoding="utf-8")
        status = run(["fit", "in.csv", *options.split()])
        out, err = capsys.readouterr()
        assert (status != 0) == err.startswith("error:")
        return (pl.read_csv(io.StringIO(out)) if out else None), err

    return fit


def test_models_are_ranked_by_aic_with_their_published_likelihoods(fit):
    table, said = fit(MOTOR, "--model Poisson,nb --model cmy,poisson_inverse_gaussian --plot p.svg")
    assert list(table["name"]) == [
        "poisson-inverse-gaussian",
        "cmy",
        "negative-binomial",
        "poisson",
    ]
    assert list(table["loglik"]) == pytest.approx(
        [-5343.51, -5342.51, -5348.04, -5490.78], abs=0.006
    )
    assert table["se_rate"][3] == pytest.approx(np.sqrt(2028) / 9461, rel=1e-5)
    assert said == "note: assumed: a size of 1; periods of 1 year\n"
    assert "poisson: AIC 10,983.6" in Path("p.svg").read_text()


def test_the_output_of_all_models_is_a_portfolio(fit):
    _, said = fit(MOTOR, "--model all -o out.xlsx")
    book = dsp.read_portfolio("out.xlsx")
    assert len(book) == len(PARAMETRIC) + 2
    no_claim = book.survival(1).to_polars()["survival"]
    assert list(no_claim[:-1]) == pytest.approx([7840 / 9461] * (len(book) - 1), abs=1e-3)
    assert "warning: 'sato': these counts cannot identify exponent" in said


def test_an_unidentified_parameter_is_listed_and_has_no_error(fit):
    table, _ = fit(MOTOR, "--model sato --name motor --bound Y=0:50%")
    row = table.select("name", "unidentified", "se_exponent", "on_bound", "Y").row(0)
    assert row == ("motor", "exponent", None, "Y", 0.5)


def test_groups_are_fitted_apart_and_serve_as_factors(fit):
    _, said = fit(
        EXAMPLE.read_text(), "--by Sector --model poisson,nb --best -o f.csv --plot p.png"
    )
    assert said == "note: columns not read: 'year'; assumed: periods of 1 year\n"
    book = pl.DataFrame({"name": "a", "model": "Poisson", "rate": 0.0, "loading_market": 1.0})
    factors = dsp.read_portfolio(book.with_columns(loading_energy=2.0), factors="f.csv").factors
    for factor, sector in zip(factors, ["market", "energy"], strict=True):
        rows = pl.read_csv(EXAMPLE).filter(sector=sector)
        alone = dsp.fit_counts(dsp.CMY, rows["defaults"], size=rows["firms"], fixed={"Y": 0})
        assert factor.model == alone.model


def test_groups_that_may_be_one_are_pointed_out(fit):
    table, said = fit("grade,count\nA,1\nA-,2\na,3\n", "--by grade --model poisson")
    assert list(table["name"]) == ["A", "A-", "a"]
    assert said.endswith("1 year; 'A' and 'a' are different groups\n")


def test_a_fixed_value_goes_to_the_models_that_fit_that_parameter(fit):
    table, _ = fit(MOTOR, "--fix Y=0.5")
    assert dict(table.select("name", "Y").rows()) == {
        "cmy": 0.5,
        "negative-binomial": 0,
        "poisson": None,
    }


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("count,size,T,weight\n3,10,0.5,2\n0,5,2,1\n", ""),
        ("Fleets 2024\n\nNo. of claims;Vehicles;Years;Freq\n3;10;0,5;2\n0;5;2;1\n", ""),
        ("defaults,obligors,period\n3,10,6M\n3,10,0.5\n0,5,2Y\n0,0,1Y\n", ""),
        ("n,exposure\n3,5\n3,5\n0,10\n", "--column count=n --column T=exposure"),
        ("claims,count,size\n3,2,5\n0,1,10\n", "--column weight=count"),
        ("claims,size,exposure,policies\n6,20,1e6,7\n", ""),
    ],
)
def test_files_as_people_write_them(fit, text, options):
    table, _ = fit(text, f"--model poisson {options}")
    assert table["rate"][0] == pytest.approx(6 / 20, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("count\n1\n2.5\n", "", ["row 3", "'count'", "whole numbers", "2.5"]),
        ("count\n1\n-2\n", "", ["row 3", "not negative"]),
        ("count,weight\n0,9\n1+,3\n", "", ["row 3", "'1+'"]),
        ("defaults (%),firms\n100,50\n", "", ["row 2", "not a rate"]),
        ("count,size\n1,\n", "", ["row 2", "'size'", "no number"]),
        ("count,size\n1,0\n", "", ["row 2", "size must be above 0"]),
        ("count,size\n0,0\n", "", ["no row whose size"]),
        ("count,size\n", "", ["no rows"]),
        ("count,period\n1,2019\n", "", ["row 2", "calendar year"]),
        ("count,T\n1,6M\n1,soon\n", "", ["row 3", "'soon'"]),
        ("year,count\n2019,1\nTotal,1\n", "", ["row 3", "counted twice"]),
        ("year,cuont\n2019,1\n", "", ["no column 'count'", "'cuont'"]),
        ("claims,count\n0,9\n", "", ["mean the same"]),
        ("claims,policies\n0,9\n", "", ['"size=policies"', '"weight=policies"']),
        ("claims,exposure\n0,9\n", "", ['"size=exposure"', '"T=exposure"']),
        ("claims,drivers\n0,90\n1,9\n2,1\n", "", ['"weight=drivers"']),
        ("claims,frequency\n0,0\n1,2\n0,0\n", "", ["rate of claims"]),
        ("count,grade\n1,A\n2,\n", "--by grade", ["row 3", "empty"]),
        (MOTOR, "--by grade", ["no column 'grade'"]),
        (MOTOR, "--by claims --name x", ["--name", "--by"]),
        (MOTOR, "--model weibull", ["negative-binomial", "'weibull'"]),
        (MOTOR, "--model nb --fix Y=0.5", ["--fix names 'Y'"]),
        (MOTOR, "--fix M=-1", ["M must be"]),
        (MOTOR, "-o in.csv", ["is an input"]),
    ],
)
def test_bad_input_is_named(fit, text, options, words):
    table, said = fit(text, options)
    assert table is None
    assert [word for word in words if word not in said] == []


@pytest.mark.parametrize(
    ("counts", "first", "last"),
    [([0, 0, 1, 3], "0", "3+"), ([0, 0], "0", "1+"), ([200, 215, 260, 301], "\u2264199", "300+")],
)
def test_the_picture_holds_every_observation(counts, first, last):
    axes = dsp.fit_counts(dsp.Poisson, counts).plot(ax=Figure().subplots())
    assert sum(bar.get_height() for bar in axes.patches) == len(counts)
    assert axes.lines[0].get_ydata().sum() == pytest.approx(len(counts))
    ticks = [label.get_text() for label in axes.get_xticklabels()]
    assert (ticks[0], ticks[-1]) == (first, last)
