"""Files that users already hold must open for ever. Add to `stored/`, and never change a file."""

from pathlib import Path

import pytest

import dspfast as dsp
from dspfast import levy
from files.books import assert_same

STORED = Path(__file__).with_name("stored")

BOOK = dsp.Portfolio(
    [
        dsp.CIR(0.5, 0.02, 0.1, 0.015),
        dsp.GammaOU(0.4, 1.125, 40, 0.01),
        dsp.CMY(0.05, 2, -0.5, drift=0.001),
        dsp.Poisson(dsp.Steps([1, 2.5], [0.01, 0.03])),
        1.5 * (dsp.Poisson(0.02) + dsp.RiskyDates(0.5, 0.1)) + dsp.Poisson(0.004),
        dsp.LevyOU(levy.Gamma(0.1, 3) + levy.Atoms(0.25, 0.05), 0.3, 0.02),
    ],
    names=["Société Aulne", "007", "NA", "=Elm", "Oak, Ltd", "Yew"],
    exposure=[1250000, 250000.5, 400, 1000, 2000, 0],
    factors=[(dsp.CMY(2, 2, 0), [0.01, 0, 0.02, 0, 0, 0.5])],
)


@pytest.mark.parametrize("name", ["book.csv", "european.csv", "book.parquet", "book.xlsx"])
def test_stored_book_opens_whole(name):
    assert_same(dsp.read_portfolio(STORED / name, STORED / "factors.csv"), BOOK)
