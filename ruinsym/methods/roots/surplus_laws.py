"""The law of the surplus before ruin, with that of the deficit, as residues.

With V(u, x) the mean number of claims that find the surplus at x before ruin, (X, Y) has the
density V(u, x) p(x + y). The transform of V in x is a `Response`, so V is a sum over the roots on
both sides. Those must be simple, and the waits must have a rational transform and no atom.
"""

from collections.abc import Callable, Iterator
from itertools import chain, count
from typing import NamedTuple

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.methods.roots.exponential_terms import Poles, Term, Terms, growing, times
from ruinsym.methods.roots.root_sums import RootSums, indexed
from ruinsym.methods.roots.ultimate_laws import MINUS, UltimateLaws, density_at, within
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import named_if_long, tidied
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, s, u, x, y

_LEEWAY = 20


class Visits(NamedTuple):
    """The terms of V(u, x) where x < u, and elsewhere."""

    below: Terms
    above: Terms


def surplus_density(laws: UltimateLaws, with_deficit: bool) -> sp.Expr:
    """That of X, or of X and Y."""
    kernel = density_at(x + y) if with_deficit else within(Span(), x)
    return sp.Add(
        *(
            _by_side(laws, x, _visits(laws, law, x))
            * laws.writer.written(laws.over_claim(law, kernel))
            for law in laws.sums.claim_laws
        )
    )


def joint_probability(laws: UltimateLaws, surplus: Span, deficit: Span) -> sp.Expr:
    """Of ruin with X and Y within their spans."""
    names = (f"W_{k}" for k in count(1))

    def beyond(point: sp.Expr) -> sp.Expr:
        if point == 0:
            return laws.writer.written(laws.deficit_within(deficit))
        parts = [_beyond(laws, law, point, deficit, names) for law in laws.sums.claim_laws]
        below, above = ([*chain(*side)] for side in zip(*parts, strict=True))
        return _by_side(laws, point, Visits(below, above))

    return beyond(surplus.start) - (beyond(surplus.high) if surplus.has_high else 0)


def mean_as_integral(laws: UltimateLaws, monomial: Monomial) -> sp.Expr:
    """Of any function of X and Y, against their density."""
    penalty, (of_time, of_count, _, _) = monomial.in_surplus_and_deficit, monomial.powers
    surplus, deficit = unused_symbols("x y", laws.sums.process, penalty, positive=True)
    penalty, written = penalty.xreplace({X: surplus, Y: deficit}), laws.writer.written
    if not penalty.has(surplus):
        density = laws.deficit(density_at(deficit), (of_time, of_count, 0, 0))
        return Quadrature(penalty * written(density), (deficit, 0, sp.oo))
    kernel = density_at(surplus + deficit) if penalty.has(deficit) else within(Span(), surplus)
    total = sp.S.Zero
    for law in laws.sums.claim_laws:
        cost = penalty * written(laws.over_claim(law, kernel))
        cost = Quadrature(cost, (deficit, 0, sp.oo)) if penalty.has(deficit) else cost
        below, above = (written(side) * cost for side in _visits(laws, law, surplus))
        total += Quadrature(below, (surplus, 0, u)) + Quadrature(above, (surplus, u, sp.oo))
    return total


def _by_side(laws: UltimateLaws, point: sp.Expr, visits: Visits) -> sp.Expr:
    above = laws.writer.written(visits.above)
    if laws.from_zero:
        return above
    return branches((laws.writer.written(visits.below), point < u), (above, True))


def _beyond(
    laws: UltimateLaws, law: Law, point: sp.Expr, deficit: Span, names: Iterator[str]
) -> Visits:
    """The integral of V ω past the point. The term of a root s gains the factor of Dickson and Hipp
    (2001), ∫ₓ^∞ exp(−s (z − x)) ω(z) dz. What the two sides leave at x = u cancels, since the
    response vanishes at the claims' poles."""

    def factor(root: sp.Expr) -> Terms:
        tail = laws.over_claim(law, lambda at: times(within(deficit, point)(at), 1 / (root - at)))
        # Within a residue at a multiple pole, the root is still a variable.
        return (
            tail
            if any(k.is_Dummy for k in root.free_symbols)
            else laws.writer.named(next(names), tail, root)
        )

    return _visits(laws, law, point, factor)


def _visits(
    laws: UltimateLaws,
    law: Law,
    point: sp.Expr,
    factor: Callable[[sp.Expr], Terms] = lambda root: [Term()],
) -> Visits:
    """For the claims of one law, with the term of each root s multiplied by `factor(s)`."""
    sums, value = laws.sums, laws.sums.around.value
    scale, direct = map(value, sums.response(law, s)[:2])
    function, rising = value(sums.function(s)), sums.equation.roots.rising
    mark = f"_{sums.claim_laws.index(law) + 1}" * (len(sums.claim_laws) > 1)
    laws.conditions += Poles(tuple((root, 1) for root in rising)).conditions
    below, above, after_ruin = [], [], []
    for name, rate in zip(indexed(f"K{mark}", len(sums.roots)), sums.roots, strict=True):
        weight = named_if_long(name, (scale * direct).xreplace({s: -rate}) / _slope(sums, -rate))
        below += times(growing(-rate, u - point), weight, factor(-rate))
    for suffix, root in zip(indexed(mark, len(rising)), rising, strict=True):
        weight = times(
            factor(root),
            named_if_long(f"J{suffix}", -scale.xreplace({s: root}) / _slope(sums, root)),
        )
        above += times(growing(-root, point - u), direct.xreplace({s: root}), weight)
        after_ruin += times(
            growing(-root, point), _reflected(laws, law, root, suffix), weight, MINUS
        )
    # A first wait with a law of its own brings its poles too.
    top, bottom = numerator_and_denominator(scale * direct)
    regular = -factored(top.as_expr()) / function
    above += laws.poles(bottom).residues(
        lambda at: times(growing(-at, point - u), regular.xreplace({s: at}), factor(at))
    )
    return Visits(after_ruin + below, after_ruin + above)


def _slope(sums: RootSums, root: sp.Expr) -> sp.Expr:
    """L'(root): as it stands or, if that is much shorter, by the differences of the roots."""
    function = sums.around.value(sums.function(s))
    roots = (*(-rate for rate in sums.roots), *sums.equation.roots.rising)
    differences = sp.Mul(*(root - other for other in roots if other != root))
    own = tidied(function.diff(s).xreplace({s: root}))
    is_long = own.has(Operator) and size(own) > 2 * size(differences) + _LEEWAY
    return factored(sp.Poly(function, s).LC()) * differences if is_long else own


def _reflected(laws: UltimateLaws, law: Law, root: sp.Expr, suffix: str) -> Terms:
    """What ruin takes from a root's term. Under renewals that is the mean of exp(−root Y)."""
    sums = laws.sums
    if sums.process.is_renewal and (root == 0 or laws.from_zero):
        name = "psi" if root == 0 else f"m{suffix}"
        return laws.writer.named(name, laws.at_rest(laws.transform(root)), root)
    reflected = sums.response(law, root, f"v{suffix}").reflected
    return laws.writer.named(f"m{suffix}", laws.at_rest(reflected), root)
