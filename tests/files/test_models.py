"""Every model that is only numbers goes into a file and comes out."""

import numpy as np
import polars as pl
import pytest

import dspfast as dsp
from dspfast import levy
from dspfast._files import kinds
from files.books import BOOK, assert_same, read

CIR = dsp.CIR(0.5, 0.02, 0.1, 0.015)
GAMMA = levy.Gamma(0.1, 3)
STEPS = dsp.Steps([1, 2.5], [0.01, 0.03])
ENDINGS = ["csv", "tsv", "parquet", "xlsx"]

# The model's cell, its other cells, and what they mean.
CASES = [
    ("Sato", "C=0.1 M=2 Y=0.3 exponent=1.2", dsp.Sato(0.1, 2, 0.3, 1.2)),
    (
        "jump cir",
        "speed=1 mean=0.1 vol=0.2 intensity=0.3 jump-rate=0.4 JumpMean=0.05",
        dsp.JumpCIR(1, 0.1, 0.2, 0.3, 0.4, 0.05),
    ),
    ("IG-OU", "speed=1 a=2 b=30 intensity=0.1", dsp.InverseGaussianOU(1, 2, 30, 0.1)),
    ("Poisson", "rate@2.5y=3% rate@1=1% rate@9= rate=", dsp.Poisson(STEPS)),
    ("CMY", "C=1 M=9 Y=0 scale=2 drift@1=0.01 drift@2.5=0.03", dsp.CMY(1, 9, 0, 2, STEPS)),
    ("CMY", "C=1 M=2 Y=0 scale@1=0.01 scale@2.5=0.03", dsp.CMY(1, 2, 0, STEPS)),
    (
        "RiskyDates",
        "probabilities@0.5=0.1 probabilities@3=0.2",
        dsp.RiskyDates([0.5, 3], [0.1, 0.2]),
    ),
    ("LevyOU(Gamma)", "a=0.1 b=3 speed=0.5 intensity=0.02", dsp.LevyOU(GAMMA, 0.5, 0.02)),
    ("LevyHazard(Gamma)", "a=0.1 b=3 sigma=2 drift=0.1", dsp.LevyHazard(GAMMA, 2, 0.1)),
    (
        "Levy hazard (gamma + inverse gaussian + atoms)",
        "a=0.1 b=3 a_2=0.2 b_2=4 rates@0.5=0.01",
        dsp.LevyHazard(GAMMA + levy.InverseGaussian(0.2, 4) + levy.Atoms(0.5, 0.01)),
    ),
    (
        "LevyHazard(CompoundExponential + TemperedStable) + Poisson",
        "rate=0.1 decay=2 C=0.1 M=3 Y=0.5 rate_2=0.03",
        dsp.LevyHazard(levy.CompoundExponential(0.1, 2) + levy.TemperedStable(0.1, 3, 0.5))
        + dsp.Poisson(0.03),
    ),
    (
        "1.5 * (CIR + 2e+0*Poisson) + 50% * Poisson",
        "speed=0.5 mean=0.02 vol=0.1 intensity=0.015 rate=0.1 rate_2@1=0.01 rate_2@2.5=0.03",
        1.5 * (CIR + 2 * dsp.Poisson(0.1)) + 0.5 * dsp.Poisson(STEPS),
    ),
]


@pytest.mark.parametrize(("formula", "cells", "model"), CASES, ids=[case[0] for case in CASES])
def test_row_means_the_model(formula, cells, model):
    titles, values = zip(*(cell.split("=") for cell in cells.split()), strict=True)
    book = read(f"name,model,{','.join(titles)}\nx,{formula},{','.join(values)}")
    assert_same(book, dsp.Portfolio([model], ["x"]))


@pytest.mark.parametrize("ending", ENDINGS)
def test_written_book_reads_back(ending, tmp_path):
    models = [model for _, _, model in CASES] * 2
    models += [
        dsp.Poisson(dsp.Steps([2, 7], [[0.1, 0.2], [0.3, 0.4]])),
        dsp.LevyHazard(levy.Atoms([[0.1, 0.2], [0.2, 0.3]], [1, 2])),
        dsp.LevyHazard(GAMMA),
        dsp.CMY(1, 2, 0, drift=[0, 0.1]),
        np.arange(12) * CIR,
    ]
    size = len(dsp.Portfolio(models))
    names = ["=1+1", "'@x", "007", "NA", 'a,"b"\tc', *map(str, range(size - 5))]
    factors = [(CIR, np.arange(size) / 8), (dsp.Poisson(STEPS), 0.5)]
    book = dsp.Portfolio(models, names, np.arange(size) * 1e-11, factors)
    paths = tmp_path / f"book.{ending}", tmp_path / f"factors.{ending}"
    dsp.write_portfolio(book, *paths)
    again = dsp.read_portfolio(*paths)
    if ending == "xlsx":  # which keeps 16 digits
        np.testing.assert_allclose(again.exposure, book.exposure, rtol=1e-15)
        book = dsp.Portfolio(models, names, again.exposure, factors)
    assert_same(again, book)


def test_names_may_each_have_their_own_steps():
    book = read("name,model,rate,rate@1,rate@3\na,Poisson,,1,2\nb,Poisson,4,,\nc,Poisson,,,3\n")
    np.testing.assert_allclose(-np.log(book.survival(5)), [1 + 4 * 2, 5 * 4, 5 * 3], rtol=1e-15)


def test_multiples_in_a_file_with_decimal_commas():
    book = read("name;model;rate\na;1,250 * Poisson;0,5\n")
    assert_same(book, dsp.Portfolio(1.25 * dsp.Poisson([0.5]), ["a"]))


def test_rows_that_differ_only_in_their_multiples_make_one_batch():
    book = read("name,model,rate\n" + "".join(f"x,{i} * Poisson,0.01\n" for i in range(100)))
    assert len(book._groups) == 1
    np.testing.assert_allclose(book.survival(1), np.exp(-0.01 * np.arange(100)), rtol=1e-15)


def test_loadings_find_their_factors_by_name():
    book = read(
        "name,model,rate,Loading Real Estate,loading_oil\na,Poisson,0.1,2,\nb,Poisson,0,1,50%\n",
        "name,model,rate\nOil,Poisson,0.2\nreal-estate,Poisson,0.03\n",
    )
    np.testing.assert_allclose(book.survival(1), np.exp([-0.16, -0.13]), rtol=1e-15)


@pytest.mark.parametrize(
    "model",
    [
        dsp.Poisson(np.exp),
        dsp.LevyHazard(GAMMA, lambda s, z: z),
        dsp.LevyOU(levy.Density(np.exp, (0, 1)), 1, 1),
        dsp.RiskyDates([1, 1], [0.1, 0.2]),
    ],
)
def test_what_a_file_cannot_hold_is_refused_by_name(model, tmp_path):
    with pytest.raises(ValueError, match="the model of 'odd' cannot go in a file"):
        dsp.write_portfolio(dsp.Portfolio([CIR, model], ["even", "odd"]), tmp_path / "x.csv")
    assert list(tmp_path.iterdir()) == []


def test_factors_are_not_dropped_on_writing(tmp_path):
    with pytest.raises(ValueError, match="this book has factors"):
        dsp.write_portfolio(dsp.Portfolio([CIR], factors=[(CIR, 1)]), tmp_path / "x.csv")


def test_extra_columns_are_written_and_then_ignored(tmp_path):
    path = tmp_path / "x.csv"
    dsp.write_portfolio(BOOK, path, extra={"rmse": np.arange(3.0), "desk": "A"})
    assert pl.read_csv(path).select("rmse", "desk").rows() == [(0, "A"), (1, "A"), (2, "A")]
    assert_same(dsp.read_portfolio(path), BOOK)
    with pytest.raises(ValueError, match="cannot be called 'Drift'"):
        dsp.write_portfolio(BOOK, path, extra={"Drift": 1})
    with pytest.raises(ValueError, match="each of the 3 names"):
        dsp.write_portfolio(BOOK, path, extra={"rmse": [1, 2]})


def test_the_titles_that_a_file_gives_meaning_to():
    """A new one turns a column that was ignored into an error, so it breaks somebody's file."""
    assert " ".join(sorted({parameter.name for parameter in kinds.PARAMETERS})) == (
        "C M Y a b decay drift exponent intensity jump_mean jump_rate mean probabilities rate "
        "rates scale sigma speed vol"
    )
