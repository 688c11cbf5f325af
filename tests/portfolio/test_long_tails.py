"""Tails that fall like a power, and the names in errors."""

import numpy as np
import pytest

import dspfast as dsp

NO_MEASURE = dsp.LevyHazard(dsp.levy.Density(lambda z: z**-2.5))
PLAIN = dsp.Poisson([0.01, 0.02, 0.03])


def pareto(rate, power):
    return dsp.LevyHazard(dsp.levy.Density(lambda z: rate * power * z ** (-1 - power), (1, np.inf)))


def test_a_name_that_is_lost_once_needs_no_variance():
    book = dsp.Portfolio([pareto(0.01, 1.5), dsp.Poisson(0.01)], events="first")
    assert book.loss_distribution(5).mean == pytest.approx(0.08847429203775592, rel=1e-9)
    with pytest.raises(OverflowError, match="entry 0 have no finite variance"):
        book.loss_distribution(5, events="all")


@pytest.mark.parametrize("power", [0.5, 2.5])
def test_first_events_are_simulated_under_any_tail(power):
    book = dsp.Portfolio(dsp.Poisson([0.01, 0.01]), factors=[(pareto(0.01, power), 1)])
    value, error = book.simulate(5, 200_000, seed=1, events="first").mean
    assert abs(value - book.default_probability(5).values.sum()) < 4 * error


@pytest.mark.parametrize("as_factor", [False, True])
def test_the_moments_of_a_power_tail_include_what_no_lattice_holds(as_factor):
    rate, power = 1e-9, 2.2
    hazard, none = pareto(rate, power), dsp.Poisson(0)
    book = dsp.Portfolio(none, factors=[(hazard, 1)]) if as_factor else dsp.Portfolio(hazard)
    law = book.loss_distribution(1, 1)
    mean, square = rate * power / (power - 1), rate * power / (power - 2)
    assert (law.mean, law.std**2) == pytest.approx((mean, mean + square), rel=1e-8, abs=0)
    assert law.expected_shortfall(0.99) == pytest.approx(100 * mean, rel=1e-8, abs=0)
    assert law.shortfall_contributions(0.99) == pytest.approx([100 * mean], rel=1e-6, abs=0)


@pytest.mark.parametrize("as_factor", [False, True])
def test_a_power_tail_that_fits_no_lattice_is_refused_before_it_is_read(as_factor):
    sizes = []

    def density(z):
        sizes.append(z.size)
        return 0.01 * z**-2.2

    hazard, none = dsp.LevyHazard(dsp.levy.Density(density, (1, np.inf))), dsp.Poisson(0)
    book = dsp.Portfolio(none, factors=[(hazard, 1)]) if as_factor else dsp.Portfolio(hazard)
    with pytest.raises(ValueError, match="lattice of more than"):
        book.loss_distribution(1, 1)
    with pytest.raises(ValueError, match="to simulate"):
        book.simulate(1, 10, seed=1)
    assert sum(sizes) < 1e6


def test_no_coarser_unit_is_tried_for_a_power_tail_than_the_quantiles_allow():
    book = dsp.Portfolio(dsp.Poisson(np.full(10_000, 0.01)), factors=[(pareto(0.01, 2.2), 1)])
    with pytest.raises(ValueError, match="need a unit of 1 or less"):
        book.loss_distribution(5)


QUESTIONS = pytest.mark.parametrize(
    "ask",
    [
        lambda book, events: book.survival(5),
        lambda book, events: book.loss_distribution(5, events=events),
        lambda book, events: book.count_distribution(5, events=events),
        lambda book, events: book.simulate(5, 10, seed=1, events=events),
    ],
    ids=["survival", "loss", "count", "simulate"],
)


@QUESTIONS
@pytest.mark.parametrize("events", ["all", "first"])
def test_an_error_names_the_row_of_the_book(ask, events):
    with pytest.raises(dsp.ConvergenceError, match="entry 3") as caught:
        ask(dsp.Portfolio([PLAIN, NO_MEASURE]), events)
    assert caught.value.entry == 3


@QUESTIONS
@pytest.mark.parametrize("events", ["all", "first"])
def test_a_factors_fault_names_the_factor(ask, events):
    book = dsp.Portfolio(PLAIN, factors=[(dsp.Poisson(1), 0), (NO_MEASURE, [0, 0, 1])])
    with pytest.raises(dsp.ConvergenceError, match="factor 1"):
        ask(book, events)
