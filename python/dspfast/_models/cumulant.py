"""The hazard that is known by its cumulant function alone."""

from __future__ import annotations

from .. import _core
from .._base.functions import require_callable
from .._numerics.cumulant_function import CumulantFunction, Psi
from .model import Model
from .terms import Term, TermRequest, not_a_levy_hazard


class CumulantHazard(Model):
    """A hazard that is known by its cumulant function alone.

    Parameters
    ----------
    psi : function
        `psi(u, t, T) = log E[exp(i u (Lambda_T - Lambda_t))]`, for a complex array `u` and two
        times in years. It must be analytic for `|u - i| < 1`.

    Notes
    -----
    Probabilities come to an absolute accuracy of `rtol / 100`, so tiny ones have no right digits.

    Examples
    --------
    >>> gamma = dsp.CumulantHazard(lambda u, t, T: -2 * (T - t) * np.log(1 - 1j * u))
    >>> gamma.pmf(1, [0, 1, 2]).round(6)
    array([0.25  , 0.25  , 0.1875])
    """

    psi: Psi

    def __init__(self, psi: Psi) -> None:
        require_callable("psi", psi)
        super().__init__(psi=psi)

    def _terms(self, request: TermRequest) -> list[Term]:
        if request.method == "malliavin":
            raise not_a_levy_hazard("CumulantHazard")
        psi = CumulantFunction(self.psi, request.rtol)
        return [_core.levy.cumulant(psi.coefficients, psi.slopes, psi.moments, request.weights)]
