"""Swaps and bonds summed cash flow by cash flow, from the density of the event and its atoms.

dspfast integrates the distribution function by parts instead, so the two share no step.
"""

import math
from itertools import pairwise

import numpy as np

import dspfast as dsp

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


def discount(rate, time):
    if not isinstance(rate, dsp.Steps):
        return np.exp(-rate * np.asarray(time))
    starts = np.array([0, *rate.times[:-1]])
    spent = np.clip(np.asarray(time)[..., None] - starts, 0, np.diff(starts, append=np.inf))
    return np.exp(-spent @ rate.values)


def payment_dates(maturity, frequency):
    """0 and the dates after it."""
    count = math.ceil(round(maturity * frequency, 9))
    return np.array([0, *(round(maturity - k / frequency, 13) for k in reversed(range(count)))])


def flows(model, maturity, rate, frequency, n=1, breaks=()):
    """The values of 1 at the event, of the premium accrued by then, and of the premiums paid."""
    dates = payment_dates(maturity, frequency)
    bends = [*breaks, *(rate.times if isinstance(rate, dsp.Steps) else ())]
    near_zero = maturity * 0.5 ** np.arange(1, 200)  # for a singular or very steep density
    cuts = np.unique([*dates, *near_zero, *(t for t in bends if t < maturity)])
    half = np.diff(cuts)[:, None] / 2
    times = (cuts[:-1, None] + half * (1 + NODES)).ravel()
    masses = (half * WEIGHTS).ravel() * model.density(times, n)
    for date in (t for t in breaks if 0 < t <= maturity):
        before, after = model.default_probability([np.nextafter(date, 0), date], n)
        times, masses = np.append(times, date), np.append(masses, after - before)
    worth = masses * discount(rate, times)
    accrued = times - dates[np.searchsorted(dates, times).clip(1, dates.size - 1) - 1]
    paid = sum((b - a) * discount(rate, b) * model.survival(b, n) for a, b in pairwise(dates))
    return worth.sum(), (worth * accrued).sum(), paid


def legs(model, maturity, rate, frequency=4, n=1, breaks=()):
    protection, accrued, paid = flows(model, maturity, rate, frequency, n, breaks)
    return protection, accrued + paid
