"""Proofs for the closed forms in time: Erlang waits, exponential claims, Bessel and 0Fn functions.

With D = beta + delta + d/dt - c d/du, the first-claim equation of a density in T is
D^n m = beta^n (m * f), from initial values that the first claim gives. Applying alpha + d/du
takes the convolution away, and leaves its value at u = 0 as a boundary condition.
"""

from collections.abc import Sequence

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.checked_steps import Status, Step
from ruinsym.formula.latex.printer import latex
from ruinsym.laws.recognition import (
    erlang_parameters,
    exponential_rate,
)
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.calculus.modular import vanishes
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import equation
from ruinsym.symbolic.proof.exponential_polynomials import BeyondProof
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import S, T, Y, s, t, u, y
from ruinsym.verify.first_claim import TAU, FirstClaim, starts
from ruinsym.verify.parts import Plan

_LARGEST_SHAPE = 6
_LARGEST_EXPRESSION = 400
_Z = sp.Dummy("z")
# A function of _Z and its derivatives.
_G = sp.symbols(f"G:{4 * _LARGEST_SHAPE + 8}", cls=sp.Dummy)


def _slope(expr: sp.Expr) -> sp.Expr:
    """The derivative in _Z through the functions _G alone."""
    return sp.Add(*(expr.diff(g) * _G[k + 1] for k, g in enumerate(_G) if expr.has(g)))


def _tidied(expr: sp.Expr) -> sp.Expr:
    """A rational function, expanded if it is a polynomial in u and t."""
    return sp.expand(expr) if expr.is_polynomial(u, t) else expr


def _theta(expr: sp.Expr) -> sp.Expr:
    return sp.expand(_Z * (expr.diff(_Z) + _slope(expr)))


class _Family:
    """Functions 0Fn of one argument whose parameters differ by whole numbers. Each is a
    combination of the derivatives of the one with the largest parameters."""

    def __init__(self, functions: Sequence[sp.hyper]) -> None:
        rows = [sorted(f.bq, key=lambda b: (b % 1, b)) for f in functions]
        self.argument = functions[0].argument
        for function, row in zip(functions, rows, strict=True):
            is_alike = [b % 1 for b in row] == [b % 1 for b in rows[0]]
            if function.ap or not is_alike or sp.expand(function.argument - self.argument) != 0:
                raise BeyondProof
        self.parameters = [max(column) for column in zip(*rows, strict=True)]
        self.forms = {f: self._lowered(row) for f, row in zip(functions, rows, strict=True)}

    def _lowered(self, row: list[sp.Expr]) -> sp.Expr:
        if min(row) <= 0 or sum(self.parameters) - sum(row) > 2 * _LARGEST_SHAPE:
            raise BeyondProof
        form = _G[0]
        for low, high in zip(row, self.parameters, strict=True):
            for step in range(1, int(high - low) + 1):
                form += _theta(form) / (high - step)
        return form.xreplace({_Z: self.argument})

    def vanishes(self, expr: sp.Expr, at: dict[sp.Symbol, sp.Expr]) -> bool:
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
            relation = sp.expand(relation.diff(_Z) + _slope(relation))
        return vanishes(expr, relations)


def _as_hyper(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    return (z / 2) ** order * sp.hyper([], [order + 1], z**2 / 4) / sp.factorial(order)


def _density_in(measure: Measure, expr: sp.Expr, premium: sp.Expr) -> tuple[Measure, sp.Expr]:
    """The density in T, and perhaps Y, that the formula is or is the integral of."""
    if measure.densities == (T, S):
        total = u + premium * t + y
        return Measure.of(densities=(T, Y), discount=measure.discount), expr.xreplace({s: total})
    if measure.densities in ((T,), (T, Y)):
        return measure, expr
    spans, integrals = dict(measure.spans), list(expr.atoms(sp.Integral))
    if T not in spans or spans.keys() - {T, Y} or len(integrals) != 1:
        raise BeyondProof
    span, (time, *ends), whole = spans.pop(T), integrals[0].limits[-1], sp.Dummy()
    factor = sp.cancel(expr.xreplace({integrals[0]: whole}) / whole)
    if ends != [span.low if span.has_low else 0, span.high] or factor.has(whole):
        raise BeyondProof
    if (factor * integrals[0].function).has(*(end for end in ends if end.is_Symbol)):
        raise BeyondProof
    density = Measure.of(densities=(T,), spans=spans, discount=measure.discount)
    return density, factor * substitute(integrals[0].function, {time: t})


def differential_steps(plan: Plan, measure: Measure) -> list[Step] | None:
    """The steps that prove a part's `.expr`, if it is of this kind and they hold."""
    process = plan.process
    if not isinstance(process, RenewalProcess) or not (
        len(starts(process)) == 1 or process.poisson_rate
    ):
        return None
    (shape, speed), rate = (
        erlang_parameters(process.wait) or (0, 0),
        exponential_rate(process.claims),
    )
    if rate is None or shape not in range(1, _LARGEST_SHAPE + 1):
        return None
    try:
        expr = plan.formula_of(process, measure).expr
        density, expr = _density_in(measure, expr, process.premium)
        first = FirstClaim(density, process.premium).ruinous(
            lambda at: rate * sp.exp(-rate * at), lambda at: sp.exp(-rate * at)
        )
        first = speed**shape * first.xreplace({TAU: 0})
        if not _solves(expr, int(shape), speed, rate, process.premium, measure.discount, first):
            return None
    except (BeyondProof, ZeroDivisionError, ModelError, UnsupportedError):
        return None
    return _steps(plan, measure, shape, speed, rate, first)


def _solves(
    expr: sp.Expr,
    shape: int,
    speed: sp.Expr,
    rate: sp.Expr,
    c: sp.Expr,
    delta: sp.Expr,
    first: sp.Expr,
) -> bool:
    expr = expr.replace(sp.besseli, _as_hyper)
    functions = list(sp.ordered(expr.atoms(sp.hyper)))
    if not functions or size(expr) > _LARGEST_EXPRESSION or expr.has(sp.Integral, sp.Piecewise):
        return False
    if not all(b.is_Rational for function in functions for b in function.bq):
        return False
    family = _Family(functions)
    factors = sp.Mul.make_args(sp.factor_terms(expr.xreplace(family.forms)))
    exponent = sp.Add(*(k.args[0] for k in factors if isinstance(k, sp.exp)))
    rest = sp.Mul(*(k for k in factors if not isinstance(k, sp.exp)))

    def along(form: sp.Expr, in_t: sp.Expr, in_u: sp.Expr, constant: sp.Expr) -> sp.Expr:
        """A first-order operator on `form exp(exponent)`, without that exponential."""

        def moved(part: sp.Expr) -> sp.Expr:
            return in_t * part.diff(t) + in_u * part.diff(u)

        growth = sp.expand(constant + moved(exponent))
        total = growth * form + moved(form) + sp.factor(moved(family.argument)) * _slope(form)
        return sp.Add(*(g * _tidied(total.diff(g)) for g in _G if total.has(g)))

    if not vanishes(rest - sp.Add(*(g * rest.diff(g) for g in _G if rest.has(g)))):
        return False
    forms = [rest]
    for _ in range(shape):
        forms.append(along(forms[-1], sp.S.One, -c, speed + delta))
    gap = along(forms[-1], sp.S.Zero, sp.S.One, rate) - rate * speed**shape * rest
    initial = [*forms[: shape - 1], forms[shape - 1] * sp.exp(exponent) - first]
    return (
        family.vanishes(gap, {})
        and family.vanishes(forms[-1], {u: sp.S.Zero})
        and all(family.vanishes(form, {t: sp.S.Zero}) for form in initial)
    )


def _steps(
    plan: Plan, measure: Measure, shape: sp.Expr, speed: sp.Expr, rate: sp.Expr, first: sp.Expr
) -> list[Step]:
    def applied(power: sp.Expr, *at: sp.Expr) -> sp.Expr:
        latex, plain = {0: ("", ""), 1: ("D", "D ")}.get(power, ("D^{<2>}", "D^<2> "))
        return Notation(latex + " w(<0>, <1>)", plain + "w(<0>, <1>)", *at, power)

    own, name = applied(0, u, t), plan.name(measure)
    operator = Notation(
        r"<0> + \partial_t - <1>\, \partial_u",
        "<0> + ∂_t - <1> ∂_u",
        speed + measure.discount,
        sp.UnevaluatedExpr(plan.process.premium),
    )
    if plan.process.premium.is_Add:
        operator = operator.func(
            r"<0> + \partial_t - (<1>) \partial_u", "<0> + ∂_t - (<1>) ∂_u", *operator.args[2:]
        )
    left = Notation(r"(<0> + \partial_u) <1>", "(<0> + ∂_u) <1>", rate, applied(shape, u, t))
    meaning = "$w$ is the integrand, the density in time"
    if measure.densities:
        meaning = f"$w$ is ${latex(name)}$" + " at $s = u + ct + y$" * (S in measure.densities)
    initial = [equation(applied(k, u, 0), first if k == shape - 1 else 0) for k in range(shape)]
    return [
        Step(
            "For these laws that is a partial differential equation, which the formula solves; "
            f"{meaning}.",
            (equation(left, rate * speed**shape * own),),
            Status.PROVED,
            "by the differential equation of ${}_0F_n$",
            where=(equation(sp.Symbol("D"), operator),),
        ),
        Step(
            "From no surplus every claim ruins. That is the boundary condition.",
            (equation(applied(shape, 0, t), 0),),
            Status.PROVED,
        ),
        Step("At time zero only the first claim counts.", tuple(initial), Status.PROVED),
    ]
