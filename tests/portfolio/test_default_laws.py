"""The law of first events by quadrature over the factors, and each name's part in it."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import dspfast as dsp
from dspfast._portfolio.progress import reporting_to
from portfolio.books import cir_names, cost_transform, gamma_factor

FACTORS = [
    dsp.JumpCIR(0.2, 0.03, 0.054, 0.02, 0.037, 1.5),
    dsp.CIR(0.3, 0.1, 0.3, 0.05),
    dsp.CMY(0.05, 2, 0.5),
    dsp.GammaOU(0.3, 1, 10, 0.02),
    dsp.LevyHazard(dsp.levy.Atoms([0.3, 2], [0.2, 0.01])),
    dsp.Poisson(0.2),
    dsp.RiskyDates([0.5], [0.3]),
    dsp.Sato(2, 20, 0, 1),
]


def distance(law, expected):
    """The sum of the absolute differences, those beyond the law's last value left out."""
    return np.abs(law.pmf - np.pad(expected, (0, law.pmf.size))[: law.pmf.size]).sum()


def random_book(seed, layout, size=7):
    """Whole and split exposures, and chances of default from 0 to 1."""
    random = np.random.default_rng(seed)
    sector = np.arange(size) % 3
    members = {
        "two": [random.random(size) < 0.8, random.random(size) < 0.8],
        "sectors": [sector == 0, sector == 1],
        "common": [sector == 0, sector >= 0, sector == 1, sector == 2],
    }[layout]
    models = random.choice(len(FACTORS), len(members))
    factors = [
        (FACTORS[i], random.uniform(0.2, 2, size) * m) for i, m in zip(models, members, strict=True)
    ]
    exposure = random.integers(0, 6, size) + random.random(size) * (random.random(size) < 0.4)
    own = dsp.Poisson(random.choice([0, 0.001, 0.1, np.log(2) / 2, 3], size))
    return own, dsp.Portfolio(own, exposure=exposure, factors=factors, events="first")


def enumerated(own, book, T, points=64):
    """P(loss = j) and E[loss of each name; loss = j], from the chance that each set survives."""
    sets = np.array(list(itertools.product([0, 1], repeat=len(book))))
    all_survive = np.prod(own.survival(T) ** sets, axis=1)
    for model, loadings in book.factors:
        all_survive *= ((sets @ loadings) * model).survival(T)
    z = np.exp(-2j * np.pi * np.arange(points // 2 + 1) / points)
    cost = cost_transform(book.exposure, z)
    whole = np.floor(book.exposure)[:, None]
    weighted_cost = whole * cost + (book.exposure[:, None] - whole) * z ** (whole + 1)
    terms = np.where(sets[:, :, None], 1 - cost, cost)
    by_name = [
        (all_survive * (1 - 2 * sets[:, i])) @ np.delete(terms, i, 1).prod(1) * weighted_cost[i]
        for i in range(len(book))
    ]
    return np.fft.irfft(all_survive @ terms.prod(1)), np.fft.irfft(by_name)


def assert_contributions(law, pmf, by_name, level, atol):
    point = round(law.quantile(level))
    share = (1 - level - pmf[point + 1 :].sum()) / pmf[point]
    tail = (by_name[:, point + 1 :].sum(1) + share * by_name[:, point]) / (1 - level)
    spread = by_name @ (np.arange(pmf.size) - law.mean) / law.std
    close = {"rtol": 1e-8, "atol": atol}
    assert_allclose(law.shortfall_contributions(level), tail, **close)
    assert_allclose(law.quantile_contributions(level), by_name[:, point] / pmf[point], **close)
    assert_allclose(law.std_contributions(), spread, **close)


@pytest.mark.parametrize("layout", ["two", "sectors", "common"])
@pytest.mark.parametrize("seed", range(3))
def test_several_factors_match_the_sum_over_all_sets_of_survivors(seed, layout):
    own, book = random_book(seed, layout)
    pmf, by_name = enumerated(own, book, 2)
    law = book.loss_distribution(2, 1)
    assert law.pmf.min() >= 0
    assert distance(law, pmf) <= law.error_bound + 1e-13 < 1e-10
    assert_contributions(law, pmf, by_name, 0.95, 1e-10)


@pytest.mark.parametrize("factor", FACTORS, ids=lambda model: type(model).__name__)
def test_the_rule_of_any_factor_matches_the_table_of_positive_terms(factor):
    random = np.random.default_rng(5)
    names, loadings = cir_names(40), random.uniform(0.5, 1.5, 40)
    exposure = random.integers(1, 5, 40)
    # A second factor with no hazard changes nothing but the route.
    table, rule = (
        dsp.Portfolio(names, exposure=exposure, factors=factors).loss_distribution(
            5, 1, events="first"
        )
        for factors in ([(factor, loadings)], [(dsp.Poisson(0), 1), (factor, loadings)])
    )
    assert distance(rule, table.pmf) <= rule.error_bound < 1e-11


@pytest.mark.parametrize("exposure", [1, 0.75])
def test_a_large_book_under_a_factor_of_rare_jumps_is_a_mixture_of_binomials(exposure):
    factor = dsp.LevyHazard(dsp.levy.Atoms([0.15], [0.3]))
    book = dsp.Portfolio(dsp.Poisson(np.full(1000, 0.01)), exposure=exposure, factors=[(factor, 1)])
    law = book.loss_distribution(1, 1, events="first")
    jumps = np.arange(20)[:, None]
    given = stats.binom(1000, -exposure * np.expm1(-0.01 - 0.15 * jumps)).pmf(np.arange(1001))
    assert distance(law, stats.poisson(0.3).pmf(jumps.T)[0] @ given) <= law.error_bound < 1e-10
    assert_allclose(law.shortfall_contributions(0.99), law.expected_shortfall(0.99) / 1000, 1e-9)


def test_a_large_book_without_factors_has_the_product_transform():
    rates, exposure = np.array([0.001, 0.1, 0.7, 5]), np.array([40, 7.5, 3, 11])
    book = dsp.Portfolio(dsp.Poisson(rates.repeat(20_000)), exposure=exposure.repeat(20_000))
    law = book.loss_distribution(1, 1, events="first")
    # Both are near 0 where the transform counts, and keep their digits there.
    angles = -2j * np.pi * np.arange(2**18 + 1) / 2**19
    whole, up = np.divmod(exposure[:, None], 1)
    change = (1 - up) * np.expm1(whole * angles) + up * np.expm1((whole + 1) * angles)
    exponent = 20_000 * special.log1p(-np.expm1(-rates[:, None]) * change).sum(0)
    assert distance(law, np.fft.irfft(np.exp(exponent))) <= law.error_bound < 1e-10


def test_a_book_of_5000_loans_has_its_reference_figures():
    i = np.arange(5000)
    hazard = 0.0005 * 2.0 ** (i % 7)
    factors = [(dsp.Sato(2, 2, 0, 1), 0.7 * hazard)]
    book = dsp.Portfolio(dsp.Poisson(0.3 * hazard), exposure=1 + i % 11, factors=factors)
    law = book.loss_distribution(1, 1, events="first")
    figures = [law.mean, law.quantile(0.999), law.expected_shortfall(0.999)]
    assert_allclose(figures, [268.1983544669524, 954, 1053.860187167346], rtol=1e-9)
    expected = [0.001910220313115168, 0.12908229676409547, 1.3701024823789334]
    assert_allclose(law.shortfall_contributions(0.999)[[0, 73, 76]], expected, rtol=1e-7)


def test_pools_and_loans_that_share_a_factor_match_quadrature_over_it():
    rates, loadings = np.array([0.1, 0.02, 2, 0.5]), np.array([0.3, 0.1, 1.5, 0.4])
    exposure, once = np.array([10, 4.5, 1, 2.25]), np.array([True, True, False, False])
    book = dsp.Portfolio(
        dsp.Poisson(rates),
        exposure=exposure,
        factors=[(gamma_factor(0.25), loadings)],
        events=np.where(once, "first", "all"),
    )
    z = np.exp(-2j * np.pi * np.arange(129) / 256)
    cost, whole = cost_transform(exposure, z), np.floor(exposure)[:, None]
    weighted_cost = whole * cost + (exposure[:, None] - whole) * z ** (whole + 1)
    transform, by_name = 0, 0
    for node, weight in zip(*special.roots_genlaguerre(150, 3), strict=True):
        hazard = (rates + loadings * node / 4)[:, None]
        lost = -np.expm1(-hazard)
        each = np.where(once[:, None], 1 + lost * (cost - 1), np.exp(hazard * (cost - 1)))
        others = np.array([np.delete(each, i, 0).prod(0) for i in range(4)])
        transform += weight / 6 * each.prod(0)
        by_name += (
            weight / 6 * others * weighted_cost * np.where(once[:, None], lost, hazard * each)
        )
    law = book.loss_distribution(1, 1)
    assert distance(law, np.fft.irfft(transform)) < 1e-12
    assert_contributions(law, np.fft.irfft(transform), np.fft.irfft(by_name), 0.99, 1e-11)


def sector_book(size=900):
    random = np.random.default_rng(6)
    sectors = [
        (gamma_factor(v), 0.01 * (np.arange(size) % 2 == i)) for i, v in enumerate([0.2, 0.5])
    ]
    return dsp.Portfolio(
        cir_names(size), exposure=random.integers(1, 4, size), factors=sectors, events="first"
    )


def test_a_common_factor_above_sectors_matches_simulation():
    sectors = sector_book(150)
    factors = [*sectors.factors, (dsp.CIR(0.3, 0.02, 0.2, 0.02), 1)]
    book = dsp.Portfolio(cir_names(150), exposure=sectors.exposure, factors=factors, events="first")
    law, paths = book.loss_distribution(1, 1), book.simulate(1, 40_000, seed=1)
    for exact, (value, error) in [
        (law.mean, paths.mean),
        (law.expected_shortfall(0.95), paths.expected_shortfall(0.95)),
    ]:
        assert abs(value - exact) < 4 * error


def test_threads_change_no_bit_and_a_pickle_keeps_the_contributions():
    one, three = (sector_book().loss_distribution(1, 1, threads=threads) for threads in (1, 3))
    assert_array_equal(one.pmf, three.pmf)
    stored = pickle.loads(pickle.dumps(three))
    assert_array_equal(one.shortfall_contributions(0.99), stored.shortfall_contributions(0.99))


def test_progress_rises_to_the_end_and_an_interrupt_passes_through():
    heard = []
    with reporting_to(heard.append):
        sector_book().loss_distribution(1, 1, threads=1)
    assert heard == sorted(heard)
    assert heard[0] < 0.1
    assert heard[-1] == pytest.approx(1)

    def interrupt(_):
        raise KeyboardInterrupt

    with reporting_to(interrupt), pytest.raises(KeyboardInterrupt):
        sector_book().loss_distribution(1, 1, threads=2)


@pytest.mark.parametrize(
    "factor",
    [
        dsp.LevyHazard(dsp.levy.Density(lambda z: 0.015 * z**-2.5, (1, np.inf))),
        dsp.LevyHazard(dsp.levy.Atoms([1], [0.01]), lambda s, z: np.inf),
        dsp.CumulantHazard(lambda u, t, T: np.log(0.9 * np.exp(0.05j * u) + 0.1 * np.exp(2j * u))),
    ],
    ids=["infinite variance", "infinite jumps", "two regimes"],
)
@pytest.mark.parametrize("beside", [[], [(gamma_factor(1), 0.1)]], ids=["table", "rule"])
def test_a_factor_may_have_any_tail_and_need_not_be_infinitely_divisible(factor, beside):
    own = dsp.Poisson([0.01, 0.02, 0.3])
    book = dsp.Portfolio(own, exposure=[1, 2, 4], factors=[(factor, [1, 0.8, 1.2]), *beside])
    law = book.loss_distribution(5, 1, events="first")
    assert distance(law, enumerated(own, book, 5)[0]) < 1e-10


def test_an_infinite_jump_takes_a_whole_book_however_small_a_loading():
    ruin = dsp.LevyHazard(dsp.levy.Atoms([1], [0.01]), lambda s, z: np.inf)
    own = dsp.Poisson([0.01, 0.02, 0.3])
    book = dsp.Portfolio(own, exposure=[1, 2, 4], factors=[(ruin + FACTORS[1], [1, 1, 1e-9])])
    law = book.loss_distribution(5, 1, events="first")
    assert distance(law, enumerated(own, book, 5)[0]) <= law.error_bound + 1e-14 < 1e-10


def test_a_lattice_that_is_too_long_is_refused_before_any_law_is_computed():
    exposure = 20_000 + np.arange(2000)
    book = dsp.Portfolio(cir_names(2000), exposure=exposure, factors=[(gamma_factor(1), 0.05)])
    heard = []
    with reporting_to(heard.append), pytest.raises(ValueError, match="give a larger unit"):
        book.loss_distribution(1, 1, events="first")
    assert not heard


@pytest.mark.parametrize(
    ("size", "factors", "cause"),
    [
        (3, [(gamma_factor(1), 0.1)] * 3, "one factor at most, beside one that is common"),
        (3, [(gamma_factor(1), 1 - np.eye(3)[i]) for i in range(3)], "one factor at most"),
        (3, [(dsp.CMY(1, 1e-7, 0), [1, 1, 1e-7])], "over 4,000,000 events"),
        (100_000, [(gamma_factor(1), 0.1)] * 2, "about .* hours"),
    ],
)
def test_a_book_out_of_reach_is_sent_to_the_simulation(size, factors, cause):
    book = dsp.Portfolio(
        dsp.Poisson(np.full(size, 0.01)), exposure=1 + np.arange(size) % 40, factors=factors
    )
    with pytest.raises(ValueError, match=f"{cause}.*simulate"):
        book.loss_distribution(1, 1, events="first")


def test_an_error_names_the_factor_or_the_row_at_fault():
    diverging = dsp.LevyHazard(dsp.levy.Density(lambda z: z**-2.5))
    own = dsp.Poisson([0.01, 0.02])
    with pytest.raises(dsp.ConvergenceError, match="factor 1"):
        dsp.Portfolio(
            own, factors=[(own[0], 1), (diverging, 1)], events="first"
        ).count_distribution(1)
    with pytest.raises(dsp.ConvergenceError, match="entry 2"):
        dsp.Portfolio([own, diverging], events="first").count_distribution(1)


def test_a_law_is_pickled_even_if_its_models_cannot_be():
    factor = dsp.LevyHazard(dsp.levy.Atoms([1], [0.1]), lambda s, z: z)
    book = dsp.Portfolio(dsp.Poisson([0.01, 0.02]), factors=[(factor, 1)], events="first")
    law = book.count_distribution(1)
    stored = pickle.loads(pickle.dumps(law))
    assert_array_equal(stored.pmf, law.pmf)
    with pytest.raises(ValueError, match="pickled without its models"):
        stored.std_contributions()
