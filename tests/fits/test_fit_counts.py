"""`fit_counts`: published fits, peers, recovery of known parameters, and bad input."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import dspfast as dsp
from dspfast._base.errors import about_entry
from dspfast._fits import condensed, sample
from dspfast._models.parametric import PARAMETRIC
from dspfast._numerics import likelihood

# Thyrion's 9,461 motor policies, by their number of claims.
MOTOR = {"counts": range(8), "weights": [7840, 1317, 239, 42, 14, 4, 4, 1]}
# Standard and Poor's B-rated firms, 1981 to 2000.
DEFAULTS = [0, 5, 7, 6, 11, 25, 12, 16, 14, 31, 39, 16, 5, 9, 17, 11, 15, 32, 63, 69]
FIRMS = [81, 162, 157, 181, 204, 291, 358, 418, 416, 365]
FIRMS += [287, 225, 236, 346, 405, 438, 476, 700, 899, 961]
GAMMA = {"Y": 0}
PERIODS = np.array([[0.25], [1], [3], [6]])

pytestmark = pytest.mark.filterwarnings("error")


def negative_binomial(counts, C, M, size=1, T=1):
    return stats.nbinom.logpmf(counts, C * T, M / (M + size))


def quietly(*arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return dsp.fit_counts(*arguments, **keywords)


@pytest.mark.parametrize(
    ("fixed", "loglik"), [({"Y": 0}, -5348.04), ({"Y": 0.5}, -5343.51), ({}, -5342.51)]
)
def test_the_likelihoods_are_those_in_loss_models(fixed, loglik):
    fit = dsp.fit_counts(dsp.CMY, **MOTOR, fixed=fixed)
    assert fit.loglik == pytest.approx(loglik, abs=0.006)
    assert fit.aic == pytest.approx(2 * (3 - len(fixed)) - 2 * loglik, abs=0.012)
    assert (fit.converged, fit.on_bound, fit.observations) == (True, False, 9461)


def test_yearly_defaults_give_the_known_negative_binomial():
    fit = dsp.fit_counts(dsp.CMY, DEFAULTS, size=FIRMS, fixed=GAMMA)
    assert fit.loglik == pytest.approx(-69.92736338725972, rel=1e-9)
    estimates = [fit.model.C, fit.model.M]
    assert estimates == pytest.approx([4.6738794590100845, 93.0183486366897], rel=1e-5)
    assert fit.standard_errors == pytest.approx({"C": 1.9936092, "M": 40.644487}, rel=1e-4)


@pytest.mark.parametrize(
    ("counts", "size"), [(DEFAULTS, FIRMS), ([3, 3, 3], 1), (5, 1), ([9000, 9100], 1), ([1], 1e9)]
)
def test_a_poisson_rate_is_events_over_exposure(counts, size):
    fit = dsp.fit_counts(dsp.Poisson, counts, size=size, T=0.5)
    events, exposure = np.sum(counts), 0.5 * np.broadcast_to(size, np.shape(counts)).sum()
    assert fit.model.rate == pytest.approx(events / exposure, rel=1e-7)
    assert fit.standard_errors["rate"] == pytest.approx(math.sqrt(events) / exposure, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-7, 1e7])
@pytest.mark.parametrize("kind", PARAMETRIC.values(), ids=PARAMETRIC)
def test_every_model_is_recovered_from_its_own_frequencies_in_any_unit(kind, unit):
    """By Gibbs's inequality, no law gives expected frequencies a higher likelihood than theirs."""
    starts = kind._starts(np.array(0.1), np.array(0.3))
    truth = 1.3 * kind(*starts[len(starts) // 2])
    T = PERIODS / 5
    counts = np.arange(np.sum(truth.default_probability(T.max(), range(1, 500)) > 1e-10) + 1)
    logs = truth.logpmf(T[:, 0], counts)
    weights = 1e5 * np.exp(logs)
    assert weights.sum() == pytest.approx(4e5, abs=1e-4)
    fit = quietly(kind, counts, T=T, size=unit, weights=weights)
    assert fit.converged
    assert fit.loglik == pytest.approx((weights * logs).sum(), abs=0.01)
    assert (unit * fit.model).count_mean(1) == pytest.approx(truth.count_mean(1), rel=1e-3)


def require_coverage(fits, truth):
    """Each interval of 1.96 errors covers 95% of the time, and each of one error 68%."""
    for name in fits[0].standard_errors:
        errors = np.array([fit.standard_errors[name] for fit in fits])
        misses = np.abs([getattr(fit.model, name) - getattr(truth, name) for fit in fits])
        for width in (1, 1.96):
            low, high = stats.binom.interval(0.999, len(fits), 2 * stats.norm.cdf(width) - 1)
            assert low <= (misses < width * errors).sum() <= high, (name, width)


def test_errors_cover_a_negative_binomial_at_the_stated_rate():
    generator, truth = np.random.default_rng(1), dsp.CMY(C=1.5, M=4, Y=0)
    size, T = generator.choice([1, 2, 5], 2000), generator.choice([0.5, 1], 2000)
    draws = generator.poisson(size * generator.gamma(truth.C * T, 1 / truth.M, (100, 2000)))
    fits = [dsp.fit_counts(dsp.CMY, counts, T=T, size=size, fixed=GAMMA) for counts in draws]
    require_coverage(fits, truth)


def test_errors_cover_a_simulated_intensity_at_the_stated_rate():
    truth = dsp.GammaOU(speed=0.7, a=1.2, b=3, intensity=0.1)
    draws = [truth.simulate(T, 40 * 8000, seed=i).counts for i, T in enumerate(PERIODS)]
    tables = np.reshape(draws, (len(PERIODS), 40, -1)).swapaxes(0, 1)
    fits = [dsp.fit_counts(dsp.GammaOU, counts, T=PERIODS) for counts in tables]
    require_coverage(fits, truth)


@pytest.mark.parametrize("periods", ["one", "few", "many"])
def test_many_sizes_give_the_maximum_that_scipy_finds(periods):
    generator = np.random.default_rng(2)
    size = generator.lognormal(0, 1, 6000)
    T = {
        "one": np.ones(size.size),
        "few": generator.choice([0.5, 2], size.size),
        "many": generator.uniform(0.2, 1, size.size),
    }[periods]
    counts = generator.poisson(size * generator.gamma(1.5 * T, 0.3))
    fit = dsp.fit_counts(dsp.CMY, counts, size=size, T=T, fixed=GAMMA)
    peer = optimize.minimize(
        lambda x: -negative_binomial(counts, *np.exp(x), size, T).sum(), [0, 1], jac="3-point"
    )
    assert fit.loglik == pytest.approx(-peer.fun, abs=1e-6)
    estimates = [fit.model.C, fit.model.M]
    assert estimates == pytest.approx(np.exp(peer.x), rel=1e-5)

    whole = sample.Sample.checked(counts, T, size, 1)
    summary = condensed.condensed(whole, 8)
    assert summary.size.size < whole.size.size / 4
    assert summary.loglik(dsp.CMY(3, 1, 0)) == pytest.approx(
        negative_binomial(counts, 3, 1, size, T).sum(), rel=1e-9
    )


def test_starts_that_race_on_a_rough_summary_end_at_the_maximum(monkeypatch):
    generator = np.random.default_rng(6)
    size, T = generator.uniform(1, 2.5, 400), generator.uniform(1, 2.5, 400)
    counts = generator.poisson(size * T**1.5 * generator.gamma(2, 0.2, size.size))
    quick = dsp.fit_counts(dsp.Sato, counts, size=size, T=T, fixed=GAMMA)
    monkeypatch.setattr(condensed, "_FEW_CELLS", size.size)
    exact = dsp.fit_counts(dsp.Sato, counts, size=size, T=T, fixed=GAMMA)
    assert quick.loglik == pytest.approx(exact.loglik, abs=1e-7)
    assert quick.standard_errors == pytest.approx(exact.standard_errors, rel=1e-3)


def test_a_summary_that_is_too_rough_is_not_trusted(monkeypatch):
    generator = np.random.default_rng(3)
    size = generator.lognormal(0, 1, 300)
    counts = generator.poisson(size * generator.gamma(2, 1, size.size))
    fine = dsp.fit_counts(dsp.CMY, counts, size=size, fixed=GAMMA)
    monkeypatch.setattr("dspfast._fits.counts._FINE", 1)
    rough = dsp.fit_counts(dsp.CMY, counts, size=size, fixed=GAMMA)
    assert rough.loglik == pytest.approx(fine.loglik, abs=1e-7)


def test_each_row_gets_its_own_probability(monkeypatch):
    """Cells with one count, with a few and with a wide range take different calls."""
    monkeypatch.setattr(sample, "_MOST_ENTRIES", 64)
    generator = np.random.default_rng(4)
    size = np.concatenate([generator.uniform(1, 9, 40), generator.choice([1, 2, 30, 300], 400)])
    counts = generator.poisson(size * generator.gamma(2, 0.5, size.size))
    rows, C = sample.Sample.checked(counts, 2, size, 1), np.array([[0.5], [1], [4]])
    expected = negative_binomial(rows.counts, C, 2, rows.size[rows.cell], 2)
    found = rows.log_probabilities(dsp.CMY(C[:, 0], 2, 0), None)
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    assert rows.weights.sum() == size.size


def test_a_table_is_the_same_as_its_rows_and_empty_entries_say_nothing():
    table = dsp.fit_counts(dsp.CMY, **MOTOR)
    rows = np.random.default_rng(5).permutation(np.repeat(range(8), MOTOR["weights"]))
    ones = np.ones(rows.size)
    listed = dsp.fit_counts(
        dsp.CMY,
        [*rows, 0, 0, 9],
        size=[*ones, 0, 1, 0],
        T=[*ones, 1, 0, 1],
        weights=[*ones, 1, 1, 0],
    )
    assert (listed.model, listed.loglik, listed.observations) == (table.model, table.loglik, 9461)


def test_bounds_hold_and_free_the_drift():
    limited = dsp.fit_counts(dsp.CMY, **MOTOR, bounds={"Y": (-1, 0.5)})
    assert (limited.model.Y, limited.on_bound) == (0.5, True)
    assert limited.bounds_met == {"C": False, "M": False, "Y": True}
    assert limited.loglik == pytest.approx(-5343.51, abs=0.006)

    def delaporte(x):
        k = np.arange(8)
        law = np.convolve(np.exp(negative_binomial(k, *x[:2])), stats.poisson.pmf(k, x[2]))
        return -np.log(law[:8]) @ MOTOR["weights"]

    peer = optimize.minimize(delaporte, [0.3, 2, 0.1], method="Nelder-Mead")
    fit = dsp.fit_counts(dsp.CMY, **MOTOR, fixed=GAMMA, bounds={"drift": (0, 1)})
    assert fit.loglik == pytest.approx(-peer.fun, abs=1e-4)


def test_a_default_bound_gives_way():
    """Large pools that vary little need an M far above the range that suits spreads."""
    counts = np.arange(20, 220)
    weights = 1e4 * np.exp(negative_binomial(counts, 2000, 40_000, size=2000))
    fit = dsp.fit_counts(dsp.CMY, counts, size=2000, weights=weights, fixed=GAMMA)
    estimates = [fit.model.C, fit.model.M]
    assert estimates == pytest.approx([2000, 40_000], rel=1e-3)
    assert not fit.on_bound


@pytest.mark.parametrize(
    ("kind", "keywords", "names", "advice"),
    [
        (dsp.Sato, MOTOR, ("exponent",), "one length of period"),
        (dsp.CIR, MOTOR, ("speed", "mean", "vol", "intensity"), "one length of period"),
        (dsp.GammaOU, MOTOR, ("speed", "a", "b", "intensity"), "one length of period"),
        (dsp.CIR, {**MOTOR, "fixed": {"speed": 0}}, ("mean",), "Fix some"),
        (
            dsp.CMY,
            {**MOTOR, "fixed": GAMMA, "bounds": {"scale": (0, 9)}},
            ("M", "scale"),
            "simpler",
        ),
        (dsp.CMY, {"counts": [0, 1], "weights": [7e4, 3e4], "fixed": GAMMA}, ("C", "M"), "Poisson"),
        (dsp.CMY, {"counts": [0] * 9}, ("C", "M", "Y"), "all 0"),
        (dsp.CMY, {"counts": 5}, ("C", "M", "Y"), "Poisson"),
    ],
)
def test_it_says_what_the_counts_cannot_identify(kind, keywords, names, advice):
    with pytest.warns(UserWarning, match=f"cannot identify {names[0]}.*{advice}") as caught:
        fit = dsp.fit_counts(kind, **keywords)
    assert caught[0].filename == __file__
    assert fit.unidentified == names
    for name, error in fit.standard_errors.items():
        assert error == math.inf if name in names else 0 < error < 1
    assert repr(fit).count("not identified") == len(names)


def test_a_parameter_without_effect_leaves_the_other_errors_alone():
    """Over one year Sato is CMY."""
    errors = dsp.fit_counts(dsp.CMY, **MOTOR).standard_errors | {"exponent": math.inf}
    assert quietly(dsp.Sato, **MOTOR).standard_errors == pytest.approx(errors, rel=1e-3)


def test_no_event_at_all_gives_the_rule_of_three():
    fit = dsp.fit_counts(dsp.Poisson, [0] * 500, size=2)
    assert (fit.model.rate, fit.loglik, fit.on_bound) == (0, 0, True)
    assert 3 * fit.standard_errors["rate"] == pytest.approx(3 / 1000, rel=0.01)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(likelihood, "_MOST_ROUNDS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        assert not dsp.fit_counts(dsp.CMY, **MOTOR, fixed=GAMMA).converged


def test_points_that_the_core_refuses_are_passed_over(monkeypatch):
    answer, refused = sample.Sample.log_probabilities, []

    def fussy(self, models, threads):
        if np.max(models.M) > 20:  # which some of the starts are
            refused.append(models)
            raise about_entry(OverflowError, 0, "the result for {} is infinite")
        return answer(self, models, threads)

    monkeypatch.setattr(sample.Sample, "log_probabilities", fussy)
    fit = dsp.fit_counts(dsp.Sato, **MOTOR, fixed={"Y": 0, "exponent": 1})
    assert refused
    assert fit.loglik == pytest.approx(-5348.04, abs=0.006)


def test_frequencies_add_up_the_laws_of_all_rows():
    fit = pickle.loads(pickle.dumps(dsp.fit_counts(dsp.CMY, DEFAULTS, size=FIRMS, fixed=GAMMA)))
    counts, observed, expected = fit.frequencies(30)
    law = stats.nbinom(fit.model.C, fit.model.M / (fit.model.M + np.c_[FIRMS]))
    assert expected == pytest.approx([*law.pmf(counts[:-1]).sum(axis=0), law.sf(29).sum()])
    assert (observed[5], observed[30], observed.sum()) == (2, 5, 20)
    assert fit.frequencies().counts[-1] == 69
    outlier = dsp.fit_counts(dsp.Poisson, [0, 1, 900], weights=[5000, 500, 1])
    assert outlier.frequencies().counts[-1] == 50


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"counts": [1, 2.5]}, "counts must be a whole number .* got 2.5 at entry 1"),
        ({"counts": [1, -1]}, "counts must be a whole number .* got -1 at entry 1"),
        ({"counts": [1, 10**6]}, "counts must be a whole number from 0 to 100,000"),
        ({"counts": [1, math.nan]}, "counts must be finite, got nan at entry 1"),
        ({"counts": []}, "counts has no entry"),
        ({"weights": 0}, "counts has no entry"),
        ({"weights": [1, -1]}, "weights must be finite and not negative"),
        ({"size": [1, 0]}, "size must be above 0 where the count is, got 0.0 at entry 1"),
        ({"T": 0}, "T must be above 0 where the count is"),
        ({"size": [1, 2, 3]}, r"size has shape \(3,\)"),
        ({"size": [[1], [2]]}, "would pair every entry"),
        ({"size": 1e-200}, "other units"),
        ({"fixed": {"C": 0}}, "no chance at all"),
        ({"fixed": {"Y": 1}}, "Y must be finite and below 1"),
        ({"fixed": {"speed": 1}}, "each key of fixed"),
        ({"bounds": {"M": (2, 1)}}, "the bounds of M"),
        ({"model_class": dsp.LevyOU}, "model_class must be one of the classes"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        dsp.fit_counts(**{"model_class": dsp.CMY, "counts": [1, 2], **keywords})


def test_the_speed_of_shot_noise_keeps_its_bound():
    """Bursts that are over at once fit these best, which took the speed to the thousands."""
    counts, seen = [0, 1, 2, 3, 4, 5, 6], np.array([9048, 452, 237, 124, 65, 34, 18])
    with pytest.warns(UserWarning, match="cannot identify speed and jump_mean"):
        fit = dsp.fit_counts(dsp.ShotNoise, counts, weights=seen)
    assert (fit.model.speed, fit.standard_errors["speed"]) == (25, np.inf)
    # Bursts a hundred times as brief and as high fit as well, so no finite error would be true.
    model = fit.model
    far = dsp.ShotNoise(2500, model.jump_rate, 100 * model.jump_mean, model.intensity)
    assert far.logpmf(1, counts) @ seen > fit.loglik - 1.92
    assert fit.standard_errors["jump_rate"] < 0.1 * model.jump_rate
