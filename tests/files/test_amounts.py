"""What a default costs in a portfolio file, and what a command says of the columns."""

import io

import numpy as np
import polars as pl
import pytest

import dspfast as dsp
from dspfast._cli.app import run
from dspfast._tables import text_file
from files.books import read


def book(titles, *rows):
    return f"name,model,rate,{titles}\n" + "".join(
        f"n{i},Poisson,0.5,{row}\n" for i, row in enumerate(rows)
    )


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def call(words, text, status=0):
        (tmp_path / "in.csv").write_text(text)
        name, *options = words.split()
        assert run([name, "in.csv", *options]) == status
        out, err = capfd.readouterr()
        assert len(err.splitlines()) <= 1
        return (pl.read_csv(io.StringIO(out)) if out else None), err

    return call


@pytest.mark.parametrize(
    ("titles", "row", "exposure"),
    [
        ("EAD,LGD", "1000,25%", 250),
        ("EAD (EUR),LGD (%)", "1000,25", 250),
        ("Exposure at default,Loss given default", "1000,0.25", 250),
        ("ead,Recovery Rate", "1000,0.75", 250),
        ("ead,lgd,recovery", "1000,0.25,0.4", 250),
        ("ead", "1000", 1000),
        ("exposure,ead,lgd", "7,1000,0.25", 7),
        ("exposure,ead,lgd", "7,unknown,45", 7),
        ("lgd,recovery", "0.25,0.4", 1),
    ],
)
def test_the_exposure_is_that_column_or_else_ead_times_lgd(titles, row, exposure):
    assert read(book(titles, row)).exposure.tolist() == [exposure]


def test_columns_may_go_by_the_files_own_titles():
    text = "Issuer,model,Hazard (%),Balance,ead\nAlder,Poisson,2,500,9\n"
    got = read(text, columns={"name": "issuer", "rate": "Hazard (%)", "ead": "Balance"})
    assert (got.names[0], got.exposure[0]) == ("Alder", 500)
    assert got.survival(1).values[0] == pytest.approx(np.exp(-0.02), rel=1e-15)
    with pytest.raises(ValueError, match=r"'Balance' is not the title.*ours comes first"):
        read(text, columns={"Balance": "ead"})


@pytest.mark.parametrize(("titles", "row"), [("ead,lgd", "9,45"), ("ead", ""), ("ead,EAD", "1,2")])
def test_a_file_that_always_opened_still_does_but_gives_no_loss(titles, row, command):
    with pytest.warns(UserWarning, match="Every exposure is left at 1") as caught:
        assert read(book(titles, row)).exposure.tolist() == [1]
    assert caught[0].filename.endswith("books.py")
    assert command("survival -T 2", book(titles, row))[0]["survival"][0] == np.exp(-1)
    assert command("loss -T 1", book(titles, row), status=1)[1].startswith("error: in.csv: ")


@pytest.mark.parametrize(
    ("words", "titles", "row", "said"),
    [
        ("loss -T 1 --events all", "exposure", "8", ""),
        ("loss -T 1", "exposure", "8", "note: assumed: every event counts (--events first"),
        (
            "loss -T 1",
            "Balance,desk",
            "8,A",
            "not read: 'Balance', 'desk'; assumed: an exposure of 1",
        ),
        ("loss -T 1 --column ead=Balance", "Balance", "8", "note: assumed: an LGD of 100%"),
        ("loss -T 1", "exposure,LGD", "8,0.5", "so 'LGD' does not change it"),
        ("loss -T 1", "exposure,events", "8,3", "note: columns not read: 'events'; assumed: every"),
        (
            "survival -T 1",
            "ead,lgd,M_2",
            "8,0.5,1",
            "note: columns not read: 'ead', 'lgd', 'M_2'\n",
        ),
    ],
)
def test_a_command_says_what_it_passed_over_and_assumed(command, words, titles, row, said):
    note = command(words, book(titles, row))[1]
    assert said in note if said else note == ""


def test_the_events_column_counts_only_if_every_cell_is_one_of_ours(command, monkeypatch):
    monkeypatch.setattr(text_file, "_BLOCK_BYTES", 100)
    monkeypatch.setattr(text_file, "_HEAD_BYTES", 100)

    def mean(last, options=""):
        text = book("events", *["all"] * 20, "First", last)
        table, note = command(f"loss -T 1 {options}", text)
        return table["value"][0], note

    once = -np.expm1(-0.5)
    assert mean("all")[0] == pytest.approx(21 * 0.5 + once)
    assert mean("all", "--events all")[0] == pytest.approx(22 * 0.5)
    assert mean("all", "--events first")[0] == pytest.approx(22 * once)
    value, note = mean("some")
    assert value == pytest.approx(22 * 0.5)
    assert "neither first nor all in row 23" in note


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
def test_events_and_an_exposure_of_one_survive_writing(tmp_path, ending):
    mixed = dsp.Portfolio(dsp.Poisson([0.5, 20]), events=["first", "all"])
    dsp.write_portfolio(mixed, tmp_path / f"a.{ending}", extra={"ead": [5, 6]})
    again = dsp.read_portfolio(tmp_path / f"a.{ending}")
    assert (again.events.tolist(), again.exposure.tolist()) == (["first", "all"], [1, 1])


@pytest.mark.parametrize(
    "cells", ["Defaulted,,,", "in default,0.3,,", "RiskyDates,,100%,", "RiskyDates,,,100%"]
)
def test_a_name_that_has_defaulted_is_lost_once(command, cells):
    text = f"name,model,rate,probabilities@0,probabilities@0.5,exposure\na,{cells},200\n"
    text += "b,RiskyDates,,50%,10%,0\nc,Poisson,0.5,,,10\n"
    assert command("survival -T 1", text)[0]["survival"].to_list() == pytest.approx(
        [0, 0.9, np.exp(-0.5)]
    )
    assert command("loss -T 1", text)[0]["value"][0] == pytest.approx(205)


def test_options_take_what_cells_take(command):
    assert command("survival -T 6M,1Y6M,2", book("x", 1))[0]["horizon"].to_list() == [0.5, 1.5, 2]
    plain = command("loss -T 0.5 --levels 0.99,0.999 --unit 0.5", book("exposure", 1))[0]
    assert command("loss -T 6M --levels 99%,99.9% --unit 50%", book("exposure", 1))[0].equals(plain)


@pytest.mark.parametrize("words", ["survival -T 1 -n 3", "loss -T 1", "loss -T 1 --paths 10"])
def test_a_fault_in_the_arithmetic_names_the_files_row(command, words):
    text = (
        "Title\n\nname,model,rate,C,M,Y\na,Poisson,1,,,\n\nb,CMY,,1,1,0\nc,CMY,,1e308,1e-308,-50\n"
    )
    assert "row 7 of in.csv" in command(words, text, status=1)[1]
