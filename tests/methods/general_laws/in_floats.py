"""`tests.by_mpmath` in mpmath's floats, quick enough for inversions within inversions.

It gives five digits or so. Its panels suit laws on a scale of 1 whose tails are light, and whose
atoms and corners are multiples of 1/4.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, repeat

import mpmath
import sympy as sp
from mpmath.calculus.quadrature import GaussLegendre
from sympy.core.function import AppliedUndef

from ruinsym.symbolic.operator import Operator
from tests.by_mpmath import Scope

_GAUSS = [(float(x), float(w)) for x, w in GaussLegendre(mpmath.mp).calc_nodes(2, 53)]
_HALF_LINE = [0, 4**-5, 4**-4, 4**-3, *(k / 8 for k in range(1, 21)), 2.75, 3, 3.5, 4, 5, 7, 10, 20]
_RISING = [1.5**k for k in range(-68, 24)]
_WHOLE_LINE = [*(-edge for edge in reversed(_RISING)), *_RISING]


def in_floats(expr, terms=10, **point):
    """The value at a point. An inversion takes `2 * terms + 1` values of its transform."""
    values = {symbol: point[symbol.name] for symbol in expr.free_symbols}
    return FloatScope(mpmath.fp, values, terms=terms).of(expr)


@dataclass(frozen=True)
class FloatScope(Scope):
    terms: int = 10

    def of(self, expr):
        if expr in self.values:
            return self.values[expr]
        if _is_elementary(expr):
            function, leaves = _compiled(expr)
            return function(*map(self.of, leaves))
        return super().of(expr)

    def name(self, name):
        """A function of numbers is known by its arguments alone."""
        if not isinstance(name, AppliedUndef):
            return super().name(name)
        line, at = self.lines[name.func], tuple(self.args(name))
        if (line, at) not in self.known:
            self.known[line, at] = self.bound(line.args[0].args, at).line(line)
        return self.known[line, at]

    def rightmost_root(self, gap):
        """Polished by a step of Newton's, as nested inversions magnify the last digits."""
        root = super().rightmost_root(gap)
        return root - gap(root) * 1e-6 / (gap(root + 1e-6) - gap(root))

    # Matrices.

    def line(self, line):
        """From zero, the iteration of a fixed point rises to its least solution."""
        if isinstance(line, sp.Eq) or not line.unknown.is_Matrix:
            return super().line(line)
        step = self.function(line.equation.rhs, line.equation.lhs)
        before, now = None, self.mp.zeros(*map(int, line.unknown.shape))
        for _ in range(300):
            before, now = now, step(now)
            if self.mp.norm(now - before) < 1e-12:
                break
        return now

    def by_eigenvalues(self, function, matrix):
        """Sylvester's formula, for two phases."""
        (a, b), (c, d), eye = *matrix.tolist(), self.mp.eye(2)
        one, other = ((a + d + k * self.mp.sqrt((a - d) ** 2 + 4 * b * c)) / 2 for k in (1, -1))
        slope = (function(one) - function(other)) / (one - other)
        return eye * function(one) + (matrix - eye * one) * slope

    def _MatrixExponential(self, expr):
        return self.by_eigenvalues(self.mp.exp, *self.args(expr))

    def _OfMatrix(self, expr):
        call, z = expr.args[0], sp.Symbol("eigenvalue")
        return self.by_eigenvalues(self.function(call.func(z), z), *self.args(call))

    # Analysis.

    def _Integral(self, expr):
        ((variable, low, high),) = expr.limits
        low, high = self.of(low), self.of(high)
        body, atoms = _dirac_terms(expr.function, variable, tuple(self.lines.items()))
        places = [(self.of(at), mass) for at, mass in atoms]
        total = sum(self.function(mass, variable)(at) for at, mass in places if low < at <= high)
        if body == 0:
            return total
        function, leaves = _compiled(body)
        columns = (self.column(leaf, variable, low, high) for leaf in leaves)
        values = map(function, *columns)
        return total + sum(w * v for w, v in zip(_rule(low, high)[1], values, strict=False))

    def column(self, expr, variable, low, high):
        """At the nodes of a rule. Many integrals share it."""
        if variable not in _free(expr):
            return repeat(self.of(expr))
        key = expr, low, high, *(self.values[k] for k in _free(expr) if k != variable)
        if key not in self.known:
            self.known[key] = list(map(self.function(expr, variable), _rule(low, high)[0]))
        return self.known[key]

    def _Limit(self, expr):
        """The limits from the left are of functions that are constant between whole numbers."""
        body, variable, at, side = expr.args
        return self.function(body, variable)(self.of(at) + (1e-6 if side.name == "+" else -0.5))

    def _InverseLaplaceTransform(self, expr):
        """As the base class's, with half the work where the function is real."""
        transform, at, terms = self.function(*expr.args[:2]), self.of(expr.args[2]), self.terms
        is_real = not any(isinstance(value, complex) for value in self.values.values())
        shift, total = 7.5, 0
        for k in range(2 * terms + 1):
            z = complex(shift, math.pi * k) / at
            value = transform(z).real if is_real else (transform(z) + transform(z.conjugate())) / 2
            share = sum(math.comb(terms, j) for j in range(max(k - terms, 0), terms + 1)) / 2**terms
            total += (-1) ** k * share * value / (1 if k else 2)
        return math.exp(shift) / at * total

    def taylor(self, function, order, radius):
        """A coefficient, by Cauchy's integral."""
        points = [radius * complex(root) for root in self.mp.unitroots(order + 5)]
        return sum(function(z) / z**order for z in points) / len(points)

    def _Coefficient(self, expr):
        return self.taylor(self.function(*expr.args[:2]), int(self.of(expr.args[2])), 0.1)

    def _Derivative(self, expr):
        *inner, (variable, order) = expr.variable_count
        function = self.function(sp.Derivative(expr.expr, *inner) if inner else expr.expr, variable)
        at = self.values[variable]
        return math.factorial(order) * self.taylor(lambda h: function(at + h), int(order), 0.01)


@cache
def _rule(low, high):
    offsets = [min(low + edge, high) for edge in _HALF_LINE]
    panels = pairwise(sorted(set(_WHOLE_LINE if low == -math.inf else offsets)))
    pairs = [((a + b + (b - a) * x) / 2, (b - a) * w / 2) for a, b in panels for x, w in _GAUSS]
    return tuple(zip(*pairs, strict=True))


@cache
def _free(expr):
    return tuple(expr.atoms(sp.Symbol) & expr.free_symbols)


@cache
def _is_elementary(expr):
    if expr.is_Matrix or isinstance(expr, AppliedUndef | Operator | sp.InverseLaplaceTransform):
        return False
    return isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function) and not expr.is_Piecewise


def _leaves(expr):
    if _is_elementary(expr):
        return {leaf for part in expr.args for leaf in _leaves(part)}
    return set() if expr.is_Rational else {expr}


@cache
def _compiled(expr):
    """The elementary functions in an expression, as a function of its other parts."""
    slots = {leaf: sp.Dummy() for leaf in sp.ordered(_leaves(expr))}
    names = {name: getattr(mpmath.fp, name) for name in ("exp", "log", "sqrt")}
    body = expr.xreplace(slots)
    return sp.lambdify([*slots.values()], body, [names | {"mpf": float}, "mpmath"]), tuple(slots)


@cache
def _dirac_terms(body, variable, lines):
    """An integrand without the atoms of a density in it, and the place and the mass of each."""
    lines = {name: line for name, line in lines if line.has(sp.DiracDelta)}
    calls = [leaf for leaf in _leaves(body) if leaf.func in lines]
    body = body.xreplace(
        {k: sp.Lambda(lines[k.func].lhs.args, lines[k.func].rhs)(*k.args) for k in calls}
    )
    deltas = dict.fromkeys(body.atoms(sp.DiracDelta), sp.S.Zero)
    rest = body.xreplace(deltas)
    return rest, [(variable - k.args[0], body.xreplace(deltas | {k: 1}) - rest) for k in deltas]
