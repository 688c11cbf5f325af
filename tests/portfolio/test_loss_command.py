import io
import itertools
import sys

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from dspfast._cli import loss_laws
from dspfast._cli.app import run

# Two names that lose 100 at each of their events, a negative binomial number of them.
BOOK = "name,model,rate,exposure,loading_x\nA,Poisson,0,100,1\nB,Poisson,0,100,2\n"
FACTORS = "name,model,C,M,Y\nx,CMY,4,4,0\n"
COUNT = stats.nbinom(4, 4 / 7)
COMMAND = ["loss", "book.csv", "--horizon", "1", "--factors", "factors.csv"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(BOOK)
    (tmp_path / "factors.csv").write_text(FACTORS)


@pytest.fixture
def figures(capfd):
    def ask(*options):
        assert run([*COMMAND, *options]) == 0
        table = pl.read_csv(io.StringIO(capfd.readouterr().out))
        return {row["figure"]: row for row in table.iter_rows(named=True)}

    return ask


def test_the_figures_are_those_of_the_negative_binomial(figures):
    got = figures("--levels", "0.99", "--tranches", "200,500")
    quantile = COUNT.ppf(0.99)
    expected = {
        "mean": 300,
        "std": 100 * COUNT.std(),
        "quantile": 100 * quantile,
        "expected_shortfall": 100 * (quantile + COUNT.sf(np.arange(quantile, 200)).sum() / 0.01),
        "tranche_loss": 100 * COUNT.sf([2, 3, 4]).sum(),
        "unit": 100,
        "tail_mass": 0,
    }
    assert {name: row["value"] for name, row in got.items()} == pytest.approx(expected, rel=1e-11)


def test_first_events_count_each_name_once(figures):
    defaults = 2 - 1.25**-4 - 1.5**-4
    assert figures("--count", "--events", "first")["mean"]["value"] == pytest.approx(defaults)
    simulated = figures("--paths", "20000", "--events", "first")["mean"]
    assert abs(simulated["value"] - 100 * defaults) < 4 * simulated["standard_error"] < 3


def test_the_files_hold_the_law_the_contributions_and_a_picture(tmp_path):
    files = ["-o", "out.csv", "--distribution", "law.parquet", "--contributions", "names.csv"]
    assert run([*COMMAND, *files, "--plot", "law.png", "--levels", "0.9,0.99"]) == 0
    law = pl.read_parquet("law.parquet")
    assert_allclose(law["pmf"], COUNT.pmf(law["loss"] / 100), rtol=1e-11)
    shortfall = pl.read_csv("out.csv").filter(figure="expected_shortfall")["value"].to_numpy()
    names = pl.read_csv("names.csv")
    assert names["name"].to_list() == ["A", "A", "B", "B"]
    assert_allclose(names["contribution"], np.outer([1 / 3, 2 / 3], shortfall).ravel(), rtol=1e-11)
    assert (tmp_path / "law.png").read_bytes().startswith(b"\x89PNG")


def test_a_book_read_in_parts_and_twice_gives_the_same_figures(figures, monkeypatch):
    whole = figures()
    monkeypatch.setattr(loss_laws, "_NAMES_PER_PART", 1)
    monkeypatch.setattr(loss_laws, "_MOST_NAMES_KEPT", 1)
    assert figures() == whole


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--levels", "99"], "--levels must be at least 0 and below 1"),
        (["--unit", "0"], "--unit must be finite and positive"),
        (["--unit", "1e-9"], "give a larger unit"),
        (["--events", "last"], "--events must be one of"),
        (["--tranches", "5"], "two or more boundaries"),
        (["--tranches", "5,3"], "strictly increasing"),
        (["--count", "--unit", "2"], "--unit cannot be used with --count"),
        (["--paths", "10", "--plot", "a.png"], "--plot cannot be used with --paths"),
        (["--plot", "a.bmp"], "must end in one of"),
        (["--distribution", "book.csv"], "is an input"),
        (["--distribution", "./out.csv"], "a file each"),
        (["--by", "name"], "--by needs --contributions"),
        (["--by", "desk", "--contributions", "c.csv"], "no column 'desk' to sum by"),
        (["--contributions-to", "var", "--contributions", "c.csv"], "must be one of 'shortfall'"),
        (["--paths", "9", "--contributions-to", "std"], "cannot be used with --paths"),
        (["--column", "ead"], "written like ead=Balance"),
        (["--variance", "1", "--variance", "2"], "given twice for every sector"),
    ],
)
def test_a_bad_option_gives_one_line_and_leaves_the_output(tmp_path, capfd, options, message):
    (tmp_path / "out.csv").write_text("before")
    assert run([*COMMAND, "-o", "out.csv", *options]) == 1
    [line] = capfd.readouterr().err.splitlines()
    assert message in line
    assert (tmp_path / "out.csv").read_text() == "before"


def test_three_factors_with_first_events_are_sent_to_the_simulation(tmp_path, capfd):
    rows = "".join(f"A,Poisson,0,{i % 7},{i % 5},{i % 3}\n" for i in range(100))
    (tmp_path / "book.csv").write_text("name,model,rate,loading_x,loading_y,loading_z\n" + rows)
    (tmp_path / "factors.csv").write_text(FACTORS + "y,CMY,1,1,0\nz,CMY,1,1,0\n")
    assert run([*COMMAND, "--events", "first"]) == 1
    assert "--paths" in capfd.readouterr().err


def test_several_horizons_give_the_figures_of_each(tmp_path):
    files = ["-o", "out.csv", "--distribution", "law.csv", "--plot", "law.svg"]
    assert run([*COMMAND, "-T", "2Y", "--capital", "--levels", "99%", *files]) == 0
    figures, law = pl.read_csv("out.csv"), pl.read_csv("law.csv")
    for T in (1, 2):
        count = stats.nbinom(4 * T, 4 / 7)
        capital = figures.filter(horizon=T, figure="economic_capital")["value"].item()
        assert capital == pytest.approx(100 * (count.ppf(0.99) - count.mean()))
        at = law.filter(horizon=T)
        assert_allclose(at["pmf"], count.pmf(at["loss"] / 100), rtol=1e-10)
    assert "2 years" in (tmp_path / "law.svg").read_text()


PD, LOSS = np.array([0.1, 0.2, 0.3]), np.array([100, 200, 400])
TAPE = "name,pd,ead,Desk\nA,0.1,100,West\nB,0.2,200,East\nC,0.3,400,West\n"


def enumerated(level):
    """Each desk's share of the shortfall, the quantile and the std, from all eight outcomes."""
    defaults = np.array(list(itertools.product([0, 1], repeat=3)))[:, ::-1]  # by rising loss
    chance = np.where(defaults, PD, 1 - PD).prod(axis=1)
    desks = (defaults * LOSS) @ [[1, 0], [0, 1], [1, 0]]
    beyond = np.diff(np.maximum(np.cumsum(chance), level), prepend=level)
    covariance = np.cov(desks.T, aweights=chance, ddof=0)
    std = covariance.sum(axis=0) / np.sqrt(covariance.sum())
    return beyond @ desks / (1 - level), desks[np.flatnonzero(beyond)[0]], std


def test_a_tapes_contributions_are_summed_by_any_column(tmp_path):
    (tmp_path / "tape.csv").write_text(TAPE)
    words = "loss tape.csv -T 1 --levels 0.95 --by desk"
    words += " --contributions c.csv --plot-contributions c.svg"
    assert run([*words.split(), "--contributions-to", "shortfall,quantile,std"]) == 0
    shares = pl.read_csv("c.csv")
    assert shares.columns == ["desk", "figure", "level", "contribution"]
    assert shares["desk"].to_list() == ["West"] * 3 + ["East"] * 3
    assert_allclose(shares["contribution"], np.transpose(enumerated(0.95)).ravel(), rtol=1e-9)
    assert "95% expected shortfall" in (tmp_path / "c.svg").read_text()

    assert run([*words.split(), "--paths", "20000"]) == 0
    shares = pl.read_csv("c.csv")
    errors = shares["standard_error"].to_numpy()
    assert (abs(shares["contribution"].to_numpy() - enumerated(0.95)[0]) < 4 * errors).all()
    assert errors.max() < 10


def test_a_tape_may_come_through_a_pipe_and_gets_its_capital(monkeypatch, capfd):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TAPE.encode())))
    assert run(["loss", "-", "-T", "1", "--levels", "0.95"]) == 0
    figures = pl.read_csv(io.StringIO(capfd.readouterr().out))
    capital = figures.filter(figure="economic_capital")["value"].item()
    assert capital == pytest.approx(enumerated(0.95)[1].sum() - PD @ LOSS)


@pytest.mark.parametrize(("events", "is_told"), [("all", True), ("first", False)])
def test_a_pd_of_one_is_explained_where_every_event_counts(events, is_told, tmp_path, capfd):
    (tmp_path / "tape.csv").write_text("name,pd,ead\nA,100%,5\nB,1%,7\n")
    assert run(["loss", "tape.csv", "-T", "1", "--events", events]) == 0
    assert ("100% is one expected event" in capfd.readouterr().err) == is_told


def test_the_spellings_of_one_sector_are_summed_together(tmp_path):
    (tmp_path / "tape.csv").write_text("pd,sector\n1%,Oil\n2%,Gas\n3%,OIL.\n4%,\n")
    options = ["--variance", "1", "--levels", "0", "--contributions", "out.csv", "--by", "sector"]
    assert run(["loss", "tape.csv", "-T", "1", *options]) == 0
    shares = pl.read_csv("out.csv")
    assert shares["sector"].to_list() == ["Oil", "Gas", None]
    assert_allclose(shares["contribution"], [0.04, 0.02, 0.04])
