"""Threads, forks, pickles, Ctrl-C, memory limits and the environment."""

import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dspfast as dsp
from books import book

PRELUDE = "import os, sys, numpy as np, dspfast as dsp; from dspfast import Model\n"
SANITIZED = "asan" in os.environ.get("LD_PRELOAD", "")


def python(code, **environment):
    command = [sys.executable, "-c", PRELUDE + code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=300
    )


def test_python_threads_may_share_one_model():
    model = book("CIR", 3000) + book("JumpCIR", 1)

    def ask(horizon):
        return model.default_probability([horizon], [1, 2, 3], threads=2)

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(ask, range(1, 13)))
    assert_array_equal(together, [ask(horizon) for horizon in range(1, 13)])


def test_a_forked_child_can_use_threads_after_its_parent_did():
    done = python("""
model = dsp.GammaOU(np.linspace(0.1, 1, 50_000), 1, 20, 0.01)
before = model.survival([1, 5], [1, 2], threads=4)
if (child := os.fork()) == 0:
    os._exit(0 if np.array_equal(model.survival([1, 5], [1, 2], threads=4), before) else 3)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
""")
    assert done.returncode == 0, done.stderr


def at_odd_addresses(value):
    """`value` as Dask can deliver it: with its arrays in place inside a message."""
    buffers = []
    data = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    messages = [bytearray(1) + buffer.raw() for buffer in buffers]
    return pickle.loads(data, buffers=[memoryview(message)[1:] for message in messages])


def test_values_that_were_unpickled_at_odd_addresses_give_the_same_answers():
    T = np.array([1.0, 5.0])
    assert not at_odd_addresses(T).flags.aligned
    model = book("CIR", 40) + dsp.Poisson(dsp.Steps([1, 2], [0.1, 0.2]))
    amounts = np.linspace(1, 2, 40)
    portfolio = dsp.Portfolio(model, None, amounts, [(dsp.CMY(1, 4, 0), amounts / 10)])
    for value in (model, portfolio):
        assert_array_equal(at_odd_addresses(value).survival(at_odd_addresses(T)), value.survival(T))
    law = portfolio.loss_distribution(1, 0.5)
    expected = law.shortfall_contributions(0.99)
    assert_array_equal(at_odd_addresses(law).shortfall_contributions(0.99), expected)


@pytest.mark.parametrize(
    "work",
    [
        "dsp.CMY(np.ones(64), 0.01, 0.5).survival(range(1, 50), 100_000, threads=1)",
        "dsp.CMY(np.ones(64), 0.01, 0.5).survival(range(1, 50), 100_000, threads=3)",
        "dsp.CIR(np.ones(10**5), 1, 1, 1).default_probability(range(100), 250, threads=2)",
        "dsp.CIR(1, 1, 2, 1).density(100, 100_000)",
        "dsp.JumpCIR(np.ones(999), 1, 1, 1, 1, 1).survival(50, 50_000)",
        "dsp.bell.partial(np.full(4000, 1e-300))",
    ],
)
def test_ctrl_c_stops_long_work_and_leaves_the_library_usable(work):
    code = f"""
import signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    print(flush=True)
    {work}
except KeyboardInterrupt:
    print(dsp.Poisson(0).survival(1), flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", PRELUDE + code], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            # Each job would take minutes. The promised second is measured in bench/.
            assert child.communicate(timeout=15)[0] == b"1.0\n"
        finally:
            child.kill()


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer reserves terabytes of address space")
@pytest.mark.parametrize(
    ("call", "outcome"),
    [
        ("dsp.Poisson(np.ones(10**6)).survival(np.ones(10**6), range(1, 1000))", "GB"),
        ("dsp.Poisson(np.ones(10**5)).survival(np.ones(100), range(1, 31))", "2.4 GB"),
        ("dsp.bell.partial(np.ones(100_000))", "80.0 GB"),
        ("dsp.Poisson(1).survival(1, 100_001)", "100,000"),
        ("dsp.CIR(np.ones(40), 1, 0.1, 1).default_probability(1, 100_000, threads=2).max()", "0.0"),
        ("dsp.Poisson(np.ones(10**6)).survival(range(10), threads=4096).max()", "1.0"),
    ],
)
def test_each_limit_holds_under_a_memory_cap(call, outcome):
    done = python(f"""
import resource
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29,) * 2)
try:
    print({call})
except ValueError as error:
    print(error)
""")
    assert done.returncode == 0, done.stderr
    assert outcome in done.stdout


def test_show_config_reports_what_the_environment_chose():
    shown = python("dsp.show_config()", DSPFAST_ISA="baseline", DSPFAST_NUM_THREADS="3").stdout
    assert "instruction set: baseline\nthreads: 3\n" in shown


def test_the_default_is_the_cpus_that_this_process_may_use():
    code = "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); dsp.show_config()"
    assert "threads: 1\n" in python(code, DSPFAST_NUM_THREADS="").stdout


def test_bad_environment_settings_are_named():
    assert "DSPFAST_ISA is 'neon'" in python("", DSPFAST_ISA="neon").stderr
    done = python("dsp.Poisson(np.ones(10**5)).survival(1)", DSPFAST_NUM_THREADS="two")
    assert "DSPFAST_NUM_THREADS must be a positive integer, got 'two'" in done.stderr


def test_importing_loads_numpy_alone_and_keeps_subnormals():
    done = python("""
heavy = {"polars", "pandas", "typer", "rich", "matplotlib", "scipy", "dask", "QuantLib"}
print(sorted(heavy & set(sys.modules)), float.fromhex("0x1p-1070") / 2 > 0)
""")
    assert done.stdout == "[] True\n"
