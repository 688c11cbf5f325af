import gc
import math
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
from dspfast.levy import CompoundExponential, Density, TemperedStable

JUMPS = CompoundExponential(0.5, 2)

# Each takes a function of one array.
MODELS = {
    "sigma": lambda f: dsp.LevyHazard(JUMPS, lambda s, z: f(z)),
    "density": lambda f: dsp.LevyHazard(Density(f, (0, 3))),
    "scale": lambda f: dsp.CMY(1, 2, 0.5, scale=f),
    "drift": lambda f: dsp.CMY(1, 2, 0.5, drift=f),
    "rate": dsp.Poisson,
}
every_place = pytest.mark.parametrize("place", MODELS)


@every_place
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: 1 - x, "must be .*, got -.* at"),
        (lambda x: np.sqrt(1 - x), "must be .*, got nan at"),
        (lambda x: x + 0j, "must return real numbers, got an array of complex128"),
        (lambda x: None, "must return real numbers, got None"),
        (lambda x: "1", "must return real numbers"),
        (lambda x: x[:1], r"must return one value for each node.*returned shape \(1,\)"),
        (lambda x: x[:, None], "must return one value for each node"),
        (lambda x: [x, 1], "must return an array of numbers"),
        (lambda x: np.ma.masked_greater(x, 1), "returned masked entries"),
    ],
)
def test_a_bad_result_names_the_function(place, function, message):
    with pytest.raises(ValueError, match=f"{place} {message}"):
        MODELS[place](function).survival(2)


@every_place
def test_an_exception_reaches_the_caller_intact(place):
    class Particular(Exception):
        pass

    error = Particular("mine")

    def function(x):
        raise error

    with pytest.raises(Particular) as caught:
        (np.ones(100) * MODELS[place](function)).survival(2, threads=2)
    assert caught.value is error
    assert caught.traceback[-1].name == "function"


@every_place
def test_any_real_form_of_result_is_taken(place):
    expected = MODELS[place](np.ones_like).survival(2, 2)
    for function in (
        lambda x: 1,
        lambda x: x >= 0,
        lambda x: [1] * x.size,
        lambda x: np.ones(2 * x.size)[::2],
        lambda x: np.ones(x.size, ">f4"),
        lambda x: np.power(x, 0, out=x),
    ):
        assert MODELS[place](function).survival(2, 2) == expected


@every_place
def test_a_function_gets_whole_arrays_that_it_may_keep(place):
    seen = []
    model = MODELS[place](lambda x: (seen.append((x, x.copy())), np.sqrt(x))[1])
    gc.collect()
    model.survival([1, 2], 3)
    assert sum(x.size for x, _ in seen) > 20 * len(seen)
    for kept, copy in seen:
        assert_array_equal(kept, copy)


@every_place
def test_nothing_is_remembered_between_questions(place):
    level = [1.0]
    model = MODELS[place](lambda x: level[0])
    model.survival(2)
    level[0] = 2.0
    assert model.survival(2) == MODELS[place](lambda x: 2).survival(2)


@every_place
def test_python_threads_may_share_a_model(place):
    model = MODELS[place](np.tanh)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(model.survival, [1, 2, 3] * 4))
    assert results == [model.survival(T) for T in (1, 2, 3)] * 4


@pytest.mark.parametrize("place", ["scale", "drift"])
def test_a_function_of_time_is_not_called_for_each_name(place):
    calls = []
    book = dsp.CMY(np.linspace(0.1, 1, 500), 2, 0.5, **{place: lambda s: (calls.append(0), s)[1]})
    book.survival([1, 2, 3], [1, 2])
    assert len(calls) < 20


@every_place
@pytest.mark.parametrize(
    "function",
    [
        lambda x: 0 if x < 1 else 0.5,
        lambda x: max(0, math.copysign(0.5, x - 1)),
        np.frompyfunc(lambda x: 0 if x < 1 else 0.5, 1, 1),
    ],
)
def test_a_function_of_single_numbers_is_taken_node_by_node(place, function):
    expected = MODELS[place](lambda x: np.where(x < 1, 0, 0.5)).survival(1.25)
    assert MODELS[place](function).survival(1.25) == pytest.approx(expected, rel=1e-10)


def test_np_vectorize_does_not_truncate_to_the_type_of_its_first_value():
    rate = np.vectorize(lambda s: 0 if s < 2.5 else 0.05)
    assert dsp.Poisson(rate).survival(5) == pytest.approx(math.exp(-0.125), rel=1e-10)
    with pytest.warns(RuntimeWarning, match=r"rate calls rate.*otypes=\[float\]"):
        dsp.Poisson(lambda s: 0.01 + rate(s)).survival(5)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (dsp.LevyHazard(JUMPS, np.log1p), "sigma is called with 2 arguments, which log1p"),
        (dsp.LevyHazard(JUMPS, partial(np.multiply, 2)), "sigma is called with 2 arguments"),
        (dsp.LevyHazard(JUMPS, lambda z: z), "sigma is called with 2 arguments"),
        (dsp.Poisson(np.minimum), "rate is called with 1 argument, which minimum"),
        (dsp.Poisson(lambda s: np.max(s - 1, 0)), "rate returned one number.*np.maximum"),
    ],
)
def test_a_function_that_would_be_misread_is_refused(model, message):
    with pytest.raises(ValueError, match=message):
        model.survival(2)


def test_sigma_is_not_asked_where_no_jump_can_be():
    measure = Density(lambda z: np.exp(-z) * (z > 1))
    got = dsp.LevyHazard(measure, lambda s, z: np.log(z)).quadrature(1, 0).value
    assert_allclose(got, 0.21938393439552026 - np.exp(-1), rtol=1e-10)  # E_1(1) - 1 / e


def test_a_sigma_that_has_lost_its_digits_is_an_error_with_advice():
    measure = TemperedStable(0.5, 2, 0.5)
    lossy = dsp.LevyHazard(measure, lambda s, z: np.log(1 + z))
    with pytest.raises(dsp.ConvergenceError, match="log1p"):
        lossy.density(0)
    exact = dsp.LevyHazard(measure, lambda s, z: np.log1p(z)).survival(1)
    assert lossy.survival(1, rtol=1e-6) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        dsp.LevyHazard(TemperedStable(1, 1, 0.5), lambda s, z: np.sqrt(z)),
        dsp.LevyHazard(Density(lambda z: np.exp(-z) / z**2)),
        dsp.LevyOU(Density(lambda z: 1 / z), 1, 0),
        dsp.Poisson(lambda s: 1 / (np.abs(s - 0.7) + 1e-300)),
    ],
)
def test_a_hazard_that_diverges_is_an_error(model):
    with pytest.raises(dsp.ConvergenceError, match="diverge"):
        model.survival(1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_an_interrupt_stops_long_quadrature():
    book = dsp.GammaOU(np.linspace(0.1, 1, 100_000), 1, 2, 0)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            book.survival(10, 200, method="malliavin", threads=1)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert time.process_time() - start < 1.2
