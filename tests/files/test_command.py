"""`dspfast survival`, and the frame that all commands share."""

import os
import pty
import re
import signal
import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from dspfast._cli import output, survival_parts
from dspfast._cli.app import _COMMANDS, run
from dspfast._tables import text_file
from files.books import BOOK, CLEAN

COMMAND = [sys.executable, "-m", "dspfast", "survival"]
RATES = np.arange(1, 3001) / 4096


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(CLEAN, encoding="utf-8")
    pl.DataFrame({"name": range(RATES.size), "model": "Poisson", "rate": RATES}).write_csv(
        "long.csv"
    )


@pytest.fixture
def _small_parts(monkeypatch):
    monkeypatch.setattr(text_file, "_BLOCK_BYTES", 20_000)
    monkeypatch.setattr(text_file, "_HEAD_BYTES", 20_000)
    monkeypatch.setattr(survival_parts, "_ROWS_PER_SHARD", 500)


def table(text):
    return pl.read_csv(text, schema_overrides={"name": pl.String})


def test_pipes_carry_the_book_in_and_every_digit_out_in_any_locale():
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = ["-", "--horizons", "5,0.5", "--orders", "1-2,7"]
    done = subprocess.run(
        COMMAND + arguments, input=CLEAN.encode(), capture_output=True, env=ascii_only
    )
    assert (done.returncode, done.stderr) == (0, b"")
    expected = BOOK.survival([5, 0.5], [1, 2, 7]).to_polars()
    assert_frame_equal(table(done.stdout), expected, check_exact=True)


@pytest.mark.usefixtures("_small_parts")
def test_streaming_keeps_the_order_of_the_file():
    assert (
        run(["survival", "long.csv", "-T", "1,2", "--default-probability", "-o", "o.parquet"]) == 0
    )
    result = pl.read_parquet("o.parquet")
    assert result["name"].cast(int).to_list() == np.arange(RATES.size).repeat(2).tolist()
    expected = -np.expm1(-np.outer(RATES, [1, 2])).ravel()
    np.testing.assert_allclose(result["default_probability"], expected, rtol=1e-13)


@pytest.mark.usefixtures("_small_parts")
def test_factors_reach_every_part(tmp_path):
    pl.read_csv("long.csv").with_columns(loading_oil="rate").write_csv("long.csv")
    (tmp_path / "factors.csv").write_text("name,model,rate\noil,Poisson,2")
    assert run(["survival", "long.csv", "-T", "1", "--factors", "factors.csv", "-o", "o.csv"]) == 0
    np.testing.assert_allclose(table("o.csv")["survival"], np.exp(-3 * RATES), rtol=1e-14)


@pytest.mark.usefixtures("_small_parts")
def test_late_faults_are_named_together_and_leave_the_output(tmp_path, capsys):
    book = pl.read_csv("long.csv")
    book.with_columns(book["rate"].scatter([1500, 2999], -1)).write_csv("long.csv")
    (tmp_path / "o.csv").write_text("precious")
    assert run(["survival", "long.csv", "-T", "1", "-o", "o.csv", "--plot", "o.png"]) == 1
    assert capsys.readouterr().err.startswith("error: long.csv: row 1502, row 3001, column 'rate'")
    assert (tmp_path / "o.csv").read_text() == "precious"
    assert sorted(os.listdir()) == ["book.csv", "long.csv", "o.csv"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("book.csv", "Missing option '--horizons'"),
        ("book.csv -T 1 --horizon 2", "No such option"),
        ("book.csv -T 1,x", "--horizons must be a list of numbers"),
        ("book.csv -T 1,nan", "--horizons must be finite and not negative"),
        ("book.csv -T 1 -n 0", "--orders must be a whole number from 1"),
        ("book.csv -T 1 -n 5-1", "--orders must be a list"),
        ("book.csv -T 1 --threads 0", "threads must be a whole number"),
        ("none.csv -T 1 -o o.csv", "none.csv: No such file"),
        (". -T 1", "Parquet file"),
        ("book.csv -T 1 -o o.json", "must end in .csv"),
        ("book.csv -T 1 -o none/o.csv", "there is no folder none"),
        ("book.csv -T 1 -o ./book.csv", "is an input of this command"),
        ("book.csv -T 1 --plot o.txt", "a picture's file must end in"),
    ],
)
def test_an_error_is_one_line(arguments, expected, capsys):
    assert run(["survival", *arguments.split()]) != 0
    out, err = capsys.readouterr()
    assert out == ""
    assert re.fullmatch(f"error: .*{re.escape(expected)}.*\n", err)


def test_a_closed_pipe_ends_the_command_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "long.csv", "-T", "1-100"], **pipes) as process:
        assert process.stdout.readline() == b"name,horizon,n,survival\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_output_and_no_temporary_file(number, tmp_path):
    (tmp_path / "o.parquet").write_text("precious")
    arguments = ["long.csv", "-T", "1-300", "-n", "1-100", "-o", "o.parquet"]
    with subprocess.Popen(COMMAND + arguments, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(p.stat().st_size for p in tmp_path.glob(".dsp*")):
            time.sleep(0.02)
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", 128 + number)
    assert (tmp_path / "o.parquet").read_text() == "precious"
    assert sorted(os.listdir()) == ["book.csv", "long.csv", "o.parquet"]


def test_a_terminal_gets_a_bar_and_then_a_table(tmp_path):
    (tmp_path / "odd.csv").write_text("name,model,rate\n[red]\x1b]0;x\a,Poisson,0.5")
    ours, theirs = pty.openpty()
    terminal = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen(
        [*COMMAND, "odd.csv", "-T", "1-1002"], stdout=theirs, stderr=theirs, env=terminal
    )
    os.close(theirs)
    screen = b""
    with open(ours, "rb", buffering=0) as file, pytest.raises(OSError, match="Input/output"):  # noqa: PT012
        while True:
            screen += file.read(2**16)
    assert process.wait() == 0
    text = re.sub(r"\x1b\[[0-9;?]*\w", "", screen.decode())
    assert re.search(r"survival.*%[^%]*name +horizon +n +survival[^%]*$", text)
    assert re.search(r"\[red\]\\x1b\]0;x\\x07 +1 +1 +0\.6065306597", text)
    assert "and 2 more rows" in text


@pytest.mark.usefixtures("_small_parts")
def test_a_book_too_large_to_draw_whole_is_sampled_and_says_so(tmp_path, monkeypatch):
    for most, title in ((10**6, "3,000 names"), (2000, "Sampled from 3,000")):
        monkeypatch.setattr(survival_parts, "_MOST_VALUES_PLOTTED", most)
        assert run(["survival", "long.csv", "-T", "1,2", "-o", "o.csv", "--plot", "o.svg"]) == 0
        assert title in (tmp_path / "o.svg").read_text()


@pytest.mark.usefixtures("_small_parts")
def test_a_cluster_gives_the_single_process_answer(tmp_path):
    distributed = pytest.importorskip("distributed")
    question = ["survival", "long.csv", "-T", "1,2", "-o"]
    assert run([*question, "here.csv"]) == 0
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **settings) as cluster:
        assert run([*question, "there.csv", "--scheduler", cluster.scheduler_address]) == 0
        assert cluster.scheduler.n_tasks >= RATES.size * 2 // 500
    assert (tmp_path / "there.csv").read_text() == (tmp_path / "here.csv").read_text()


def test_asking_for_help_loads_neither_numpy_nor_polars():
    check = (
        "import sys, dspfast._cli.app as a; a.run(['--help']); a.run(['loss', '--help']); "
        "assert not {'numpy', 'polars', 'pydantic'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(name in done.stdout for name in _COMMANDS)
    assert "...\n" not in done.stdout.partition("Commands:")[2].partition("Usage")[0]


@pytest.mark.parametrize("name", _COMMANDS)
def test_a_commands_help_gives_its_columns_and_an_example(name, capsys):
    assert run([name, "--help"]) == 0
    text = capsys.readouterr().out
    assert re.search(rf"column.*Example:\s+dspfast {name} .*Options:", text, re.DOTALL)
    assert "{" not in text


def test_a_repeated_list_option_adds_to_the_list(tmp_path):
    (tmp_path / "one.csv").write_text("name,model,rate\na,Poisson,1\n")
    assert run(["survival", "one.csv", "-T", "1,2", "-T", "5", "-o", "curve.csv"]) == 0
    assert pl.read_csv("curve.csv")["horizon"].to_list() == [1, 2, 5]


@pytest.mark.parametrize("width", [80, 40, 20])
def test_a_narrow_terminal_breaks_no_number(width, monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", str(width))
    numbers = {f"figure_{i}": [-1.234567891e-05 * 10**i] for i in (0, 1, 3, 4, 5)}
    output.emit(pl.DataFrame({"name": ["Ashgrove Mills and Sons, " * 3], **numbers}), None)
    shown = capsys.readouterr().out
    assert {f"{x:.10g}" for [x] in numbers.values()} | set(numbers) <= set(shown.split())
    assert max(map(len, shown.splitlines())) <= max(width, 36)
