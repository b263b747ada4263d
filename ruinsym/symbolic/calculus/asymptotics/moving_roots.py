"""The series of a root z of G(z, ε) = 0, by implicit differentiation.

With z = z₀ + w and G = Σ g_i(ε) w^i, each coefficient of w is linear in the residue of those before
it, if z₀ is a simple root. A root that does not move may be there too, as 0 is beside the
adjustment coefficient at a loading of zero: then g₀ = 0, and G is first divided by w. Of any other
multiple root only the limit z₀ is found.
"""

from functools import reduce
from typing import Protocol

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.calculus.asymptotics.approach import Approach
from ruinsym.symbolic.calculus.asymptotics.truncated import LITTLE_O, ZERO, Truncated, constant
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.operator import Operator, Root
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.substitution import substitute

_LOST = "a root has no finite limit there"
_MOST_TERMS = 64


class Expanding(Protocol):
    """What is needed of the `Expander` that has met the root."""

    approach: Approach
    facts: Facts
    depth: int
    needs_check: bool

    def series(self, expr: sp.Expr) -> Truncated: ...

    def leading(self, series: Truncated) -> tuple[sp.Rational, sp.Expr]: ...

    def named(self, name: str, power: sp.Expr, coefficient: sp.Expr) -> sp.Expr: ...

    def about_zero(self, expr: sp.Expr, unknown: sp.Symbol, depth: int) -> Truncated: ...


def root_series(expander: Expanding, root: Root, factor: sp.Expr, name: str) -> Truncated:
    """That of `factor` times the root, which goes by this name."""
    is_polynomial = isinstance(root, PolynomialRoot)
    start = (_polynomial_start if is_polynomial else _transcendental_start)(expander, root)
    is_exact = not start.has(Root)
    start = expander.named(name, sp.S.Zero, factor * start)
    step = sp.Dummy("w", real=True)
    left, right = root.equation((start + step) / factor).args
    count = max(expander.depth + 2, root.degree + 1 if is_polynomial else 0)
    in_step = expander.about_zero(left - right, step, count)
    if any(k < 0 and not expander.facts.is_zero(a) for k, a in in_step.terms.items()):
        raise UnsupportedError(_LOST)
    terms = [in_step.terms.get(sp.S(k), sp.S.Zero) for k in range(count)]
    parts = _simple(expander, terms)
    if parts is None and expander.facts.is_zero(terms[0]):
        parts = _simple(expander, terms[1:])
    if parts is None:
        return Truncated.of([(0, start)], LITTLE_O)
    slope = parts[1].terms[sp.S.Zero]
    if is_exact and expander.facts.is_real(slope):
        # Where this changes sign another root passes through, and takes this one's name.
        expander.facts.sign(slope)
    found, reached = ZERO, sp.S.Zero
    for _ in range(_MOST_TERMS):
        residue = reduce(
            lambda total, part: (total * found + part).cut(expander.depth), parts[::-1]
        )
        if not (residue := residue.above(reached)).terms:
            break
        reached = residue.valuation
        term = -residue.terms[reached] / slope
        term = expander.named(name, reached, term if term.has(Operator) else factored(term))
        found += Truncated.of([(reached, term)])
    order = min(residue.valuation, len(parts) * found.valuation, expander.depth)
    return constant(start) + found + Truncated({}, sp.S(order))


def _simple(expander: Expanding, terms: list[sp.Expr]) -> list[Truncated] | None:
    """The g_i, over the power of ε that leads g₁; None unless the root is then simple."""
    facts = expander.facts
    if facts.is_zero(terms[1]):
        return None
    parts = [expander.series(term) for term in terms]
    lowest, _ = expander.leading(parts[1])
    result = []
    for index, part in enumerate(parts):
        early = {k for k in part.terms if k < lowest or (k == lowest and index == 0)}
        if not all(facts.is_zero(part.terms[k]) for k in early):
            return None
        kept = {k: a for k, a in part.terms.items() if k not in early}
        result.append(Truncated(kept, part.order).scaled(sp.S.One, -lowest))
    return result


def _near(expander: Expanding, root: Root, bits: int) -> sp.Expr:
    """The root where ε is 2^−bits."""
    return substitute(root, {expander.approach.variable: expander.approach.at(sp.S.Half**bits)})


def _polynomial_start(expander: Expanding, root: PolynomialRoot) -> sp.Expr:
    """The root of the limiting polynomial that is nearest."""
    facts, unknown = expander.facts, sp.Dummy()
    parts = [expander.series(a) for a in root.point]
    lowest = min(expander.leading(part)[0] for part in parts if part.terms)
    ends = [part.terms.get(lowest, sp.S.Zero) for part in parts]
    whole = sp.Add(*(a * unknown**k for k, a in enumerate(ends)))
    factors = [k.as_base_exp()[0] for k in sp.Mul.make_args(factored(whole)) if k.has(unknown)]
    lines = [k for k in factors if not k.diff(unknown).has(unknown)]
    # With symbols, the order of the roots of different factors is not known.
    others = [k for k in factors if k not in lines] if whole.free_symbols == {unknown} else [whole]
    candidates = [factored(-line.xreplace({unknown: 0}) / line.diff(unknown)) for line in lines]
    for other in others:
        series = expander.about_zero(other, unknown, root.degree + 1)
        degree = int(max(series.terms))
        coefficients = [series.terms.get(sp.S(k), 0) for k in range(degree + 1)]
        candidates += [PolynomialRoot(k, *coefficients) for k in range(degree)]
    near = _near(expander, root, 24 * root.degree + 40)
    for candidate in candidates:
        gap = facts.value(near - candidate, 256)
        if gap is not None and abs(gap) < 2.0**-20:
            return candidate
    raise UnsupportedError(_LOST)


def _transcendental_start(expander: Expanding, root: Root) -> sp.Expr:
    """Zero, if the root is seen to fall with ε; or else the root at the point itself."""
    approach, facts = expander.approach, expander.facts
    if approach.is_infinite:
        raise UnsupportedError(_LOST)
    try:
        far, near = (facts.value(_near(expander, root, bits), 128) for bits in (12, 24))
        expander.needs_check = True
        if far is not None and near is not None and abs(near) < abs(far) / 16:
            return sp.S.Zero
        start = substitute(root, {approach.variable: approach.point})
    except ModelError:
        raise UnsupportedError(_LOST) from None
    if facts.value(start) is None:
        raise UnsupportedError(_LOST)
    return start
