import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import cash_flows
import dspfast as dsp

CIR = dsp.CIR(0.4, 0.03, 0.12, 0.02)
CURVE = dsp.Steps([0.3, 2, 4.1, 30], [-0.01, 0.015, 0.06, 0.03])
TERMS = {"rate": 0.03, "recovery": 0.4}


def random_book(generator, size):
    def draw(low, high):
        return np.exp(generator.uniform(np.log(low), np.log(high), size))

    speed, intensity = draw(1e-3, 25), draw(1e-5, 500)
    return [
        dsp.CIR(speed, draw(1e-4, 5), draw(1e-3, 2), intensity),
        dsp.GammaOU(speed, draw(0.01, 10), draw(0.01, 1000), intensity),
        dsp.InverseGaussianOU(speed, draw(0.01, 10), draw(0.01, 1000), intensity),
        dsp.JumpCIR(speed, draw(1e-4, 1), draw(1e-3, 2), intensity, draw(0.01, 2), draw(0.01, 2)),
        dsp.CMY(draw(1e-3, 2), draw(0.1, 1000), 1 - draw(1e-3, 4)),
        dsp.Sato(draw(1e-3, 2), draw(0.1, 1000), 1 - draw(1e-2, 1), draw(0.25, 2.5)),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_legs_equal_their_cash_flows_across_the_domain(seed):
    generator = np.random.default_rng(seed)
    for models in random_book(generator, 3):
        maturities = np.exp(generator.uniform(np.log(0.02), np.log(40), 2)).round(3)
        rate = [CURVE, -0.02, 0, 0.25][generator.integers(4)]
        frequency, n = int(generator.choice([1, 2, 4, 12])), int(generator.choice([1, 1, 2, 5]))
        got = dsp.cds_legs(models, maturities, rate=rate, recovery=0, frequency=frequency, n=n)
        expected = [[cash_flows.legs(m, T, rate, frequency, n) for T in maturities] for m in models]
        assert_allclose(np.stack(got, axis=-1), expected, rtol=1e-10)


@pytest.mark.parametrize("hazard", [1e-200, 1e-9, 0.02, 3, 500, 1e7, 1e40])
@pytest.mark.parametrize("rate", [-0.03, 0.05, 1])
def test_flat_hazard_has_the_elementary_legs(hazard, rate):
    with mpmath.workdps(40):
        total = mpmath.mpf(hazard) + rate
        left = mpmath.exp(-total / 4)
        periods = (1 - left**120) / (1 - left)
        accrued = hazard * (1 - left * (1 + total / 4)) / total**2
        expected = hazard * (1 - left**120) / total, periods * (left / 4 + accrued)
    got = dsp.cds_legs(dsp.Poisson(hazard), 30, rate=rate, recovery=0)
    assert_allclose(got, [float(leg) for leg in expected], rtol=1e-11)


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("date", [0.01, 0.1, 0.6, 0.77, 2.1, 2.1000001])
def test_risky_dates_count_inside_a_period_on_a_payment_date_and_at_maturity(date, n):
    model = CIR + dsp.RiskyDates([date, 1.0], [0.3, 0.9])
    expected = cash_flows.legs(model, 2.1, CURVE, n=n, breaks=[date, 1.0])
    assert_allclose(dsp.cds_legs(model, 2.1, rate=CURVE, recovery=0, n=n), expected, rtol=1e-11)


def test_a_lone_risky_date_pays_protection_and_accrual_on_that_day():
    protection, annuity = dsp.cds_legs(dsp.RiskyDates(0.4, 0.2), 1, frequency=1, **TERMS)
    assert protection == pytest.approx(0.6 * 0.2 * np.exp(-0.012), rel=1e-14)
    assert annuity == pytest.approx(0.2 * 0.4 * np.exp(-0.012) + 0.8 * np.exp(-0.03), rel=1e-14)


def test_a_daily_rate_curve_loses_no_accuracy():
    days = np.arange(1, 30 * 365) / 365
    daily = dsp.Steps(days, np.where(days <= 2, -0.01, 0.04))
    expected = dsp.cds_legs(CIR, [1.1, 30], rate=dsp.Steps([2, 30], [-0.01, 0.04]), recovery=0)
    assert_allclose(dsp.cds_legs(CIR, [1.1, 30], rate=daily, recovery=0), expected, rtol=1e-13)


def test_stepped_parameters_are_integrated_piece_by_piece():
    times = [0.4, 1.7, 9]
    model = dsp.CMY(0.3, 2, 0.5, dsp.Steps(times, [1, 0, 4]), dsp.Steps(times, [0, 2, 0.1]))
    expected = cash_flows.legs(model, 3.3, 0.02, n=2, breaks=times)
    assert_allclose(dsp.cds_legs(model, 3.3, rate=0.02, recovery=0, n=2), expected, rtol=1e-11)


def gamma_psi(u, t, T):
    return -0.3 * (T - t) * np.log(1 - 1j * u / 2)


@pytest.mark.parametrize(
    ("general", "closed"),
    [
        (dsp.LevyHazard(dsp.levy.Gamma(0.3, 2), lambda s, z: z), dsp.CMY(0.3, 2, 0)),
        (dsp.CumulantHazard(gamma_psi), dsp.CMY(0.3, 2, 0)),
        (
            dsp.LevyOU(dsp.levy.Density(lambda z: 12 * np.exp(-10 * z)), 0.5, 0.02),
            dsp.GammaOU(0.5, 1.2, 10, 0.02),
        ),
        (
            dsp.Poisson(lambda t: np.where(t <= 1.37, 0.02, 0.3)),
            dsp.Poisson(dsp.Steps([1.37, 2], [0.02, 0.3])),
        ),
    ],
)
def test_models_given_by_functions_price_like_their_closed_forms(general, closed):
    terms = {"n": [1, 2], **TERMS}
    expected = dsp.cds_spread(closed, [1, 5], **terms)
    assert_allclose(dsp.cds_spread(general, [1, 5], **terms), expected, rtol=1e-8)
    for kind in ("par", "market"):
        expected = dsp.bond_price(closed, 2, coupon=0.05, recovery_of=kind, **terms)
        got = dsp.bond_price(general, 2, coupon=0.05, recovery_of=kind, **terms)
        assert_allclose(got, expected, rtol=1e-9)


def test_an_undeclared_atom_is_found():
    def psi(u, t, T):
        return 1j * u * (0.02 * (T - t) + 0.5 * (t < 1.3 <= T))

    declared = dsp.Poisson(0.02) + dsp.RiskyDates(1.3, -np.expm1(-0.5))
    expected = dsp.cds_legs(declared, 3, **TERMS)
    assert_allclose(dsp.cds_legs(dsp.CumulantHazard(psi), 3, **TERMS), expected, rtol=1e-8)


@pytest.mark.parametrize(
    "firm",
    [
        dsp.structural.VarianceGamma(-0.02, 0.2, 0.1, -0.1).at(0.1),
        dsp.structural.CompoundPoisson(-0.05, 0.6, 4, 0.3, 8).at(0.06),
    ],
)
def test_hidden_barrier_legs_follow_its_survival(firm):
    times = (np.arange(150)[:, None] + np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])).ravel() / 100
    survival = firm.survival(times)
    weights = np.exp(-0.03 * times) / 200
    protection = np.exp(-0.045) * firm.default_probability(1.5) + 0.03 * weights @ (1 - survival)
    annuity = weights @ (survival * (1 - 0.03 * (times % 0.25)))
    assert_allclose(
        dsp.cds_legs(firm, 1.5, rate=0.03, recovery=0), (protection, annuity), atol=2e-7
    )
    price = np.exp(-0.045) * firm.survival(1.5) + 0.4 * protection
    assert dsp.bond_price(firm, 1.5, **TERMS) == pytest.approx(price, abs=2e-7)
    with pytest.raises(ValueError, match="n must be 1 for a hidden-barrier model"):
        dsp.cds_spread(firm, 1, n=2, **TERMS)
    with pytest.raises(ValueError, match="defaults only once"):
        dsp.bond_price(firm, 1, recovery_of="market", **TERMS)


def test_axes_are_names_maturities_orders_in_the_order_given():
    models = dsp.CIR([[0.2], [0.6]], 0.03, 0.1, [0.01, 0.05, 2])
    maturities = np.random.default_rng(0).permutation(np.r_[1:36, 7] * 0.37).reshape(4, 9)
    rates, recoveries = np.array([0.01, -0.01, 0.04]), np.array([[0.4], [0.1]])
    got = dsp.cds_spread(models, maturities, rate=rates, recovery=recoveries, n=[3, 1])
    assert got.shape == (2, 3, 4, 9, 2)
    for i, j, a, b, k in list(np.ndindex(got.shape))[::7]:
        terms = {"rate": rates[j], "recovery": recoveries[i, 0], "n": [3, 1][k]}
        alone = dsp.cds_spread(models[i, j], maturities[a, b], **terms)
        assert isinstance(alone, float)
        assert got[i, j, a, b, k] == pytest.approx(alone, rel=1e-11, abs=0)


@pytest.mark.parametrize("price", [dsp.cds_spread, dsp.bond_price])
def test_each_name_can_have_its_own_maturities_and_rate_curve(price):
    generator = np.random.default_rng(1)
    models = random_book(generator, 19)[0] + dsp.RiskyDates([0.5, 3], [0.1, 0.2])
    maturities = generator.uniform(0.1, 6, (19, 2))
    maturities[3] = [3, 0.5]
    rates = dsp.Steps([1, 4], generator.uniform(-0.01, 0.1, (19, 2)))
    terms = {"recovery": 0.3} | ({"coupon": 0.04} if price is dsp.bond_price else {})
    got = price(models, maturities, rate=rates, per_name=True, **terms)
    alone = [price(models[i], maturities[i], rate=rates[i], **terms) for i in range(19)]
    assert_allclose(got, alone, rtol=1e-11)


def test_a_portfolio_prices_each_name_with_its_factors():
    factor, loadings = dsp.CMY(0.5, 1, 0), np.array([0.1, 0, 0.4])
    own = [CIR, dsp.Poisson(0.01), dsp.CIR(1, 0.1, 0.3, 0.2)]
    book = dsp.Portfolio(own, factors=[(factor, loadings)])
    whole = [model + loading * factor for model, loading in zip(own, loadings, strict=True)]
    maturities, recoveries, rates = [[5, 1], [2, 3], [9, 4]], [0.1, 0.4, 0.7], [0.01, 0.02, 0.03]
    for price, more in [
        (dsp.cds_spread, {"n": [1, 2]}),
        (dsp.bond_price, {"recovery_of": "treasury"}),
        (dsp.bond_price, {"recovery_of": "market", "coupon": 0.05}),
        (dsp.bond_price, {"recovery_of": "market", "n": 2}),
    ]:
        got = price(book, maturities, rate=rates, recovery=recoveries, per_name=True, **more)
        for i, model in enumerate(whole):
            alone = price(model, maturities[i], rate=rates[i], recovery=recoveries[i], **more)
            assert_allclose(got[i], alone, rtol=1e-11)


def test_threads_do_not_change_a_bit():
    models = random_book(np.random.default_rng(2), 3000)[1]
    one, three = (dsp.cds_spread(models, [1, 5.1], threads=k, **TERMS) for k in (1, 3))
    assert_array_equal(one, three)


def test_a_swap_at_its_par_spread_has_no_upfront():
    legs = dsp.cds_legs(CIR, 5, **TERMS)
    assert legs.spread == dsp.cds_spread(CIR, 5, **TERMS)
    assert legs.upfront(legs.spread) == pytest.approx(0, abs=1e-16)
    assert legs.upfront(0.01) == pytest.approx((legs.spread - 0.01) * legs.annuity)


def test_no_hazard_means_no_spread_and_no_names_no_result():
    assert dsp.cds_spread(dsp.Poisson(0), 5, **TERMS) == 0
    assert dsp.cds_spread(dsp.Poisson([]), [5, 1], **TERMS).shape == (0, 2)
    assert dsp.bond_price(CIR, [], **TERMS).shape == (0,)
    assert dsp.cds_spread(CIR, 5, n=[], **TERMS).shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"maturity": [1, 0]}, "maturity must be in years.* got 0.0 at entry 1"),
        ({"maturity": 1826}, "maturity must be in years"),
        ({"recovery": 40}, r"recovery must be a decimal .*0.4 for 40%"),
        ({"recovery": [0.4, 0.3]}, r"recovery has shape \(2,\)"),
        ({"rate": 3}, "rate must be a decimal"),
        ({"rate": dsp.Steps([1, 2], [0.01, 2])}, "rate must be a decimal.* at entry 1"),
        ({"rate": np.exp}, "rate must be a number or Steps"),
        ({"rate": -0.5, "maturity": 50}, "discount factor at 50 years"),
        ({"frequency": 0.25}, "frequency must be a whole number"),
        ({"n": 0}, "n must be a whole number"),
        ({"model": dsp.CIR}, "model must be a model"),
        ({"model": dsp.Poisson([1, 2]), "per_name": True}, "shape of maturity must begin"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        dsp.cds_spread(**{"model": CIR, "maturity": 5, **TERMS, **change})


def test_a_result_beyond_memory_is_refused_at_once():
    with pytest.raises(MemoryError, match="prices of shape"):
        dsp.cds_spread(dsp.Poisson(np.ones(10**6)), np.ones(10**6), **TERMS)


def test_first_to_default_is_the_swap_on_the_summed_hazard():
    factor, dates = dsp.GammaOU(0.5, 1, 5, 0.1), dsp.RiskyDates(1.3, 0.05)
    book = dsp.Portfolio([CIR, dates, dsp.Poisson(0.04)], factors=[(factor, [0.1, 0.2, 0.3])])
    summed = CIR + dates + dsp.Poisson(0.04) + 0.6 * factor
    terms = {"rate": CURVE, "recovery": 0.4}
    expected = dsp.cds_spread(summed, [5, 1.3, 5], **terms)
    assert_allclose(dsp.kth_to_default_spread(book, [5, 1.3, 5], **terms), expected, rtol=1e-9)


def test_kth_default_of_alike_names_is_an_order_statistic():
    book = dsp.Portfolio(dsp.Poisson(np.full(20, 0.02)), exposure=np.arange(20))

    def spread(k):
        def density(t):
            lost = -np.expm1(-0.02 * t)
            return k * math.comb(20, k) * lost ** (k - 1) * (1 - lost) ** (21 - k) * 0.02

        def value(payoff):
            return quad(lambda t: payoff(t) * density(t), 0, 1, epsabs=0, epsrel=1e-12)[0]

        protection = value(lambda t: np.exp(-0.03 * t))
        annuity = np.exp(-0.03) * (1 - value(lambda t: 1)) + value(lambda t: t * np.exp(-0.03 * t))
        return 0.6 * protection / annuity

    got = dsp.kth_to_default_spread(book, 1, [1, 3, 20], frequency=1, **TERMS)
    assert_allclose(got, [spread(1), spread(3), spread(20)], rtol=1e-9)


def test_later_defaults_with_a_factor_follow_the_law_of_the_count():
    # With no interest the protection is a probability and the annuity a mean time.
    book = dsp.Portfolio([CIR, 2 * CIR, dsp.Poisson(0.1)], factors=[(dsp.CMY(1, 1, 0), 0.2)])
    nodes, weights = np.polynomial.legendre.leggauss(12)
    laws = [book.count_distribution(T, events="first").sf[:3] for T in [*(nodes + 1), 2]]
    expected = laws[-1] / (weights @ (1 - np.array(laws[:-1])))
    got = dsp.kth_to_default_spread(book, 2, [1, 2, 3], rate=0, recovery=0)
    assert_allclose(got, expected, rtol=1e-9)


def test_a_basket_has_no_rank_beyond_its_names():
    with pytest.raises(ValueError, match="k must be a whole number from 1 to 2"):
        dsp.kth_to_default_spread(dsp.Portfolio([CIR, CIR]), 5, 3, **TERMS)


@pytest.mark.parametrize("maturities", [5, [5], [3, 5], [1, 3, 5]])
def test_an_upfront_takes_one_coupon_a_name(maturities):
    book, coupons = dsp.Poisson([0.01, 0.08]), [0.01, 0.05]
    alone = [dsp.cds_legs(book[i], maturities, **TERMS).upfront(coupons[i]) for i in range(2)]
    legs = dsp.cds_legs(book, maturities, **TERMS)
    assert_allclose(legs.upfront(coupons), alone, rtol=1e-12, strict=True)
    with pytest.raises(ValueError, match="coupon has shape"):
        legs.upfront([0.01, 0.02, 0.03])
    with pytest.raises(ValueError, match="coupon must be"):
        legs.upfront(100)
