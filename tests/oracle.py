"""The law of the count in mpmath: textbook closed forms, plain series arithmetic, enough digits.

Nothing here is arranged for stability. The precision is raised until two runs agree.
"""

import itertools

from mpmath import mp

from dspfast._models.parametric import PARAMETRIC


class Series:
    """A truncated power series in z."""

    def __init__(self, terms):
        self.terms = list(terms)

    def _lift(self, other):
        if isinstance(other, Series):
            return other.terms
        return [mp.mpf(other)] + [mp.zero] * (len(self.terms) - 1)

    def __add__(self, other):
        return Series(a + b for a, b in zip(self.terms, self._lift(other), strict=True))

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    def __mul__(self, other):
        if not isinstance(other, Series):
            return Series(a * other for a in self.terms)
        return Series(mp.fdot(self.terms, other.terms[k::-1]) for k in range(len(self.terms)))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other):
        if not isinstance(other, Series):
            return self * (1 / mp.mpf(other))
        result = []
        for a in self.terms:
            result.append((a - mp.fdot(other.terms[1:], result[::-1])) / other.terms[0])
        return Series(result)

    def _slope(self):
        return Series(k * a for k, a in enumerate(self.terms))

    def log(self):
        slope = (self._slope() / self).terms
        return Series([mp.log(self.terms[0])] + [a / k for k, a in enumerate(slope) if k])

    def exp(self):
        slope, result = self._slope().terms[1:], [mp.exp(self.terms[0])]
        for k in range(1, len(self.terms)):
            result.append(mp.fdot(slope, result[::-1]) / k)
        return Series(result)

    def __pow__(self, power):
        """For a linear series."""
        ratio, result = self.terms[1] / self.terms[0], [self.terms[0] ** power]
        for k in range(1, len(self.terms)):
            result.append(result[-1] * ratio * (power - k + 1) / k)
        return Series(result)


def _response(speed, h):
    return -mp.expm1(-speed * h) / speed if speed else h


def poisson(s, t, T, rate):
    return s * (-rate * (T - t))


def cir(s, t, T, speed, mean, vol, intensity):
    h = T - t
    if vol == 0:
        return s * -(mean * h + (intensity - mean) * _response(speed, h))
    g = (speed**2 + 2 * vol**2 * s) ** mp.mpf(0.5)
    E = (g * -h).exp()
    divisor = g + speed + (g - speed) * E
    A = ((2 * g / divisor).log() + (speed - g) * (h / 2)) * (2 * speed * mean / vol**2)
    return A - intensity * 2 * s * (1 - E) / divisor


def jump_cir(s, t, T, speed, mean, vol, intensity, jump_rate, jump_mean):
    h = T - t
    vol = vol or mp.mpf(10) ** (-mp.dps // 8)  # the limit, to a quarter of the digits
    g = (speed**2 + 2 * vol**2 * s) ** mp.mpf(0.5)
    E, shifted = (g * -h).exp(), speed + 2 * jump_mean * s
    logarithm = (2 * g / (g + shifted + (g - shifted) * E)).log() + (shifted - g) * (h / 2)
    divisor = vol**2 - 2 * speed * jump_mean - 2 * jump_mean**2 * s
    jumps = logarithm / divisor * (2 * jump_rate * jump_mean)
    return cir(s, t, T, speed, mean, vol, intensity) + jumps


def gamma_ou(s, t, T, speed, a, b, intensity):
    e = _response(speed, T - t)
    jumps = (b * (1 + s * (e / b)).log() - s * (T - t)) / (s + speed * b) * (speed * a)
    return jumps - s * (intensity * e)


def shot_noise(s, t, T, speed, jump_rate, jump_mean, intensity):
    e, size = _response(speed, T - t), s * jump_mean
    jumps = ((1 + size * e).log() - size * (T - t)) / (size + speed) * jump_rate
    return jumps - s * (intensity * e)


def inverse_gaussian_ou(s, t, T, speed, a, b, intensity):
    e = _response(speed, T - t)
    if speed == 0:
        return s * (-intensity * e)
    w = s * (2 / (b * b * speed))
    u, v = (1 + w * (speed * e)) ** mp.mpf(0.5), (1 + w) ** mp.mpf(0.5)
    bracket = (1 - u) / w + (((v + u) / (v + 1)).log() + speed * (T - t) / 2) / v
    return s * (-intensity * e) - s * bracket * (2 * a / (b * speed))


def _tempered_stable(s, C, M, Y):
    if Y == 0:
        return (1 + s / M).log() * -C
    return ((M + s) ** Y - M**Y) * (C * mp.gamma(-Y))


def cmy(s, t, T, C, M, Y, scale=1, drift=0):
    return (_tempered_stable(s * scale, C, M, Y) - s * drift) * (T - t)


def sato(s, t, T, C, M, Y, exponent):
    upper, lower = (_tempered_stable(s * time**exponent, C, M, Y) for time in (T, t))
    return upper - lower


EXPONENTS = {
    "Poisson": poisson,
    "CIR": cir,
    "JumpCIR": jump_cir,
    "GammaOU": gamma_ou,
    "InverseGaussianOU": inverse_gaussian_ou,
    "CMY": cmy,
    "Sato": sato,
    "ShotNoise": shot_noise,
}


def models():
    """The names of the package's closed-form models, each of which must have its exponent here."""
    if missing := PARAMETRIC.keys() - EXPONENTS.keys():
        raise LookupError(f"no oracle for {sorted(missing)}")
    return [name for name in EXPONENTS if name in PARAMETRIC]


def converged(compute, digits=50):
    """`compute()`, a list of non-zero numbers, once more digits no longer change it."""
    previous = None
    while digits < 100_000:
        with mp.workdps(digits):
            values = compute()
            if previous and all(
                a != 0 and abs(a - b) < 1e-20 * abs(a)
                for a, b in zip(values, previous, strict=True)
            ):
                return values
        digits = digits + 25 if previous is None else digits * 2
        previous = values
    raise ArithmeticError("mpmath did not converge")


def exponent(model, parameters, T, order, t=0.0):
    """K(z) at the working precision."""
    s = Series([mp.one, -mp.one] + [mp.zero] * (order - 1))
    return EXPONENTS[model](s, *map(mp.mpf, (t, T, *parameters)))


def law(model, parameters, T, order, t=0.0):
    """Entries 0 .. order of the pmf, of P(N <= k) and of P(N > k). The hazard must not be 0."""

    def compute():
        pmf = exponent(model, parameters, T, order, t).exp().terms[: order + 1]
        survival = list(itertools.accumulate(pmf))
        # The floor ends the search for digits at values that no double can hold.
        return pmf + survival + [1 - value + mp.mpf("1e-330") for value in survival]

    values = converged(compute)
    size = order + 1
    return {
        "pmf": values[:size],
        "survival": values[size : 2 * size],
        "default_probability": values[2 * size :],
    }


def density(model, parameters, T, order, t=0.0):
    """The densities of tau_1 .. tau_(order+1), by a central difference."""

    def survival(time):
        pmf = exponent(model, parameters, time, order, t).exp().terms[: order + 1]
        return itertools.accumulate(pmf)

    def compute():
        step = (mp.mpf(T) - t) * mp.mpf(10) ** (-mp.dps // 3)
        pairs = zip(survival(T - step), survival(T + step), strict=True)
        return [(a - b) / (2 * step) for a, b in pairs]

    return converged(compute)
