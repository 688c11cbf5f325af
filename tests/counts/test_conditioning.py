"""What is known at the valuation time."""

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp

MODEL = dsp.GammaOU(0.4, 1.2, 3, 0.2)
ORDERS = np.arange(1, 9)


def test_an_observed_count_shifts_the_order():
    ahead = {"T": 7, "t": 2, "count": 3}
    for ask, passed in [(MODEL.survival, 0), (MODEL.default_probability, 1), (MODEL.density, 0)]:
        assert_allclose(ask(n=ORDERS, **ahead), [passed] * 3 + [*ask(5, ORDERS[:5])], rtol=1e-14)
    assert_allclose(MODEL.pmf(k=range(6), **ahead), [0] * 3 + [*MODEL.pmf(5, range(3))], rtol=1e-14)
    assert MODEL.logpmf(k=2, **ahead) == -np.inf
    assert MODEL.count_mean(**ahead) == pytest.approx(3 + MODEL.count_mean(5))
    assert MODEL.count_variance(**ahead) == MODEL.count_variance(5)


@pytest.mark.parametrize("hazard", [0.7, 50])
def test_a_known_hazard_adds_a_poisson_count(hazard):
    k = np.arange(80)
    pmf = np.convolve(stats.poisson(hazard).pmf(k), MODEL.pmf(5, k))[:80]
    known = {"T": 7, "t": 2, "hazard": hazard}
    assert_allclose(MODEL.pmf(k=k, **known), pmf, rtol=1e-12)
    assert_allclose(MODEL.survival(n=k + 1, **known), pmf.cumsum(), rtol=1e-12)
    assert_allclose(MODEL.default_probability(n=ORDERS, **known), 1 - pmf.cumsum()[:8], rtol=1e-11)
    assert MODEL.count_variance(**known) == pytest.approx(hazard + MODEL.count_variance(5))


@pytest.mark.parametrize("hazard", [0, 1e-9, 1.5, 2000])
@pytest.mark.parametrize("gain", [1e-30, 0.4])
def test_being_alive_divides_by_the_chance_of_it(hazard, gain):
    def below(n, mean):
        return mp.exp(-mean) * sum(mean**j / mp.factorial(j) for j in range(n))

    with mp.workdps(400):
        past = mp.mpf(hazard)
        survival = [below(n, past + gain) / below(n, past) for n in range(1, 9)]
        default = np.array([1 - value for value in survival], dtype=float)
    model, known = dsp.Poisson(gain), {"T": 3, "t": 2, "hazard": hazard, "alive": True}
    assert_allclose(model.survival(n=ORDERS, **known), np.array(survival, float), rtol=1e-13)
    assert_allclose(model.default_probability(n=ORDERS, **known), default, rtol=1e-11)


def test_each_name_may_have_its_own_past():
    models = dsp.Sato(np.linspace(0.1, 1, 20), 2, 0.5, 1.2)
    t, count, hazard = np.linspace(0, 3, 20), np.arange(20) % 4, np.linspace(2, 0, 20)
    for past in ({"count": count}, {"hazard": hazard}):
        ((keyword, values),) = past.items()
        each = [
            models[i].survival([3, 5], ORDERS, t=t[i], **{keyword: values[i]}) for i in range(20)
        ]
        assert_allclose(models.survival([3, 5], ORDERS, t=t, **past), each, rtol=1e-14)


def test_nothing_happens_in_no_time():
    assert_array_equal(MODEL.survival(2, ORDERS, t=2), 1)
    assert_array_equal(MODEL.survival(2, ORDERS, t=2, hazard=3, alive=True), 1)
    assert_array_equal(MODEL.default_probability(0, ORDERS), 0)
    assert_array_equal(MODEL.logpmf(0, [0, 1, 300]), [0, -np.inf, -np.inf])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"count": 1, "hazard": 0.5}, "count or hazard, not both"),
        ({"alive": True}, "alive=True needs hazard"),
        ({"hazard": -1}, "hazard must be"),
        ({"count": 1.5}, "count must be a whole number"),
        ({"count": [1, 2]}, r"count has shape \(2,\)"),
        ({"t": 9}, "before the valuation time t = 9.0, got 5.0"),
        ({"hazard": 1, "alive": "no"}, "alive must be True or False"),
    ],
)
def test_a_past_that_makes_no_sense_is_an_error(options, words):
    with pytest.raises(ValueError, match=words):
        MODEL.survival(5, **options)


def test_the_pmf_has_no_order_to_be_alive_for():
    with pytest.raises(ValueError, match="count=0"):
        MODEL.pmf(5, 1, hazard=1, alive=True)
