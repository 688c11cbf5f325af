import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp
from dspfast._numerics import compound
from dspfast._portfolio.progress import reporting_to
from portfolio.books import (
    cir_names,
    circle,
    cost_transform,
    gamma_factor,
    mixed_book,
    mixed_models,
)


@pytest.fixture(params=["recursion", "transform"])
def route(request, monkeypatch):
    if request.param == "transform":
        monkeypatch.setattr(compound, "MOST_DIRECT_WORK", -1)
    return request.param


def test_creditrisk_plus_example_gives_the_manuals_percentiles(route):
    """Credit Suisse, CreditRisk+ (1997), example 1A."""
    bands = [
        2, 6, 9, 10, 12, 12, 14, 15, 16, 16, 24, 24, 25,
        25, 25, 27, 27, 28, 29, 29, 32, 33, 39, 77, 100,
    ]  # fmt: skip
    rates = [
        0.265682670501, 0.269238693803, 0.098803678944, 0.14327231223, 0.143123329331,
        0.148904399449, 0.280808316093, 0.146138624135, 0.04845231522, 0.049472241574,
        0.014599743563, 0.049723933037, 0.048541146011, 0.292248432474, 0.099655850861,
        0.073021700235, 0.049734230176, 0.029209587901, 0.073662293559, 0.029890432917,
        0.299540720469, 0.291083103241, 0.015664479586, 0.098889582123, 0.074999981471,
    ]  # fmt: skip
    book = dsp.Portfolio(
        dsp.Poisson(np.zeros(25)),
        exposure=202389 * np.array(bands),
        factors=[(gamma_factor(0.25), rates)],
    )
    law = book.loss_distribution(1)
    assert law.unit == 202389
    levels = [0.5, 0.75, 0.95, 0.975, 0.99, 0.995, 0.9975, 0.999]
    published = [11089455, 20498062, 38908486, 46152128, 55311503, 62033181, 68612540, 77133478]
    assert_allclose(np.interp(levels, law.cdf, law.values), published, rtol=0, atol=2)


def test_thousands_of_expected_events_keep_the_digits_of_the_left_tail():
    law = dsp.Portfolio(dsp.Poisson(np.full(1000, 5.0))).count_distribution(1)
    counts = [2800, 4000, 5000, law.pmf.size - 1]
    with mpmath.workdps(40):
        expected = [float(mpmath.exp(-5000) * 5000**k / mpmath.factorial(k)) for k in counts]
    assert expected[0] < 1e-250
    assert_allclose(law.pmf[counts], expected, rtol=1e-10)


def test_millions_of_expected_events_are_poisson(route):
    law = dsp.Portfolio(dsp.Poisson(np.full(1000, 400.0))).count_distribution(2.5)
    assert law.pmf.min() >= 0
    counts = [994_000, 999_000, 1_001_000, 1_004_600, 1_007_000]
    with mpmath.workdps(30):
        expected = [1 - mpmath.gammainc(k + 1, 10**6, regularized=True) for k in counts]
    assert_allclose(law.sf[counts], np.array(expected, float), rtol=0, atol=1e-13)


@pytest.mark.parametrize(("shape", "total"), [(4, 0.01), (0.02, 10), (30, 5000)])
def test_the_lattice_ends_where_the_reported_mass_is_left(route, shape, total):
    book = dsp.Portfolio(dsp.Poisson([0, 0]), factors=[(gamma_factor(1 / shape), total / 2)])
    law, exact = book.count_distribution(1), stats.nbinom(shape, shape / (shape + total))
    atol = 2e-15 if route == "transform" else 1e-280
    assert_allclose(law.pmf, exact.pmf(law.values), rtol=1e-10, atol=atol)
    assert law.tail_mass < 1e-12 <= law.sf[-2]
    assert law.tail_mass == pytest.approx(exact.sf(law.values[-1]), rel=0, abs=3e-15)
    assert (law.mean, law.std) == pytest.approx((exact.mean(), exact.std()), rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_law_has_the_closed_form_transform(route, seed):
    """Heavy own tails, two factors, and exposures of zero, below a unit and between units."""
    random = np.random.default_rng(seed)
    C, M, Y = random.uniform((0.01, 0.1, -1.5), (0.2, 2, 0.9), (20, 3)).T
    exposure = np.append([0, 0.3, 4], random.uniform(0, 12, 17))
    loadings, variances = random.uniform(0, 0.5, (2, 20)), (0.1, 1.5)
    factors = list(zip(map(gamma_factor, variances), loadings, strict=True))
    law = dsp.Portfolio(dsp.CMY(C, M, Y), exposure=exposure, factors=factors).loss_distribution(
        1, 1
    )

    size = 2 * law.pmf.size
    s = 1 - cost_transform(exposure, circle(size))
    amplitude = C * np.vectorize(lambda y: float(mpmath.gamma(-y)))(Y)
    exponent = amplitude @ ((M[:, None] + s) ** Y[:, None] - (M**Y)[:, None])
    for variance, weights in zip(variances, loadings, strict=True):
        exponent -= np.log(1 + variance * weights @ s) / variance
    assert_allclose(law.pmf, np.fft.irfft(np.exp(exponent), size)[: law.pmf.size], atol=2e-14)
    assert law.pmf.min() >= 0
    assert law.pmf.sum() + law.tail_mass == pytest.approx(1, abs=1e-14)


def test_a_count_without_factors_is_the_convolution_of_the_names_counts():
    book = mixed_book(factors=0)
    law = book.count_distribution(4)
    expected = np.ones(1)
    for model in mixed_models():
        expected = np.convolve(expected, model.pmf(4, law.values))[: law.values.size]
    assert_allclose(law.pmf, expected, rtol=1e-10, atol=1e-19)


@pytest.mark.parametrize(
    "make",
    [
        lambda: dsp.LevyHazard(dsp.levy.Gamma(2, 3)),
        lambda: dsp.CumulantHazard(lambda u, t, T: -2 * (T - t) * np.log(1 - 1j * u / 3)),
    ],
    ids=["quadrature", "cumulant"],
)
def test_a_general_model_serves_as_name_and_as_factor(make):
    general, closed = (
        dsp.Portfolio([model, model], exposure=[1.5, 0.5], factors=[(model, [0.5, 2])])
        for model in (make(), dsp.CMY(2, 3, 0))
    )
    for events in ("all", "first"):
        got, expected = (book.loss_distribution(1, 1, events=events) for book in (general, closed))
        assert_allclose(got.pmf[:30], expected.pmf[:30], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("unit", [0.3, 1, 50])
def test_splitting_exposures_keeps_the_mean(unit):
    book = mixed_book()
    events = np.array([model.count_mean(3) for model in mixed_models()])
    events += sum(factor.loadings * factor.model.count_mean(3) for factor in book.factors)
    law = book.loss_distribution(3, unit)
    assert law.mean == pytest.approx(events @ book.exposure, rel=1e-12)
    assert law.pmf @ law.values == pytest.approx(law.mean, rel=1e-9)
    assert law.pmf @ (law.values - law.mean) ** 2 == pytest.approx(law.std**2, rel=1e-7)


def test_points_that_no_loss_can_reach_hold_exactly_nothing(route):
    book = dsp.Portfolio(dsp.Poisson([0.5, 1]), exposure=[3000, 7000])
    law = book.loss_distribution(1, unit=1)
    assert not law.pmf[np.arange(law.pmf.size) % 1000 > 0].any()
    assert law.pmf[10_000] == pytest.approx(0.5 * np.exp(-1.5), rel=1e-13)


def test_a_long_lattice_of_few_atoms_loses_no_mass_to_noise():
    law = dsp.Portfolio(dsp.Poisson([0.5, 1]), exposure=[30_011, 7_001]).loss_distribution(1, 1)
    first, second = np.meshgrid(np.arange(30), np.arange(30))
    mass = stats.poisson(0.5).pmf(first) * stats.poisson(1).pmf(second)
    expected = np.bincount((30_011 * first + 7_001 * second).ravel(), mass.ravel())
    assert law.pmf.min() >= 0
    assert_allclose(law.cdf, np.cumsum(expected)[: law.cdf.size], rtol=0, atol=1e-13)


def test_contributions_are_the_names_means_over_the_joint_tail(route):
    """Given the factor, the two names have independent Poisson counts."""
    rates, loadings, exposure = np.array([0.3, 0.1]), np.array([0.5, 1.5]), np.array([3, 2])
    nodes, weights = np.polynomial.laguerre.laggauss(150)
    counts = np.arange(90)
    first, second = (
        stats.poisson.pmf(counts[:, None], r + w * nodes)
        for r, w in zip(rates, loadings, strict=True)
    )
    joint = first * weights @ second.T
    losses = np.array(np.meshgrid(*(counts * e for e in exposure), indexing="ij"))
    total = losses.sum(0)

    book = dsp.Portfolio(
        dsp.Poisson(rates), exposure=exposure, factors=[(gamma_factor(1), loadings)]
    )
    law = book.loss_distribution(1)
    for level in (0, 0.1, 0.99):
        above, at = total > law.quantile(level), total == law.quantile(level)
        share = (1 - level - joint[above].sum()) / joint[at].sum()
        expected = (losses * joint * (above + share * at)).sum((1, 2)) / (1 - level)
        assert_allclose(law.shortfall_contributions(level), expected, rtol=1e-9)
        expected = (losses * joint * at).sum((1, 2)) / joint[at].sum()
        assert_allclose(law.quantile_contributions(level), expected, rtol=1e-9)
    covariances = (losses * joint * (total - (total * joint).sum())).sum((1, 2))
    assert_allclose(law.std_contributions(), covariances / covariances.sum() ** 0.5, rtol=1e-9)


def test_own_bursts_contribute_as_a_factor_of_that_name_alone_would():
    bursty, exposure = dsp.CMY(0.3, 1, 0.4), [2.6, 0.7, 1]
    own = dsp.Portfolio([bursty, bursty, dsp.Poisson(1)], exposure=exposure)
    factors = [(bursty, [1, 0, 0]), (bursty, [0, 1, 0])]
    shared = dsp.Portfolio(dsp.Poisson([0, 0, 1]), exposure=exposure, factors=factors)
    got, expected = (b.loss_distribution(2, 1).shortfall_contributions(0.99) for b in (own, shared))
    assert_allclose(got, expected, rtol=1e-10)


@pytest.mark.parametrize("level", [0.5, 0.999, 0.999999])
def test_contributions_add_up_to_their_figures(route, level):
    law = pickle.loads(pickle.dumps(mixed_book().loss_distribution(3, unit=1)))
    shares = law.shortfall_contributions(level)
    assert shares.sum() == pytest.approx(
        law.expected_shortfall(level), rel=1e-14 / (1 - level) + 1e-12
    )
    assert law.quantile_contributions(level).sum() == pytest.approx(law.quantile(level), rel=1e-8)
    assert law.std_contributions().sum() == pytest.approx(law.std, rel=1e-12)
    assert shares[2] == 0
    assert (np.delete(shares, 2) > 0).all()


def test_the_law_has_the_same_bits_on_any_number_of_threads(route):
    exposure = np.random.default_rng(1).uniform(0, 9, 5000)
    book = dsp.Portfolio(cir_names(5000), exposure=exposure, factors=[(gamma_factor(0.3), 0.02)])
    one, three = (book.loss_distribution(1, 1, threads=threads) for threads in (1, 3))
    assert_array_equal(one.pmf, three.pmf)


@pytest.mark.parametrize(
    ("book", "unit", "message"),
    [
        (dsp.Portfolio(dsp.Poisson(1), exposure=1e9), 1, "an exposure of 1,000,000,000"),
        (dsp.Portfolio(dsp.Poisson(1), exposure=1e300), 1e-300, "larger unit"),
        (dsp.Portfolio(dsp.Poisson(500), exposure=1e5), 1, "16,777,216 points"),
        (dsp.Portfolio(dsp.Poisson(1e-3), exposure=1e7), 1, "16,777,216 points"),
        (dsp.Portfolio(dsp.Poisson(0), factors=[(gamma_factor(1), 1e8)]), 1, "larger unit"),
        (dsp.Portfolio(dsp.CMY(1e-4, 0.01, 0.5), exposure=1e5), 1, "larger unit"),
    ],
)
def test_a_lattice_beyond_the_limit_is_refused(book, unit, message):
    with pytest.raises(ValueError, match=message):
        book.loss_distribution(1, unit)


def test_progress_rises_through_the_names_and_the_factors():
    book = dsp.loan_book(np.full(40, 1e-4), sectors=[(0.5, 0.3), (1, 0.3)], events="all")
    heard = []
    with reporting_to(heard.append):
        book.loss_distribution(1, unit=1)
    assert heard == pytest.approx([1 / 4, 2 / 4, 3 / 4, 1])
