"""Default probabilities by routes that share nothing with the library's."""

import numpy as np
from scipy import integrate, special, stats


def gamma_tail_value(shape, decay, level):
    """E[exp(level - G); G > level] for a gamma variable G, and a level of either sign."""
    with np.errstate(divide="ignore"):
        tail = np.log(special.gammaincc(shape, (decay + 1) * np.maximum(level, 0)))
    return np.exp(level - shape * np.log1p(1 / decay) + tail)


def passes_barrier(shape, decay, level):
    """E[max(1 - exp(level - G), 0)]."""
    beyond = special.gammaincc(shape, decay * np.maximum(level, 0))
    return beyond - gamma_tail_value(shape, decay, level)


def drifted_gamma(model, h, x):
    """The end value is the minimum unless the drift is positive; then Takacs' formula holds."""
    decay = model.mean_rate / model.variance_rate
    a, c = model.mean_rate * decay, model.drift
    direct = passes_barrier(a * h, decay, x + c * h)
    if c <= 0:
        return direct

    def returning(s, rest):
        level = decay * c * rest
        stays = c * special.gammainc(a * rest, level)
        stays -= a / decay * special.gammainc(a * rest + 1, level)
        return gamma_tail_value(a * s, decay, x + c * s) * stays

    def folded(s):
        return returning(s, h - s) + returning(h - s, s)

    ends = h / 2 * np.append(0, np.geomspace(1e-6, 1, 25))
    parts = integrate.tanhsinh(folded, ends[:-1], ends[1:], atol=1e-15, rtol=1e-13, minlevel=3)
    return direct + parts.integral.sum()


def falling_compound_poisson(model, h, x):
    """With no way up, the fall is a Poisson mixture of gamma variables."""
    mean, level = model.down_rate * h, x + model.drift * h
    counts = np.arange(1, mean + 12 * np.sqrt(mean) + 30)
    mixed = stats.poisson.pmf(counts, mean) @ passes_barrier(counts, model.down_decay, level)
    return mixed - np.exp(-mean) * np.expm1(min(level, 0))


def compound_poisson(model, h, x, terms=4000):
    """A long Fourier series of the rational transform, along a vertical line.

    On the kink its error is a series in 1 / terms, which is extrapolated away.
    """
    w = np.polynomial.Polynomial([0, 1])
    drift = model.drift or 1e-12 / h  # keeps the degree at three
    down, up = model.down_decay + w, model.up_decay - w
    jumps = w * (model.down_rate * up - model.up_rate * down) - drift * w * down * up
    k = np.arange(terms)
    q = (13 + 1j * np.pi * k) / (2 * h)
    cubics = jumps.coef + np.outer(q, np.append((down * up).coef, 0))
    companions = np.zeros((terms, 3, 3), complex)
    companions[:, [1, 2], [0, 1]] = 1
    companions[:, :, 2] = -cubics[:, :3] / cubics[:, 3:]
    rates = -np.sort_complex(np.linalg.eigvals(companions))[:, : 1 + (model.drift < 0)]
    # The fall to the minimum is a mixture of exponentials with these rates.
    weights = 1 - rates / model.down_decay
    if model.drift < 0:
        weights /= 1 - rates / rates[:, ::-1]
    transform = (weights * np.exp(-rates * x) / (1 + rates)).sum(axis=1) / q
    series = (transform * np.exp(6.5) * 1j ** (k % 4)).real * np.where(k, 1, 0.5) / (2 * h)
    sums = [series @ special.erfc(5.5 * (2 * k / n - 1)) / 2 for n in terms / 2 ** np.arange(4)]
    if abs(x + model.drift * h) > 1e-14:
        return sums[0]
    return np.polynomial.polynomial.polyfit(2 ** np.arange(4), sums, 3)[0]


def variance_gamma_exponent(model, w):
    return (
        model.drift * w
        - np.log(1 - model.nu * w * (model.theta + model.sigma**2 * w / 2)) / model.nu
    )


def vertical_inversion(exponent, h, x, terms=60, step=0.03):
    """The Wiener-Hopf factor by Cauchy's integral, and two filtered Fourier series."""
    k = np.arange(-terms, terms + 1)
    nodes = (11.5 + 1j * np.pi * k) / 2
    weights = np.exp(nodes) * special.erfc(4.5 * (2 * np.abs(k) / terms - 1)) / 8
    q = nodes[terms:] / h
    z = np.append(1, nodes / x if x else [])
    half = int((25 + np.log(max(np.abs(q).max(), np.abs(z).max()))) / step)
    y = (np.arange(-half, half) + 0.5)[:, None] * step
    w = 1j * np.sinh(y)
    kernel = z * np.cosh(y) / (w * (z - w)) * step / (2 * np.pi)
    fallen = -np.expm1(-np.log(1 - exponent(w) / q).T @ kernel)
    transform = fallen[:, 0]
    if x:
        transform = ((fallen[:, :1] - fallen[:, 1:] / z[1:]) / (z[1:] - 1)) @ weights / x
    series = (weights[terms:] * transform / q).real / h
    return 2 * series.sum() - series[0]


def mean_fall_of_variance_gamma(model, h):
    """E[-min X] = int_0^h E[max(-X_s, 0)] / s ds, by Spitzer's identity."""

    def expected_loss(s):
        clock = stats.gamma(s / model.nu, scale=model.nu)

        def loss_given(chance):
            time = np.maximum(clock.isf(chance), 1e-200)
            mean, spread = model.drift * s + model.theta * time, model.sigma * np.sqrt(time)
            ratio = mean / spread
            return spread * stats.norm.pdf(ratio) - mean * special.ndtr(-ratio)

        ends = np.append(0, np.geomspace(1e-13, 1, 27))
        return integrate.tanhsinh(loss_given, ends[:-1], ends[1:], atol=1e-13 * s).integral.sum()

    u, weights = special.roots_sh_legendre(32)
    return sum(
        4 * weight * expected_loss(h * v**4) / v for v, weight in zip(u, weights, strict=True)
    )
