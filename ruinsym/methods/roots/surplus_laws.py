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
from ruinsym.methods.roots.root_sums import indexed
from ruinsym.methods.roots.ultimate_laws import MINUS, Kernel, UltimateLaws, density_at, within
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import named_if_long
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, s, u, x


class Visits(NamedTuple):
    """The terms of V(u, x) where x < u, and elsewhere."""

    below: Terms
    above: Terms


def surplus_density(laws: UltimateLaws, kernel: Kernel) -> sp.Expr:
    """That of X, with what the kernel asks of the deficit."""
    return sp.Add(
        *(
            _by_side(laws, x, _visits(laws, law, x))
            * laws.writer.written(_overshoot(laws, law, x, kernel))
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
    total, kernel = sp.S.Zero, density_at(deficit) if penalty.has(deficit) else within(Span())
    for law in laws.sums.claim_laws:
        cost = penalty * written(_overshoot(laws, law, surplus, kernel))
        cost = Quadrature(cost, (deficit, 0, sp.oo)) if penalty.has(deficit) else cost
        below, above = (written(side) * cost for side in _visits(laws, law, surplus))
        total += Quadrature(below, (surplus, 0, u)) + Quadrature(above, (surplus, u, sp.oo))
    return total


def _by_side(laws: UltimateLaws, point: sp.Expr, visits: Visits) -> sp.Expr:
    below, above = map(laws.writer.written, visits)
    return branches((below, point < u), (above, True))


def _overshoot(laws: UltimateLaws, law: Law, point: sp.Expr, kernel: Kernel) -> Terms:
    """ω(x): what the kernel asks of a claim's excess over x."""
    return laws.over_claim(law, lambda at: times(kernel(at), growing(at, point)))


def _beyond(
    laws: UltimateLaws, law: Law, point: sp.Expr, deficit: Span, names: Iterator[str]
) -> Visits:
    """The integral of V ω past the point. The term of a root s gains the factor of Dickson and Hipp
    (2001), ∫ₓ^∞ exp(−s (z − x)) ω(z) dz. What the two sides leave at x = u cancels, since the
    response vanishes at the claims' poles."""

    def factor(root: sp.Expr) -> Terms:
        tail = _overshoot(laws, law, point, lambda at: times(within(deficit)(at), 1 / (root - at)))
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
    residue = scale / function.diff(s)
    mark = f"_{sums.claim_laws.index(law) + 1}" * (len(sums.claim_laws) > 1)
    laws.conditions += Poles(tuple((root, 1) for root in rising)).conditions
    below, above, after_ruin = [], [], []
    for name, rate in zip(indexed(f"K{mark}", len(sums.roots)), sums.roots, strict=True):
        weight = named_if_long(name, (residue * direct).xreplace({s: -rate}))
        below += times(growing(-rate, u - point), weight, factor(-rate))
    for suffix, root in zip(indexed(mark, len(rising)), rising, strict=True):
        weight = times(factor(root), named_if_long(f"J{suffix}", -residue.xreplace({s: root})))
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


def _reflected(laws: UltimateLaws, law: Law, root: sp.Expr, suffix: str) -> Terms:
    """What ruin takes from a root's term. Under renewals that is the mean of exp(−root Y)."""
    sums = laws.sums
    if root == 0 and sums.process.is_renewal:
        return laws.writer.named("psi", laws.at_rest(sums.transform(root)), root)
    return laws.writer.named(f"m{suffix}", laws.at_rest(sums.response(law, root).reflected), root)
