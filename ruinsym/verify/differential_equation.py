"""Proof that a Bessel or 0Fn form solves the first-claim equation in time.

Let waits be Erlang(n, β) and claims exponential with rate α. For a density w in T, put w_0 = w and
w_(k+1) = (β + δ) w_k + ∂w_k/∂t − c ∂w_k/∂u. Then the equation is w_n = β^n (w ∗ f), from initial
values that the first claim gives. Applying α + ∂/∂u takes the convolution away:

    α w_n + ∂w_n/∂u = α β^n w,    w_n(0, t) = 0.

That is proved modulo the differential equation of 0Fn. The shape n must be a small number.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Status, Step
from ruinsym.laws.recognition import erlang_parameters
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.calculus.modular import vanishes
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import S, T, Y, s, t, u, y
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.first_claim import TAU, ClaimSize, FirstClaim

_LARGEST_SHAPE = 6
_LARGEST_EXPRESSION = 400
_Z = sp.Dummy("z")
# A function of _Z and its derivatives.
_G = sp.symbols(f"G:{4 * _LARGEST_SHAPE + 8}", cls=sp.Dummy)


def _derivative(expr: sp.Expr) -> sp.Expr:
    """The derivative in _Z through the functions _G alone."""
    return sp.Add(*(expr.diff(g) * _G[k + 1] for k, g in enumerate(_G) if expr.has(g)))


def _expanded(expr: sp.Expr) -> sp.Expr:
    """A rational function, expanded if it is a polynomial in u and t."""
    return sp.expand(expr) if expr.is_polynomial(u, t) else expr


def _theta(expr: sp.Expr) -> sp.Expr:
    """Euler's operator, z d/dz."""
    return sp.expand(_Z * (expr.diff(_Z) + _derivative(expr)))


class _ContiguousFunctions:
    """Functions 0Fn of one argument whose parameters differ by whole numbers. Each is a
    combination of the derivatives of the one with the largest parameters."""

    def __init__(self, functions: Sequence[sp.hyper]) -> None:
        rows = [sorted(f.bq, key=lambda b: (b % 1, b)) for f in functions]
        self.argument = functions[0].argument
        for function, row in zip(functions, rows, strict=True):
            is_alike = [b % 1 for b in row] == [b % 1 for b in rows[0]]
            if function.ap or not is_alike or sp.expand(function.argument - self.argument) != 0:
                raise ProofError("the functions are not contiguous")
        self.parameters = [max(column) for column in zip(*rows, strict=True)]
        self.forms = {f: self._lowered(row) for f, row in zip(functions, rows, strict=True)}

    def _lowered(self, row: list[sp.Expr]) -> sp.Expr:
        if min(row) <= 0 or sum(self.parameters) - sum(row) > 2 * _LARGEST_SHAPE:
            raise ProofError("the parameters are out of range")
        form = _G[0]
        for low, high in zip(row, self.parameters, strict=True):
            for step in range(1, int(high - low) + 1):
                form += _theta(form) / (high - step)
        return form.xreplace({_Z: self.argument})

    def vanishes(self, expr: sp.Expr, at: dict[sp.Symbol, sp.Expr]) -> bool:
        """Whether it is zero there, modulo the hypergeometric equation."""
        argument, expr = self.argument.xreplace(at), expr.xreplace(at)
        if argument == 0:
            values = (1 / sp.Mul(*(sp.rf(b, k) for b in self.parameters)) for k in range(len(_G)))
            return vanishes(expr.xreplace(dict(zip(_G, values, strict=True))))
        relation = _G[1]
        for b in self.parameters:
            relation = _theta(relation) + b * relation
        relation, relations = relation - _G[0], {}
        highest = max((k for k, g in enumerate(_G) if expr.has(g)), default=0)
        for order in range(len(self.parameters) + 1, highest + 1):
            relations[_G[order]] = relation.xreplace({_Z: argument})
            relation = sp.expand(relation.diff(_Z) + _derivative(relation))
        return vanishes(expr, relations)


def _as_hyper(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    return (z / 2) ** order * sp.hyper([], [order + 1], z**2 / 4) / sp.factorial(order)


def _density_in_time(
    process: RiskProcess, part: Measure, expr: sp.Expr
) -> tuple[Measure, sp.Expr] | None:
    """The density in T, and perhaps Y, that the formula is or is the integral of."""
    if part.densities == (T, S):
        density = Measure.of(densities=(T, Y), discount=part.discount)
        return density, expr.xreplace({s: process.total(t, y)})
    if part.densities in ((T,), (T, Y)):
        return part, expr
    spans, integrals = dict(part.spans), list(expr.atoms(sp.Integral))
    if T not in spans or spans.keys() - {T, Y} or len(integrals) != 1:
        return None
    span, (time, *ends), whole = spans.pop(T), integrals[0].limits[-1], sp.Dummy()
    factor = sp.cancel(expr.xreplace({integrals[0]: whole}) / whole)
    if ends != [span.start, span.high] or factor.has(whole):
        return None
    if (factor * integrals[0].function).has(*(end for end in ends if end.is_Symbol)):
        return None
    density = Measure.of(densities=(T,), spans=spans, discount=part.discount)
    return density, factor * substitute(integrals[0].function, {time: t})


@dataclass(frozen=True)
class _BoundaryValueProblem:
    process: RiskProcess
    density: Measure
    # Of the Erlang waits.
    shape: int
    wait_rate: sp.Expr
    claim_rate: sp.Expr

    @property
    def initial_value(self) -> sp.Expr:
        """Of w_(n-1). Those before it start at zero."""
        rate = self.claim_rate
        claim = ClaimSize(lambda at: rate * sp.exp(-rate * at), lambda at: sp.exp(-rate * at))
        penalty = FirstClaim(self.process, self.density).mean_penalty(claim)
        return self.wait_rate**self.shape * penalty.xreplace({TAU: 0})

    def is_solved_by(self, expr: sp.Expr) -> bool:
        expr, rate = expr.replace(sp.besseli, _as_hyper), self.claim_rate
        functions = list(sp.ordered(expr.atoms(sp.hyper)))
        if not functions or size(expr) > _LARGEST_EXPRESSION or expr.has(sp.Integral, sp.Piecewise):
            return False
        if not all(b.is_Rational for function in functions for b in function.bq):
            return False
        family = _ContiguousFunctions(functions)
        factors = sp.Mul.make_args(sp.factor_terms(expr.xreplace(family.forms)))
        exponent = sp.Add(*(k.args[0] for k in factors if isinstance(k, sp.exp)))
        rest = sp.Mul(*(k for k in factors if not isinstance(k, sp.exp)))

        def applied(form: sp.Expr, in_t: sp.Expr, in_u: sp.Expr, constant: sp.Expr) -> sp.Expr:
            """A first-order operator on `form exp(exponent)`, without that exponential."""

            def slope(part: sp.Expr) -> sp.Expr:
                return in_t * part.diff(t) + in_u * part.diff(u)

            total = sp.expand(constant + slope(exponent)) * form + slope(form)
            total += sp.factor(slope(family.argument)) * _derivative(form)
            return sp.Add(*(g * _expanded(total.diff(g)) for g in _G if total.has(g)))

        if not vanishes(rest - sp.Add(*(g * rest.diff(g) for g in _G if rest.has(g)))):
            return False
        w, decay = [rest], self.wait_rate + self.density.discount
        for _ in range(self.shape):
            w.append(applied(w[-1], sp.S.One, -self.process.premium, decay))
        gap = applied(w[-1], sp.S.Zero, sp.S.One, rate) - rate * self.wait_rate**self.shape * rest
        initial = [*w[:-2], w[-2] * sp.exp(exponent) - self.initial_value]
        return (
            family.vanishes(gap, {})
            and family.vanishes(w[-1], {u: sp.S.Zero})
            and all(family.vanishes(form, {t: sp.S.Zero}) for form in initial)
        )

    def steps(self, meaning: str) -> list[Step]:
        """`meaning` says what w is."""
        w = [sp.Function(f"w_{k}" if k else "w") for k in range(self.shape + 1)]
        rate, last = self.claim_rate, w[-1](u, t)
        decay, premium = self.wait_rate + self.density.discount, self.process.premium
        chain = [
            equation(after, decay * before + before.diff(t) - premium * before.diff(u))
            for before, after in pairwise(function(u, t) for function in w)
        ]
        right = rate * self.wait_rate**self.shape * w[0](u, t)
        initial = [equation(k(u, 0), self.initial_value if k == w[-2] else 0) for k in w[:-1]]
        return [
            Step(
                "For these laws that is a partial differential equation, which the formula solves; "
                f"$w$ is {meaning}.",
                (*chain, equation(rate * last + last.diff(u), right)),
                Status.PROVED,
                "by the differential equation of ${}_0F_n$",
            ),
            Step(
                "From no surplus every claim ruins. That is the boundary condition.",
                (equation(w[-1](0, t), 0),),
                Status.PROVED,
            ),
            Step("At time zero only the first claim counts.", tuple(initial), Status.PROVED),
        ]


def prove_by_differential_equation(whole: Decomposition, part: Measure) -> list[Step] | None:
    """The steps that prove a part's `.expr`, if it is of this kind and they hold."""
    process = whole.process
    if process.exponential_rate is None or not (process.is_ordinary or process.poisson_rate):
        return None
    shape, rate = erlang_parameters(process.wait) or (0, 0)
    if shape not in range(1, _LARGEST_SHAPE + 1):
        return None
    try:
        found = _density_in_time(process, part, whole.formula_of(part).expr)
        if found is None:
            return None
        problem = _BoundaryValueProblem(
            process, found[0], int(shape), rate, process.exponential_rate
        )
        if not problem.is_solved_by(found[1]):
            return None
    except (ProofError, ZeroDivisionError, ModelError, UnsupportedError):
        return None
    if not part.densities:
        return problem.steps("the integrand, the density in time")
    total = " at $s = u + ct + y$" * (S in part.densities)
    return problem.steps(f"${latex(whole.unknown(part))}${total}")
