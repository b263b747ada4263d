"""`tests.by_mpmath`, made quick enough for many definitions in matrices."""

from functools import cache

import mpmath
import sympy as sp

from ruinsym.symbolic.matrix_notation import MatrixName
from tests.by_mpmath import Scope

_MP = mpmath.mp.clone()
_MP.dps = 22
# Terms of one model share their matrices, at the same nodes of an inversion.
_KNOWN = {}


def by_matrices(expr):
    """The value of an expression with no symbols. An inversion keeps about eight digits."""
    return float(_MP.re(MatrixScope(_MP, {}, known=_KNOWN).of(expr)))


class MatrixScope(Scope):
    def name(self, name):
        """A matrix is known by its line, those that the line refers to, and their variables."""
        lines, variables = _closure(name, frozenset(self.lines.items()))
        at = tuple(self.values[k] for k in variables)
        if (key := (name, lines, at, self.mp.prec)) not in self.known:
            self.known[key] = self.line(self.lines[name])
        return self.known[key]

    def _InverseLaplaceTransform(self, expr):
        """The function is real, and zero before time zero."""
        mp, transform, at = self.mp, self.function(*expr.args[:2]), self.of(expr.args[2])
        if at < 0:
            return mp.zero
        shift, count = mp.mpf(12), 16
        nodes = (mp.mpc(shift, mp.pi * k) / at for k in range(2 * count + 1))
        terms = [(-1) ** k * mp.re(transform(z)) / (1 if k else 2) for k, z in enumerate(nodes)]
        sums = (mp.binomial(count, k) * mp.fsum(terms[: count + k + 1]) for k in range(count + 1))
        return mp.exp(shift) / at * mp.fsum(sums) / 2**count

    def _Integral(self, expr):
        """Gauss's rule of six points, for a short range of a smooth function."""
        ((variable, *ends),) = expr.limits
        body, ends = self.function(expr.function, variable), [self.of(end) for end in ends]
        rule = mpmath.calculus.quadrature.GaussLegendre(self.mp)
        return self.mp.fdot((w, body(x)) for x, w in rule.get_nodes(*ends, 2, self.mp.prec))


@cache
def _closure(name, lines):
    lines, names, waiting = dict(lines), set(), {name}
    while waiting:
        names |= waiting
        waiting = {inner for k in waiting for inner in lines[k].atoms(MatrixName)} - names
    own = frozenset(lines[k] for k in names)
    return own, sorted(sp.Tuple(*own).atoms(sp.Symbol), key=str)
