import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp
from dspfast._portfolio import unit as choice

LEVELS = np.array([0.9, 0.93, 0.95, 0.99, 0.999, 0.9999])
BOTH_KINDS = pytest.mark.parametrize("events", ["all", "first"])


def count_of(names, rate, events):
    return stats.poisson(names * rate) if events == "all" else stats.binom(names, -np.expm1(-rate))


@pytest.mark.parametrize(
    ("exposure", "unit"), [([250e3, 1e6, 0], 250e3), ([0.3, 0.45, 0.6], 0.15), (1 / 3, 1 / 3)]
)
def test_the_default_unit_splits_no_exposure_if_it_can(exposure, unit):
    book = dsp.Portfolio(dsp.Poisson([1, 2, 3]), exposure=exposure)
    law = book.loss_distribution(1)
    assert law.unit == pytest.approx(unit, rel=1e-13)
    assert law.std**2 == pytest.approx(book.exposure**2 @ [1, 2, 3], rel=1e-12)


@pytest.mark.parametrize("scale", [1e-100, 1e7])
@pytest.mark.parametrize(("size", "rate"), [(3, 1e-6), (100, 0.02), (2000, 5)])
def test_the_default_unit_adds_under_a_thousandth_to_the_variance(size, rate, scale):
    exposure = scale * np.random.default_rng(size).lognormal(0, 1, size)
    law = dsp.Portfolio(dsp.Poisson(np.full(size, rate)), exposure=exposure).loss_distribution(1)
    assert 1 <= law.std**2 / (rate * exposure @ exposure) < 1.001
    assert f"{law.unit:e}"[:8] in ("1.000000", "2.000000", "5.000000")


@BOTH_KINDS
@pytest.mark.parametrize(("small", "giant"), [(10_000, 1e9), (np.pi, 1e4 * np.e)])
def test_one_giant_exposure_does_not_rule_the_unit(events, small, giant):
    book = dsp.Portfolio(dsp.Poisson([0.02] * 1000 + [3e-4]), exposure=[small] * 1000 + [giant])
    levels = LEVELS[:-1]
    expected = small * count_of(1000, 0.02, events).ppf(levels * np.exp(3e-4))
    assert_allclose(book.loss_distribution(1, events=events).quantile(levels), expected, rtol=0.01)


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(5))
def test_quantiles_match_those_of_two_classes_of_names_on_no_lattice(events, seed):
    random = np.random.default_rng(seed)
    names, rates = random.integers(1, 300, 2), 10 ** random.uniform((-3.5, -6), (-0.5, -3))
    exposure = 10 ** random.uniform((0, 1), (1, 3))
    counts = np.arange(250), np.arange(12)
    chances = [count_of(*x, events).pmf(k) for *x, k in zip(names, rates, counts, strict=True)]
    losses = np.add.outer(exposure[0] * counts[0], exposure[1] * counts[1]).ravel()
    expected = np.quantile(
        losses, LEVELS, weights=np.outer(*chances).ravel(), method="inverted_cdf"
    )
    book = dsp.Portfolio(dsp.Poisson(rates.repeat(names)), exposure=exposure.repeat(names))
    assert_allclose(book.loss_distribution(1, events=events).quantile(LEVELS), expected, rtol=0.011)


@pytest.mark.parametrize(("events", "giant"), [("all", 1e10), ("first", 1e19)])
def test_a_book_that_no_unit_serves_is_refused_with_one_that_fits(events, giant, monkeypatch):
    monkeypatch.setattr(choice, "_GENEROUS_POINTS", 2**14)  # only to save time
    book = dsp.Portfolio(dsp.Poisson([0.02] * 1000 + [1e-5]), exposure=[1000] * 1000 + [giant])
    with pytest.raises(ValueError, match="right to 1% need a unit of") as refusal:
        book.loss_distribution(1, events=events)
    unit = float(re.search(r"unit of (\S+) fits", str(refusal.value))[1].replace(",", ""))
    law = book.loss_distribution(1, unit, events=events)
    assert law.quantile(1 - 1e-6) == pytest.approx(giant, rel=0.01)


def test_the_default_unit_makes_room_for_rare_large_bursts():
    names = dsp.CMY(1e-8, 0.002, 0.5)
    law = dsp.Portfolio([names, names], exposure=[np.pi, 1]).loss_distribution(1)
    assert law.mean == pytest.approx((np.pi + 1) * names.count_mean(1), rel=1e-9)
    assert law.tail_mass < 1e-12


def test_a_first_guess_that_proves_too_fine_is_replaced(monkeypatch):
    monkeypatch.setattr(choice, "_POINTS", 1e10)
    monkeypatch.setattr(choice, "_GENEROUS_POINTS", 1e10)
    law = dsp.Portfolio(dsp.Poisson([2, 2]), exposure=[np.e, np.pi]).loss_distribution(1)
    assert law.mean == pytest.approx(2 * (np.e + np.pi))
    assert law.values.size < 2**24


def test_a_quantile_that_the_default_unit_cannot_serve_comes_with_a_warning(recwarn):
    """No loss has a chance of 96.86%, and a loss of at most 17 one of 96.96%."""
    law = dsp.loan_book([0.03, 4e-4, 1e-3], ead=[1e6 + 1, 1e8, 17]).loss_distribution(1)
    assert_allclose(law.quantile([0.9, 0.968, 0.97, 0.9999]), [0, 0, 1e6, 1e8], rtol=1e-3)
    assert not recwarn
    with pytest.warns(UserWarning, match=r"at 0\.969 .* only to about the unit of"):
        assert abs(law.quantile(0.969) - 17) <= law.unit
