"""Against a real cluster of worker processes on loopback."""

import importlib
import io
import os
import re
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import dspfast as dsp
from dspfast import _config, _distributed
from dspfast._cli.app import run
from portfolio.books import cir_names, gamma_factor

EXAMPLES = Path(__file__).parents[2] / "examples"
# Dask serves HTTP even with no dashboard, on a fixed port unless it is given one.
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
}


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "memory_limit": 0}
    with (
        LocalCluster(**settings, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def large_book(*more):
    random, size = np.random.default_rng(0), 70_000
    models = [
        cir_names(size - 500 - len(more)),
        dsp.CMY(random.uniform(0, 0.1, 500), 3, 0.5),
        *more,
    ]
    factors = [(gamma_factor(0.2), random.uniform(0, 0.002, size))]
    return dsp.Portfolio(models, exposure=random.uniform(0, 3, size), factors=factors)


def test_curves_have_the_bits_of_one_process(client):
    book = large_book()
    assert_array_equal(book.survival([1, 5], [1, 2], client=client), book.survival([1, 5], [1, 2]))
    T = np.linspace(1, 9, len(book))
    options = {"per_name": True, "t": T / 2, "hazard": 0.1, "alive": True}
    assert_array_equal(
        book.default_probability(T, 2, client=client, **options),
        book.default_probability(T, 2, **options),
    )


def test_the_loss_law_has_the_bits_of_one_process(client):
    book = large_book()
    there, here = book.loss_distribution(1, client=client), book.loss_distribution(1)
    assert there.unit == here.unit
    assert_array_equal(there.pmf, here.pmf)


def test_a_refusal_on_a_worker_reaches_the_caller(client):
    with pytest.raises(ValueError, match="larger unit"):
        large_book().loss_distribution(1, 1e-9, client=client)
    with pytest.raises(ValueError, match='only events="all"'):
        large_book().loss_distribution(1, events="first", client=client)
    with pytest.raises(ValueError, match=r"client must be a dask\.distributed\.Client"):
        large_book().survival(1, client=client.scheduler.address)


def test_the_map_is_ordered_and_takes_few_items_ahead(client):
    items = iter(range(-1000, 0))
    results = _distributed.map_in_order(client, abs, items)
    assert [next(results) for _ in range(3)] == [1000, 999, 998]
    results.close()
    assert next(items) < -990


def test_the_command_gives_the_same_figures_on_a_cluster(client, capfd):
    command = [
        "loss",
        f"{EXAMPLES}/factor_portfolio.csv",
        "-T1",
        f"--factors={EXAMPLES}/factors.csv",
    ]
    tables = []
    for extra in ([], ["--scheduler", client.scheduler.address]):
        assert run(command + extra) == 0
        tables.append(pl.read_csv(io.StringIO(capfd.readouterr().out)))
    assert tables[0].equals(tables[1])


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(_distributed, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=address), _distributed.connect(address):
            pass


@pytest.fixture
def bare_cluster():
    """A scheduler in this process, with no worker."""
    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", **LOOPBACK) as cluster:
        yield cluster


def refusal(address, capfd):
    assert run(["survival", f"{EXAMPLES}/portfolio.csv", "-T1", "--scheduler", address]) == 1
    [line] = capfd.readouterr().err.splitlines()
    return line


def test_a_scheduler_with_no_worker_is_named(bare_cluster, monkeypatch, capfd):
    monkeypatch.setattr(_distributed, "_SECONDS_WITHOUT_A_WORKER", 0.1)
    monkeypatch.setattr(_distributed, "_SECONDS_BETWEEN_CHECKS", 0.05)
    address = bare_cluster.scheduler_address
    assert f"scheduler at {address} has had no worker" in refusal(address, capfd)


def test_a_lost_scheduler_is_named(bare_cluster, monkeypatch, capfd):
    monkeypatch.setattr(_distributed, "_SECONDS_TO_CONNECT", 2)
    wait_for = _distributed._Tasks._wait_for

    def close_and_wait(tasks, future):
        bare_cluster.close()
        wait_for(tasks, future)

    monkeypatch.setattr(_distributed._Tasks, "_wait_for", close_and_wait)
    address = bare_cluster.scheduler_address
    assert f"scheduler at {address} was lost" in refusal(address, capfd)


def test_a_worker_with_another_version_is_named(client, monkeypatch, capfd):
    monkeypatch.setattr(_config, "version", lambda: "99.0")
    line = refusal(client.scheduler.address, capfd)
    assert re.search(r"worker at tcp://127\S+ has dspfast \d.*install dspfast 99\.0", line)


def test_a_worker_without_dspfast_is_named(client, capfd):
    def hide():
        sys.modules["hidden"], sys.modules["dspfast"] = importlib.import_module("dspfast"), None

    client.run(hide)
    try:
        assert "has no dspfast" in refusal(client.scheduler.address, capfd)
    finally:
        client.run(lambda: sys.modules.update(dspfast=sys.modules.pop("hidden")))


@pytest.mark.parametrize("question", ["survival", "loss_distribution"])
def test_a_worker_lost_in_the_middle_of_its_task_changes_nothing(client, tmp_path, question):
    marker, test_process = tmp_path / "lost", os.getpid()

    def rate(time):
        """Ends the first worker that calls it."""
        if os.getpid() != test_process and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return 0.1 * time

    ask = getattr(large_book(dsp.Poisson(rate)), question)
    there, here = ask(1, client=client), ask(1)
    assert marker.exists()
    assert there.to_polars().equals(here.to_polars())
