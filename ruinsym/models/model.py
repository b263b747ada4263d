"""What every model of an insurer can be asked."""

import math
from typing import TYPE_CHECKING

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.quantity import UNBOUNDED
from ruinsym.models import events
from ruinsym.models.checked_answer import CheckedAnswer, solver
from ruinsym.models.insurer import Insurer
from ruinsym.numerics.precision import in_turn
from ruinsym.problem import labels
from ruinsym.problem.questions import (
    ADJUSTMENT,
    RUIN,
    Capital,
    Covariance,
    Measure,
    Premium,
    Survival,
    ruin_by,
)
from ruinsym.symbolic.cases import where_infinite
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbols import ARGUMENT_OF, T, u

if TYPE_CHECKING:
    from ruinsym.simulation import Simulation

_PROBABILITY = (0.0, 1.0)
_NONNEGATIVE = (0.0, math.inf)


def _conditional(measure: Measure, given_ruin: bool) -> sp.Expr:
    """The measure, or its ratio to the probability of ruin."""
    if not isinstance(given_ruin, bool):
        raise ModelError(f"given_ruin must be True or False, not {given_ruin!r}")
    return measure / RUIN if given_ruin else measure


class Model(Insurer):
    """The questions. Each answer is on the event of ruin, unless `given_ruin` is set."""

    def _answer(
        self,
        recipe: sp.Expr,
        label: sp.Basic,
        arguments: tuple[sp.Symbol, ...] = (u,),
        needs: tuple[Requirement, ...] = (),
        bounds: tuple[float, float] = UNBOUNDED,
    ) -> Formula:
        answer = CheckedAnswer(solver(), self.process, recipe, label, arguments, needs, bounds)
        return answer.formula()

    def _finite_mean(self, expr: sp.Expr, needed_by: str) -> Requirement:
        """That `expr` has a finite mean given ruin."""
        mean, ruin = (
            solver().for_numbers(self.process, k) for k in (Measure.of(penalty=expr), RUIN)
        )
        message = f"the {needed_by} does not exist, as the mean of {expr} given ruin is infinite"
        return Requirement(~where_infinite(mean / ruin), message)

    @in_turn()
    def ruin_probability(self, horizon: object = sp.oo) -> Formula:
        """ψ(u), or with a horizon ψ(u, t): the probability of ruin by then.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=3, claims=rs.Hyperexponential([0.5, 0.5], [3, 7]), premium=1)
        >>> model.ruin_probability()
        ψ(u) = 24*exp(-u)/35 + exp(-6*u)/35
        >>> model.ruin_probability(horizon=rs.t).evalf(10, u=0, t=2.3)  # doctest: +ELLIPSIS
        0.64262...
        """
        time, needs = events.nonnegative(horizon, "the horizon")
        return self._answer(ruin_by(time), labels.ruin(time), (u,), needs, _PROBABILITY)

    @in_turn()
    def survival_probability(self, horizon: object = sp.oo) -> Formula:
        """1 − ψ(u) or 1 − ψ(u, t), right to its own last digit however small it is.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).survival_probability()
        φ(u) = 1 - exp(-u/2)/2
        """
        time, needs = events.nonnegative(horizon, "the horizon")
        label = labels.survival(time)
        return self._answer(Survival(time), label, (u,), needs, _PROBABILITY)

    @in_turn()
    def probability(
        self, *bounds: object, discount: object = 0, given_ruin: bool = False
    ) -> Formula:
        """The probability of ruin with every event: bounds on T, X, Y, N and S, or `Eq(N, k)`.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> model.probability(rs.Y > rs.y, given_ruin=True)
        P_u(Y > y | T < ∞) = exp(-y)
        """
        spans, (rate, needs) = events.spans(bounds), events.discount(discount)
        recipe = _conditional(Measure.of(spans=spans, discount=rate), given_ruin)
        label = labels.probability(spans, rate, given_ruin)
        return self._answer(recipe, label, (u,), needs, _PROBABILITY)

    @in_turn()
    def density(
        self, *variables: object, discount: object = 0, given_ruin: bool = False
    ) -> Formula:
        """The joint density of some of T, X, Y, N and S, in t, x, y, n and s; a mass in N.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).density(rs.Y)
        f_Y(u, y) = exp(-u/2 - y)/2
        """
        wanted, (rate, needs) = events.variables(variables), events.discount(discount)
        recipe = _conditional(Measure.of(densities=wanted, discount=rate), given_ruin)
        label = labels.density(wanted, rate, given_ruin)
        arguments = (u, *(ARGUMENT_OF[variable] for variable in wanted))
        return self._answer(recipe, label, arguments, needs, _NONNEGATIVE)

    @in_turn()
    def expectation(self, expr: object, given_ruin: bool = False) -> Formula:
        """The mean of a function of the variables, such as `exp(-delta*T) * Y**2` or `T*S`.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> model.expectation(rs.T, given_ruin=True)
        E_u[T | T < ∞] = u/2 + 1
        """
        penalty = events.function(expr, "what is averaged")
        recipe = _conditional(Measure.of(penalty=penalty), given_ruin)
        label = labels.expectation(penalty, given_ruin)
        return self._answer(recipe, label)

    @in_turn()
    def gerber_shiu(
        self, penalty: object = 1, discount: object = 0, given_ruin: bool = False
    ) -> Formula:
        """The expected discounted penalty at ruin, for a penalty in X and Y.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> round(model.gerber_shiu(rs.Y, discount=1)(u=0), 9)
        0.292893219
        """
        weight, (rate, needs) = events.function(penalty, "the penalty"), events.discount(discount)
        recipe = _conditional(Measure.of(penalty=weight, discount=rate), given_ruin)
        label = labels.expectation(sp.exp(-rate * T) * weight, given_ruin)
        return self._answer(recipe, label, (u,), needs)

    @in_turn()
    def variance(self, A: object) -> Formula:
        """The variance, given ruin, of a variable or of a function of the variables.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=1.1).variance(rs.N)
        Var_u[N | T < ∞] = 10*(221*u + 231)
        """
        one = events.function(A, "a variance's argument")
        label = labels.statistic("Var", one)
        recipe = Covariance(one, one)
        return self._answer(recipe, label, bounds=_NONNEGATIVE)

    @in_turn()
    def covariance(self, A: object, B: object) -> Formula:
        """The covariance given ruin.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=1.1).covariance(rs.T, rs.S)
        Cov_u[T, S | T < ∞] = 110*(20*u + 21)
        """
        pair = [events.function(expr, "a covariance's argument") for expr in (A, B)]
        needs = () if A == B else tuple(self._finite_mean(expr, "covariance") for expr in pair)
        label = labels.statistic("Cov", *pair)
        return self._answer(Covariance(*pair), label, (u,), needs)

    @in_turn()
    def correlation(self, A: object, B: object) -> Formula:
        """The correlation given ruin.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=1.1)
        >>> model.correlation(rs.T, rs.S).evalf(12, u=0)
        0.999803285136
        """
        one, other = (events.function(expr, "a correlation's argument") for expr in (A, B))
        if not (one.has(*ARGUMENT_OF) and other.has(*ARGUMENT_OF)):
            raise ModelError("a constant has no correlation; give functions of T, X, Y, N or S")
        needs = tuple(self._finite_mean(expr**2, "correlation") for expr in (one, other))
        recipe = Covariance(one, other) / sp.sqrt(Covariance(one, one) * Covariance(other, other))
        label = labels.statistic("Corr", one, other)
        return self._answer(recipe, label, (u,), needs, (-1.0, 1.0))

    @in_turn()
    def adjustment_coefficient(self) -> Formula:
        """R, the rate at which ψ(u) decays. It needs a positive loading and light-tailed claims.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).adjustment_coefficient()
        R = 1/2 ≈ 0.5
        """
        return self._answer(ADJUSTMENT, sp.Symbol("R"), ())

    @in_turn()
    def lundberg_equation(self, discount: object = 0) -> sp.Eq:
        """Lundberg's equation, a SymPy `Eq` in `s`. Its root of interest is −R.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).lundberg_equation()
        Eq(2*s - 1 + 1/(s + 1), 0)
        """
        return self.process.lundberg_equation(events.discount(discount)[0])

    @in_turn()
    def lundberg_roots(self, discount: object = 0) -> list[sp.Expr]:
        """Every root of Lundberg's equation, with multiplicity, by rising real part.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).lundberg_roots()
        [-1/2, 0]
        """
        from ruinsym.methods.lundberg import all_roots  # Slow to import.

        return all_roots(self.process, events.discount(discount)[0])

    @in_turn()
    def capital(self, target: object, horizon: object = sp.oo) -> Formula:
        """The least initial surplus at which the probability of ruin is at most `target`.

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).capital("0.5%")
        u*(1/200) = 2*log(100) ≈ 9.210340372
        """
        level, needs = events.target(target)
        time, more = events.nonnegative(horizon, "the horizon")
        if sp.Tuple(level, time).has(u):
            raise ModelError("capital finds u, so its target and horizon must not hold u")
        label = labels.capital(level, time)
        return self._answer(Capital(level, time), label, (), needs + more, _NONNEGATIVE)

    @in_turn()
    def required_premium(self, target: object, u: object, horizon: object = sp.oo) -> Formula:
        """The least premium at which ruin from `u` is at most `target`, whatever the model's is.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> model.required_premium(0.005, u=20).evalf(8)
        1.3342202
        """
        level, needs = events.target(target)
        time, more = events.nonnegative(horizon, "the horizon")
        start, most = events.nonnegative(u, "u")
        if start.is_infinite:
            raise ModelError("u must be finite")
        recipe, label = Premium(level, start, time), labels.premium(level, start, time)
        unpriced, needs = self.process.replaced(premium=1), needs + more + most
        return CheckedAnswer(solver(), unpriced, recipe, label, (), needs, _NONNEGATIVE).formula()

    @in_turn()
    def approximation(self, name: str) -> Formula:
        """An approximation to ψ(u): "lundberg", "cramer-lundberg", "de-vylder", "beekman-bowers",
        "tijms", "diffusion" or "subexponential".

        >>> import ruinsym as rs
        >>> rs.Classical(rate=1, claims=rs.Uniform(0, 2), loading=0.25).approximation("de-vylder")
        ψ_DV(u) = 16*exp(-6*u/19)/19
        """
        question = events.approximation(name)
        return self._answer(question, labels.approximation(question.subscript))

    def simulate(
        self,
        u: object,
        horizon: object = sp.oo,
        paths: object = 100_000,
        seed: object = None,
        *,
        importance: bool | None = None,
    ) -> "Simulation":
        """Simulate the surplus from `u`. By default importance sampling is used if ruin is rare.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> value, error = model.simulate(u=100, paths=10_000, seed=1).probability()
        >>> f"{value:.0e}", error < value / 100
        ('1e-22', True)
        """
        from ruinsym.simulation import simulate  # Slow to import.

        return simulate(self.process, u, horizon, paths, seed, importance, model=self)
