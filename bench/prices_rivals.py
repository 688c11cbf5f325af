"""Calibration with SciPy and bootstrapping with QuantLib, each as one would write it for speed."""

import numpy as np
import QuantLib as ql
from scipy.optimize import least_squares


def cir_log_survival(t, speed, mean, vol, intensity):
    root = np.sqrt(speed**2 + 2 * vol**2)
    excess = 2 * vol**2 / (root + speed)  # root - speed
    lost = -np.expm1(-root * t)
    shrink = excess * lost / (2 * root)
    level = 2 * speed * mean / vol**2 * (excess * t / 2 + np.log1p(-shrink))
    return -level - intensity * lost / (root * (1 - shrink))


def gamma_ou_log_survival(t, speed, a, b, intensity):
    response = -np.expm1(-speed * t) / speed
    return -intensity * response - speed * a * (t - b * np.log1p(response / b)) / (1 + speed * b)


def inverse_gaussian_ou_log_survival(t, speed, a, b, intensity):
    response = -np.expm1(-speed * t) / speed
    w = 2 / (b * b * speed)
    u, v = np.sqrt(1 + w * speed * response), np.sqrt(1 + w)
    jumps = (np.log1p((u - 1) / (v + 1)) + speed * t / 2) / v - speed * response / (1 + u)
    return -intensity * response - 2 * a / (b * speed) * jumps


# The log survival, the bounds (dspfast's, but clear of 0), and three starts for a flat hazard h.
MODELS = {
    "CIR": (
        cir_log_survival,
        ([1e-4, 1e-8, 1e-5, 1e-8], [25, 500, 2, 500]),
        lambda h: [(0.05, 5 * h, 0.05, h / 3), (0.3, 2 * h, 0.15, h / 2), (1, h, 0.5, h)],
    ),
    "GammaOU": (
        gamma_ou_log_survival,
        ([1e-4, 1e-8, 0.01, 1e-8], [25, 1e5, 1000, 500]),
        lambda h: [(0.05, 500 * h, 100, h / 3), (0.3, 40 * h, 20, h / 2), (1, 2 * h, 2, h)],
    ),
    "InverseGaussianOU": (
        inverse_gaussian_ou_log_survival,
        ([1e-4, 1e-8, 0.01, 1e-8], [25, 1e5, 1000, 500]),
        lambda h: [(0.05, 250 * h, 50, h / 3), (0.3, 20 * h, 10, h / 2), (1, 2 * h, 2, h)],
    ),
}


def leg_matrices(maturities, rate):
    """Times, and the matrices that turn the default probabilities there into both legs.

    Two Gauss nodes a quarter, for maturities that are whole quarters.
    """
    x, w = np.polynomial.legendre.leggauss(2)
    accrued = np.tile((x + 1) / 8, round(4 * maturities.max()))
    nodes = accrued + np.arange(accrued.size) // 2 / 4
    weights = np.resize(w / 8, nodes.size) * np.exp(-rate * nodes) * (nodes < maturities[:, None])
    protection = np.hstack([rate * weights, np.diag(np.exp(-rate * maturities))])
    annuity = np.hstack([weights * (1 - rate * accrued), np.zeros((maturities.size,) * 2)])
    return np.concatenate([nodes, maturities]), protection, annuity


def scipy_rmse(model, maturities, spreads, rate, recoveries):
    """The least error that three starts reach for each name. The search is in the logarithms of
    the parameters, where it is both faster and closer than in the parameters themselves."""
    log_survival, bounds, starts = MODELS[model]
    times, protection, annuity = leg_matrices(maturities, rate)
    riskless = annuity.sum(axis=1)
    bounds = np.log(bounds)

    def errors_in_bp(logarithms, quotes, quoted, loss):
        default = -np.expm1(log_survival(times, *np.exp(logarithms)))
        fitted = loss * (protection @ default) / (riskless - annuity @ default)
        return 1e4 * (fitted - quotes)[quoted]

    rmse = []
    for quotes, recovery in zip(spreads, recoveries, strict=True):
        data = (quotes, ~np.isnan(quotes), 1 - recovery)
        cost = min(
            least_squares(
                errors_in_bp, np.clip(np.log(start), *bounds), bounds=bounds, args=data
            ).cost
            for start in starts(np.nanmean(quotes) / (1 - recovery))
        )
        rmse.append(1e-4 * np.sqrt(2 * cost / data[1].sum()))
    return np.array(rmse)


def quantlib_curves(maturities, spreads, rate, recoveries):
    """Each name's hazard nodes, with the midpoint engine, which is QuantLib's fastest."""
    today = ql.Date(15, 1, 2025)
    ql.Settings.instance().evaluationDate = today
    days = ql.Thirty360(ql.Thirty360.BondBasis)
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))
    tenors = [ql.Period(round(12 * maturity), ql.Months) for maturity in maturities]
    conventions = (0, ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Backward)
    curves = []
    for quotes, recovery in zip(spreads.tolist(), recoveries.tolist(), strict=True):
        helpers = [
            ql.SpreadCdsHelper(quote, tenor, *conventions, days, recovery, discount)
            for quote, tenor in zip(quotes, tenors, strict=True)
            if not np.isnan(quote)
        ]
        curves.append(ql.PiecewiseFlatHazardRate(today, helpers, days).nodes())
    return curves
