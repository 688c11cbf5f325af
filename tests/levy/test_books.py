"""Names that share their quadrature, against closed forms and against each name by itself."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
import quadrature_sweep
from dspfast.levy import Atoms, Density, Gamma, TemperedStable

T, ORDERS = [1.5, 0.5], [1, 2, 10]


def sigma(s, z):
    return np.log1p(z * (1 + s))


def scale(s):
    return 1 + np.sin(2 * s) / 2


def books(names, sigma=sigma, scale=scale, density=lambda z: np.exp(-z) / z**1.5):
    rng = np.random.default_rng(names)
    C, M, Y, weight, speed = rng.uniform([0, 0.5, -1, 0.6, 0], [0.5, 10, 0.95, 3, 2], (names, 5)).T
    C[1] = weight[2] = speed[3] = 0
    jumps, shared = TemperedStable(C, M, Y), Density(density)
    atoms = Atoms([0.1, 2], np.stack([C, speed], -1))
    return {
        "sigma": dsp.LevyHazard(jumps, sigma),
        "sigma, weights": weight * dsp.LevyHazard(jumps, sigma),
        "sigma, sum": dsp.LevyHazard(jumps + Gamma(1, 2) + atoms + shared, sigma),
        "factor": weight * dsp.LevyHazard(Gamma(1, 2), sigma),
        "density factor": weight * dsp.LevyHazard(shared, sigma),
        "atoms": weight * dsp.LevyHazard(atoms, sigma),
        "scale": weight * dsp.CMY(C, M, Y, scale, drift=scale),
        "density, steps": dsp.LevyHazard(shared + atoms, dsp.Steps([1, 2], np.stack([C, M], -1))),
        "ou": weight * dsp.LevyOU(jumps + atoms, speed, 0.01),
        "density ou": dsp.LevyOU(shared + jumps, speed, 0),
    }


BOOKS = books(40)
every_book = pytest.mark.parametrize("kind", BOOKS)


@every_book
def test_a_name_in_a_book_has_the_answers_that_it_has_alone(kind):
    book, t = BOOKS[kind], np.arange(40) % 2 / 4
    for question, arguments in [
        ("survival", (T, ORDERS)),
        ("default_probability", (0.5, ORDERS)),
        ("density", (0.25, ORDERS)),
        ("count_variance", (0.5,)),
    ]:
        together = getattr(book, question)(*arguments, t=t)
        for i in (1, 2, 3, 39):
            alone = getattr(book[i], question)(*arguments, t=t[i])
            assert_allclose(together[i], alone, rtol=2e-10, err_msg=question)


@every_book
def test_functions_are_called_for_the_book_and_not_for_each_name(kind):
    def nodes(names):
        seen = []

        def counted(function):
            return lambda *x: (seen.append(x[0].size), function(*x))[1]

        density = counted(lambda z: np.exp(-z) / z**1.5)
        book = books(names, counted(sigma), counted(scale), density)[kind]
        book.survival(0.5, 3, threads=1)
        return len(seen)

    assert nodes(500) <= 3 * nodes(50)  # a wider spread of scales needs a few more


@pytest.mark.parametrize("kind", ["sigma", "scale"])
def test_tilted_moments_share_the_work_too(kind):
    book = BOOKS[kind] if kind == "sigma" else BOOKS[kind].model
    assert_allclose(book.tilted_moments(T, 4)[17], book[17].tilted_moments(T, 4), rtol=1e-9)
    few, many = (
        books(names)["sigma"].quadrature(1, 4, threads=1).evaluations for names in (20, 500)
    )
    assert many < 2 * few


@pytest.mark.parametrize("kind", ["sigma, weights", "scale", "density ou", "atoms"])
def test_the_bits_do_not_depend_on_the_threads(kind):
    book = books(600)[kind]
    assert_array_equal(*(book.survival([0.5, 1], ORDERS, threads=n) for n in (1, 3)))


def test_books_on_several_threads_keep_their_tables_apart():
    jumps = books(200)["sigma"].measure

    def survival(factor):
        return dsp.LevyHazard(jumps, lambda s, z: factor * z).survival(T, ORDERS, threads=2)

    with ThreadPoolExecutor(3) as pool:
        for factor, got in enumerate(pool.map(survival, range(1, 7)), 1):
            assert_allclose(got, dsp.LevyHazard(jumps, factor).survival(T, ORDERS), rtol=1e-10)


def test_each_name_may_have_horizons_of_its_own():
    horizons = np.random.default_rng(1).uniform(0, 3, (40, 2))
    jumps = BOOKS["sigma"].measure
    got = dsp.LevyHazard(jumps, lambda s, z: 2 * z).survival(horizons, ORDERS, per_name=True)
    exact = dsp.LevyHazard(jumps, 2).survival(horizons, ORDERS, per_name=True)
    assert_allclose(got, exact, rtol=1e-10)


def test_a_kink_that_moves_is_shared_too():
    book = books(400, sigma=lambda s, z: np.minimum(z * (1 + s), 1))["sigma"]
    together, alone = book.quadrature(2, 3, threads=1), book[7].quadrature(2, 3)
    assert_allclose(together.value[7], alone.value, rtol=1e-10)
    assert together.evaluations < 20 * alone.evaluations


@pytest.mark.parametrize(
    ("M", "Y"),
    [((0.5, 10), (0.05, 0.9)), ((2, 2), (-2, 0.999)), ((0.1, 30), (0.5, 0.5)), ((3, 3), (0, 0))],
)
def test_a_large_book_has_short_rules_whose_estimates_cover_every_name(M, Y):
    shares = np.clip(np.random.default_rng(0).uniform(-0.1, 1.1, (3, quadrature_sweep.MANY)), 0, 1)
    jumps = TemperedStable(
        shares[0], M[0] * (M[1] / M[0]) ** shares[1], Y[0] + (Y[1] - Y[0]) * shares[2]
    )
    got = dsp.LevyHazard(jumps, lambda s, z: z * (s > 1)).quadrature([1, 2.5], 9)
    assert_array_equal(got.value[:, 0], 0)
    value, error = got.value[shares[0] > 0, 1], got.error[shares[0] > 0, 1]
    exact = dsp.LevyHazard(jumps).quadrature(1.5, 9).value[shares[0] > 0]
    assert np.all(np.abs(value - exact) <= error)
    # A short rule has one relative estimate for the book, where the table has one for each name.
    share = error / np.abs(value)
    assert_allclose(share.min(axis=0), share.max(axis=0), rtol=1e-12)
    assert share.max() <= 1e-10


@pytest.mark.parametrize(
    ("highest_M", "rtol"), [(1e9, 1e-10), (10, 1e-12)], ids=["too wide", "too fine"]
)
def test_a_large_book_that_short_rules_cannot_serve_is_still_right(highest_M, rtol):
    M = np.geomspace(0.5, highest_M, quadrature_sweep.MANY)
    jumps = TemperedStable(0.3, M, np.cos(np.arange(M.size)) / 2)
    got = dsp.LevyHazard(jumps, lambda s, z: z).quadrature(1, 3, rtol=rtol).value
    assert_allclose(got, dsp.LevyHazard(jumps).quadrature(1, 3).value, rtol=rtol)


@pytest.mark.parametrize("kind", ["sigma", "sigma, weights"])
def test_a_large_book_agrees_with_its_parts_on_any_threads(kind):
    book = books(quadrature_sweep.MANY, sigma=lambda s, z: np.minimum(z, 3))[kind]
    whole = book.default_probability(0.5, [1, 4], threads=1)
    assert_array_equal(whole, book.default_probability(0.5, [1, 4], threads=3))
    assert_allclose(whole[:100], book[:100].default_probability(0.5, [1, 4]), rtol=4e-10)


def test_names_with_horizons_of_their_own_are_right_in_a_large_book():
    jumps = books(quadrature_sweep.MANY)["sigma"].measure
    horizons = np.ones((quadrature_sweep.MANY, 1))
    horizons[:16, 0] = np.linspace(0.5, 1, 16)
    got = dsp.LevyHazard(jumps, lambda s, z: 2 * z).survival(horizons, 3, per_name=True)
    assert_allclose(got, dsp.LevyHazard(jumps, 2).survival(horizons, 3, per_name=True), rtol=1e-10)


@pytest.mark.parametrize("M", [0.05, 20], ids=["heavy", "light"])
def test_weights_over_many_octaves_are_thinned_whatever_the_tail(M):
    weights = np.r_[0, np.geomspace(1e-3, 3, 299)]
    jumps = TemperedStable(0.2, M * np.linspace(1, 2, 300), 0.3)
    got = (weights * dsp.LevyHazard(jumps, lambda s, z: z)).quadrature(1, 6)
    exact = (weights * dsp.LevyHazard(jumps)).quadrature(1, 6).value
    assert np.all(np.abs(got.value - exact) <= got.error + 1e-14 * np.abs(exact))
    assert np.all(got.error <= 1.01e-10 * np.abs(exact))


def test_names_too_extreme_to_share_are_still_right():
    jumps = TemperedStable(
        [1, 1e20, 1e-8, 0.1] * 2, [1, 1e25, 1e-14, 2] * 2, [0.5, 0, 0.5, 0.999] * 2
    )
    got = dsp.LevyHazard(jumps, lambda s, z: z).survival(1, ORDERS)
    assert_allclose(got, dsp.LevyHazard(jumps).survival(1, ORDERS), rtol=1e-8)


def test_the_name_that_diverges_is_the_one_blamed():
    book = dsp.LevyHazard(
        TemperedStable(1, 1, np.where(np.arange(40) == 21, 0.7, 0.1)), lambda s, z: z**0.6
    )
    with pytest.raises(dsp.ConvergenceError, match=r"entry 21.*diverges"):
        book.survival(1)


@pytest.mark.parametrize("model", quadrature_sweep.MODELS)
def test_a_random_book_meets_rtol_with_estimates_that_cover_its_errors(model):
    assert np.max(list(quadrature_sweep.check(model, seed=0, points=2))) <= 1
