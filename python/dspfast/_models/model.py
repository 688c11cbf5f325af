"""The questions that every hazard model answers, and sums and multiples of models."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Answer, Floats, Integers, column, float_if_scalar, rows
from .._base.batch import Batch, shown
from .._base.checks import NON_NEGATIVE, as_integer, as_integers, common_shape, warn_of_labels
from .._base.functions import holds_function
from .._base.limits import HIGHEST_ORDER, new_result
from .._base.steps import as_curve
from .._simulation import Simulation, simulate
from ..levy import Integral
from .question import Options, Quantity, Question, plain_scalars
from .terms import DEFAULT_RTOL, Method, Term, TermRequest, added


class Model(Batch):
    """The hazard of a Cox process, for one name or an array of them.

    `tau_n` is the time of the n-th jump, so `tau_1` is the default, and `N_T` is the number of
    jumps up to `T`. Time is in years. Any parameter may hold one value a name, and `shape` is the
    shape that they broadcast to. A model cannot be changed. It is indexed like an array, `a + b` is
    the sum of independent hazards, and `weight * model` scales one.

    Examples
    --------
    >>> book = dsp.Poisson([0.01, 0.02]) + 0.5 * dsp.CMY(C=0.1, M=5, Y=0)
    >>> book.shape, book[1].shape
    ((2,), ())
    """

    # The fields that may also be `Steps` or a function of time.
    _curve_fields: ClassVar[frozenset[str]] = frozenset()
    # The hazards of disjoint periods are independent.
    _independent_increments = False
    _usual_term: Term | None = None

    # fmt: off
    def survival(
        self, T: ArrayLike, n: ArrayLike = 1, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`P(tau_n > T)`: the chance of fewer than `n` jumps by `T`.

        Parameters
        ----------
        T : array_like
            Horizons in years, none before `t`.
        n : array_like of int
            Which jump, from 1.
        t : array_like
            The valuation time, which may differ by name. A model's `intensity` is its value then.
        count : array_like of int
            The number of jumps that each name was seen to have by `t`.
        hazard : array_like, optional
            Each name's hazard up to `t`, if that is known and the count is not.
        alive : bool
            With `hazard`, also condition on `tau_n > t`. Only for questions that have an `n`.
        per_name : bool
            The leading axes of `T` are the names': each has its own horizons.
        method : {"auto", "bell", "malliavin"}
            "malliavin" integrates a Levy hazard over time and size even if it has a closed form.
        rtol : float
            The relative tolerance of any quadrature.
        threads : int, optional
            At most this many. By default `DSPFAST_NUM_THREADS`, else all of this process's CPUs.
        out : ndarray, optional
            A float64 array of the answer's shape to fill and return.

        Returns
        -------
        ndarray or float
            Of shape `model.shape + shape(T) + shape(n)`; a float if that is `()`.

        Examples
        --------
        >>> dsp.Poisson(0.02).survival([1, 5], n=[1, 2]).round(6)
        array([[0.980199, 0.999803],
               [0.904837, 0.995321]])
        """
        return self._ask_of_jump(Quantity.survival, T, n, locals())

    def default_probability(
        self, T: ArrayLike, n: ArrayLike = 1, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`P(tau_n <= T)`, the PD, which keeps its relative accuracy when it is tiny.

        The parameters and the shape of the result are those of `survival`.

        Examples
        --------
        >>> print(f"{dsp.Poisson(0.02).default_probability(1, n=20):.6e}")
        4.228664e-53
        """
        return self._ask_of_jump(Quantity.default_probability, T, n, locals())

    def density(
        self, T: ArrayLike, n: ArrayLike = 1, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """The density of `tau_n` at `T`, per year. Atoms on risky dates are left out.

        The parameters and the shape of the result are those of `survival`.

        Examples
        --------
        >>> dsp.Poisson(0.02).density([0, 5]).round(6)
        array([0.02    , 0.018097])
        """
        return self._ask_of_jump(Quantity.density, T, n, locals())

    def pmf(
        self, T: ArrayLike, k: ArrayLike, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`P(N_T = k)`: the chance of exactly `k` jumps by `T`.

        The parameters are those of `survival`, with the counts `k`, from 0, in place of `n`.

        Examples
        --------
        >>> dsp.Poisson(0.2).pmf(5, [0, 1, 2]).round(6)
        array([0.367879, 0.367879, 0.18394 ])
        """
        return self._ask_of_count(Quantity.pmf, T, k, locals())

    def logpmf(
        self, T: ArrayLike, k: ArrayLike, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`log P(N_T = k)`, also where `pmf`, whose parameters it takes, underflows.

        Examples
        --------
        >>> round(dsp.Poisson(0.2).logpmf(5, 1000), 4)
        -5913.1282
        """
        return self._ask_of_count(Quantity.logpmf, T, k, locals())

    def count_mean(
        self, T: ArrayLike, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`E[N_T]`, the expected number of jumps by `T`. The keywords are those of `survival`.

        Examples
        --------
        >>> dsp.Poisson(0.5).count_mean([1, 5])
        array([0.5, 2.5])
        """
        question = self._count_question(T, np.array(0), locals())
        seen, question.count = question.count, None
        result = self._fill(Quantity.moments, question)
        if seen is not None:
            result += seen.reshape(seen.shape + (1,) * len(question.horizon_shape))
        return question.deliver(result)

    def count_variance(
        self, T: ArrayLike, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`Var[N_T]`. The keywords are those of `survival`.

        Examples
        --------
        >>> round(dsp.CMY(C=2, M=1, Y=0).count_variance(1), 6)
        4.0
        """
        return self._ask_of_increment(Quantity.moments, T, np.array(1), locals())

    def tilted_cumulants(
        self, T: ArrayLike, order: int, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`kappa_0 .. kappa_order` along a last axis: the arguments of the Bell polynomials.

        `P(N_T - N_t = k) = exp(kappa_0) B_k(kappa_1 .. kappa_k) / k!`. With `hazard` they are those
        of `N_T`. They grow like `k!`, and OverflowError is raised once one exceeds float64. The
        keywords are those of `survival`.

        Examples
        --------
        >>> dsp.CMY(C=2, M=1, Y=0).tilted_cumulants(1, order=3).round(6)
        array([-1.386294,  1.      ,  0.5     ,  0.5     ])
        """
        return self._ask_of_increment(Quantity.cumulants, T, _up_to(order), locals())

    def tilted_moments(
        self, T: ArrayLike, order: int, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Answer:
        """`m_0 .. m_order` of the Malliavin recursion along a last axis, for Levy hazards.

        `m_r = E[exp(-X) X**r]`, where `X` is the hazard over `(t, T]` less its mean. Neither the
        drift nor the past enters. They always come from integrals over time and jump size. The
        keywords are those of `survival`.

        Examples
        --------
        >>> dsp.CMY(C=2, M=1, Y=0).tilted_moments(1, order=2).round(6)
        array([ 1.847264, -1.847264,  2.770896])
        """
        question = self._count_question(T, _up_to(order), locals())
        result = question.new_result()
        term = self._term("malliavin", question.rtol)
        _core.levy.tilted_moments(term, *_levy_arguments(question), result)
        return question.deliver(result)

    def quadrature(
        self, T: ArrayLike, order: int, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
    ) -> Integral:
        """The integrals `c_k = kappa_k / k!` up to `order`, with their errors and cost.

        `value` and `error` have the orders along a last axis. A closed form takes no evaluations,
        and only its rounding counts as error. The keywords are those of `survival`, but the past
        does not enter.

        Examples
        --------
        >>> dsp.CMY(C=2, M=1, Y=0).quadrature(1, order=2, method="malliavin").value.round(6)
        array([-1.386294,  1.      ,  0.25    ])
        """
        question = self._count_question(T, _up_to(order), locals())
        value, error = question.new_result(), new_result(question.shape)
        term = self._term(question.method, question.rtol)
        evaluations = _core.levy.coefficients(term, *_levy_arguments(question), value, error)
        return Integral(question.deliver(value), float_if_scalar(error), evaluations)

    def simulate(
        self, T: ArrayLike, paths: int, *,
        seed: int, n: int = 1, t: float = 0, step: float | None = None, threads: int | None = None,
    ) -> Simulation:
        """Draw paths of the hazard, and of the jumps that it brings.

        Parameters
        ----------
        T : array_like
            The times, in years, at which each path is recorded.
        paths : int
            How many to draw for each name.
        seed : int
            The same seed gives the same paths on any number of threads.
        n : int
            How many jump times to keep.
        t : float
            The time at which the paths start.
        step : float, optional
            The longest time step in years, for the models that have no exact scheme.
        threads : int, optional
            As for `survival`.

        Examples
        --------
        >>> dsp.Poisson([0.1, 0.2]).simulate([1, 3, 5], paths=1000, seed=1).counts.shape
        (2, 1000, 3)
        """
        return simulate(
            self._term(), self.shape, T, paths, seed=seed, n=n, t=t, step=step, threads=threads
        )
    # fmt: on

    def __add__(self, other: Model) -> Model:
        """The sum of two independent hazards."""
        if not isinstance(other, Model):
            return NotImplemented
        common_shape({"the left model": self.shape, "the right model": other.shape})
        total = Sum(self._parts() + other._parts())
        total.__dict__["_labels"] = warn_of_labels(
            **{"the left model": self, "the right model": other}
        )
        return total

    def __radd__(self, other: int) -> Model:
        """Lets the built-in `sum`, which starts from 0, add models."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, weight: ArrayLike) -> Model:
        """The hazard times `weight`, which may hold one value a name."""
        return NotImplemented if isinstance(weight, Batch) else Scaled(weight, self)

    __rmul__ = __mul__
    __pandas_priority__ = 5000  # above a DataFrame's, so that `series * model` reaches __rmul__

    def _terms(self, request: TermRequest) -> list[Term]:
        """The independent parts of this hazard, as the core evaluates them."""
        raise NotImplementedError

    def _parts(self) -> tuple[Model, ...]:
        return (self,)

    def _leaves(self, weight: Floats | float = 1.0) -> Iterator[tuple[Floats | float, Model]]:
        """The models that `weight` times this one adds up, each with its multiple."""
        yield weight, self

    def _checked(self, name: str, value: Any) -> Any:
        if name in self._curve_fields:
            return as_curve(name, value, self._domains[name])
        return super()._checked(name, value)

    def _term(self, method: str = "auto", rtol: float = DEFAULT_RTOL) -> Term:
        """The whole hazard, with the names in C order.

        The usual one is kept, unless it has a user's function: the term of a density holds the
        result of a scan, and the function may answer otherwise later.
        """
        usual = method == "auto" and rtol == DEFAULT_RTOL
        if usual and self._usual_term is not None:
            return self._usual_term
        term = added(self._terms(TermRequest(self.shape, method=method, rtol=rtol)))
        if usual and not holds_function(self):
            self.__dict__["_usual_term"] = term
        return term

    def _fill(self, quantity: Quantity, question: Question) -> Floats:
        result = question.new_result()
        question.fill(result, self._term(question.method, question.rtol), quantity)
        return result

    def _ask_of_jump(self, quantity: Quantity, T: Any, n: Any, options: Options) -> Answer:
        if not self.shape and (plain := plain_scalars(T, n, 1, options)):
            return cast("Answer", _core.engine.answer_scalar(self._term(), quantity, *plain))
        question = Question(self.shape, T, as_integers("n", n, 1, HIGHEST_ORDER), options, self)
        return question.deliver(self._fill(quantity, question))

    def _count_question(self, T: ArrayLike, orders: Integers, options: Options) -> Question:
        question = Question(self.shape, T, orders, options, self)
        if question.alive:
            raise ValueError(
                "alive=True conditions on tau_n > t, and this question has no n; "
                "for a name with no jump so far, give count=0 in place of hazard"
            )
        return question

    def _ask_of_count(self, quantity: Quantity, T: Any, k: Any, options: Options) -> Answer:
        if not self.shape and (plain := plain_scalars(T, k, 0, options)):
            return cast("Answer", _core.engine.answer_scalar(self._term(), quantity, *plain))
        question = self._count_question(T, as_integers("k", k, 0, HIGHEST_ORDER), options)
        return question.deliver(self._fill(quantity, question))

    def _ask_of_increment(
        self, quantity: Quantity, T: ArrayLike, orders: Integers, options: Options
    ) -> Answer:
        """For what an observed count does not change."""
        question = self._count_question(T, orders, options)
        question.count = None
        return question.deliver(self._fill(quantity, question))


def _up_to(order: int) -> Integers:
    return np.arange(as_integer("order", order, 0, HIGHEST_ORDER) + 1)


def _levy_arguments(question: Question) -> tuple[Floats, Floats, int, int]:
    horizons, t = rows(question.horizons, question.names), column(question.t, question.names)
    return horizons, t, question.orders.size - 1, question.threads


class Sum(Model):
    """`a + b`: the sum of independent hazards."""

    parts: tuple[Model, ...]

    def __init__(self, parts: tuple[Model, ...]) -> None:
        super().__init__(parts=parts)

    @property
    def _independent_increments(self) -> bool:  # type: ignore[override]
        return all(part._independent_increments for part in self.parts)

    def _parts(self) -> tuple[Model, ...]:
        return self.parts

    def _leaves(self, weight: Floats | float = 1.0) -> Iterator[tuple[Floats | float, Model]]:
        return (leaf for part in self.parts for leaf in part._leaves(weight))

    def _terms(self, request: TermRequest) -> list[Term]:
        return [term for part in self.parts for term in part._terms(request)]

    def __reduce__(self) -> tuple[Any, ...]:
        return sum, (self.parts,)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


class Scaled(Model):
    """`weight * model`: the same hazard on another scale, which is also a change of measure."""

    weight: Floats
    model: Model

    _domains: ClassVar = {"weight": NON_NEGATIVE}

    def __init__(self, weight: ArrayLike, model: Model) -> None:
        super().__init__(weight=weight, model=model)

    @property
    def _independent_increments(self) -> bool:  # type: ignore[override]
        return self.model._independent_increments

    def _leaves(self, weight: Floats | float = 1.0) -> Iterator[tuple[Floats | float, Model]]:
        return self.model._leaves(weight * self.weight)

    def _terms(self, request: TermRequest) -> list[Term]:
        return self.model._terms(request.scaled(self.weight))

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.mul, (self.model, self.weight)

    def __repr__(self) -> str:
        model = f"({self.model!r})" if isinstance(self.model, Sum) else repr(self.model)
        return f"{shown(self.weight)} * {model}"
